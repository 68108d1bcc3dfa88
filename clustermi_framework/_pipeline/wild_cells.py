"""Finding cells that lie far from their column and have nothing to vouch for them, as a slipped decimal point does.

Cells lie apart if the gap before them is wider than the whole range of the column's other values. They are wild if
they are very few, and their rows lie apart in no other column. So a distant group of rows, however small, is left
alone if it shows in two columns, and one that shows in a single column is left alone unless it is a handful of rows.
"""

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers, Mask
from clustermi_framework._base.moments import skewness
from clustermi_framework._base.table import Table

# With fewer values than these, a range says too little of how far the next one may lie.
_LEAST_CELLS, _LEAST_DISTINCT = 12, 5
_SKEWED = 1.0


def wild_cells(table: Table) -> Mask:
    apart = np.zeros(table.values.shape, dtype=np.bool_)
    alone = apart.copy()
    for j, column in enumerate(table.columns):
        if column.kind == "numeric":
            few = _few(int(np.count_nonzero(~table.missing[:, j])))
            company = company_apart(table.values[:, j], few)
            apart[:, j] = company > 0
            alone[:, j] = apart[:, j] & (company <= few)
    wild: Mask = alone & (apart.sum(axis=1, keepdims=True) == 1)
    return wild


def company_apart(values: Floats, few: int) -> Integers:
    """For each cell that lies apart, the number of cells beyond the last gap before it; for the others, 0.

    The `few` cells at either end have no say in the range and the shape of the rest.
    """
    company = np.zeros(len(values), dtype=np.int32)
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) < _LEAST_CELLS:
        return company
    rising = rows[np.argsort(values[rows], kind="stable")]
    for order, sign in ((rising, 1.0), (rising[::-1], -1.0)):
        for count in _counts_beyond_gaps(sign * values[order], few):
            company[order[-count:]] = count
    return company


def _few(n: int) -> int:
    """The most cells, at one end of a column of n, that may be slips and not a group."""
    return 1 if n < 50 else min(max(2, n // 200), 5)


def _counts_beyond_gaps(rising: Floats, few: int) -> list[int]:
    """For each wide gap in the top quarter of the values, how many lie above it."""
    rising = rising[few:]  # wild cells at the other end would widen the range
    if len(np.unique(rising[:-few])) < _LEAST_DISTINCT:
        return []
    heights = _unskewed(rising / 2 - rising[0] / 2, few)
    wide = np.flatnonzero((np.diff(heights) > heights[:-1]) & (heights[:-1] > 0))
    counts: list[int] = (len(heights) - 1 - wide).tolist()
    return [count for count in counts if count <= len(heights) / 4]


def _unskewed(heights: Floats, few: int) -> Floats:
    """Rising heights above the least value. Gaps grow by themselves in a long tail, so that is put on a log scale."""
    if skewness(heights[:-few]) <= _SKEWED:
        return heights
    return np.log1p(heights / np.median(heights[heights > 0]))
