"""A method for each stage, written to the contract of release 0.1.0. It must keep working as it stands."""

import numpy as np

from clustermi_framework import (
    Classifier,
    Clusterer,
    ConsensusSolver,
    Imputer,
    InstabilityMetric,
    Table,
    hookimpl,
    mirkin_distance,
    record_note,
    record_trace,
)


def nearest(X, centres):
    return ((X[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)


class Neighbour(Imputer):
    """Copy a cell from one of the nearest rows that have it."""

    name = "old-neighbour"
    depends_on_k = False
    donors: int = 5

    def impute(self, table, m, k, rng):
        table = Table(table.values, table.columns)
        plain = np.nan_to_num((table.values - np.nanmean(table.values, axis=0)) / np.nanstd(table.values, axis=0))
        order = ((plain[:, None] - plain) ** 2).sum(axis=2).argsort(axis=1)
        record_note("Cells were copied.")
        record_trace("noise", rng.normal(size=200))
        for _ in range(m):
            values = table.values.copy()
            for i, j in zip(*np.nonzero(table.missing), strict=True):
                donors = order[i][~table.missing[order[i], j]][: self.donors]
                values[i, j] = table.values[rng.choice(donors), j]
            yield values


class Lloyd(Clusterer):
    """Lloyd's passes from slices of the first principal axis. Its own names must stay free for it to use."""

    name = "old-lloyd"
    classifier = "old-centroid"
    passes: int = 10

    def fit(self, X, k):
        axis = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)[0][:, 0]
        return axis.argsort().argsort() * k // len(X)

    def cluster(self, X, k, rng):
        labels = self.fit(X, k)
        for _ in range(self.passes):
            labels = nearest(X, np.array([X[labels == j].mean(axis=0) for j in np.unique(labels)]))
        return labels


class Centroid(Classifier):
    """The nearest mean."""

    name = "old-centroid"

    def classify(self, X, labels, X_new):
        names = np.unique(labels)
        return names[nearest(X_new, np.array([X[labels == name].mean(axis=0) for name in names]))]


class Medoid(ConsensusSolver):
    """The partition nearest to the others."""

    name = "old-medoid"

    def pool(self, partitions, k, rng):
        losses = [sum(mirkin_distance(a, b) for b in partitions) for a in partitions]
        return np.minimum(partitions[np.argmin(losses)], k - 1)


class Halves(InstabilityMetric):
    """Two halves of the rows."""

    name = "old-halves"

    def resample(self, n, rng):
        first = (rng.permutation(n) % 2).astype(np.int32)
        return first, 1 - first, None


@hookimpl
def clustermi_imputers():
    return [Neighbour]


@hookimpl
def clustermi_clusterers():
    return [Lloyd]


@hookimpl
def clustermi_classifiers():
    return [Centroid]


@hookimpl
def clustermi_consensus_solvers():
    return [Medoid]


@hookimpl
def clustermi_instability_metrics():
    return [Halves]
