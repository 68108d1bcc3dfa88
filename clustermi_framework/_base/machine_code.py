"""Keeping compiled code on disk only for as long as its package stays the same.

numba watches the file of a kernel alone, so an edit to a callee or a constant in another file would leave old machine
code running. Here the stamp of a kernel covers every source file of its package.
"""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile

# By a module's name: its import spec, which a reload replaces, and its package's digest at that time.
_digests: dict[str, tuple[object, str]] = {}


def watch_package(dispatcher: Any) -> None:
    """Make the cache of a numba dispatcher stale whenever a source file of its package changes."""
    cache = getattr(dispatcher, "_cache", None)
    if hasattr(cache, "_cache_file") and (digest := package_digest(dispatcher.py_func)):
        assert cache is not None
        stamp = cache._impl.locator.get_source_stamp()
        cache._cache_file = _StampedFiles(cache.cache_path, cache._impl.filename_base, stamp, digest)


def package_digest(function: Callable[..., Any]) -> str:
    """A hash of the sources of the top-level package that defines the function, or of nothing if there is none."""
    module = function.__module__ or ""
    imported_as = function.__globals__.get("__spec__")
    if module not in _digests or _digests[module][0] is not imported_as:
        package = getattr(imported_as, "name", module).partition(".")[0]
        folders = getattr(sys.modules.get(package), "__path__", ())
        _digests[module] = imported_as, "".join(_folder_digest(Path(folder)) for folder in folders)
    return _digests[module][1]


def _folder_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        with suppress(OSError):  # such as an editor's lock, which is a link to nowhere
            digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:12]


class _StampedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """The digest is in the files' names. numba writes the index first, which must never point at older code."""

    def __init__(self, folder: str, name: str, stamp: object, digest: str) -> None:
        super().__init__(folder, f"{name}.{digest}", stamp)
        self._folder, self._name, self._digest = Path(folder), name, digest

    def save(self, key: object, data: object) -> None:
        for path in self._folder.glob(f"{self._name}.*nb[ic]"):
            if not path.name.startswith(f"{self._name}.{self._digest}."):
                with suppress(OSError):
                    path.unlink()
        super().save(key, data)
