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


def standardised(matrix: Floats) -> Floats:
    """Mean 0 and variance 1 over each column's observed cells. NaN stays, and a constant is 0."""
    counts = np.maximum(np.count_nonzero(~np.isnan(matrix), axis=0), 1)
    low, high = np.fmin.reduce(matrix, axis=0), np.fmax.reduce(matrix, axis=0)
    unit = (matrix - low) / np.where(high > low, high - low, 1)
    centred = unit - np.nansum(unit, axis=0) / counts
    deviation = np.sqrt(np.nansum(centred**2, axis=0) / counts)
    return np.asarray(centred / np.where(deviation > 0, deviation, 1))
