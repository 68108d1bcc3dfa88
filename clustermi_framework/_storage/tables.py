"""A table as entries of data.json and arrays of data.npz, and back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from clustermi_framework._base.arrays import Floats
from clustermi_framework._base.conditions import Answer, Condition
from clustermi_framework._base.table import Column, Table


def column_entries(table: Table) -> list[dict[str, Any]]:
    """JSON has no infinity, so an open bound is null."""
    return [
        asdict(column) | {"bounds": [None if math.isinf(bound) else bound for bound in column.bounds]}
        for column in table.columns
    ]


def table_arrays(name: str, table: Table) -> dict[str, Floats]:
    return {name: table.values} | {_intervals_key(name, j): ends for j, ends in table.intervals.items()}


def stored_table(name: str, entries: Sequence[Mapping[str, Any]], arrays: Mapping[str, Floats]) -> Table:
    """What an earlier format did not store takes its default."""
    stored = set(arrays)
    intervals = {j: arrays[key] for j in range(len(entries)) if (key := _intervals_key(name, j)) in stored}
    return Table(arrays[name], tuple(map(_column, entries)), intervals)


def _intervals_key(name: str, j: int) -> str:
    return f"{name}_intervals_{j}"


def _column(entry: Mapping[str, Any]) -> Column:
    low, high = entry["bounds"]
    bounds = (-math.inf if low is None else low, math.inf if high is None else high)
    applies = _condition(entry["applies"]) if entry.get("applies") else None
    return Column(**{**entry, "levels": tuple(entry["levels"]), "bounds": bounds, "applies": applies})


def _condition(entry: Mapping[str, Any]) -> Condition:
    when = (Answer(each["column"], tuple((low, high) for low, high in each["ranges"])) for each in entry["when"])
    return Condition(tuple(when), entry["otherwise"])
