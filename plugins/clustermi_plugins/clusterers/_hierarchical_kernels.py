"""Agglomeration on weighted rows, with a lazily updated nearest neighbour for each cluster (Müllner 2011).

The quicker nearest-neighbour chain would be wrong for flexible UPGMA, whose distances depend on the order of the
joins. Distances are kept as scipy's `pdist` keeps them: the upper triangle, row after row. Positions are unsigned,
which spares numba a test for negative indices at every access.
"""

import numpy as np

from clustermi_framework import Floats, Integers, kernel

WARD, AVERAGE, COMPLETE, SINGLE = range(4)
LINKAGES = {"ward": WARD, "average": AVERAGE, "flexible": AVERAGE, "complete": COMPLETE, "single": SINGLE}


@kernel
def cut_samples(distances: Floats, weights: Floats, k: int, linkage: int, beta: float) -> Integers:
    """Cut the tree of each sample at k clusters."""
    labels = np.zeros(weights.shape, dtype=np.int32)
    for sample in range(len(weights)):
        agglomerate(distances, weights[sample], k, linkage, beta, labels[sample])
    return labels


@kernel
def agglomerate(distances: Floats, weights: Floats, k: int, linkage: int, beta: float, labels: Integers) -> Floats:
    """Join the rows of positive weight into k clusters. Fill in their labels, and return the heights of the joins."""
    rows = _present(weights)
    n = len(rows)
    sizes, alive, parent = np.empty(n), np.empty(n, dtype=np.uint32), np.empty(n, dtype=np.int64)
    for i in range(n):
        sizes[i], alive[i], parent[i] = weights[rows[i]], i, i
    between = _first_distances(distances, len(weights), rows, sizes, linkage, beta)
    neighbour, bound = np.empty(n, dtype=np.int64), np.empty(n)
    for i in range(n):
        _find_neighbour(between, alive, i, neighbour, bound)

    heights = np.empty(max(n - k, 0))
    for merge in range(len(heights)):
        remaining = alive[: n - merge]
        a, b = _nearest_pair(between, remaining, parent, neighbour, bound)
        heights[merge] = np.sqrt(bound[a]) if linkage == WARD else bound[a]
        _join(between, remaining, a, b, sizes, neighbour, bound, linkage, beta)
        parent[b] = a

    clusters = 0
    for i in range(n):
        labels[rows[i]] = clusters if parent[i] == i else labels[rows[parent[i]]]
        clusters += parent[i] == i
    return heights


@kernel
def _present(weights: Floats) -> Integers:
    rows, found = np.empty(len(weights), dtype=np.uint32), 0
    for i in range(len(weights)):
        rows[found] = i
        found += weights[i] > 0
    return rows[:found]


@kernel(inline="always")
def _at(i: int, j: int, n: int) -> np.uint64:
    """Where the distance between i and a later j lies."""
    return np.uint64(((i * (2 * n - i - 3)) >> 1) - 1 + j)


@kernel
def _first_distances(distances: Floats, total: int, rows: Integers, sizes: Floats, linkage: int, beta: float) -> Floats:
    """The distances between clusters once the copies of each row have been joined."""
    n = len(rows)
    stretch = np.empty(n)
    for i in range(n):
        stretch[i] = _stretch(sizes[i], beta)
    between = np.empty(n * (n - 1) // 2)
    for i in range(n):
        row, size, own_stretch = rows[i], sizes[i], stretch[i]
        for j in range(i + 1, n):
            d, later = distances[_at(row, rows[np.uint64(j)], total)], np.uint64(j)
            if linkage == WARD:
                between[_at(i, j, n)] = 2 * size * sizes[later] / (size + sizes[later]) * d * d
            else:
                between[_at(i, j, n)] = own_stretch * stretch[later] * d
    return between


@kernel
def _stretch(copies: float, beta: float) -> float:
    """Flexible UPGMA scales distances at every join, even at height 0. This is the factor after joining the copies.

    It grows geometrically, so it is capped where sums and products of such distances still cannot overflow.
    """
    factor = 1.0
    for joined in range(1, int(copies)):
        factor = min((1 - beta) * (joined * factor + 1) / (joined + 1), 1e100)
    return factor


@kernel
def _find_neighbour(between: Floats, alive: Integers, place: int, neighbour: Integers, bound: Floats) -> None:
    """Find the nearest of the clusters after `alive[place]`; of equally near ones, the first."""
    i = alive[place]
    nearest, least = alive[min(place + 1, len(alive) - 1)], np.inf
    for j in alive[place + 1 :]:
        d = between[_at(i, j, len(bound))]
        nearest, least = j if d < least else nearest, min(least, d)
    neighbour[i], bound[i] = nearest, least


@kernel
def _nearest_pair(
    between: Floats, alive: Integers, parent: Integers, neighbour: Integers, bound: Floats
) -> tuple[int, int]:
    """Each bound is at most the distance to the nearest later cluster, and is made exact only when it is the least."""
    while True:
        best, least = 0, np.inf
        for place in range(len(alive) - 1):
            if bound[alive[place]] < least:
                best, least = place, bound[alive[place]]
        a = alive[best]
        b = neighbour[a]
        if parent[b] == b and not between[_at(a, b, len(bound))] > least:
            return a, b
        _find_neighbour(between, alive, best, neighbour, bound)


@kernel
def _join(
    between: Floats,
    alive: Integers,
    a: int,
    b: int,
    sizes: Floats,
    neighbour: Integers,
    bound: Floats,
    linkage: int,
    beta: float,
) -> None:
    """Put the union of a and a later b in the place of a, and take b out of `alive`."""
    n, height, kept, place_of_a = len(sizes), bound[a], 0, 0
    for place in range(len(alive)):
        c = alive[place]
        if c == b:
            continue
        alive[kept] = c
        kept += 1
        if c == a:
            place_of_a = place
            continue
        to_a, to_b = _at(min(a, c), max(a, c), n), _at(min(b, c), max(b, c), n)
        d = _lance_williams(between[to_a], between[to_b], height, sizes[a], sizes[b], sizes[c], linkage, beta)
        between[to_a] = d
        if c < a and (d < bound[c] or (d == bound[c] and a < neighbour[c])):
            neighbour[c], bound[c] = a, d
    sizes[a] += sizes[b]
    _find_neighbour(between, alive[:kept], place_of_a, neighbour, bound)


@kernel(inline="always")
def _lance_williams(
    to_a: float, to_b: float, height: float, a: float, b: float, c: float, linkage: int, beta: float
) -> float:
    """The distance from a cluster of size c to the union of those of sizes a and b."""
    if linkage == WARD:
        return ((a + c) * to_a + (b + c) * to_b - c * height) / (a + b + c)
    if linkage == AVERAGE:
        return min((1 - beta) * (a * to_a + b * to_b) / (a + b) + beta * height, 1e290)
    return max(to_a, to_b) if linkage == COMPLETE else min(to_a, to_b)
