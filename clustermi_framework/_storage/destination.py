"""The folder that a command writes to: claimed before the work starts, and filled all at once when it ends."""

import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from clustermi_framework._base.errors import InputError, listing
from clustermi_framework._execution.checkpoints import Checkpoints
from clustermi_framework._storage import atomic
from clustermi_framework._storage.manifest import MANIFEST, checksum, is_drawn, read_manifest, write_manifest

Writer = Callable[[Path], None]

_FILE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json", ".html", ".yaml")


@dataclass
class Destination:
    out: Path
    work: Path
    checkpoints: Checkpoints
    published: bool = False

    def publish(self, write: Writer, keep: Callable[[str], bool] = lambda name: False) -> None:
        """Let `write` fill an empty folder, then put that in place of the earlier result, save the files to `keep`."""
        staged, earlier = self.work / "staged", read_manifest(self.out) or {}
        shutil.rmtree(staged, ignore_errors=True)
        try:
            staged.mkdir()
            write(staged)
            kept = {name: digest for name, digest in earlier.items() if keep(name)}
            files = write_manifest(staged, kept)
            atomic.flush(staged)
            _refuse_strangers(self.out, files, earlier)
            # A file of ours that the user has changed, and that nothing replaces, is theirs now.
            obsolete = [name for name in earlier if name not in files and _unchanged(self.out / name, earlier[name])]
            others = _files_in(self.out).difference(obsolete, files.keys() - kept.keys(), [MANIFEST])
            if others or not atomic.swap(staged, self.out):
                atomic.merge(staged, self.out, obsolete)
        except OSError as error:
            state = (
                f"It is kept in {self.work}, and the next command on that folder puts it in place."
                if atomic.is_committed(self.work)
                else "Any earlier result there is whole."
            )
            fault = f"The result could not be written to {self.out}: {error.strerror or error}."
            raise OSError(error.errno, f"{fault} {state} Mend the cause and repeat the command.") from error
        finally:
            shutil.rmtree(staged, ignore_errors=True)
        self.published = True


@contextmanager
def claimed(out: Path, names: Collection[str], *, force: bool, inputs: Iterable[Path] = ()) -> Iterator[Destination]:
    """Check that files of these names can be written to `out`, and hold it against other commands.

    Finished units stay on disk if the block ends without publishing, so that the same command can resume.
    """
    out = out.expanduser().resolve()
    try:
        if out.exists() and not out.is_dir():
            raise InputError(f"{out} is a file, and results need a folder. Give another --out.")
        if out.suffix.lower() in _FILE_SUFFIXES and not out.exists():
            raise InputError(
                f"--out names a folder, and {out.name} looks like a file. Give a folder, such as {out.stem}."
            )
        work = _work_folder(out)
        checkpoints = Checkpoints(work / "units.sqlite")
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror or error}. Give another --out.") from None
    destination = Destination(out, work, checkpoints)
    try:
        atomic.finish_merge(out)
        _refuse_overwriting(out, names, force, inputs)
        yield destination
    finally:
        worth_keeping = not destination.published and (len(checkpoints) > 0 or atomic.is_committed(work))
        checkpoints.close()
        if not worth_keeping:
            shutil.rmtree(work, ignore_errors=True)


def free_name(stem: str) -> Path:
    """A folder for a command that was given no --out: STEM-results, or else STEM-results-2 and so on."""
    path, number = Path(f"{stem}-results"), 1
    while os.path.lexists(path):
        number += 1
        path = Path(f"{stem}-results-{number}")
    return path


def _work_folder(out: Path) -> Path:
    beside, inside = atomic.work_folders(out)
    if out.exists():
        # Asking for permission proves nothing on network and virtual file systems; trying does.
        if not inside.exists():
            inside.mkdir()
            inside.rmdir()
        if os.path.ismount(out) or not os.access(out.parent, os.W_OK):
            beside = inside
    beside.mkdir(parents=True, exist_ok=True)
    return beside


def _refuse_overwriting(out: Path, names: Collection[str], force: bool, inputs: Iterable[Path]) -> None:
    earlier = read_manifest(out)
    at_risk = [out / name for name in (*names, *(earlier or ()), MANIFEST) if (out / name).is_file()]
    for path in inputs:
        if path.exists() and any(path.samefile(other) for other in at_risk):
            raise InputError(f"{path} is an input, and writing to {out} would replace it. Give another --out.")
    if earlier is not None and not force:
        raise InputError(f"{out} already holds a result. Add --force to replace it, or give another --out.")
    _refuse_strangers(out, names, earlier)
    # A report that is drawn again leaves the result's other files where they are.
    only_drawing = all(map(is_drawn, names))
    atomic.require_replaceable(out / name for name in earlier or () if is_drawn(name) or not only_drawing)


def _refuse_strangers(out: Path, names: Collection[str], earlier: dict[str, str] | None) -> None:
    ours = {*earlier, MANIFEST} if earlier else set()
    strangers = [
        name
        for name in (*names, MANIFEST)
        if (name not in ours and os.path.lexists(out / name)) or (out / name).is_dir()
    ]
    for folder in sorted({Path(name).parent for name in names} - {Path()}):
        if (out / folder).is_symlink() or (out / folder).is_file():
            strangers.append(folder.as_posix())
    if strangers:
        raise InputError(
            f"{out} holds {listing(strangers)}, which clustermi has no record of writing and will not replace, "
            "even with --force. Move that away, or give another --out."
        )


def _files_in(folder: Path) -> set[str]:
    """All that the folder holds but for subfolders with something in them. A large tree is cut short."""
    found: set[str] = set()
    for path in folder.rglob("*"):
        if path.is_symlink() or not path.is_dir() or not any(path.iterdir()):
            found.add(path.relative_to(folder).as_posix())
        if len(found) > 10_000:
            break
    return found


def _unchanged(path: Path, digest: str) -> bool:
    return path.is_file() and checksum(path) == digest
