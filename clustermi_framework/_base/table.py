"""The table that imputers see: numbers with holes, and what each column means."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers, Mask
from clustermi_framework._base.conditions import Condition, ruled_out

Kind: TypeAlias = Literal["numeric", "ordinal", "binary", "categorical"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes
    ----------
    name : str
    kind : {"numeric", "ordinal", "binary", "categorical"}
    levels : tuple of str
        The levels that were observed, in order; a cell holds its level's position. Empty if numeric.
    bounds : (float, float)
        The range that imputed values of a numeric column must keep to.
    weight : float
        The column's weight in the distance between rows.
    auxiliary : bool
        Whether the column only helps the imputation and stays out of the clustering.
    label : str
        The question's text, where the file gives one. Columns that differ only in it are equal.
    applies : object or None
        The other answers on which it depends whether the column applies to a row. See `Table.inapplicable`.
    """

    name: str
    kind: Kind = "numeric"
    levels: tuple[str, ...] = ()
    bounds: tuple[float, float] = (-math.inf, math.inf)
    weight: float = 1.0
    auxiliary: bool = False
    label: str = field(default="", compare=False)
    applies: Condition | None = None

    @property
    def scores(self) -> Floats:
        """Where ordinal levels lie on a line: at their values if they are rising numbers, else at 0, 1, 2..."""
        ranks = np.arange(len(self.levels), dtype=np.float64)
        try:
            values = np.array([float(level) for level in self.levels])
        except ValueError:
            return ranks
        return values if np.isfinite(values).all() and (np.diff(values) > 0).all() else ranks


@dataclass(frozen=True, eq=False)
class Table:
    """An incomplete table.

    Attributes
    ----------
    values : ndarray of shape (n, p)
        Floats, with NaN where a cell is missing and level codes in every column that is not numeric.
    columns : tuple of Column
    intervals : mapping of int to ndarray of shape (n, 2)
        By the position of a numeric column, the low and the high end of each cell that is known only to lie between
        them, such as one below a detection limit. Such a cell is NaN in `values`. An open end is infinite, and both
        ends are NaN in the other rows.
    """

    values: Floats
    columns: tuple[Column, ...]
    intervals: Mapping[int, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", np.ascontiguousarray(self.values, dtype=np.float64))
        object.__setattr__(self, "columns", tuple(self.columns))
        if self.values.ndim != 2 or self.values.shape[1] != len(self.columns):
            raise ValueError(f"Values of shape {self.values.shape} do not match {len(self.columns)} columns.")
        object.__setattr__(self, "intervals", {int(j): self._checked(j, ends) for j, ends in self.intervals.items()})

    @cached_property
    def missing(self) -> Mask:
        """True where a cell has no value. That includes the `censored` cells."""
        return np.isnan(self.values)

    @cached_property
    def censored(self) -> Mask:
        """True where a cell is known only to lie in its interval."""
        censored = np.zeros(self.values.shape, dtype=np.bool_)
        for j, ends in self.intervals.items():
            censored[:, j] = ~np.isnan(ends[:, 0])
        return censored

    @cached_property
    def inapplicable(self) -> Mask:
        """True where the row's other answers show that a column does not apply, and the cell has no value of its own.

        In a run's table such a cell holds the column's stand-in. An imputer is given it as a hole, so that it learns
        nothing from the stand-in, and what it draws there is discarded.
        """
        inapplicable = np.zeros(self.values.shape, dtype=np.bool_)
        out = ruled_out(conditions_of(self), by_name(self))
        for j, column in enumerate(self.columns):
            if column.applies is not None:
                inapplicable[:, j] = out[column.name] & ~answered(self, j)
        return inapplicable

    def _checked(self, j: int, given: Floats) -> Floats:
        ends = np.ascontiguousarray(given, dtype=np.float64)
        if not 0 <= j < len(self.columns) or self.columns[j].kind != "numeric" or ends.shape != (len(self.values), 2):
            raise ValueError(f"Intervals need a numeric column and two ends for each row; those of column {j} differ.")
        rows = ~np.isnan(ends).all(axis=1)
        if not (ends[rows, 0] < ends[rows, 1]).all() or not np.isnan(self.values[rows, j]).all():
            raise ValueError(f"Each interval of column {j} needs a low end below its high end, and NaN as its value.")
        return ends


def lacking(table: Table) -> Mask:
    """True where nothing is known of a cell: what users call missing."""
    return table.missing & ~table.censored if table.intervals else table.missing


def answered(table: Table, j: int) -> Mask:
    """The rows in which a column with a condition holds something other than its stand-in."""
    condition = table.columns[j].applies
    assert condition is not None
    found: Mask = table.censored[:, j] | (~table.missing[:, j] & (table.values[:, j] != condition.otherwise))
    return found


def conditions_of(table: Table) -> dict[str, Condition]:
    return {column.name: column.applies for column in table.columns if column.applies is not None}


def by_name(table: Table) -> dict[str, Floats]:
    """The values of each column."""
    return {column.name: values for column, values in zip(table.columns, table.values.T, strict=True)}


# Every table that comes from another is made by the functions below, so that no field is dropped on the way.


def with_values(table: Table, values: Floats) -> Table:
    """The table with other values in its cells. In the same rows, a cell that stays a hole keeps its interval."""
    intervals = {}
    for j, ends in table.intervals.items() if len(values) == len(table.values) else ():
        kept = np.isnan(values[:, j]) & table.censored[:, j]
        if kept.any():
            intervals[j] = np.where(kept[:, None], ends, np.nan)
    return replace(table, values=values, intervals=intervals)


def with_columns(table: Table, columns: Sequence[Column]) -> Table:
    """The table with its columns described in another way."""
    return replace(table, columns=tuple(columns))


def with_intervals(table: Table, intervals: Mapping[int, Floats]) -> Table:
    return replace(table, intervals=intervals)


def with_stand_ins(table: Table) -> Table:
    """The table with each column's stand-in where the column does not apply."""
    if not conditions_of(table):
        return table
    stand_ins = [np.nan if column.applies is None else column.applies.otherwise for column in table.columns]
    return with_values(table, np.where(table.inapplicable, stand_ins, table.values))


def unconditional(table: Table) -> Table:
    """The table with its stand-ins as values like any other."""
    return with_columns(table, [replace(column, applies=None) for column in table.columns])


def rows_of(table: Table, rows: Integers | slice) -> Table:
    intervals = {j: ends[rows] for j, ends in table.intervals.items() if table.censored[rows, j].any()}
    return replace(table, values=table.values[rows], intervals=intervals)


def columns_of(table: Table, positions: Sequence[int]) -> Table:
    if list(positions) == list(range(len(table.columns))):
        return table
    columns = tuple(table.columns[j] for j in positions)
    intervals = {place: table.intervals[j] for place, j in enumerate(positions) if j in table.intervals}
    return replace(table, values=table.values[:, positions], columns=columns, intervals=intervals)


def copied(table: Table) -> Table:
    """A table that a method may write to."""
    intervals = {j: ends.copy() for j, ends in table.intervals.items()}
    return replace(table, values=table.values.copy(), intervals=intervals)


def completed(table: Table, cells: Floats) -> Table:
    """The table with `cells`, in row order, put into the holes."""
    values = table.values.copy()
    values[table.missing] = cells
    return with_values(table, values)


def clustered(table: Table) -> list[int]:
    """Positions of the columns that enter the clustering."""
    return [j for j, column in enumerate(table.columns) if not column.auxiliary]
