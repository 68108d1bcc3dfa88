"""The code that a value refers to: its classes with their bases, its functions, and whatever it names by path."""

import io
import re
import sys
from types import FunctionType, ModuleType
from typing import Any

# Such as "package.module.Class", which is how a spec names an estimator.
_IMPORT_PATH = re.compile(r"([A-Za-z_][\w.]*)[.:]([A-Za-z_]\w*)")

Definition = type | FunctionType | ModuleType


def pickled_with_definitions(value: object) -> tuple[bytes, list[Definition]]:
    """The value as it would travel to a worker, and every class, function and module met on the way."""
    import cloudpickle

    found: dict[int, Definition] = {}

    class Collector(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, met: object) -> None:
            met = definition_named(met) if isinstance(met, str) else met
            if isinstance(met, type | FunctionType | ModuleType):
                found.update((id(each), each) for each in getattr(met, "__mro__", [met]))

    buffer = io.BytesIO()
    Collector(buffer).dump(value)
    return buffer.getvalue(), list(found.values())


def definition_named(text: str) -> Any:
    """The class or function at an import path, if its module has been imported. Nothing is imported here."""
    path = _IMPORT_PATH.fullmatch(text)
    named = getattr(sys.modules.get(path[1]), "__dict__", {}).get(path[2]) if path else None
    return named if isinstance(named, type | FunctionType) else None


def module_of(definition: Definition) -> str:
    return definition.__name__ if isinstance(definition, ModuleType) else definition.__module__ or ""


def is_in_a_file(definition: Definition) -> bool:
    """Whether importing its module gives it again: not so in a notebook or a script, or if a function made it."""
    name = module_of(definition)
    if name == "__main__" or name not in sys.modules:
        return False
    found: object = sys.modules[name]
    if not isinstance(definition, ModuleType):
        for part in definition.__qualname__.split("."):
            found = getattr(found, part, None)
    return found is definition
