"""Choosing the rows that stand for a large table. The choice is the same every time a report is drawn."""

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers

_LEAST_OF_A_CLUSTER = 5


def sample_rows(labels: Integers, most: int) -> Integers:
    """About `most` rows, rising: the clusters in proportion, but with a few rows of even the smallest."""
    if len(labels) <= most:
        return np.arange(len(labels))
    rng, sizes = np.random.default_rng(0), np.bincount(labels)
    least = max(1, min(_LEAST_OF_A_CLUSTER, most // len(sizes)))
    quotas = np.minimum(sizes, np.maximum(least, sizes * most // len(labels)))
    chosen = [rng.choice(np.flatnonzero(labels == j), quota, replace=False) for j, quota in enumerate(quotas)]
    return np.sort(np.concatenate(chosen))


def by_cluster(labels: Integers, confidence: Floats) -> Integers:
    """The order of the rows by cluster, and within it from the surest to the most doubtful."""
    return np.lexsort((-confidence, labels))
