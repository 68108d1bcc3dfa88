"""Where a chain starts: at a k-means partition of the observed cells.

A Gibbs sampler empties a needless component readily, but beyond a few columns it hardly ever finds a new one.
"""

import numpy as np
from numpy.random import Generator

from clustermi_framework import Floats, Integers
from clustermi_plugins.imputers._joint.layout import Layout

_SAMPLE_ROWS = 2_000
_STARTS = 5
_ITERATIONS = 10
_CANDIDATES = 4
_CHOICES = 12
# Each categorical column enters by its commonest levels only, and outliers are held to so many standard deviations.
_LEVELS = 12
_REACH = 4.0


def starting_point(layout: Layout, groups: int, rng: Generator, *, fixed: bool) -> tuple[Integers, Floats]:
    """Each row's component, and the Gaussian columns with their holes filled around the component's centre.

    Unless their number is `fixed`, fewer groups may be used.
    """
    n, p = layout.points.shape
    cells, seen = _features(layout, rng.permutation(n)[:_SAMPLE_ROWS])
    if not fixed:
        groups = _groups_worth_fitting(cells, seen, min(groups, max(1, n // 3)), p + len(layout.categorical), rng)
    fits = [_lloyd(cells, seen, _seeds(cells, seen, groups, rng)) for _ in range(_STARTS)]
    centres = min(fits, key=lambda fit: _loss(cells, seen, fit))
    residuals = (cells - centres[_distances(cells, seen, centres).argmin(axis=1)]) * seen
    spreads = np.sqrt((np.square(residuals).sum(axis=0) + 1) / (seen.sum(axis=0) + 1))
    parts = np.array_split(np.arange(n), -(-n // _SAMPLE_ROWS))
    labels = np.concatenate([_distances(*_features(layout, rows), centres).argmin(axis=1) for rows in parts])
    guesses = centres[labels, :p] + spreads[:p] * rng.standard_normal((n, p))
    return labels.astype(np.uint32), np.where(layout.missing, guesses, layout.points)


def _groups_worth_fitting(cells: Floats, seen: Floats, most: int, columns: int, rng: Generator) -> int:
    """As many groups as gain two units of log likelihood for each column of their centres.

    Splitting mere noise gains that much only in a group with more rows than columns, where the sampler can undo the
    split. In a wider group it cannot: each row is held in place by its own share in its component's parameters.
    """
    seeds = _seeds(cells, seen, most, rng)
    choices = np.unique(np.geomspace(1, most, _CHOICES).round().astype(np.intp))
    losses = np.array([_loss(cells, seen, _lloyd(cells, seen, seeds[:groups])) for groups in choices])
    costs = 0.5 * seen.sum() * columns / max(cells.shape[1], 1) * np.log(np.maximum(losses, 1e-9 * losses[0] + 1e-300))
    return int(choices[np.argmin(costs + 2 * columns * choices)])


def _loss(cells: Floats, seen: Floats, centres: Floats) -> float:
    return float(np.vdot(cells, cells) + _distances(cells, seen, centres).min(axis=1).sum())


def _features(layout: Layout, rows: Integers) -> tuple[Floats, Floats]:
    """Centred cells of these rows, with 0 in the holes, and a matrix that is 1 where they are observed."""
    cells, seen = [np.clip(layout.points[rows], -_REACH, _REACH)], [~layout.missing[rows]]
    edges = layout.level_edges
    for j in range(len(layout.categorical)):
        common = edges[j] + np.argsort(-layout.level_shares[edges[j] : edges[j + 1]], kind="stable")[:_LEVELS]
        codes = layout.codes[rows, j, None]
        seen.append(np.broadcast_to(codes < edges[-1], (len(rows), len(common))))
        # Two rows of different levels are then as far apart as the two values of a standardised, even binary.
        cells.append(np.sqrt(2) * ((codes == common) - layout.level_shares[common]) * seen[-1])
    return np.hstack(cells), np.hstack(seen).astype(np.float64)


def _distances(cells: Floats, seen: Floats, centres: Floats) -> Floats:
    """Squared distances over the observed cells, less each row's squared length."""
    return seen @ np.square(centres).T - 2 * (cells @ centres.T)


def _seeds(cells: Floats, seen: Floats, groups: int, rng: Generator) -> Floats:
    """Greedy k-means++ (Arthur and Vassilvitskii 2007)."""
    lengths = np.square(cells).sum(axis=1, keepdims=True)
    nearest, chosen = np.full((len(cells), 1), np.inf), list[int]()
    for _ in range(groups):
        reach = np.cumsum(nearest if chosen else lengths)
        candidates = np.searchsorted(reach, reach[-1] * rng.random(_CANDIDATES))
        outcomes = np.clip(lengths + _distances(cells, seen, cells[candidates]), 0.0, nearest)
        best = outcomes.sum(axis=0).argmin()
        nearest = outcomes[:, best, None]
        chosen.append(candidates[best])
    return cells[chosen]


def _lloyd(cells: Floats, seen: Floats, centres: Floats) -> Floats:
    for _ in range(_ITERATIONS):
        members = np.eye(len(centres))[_distances(cells, seen, centres).argmin(axis=1)].T
        centres = members @ cells / np.maximum(members @ seen, 1.0)
    return centres
