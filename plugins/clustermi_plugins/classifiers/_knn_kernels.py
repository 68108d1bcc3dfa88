"""Votes of the nearest rows. Counts and labels have one row for each row of X, and one column for each sample."""

import numpy as np
from scipy.spatial import KDTree

from clustermi_framework import Floats, Integers, kernel

_BLOCK_CELLS = 2_000_000
# Distances this close are tied, so that rounding does not decide between them.
_TIE = 1 + 1e-9
_UNDECIDED = -1


def votes_of_neighbours(
    X: Floats, counts: Integers, labels: Integers, X_new: Floats, neighbours: int, power: int
) -> Integers:
    """A label for each new row and sample. Rows whose list of neighbours runs out get a longer one."""
    tree, k = KDTree(X), int(labels.max()) + 1
    winners = np.empty((len(X_new), counts.shape[1]), dtype=np.int32)
    waiting, length = np.arange(len(X_new)), 2 * neighbours + (1 if counts.all() else 12)
    while waiting.size:
        length = min(length, len(X))
        batch = max(_BLOCK_CELLS // length, 1)
        for start in range(0, len(waiting), batch):
            block = waiting[start : start + batch]
            distances, rows = (found.reshape(-1, length) for found in tree.query(X_new[block], length, p=power))
            winners[block] = _vote_all(distances, rows, counts, labels, neighbours, k)
        waiting, length = waiting[(winners[waiting] == _UNDECIDED).any(axis=1)], 8 * length
    return winners


@kernel
def _vote_all(
    distances: Floats, rows: Integers, counts: Integers, labels: Integers, neighbours: int, k: int
) -> Integers:
    winners = np.empty((len(rows), counts.shape[1]), dtype=np.int32)
    votes, summed = np.empty(k), np.empty(k)
    for i in range(len(rows)):
        for sample in range(counts.shape[1]):
            for label in range(k):
                votes[label] = summed[label] = 0.0
            cast, reach, closed = 0, np.inf, rows.shape[1] == len(counts)
            for place in range(rows.shape[1]):
                if distances[i, place] > reach:
                    closed = True
                    break
                row = rows[i, place]
                if counts[row, sample] > 0:
                    votes[labels[row, sample]] += counts[row, sample]
                    summed[labels[row, sample]] += counts[row, sample] * distances[i, place]
                    cast += counts[row, sample]
                    if cast >= neighbours:
                        reach = min(reach, distances[i, place] * _TIE)
            winners[i, sample] = _winner(votes, summed) if closed else _UNDECIDED
    return winners


@kernel(inline="always")
def _winner(votes: Floats, summed: Floats) -> int:
    best = 0
    for label in range(1, len(votes)):
        if votes[label] > votes[best] or (votes[label] == votes[best] and summed[label] * _TIE < summed[best]):
            best = label
    return best
