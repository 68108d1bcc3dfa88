"""Putting finished files in place so that a kill at any moment leaves one whole result."""

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from clustermi_framework._storage.manifest import MANIFEST

_COMMITTED, _OBSOLETE = "committed", "obsolete.json"
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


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

    One rename commits the new result. If the moves after it are cut short, `finish_merge` completes them.
    """
    (staged.parent / _OBSOLETE).write_text(json.dumps(list(obsolete)), encoding="utf-8")
    staged.rename(staged.parent / _COMMITTED)
    finish_merge(out)


def is_committed(work: Path) -> bool:
    """Whether a finished result is waiting in this work folder."""
    return (work / _COMMITTED).is_dir()


def finish_merge(out: Path) -> None:
    """Complete a committed merge into `out`, if there is one. Every reader and writer calls this first."""
    for work in work_folders(out):
        if not is_committed(work):
            continue
        committed = work / _COMMITTED
        files = sorted((path for path in committed.rglob("*") if path.is_file()), key=lambda p: p.name == MANIFEST)
        for path in files:
            target = out / path.relative_to(committed)
            target.parent.mkdir(parents=True, exist_ok=True)
            path.replace(target)
        for name in json.loads((work / _OBSOLETE).read_bytes()):
            if out in (out / name).resolve().parents:
                (out / name).unlink(missing_ok=True)
                with suppress(OSError):
                    (out / name).parent.rmdir()
        shutil.rmtree(committed)
