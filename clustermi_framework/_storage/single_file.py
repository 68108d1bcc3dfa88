"""Writing one file with the care that a result folder gets."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from clustermi_framework._base.errors import InputError
from clustermi_framework._storage.atomic import HeldFileError, require_replaceable


@contextmanager
def drafted(
    out: Path, *, force: bool, inputs: Iterable[Path], begins: str = "", argument: str = "--out"
) -> Iterator[Path]:
    """A draft to fill, which replaces `out` if the block ends well. A file of ours is one that `begins` so."""
    if out.is_dir():
        raise InputError(f"{out} is a folder, and this needs a file. Give another {argument}.")
    if out.exists():
        if any(path.exists() and out.samefile(path) for path in inputs):
            raise InputError(f"{out} is an input, and is never replaced. Give another {argument}.")
        if not force:
            raise InputError(f"{out} exists. Add --force to replace it, or give another {argument}.")
        with out.open("rb") as file:
            if file.read(len(begins)) != begins.encode():
                raise InputError(f"clustermi did not write {out}, and will not replace it. Give another {argument}.")
        require_replaceable([out])
    draft = out.with_name(f".{out.name}.{os.getpid()}")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}. Give another {argument}.") from None
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        _put_in_place(draft, out)
    finally:
        draft.unlink(missing_ok=True)


def _put_in_place(draft: Path, out: Path) -> None:
    """If `out` was opened elsewhere during the work, the work is kept under a free name."""
    try:
        draft.replace(out)
    except PermissionError:
        spare = next(path for number in count(2) if not (path := out.with_stem(f"{out.stem}-{number}")).exists())
        draft.rename(spare)
        raise InputError(f"{HeldFileError(out)} Or use {spare}, which holds the new content.") from None
