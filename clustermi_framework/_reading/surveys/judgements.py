"""A judgement is a value for one key of `data`. It is written into the spec, or else offered in a warning."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from clustermi_framework._reading.sheet import Cells, Sheet
from clustermi_framework._spec.data import DataSpec, missing_codes


@dataclass(frozen=True)
class Judgement:
    """What the column `name` should have under `key`.

    A message has `seen` before the column's name and `example` behind it, and names together the columns that agree
    in both. `clear` is whether the evidence is enough to act on.
    """

    key: str
    name: str
    value: Any = None
    example: str = ""
    clear: bool = True
    seen: str = ""

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns of the file that it is about."""
        return tuple(self.value) if self.key == "dummies" else (self.name,)


def in_use(sheet: Sheet, spec: DataSpec) -> list[Cells]:
    """The columns that are clustered, auxiliary or described. No other is judged."""
    listed = {*(spec.columns or ()), *spec.auxiliary, *spec.describe}
    unused = {spec.id, spec.truth, *spec.exclude}
    every = spec.columns is None
    return [cells for cells in sheet.columns if cells.name in listed or (every and cells.name not in unused)]


def with_judgements(spec: DataSpec, judgements: Iterable[Judgement], sheet: Sheet) -> DataSpec:
    """The spec as the user would have written it, had they known."""
    changes: dict[str, Any] = {}
    for each in judgements:
        if each.key not in changes:
            changes[each.key] = missing_by_column(spec, sheet) if each.key == "missing" else getattr(spec, each.key)
        entries = changes[each.key]
        if isinstance(entries, tuple):
            changes[each.key] = (*entries, each.name)
        elif each.key == "missing":
            changes[each.key] = entries | {each.name: (*entries.get(each.name, ()), *each.value)}
        else:
            changes[each.key] = entries | {each.name: each.value}
    return spec.model_copy(update=changes)


def missing_by_column(spec: DataSpec, sheet: Sheet) -> dict[str, tuple[str, ...]]:
    """`missing` as lists by column, also where it is one list for all."""
    if isinstance(spec.missing, dict):
        return dict(spec.missing)
    names = (cells.name for cells in sheet.columns if cells.name not in spec.exclude)
    return {name: codes for name in names if (codes := missing_codes(spec, name))}


def setting(spec: DataSpec, key: str) -> str:
    """A key's whole value as JSON, which is also YAML and Python, so that it can be pasted anywhere."""
    value = spec.model_dump(mode="json", include={key})[key]
    if key == "missing":
        value = {name: list(map(as_typed, codes)) for name, codes in value.items()}
    if key == "multiselect":
        value = {name: entry if entry["options"] else entry["separator"] for name, entry in value.items()}
    return json.dumps(value, ensure_ascii=False)


def as_typed(code: str) -> str | int:
    """A code as a whole number if it is one, so that it needs no quotes."""
    return int(code) if re.fullmatch(r"-?[1-9]\d{0,14}|0", code) else code
