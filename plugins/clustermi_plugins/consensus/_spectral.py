"""The normalised spectral cut of the mean connectivity matrix, without forming it."""

import numpy as np
from numpy.random import Generator

from clustermi_framework import Floats, Integers
from clustermi_plugins._numerics.rows import distinct_rows
from clustermi_plugins.clusterers.kmeans import KMeans
from clustermi_plugins.consensus._ensemble import Ensemble

# Subspace iteration, unlike Lanczos's, finds repeated eigenvalues, as partitions that agree on a split produce.
_SPARE_VECTORS = 10
_ITERATIONS = 30
# The eigenvalues lie between 0 and 1. The vector of one this small is noise.
_NEGLIGIBLE = 1e-9
_STARTS = 20


def spectral_cut(ensemble: Ensemble, k: int, rng: Generator) -> list[Integers]:
    """The one candidate that k-means finds among the directions of the rows of the leading eigenvectors."""
    vectors = leading_vectors(ensemble, k, rng)
    directions = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), np.finfo(float).tiny)
    points, owners = distinct_rows(directions.round(8))
    if len(points) <= k:
        return [owners.astype(np.int32)]
    counts = np.bincount(owners, weights=ensemble.weights).astype(np.int32)
    return [KMeans(starts=_STARTS).cluster_samples(points, counts[None], k, rng)[0, owners]]


def leading_vectors(ensemble: Ensemble, k: int, rng: Generator) -> Floats:
    """Up to k eigenvectors of D^-½ Z Z' D^-½, where D holds the degrees, each row times the root of its weight."""
    roots = np.sqrt(ensemble.weights)[:, None]
    scales = 1 / np.sqrt(ensemble.times(ensemble.sizes[:, None]))
    image = rng.standard_normal((len(ensemble), min(k + _SPARE_VECTORS, len(ensemble))))
    for _ in range(_ITERATIONS):
        basis = np.linalg.qr(image)[0]
        image = roots * scales * ensemble.times(ensemble.transpose_times(scales * basis / roots))
    values, rotation = np.linalg.eigh(basis.T @ image)
    return np.asarray(basis @ rotation[:, -k:][:, values[-k:] > _NEGLIGIBLE])
