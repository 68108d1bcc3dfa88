"""How the columns of a table enter a latent class model."""

from dataclasses import dataclass

import numpy as np

from clustermi_framework import Floats, Integers, Mask, Table
from clustermi_plugins.clusterers._mixtures.classes import BLOCK, Cells, rounded_up

# A value is a spike if it holds this share of the rows, and so many times as many as either neighbouring value.
_SPIKE_SHARE, _SPIKE_RATIO = 0.1, 4
_BINS = 4  # for the other values of a column with a spike
_FARTHEST = 1e6  # standard deviations, so that no square of a new row overflows


@dataclass(frozen=True, eq=False)
class Binned:
    """A numeric column with a spike, read as categories: the spike, and bins of the other values."""

    spike: float
    edges: Floats

    @property
    def levels(self) -> int:
        return len(self.edges) + 2

    def codes(self, values: Floats) -> Integers:
        return np.where(values == self.spike, 0, 1 + np.searchsorted(self.edges, values))


class Design:
    """What is learnt from one table about its columns. Constant columns take no part.

    `positions` are those of the Gaussian columns in the table, and then of the categorical ones. A Gaussian column's
    `grain` is the share of its variance that its ties hide: the sum of the cubed shares of its values, as for ranks.
    Each cell counts as blurred by that much, so a class gains nothing by shrinking onto one value.
    """

    def __init__(self, table: Table, *, floored: bool = True) -> None:
        values = _on_their_scales(table)
        ordered = np.sort(values, axis=0)
        varying, tied = ordered[-1] > ordered[0], (ordered[1:] == ordered[:-1]).any(axis=0)
        on_a_line = np.array([column.kind in ("numeric", "ordinal") for column in table.columns])
        grain = np.full(len(varying), 1 / len(values) ** 2)
        self.binned: dict[int, Binned] = {}
        for j in np.flatnonzero(on_a_line & varying & tied).tolist():
            distinct, counts = _runs(ordered[:, j])
            grain[j] = np.sum((counts / len(values)) ** 3)
            if (binned := _binned(distinct, counts)) is not None:
                self.binned[j], on_a_line[j] = binned, False
        self.gaussian: list[int] = np.flatnonzero(varying & on_a_line).tolist()
        self.categorical: list[int] = np.flatnonzero(varying & ~on_a_line).tolist()
        self.positions = np.array(self.gaussian + self.categorical, dtype=np.intp)
        self.grain = grain[self.gaussian] * floored
        self.centre, self.scale = _centre_and_scale(values[:, self.gaussian])
        levels = [self.binned[j].levels if j in self.binned else len(table.columns[j].levels) for j in self.categorical]
        self.widths = np.array(levels, dtype=np.int64) - 1

    def matrix(self, table: Table) -> Floats:
        """The kernels' matrix for these rows, without padding."""
        values = _on_their_scales(table)
        standard = np.clip((values[:, self.gaussian] - self.centre) / self.scale, -_FARTHEST, _FARTHEST)
        indicators = [
            self._codes(values, j) == np.arange(1, width + 1)[:, None]
            for j, width in zip(self.categorical, self.widths, strict=True)
        ]
        return np.concatenate([standard.T, *indicators])

    def cells(self, matrix: Floats, weights: Floats) -> Cells:
        """Weighted rows of the matrix, padded with rows of no weight."""
        n = len(weights)
        columns = np.zeros((len(matrix), rounded_up(n, BLOCK)))
        padded = np.zeros(columns.shape[1])
        columns[:, :n], padded[:n] = matrix, weights
        overall = matrix[len(self.grain) :] @ weights / weights.sum()
        return Cells(columns, padded, self.grain, _bounds(self.widths), overall)

    def _codes(self, values: Floats, j: int) -> Integers:
        return self.binned[j].codes(values[:, j]) if j in self.binned else values[:, j].astype(np.intp)


def only(cells: Cells, kept: Mask) -> Cells:
    """The cells of some columns, which are in the order of `Design.positions`."""
    if kept.all():
        return cells
    p, widths = len(cells.grain), np.diff(cells.bounds)
    indicators = np.repeat(kept[p:], widths)
    columns = cells.columns[np.concatenate([kept[:p], indicators])]
    return Cells(columns, cells.weights, cells.grain[kept[:p]], _bounds(widths[kept[p:]]), cells.overall[indicators])


def _bounds(widths: Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(widths)]).astype(np.int64)


def _on_their_scales(table: Table) -> Floats:
    """The values, with ordinal levels at their scores."""
    ordinal = [j for j, column in enumerate(table.columns) if column.kind == "ordinal"]
    values = table.values.copy() if ordinal else table.values
    for j in ordinal:
        values[:, j] = table.columns[j].scores[values[:, j].astype(np.intp)]
    return values


def _centre_and_scale(values: Floats) -> tuple[Floats, Floats]:
    centre = values.mean(axis=0)
    reach = np.abs(values - centre).max(axis=0)
    return centre, reach * ((values - centre) / reach).std(axis=0)


def _runs(ordered: Floats) -> tuple[Floats, Integers]:
    """The distinct values of a sorted column, and how often each occurs."""
    edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
    return ordered[edges[:-1]], edges[1:] - edges[:-1]


def _binned(distinct: Floats, counts: Integers) -> Binned | None:
    """The bins of a column that no bell can fit, as it has a spike or only two values."""
    top = int(counts.argmax())
    if counts[top] < _SPIKE_SHARE * counts.sum():
        return None
    others = np.delete(counts, top)
    neighbours = others[max(top - 1, 0) : top + 1]
    if counts[top] < _SPIKE_RATIO * (neighbours.max() + 1) and len(distinct) > 2:
        return None
    cuts = np.searchsorted(np.cumsum(others), np.arange(1, _BINS) * others.sum() / _BINS)
    inner = np.unique(cuts[cuts < len(others) - 1])
    return Binned(float(distinct[top]), np.delete(distinct, top)[inner])
