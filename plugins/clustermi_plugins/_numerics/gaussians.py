"""Gaussian classes on weighted rows: estimating them, and their densities. Rows run along the last axis."""

import math
from typing import NamedTuple

import numpy as np

from clustermi_framework import Floats, Integers, kernel
from clustermi_plugins._numerics.lanes import full, inlined, keep_rolled, load, store, total, where

FULL, TIED, DIAGONAL = range(3)
BLOCK = 32  # rows handled at once; arrays are padded to a multiple of it
_HALF_BLOCK = 16
_TILE = 256  # rows centred at a time
# A covariance is singular if a column keeps less than this share of its variance given the columns before it.
_SINGULAR = 1e-8
# The variance within classes is taken to be at least this share of the column's.
_TIGHTEST = 1e-12


class Gaussians(NamedTuple):
    """k Gaussian classes over columns of unit variance, and room to work in."""

    shape: int  # FULL, TIED or DIAGONAL
    grain: Floats  # each column's variance from rounding to its recorded values
    within: Floats  # each column's variance within classes, the target of regularisation
    sizes: Floats
    means: Floats
    factors: Floats  # lower triangles: scatter matrices, then Cholesky factors with their diagonals inverted
    offsets: Floats  # the part of the log density that is the same for all rows, with the log of the proportion
    tiles: Floats

    @classmethod
    def blank(cls, shape: int, k: int, grain: Floats) -> "Gaussians":
        """Room for k classes."""
        p = len(grain)
        arrays = (p,), (k,), (k, p), (k, p, p), (k,), (2, p, _TILE)
        return cls(shape, grain, *map(np.zeros, arrays))


def unit_columns(X: Floats, *others: Floats) -> list[Floats]:
    """X and other rows, standardised as X is and without its constant columns. No decision depends on the scale."""
    varying = X.max(axis=0) > X.min(axis=0)
    mean = X.mean(axis=0)[varying]
    reach = np.abs(X[:, varying] - mean).max(axis=0)
    scale = reach * ((X[:, varying] - mean) / reach).std(axis=0)
    return [(rows[:, varying] - mean) / scale for rows in (X, *others)]


def grain_of(X: Floats) -> Floats:
    """Sheppard's variance of rounding, for a grid as fine as each column's closest distinct values."""
    gaps = np.diff(np.sort(X, axis=0), axis=0)
    grain: Floats = gaps.min(axis=0, where=gaps > 0, initial=np.inf) ** 2 / 12
    return grain


