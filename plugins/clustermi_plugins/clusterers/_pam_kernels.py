"""Build and swap on weighted rows. The inner loops run over the candidates, and so vectorise."""

import numpy as np

from clustermi_framework import Floats, Integers, Mask, kernel

# A total must fall by this factor to count as lower, so that rounding neither breaks ties nor swaps for ever.
_LOWER = 1 - 1e-12


@kernel
def partition_samples(distances: Floats, weights: Floats, k: int) -> Integers:
    """For each sample and row, the position of the nearest of the sample's medoids."""
    labels = np.empty(weights.shape, dtype=np.int32)
    for sample in range(len(weights)):
        find_medoids(distances, weights[sample], k, labels[sample])
    return labels


@kernel
def find_medoids(distances: Floats, weights: Floats, k: int, labels: Integers) -> Integers:
    """Return k medoids among the rows of positive weight, of which there must be k, and fill in all rows' labels."""
    n = len(weights)
    medoids, free = np.empty(k, dtype=np.int64), np.empty(n, dtype=np.bool_)
    first, second = np.empty(n), np.empty(n)
    for i in range(n):
        free[i] = weights[i] > 0
    for found in range(k):
        _assign(distances, medoids[:found], labels, first, second)
        medoids[found] = _best_addition(distances, weights, free, first)
        free[medoids[found]] = False
    while True:
        _assign(distances, medoids, labels, first, second)
        place, row = _best_swap(distances, weights, free, k, labels, first, second)
        if row < 0:
            return medoids
        free[medoids[place]], free[row] = True, False
        medoids[place] = row


@kernel
def _assign(distances: Floats, medoids: Integers, labels: Integers, first: Floats, second: Floats) -> None:
    """Find each row's nearest medoid, and its distances to the nearest and to the second nearest."""
    for i in range(len(first)):
        first[i] = second[i] = np.inf
    for place in range(len(medoids)):
        for i in range(len(first)):
            d = distances[medoids[place], i]
            labels[i] = place if d < first[i] else labels[i]
            second[i] = min(second[i], max(first[i], d))
            first[i] = min(first[i], d)


@kernel
def _best_addition(distances: Floats, weights: Floats, free: Mask, first: Floats) -> int:
    totals = np.zeros(len(weights))
    for i in range(len(weights)):
        weight, nearest, to_candidates = weights[i], first[i], distances[i]
        if weight > 0:
            for candidate in range(len(totals)):
                totals[candidate] += weight * min(to_candidates[candidate], nearest)
    best, least = -1, np.inf
    for candidate in range(len(totals)):
        if free[candidate] and totals[candidate] < least * _LOWER:
            best, least = candidate, totals[candidate]
    return best


@kernel
def _best_swap(
    distances: Floats, weights: Floats, free: Mask, k: int, labels: Integers, first: Floats, second: Floats
) -> tuple[int, int]:
    """The place of the medoid to drop and the row to take, or -1 twice if no exchange lowers the total."""
    n = len(weights)
    with_candidate, cost_of_dropping, least = np.zeros(n), np.zeros((k, n)), 0.0
    for i in range(n):
        weight, nearest, fallback = weights[i], first[i], second[i]
        if weight > 0:
            to_candidates, cost = distances[i], cost_of_dropping[labels[i]]
            least += weight * nearest
            for candidate in range(n):
                kept = min(to_candidates[candidate], nearest)
                with_candidate[candidate] += weight * kept
                cost[candidate] += weight * (min(to_candidates[candidate], fallback) - kept)
    best = (-1, -1)
    for place in range(k):
        for candidate in range(n):
            total = with_candidate[candidate] + cost_of_dropping[place, candidate]
            if free[candidate] and total < least * _LOWER:
                best, least = (place, candidate), total
    return best
