"""k-means by plain differences in double precision, for clusters too tight for the fast search to resolve."""

import numpy as np
from numpy.random import Generator

from clustermi_framework import Floats, Integers, kernel
from clustermi_plugins.clusterers._kmeans.passes import Reals
from clustermi_plugins.clusterers._kmeans.search import Effort, Optima

_MOST_PASSES = 1_000


def search_precisely(points: Reals, weights: Integers, known: Optima, effort: Effort, rng: Generator) -> Optima:
    """As `search`, but by single-row moves alone, from the best known centres, and keeping only the best optimum."""
    found = Optima.blank(*known.centres.shape)._replace(labels=np.full(weights.shape, -1, np.int32))
    for s, copies in enumerate(weights):
        rows = np.flatnonzero(copies)
        X, masses = np.array(points[rows], np.float64, order="C"), copies[rows].astype(np.float64)
        labels, centres = np.zeros(len(rows), np.int32), known.centres[s, known.losses[s].argmin()].astype(np.float64)
        given = int(np.isfinite(known.losses[s]).any())
        for start in range(given + effort.starts):
            _seed(X, masses, centres, rng.random(len(centres)), start < given, labels)
            loss = _descend(X, masses, centres, labels)
            if loss < found.losses[s, 0]:
                found.centres[s, 0], found.losses[s, 0], found.labels[s, rows] = centres, loss, labels
    return found


@kernel(fastmath={"reassoc", "contract"})
def row_distance(X: Floats, i: int, centres: Floats, c: int) -> float:
    """The squared distance from row i to centre c."""
    total = 0.0
    for j in range(X.shape[1]):
        total += (X[i, j] - centres[c, j]) * (X[i, j] - centres[c, j])
    return total


@kernel
def _seed(X: Floats, masses: Floats, centres: Floats, uniforms: Floats, given: bool, labels: Integers) -> None:
    """Give each row to its nearest centre, drawing the centres by k-means++ unless they are given."""
    least, total = np.ones(len(X)), masses.sum()
    for c in range(len(centres)):
        if not given:
            row, rest = 0, uniforms[c] * total - masses[0] * least[0]
            while rest >= 0 and row < len(X) - 1:
                row += 1
                rest -= masses[row] * least[row]
            for j in range(X.shape[1]):
                centres[c, j] = X[row, j]
        total = 0.0
        for i in range(len(X)):
            distance = row_distance(X, i, centres, c)
            if c == 0 or distance < least[i]:
                least[i], labels[i] = distance, c
            total += masses[i] * least[i]


@kernel
def _shift(X: Floats, i: int, mass: float, centres: Floats, c: int, sizes: Floats) -> None:
    """Add a row to a running mean, which stays exact in a column where the cluster's rows agree."""
    sizes[c] += mass
    for j in range(X.shape[1]):
        moved = centres[c, j] + mass / sizes[c] * (X[i, j] - centres[c, j])
        centres[c, j] = X[i, j] if sizes[c] == mass else moved


@kernel
def _descend(X: Floats, masses: Floats, centres: Floats, labels: Integers) -> float:
    """Make single-row moves until none gains, and return the within-cluster sum of squares."""
    loss = 0.0
    for _ in range(_MOST_PASSES):
        sizes, loss, moved = np.zeros(len(centres)), 0.0, False
        for i in range(len(X)):
            _shift(X, i, masses[i], centres, labels[i], sizes)
        for i in range(len(X)):
            own, mass = labels[i], masses[i]
            if sizes[own] == mass:
                continue
            distance = row_distance(X, i, centres, own)
            loss += mass * distance
            least = distance * sizes[own] / (sizes[own] - mass) * (1 - 1e-12)
            for c in range(len(centres)):
                cost = row_distance(X, i, centres, c) * sizes[c] / (sizes[c] + mass)
                if c != own and cost < least:
                    least, labels[i] = cost, c
            if labels[i] != own:
                _shift(X, i, -mass, centres, own, sizes)
                _shift(X, i, mass, centres, labels[i], sizes)
                moved = True
        if not moved:
            break
    return loss
