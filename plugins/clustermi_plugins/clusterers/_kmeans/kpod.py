"""The alternation of k-POD on weighted rows."""

import numpy as np

from clustermi_framework import Floats, Integers, Mask, kernel
from clustermi_plugins.clusterers._kmeans.precise import row_distance

# The alternation ends when no row moves and the sum of squares falls by less than this share.
_TOLERANCE = 1e-6
_MOST_ROUNDS = 1_000


def refine(filled: Floats, holes: Mask, counts: Integers, labels: Integers) -> Integers:
    """Carry on from each sample's k-means labels for the mean-filled table."""
    refined = labels.copy()
    for sample, copies in enumerate(counts):
        rows = np.flatnonzero(copies)
        own = labels[sample, rows]
        centres = np.zeros((own.max() + 1, filled.shape[1]))
        _alternate(filled[rows], holes[rows], copies[rows].astype(np.float64), own, centres, np.zeros(len(centres)))
        refined[sample, rows] = own
    return refined


@kernel
def _alternate(X: Floats, holes: Mask, weights: Floats, labels: Integers, centres: Floats, sizes: Floats) -> None:
    _recentre(X, weights, labels, centres, sizes)
    previous, passes = np.inf, 0
    for _ in range(_MOST_ROUNDS):
        loss = _fill(X, holes, weights, labels, centres)
        if passes == 0 and loss >= previous * (1 - _TOLERANCE):
            return
        previous, passes = loss, 0
        _recentre(X, weights, labels, centres, sizes)
        while passes < _MOST_ROUNDS and _reassign(X, weights, labels, centres, sizes):
            _recentre(X, weights, labels, centres, sizes)
            passes += 1


@kernel
def _fill(X: Floats, holes: Mask, weights: Floats, labels: Integers, centres: Floats) -> float:
    """Fill the holes from the centres, and return the sum of squares, to which they then add nothing."""
    loss = 0.0
    for i in range(len(X)):
        for j in range(X.shape[1]):
            centre, cell = centres[labels[i], j], X[i, j]
            X[i, j] = centre if holes[i, j] else cell
        loss += weights[i] * row_distance(X, i, centres, labels[i])
    return loss


@kernel
def _recentre(X: Floats, weights: Floats, labels: Integers, centres: Floats, sizes: Floats) -> None:
    centres.fill(0.0)
    sizes.fill(0.0)
    for i in range(len(X)):
        sizes[labels[i]] += weights[i]
    for i in range(len(X)):
        c = labels[i]
        share = weights[i] / sizes[c]
        for j in range(X.shape[1]):
            centres[c, j] += share * X[i, j]


@kernel
def _reassign(X: Floats, weights: Floats, labels: Integers, centres: Floats, sizes: Floats) -> bool:
    """Move rows to nearer centres, but never a cluster's last row. Return whether any moved."""
    moved = False
    for i in range(len(X)):
        own = nearest = labels[i]
        least = row_distance(X, i, centres, own)
        for c in range(len(centres)):
            distance = row_distance(X, i, centres, c) if c != own else least
            if distance < least:
                least, nearest = distance, c
        if nearest != own and sizes[own] > weights[i]:
            sizes[own] -= weights[i]
            sizes[nearest] += weights[i]
            labels[i], moved = nearest, True
    return moved
