"""Fitting one family of latent class models to weighted rows, from many starts."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from clustermi_framework import Floats, Integers
from clustermi_plugins.clusterers._mixtures.classes import BLOCK, Cells, rounded_up
from clustermi_plugins.clusterers._mixtures.em import Run
from clustermi_plugins.clusterers._mixtures.families import Family
from clustermi_plugins.clusterers._mixtures.starts import partitions

_SHORT, _LONG = 6, 1_000  # steps of EM
_ENOUGH_ROWS = 2_000  # to tell good starts and families from bad ones
# A class is a stray few if it has less than this share of the rows, counted within these limits.
_LEAST_SHARE, _LEAST_ROWS = 0.01, (2.5, 20.0)


class Search(NamedTuple):
    """How hard to look for k classes. The tolerance is on the change in log-likelihood for each row."""

    k: int
    starts: int
    tolerance: float
    select: bool

    def partitions(self, cells: Cells, rng: Generator) -> list[Integers]:
        if self.k == 1:
            return [np.zeros(len(cells.weights), dtype=np.int64)]
        return list(islice(partitions(cells, self.k, rng), self.starts))

    def best(self, cells: Cells, family: Family, starts: Sequence[Integers]) -> Run:
        """Short runs from all starts, of which the better half goes on each time."""
        settings, size = family.settings(cells), cells.weights.sum()
        slack, least = self.tolerance * size, np.clip(_LEAST_SHARE * size, *_LEAST_ROWS)
        classes = np.arange(self.k)[:, None]
        runs = [Run.from_probabilities(cells, settings, labels == classes) for labels in starts]
        while len(runs) > 1:
            for run in runs:
                run.climb(_SHORT, slack)
            runs.sort(key=lambda run: (run.shares.sizes.min() < least, -run.likelihood))
            runs = _distinct(runs, slack)[: len(runs) // 2]
        return self.finished(runs[0])

    def onward(self, cells: Cells, family: Family, probabilities: Floats) -> Run:
        """A whole run from the probabilities that another model gives to the same rows."""
        return self.finished(Run.from_probabilities(cells, family.settings(cells), probabilities))

    def finished(self, run: Run) -> Run:
        return run.climb(_LONG, self.tolerance * run.cells.weights.sum())

    def subsample(self, cells: Cells, rng: Generator) -> Cells:
        """The cells themselves, unless there are many more rows than a search needs."""
        n = np.count_nonzero(cells.weights)
        enough = rounded_up(max(_ENOUGH_ROWS, 10 * self.k * len(cells.columns)), BLOCK)
        if n <= 1.5 * enough:
            return cells
        rows = np.sort(rng.permutation(n)[:enough])
        return cells._replace(columns=np.ascontiguousarray(cells.columns[:, rows]), weights=cells.weights[rows])


def _distinct(runs: Sequence[Run], slack: float) -> list[Run]:
    """Of sorted runs, one for each likelihood that they have reached."""
    return [run for i, run in enumerate(runs) if i == 0 or abs(run.likelihood - runs[i - 1].likelihood) > slack]
