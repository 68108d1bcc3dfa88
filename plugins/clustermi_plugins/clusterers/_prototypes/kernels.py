"""Lloyd's passes for rows of numbers and level codes, on row weights.

Rows are `numbers`, already weighted, and `codes`. A mismatch in column j of the codes costs `penalties[j]`.
"""

import numpy as np

from clustermi_framework import Floats, Integers, kernel

_MOST_PASSES = 200


@kernel
def nearest(
    numbers: Floats, codes: Integers, penalties: Floats, means: Floats, modes: Integers
) -> tuple[Integers, Floats]:
    """Each row's nearest prototype, the first in a tie, and the cost of giving the row to it."""
    labels, costs = np.zeros(len(numbers), dtype=np.int32), np.full(len(numbers), np.inf)
    for i in range(len(numbers)):
        for cluster in range(len(means)):
            cost = 0.0
            for j in range(numbers.shape[1]):
                cost += (numbers[i, j] - means[cluster, j]) ** 2
            for j in range(codes.shape[1]):
                cost += penalties[j] * (codes[i, j] != modes[cluster, j])
            if cost < costs[i]:
                labels[i], costs[i] = cluster, cost
    return labels, costs


@kernel
def seed_rows(numbers: Floats, codes: Integers, penalties: Floats, weights: Floats, uniforms: Floats) -> Integers:
    """One row for each uniform number, drawn by k-means++: in proportion to its cost under the rows drawn so far."""
    rows = np.zeros(len(uniforms), dtype=np.int32)
    least = np.ones(len(numbers))
    for cluster in range(len(uniforms)):
        row = _drawn(weights, least, uniforms[cluster])
        rows[cluster] = row
        costs = nearest(numbers, codes, penalties, numbers[row : row + 1], codes[row : row + 1])[1]
        for i in range(len(costs)):
            least[i] = costs[i] if cluster == 0 else min(least[i], costs[i])
    return rows


@kernel
def _drawn(weights: Floats, costs: Floats, uniform: float) -> int:
    total = 0.0
    for i in range(len(weights)):
        total += weights[i] * costs[i]
    left = uniform * total
    for i in range(len(weights)):
        left -= weights[i] * costs[i]
        if left < 0:
            return i
    return len(weights) - 1


@kernel
def descend(
    numbers: Floats, codes: Integers, penalties: Floats, weights: Floats, means: Floats, modes: Integers, slack: float
) -> float:
    """Move the prototypes, in place, until the total cost falls by no more than the share `slack`, and return it."""
    levels = max(codes.max(), modes.max()) + 1 if codes.size else 0
    before = np.inf
    for _ in range(_MOST_PASSES):
        labels, costs = nearest(numbers, codes, penalties, means, modes)
        total = 0.0
        for i in range(len(costs)):
            total += weights[i] * costs[i]
        if total >= before * (1 - slack):
            break
        before = total
        _fill_empty_clusters(labels, costs, len(means))
        _update(numbers, codes, weights, levels, labels, means, modes)
    return total


@kernel
def _fill_empty_clusters(labels: Integers, costs: Floats, k: int) -> None:
    """Each takes the row that costs most where it is."""
    used = np.zeros(k, dtype=np.bool_)
    for label in labels:
        used[label] = True
    for cluster in range(k):
        if not used[cluster]:
            row = costs.argmax()
            labels[row], costs[row] = cluster, 0.0


@kernel
def _update(
    numbers: Floats, codes: Integers, weights: Floats, levels: int, labels: Integers, means: Floats, modes: Integers
) -> None:
    sizes, sums = np.zeros(len(means)), np.zeros(means.shape)
    votes = np.zeros((len(means), codes.shape[1], levels))
    for i in range(len(labels)):
        sizes[labels[i]] += weights[i]
        for j in range(numbers.shape[1]):
            sums[labels[i], j] += weights[i] * numbers[i, j]
        for j in range(codes.shape[1]):
            votes[labels[i], j, codes[i, j]] += weights[i]
    for cluster in range(len(means)):
        if sizes[cluster] == 0:
            continue
        for j in range(numbers.shape[1]):
            means[cluster, j] = sums[cluster, j] / sizes[cluster]
        for j in range(codes.shape[1]):
            modes[cluster, j] = votes[cluster, j].argmax()
