"""Stamps that change whenever the code of a package does, or that of any package that it imports.

The user's code is stamped by the content of its source files, and followed through its imports. A library that it
imports from site-packages is stamped by when it was installed.
"""

import hashlib
import importlib.util
import re
import secrets
import sys
import time
from codecs import BOM_UTF8
from contextlib import suppress
from pathlib import Path

# Read from the text, so that an import inside a function counts too.
_IMPORTS = re.compile(rb"\n[ \t]*+(?:from[ \t]+(\w+)[\w.]*[ \t]+import|import[ \t]+([\w., \t]+))")
_LIBRARIES = ("numba", "numpy", "pandas", "pydantic", "pydantic_core", "scipy", "sklearn")
_CODE_SUFFIXES = (".py", ".so", ".pyd")
_STARTED, _THIS_PROCESS = time.time(), secrets.token_hex()


class Sources:
    """Each package is read once, so one of these serves one job."""

    def __init__(self) -> None:
        self._places: dict[str, list[Path]] = {}
        self._read: dict[str, tuple[str, set[str]]] = {}

    def stamp(self, module: str) -> str:
        """Of the module's top-level package, which is read even in site-packages unless it is a library of ours."""
        first = module.partition(".")[0]
        stamps, waiting = {}, [first]
        while waiting:
            package = waiting.pop()
            if package not in stamps and package not in sys.stdlib_module_names:
                stamps[package], imported = self._of_package(package, package == first and first not in _LIBRARIES)
                waiting += imported
        return hashlib.sha256(repr(sorted(stamps.items())).encode()).hexdigest()

    def _of_package(self, package: str, even_if_installed: bool) -> tuple[str, set[str]]:
        """Its own stamp, and the packages to follow from it."""
        if package not in self._places:
            self._places[package] = places_of(package)
        places = self._places[package]
        if not even_if_installed and all(map(is_installed, places)):
            return repr([_installed_at(place) for place in places]), set()
        if package not in self._read:
            self._read[package] = _read(package, places)
        return self._read[package]


def places_of(package: str) -> list[Path]:
    """The folders of a top-level package or the file of a module, found without importing it."""
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    if spec.submodule_search_locations:
        return [Path(folder) for folder in spec.submodule_search_locations]
    return [Path(spec.origin)] if spec.origin else []


def is_installed(place: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(place.parts)


def _installed_at(place: Path) -> int:
    with suppress(OSError):
        return (place / "__init__.py" if place.is_dir() else place).stat().st_mtime_ns
    return 0


def _read(package: str, places: list[Path]) -> tuple[str, set[str]]:
    """A digest of the package's files, and the packages that they import."""
    digest, imported, edited = hashlib.sha256(), set(), False
    for place in places:
        for path in _code_files(place):
            with suppress(OSError):  # such as an editor's lock, which is a link to nowhere
                content = path.read_bytes()
                digest.update(path.relative_to(place).as_posix().encode() + content)
                imported |= _imported_by(content) if path.suffix == ".py" else set()
                edited |= _STARTED < path.stat().st_mtime < time.time()
    # What this process has loaded may be older than a file that was edited while it ran, and no other may trust it.
    # A plugin file is exempt, as its module is named after the very bytes that were run.
    if edited and package in sys.modules and not package.startswith("_clustermi_plugin_"):
        digest.update(_THIS_PROCESS.encode())
    return digest.hexdigest(), imported


def _code_files(place: Path) -> list[Path]:
    if not place.is_dir():
        return [place]
    found = []
    for path in sorted(place.iterdir()):
        if path.suffix in _CODE_SUFFIXES:
            found.append(path)
        elif path.name.isidentifier() and path.name != "__pycache__" and path.is_dir() and not path.is_symlink():
            found += _code_files(path)
    return found


def _imported_by(source: bytes) -> set[str]:
    found = _IMPORTS.findall(b"\n" + source.removeprefix(BOM_UTF8))
    clauses = {clause for single, several in found for clause in (single or several).split(b",")}
    return {name[0].decode() for clause in clauses if (name := re.search(rb"\w+", clause))}
