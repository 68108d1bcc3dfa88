"""Telling rows apart."""

import numpy as np

from clustermi_framework import Floats, Integers


def row_identities(X: Floats) -> Integers:
    """Numbers from 0 that are equal for equal rows. Holes count as equal to each other."""
    if (np.diff(np.sort(X[:, 0])) > 0).all():
        return np.arange(len(X))
    cells = np.ascontiguousarray(np.where(np.isnan(X), np.inf, X + 0.0))  # adding turns -0 into 0
    return np.unique(cells.view(f"V{cells.itemsize * cells.shape[1]}")[:, 0], return_inverse=True)[1]


def distinct_rows(identities: Integers, counts: Integers) -> Integers:
    """How many different rows each sample holds."""
    return np.array([np.count_nonzero(np.bincount(identities, copies)) for copies in counts])
