"""Putting finished files in place so that a kill at any moment leaves one whole result."""

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from clustermi_framework._base.errors import InputError
from clustermi_framework._storage.manifest import MANIFEST

_COMMITTED, _OBSOLETE, _EARLIER = "committed", "obsolete.json", "earlier"
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


class HeldFileError(InputError):
    """Windows lets nobody replace a file that another program has open."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path} cannot be replaced, most likely because another program, such as Excel, has it open. "
            "Close it there and repeat the command."
        )


def require_replaceable(paths: Iterable[Path]) -> None:
    """Moving a file onto itself changes nothing, and fails where a real move would."""
    for path in filter(Path.is_file, paths):
        try:
            path.replace(path)
        except PermissionError:
            raise HeldFileError(path) from None


def work_folders(out: Path) -> tuple[Path, Path]:
    """Where unfinished work for `out` is kept: beside it, or inside it where its parent will not do."""
    return out.with_name(f".{out.name}.clustermi") if out.name else out / ".clustermi", out / ".clustermi"


def flush(folder: Path) -> None:
    """Force the folder's files onto the disk, where a lack of space also shows at last."""
    for path in folder.rglob("*"):
        if path.is_file():
            with path.open("rb+") as file:
                os.fsync(file.fileno())


def swap(staged: Path, out: Path) -> bool:
    """Make `staged` the folder `out` in one step, and say whether the system could. Only Linux can if `out` exists."""
    if not out.exists():
        staged.rename(out)
        return True
    exchange = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    # A process whose working folder is swapped away would be left standing in a deleted one.
    if exchange is None or Path.cwd().is_relative_to(out) or staged.is_relative_to(out):
        return False
    shutil.copymode(out, staged)
    return bool(exchange(_AT_FDCWD, os.fsencode(staged), _AT_FDCWD, os.fsencode(out), _RENAME_EXCHANGE) == 0)


def merge(staged: Path, out: Path, obsolete: Iterable[str]) -> None:
    """Move staged files into a folder that holds others too.

    One rename commits the new result. If the moves after it are cut short, `finish_merge` completes them. If one is
    refused, the commit is withdrawn and the earlier result stays whole.
    """
    committed = staged.parent / _COMMITTED
    shutil.rmtree(staged.parent / _EARLIER, ignore_errors=True)
    (staged.parent / _OBSOLETE).write_text(json.dumps(list(obsolete)), encoding="utf-8")
    staged.rename(committed)
    try:
        finish_merge(out)
    except HeldFileError:
        committed.rename(staged)
        raise


def is_committed(work: Path) -> bool:
    """Whether a finished result is waiting in this work folder."""
    return (work / _COMMITTED).is_dir()


def finish_merge(out: Path) -> None:
    """Complete a committed merge into `out`, if there is one. Every reader and writer calls this first."""
    for work in filter(is_committed, work_folders(out)):
        committed = work / _COMMITTED
        new = [path.relative_to(committed).as_posix() for path in committed.rglob("*") if path.is_file()]
        new.sort(key=lambda name: name == MANIFEST)
        obsolete = json.loads((work / _OBSOLETE).read_bytes())
        obsolete = [name for name in obsolete if out in (out / name).resolve().parents]
        # All old files leave before a new one arrives, so one that is held shows while all can still be undone.
        leaving = [(out / name, work / _EARLIER / name) for name in (*new, *obsolete) if (out / name).is_file()]
        require_replaceable(source for source, _ in leaving)
        _move_all([*leaving, *((committed / name, out / name) for name in new)], committed)
        for name in obsolete:
            with suppress(OSError):
                (out / name).parent.rmdir()
        shutil.rmtree(committed)
        shutil.rmtree(work / _EARLIER, ignore_errors=True)


def _move_all(moves: list[tuple[Path, Path]], committed: Path) -> None:
    """Make every move or, if one is refused, none."""
    for done, (source, target) in enumerate(moves):
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
        except PermissionError:
            for origin, moved in reversed(moves[:done]):
                moved.replace(origin)
            raise HeldFileError(target if source.is_relative_to(committed) else source) from None
