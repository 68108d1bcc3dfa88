"""Telling rows apart."""

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers


def row_groups(values: Floats) -> Integers:
    """A number from 0 for each row of a matrix, which equal rows share. Missing cells count as equal."""
    first_column_differs = (np.diff(np.sort(values[:, 0])) > 0).all()
    if first_column_differs:
        return np.arange(len(values))
    # Rows are compared as bytes, so every NaN is made the same NaN, and adding zero turns -0 into 0.
    plain = np.ascontiguousarray(np.where(np.isnan(values), np.nan, values + 0.0))
    rows = plain.view(np.dtype((np.void, plain.itemsize * plain.shape[1]))).ravel()
    return np.unique(rows, return_inverse=True)[1]
