"""A column on its way out, and what the formats that cannot hold all of it make of it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from clustermi_framework._base.errors import listing
from clustermi_framework._base.records import record_note, record_warning
from clustermi_framework._reading.entries import Declared
from clustermi_framework._reading.sheet import text_of

# From the most specific, as a truth value is an integer and a moment is a date.
_TYPES = (bool, int, float, dt.datetime, dt.date, dt.time, dt.timedelta, str)


@dataclass(frozen=True, eq=False)
class Variable:
    """`values` are numbers, texts, truth values, dates, times or durations, and None where a cell is missing.

    `entries` are the cells as the source has them, with its own codes for dates and missing cells, for a file of the
    same program. `levels` are those of a categorical type, in their order.
    """

    name: str
    values: Sequence[Any]
    label: str = ""
    labels: Mapping[Any, str] = field(default_factory=dict)
    levels: tuple[str, ...] = ()
    ordered: bool = False
    declared: Declared = field(default_factory=Declared)
    entries: Sequence[Any] = ()

    @property
    def types(self) -> set[type]:
        found = set(map(type, self.values)) - {type(None)}
        return {next(base for base in _TYPES if issubclass(each, base)) for each in found}


def as_text(value: Any) -> str:
    """Any value as it is written in a text file."""
    return text_of(value) if isinstance(value, float) else str(value)


def converted(variable: Variable, convert: Any) -> Variable:
    """The variable with a function applied to each observed value."""
    return replace(variable, values=[None if value is None else convert(value) for value in variable.values])


def of_one_type(variable: Variable, largest_integer: int) -> Variable:
    """For a format that gives a column one type. Text takes any mixture, and integers that would lose digits."""
    types = variable.types
    if int in types and any(isinstance(value, int) and abs(value) > largest_integer for value in variable.values):
        return converted(variable, as_text)
    if len(types) < 2:
        return variable
    if types == {int, float}:
        return converted(variable, float)
    if types == {dt.date, dt.datetime}:
        return converted(variable, _as_moment)
    if types == {dt.time, dt.timedelta}:
        return converted(variable, _as_duration)
    return converted(variable, as_text)


def without_zones(variables: Sequence[Variable]) -> list[Variable]:
    """For a format without time zones: the time on the clock."""
    zoned = [each for each in variables if any(getattr(value, "tzinfo", None) for value in each.values)]
    if zoned:
        record_warning(f"The format has no time zones, so column {names_of(zoned)} was written without its own.")
    return [converted(each, _without_zone) if each in zoned else each for each in variables]


def with_labels_as_values(variables: Sequence[Variable]) -> list[Variable]:
    """For a format without value labels: labels in place of the codes, in a column where every code has one."""
    labelled = [each for each in variables if each.labels]
    whole = [each for each in labelled if set(each.values) - {None} <= set(each.labels)]
    if whole:
        record_note(f"The format has no value labels, so column {names_of(whole)} holds the labels, not the codes.")
    if partly := [each for each in labelled if each not in whole]:
        record_warning(
            f"The format has no value labels, and not every code of column {names_of(partly)} has one, "
            "so it holds the codes. Export to .sav or .dta to keep both."
        )
    return [_labelled(each) if each in whole else each for each in variables]


def warn_of_emptied_codes(variables: Sequence[Variable], program: str = "") -> None:
    """Only the program that declared a code as missing would know that it is no answer."""
    emptied = [
        each
        for each in variables
        if (each.declared.ranges or each.declared.tags)
        and each.declared.program != program
        and any(map(each.declared.is_missing, set(each.entries)))
    ]
    if emptied:
        record_warning(
            f"The codes that the table declares missing in column {names_of(emptied)} were written as empty cells. "
            "Only a file of the table's own program keeps them."
        )


def names_of(variables: Sequence[Variable]) -> str:
    """The variables' names, for a message."""
    return listing(repr(each.name) for each in variables)


def _labelled(variable: Variable) -> Variable:
    labels = {code: variable.labels[code] for code in sorted(set(variable.values) - {None})}
    if len(set(labels.values())) < len(labels):
        labels = {code: _with_code(label, code) for code, label in labels.items()}
    return replace(converted(variable, labels.get), labels={}, levels=tuple(labels.values()))


def _with_code(label: str, code: Any) -> str:
    """A step such as "1 - Low", or the code alone where the label is a filler such as "-"."""
    return f"{as_text(code)} - {label}" if any(map(str.isalnum, label)) else as_text(code)


def _as_moment(value: dt.date) -> dt.datetime:
    return value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())


def _as_duration(value: dt.time | dt.timedelta) -> dt.timedelta:
    return dt.datetime.combine(dt.date.min, value) - dt.datetime.min if isinstance(value, dt.time) else value


def _without_zone(value: Any) -> Any:
    return value.replace(tzinfo=None) if getattr(value, "tzinfo", None) else value
