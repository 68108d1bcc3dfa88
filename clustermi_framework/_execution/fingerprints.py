"""Names for units of work that change whenever their result could."""

import hashlib
import secrets
import sys
import weakref
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from clustermi_framework._base.errors import InputError
from clustermi_framework._base.table import Table
from clustermi_framework._execution.definitions import (
    Definition,
    definition_named,
    is_in_a_file,
    module_of,
    pickled_with_definitions,
)
from clustermi_framework._execution.sources import Sources
from clustermi_framework._methods.method import Method, files_of
from clustermi_framework._methods.naming import resolve
from clustermi_framework._methods.registry import DISTRIBUTION, registry
from clustermi_framework._methods.stages import Classifier, Clusterer

_PACKAGES = (DISTRIBUTION, "numpy", "scipy", "numba", "scikit-learn", "pandas")

# Marks that hold in this process only, for code that no file stands for.
_marks: weakref.WeakKeyDictionary[Definition, str] = weakref.WeakKeyDictionary()


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the packages that compute."""
    return {"python": sys.version.split()[0]} | {package: version(package) for package in _PACKAGES}


class Fingerprints:
    """Hashes values by content. Tables, arrays and methods are hashed once, so they must not change meanwhile.

    Only `lasting` fingerprints, which another process may meet, need to read the sources of the code in a value.
    """

    def __init__(self, *, lasting: bool) -> None:
        self._lasting = lasting
        self._known: dict[int, tuple[weakref.ref[Any], str]] = {}
        self._sources = Sources()

    @cached_property
    def own_code(self) -> str:
        """Stands for the framework and the libraries under it."""
        return self.of((str(versions()), self._sources.stamp(__name__))) if self._lasting else ""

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
        if isinstance(value, str) and (named := definition_named(value)):
            return self._of_code(named)
        if value is None or isinstance(value, str | int | float):
            return repr(value)
        if isinstance(value, list | tuple):
            return _digest("|".join(map(self.of, value)).encode())
        if isinstance(value, dict):
            return self.of(list(value.items()))
        if isinstance(value, np.ndarray) and value.dtype != object:
            return f"{value.dtype}{value.shape}{_digest(value.tobytes())}"
        if isinstance(value, Table):
            parts = {field.name: getattr(value, field.name) for field in fields(value)}
            return self.of(parts | {"columns": repr(value.columns)})
        if isinstance(value, Method):
            return self.of((self._of_code(type(value)), dict(value), _natural_classifier(value)))
        if isinstance(value, BaseModel):
            return self.of((type(value).__qualname__, dict(value)))
        if isinstance(value, Path):
            return self.of([_content(path) for path in files_of(value)])
        return self._of_object(value)

    def _of_object(self, value: object) -> str:
        """A pickle only names the classes and functions in it, so their code is added."""
        try:
            content, definitions = pickled_with_definitions(value)
        except Exception:  # whatever cannot be pickled is never taken for anything seen before
            return secrets.token_hex()
        return _digest(content + self._stamps(definitions).encode())

    def _of_code(self, definition: Definition) -> str:
        """Stands for a class with its bases, or a function, and for all that their packages import."""
        if not (self._lasting and is_in_a_file(definition)):
            return _marks.setdefault(definition, secrets.token_hex())
        is_method = isinstance(definition, type) and issubclass(definition, Method)
        release = registry().entry_of(definition).version if is_method else ""  # type: ignore[arg-type]
        stamps = self._stamps(getattr(definition, "__mro__", [definition]))
        return _digest(f"{module_of(definition)}.{definition.__name__} {release} {stamps}".encode())

    def _stamps(self, definitions: Iterable[Definition]) -> str:
        packages = {module_of(each).partition(".")[0] for each in definitions} if self._lasting else set()
        return " ".join(map(self._sources.stamp, sorted(packages)))


def _natural_classifier(method: Method) -> Classifier | None:
    """A wrapper may look it up by its name, so it is as good as an option."""
    if isinstance(method, Clusterer):
        with suppress(InputError):
            return resolve(Classifier, method.classifier)
    return None


def _content(path: Path) -> str:
    if path.is_dir():
        return _digest("|".join(item.name + _content(item) for item in sorted(path.iterdir())).encode())
    if not path.is_file():
        return str(path)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
