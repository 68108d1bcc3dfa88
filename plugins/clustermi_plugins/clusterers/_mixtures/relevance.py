"""Which columns differ between given classes."""

import math

import numpy as np

from clustermi_framework import Floats, Integers, Mask
from clustermi_plugins.clusterers._mixtures.classes import Cells

_TINY = 1e-12
_AT_ONCE = 256  # columns whose correlations are held in memory


def relevant(cells: Cells, probabilities: Floats, correlated: bool) -> Mask:
    """For each column, whether giving each class its own mean or shares pays for the parameters.

    Where columns are correlated within a class, one whose means are equal can still sharpen the others. So it is also
    relevant if it differs between the classes once the relevant ones are allowed for. No column is dropped merely
    because others repeat it.
    """
    held = probabilities * cells.weights
    sizes, p = held.sum(axis=1) + _TINY, len(cells.grain)
    n, means = sizes.sum(), held @ cells.columns.T / sizes[:, None]
    centre = sizes @ means[:, :p] / n
    rows = (cells.columns[:p] - centre[:, None]) * np.sqrt(cells.weights / n)
    gaps = (means[:, :p] - centre).T * np.sqrt(sizes / n)
    variances = np.einsum("ij,ij->i", rows, rows) + cells.grain + _TINY
    gains = np.concatenate([_gain(variances, variances - (gaps**2).sum(axis=1), n), _of_levels(cells, means, sizes)])
    costs = np.concatenate([np.ones(p), np.diff(cells.bounds)]) * _price(len(sizes), n)
    costs *= repetition(cells)
    kept = _paying(gains - costs)
    given, others = np.flatnonzero(kept[:p]), np.flatnonzero(~kept[:p])
    if correlated and len(others) and 0 < len(given) <= n / 3:
        products = rows @ rows[given].T
        products[given, np.arange(len(given))] = variances[given] * (1 + 1e-9)
        overall = _unexplained(variances, products, given)
        within = _unexplained(variances - (gaps**2).sum(axis=1), products - gaps @ gaps[given].T, given)
        gains[others] = _gain(overall[others], within[others], n)
        kept |= _paying(gains - costs)
    return kept


def repetition(cells: Cells) -> float:
    """The factor by which copies of rows, as in a resample, raise the gains that come by chance."""
    return float(cells.weights @ cells.weights / cells.weights.sum())


def most_correlated(cells: Cells, count: int) -> Mask:
    """So many columns, of the strongest correlation with any other: classes that move two columns correlate them."""
    p, shares = len(cells.grain), cells.weights / cells.weights.sum()
    owners = np.concatenate([np.arange(p), p + np.repeat(np.arange(len(cells.bounds) - 1), np.diff(cells.bounds))])
    rows = (cells.columns - (cells.columns @ shares)[:, None]) * np.sqrt(shares)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-6
    strengths = np.zeros(owners[-1] + 1)
    for first in range(0, len(rows), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        correlations = np.abs(rows[some] @ rows.T) * (owners[some, None] != owners)
        np.maximum.at(strengths, owners[some], correlations.max(axis=1))
    return np.isin(np.arange(len(strengths)), np.argsort(-strengths, kind="stable")[:count])


def _price(k: int, n: float) -> float:
    """BIC's for two classes that differ from the rest, and AIC's for more: a column may mark one class among many."""
    return min(k - 1, 2) * math.log(n) / 2 + max(k - 3, 0)


def _gain(overall: Floats, within: Floats, n: float) -> Floats:
    """In log-likelihood, from these variances without and with the classes."""
    gain: Floats = n / 2 * np.log(np.maximum(overall, _TINY) / np.maximum(within, _TINY))
    return gain


def _unexplained(variances: Floats, products: Floats, given: Integers) -> Floats:
    """The variances that regression on the given columns leaves, from all columns' covariances with those."""
    slopes = np.linalg.solve(products[given], products.T)
    left: Floats = variances - np.einsum("ij,ji->i", products, slopes)
    return left


def _of_levels(cells: Cells, means: Floats, sizes: Floats) -> Floats:
    """The gain in log-likelihood of each categorical column."""
    if len(cells.bounds) == 1:
        return np.zeros(0)
    shares = means[:, len(cells.grain) :]
    shares = np.vstack([shares, sizes @ shares / sizes.sum()])
    firsts = 1 - np.add.reduceat(shares, cells.bounds[:-1], axis=1)
    entropies = _entropy(firsts) + np.add.reduceat(_entropy(shares), cells.bounds[:-1], axis=1)
    gains: Floats = sizes.sum() * entropies[-1] - sizes @ entropies[:-1]
    return gains


def _entropy(shares: Floats) -> Floats:
    terms: Floats = -shares * np.log(np.maximum(shares, _TINY))
    return terms


def _paying(profits: Floats) -> Mask:
    """Among many useless columns some pay by chance, and more so as they had a part in the classes and the imputation.

    So where most do not pay, a column must also overcome those odds; and up to four times, if the others do far better.
    """
    paying = profits[profits > 0]
    if not 0 < len(paying) < len(profits) / 2:
        return profits > 0
    odds = math.log((len(profits) - len(paying)) / len(paying))
    hurdle = float(np.clip(np.median(paying) / 5, odds, 4 * odds))
    return profits > hurdle
