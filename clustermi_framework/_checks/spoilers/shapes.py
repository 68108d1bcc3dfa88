"""Columns whose few largest values outweigh all the rest: by skew, or by a wild cell."""

from collections.abc import Sequence

import numpy as np

from clustermi_framework._base.arrays import Floats, Mask
from clustermi_framework._base.errors import listing
from clustermi_framework._base.moments import skewness
from clustermi_framework._base.table import Table

# The skewness of an exponential distribution. That of a Gaussian sample of 30 stays below half of it.
_STRONG_SKEW, _LEAST_ROWS = 2.0, 30
# A wild cell lies so many robust standard deviations from the median, and twice as far as any cell that is not wild.
_WILD = 8.0
_MOST_WILD_SHARE = 0.01


def robust_scores(values: Floats) -> Floats:
    """Distances from the median, in units that equal the standard deviation of a Gaussian column. Holes stay NaN."""
    low, middle, high = np.nanquantile(values, [0.1, 0.5, 0.9])
    spread = (high - low) / 2.563 or np.nanmean(np.abs(values - middle)) or 1.0
    return np.asarray(np.abs(values - middle) / spread)


def row_name(row: int, ids: Sequence[str] | None) -> str:
    return f"row {ids[row] if ids else row + 1}"


def of_wild_cells(table: Table, positions: Sequence[int], ids: Sequence[str] | None) -> str | None:
    cells = [
        f"{table.values[row, j]:.6g} in {table.columns[j].name!r} ({row_name(int(row), ids)})"
        for j in positions
        for row in np.flatnonzero(_wild(table.values[:, j]))
    ]
    if not cells:
        return None
    return (
        f"{'A cell lies' if len(cells) == 1 else 'Some cells lie'} far from all others, which squeezes the rest of the "
        f"column together: {listing(cells, 5)}. Correct any that is an error, or limit its pull with --prepare robust."
    )


def of_skew(table: Table, positions: Sequence[int]) -> str | None:
    skews = {table.columns[j].name: _skew_of_bulk(table.values[:, j]) for j in positions}
    strong = [f"{name!r} (skewness {skew:.1f})" for name, skew in skews.items() if abs(skew) > _STRONG_SKEW]
    if not strong:
        return None
    subject = f"Column {strong[0]} is" if len(strong) == 1 else f"Columns {listing(strong)} are"
    return (
        f"{subject} strongly skewed, so a few extreme rows decide the distances and the rest look alike. "
        "Use --prepare unskew, or --auto."
    )


def _wild(values: Floats) -> Mask:
    seen = np.count_nonzero(~np.isnan(values))
    scores = np.nan_to_num(robust_scores(values))
    falling = np.sort(scores)[::-1][: max(2, int(_MOST_WILD_SHARE * seen)) + 1]
    gaps = np.flatnonzero((falling[:-1] > _WILD) & (falling[:-1] > 2 * falling[1:]) & (falling[1:] > 0))
    if seen < _LEAST_ROWS or not len(gaps):
        return np.zeros(len(values), dtype=bool)
    wild: Mask = scores >= falling[gaps[-1]]
    # The largest values of a skewed column are only its tail.
    return wild & (abs(skewness(values[~wild])) <= _STRONG_SKEW)


def _skew_of_bulk(values: Floats) -> float:
    """Without wild cells, and without a floor that most rows sit on, since no transformation would spread those."""
    bulk = values[~np.isnan(values) & ~_wild(values)]
    distinct, repeats = np.unique(bulk, return_counts=True)
    if repeats.max() > len(bulk) / 2:
        bulk = bulk[bulk != distinct[repeats.argmax()]]
    return skewness(bulk) if len(bulk) >= _LEAST_ROWS else 0.0
