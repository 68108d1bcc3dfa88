"""A covariance of a few common factors, Σ = ΛΛ' + diag ψ, at a cost that is linear in the number of columns.

Given ψ, the likeliest Λ lies along the first eigenvectors of the scatter matrix scaled by ψ (Jöreskog 1967). Each
M step takes one step of power iteration toward them, and never forms that matrix. Rows are whitened by dividing by
the root of ψ, and then shrinking them along one axis for each factor.
"""

import math

from clustermi_framework import Floats
from clustermi_plugins._numerics.lanes import full, inlined, keep_rolled, load, store
from clustermi_plugins.clusterers._mixtures.classes import BLOCK, TILE, Cells, Classes, Shares
from clustermi_plugins.clusterers._mixtures.moments import product

# A column keeps this share of its variance to itself, and a factor this share of its axis, so that it can grow again.
_LEAST = 0.01


@inlined
def _dot(left: Floats, i: int, right: Floats, j: int) -> float:
    """Of two lines, over the length of the left one."""
    summed = 0.0
    for a in range(left.shape[1]):
        summed += left[i, a] * right[j, a]
        keep_rolled()
    return summed


@inlined
def _add(target: Floats, i: int, multiple: float, source: Floats, j: int, length: int) -> None:
    for a in range(length):
        target[i, a] += multiple * source[j, a]
        keep_rolled()


@inlined
def _scatter_along(cells: Cells, classes: Classes, shares: Shares, j: int) -> None:
    """Put the scatter matrix times probe j in the place of axis j. The classes hold their means."""
    (k, n), p = shares.held.shape, len(cells.grain)
    for a in range(p):
        classes.axes[j, a] = 0.0
        keep_rolled()
    for first in range(0, n, TILE):
        length = min(TILE, n - first)
        for i in range(0, length, BLOCK):
            scores = full(cells.columns, 0, BLOCK)
            for a in range(p):
                scores += load(cells.columns, (a, first + i), BLOCK) * classes.probes[j, a]
            store(shares.tile, (0, i), scores * load(shares.pulls, (k, first + i), BLOCK))
        for a in range(p):
            classes.axes[j, a] += product(shares.tile, 0, 0, cells.columns, a, first, length)
    for c in range(k):
        _add(classes.axes, j, -shares.masses[c] * _dot(classes.probes, j, classes.centres, c), classes.centres, c, p)


@inlined
def find_loadings(cells: Cells, classes: Classes, shares: Shares, size: float) -> None:
    """Put Λ in the place of the axes, and turn the pooled variances into ψ."""
    q, p = classes.axes.shape
    for j in range(q):
        _scatter_along(cells, classes, shares, j)
        for i in range(j):  # take out what the earlier factors explain
            explained = _dot(classes.probes, j, classes.axes, i) / classes.shrinks[i]
            _add(classes.axes, j, -explained, classes.axes, i, p)
        # Until `find_axes`, this holds the scatter of the factor's scores.
        classes.shrinks[j] = max(_dot(classes.probes, j, classes.axes, j), _LEAST * size)
    for a in range(p if q else 0):
        unique = classes.scales[0, a]
        for j in range(q):
            common = max(1 - size / classes.shrinks[j], _LEAST)
            classes.axes[j, a] *= math.sqrt(common / (size * classes.shrinks[j]))
            unique -= classes.axes[j, a] * classes.axes[j, a]
            keep_rolled()
        classes.scales[0, a] = max(unique, _LEAST * classes.scales[0, a], cells.grain[a])


@inlined
def shrink_along_axes(classes: Classes, count: int, vectors: Floats, i: int) -> None:
    """Whiten line i of the vectors, which is already scaled, by the first `count` factors."""
    for j in range(count):
        along = _dot(classes.axes, j, vectors, i)
        _add(vectors, i, -classes.shrinks[j] * along, classes.axes, j, classes.axes.shape[1])


@inlined
def find_axes(classes: Classes, grain: Floats) -> tuple[float, float]:
    """Turn Λ into axes and new probes. Return what the factors add to the log determinant and to the blur."""
    log_determinant = blur = 0.0
    for j in range(len(classes.axes)):
        for a in range(len(grain)):
            classes.axes[j, a] *= classes.scales[0, a]
            keep_rolled()
        shrink_along_axes(classes, j, classes.axes, j)
        square = _dot(classes.axes, j, classes.axes, j) + 1e-300
        classes.shrinks[j] = 1 - 1 / math.sqrt(1 + square)
        log_determinant -= math.log(1 + square) / 2
        for a in range(len(grain)):
            classes.axes[j, a] /= math.sqrt(square)
            classes.probes[j, a] = classes.axes[j, a] * classes.scales[0, a]
            blur -= grain[a] * classes.probes[j, a] * classes.probes[j, a] * square / (1 + square)
            keep_rolled()
    return log_determinant, blur