def padded(rows: Floats) -> Floats:
    """The transpose, with zeros added to fill the last block."""
    columns = np.zeros((rows.shape[1], -(-len(rows) // BLOCK) * BLOCK))
    columns[:, : len(rows)] = rows.T
    return columns


@inlined
def assign(labels: Integers, weights: Floats, shares: Floats) -> None:
    """Put each row's whole weight in its class."""
    for c in range(len(shares)):
        for i in range(len(labels)):
            shares[c, i] = weights[i] * (labels[i] == c)


@inlined
def _product(left: Floats, a: int, right: Floats, b: int, length: int) -> float:
    products = full(left, 0, _HALF_BLOCK)
    for i in range(0, length, _HALF_BLOCK):
        products += load(left, (a, i), _HALF_BLOCK) * load(right, (b, i), _HALF_BLOCK)
    return total(products)  # type: ignore[no-any-return]


@inlined
def _first_partner(model: Gaussians, a: int) -> int:
    """The first column that may covary with column a."""
    return a if model.shape == DIAGONAL else 0


@kernel(_nrt=False)
def gather_moments(columns: Floats, shares: Floats, model: Gaussians) -> None:
    """Each class's size, mean and scatter matrix, given the weight that each row has in it."""
    (p, n), centred, weighted = columns.shape, model.tiles[0], model.tiles[1]
    for c in range(len(shares)):
        sizes, scatter = full(shares, 0, BLOCK), model.factors[c]
        for i in range(0, n, BLOCK):
            sizes += load(shares, (c, i), BLOCK)
        size = model.sizes[c] = total(sizes)
        for a in range(p):
            model.means[c, a] = _product(shares, c, columns, a, n) / size if size > 0 else 0.0
        for first in range(0, n, _TILE):
            length = min(_TILE, n - first)
            for a in range(p):
                for i in range(0, length, BLOCK):
                    cells = load(columns, (a, first + i), BLOCK) - model.means[c, a]
                    store(centred, (a, i), cells)
                    store(weighted, (a, i), cells * load(shares, (c, first + i), BLOCK))
                for b in range(_first_partner(model, a), a + 1):
                    scatter[a, b] = (scatter[a, b] if first else 0.0) + _product(weighted, a, centred, b, length)


@inlined
def set_target(model: Gaussians) -> None:
    """Take the variances within classes from the scatter matrices."""
    for a in range(len(model.within)):
        squares = size = 0.0
        for c in range(len(model.sizes)):
            squares, size = squares + model.factors[c, a, a], size + model.sizes[c]
            keep_rolled()
        model.within[a] = max(squares / size, _TIGHTEST)


@inlined
def _cholesky(model: Gaussians, matrix: Floats, freedom: float, regularised: bool) -> float:
    """Turn a scatter matrix into its covariance's factor. Return half the log determinant, or NaN if it is singular.

    Regularising adds p + 2 rows' worth of the variances within classes, and each column's variance of rounding.
    """
    added, half_log = (len(matrix) + 2) * regularised, 0.0
    share = 1 / (freedom + added)
    for a in range(len(matrix)):
        variance = (matrix[a, a] + added * model.within[a]) * share + regularised * model.grain[a]
        left = variance
        for b in range(_first_partner(model, a), a):
            covariance = matrix[a, b] * share
            for j in range(b):
                covariance -= matrix[a, j] * matrix[b, j]
                keep_rolled()
            matrix[a, b] = covariance * matrix[b, b]
            left -= matrix[a, b] * matrix[a, b]
        if not (regularised or left > _SINGULAR * max(variance, model.within[a])):
            return np.nan
        matrix[a, a] = 1 / math.sqrt(left)
        half_log += math.log(left) / 2
    return half_log


@inlined
def _pool(model: Gaussians) -> None:
    """Add all scatter matrices to the first."""
    for c in range(1, len(model.sizes)):
        for a in range(len(model.within)):
            for b in range(a + 1):
                model.factors[0, a, b] += model.factors[c, a, b]
                keep_rolled()


@kernel(_nrt=False)
def factorise(model: Gaussians, lost: float, regularised: bool) -> bool:
    """Turn the moments into densities, or return False if a covariance is singular. Each mean costs `lost` rows."""
    size = freedom = half_log = 0.0
    for c in range(len(model.sizes)):
        size, freedom = size + model.sizes[c], freedom + max(model.sizes[c] - lost, 0.0)
        keep_rolled()
    if model.shape == TIED:
        _pool(model)
    for c in range(len(model.sizes)):
        if c == 0 if model.shape == TIED else model.sizes[c] > 0:
            own = freedom if model.shape == TIED else model.sizes[c] - lost
            half_log = _cholesky(model, model.factors[c], own, regularised)
        if math.isnan(half_log):
            return False
        model.offsets[c] = math.log(model.sizes[c] / size) - half_log - len(model.within) * math.log(2 * math.pi) / 2
    return True


@kernel(_nrt=False)
def log_densities(columns: Floats, model: Gaussians, densities: Floats, labels: Integers) -> None:
    """Each class's log density at each row, times its proportion, and each row's likeliest class."""
    whitened, largest = model.tiles[0], 0
    for c in range(len(densities)):
        largest = c if model.sizes[c] > model.sizes[largest] else largest
    for first in range(0, columns.shape[1], BLOCK):
        best, likeliest = full(densities, -np.inf, BLOCK), full(labels, largest, BLOCK)
        for c in range(len(densities)):
            factor, squares = model.factors[0 if model.shape == TIED else c], full(densities, 0, BLOCK)
            for a in range(len(columns)):
                cells = load(columns, (a, first), BLOCK) - model.means[c, a]
                for b in range(_first_partner(model, a), a):
                    cells -= load(whitened, (b, 0), BLOCK) * factor[a, b]
                store(whitened, (a, 0), cells * factor[a, a])
            for a in range(len(columns)):
                squares += load(whitened, (a, 0), BLOCK) * load(whitened, (a, 0), BLOCK)
            density = model.offsets[c] - squares * 0.5
            store(densities, (c, first), density)
            best, likeliest = where(density > best, density, best), where(density > best, c, likeliest)
        store(labels, (first,), likeliest)
