"""A unit in the form in which it travels to another process."""

import pickle
from dataclasses import replace

import numpy as np

from clustermi_framework._base.table import Table
from clustermi_framework._execution.units import Outcome, Unit, execute


def can_travel(value: object) -> bool:
    import cloudpickle

    try:
        cloudpickle.dumps(value)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, NotImplementedError):
        return False
    return True


def packed(unit: Unit) -> tuple[bytes, list[object]]:
    """The unit as bytes, less its tables and arrays, which many units share; and those.

    As bytes, a plugin file's methods pass through a scheduler or a pool that could not import or pickle them itself.
    """
    import cloudpickle

    bulky = {i: value for i, value in enumerate(unit.arguments) if isinstance(value, Table | np.ndarray)}
    slim = tuple(None if i in bulky else value for i, value in enumerate(unit.arguments))
    return cloudpickle.dumps((replace(unit, arguments=slim, methods=()), tuple(bulky))), list(bulky.values())


def execute_packed(payload: bytes, *values: object) -> Outcome:
    unit, positions = pickle.loads(payload)
    sent = dict(zip(positions, values, strict=True))
    return execute(replace(unit, arguments=tuple(sent.get(i, value) for i, value in enumerate(unit.arguments))))
