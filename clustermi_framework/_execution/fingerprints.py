"""Names for units of work that change whenever their result could."""

import hashlib
import inspect
import secrets
import sys
import weakref
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from clustermi_framework._base.table import Table
from clustermi_framework._methods.method import Method, files_of
from clustermi_framework._methods.registry import DISTRIBUTION, registry

_PACKAGES = (DISTRIBUTION, "numpy", "scipy", "numba", "scikit-learn", "pandas")


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the packages that compute."""
    return {"python": sys.version.split()[0]} | {package: version(package) for package in _PACKAGES}


class Fingerprints:
    """Hashes values by content. Tables, arrays and methods are hashed once, so they must not change meanwhile."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[weakref.ref[Any], str]] = {}

    def of(self, value: object) -> str:
        if not isinstance(value, Table | np.ndarray | BaseModel):
            return self._compute(value)
        known = self._known.get(id(value))
        if known is None or known[0]() is not value:
            known = self._known[id(value)] = (weakref.ref(value), self._compute(value))
        return known[1]

    def forget(self) -> None:
        self._known.clear()

    def _compute(self, value: object) -> str:
        if value is None or isinstance(value, str | int | float):
            return repr(value)
        if isinstance(value, list | tuple):
            return _digest("|".join(map(self.of, value)).encode())
        if isinstance(value, dict):
            return self.of(list(value.items()))
        if isinstance(value, np.ndarray) and value.dtype != object:
            return f"{value.dtype}{value.shape}{_digest(value.tobytes())}"
        if isinstance(value, Table):
            return self.of((value.values, repr(value.columns), dict(value.intervals)))
        if isinstance(value, Method):
            return self.of((_code_of(type(value)), dict(value)))
        if isinstance(value, BaseModel):
            return self.of((type(value).__qualname__, dict(value)))
        if isinstance(value, Path):
            return self.of([_content(path) for path in files_of(value)])
        return _pickled(value)


@cache
def _code_of(cls: type[Method]) -> str:
    """Stands for a method's code: its package's version and its source, or a mark that holds in this process only."""
    entry = registry().entry_of(cls)
    try:
        source = Path(inspect.getfile(cls)) if entry.version or entry.origin.startswith("file ") else None
    except (OSError, TypeError):
        source = None
    return f"{cls.__module__}.{cls.__qualname__} {entry.version} {_content(source) if source else secrets.token_hex()}"


def _content(path: Path) -> str:
    if path.is_dir():
        return _digest("|".join(item.name + _content(item) for item in sorted(path.iterdir())).encode())
    if not path.is_file():
        return str(path)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _pickled(value: object) -> str:
    import cloudpickle

    try:
        return _digest(cloudpickle.dumps(value))
    except Exception:  # whatever cannot be pickled is never taken for anything seen before
        return secrets.token_hex()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
