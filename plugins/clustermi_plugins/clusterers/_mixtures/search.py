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
_ROUNDS, _HALVES = 3, 8  # of freeing a run
_MANY_ROWS = 20  # for each class and column, beyond which no row holds itself in its class
_LEAD = 0.1  # in log-likelihood, that tells another optimum from the same one
_ENOUGH_ROWS = 2_000  # to tell good starts and families from bad ones
# A class is a stray few if it has less than this share of the rows, counted within these limits.
_LEAST_SHARE, _LEAST_ROWS = 0.01, (2.5, 20.0)


class Search(NamedTuple):
    """How hard to look for k classes. The tolerance is on the change in log-likelihood for each row."""

    k: int
    starts: int
    tolerance: float
    select: bool

    def rough(self) -> "Search":
        """For fits that are only compared, or carried on later."""
        return self._replace(tolerance=10 * self.tolerance)

    def partitions(self, cells: Cells, rng: Generator) -> list[Integers]:
        if self.k == 1:
            return [np.zeros(len(cells.weights), dtype=np.int64)]
        return list(islice(partitions(cells, self.k, rng), self.starts))

    def best(self, cells: Cells, family: Family, starts: Sequence[Integers]) -> Run:
        """The best run from these labellings."""
        settings, classes = family.settings(cells), np.arange(self.k)[:, None]
        runs = [Run.from_probabilities(cells, settings, labels == classes) for labels in starts]
        return self.finished(self._race(runs))

    def freed(self, run: Run, rng: Generator) -> Run:
        """The run, or a better one from the classes that random halves of its rows give.

        With whole covariances EM tends to leave a row where it began, as the row has a part in its class's estimates.
        """
        is_short = run.cells.weights.sum() < _MANY_ROWS * self.k * len(run.cells.grain)
        for _ in range(_ROUNDS if is_short and run.settings.correlated and min(self.k, self.starts) > 1 else 0):
            probabilities = run.probabilities
            halves = rng.random((_HALVES, probabilities.shape[1])) < 0.5
            rivals = [Run.from_probabilities(run.cells, run.settings, probabilities * (half + 1e-6)) for half in halves]
            rival = self.finished(self._race(rivals))
            if _rank(rival) >= _rank(run, lead=_LEAD):
                break
            run = rival
        return run

    def _race(self, runs: list[Run]) -> Run:
        """Short runs, of which the better half goes on each time."""
        slack = self.tolerance * runs[0].cells.weights.sum()
        while len(runs) > 1:
            runs = sorted((run.climb(_SHORT, slack) for run in runs), key=_rank)
            runs = _distinct(runs, slack)[: len(runs) // 2]
        return runs[0]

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


def _rank(run: Run, lead: float = 0.0) -> tuple[bool, float]:
    """Lower is better. A run with a class of a stray few comes after all others."""
    sizes, settings = run.shares.sizes.tolist(), run.settings
    least = min(max(_LEAST_SHARE * sum(sizes), _LEAST_ROWS[0]), _LEAST_ROWS[1])
    if settings.correlated and not settings.shared and settings.to_pooled == 0:
        least = max(least, len(run.cells.grain) + 1.5)  # or its covariance would be singular
    return min(sizes) < least, -run.likelihood - lead


def _distinct(runs: Sequence[Run], slack: float) -> list[Run]:
    """Of sorted runs, one for each likelihood that they have reached."""
    return [run for i, run in enumerate(runs) if i == 0 or abs(run.likelihood - runs[i - 1].likelihood) > slack]
