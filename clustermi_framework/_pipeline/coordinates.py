"""The coordinates in which distances between rows of mixed columns are measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.table import Column


@dataclass(frozen=True, eq=False)
class Coordinates:
    """X = (expanded values - centre) * factor. A categorical column expands into one indicator a level.

    Under "famd", Euclidean distances between rows of X are those of factor analysis of mixed data. Under "gower",
    Manhattan distances are Gower's. Auxiliary columns are left out, and a missing cell stays NaN.
    """

    columns: tuple[Column, ...]
    centre: Floats
    factor: Floats

    def of(self, values: Floats) -> Floats:
        return self.rescale(expanded(values, self.columns))

    def rescale(self, X: Floats) -> Floats:
        """The coordinates of already expanded values, in place."""
        X -= self.centre
        X *= self.factor
        return X

    def undone(self, X: Floats) -> Floats:
        """The expanded values that have these coordinates."""
        return np.divide(X, self.factor, out=np.zeros(X.shape), where=self.factor > 0) + self.centre


def fit_coordinates(
    values: Floats, columns: Sequence[Column], scale: bool, style: str = "famd"
) -> tuple[Floats, Coordinates]:
    """The matrix X of these values, and the coordinates that were fitted to them."""
    X = expanded(values, columns)
    owners = [columns[j] for j in origins(columns)]
    indicator = np.array([has_indicators(column) for column in owners])
    weight = np.array([column.weight for column in owners])
    holes = bool(np.isnan(X).any())
    centre = (np.nanmean if holes else np.mean)(X, axis=0)
    span = np.fmax.reduce(X, axis=0) - np.fmin.reduce(X, axis=0)
    if style == "gower":
        # Two rows of different levels differ in two indicators.
        spread = np.where(indicator, 2.0, span)
        weight /= sum(column.weight for column in columns if not column.auxiliary)
    else:
        spread = _deviation(X, centre, span, holes) if scale else np.ones(len(owners))
        spread[indicator] = np.sqrt(centre[indicator])
        weight = np.sqrt(weight)
    factor = np.divide(weight, spread, out=np.zeros(len(owners)), where=(span > 0) & (spread > 0))
    coordinates = Coordinates(tuple(columns), centre, factor)
    return coordinates.rescale(X), coordinates


def origins(columns: Sequence[Column]) -> Integers:
    """For each column of X, the position of the table's column that it comes from."""
    return np.repeat(np.arange(len(columns)), [_width(column) for column in columns])


def expanded(values: Floats, columns: Sequence[Column]) -> Floats:
    """A new array of the clustered columns, with ordinal levels at their scores and other levels as indicators."""
    source = origins(columns)
    X = np.take(values, source, axis=1)
    for j, column in enumerate(columns):
        if column.kind == "numeric" or column.auxiliary:
            continue
        observed = ~np.isnan(values[:, j])
        patterns = np.eye(len(column.levels)) if has_indicators(column) else column.scores[:, None]
        start = int(np.searchsorted(source, j))
        X[observed, start : start + _width(column)] = patterns[values[observed, j].astype(np.intp)]
    return X


def _deviation(X: Floats, centre: Floats, span: Floats, holes: bool) -> Floats:
    """The n-1 standard deviation, computed in units of the span so that squares neither overflow nor vanish."""
    unit = np.where(span > 0, span, 1.0)
    centred = (X - centre) / unit
    count = len(X) - np.isnan(X).sum(axis=0) if holes else len(X)
    centred = np.nan_to_num(centred, copy=False) if holes else centred
    deviation: Floats = unit * np.sqrt(np.einsum("ij,ij->j", centred, centred) / np.maximum(count - 1, 1))
    return deviation


def has_indicators(column: Column) -> bool:
    return column.kind in ("binary", "categorical")


def _width(column: Column) -> int:
    return 0 if column.auxiliary else len(column.levels) if has_indicators(column) else 1
