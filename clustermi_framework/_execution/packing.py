"""A unit in the form in which it travels to another process."""

import pickle
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from clustermi_framework._base.table import Table
from clustermi_framework._execution.units import Outcome, Unit, execute
from clustermi_framework._methods.registry import registry


@dataclass(frozen=True)
class _Slot:
    """Stands for a table or an array that travels apart."""

    position: int


def can_travel(value: object) -> bool:
    import cloudpickle

    try:
        cloudpickle.dumps(value)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, NotImplementedError):
        return False
    return True


def packed_registry() -> tuple[bytes, ...]:
    """The methods that a worker cannot find installed, so that a name means there what it means here."""
    import cloudpickle

    entries = (entry for rivals in registry().claims.values() for entry in rivals if not entry.version)
    return tuple(cloudpickle.dumps(entry) for entry in entries if can_travel(entry))


def packed(unit: Unit) -> tuple[bytes, list[object]]:
    """The unit as bytes, less its tables and arrays, which many units share; and those.

    As bytes, a plugin file's methods pass through a scheduler or a pool that could not import or pickle them itself.
    """
    import cloudpickle

    bulky: list[object] = []

    def slim(value: object) -> object:
        if type(value) is list:
            return [slim(item) for item in value]
        if not isinstance(value, Table | np.ndarray):
            return value
        bulky.append(value)
        return _Slot(len(bulky) - 1)

    return cloudpickle.dumps(replace(unit, arguments=tuple(map(slim, unit.arguments)), methods=())), bulky


def execute_packed(payload: bytes, methods: tuple[bytes, ...], *values: object) -> Outcome:
    """`methods` is what `packed_registry` gave."""

    def whole(value: object) -> object:
        if type(value) is list:
            return [whole(item) for item in value]
        return values[value.position] if isinstance(value, _Slot) else value

    _adopt(methods)
    unit = pickle.loads(payload)
    return execute(replace(unit, arguments=tuple(map(whole, unit.arguments))))


@lru_cache(maxsize=1)
def _adopt(methods: tuple[bytes, ...]) -> None:
    for content in methods:
        # The job may not use this method at all. If it does, it fails when it asks for it by name.
        with suppress(Exception):
            entry = pickle.loads(content)
            registry().claims[entry.cls._stage, entry.cls.name] = [entry]
