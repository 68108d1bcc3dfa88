"""Partitions for EM to start from."""

from collections.abc import Iterator
from itertools import cycle, islice, pairwise

import numpy as np
from numpy.random import Generator

from clustermi_framework import Floats, Integers
from clustermi_plugins.clusterers._mixtures.classes import Cells
from clustermi_plugins.clusterers.kmeans import KMeans

_KMEANS = KMeans(starts=5, subsample=False)


def partitions(cells: Cells, k: int, count: int, rng: Generator) -> list[Integers]:
    """So many labellings of the rows, without their padding."""
    return list(islice(_partitions(cells, k, rng), count))


def _partitions(cells: Cells, k: int, rng: Generator) -> Iterator[Integers]:
    n = np.count_nonzero(cells.weights)
    counts = np.ceil(cells.weights[None, :n]).astype(np.int32)
    directions, lengths, _ = np.linalg.svd(_points(cells)[:n], full_matrices=False)
    spanned = lengths > 1e-6 * lengths[0]
    directions, lengths = directions[:, spanned], lengths[spanned]
    views = [directions * lengths, directions * np.sqrt(lengths), directions[:, :k], directions]
    for view in views:
        yield _KMEANS.cluster_samples(np.ascontiguousarray(view), counts, k, rng)[0]
    for view in cycle(views[:2]):
        centres = view[rng.permutation(n)[:k]]
        yield ((centres**2).sum(axis=1) - 2 * view @ centres.T).argmin(axis=1)


def _points(cells: Cells) -> Floats:
    """The rows about their mean, with an indicator for every level."""
    p = len(cells.grain)
    firsts = [1 - cells.columns[p + start : p + end].sum(axis=0) for start, end in pairwise(cells.bounds)]
    points = np.vstack([cells.columns, *firsts])
    points[p:] *= np.sqrt(2)
    centred: Floats = points.T - points @ cells.weights / cells.weights.sum()
    return centred
