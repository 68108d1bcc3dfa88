"""Partitions for EM to start from.

No one kind of start serves all tables. k-means finds round groups; on sphered rows it finds groups that lie side by
side along a strong correlation; and some of the centres of a finer k-means find small groups beside a wide one.
"""

from collections.abc import Iterator
from itertools import count, pairwise

import numpy as np
from numpy.random import Generator

from clustermi_framework import Floats, Integers
from clustermi_plugins.clusterers._mixtures.classes import Cells
from clustermi_plugins.clusterers._mixtures.lloyd import descend

_TRIES = 3  # of each k-means


def partitions(cells: Cells, k: int, rng: Generator) -> Iterator[Integers]:
    """Labellings of the rows, without end."""
    directions, lengths = _components(cells, most=k + 10)
    plain, half_sphered = directions * lengths[:, None], directions * np.sqrt(lengths[:, None])
    for turn in count():
        for view in (plain, half_sphered):
            yield _kmeans(view, cells.weights, k, rng)[1]
        for view in (directions[: k + turn % 3], directions):
            yield _kmeans(view, cells.weights, k, rng)[1]
        for view, extra in ((plain, 1), (half_sphered, k)):
            centres = _kmeans(view, cells.weights, k + extra, rng)[0]
            for _ in range(2):
                centres = rng.permutation(centres)
                yield ((centres[:k] ** 2).sum(axis=1)[:, None] - 2 * centres[:k] @ view).argmin(axis=0)


def _kmeans(points: Floats, weights: Floats, k: int, rng: Generator) -> tuple[Floats, Integers]:
    """The centres and the labels of the best of a few tries."""
    centres, labels = np.empty((_TRIES, k, len(points))), np.empty((_TRIES, len(weights)), dtype=np.int64)
    draws, losses = rng.random((_TRIES, k)), np.empty(len(weights))
    best = np.argmin([descend(points, weights, draws[i], centres[i], labels[i], losses) for i in range(_TRIES)])
    return centres[best], labels[best]


def _components(cells: Cells, most: int) -> tuple[Floats, Floats]:
    """The rows' scores of equal spread on the first principal components, and the lengths of these."""
    points = _points(cells)
    weighted = points * np.sqrt(cells.weights)
    is_wide = len(points) > points.shape[1]
    variances, vectors = np.linalg.eigh(weighted.T @ weighted if is_wide else weighted @ weighted.T)
    first = np.flatnonzero(variances >= 1e-10 * variances[-1])[::-1][:most]
    lengths = np.sqrt(np.maximum(variances[first], 1e-300))
    axes = weighted @ vectors[:, first] / lengths if is_wide else vectors[:, first]
    return (axes / lengths).T @ points, lengths


def _points(cells: Cells) -> Floats:
    """The rows about their mean, with an indicator for every level."""
    p = len(cells.grain)
    firsts = [1 - cells.columns[p + start : p + end].sum(axis=0) for start, end in pairwise(cells.bounds)]
    points = np.vstack([cells.columns, *firsts])
    points[p:] *= np.sqrt(2)
    points -= (points @ cells.weights / cells.weights.sum())[:, None]
    return points
