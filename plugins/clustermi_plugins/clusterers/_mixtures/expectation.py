"""The E step of a latent class model: dividing each row among the classes."""

import math
from typing import Any

import numpy as np

from clustermi_framework import Floats
from clustermi_plugins._numerics.lanes import called, full, inlined, load, split_float, store, total, where
from clustermi_plugins.clusterers._mixtures.classes import BLOCK, Cells, Classes, Settings, Shares

# A class this far below a row's likeliest in log density gets nothing of the row.
_NEGLIGIBLE = -40.0
_LOG_TWO = math.log(2)


@inlined
def exponential(gap: Any) -> Any:
    """Of lanes at or below 0, to within 1e-12: Taylor's series at a 64th of the argument, squared six times."""
    small = gap * (1 / 64)
    value = 1 / 720 + small * (1 / 5040)
    value = 1 / 6 + small * (1 / 24 + small * (1 / 120 + small * value))
    value = 1 + small * (1 + small * (1 / 2 + small * value))
    for _ in range(6):
        value = value * value
    return where(gap > _NEGLIGIBLE, value, 0.0)


@inlined
def logarithm(value: Any) -> Any:
    """Of positive lanes, to within 1e-10: the series of the inverse hyperbolic tangent about the root of 2."""
    fraction, exponent = split_float(value)
    ratio = (fraction - math.sqrt(2)) / (fraction + math.sqrt(2))
    square = ratio * ratio
    series = 2 / 7 + square * (2 / 9 + square * (2 / 11))
    series = 2 + square * (2 / 3 + square * (2 / 5 + square * series))
    return (exponent + 0.5) * _LOG_TWO + ratio * series


@inlined
def _whiten(columns: Floats, first: int, classes: Classes, c: int, whitened: Floats) -> None:
    """A block of rows in the coordinates where the covariance of class c is the identity."""
    for a in range(len(whitened)):
        if len(classes.matrices):
            cells = full(columns, 0, BLOCK)
            for b in range(a + 1):
                cells += load(columns, (b, first), BLOCK) * classes.matrices[c, a, b]
        else:
            cells = load(columns, (a, first), BLOCK) * classes.scales[c, a]
        store(whitened, (a, 0), cells)
    for j in range(len(classes.axes)):
        along = full(columns, 0, BLOCK)
        for a in range(len(whitened)):
            along += load(whitened, (a, 0), BLOCK) * classes.axes[j, a]
        along *= classes.shrinks[j]
        for a in range(len(whitened)):
            store(whitened, (a, 0), load(whitened, (a, 0), BLOCK) - along * classes.axes[j, a])


@inlined
def _log_density(columns: Floats, first: int, classes: Classes, c: int, freedom: float, shares: Shares) -> Any:
    """Of a block of whitened rows in class c. It also stores their weights under Student's t."""
    p = len(shares.tile)
    distance = full(columns, classes.blur[c], BLOCK)
    for a in range(p):
        gap = load(shares.tile, (a, 0), BLOCK) - classes.centres[c, a]
        distance += gap * gap
    if freedom < np.inf:
        density = classes.offsets[c] - logarithm(1 + distance * (1 / freedom)) * ((freedom + p) / 2)
        store(shares.pulls, (c, first), (freedom + p) / (freedom + distance))
    else:
        density = classes.offsets[c] - distance * 0.5
        store(shares.pulls, (c, first), full(columns, 1, BLOCK))
    for a in range(p, len(columns)):
        density += load(columns, (a, first), BLOCK) * classes.centres[c, a]
    return density


@inlined
def _share_out(weights: Any, top: Any, first: int, shares: Shares) -> Any:
    """Turn a block's log densities, of which `top` is the highest, into shares. Return the rows' log-likelihoods."""
    k, odds = len(shares.held), full(shares.held, 0, BLOCK)
    for c in range(k):
        relative = exponential(load(shares.held, (c, first), BLOCK) - top)
        store(shares.held, (c, first), relative)
        odds += relative
    unit, pull_of_all = weights / odds, full(shares.held, 0, BLOCK)
    for c in range(k):
        held = load(shares.held, (c, first), BLOCK) * unit
        pull = load(shares.pulls, (c, first), BLOCK) * held
        store(shares.held, (c, first), held)
        store(shares.pulls, (c, first), pull)
        pull_of_all += pull
    store(shares.pulls, (k, first), pull_of_all)
    return weights * (top + logarithm(odds))


@called
def expect(cells: Cells, classes: Classes, settings: Settings, shares: Shares) -> float:
    """Fill in the shares, and return the log-likelihood."""
    likelihood = full(cells.weights, 0, BLOCK)
    for first in range(0, len(cells.weights), BLOCK):
        top = full(cells.weights, -np.inf, BLOCK)
        for c in range(len(classes.offsets)):
            if c == 0 or not settings.shared:
                _whiten(cells.columns, first, classes, c, shares.tile)
            density = _log_density(cells.columns, first, classes, c, settings.freedom, shares)
            store(shares.held, (c, first), density)
            top = where(density > top, density, top)
        likelihood += _share_out(load(cells.weights, (first,), BLOCK), top, first, shares)
    return total(likelihood)  # type: ignore[no-any-return]
