"""Normal scores: each value becomes the Gaussian quantile of its rank.

1. Give equal values their middle rank r among n, and the score Φ⁻¹((r - 1/2) / n).
2. Join the scores by straight lines for values in between. Beyond the ends they stay level.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import Floats, Preparer, Table
from clustermi_plugins.preparers._columns import Names, column_by_column, magnitude, observed_cells, positions_of

_MOST_KNOTS = 1000


class NormalScores(Preparer):
    """Replace numeric values by the Gaussian quantiles of their ranks."""

    name = "normal-scores"
    takes_missing = True
    releases_gil = True

    columns: Names | None = Field(default=None, description="The columns to change; by default, all numeric ones.")

    def check(self, table: Table, k: int) -> None:
        positions_of(table, self.columns, ["numeric"])

    def fit(self, table: Table, rng: Generator) -> Callable[[Table], Table]:
        observed = observed_cells(table, positions_of(table, self.columns, ["numeric"]))
        return column_by_column({j: _scoring(cells) for j, cells in observed})


def _scoring(cells: Floats) -> Callable[[Floats], Floats]:
    from scipy.special import ndtr, ndtri

    n, unit = len(cells), magnitude(cells)
    knots = cells
    if n > _MOST_KNOTS:  # evenly spaced in score, and not in rank, which would leave the tails bare
        lowest = ndtri(0.5 / n)
        knots = cells[(n * ndtr(np.linspace(lowest, -lowest, _MOST_KNOTS))).astype(int)]
    knots = np.unique(knots)
    scores = ndtri((cells.searchsorted(knots, "left") + cells.searchsorted(knots, "right")) / (2 * n))

    def score(values: Floats) -> Floats:
        inside = values.clip(knots[0], knots[-1]) / unit
        return np.where(np.isnan(values), np.nan, np.interp(inside, knots / unit, scores))

    return score
