"""The table that imputers see: numbers with holes, and what each column means."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np

from clustermi_framework._base.arrays import Floats, Mask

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
    """

    name: str
    kind: Kind = "numeric"
    levels: tuple[str, ...] = ()
    bounds: tuple[float, float] = (-math.inf, math.inf)
    weight: float = 1.0
    auxiliary: bool = False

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


def completed(table: Table, cells: Floats) -> Floats:
    """The table's values with `cells`, in row order, put into the holes."""
    values = table.values.copy()
    values[table.missing] = cells
    return values


def clustered(table: Table) -> list[int]:
    """Positions of the columns that enter the clustering."""
    return [j for j, column in enumerate(table.columns) if not column.auxiliary]
