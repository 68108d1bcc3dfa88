"""A nearest-neighbour hot deck with the approximate Bayesian bootstrap (Rubin and Schenker 1986).

For each imputation, and each incomplete column in random order:

1. Draw the donors, a bootstrap sample of the rows that have the column. This stands for drawing the parameters.
2. Measure how far each recipient is from each donor, on the cells that both have by now.
3. Copy the cell of one of the nearest donors, chosen at random.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import Floats, Imputer, Mask, Table


class HotDeck(Imputer):
    """Copy each missing cell from a similar row."""

    name = "hot-deck"
    citation = (
        "Rubin, D. B. and Schenker, N. (1986). Multiple imputation for interval estimation from simple random "
        "samples with ignorable nonresponse. Journal of the American Statistical Association 81, 366-374."
    )
    depends_on_k = False
    alternative = "jm-dp"

    neighbours: int = Field(default=5, ge=1, le=10_000, description="Among how many nearest donors one is drawn.")

    def memory(self, n: int, p: int) -> int:
        """A few matrices of recipients by donors, each of at most n² / 4 cells."""
        return 10 * n * n

    def batches(self, table: Table, m: int) -> list[int]:
        """The imputations are independent, so each may run on any core."""
        return [1] * m

    def impute(self, table: Table, m: int, k: int, rng: Generator) -> Iterator[Floats]:
        spread = np.nanstd(table.values, axis=0)
        spread[spread == 0] = 1
        unordered = np.array([column.kind in ("binary", "categorical") for column in table.columns])
        for _ in range(m):
            values = table.values.copy()
            for j in rng.permutation(np.flatnonzero(table.missing.any(axis=0))):
                holes = table.missing[:, j]
                donors = rng.choice(values[~holes], np.count_nonzero(~holes))
                nearest = np.argsort(_distances(values[holes] / spread, donors / spread, unordered), kind="stable")
                ranks = rng.integers(min(self.neighbours, len(donors)), size=len(nearest))
                values[holes, j] = donors[nearest[np.arange(len(nearest)), ranks], j]
            yield values


def _distances(recipients: Floats, donors: Floats, unordered: Mask) -> Floats:
    """Summed squared differences. A cell that either row lacks counts 2, as it would on average for unrelated rows."""
    total = np.zeros((len(recipients), len(donors)))
    for j, has_no_order in enumerate(unordered):
        squares = (recipients[:, j, None] - donors[:, j]) ** 2
        # Two levels are as far apart as those of an evenly split binary column.
        total += np.nan_to_num(4 * np.sign(squares) if has_no_order else squares, nan=2.0)
    return total
