"""k-means on a long table: the starts run on a subsample, and the best of them are refined on ever more rows.

Rows are drawn with unequal chances and weighted to make up for it, as in a coreset (Bachem, Lucic and Krause 2017,
Practical coreset constructions for machine learning), so that small or distant groups are not lost.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from clustermi_framework import Floats, Integers
from clustermi_plugins.clusterers._kmeans_search import Optima
from clustermi_plugins.clusterers._kmeans_steps import Reals

Search: TypeAlias = Callable[[Reals, Integers, Optima, int, Generator], Optima]

_GROWTH = 6
_CARRIED, _CARRIED_TO_ALL_ROWS = 8, 2
_PILOT_STARTS = 5
# An optimum is dropped if its loss exceeds the best by this share over the root of the subsample's size.
_DOUBT = 3.0


def subsample_size(k: int) -> int:
    """How many rows the starts run on."""
    return max(2_000, 100 * k)


def search_by_subsamples(
    search: Search, points: Reals, weights: Integers, k: int, starts: int, rng: Generator
) -> Optima:
    """Run `search` on each sample's growing subsamples, and at last on the whole samples."""
    importance = _importance(search, points, weights.max(axis=0), k, rng)
    finalists = Optima.blank(len(weights), _CARRIED_TO_ALL_ROWS, k, points.shape[1])
    for s, copies in enumerate(weights):
        optima, size, fresh = Optima.blank(1, _CARRIED, k, points.shape[1]), subsample_size(k), starts
        while fresh or 2 * size < np.count_nonzero(copies):
            rows, masses = _drawn(copies, importance, size, k, rng)
            optima = _contenders(search(points[rows], masses[None], optima, fresh, rng), size)
            size, fresh = _GROWTH * size, 0
        finalists.centres[s], finalists.losses[s] = (field[0, :_CARRIED_TO_ALL_ROWS] for field in optima[:2])
    return search(points, weights, finalists, 0, rng)


def _importance(search: Search, points: Reals, copies: Integers, k: int, rng: Generator) -> Floats:
    """Equal parts for all rows alike, for distance from a rough fit's centres, and for its clusters alike."""
    rows, masses = _drawn(np.sign(copies), np.ones(len(points)), subsample_size(k), k, rng)
    centres = search(points[rows], masses[None], Optima.blank(1, 1, k, points.shape[1]), _PILOT_STARTS, rng).centres
    least, nearest = np.full(len(points), np.inf), np.zeros(len(points), np.intp)
    for c, centre in enumerate(centres[0, 0]):
        gaps = points - centre
        distances = np.einsum("ij,ij->i", gaps, gaps)
        least, nearest = np.minimum(least, distances), np.where(distances < least, c, nearest)
    importance: Floats = 1 / len(points) + least / (least.sum() or 1.0) + 1 / (k * np.bincount(nearest)[nearest])
    return importance


def _drawn(copies: Integers, importance: Floats, size: int, k: int, rng: Generator) -> tuple[Integers, Integers]:
    """About `size` rows, never fewer than k, and the whole numbers of rows that they stand for."""
    chances = copies * importance
    chances *= size / chances.sum()
    rows = np.flatnonzero(rng.random(len(copies)) < chances)
    if len(rows) <= k:
        rows = np.flatnonzero(copies)
        return rows, copies[rows]
    return rows, np.rint(copies[rows] / np.minimum(chances[rows], 1.0)).astype(np.int32)


def _contenders(optima: Optima, size: int) -> Optima:
    """One sample's optima, best first, without those that more rows could hardly make the best."""
    order = optima.losses[0].argsort()
    losses = optima.losses[:, order]
    losses[losses > losses[0, 0] + abs(losses[0, 0]) * _DOUBT / np.sqrt(size)] = np.inf
    return optima._replace(centres=optima.centres[:, order], losses=losses)
