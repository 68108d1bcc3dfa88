"""The second half of the M step of a latent class model: from sums over the rows to parameters."""

import math

import numpy as np

from clustermi_framework import Floats
from clustermi_plugins._numerics.lanes import called, inlined, keep_rolled, load, store
from clustermi_plugins.clusterers._mixtures.classes import STRIDE, Cells, Classes, Settings, Shares
from clustermi_plugins.clusterers._mixtures.factors import find_axes, find_loadings, shrink_along_axes

_RAREST = 1e-12  # the least share of a level
_TIGHTEST = 1e-10  # the least variance of a column, given the others


@inlined
def _pool(classes: Classes, size: float, settings: Settings) -> None:
    """Put the pooled covariance in the last place, drawn toward its diagonal."""
    last = len(classes.scales) - 1
    for a in range(classes.scales.shape[1]):
        squares = 0.0
        for c in range(max(last, 1)):
            squares += classes.scales[c, a]
            keep_rolled()
        classes.scales[last, a] = squares / size
        for b in range(a if settings.correlated else 0):
            products = 0.0
            for c in range(max(last, 1)):
                products += classes.matrices[c, a, b]
                keep_rolled()
            classes.matrices[last, a, b] = products / (size + settings.to_diagonal)


@inlined
def _shrink(classes: Classes, c: int, size: float, settings: Settings) -> None:
    """Turn the scatter of class c into its covariance, drawn toward the pooled one."""
    last, added = len(classes.scales) - 1, settings.to_pooled
    unit = 1 / (size + added)
    for a in range(classes.scales.shape[1]):
        classes.scales[c, a] = (classes.scales[c, a] + added * classes.scales[last, a]) * unit
        for b in range(a if settings.correlated else 0):
            classes.matrices[c, a, b] = (classes.matrices[c, a, b] + added * classes.matrices[last, a, b]) * unit
            keep_rolled()


@inlined
def _eliminate(matrix: Floats, a: int) -> float:
    """One step of Gauss's elimination, which builds the inverse factor where it clears. Return the pivot."""
    pivot = max(matrix[a, a], _TIGHTEST)
    matrix[a, a] = 1.0
    for b in range(a + 1, len(matrix)):
        multiple = matrix[b, a] / pivot
        matrix[b, a] = 0.0
        for j in range(0, matrix.shape[1], STRIDE):
            store(matrix, (b, j), load(matrix, (b, j), STRIDE) - load(matrix, (a, j), STRIDE) * multiple)
    return pivot


@inlined
def _invert(classes: Classes, c: int, grain: Floats) -> tuple[float, float]:
    """Turn covariance c into its inverse factor. Return the log of that factor's determinant, and the blur."""
    correlated, log_determinant, blur = len(classes.matrices) > 0, 0.0, 0.0
    for a in range(len(grain) if correlated else 0):
        classes.matrices[c, a, a] = classes.scales[c, a]
        for b in range(a):
            classes.matrices[c, b, a] = classes.matrices[c, a, b]
            keep_rolled()
    for a in range(len(grain)):
        variance = _eliminate(classes.matrices[c], a) if correlated else max(classes.scales[c, a], _TIGHTEST)
        scale = classes.scales[c, a] = 1 / math.sqrt(variance)
        log_determinant += math.log(scale)
        blur += 0.0 if correlated else grain[a] / variance
        for b in range(a + 1 if correlated else 0):
            classes.matrices[c, a, b] *= scale
            blur += grain[b] * classes.matrices[c, a, b] * classes.matrices[c, a, b]
            keep_rolled()
    return log_determinant, blur


@inlined
def _whiten_means(classes: Classes, c: int, spread: int) -> None:
    for a in range(classes.scales.shape[1] - 1, -1, -1):
        whitened = classes.centres[c, a] * classes.scales[spread, a]
        for b in range(a if len(classes.matrices) else 0):
            whitened += classes.centres[c, b] * classes.matrices[spread, a, b]
            keep_rolled()
        classes.centres[c, a] = whitened
    shrink_along_axes(classes, len(classes.axes), classes.centres, c)


@inlined
def _log_odds(cells: Cells, counts: Floats, size: float, added: float) -> float:
    """Turn a class's counts of levels into log odds. Return the log probability of all the first levels."""
    p, base = len(cells.grain), 0.0
    for column in range(len(cells.bounds) - 1):
        first = 1.0
        for a in range(cells.bounds[column], cells.bounds[column + 1]):
            counts[p + a] = (counts[p + a] + added * cells.overall[a]) / (size + added)
            first -= counts[p + a]
            keep_rolled()
        first = max(first, _RAREST)
        for a in range(cells.bounds[column], cells.bounds[column + 1]):
            counts[p + a] = math.log(max(counts[p + a], _RAREST) / first)
            keep_rolled()
        base += math.log(first)
    return base


@inlined
def _log_constant(p: int, freedom: float) -> float:
    """Of the standard Gaussian or Student's t in p dimensions."""
    if freedom == np.inf:
        return -p / 2 * math.log(2 * math.pi)
    return math.lgamma((freedom + p) / 2) - math.lgamma(freedom / 2) - p / 2 * math.log(freedom * math.pi)


@called
def maximise(cells: Cells, classes: Classes, settings: Settings, shares: Shares) -> None:
    """Turn the sums that `gather` left in the classes into their parameters."""
    k, size = len(shares.sizes), 0.0
    for c in range(k):
        size += shares.sizes[c]
        keep_rolled()
    _pool(classes, size, settings)
    find_loadings(cells, classes, shares, size)
    constant = _log_constant(len(cells.grain), settings.freedom)
    log_determinant = blur = 0.0
    for c in range(k):
        if not settings.shared:
            _shrink(classes, c, shares.sizes[c], settings)
        if c == 0 or not settings.shared:
            log_determinant, blur = _invert(classes, c, cells.grain)
            of_factors = find_axes(classes, cells.grain)
            log_determinant, blur = log_determinant + of_factors[0], blur + of_factors[1]
        _whiten_means(classes, c, 0 if settings.shared else c)
        levels = _log_odds(cells, classes.centres[c], shares.sizes[c], settings.to_overall)
        share = (shares.sizes[c] + settings.to_equal) / (size + k * settings.to_equal)
        classes.offsets[c] = math.log(share) + constant + log_determinant + levels
        classes.blur[c] = blur
