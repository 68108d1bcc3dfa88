"""A table as the joint models see it: blocks of Gaussian columns, categorical columns, and constants."""

import numpy as np

from clustermi_framework import Floats, Integers, Mask, Table
from clustermi_plugins.imputers._joint.censoring import Censored
from clustermi_plugins.imputers._joint.scales import Scale, scale_of
from clustermi_plugins.imputers._joint.state import Holes, Intervals

# Enough rows to tell which columns belong together.
_ROWS_FOR_CORRELATIONS = 5_000


class Layout:
    """What stays the same throughout a chain.

    Attributes
    ----------
    constants : dict
        The value of each column that has only one.
    gaussian, categorical : list of int
        The table's other columns, in the order in which the model holds them.
    scales : list
        The scale of each Gaussian column.
    points : array of shape (n, len(gaussian))
        Their cells on those scales, with 0 where `missing`. A censored cell is not missing here, but in `intervals`.
    levels : list of arrays
        The observed codes of each categorical column.
    codes, level_edges
        As `codes` and `edges` of `Categories`.
    """

    def __init__(self, table: Table, block_size: int) -> None:
        self.table = table
        lowest, highest = np.nanmin(table.values, axis=0), np.nanmax(table.values, axis=0)
        constant = (lowest == highest) & ~table.censored.any(axis=0)
        self.constants = {int(j): float(lowest[j]) for j in np.flatnonzero(constant)}
        varying = [j for j in range(len(table.columns)) if j not in self.constants]
        self.gaussian = [j for j in varying if table.columns[j].kind in ("numeric", "ordinal")]
        self.categorical = [j for j in varying if table.columns[j].kind in ("binary", "categorical")]
        self._lay_gaussian(block_size)
        self._lay_categorical()

    def intervals_of(self, rows: Integers, columns: Integers, limits: Floats) -> Intervals:
        """Gaussian cells with their limits, as the kernels take them."""
        edges = self.holes.edges
        blocks = np.searchsorted(edges, columns, side="right") - 1
        cells = np.column_stack([rows, columns, edges[blocks], np.diff(edges)[blocks]])
        return Intervals(np.ascontiguousarray(cells, dtype=np.uint32), np.ascontiguousarray(limits))

    def _observed(self, j: int) -> Floats:
        return self.table.values[~self.table.missing[:, j], j]

    def ends_of(self, j: int) -> Floats:
        """The intervals of a column's censored cells."""
        return self.table.intervals[j][self.table.censored[:, j]]

    def _scale(self, j: int) -> Scale:
        if self.table.censored[:, j].any():
            return Censored(self._observed(j), self.ends_of(j), self.table.columns[j].bounds)
        return scale_of(self.table.columns[j], self._observed(j))

    def _lay_gaussian(self, block_size: int) -> None:
        scales = [self._scale(j) for j in self.gaussian]
        points = np.zeros((len(self.table.values), len(scales)))
        limits = np.zeros((*points.shape, 2))
        for place, (j, scale) in enumerate(zip(self.gaussian, scales, strict=True)):
            seen = ~self.table.missing[:, j]
            points[seen, place], limits[seen, place] = scale.place(self._observed(j))
            if isinstance(scale, Censored):
                censored = self.table.censored[:, j]
                points[censored, place], limits[censored, place] = scale.place_intervals(self.ends_of(j))
        blocks = correlated_blocks(points, block_size)
        order = np.array([place for block in blocks for place in block], dtype=np.intp)
        self.gaussian = [self.gaussian[place] for place in order]
        self.scales: list[Scale] = [scales[place] for place in order]
        self.points = np.ascontiguousarray(points[:, order])
        self.missing = np.ascontiguousarray((self.table.missing & ~self.table.censored)[:, self.gaussian])
        self.holes = holes_of(self.missing, np.cumsum([0, *map(len, blocks)], dtype=np.int64))
        # Column by column: draws in different rows do not wait for each other in the processor.
        columns, rows = np.nonzero((limits[..., 0] < limits[..., 1]).T[order])
        self.intervals = self.intervals_of(rows, columns, limits[rows, order[columns]])

    def _lay_categorical(self) -> None:
        self.levels = [np.unique(self._observed(j)) for j in self.categorical]
        self.level_edges = np.cumsum([0, *map(len, self.levels)], dtype=np.int64)
        self.codes = np.full((len(self.table.values), len(self.levels)), self.level_edges[-1], dtype=np.uint32)
        self.level_shares = np.empty(self.level_edges[-1])
        for place, (j, levels) in enumerate(zip(self.categorical, self.levels, strict=True)):
            codes, first = np.searchsorted(levels, self._observed(j)), self.level_edges[place]
            self.codes[~self.table.missing[:, j], place] = first + codes
            self.level_shares[first : first + len(levels)] = np.bincount(codes) / len(codes)


def correlated_blocks(points: Floats, block_size: int) -> list[list[int]]:
    """Split centred columns into the fewest blocks of at most that size, each grown from its most related column."""
    n, p = points.shape
    if p <= block_size or block_size == 1:
        return [list(range(first, min(p, first + block_size))) for first in range(0, p, block_size)]
    sample = points[:: -(-n // _ROWS_FOR_CORRELATIONS)]
    unit = sample / np.maximum(np.linalg.norm(sample, axis=0), 1e-300)
    # The fourth power lets one strong correlation outweigh many that are noise.
    affinity = np.square(np.square(unit.T @ unit))
    np.fill_diagonal(affinity, 0.0)
    strongest, free = affinity.max(axis=1), np.ones(p, dtype=np.bool_)
    blocks = []
    for places in np.array_split(np.arange(p), -(-p // block_size)):
        block: list[int] = []
        attraction = np.zeros(p)
        for _ in places:
            block.append(int(np.argmax(np.where(free, attraction if block else strongest, -1.0))))
            free[block[-1]] = False
            attraction += affinity[block[-1]]
        blocks.append(block)
    return blocks


def holes_of(missing: Mask, edges: Integers) -> Holes:
    """Sort the rows of each block by how many cells they lack, and list those cells."""
    order = np.empty((len(edges) - 1, len(missing)), dtype=np.uint32)
    counts = np.empty(order.shape, dtype=np.int32)
    places = np.empty(missing.shape, dtype=np.uint16)
    for block in range(len(order)):
        columns = slice(edges[block], edges[block + 1])
        lacked = missing[:, columns].sum(axis=1)
        order[block] = np.argsort(-lacked, kind="stable")
        counts[block] = lacked[order[block]]
        places[:, columns] = np.argsort(~missing[:, columns], axis=1, kind="stable")
    return Holes(edges, order, counts, places)
