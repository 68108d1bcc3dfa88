"""Rubin's (1987) rules for a scalar estimate, with the degrees of freedom of Barnard and Rubin (1999)."""

from typing import NamedTuple

import numpy as np

from clustermi_framework._base.arrays import Floats


class PooledEstimate(NamedTuple):
    """`between_share` is the share of the variance that is owed to the missing cells."""

    estimate: Floats
    standard_error: Floats
    degrees_of_freedom: Floats
    between_share: Floats


def rubins_rules(estimates: Floats, variances: Floats, complete_df: Floats) -> PooledEstimate:
    """Pool over the first axis. One imputation has no variance between, and keeps the complete degrees of freedom."""
    m = len(estimates)
    between = (1 + 1 / m) * estimates.var(axis=0, ddof=1) if m > 1 else np.zeros(estimates.shape[1:])
    total = variances.mean(axis=0) + between
    share = np.divide(between, total, out=np.zeros(total.shape), where=total > 0)
    df = np.broadcast_to(complete_df, total.shape)
    if m > 1:
        observed_df = (df + 1) / (df + 3) * df * (1 - share)
        df = observed_df / (1 + observed_df * share**2 / (m - 1))
    return PooledEstimate(estimates.mean(axis=0), np.sqrt(total), df, share)
