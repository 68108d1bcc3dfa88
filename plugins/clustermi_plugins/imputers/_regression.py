"""Draws from a Bayesian linear regression of standardised columns."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.linalg import lapack
from scipy.special import log_ndtr, ndtri_exp

from clustermi_framework import Floats

# The prior guess at a residual variance counts for this many rows.
_PRIOR_ROWS = 2
# The least variance, as a share of the terms' sum of squares, at which the normal equations keep their digits.
_CONDITION = 1e-12
# Past these a column is too far from normal: values a quarter of a deviation apart, or a quarter of the cells in one
# heap; half the skewness of an exponential distribution; the kurtosis of Laplace's.
_MOST_FLOOR, _MOST_SKEWNESS, _MOST_KURTOSIS = 0.005, 1.0, 6.0


@dataclass
class Regression:
    """One regression along a Gibbs sampler. The coefficients have independent normal priors about zero.

    `variance` is the last draw of the residual variance, and is never below `floor`.
    """

    prior_variances: Floats
    floor: float
    variance: float = 0.5

    def draw(self, X: Floats, Y: Floats, guess: float, rng: Generator) -> tuple[Floats, Floats]:
        """Draw the coefficients given the variance, then the variance. Return their posterior mean and their draw."""
        gram = X.T @ X
        variance = max(self.variance, _CONDITION * gram.trace() * self.prior_variances.max())
        root = np.linalg.cholesky(gram / variance + np.diag(1 / self.prior_variances))
        mean = lapack.dpotrs(root, X.T @ Y / variance, lower=True)[0]
        drawn = mean + lapack.dtrtrs(root, rng.standard_normal(mean.shape), lower=True, trans=1)[0]
        residuals = Y - X @ drawn
        squares = np.vdot(residuals, residuals) + _PRIOR_ROWS * guess
        self.variance = max(float(squares / rng.chisquare(Y.size + _PRIOR_ROWS)), self.floor)
        return mean, drawn


def bounded_normal(mean: Floats, deviation: float, low: float, high: float, rng: Generator) -> Floats:
    """Normal draws, given that they lie between the bounds."""
    if low == -np.inf and high == np.inf:
        return rng.normal(mean, deviation)
    # The distribution function keeps its digits only in the lower tail, so an interval in the upper one is mirrored.
    sign = np.where(mean < low, -1.0, 1.0)
    start, end = log_ndtr(np.sort(sign * (np.array([[low], [high]]) - mean) / deviation, axis=0))
    share = 1 - rng.random(len(mean))
    drawn = ndtri_exp(end + np.log(share + (1 - share) * np.exp(start - end)))
    return np.asarray(np.clip(mean + sign * deviation * drawn, low, high))


def suits_normal_noise(observed: Floats) -> bool:
    """Whether normal draws, which are better calibrated than matching, would look like this standardised column."""
    return bool(
        variance_floor(observed) < _MOST_FLOOR
        and abs((observed**3).mean()) < _MOST_SKEWNESS
        and (observed**4).mean() < _MOST_KURTOSIS
    )


def variance_floor(observed: Floats) -> float:
    """The least variance to allow a standardised column within a class, or a class of tied values would have none.

    It is the variance of rounding to the usual gap between values, or a tenth of the chance that two cells are tied
    if that is more, as it is where a continuous column has a heap at zero. It is near zero without ties.
    """
    values, counts = np.unique(observed, return_counts=True)
    if len(values) == 1:
        return 1.0
    tied = (counts * (counts - 1.0)).sum() / (len(observed) * (len(observed) - 1))
    return float(min(max(np.median(np.diff(values)) ** 2 / 12, tied / 10), 1 / 3))
