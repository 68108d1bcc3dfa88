"""The parts of the report on cells that are not missing although they hold no plain value."""

from collections.abc import Iterator

import numpy as np

from clustermi_framework._base.arrays import Floats
from clustermi_framework._base.conditions import Answer
from clustermi_framework._base.errors import counted, listing
from clustermi_framework._base.table import Column, Table
from clustermi_framework._report.page import Cell, Listing, Part
from clustermi_framework._report.wording import named, percent
from clustermi_framework._statistics.digest import Digest

_OPEN_END = 1e308


def other_states(digest: Digest) -> Iterator[Part]:
    table = digest.analysis.dataset.table
    if table.intervals:
        yield _censored(table)
    if any(column.applies for column in table.columns):
        yield _inapplicable(table)


def sentences_for_methods(table: Table) -> Iterator[str]:
    if count := int(table.censored.sum()):
        was = "was imputed within its interval" if count == 1 else "were imputed within their intervals"
        yield f"The {counted(count, 'value')} beyond a detection limit {was}."
    if conditional := [column.name for column in table.columns if column.applies]:
        yield (
            f"Where other answers showed that {listing(conditional, 8)} did not apply "
            f"({counted(int(table.inapplicable.sum()), 'cell')}), a fixed value was used and nothing was imputed."
        )


def _censored(table: Table) -> Part:
    text = (
        f"The table has {counted(int(table.censored.sum()), 'cell')} beyond a detection limit. Such a cell is not "
        "counted as missing, and is imputed inside its interval. Where in it is told by the shape of the other "
        "values, which no check on the data can confirm."
    )
    n, counts = len(table.values), table.censored.sum(axis=0).tolist()
    found = [
        (table.columns[j].name, _intervals(ends[table.censored[:, j]]), counts[j])
        for j, ends in table.intervals.items()
    ]
    records = [{"column": name, "intervals": ends, "cells": count, "share": count / n} for name, ends, count in found]
    rows: list[list[Cell | str]] = [
        [named(name), ends, f"{count:,}", percent(count / n)] for name, ends, count in found
    ]
    header = ["Column", "Intervals", "Cells", "Share"]
    return Part("Detection limits", [text, Listing("censored", records, header, rows, "Cells beyond a limit", words=2)])


def _intervals(ends: Floats) -> str:
    """The different intervals, the commonest first."""
    distinct, counts = np.unique(ends, axis=0, return_counts=True)
    words = [
        f"below {high:g}" if np.isinf(low) else f"above {low:g}" if np.isinf(high) else f"{low:g} to {high:g}"
        for low, high in distinct[np.argsort(-counts, kind="stable")].tolist()
    ]
    return listing(words, 4)


def _inapplicable(table: Table) -> Part:
    text = (
        f"In {counted(int(table.inapplicable.sum()), 'cell')} the column does not apply. Such a cell is not counted as "
        "missing. It holds a fixed stand-in, which is clustered on and enters the profiles, but which the imputer "
        "never sees. Where the deciding answer is itself imputed, the cell follows it in each imputation."
    )
    columns, counts = {column.name: column for column in table.columns}, table.inapplicable.sum(axis=0).tolist()
    found = [
        (
            column.name,
            " and ".join(_answer(answer, columns[answer.column]) for answer in column.applies.when),
            _value(column.applies.otherwise, column),
            count,
        )
        for column, count in zip(table.columns, counts, strict=True)
        if column.applies
    ]
    records = [dict(zip(("column", "applies_when", "otherwise", "cells"), each, strict=True)) for each in found]
    rows: list[list[Cell | str]] = [[*map(named, texts), f"{count:,}"] for *texts, count in found]
    header = ["Column", "Applies when", "Otherwise", "Cells"]
    conditions = Listing("inapplicable", records, header, rows, "The conditions", words=3)
    return Part("Cells that do not apply", [text, conditions])


def _answer(answer: Answer, decider: Column) -> str:
    ranges = " or ".join(_range(low, high, decider) for low, high in answer.ranges)
    return f"{decider.name} is {ranges or 'none of its levels'}"


def _range(low: float, high: float, column: Column) -> str:
    """A strict comparison is stored as the next float, which its rounded text tells apart from the limit itself."""
    if low == high:
        return _value(low, column)
    limit, words = (low, ("at least", "above")) if high > _OPEN_END else (high, ("at most", "below"))
    rounded = float(f"{limit:.15g}") if abs(limit) > 1 / _OPEN_END else 0.0
    return f"{words[rounded != limit]} {rounded:g}"


def _value(value: float, column: Column) -> str:
    return column.levels[int(value)] if column.levels else f"{value:g}"
