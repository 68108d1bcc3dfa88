"""The nearest-centroid rule, on the observed cells.

1. A cluster's centroid is the mean of its observed cells, column by column. Where it has none, the mean over all
   clusters stands in.
2. A row goes to the centroid at the least Euclidean distance over the row's observed cells.
3. Ties go to the larger cluster, so a row with no observed cell goes to the largest.
"""

import numpy as np

from clustermi_framework import Classifier, Floats, Integers


class NearestCentroid(Classifier):
    """Give each row to the cluster with the nearest mean."""

    name = "nearest-centroid"
    takes_missing = True
    releases_gil = True

    def classify(self, X: Floats, labels: Integers, X_new: Floats) -> Integers:
        names, codes = np.unique(labels, return_inverse=True)
        nearest: Integers = names[_carried(X, np.ones((1, len(X)), dtype=np.int32), codes[None], X_new)[0]]
        return nearest

    def classify_samples(self, X: Floats, counts: Integers, labels: Integers) -> Integers:
        return _carried(X, counts, labels, X)


def _carried(X: Floats, counts: Integers, labels: Integers, X_new: Floats) -> Integers:
    from clustermi_plugins.classifiers._nearest_centroid_kernels import carry

    return carry(X, counts, labels, X_new)
