"""k-means: the partition of least within-cluster sum of squares, from many starts."""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import Clusterer, Floats, Integers


class KMeans(Clusterer):
    """k-means, the best of many starts."""

    name = "kmeans"
    citation = (
        "Hartigan, J. A. and Wong, M. A. (1979). Algorithm AS 136: a k-means clustering algorithm. "
        "Applied Statistics 28, 100-108."
    )
    releases_gil = True

    starts: int = Field(default=100, ge=1, le=100_000, description="Random starts, of which the best is kept.")

    def cluster(self, X: Floats, k: int, rng: Generator) -> Integers:
        labels: Integers = self.cluster_samples(X, np.ones((1, len(X)), dtype=np.int32), k, rng)[0]
        return labels

    def cluster_samples(self, X: Floats, counts: Integers, k: int, rng: Generator) -> Integers:
        from clustermi_plugins.clusterers._kmeans_kernels import best_start

        labels = np.full(counts.shape, -1, dtype=np.int32)
        for sample, copies in enumerate(counts):
            rows = np.flatnonzero(copies)
            labels[sample, rows] = best_start(X[rows], copies[rows].astype(float), rng.random((self.starts, k)))
        return labels
