"""Centroids of many weighted samples, and each row's nearest one. NaN marks a missing cell, so no fastmath."""

import numpy as np

from clustermi_framework import Floats, Integers, kernel

# Rows compared at a time: enough to vectorise over, few enough to stay in the processor's cache.
BLOCK = 256


def carry(X: Floats, counts: Integers, labels: Integers, X_new: Floats) -> Integers:
    """For each labelled sample of X, the label of the centroid nearest to each row of X_new."""
    centroids, sizes = centroids_of(X, counts, labels)
    by_size = np.argsort(-sizes, axis=1, kind="stable")
    by_size[np.take_along_axis(sizes, by_size, axis=1) == 0] = -1
    nearest = np.empty((len(counts), len(X_new)), dtype=np.int32)
    distances, least = np.empty((2, BLOCK))
    for first in range(0, len(X_new), BLOCK):
        columns = np.array(X_new[first : first + BLOCK].T, dtype=np.float64, order="C")
        _find_nearest(columns, centroids, by_size, nearest, first, distances, least)
    return nearest


def centroids_of(X: Floats, counts: Integers, labels: Integers) -> tuple[Floats, Floats]:
    """The (samples, k, p) means of the observed cells, and the (samples, k) cluster sizes."""
    counts, labels = (np.require(array, np.int32, ["C", "W"]) for array in (counts, labels))
    observed, k = ~np.isnan(X), int(labels.max()) + 1

    def summed(values: Floats) -> Floats:
        sums = np.zeros((len(counts), k, values.shape[1]))
        _add_rows(np.require(values, np.float64, ["C", "W"]), counts, labels, sums)
        return sums

    sizes = summed(np.ones((len(X), 1)))
    sums, seen = (summed(X), sizes) if observed.all() else (summed(np.where(observed, X, 0.0)), summed(observed * 1.0))
    with np.errstate(invalid="ignore"):
        overall = sums.sum(axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True)
        return np.where(seen > 0, sums / seen, overall), sizes[:, :, 0]


@kernel
def _add_rows(X: Floats, counts: Integers, labels: Integers, sums: Floats) -> None:
    for sample in range(counts.shape[0]):
        for i in range(X.shape[0]):
            # An absent row adds nothing, which costs less than a branch that cannot be predicted.
            cluster, copies = max(labels[sample, i], 0), counts[sample, i]
            for j in range(X.shape[1]):
                sums[sample, cluster, j] += copies * X[i, j]


@kernel
def _find_nearest(
    columns: Floats, centroids: Floats, order: Integers, nearest: Integers, first: int, distances: Floats, least: Floats
) -> None:
    """Label one block of rows, trying each sample's clusters in the given order, in which -1 ends the list."""
    for sample in range(order.shape[0]):
        found = nearest[sample, first:]
        for rank in range(order.shape[1]):
            cluster = order[sample, rank]
            if cluster < 0:
                break
            _measure(columns, centroids[sample, cluster], distances)
            for i in range(columns.shape[1]):
                nearer = (rank == 0) | (distances[i] < least[i])
                least[i] = distances[i] if nearer else least[i]
                found[i] = cluster if nearer else found[i]


@kernel
def _measure(columns: Floats, centroid: Floats, distances: Floats) -> None:
    for i in range(columns.shape[1]):
        distances[i] = 0.0
    for j in range(columns.shape[0]):
        centre = centroid[j]
        for i in range(columns.shape[1]):
            square = (columns[j, i] - centre) * (columns[j, i] - centre)
            distances[i] += square if square > 0.0 else 0.0  # NaN fails the comparison
