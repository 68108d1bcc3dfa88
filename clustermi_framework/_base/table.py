"""The table that imputers see: numbers with holes, and what each column means."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers, Mask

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
    """

    name: str
    kind: Kind = "numeric"
    levels: tuple[str, ...] = ()
    bounds: tuple[float, float] = (-math.inf, math.inf)
    weight: float = 1.0
    auxiliary: bool = False
    label: str = field(default="", compare=False)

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
    """

    values: Floats
    columns: tuple[Column, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", np.ascontiguousarray(self.values, dtype=np.float64))
        object.__setattr__(self, "columns", tuple(self.columns))
        if self.values.ndim != 2 or self.values.shape[1] != len(self.columns):
            raise ValueError(f"Values of shape {self.values.shape} do not match {len(self.columns)} columns.")

    @cached_property
    def missing(self) -> Mask:
        """True where a cell is missing."""
        return np.isnan(self.values)


# Every table that comes from another is made by the functions below, so that no field is dropped on the way.


def with_values(table: Table, values: Floats) -> Table:
    """The table with other values in its cells."""
    return replace(table, values=values)


def with_columns(table: Table, columns: Sequence[Column]) -> Table:
    """The table with its columns described in another way."""
    return replace(table, columns=tuple(columns))


def rows_of(table: Table, rows: Integers | slice) -> Table:
    return replace(table, values=table.values[rows])


def columns_of(table: Table, positions: Sequence[int]) -> Table:
    if list(positions) == list(range(len(table.columns))):
        return table
    return replace(table, values=table.values[:, positions], columns=tuple(table.columns[j] for j in positions))


def copied(table: Table) -> Table:
    """A table that a method may write to."""
    return replace(table, values=table.values.copy())


def completed(table: Table, cells: Floats) -> Table:
    """The table with `cells`, in row order, put into the holes."""
    values = table.values.copy()
    values[table.missing] = cells
    return with_values(table, values)


def clustered(table: Table) -> list[int]:
    """Positions of the columns that enter the clustering."""
    return [j for j, column in enumerate(table.columns) if not column.auxiliary]
