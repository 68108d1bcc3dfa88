"""Columns whose few largest values outweigh all the rest: by skew, or by a wild cell."""

from collections.abc import Sequence

import numpy as np

from clustermi_framework._base.arrays import Floats
from clustermi_framework._base.errors import listing
from clustermi_framework._base.moments import skewness
from clustermi_framework._base.table import Table
from clustermi_framework._pipeline.wild_cells import wild_cells

# The skewness of an exponential distribution. That of a Gaussian sample of 30 stays below half of it.
_STRONG_SKEW, _LEAST_ROWS = 2.0, 30


def robust_scores(values: Floats) -> Floats:
    """Distances from the median, in units that equal the standard deviation of a Gaussian column. Holes stay NaN."""
    low, middle, high = np.nanquantile(values, [0.1, 0.5, 0.9])
    spread = (high - low) / 2.563 or np.nanmean(np.abs(values - middle)) or 1.0
    return np.asarray(np.abs(values - middle) / spread)


def row_name(row: int, ids: Sequence[str] | None) -> str:
    return f"row {ids[row] if ids else row + 1}"


def of_wild_cells(table: Table, positions: Sequence[int], ids: Sequence[str] | None) -> str | None:
    wild = wild_cells(table)
    cells = [
        f"{table.values[row, j]:.6g} in {table.columns[j].name!r} ({row_name(int(row), ids)})"
        for j in positions
        for row in np.flatnonzero(wild[:, j])
    ]
    if not cells:
        return None
    return (
        f"{'A cell lies' if len(cells) == 1 else 'Some cells lie'} far from all others, which squeezes the rest of the "
        f"column together: {listing(cells, 5)}. Correct any that is an error, or limit its pull with --prepare robust."
    )


def of_skew(table: Table, positions: Sequence[int]) -> str | None:
    ordinary = ~table.missing & ~wild_cells(table)
    skews = {table.columns[j].name: _skew_of_bulk(table.values[ordinary[:, j], j]) for j in positions}
    strong = [f"{name!r} (skewness {skew:.1f})" for name, skew in skews.items() if abs(skew) > _STRONG_SKEW]
    if not strong:
        return None
    subject = f"Column {strong[0]} is" if len(strong) == 1 else f"Columns {listing(strong)} are"
    return (
        f"{subject} strongly skewed, so a few extreme rows decide the distances and the rest look alike. "
        "Use --prepare unskew, or --auto."
    )


def _skew_of_bulk(bulk: Floats) -> float:
    """Without a floor that most rows sit on, since no transformation would spread those."""
    distinct, repeats = np.unique(bulk, return_counts=True)
    if repeats.max(initial=0) > len(bulk) / 2:
        bulk = bulk[bulk != distinct[repeats.argmax()]]
    return skewness(bulk) if len(bulk) >= _LEAST_ROWS else 0.0
