"""Moments of a column that neither overflow nor vanish, whatever its unit."""

import numpy as np

from clustermi_framework._base.arrays import Floats


def skewness(values: Floats) -> float:
    """Of the observed cells; 0 if they are too few or all the same."""
    seen = values[~np.isnan(values)]
    if len(seen) < 3 or not np.ptp(seen):
        return 0.0
    centred = (seen - seen.mean()) / np.ptp(seen)
    return float(np.mean(centred**3) / np.mean(centred**2) ** 1.5)
