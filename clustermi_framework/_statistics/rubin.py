"""Rubin's (1987) rules for a scalar estimate, with the degrees of freedom of Barnard and Rubin (1999)."""

from typing import NamedTuple

import numpy as np

from clustermi_framework._base.arrays import Floats

# A smaller share of the variance within the imputations is rounding error.
_NONE_WITHIN = 1e-9


class PooledEstimate(NamedTuple):
    """`between_share` is the share of the variance that is owed to the missing cells."""

    estimate: Floats
    standard_error: Floats
    degrees_of_freedom: Floats
    between_share: Floats


def rubins_rules(estimates: Floats, variances: Floats, complete_df: Floats | float) -> PooledEstimate:
    """Pool over the first axis. One imputation has no variance between, and keeps the complete degrees of freedom."""
    m = len(estimates)
    between = (1 + 1 / m) * estimates.var(axis=0, ddof=1) if m > 1 else np.zeros(estimates.shape[1:])
    total = variances.mean(axis=0) + between
    share = np.divide(between, total, out=np.zeros(total.shape), where=total > 0)
    df = np.broadcast_to(complete_df, total.shape)
    if m > 1:
        df = _barnard_rubin(df, share, m)
    return PooledEstimate(estimates.mean(axis=0), np.sqrt(total), df, share)


def _barnard_rubin(complete_df: Floats, share: Floats, m: int) -> Floats:
    """Their formula falls to 0 with the variance within, and no interval has 0 degrees of freedom, so it stops at 1.

    Where nothing at all varies within, the variance is that of m estimates, which has m - 1.
    """
    within_share = np.maximum(1 - share, _NONE_WITHIN)
    observed_df = complete_df * (1 - 2 / (complete_df + 3)) * within_share
    with np.errstate(divide="ignore"):
        df = 1 / (share**2 / (m - 1) + 1 / observed_df)
    return np.where(within_share > _NONE_WITHIN, np.maximum(df, 1), m - 1)
