"""The standard normal distribution between two limits, far into its tails."""

import numpy as np

from clustermi_framework._base.arrays import Floats, Mask


def log_mass(low: Floats, high: Floats) -> Floats:
    """The logarithm of the probability between the limits."""
    _, log_low, log_high = _in_the_lower_tail(low, high)
    return np.asarray(log_high + np.log(np.maximum(-np.expm1(log_low - log_high), 1e-300)))


def inside(normal: Floats, low: Floats, high: Floats) -> Floats:
    """Standard normal variates, each moved to the same quantile of the truncated distribution."""
    from scipy.special import ndtr, ndtri_exp

    mirrored, log_low, log_high = _in_the_lower_tail(low, high)
    share = np.clip(ndtr(np.where(mirrored, -normal, normal)), 1e-9, 1 - 1e-9)
    points = ndtri_exp(log_high + np.log(share + (1 - share) * np.exp(log_low - log_high)))
    return np.asarray(np.where(mirrored, -points, points))


def _in_the_lower_tail(low: Floats, high: Floats) -> tuple[Mask, Floats, Floats]:
    """Whether an interval is mirrored to lie mostly below 0, and then the log probabilities below its ends."""
    from scipy.special import log_ndtr

    mirrored = low > -high
    return mirrored, log_ndtr(np.where(mirrored, -high, low)), log_ndtr(np.where(mirrored, -low, high))
