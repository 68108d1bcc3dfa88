"""Fitting one family of latent class models to weighted rows, from many starts."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from clustermi_framework import Floats, Integers
from clustermi_plugins.clusterers._mixtures.classes import BLOCK, Cells, rounded_up
from clustermi_plugins.clusterers._mixtures.em import Run
from clustermi_plugins.clusterers._mixtures.families import Family

_SHORT, _LONG = 10, 200


def subsample(cells: Cells, k: int, rng: Generator) -> Cells:
    """Enough rows to tell good starts from bad ones."""
    n, enough = np.count_nonzero(cells.weights), rounded_up(1000 + 100 * k, BLOCK)
    if n <= 2 * enough:
        return cells
    rows = np.sort(rng.choice(n, enough, replace=False))
    return cells._replace(columns=np.ascontiguousarray(cells.columns[:, rows]), weights=cells.weights[rows])


def indicators(labels: Integers, k: int, cells: Cells) -> Floats:
    """The probabilities of shape (k, n) that labels stand for."""
    probabilities = np.zeros((k, len(cells.weights)))
    probabilities[labels, np.arange(len(labels))] = 1
    return probabilities


def best_run(cells: Cells, family: Family, k: int, partitions: Sequence[Integers], tolerance: float) -> Run:
    """Short runs from all partitions, of which the better half goes on each time."""
    settings, slack = family.settings(cells), tolerance * cells.weights.sum()
    runs = [Run.from_probabilities(cells, settings, indicators(labels, k, cells)) for labels in partitions]
    while len(runs) > 1:
        runs = sorted((run.climb(_SHORT, slack) for run in runs), key=lambda run: -run.likelihood)[: len(runs) // 2]
    return runs[0].climb(_LONG, slack)


def score(run: Run, family: Family, n: float) -> float:
    """Minus half of BIC for n rows like the run's."""
    parameters = family.parameters(run.cells, len(run.classes.offsets))
    return run.likelihood * n / float(run.cells.weights.sum()) - parameters * math.log(n) / 2
