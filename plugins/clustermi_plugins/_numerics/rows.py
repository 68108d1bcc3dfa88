"""Merging equal rows into weighted ones."""

import numpy as np

from clustermi_framework import Floats, Integers, row_groups
from clustermi_plugins._numerics.distances import unit_of


def distinct_rows(X: Floats) -> tuple[Floats, Integers]:
    """The distinct rows in sorted order, and the position among them of each row of X."""
    groups = row_groups(X)
    rows = X[np.unique(groups, return_index=True)[1]]
    order = np.lexsort(rows.T[::-1])
    return rows[order], np.argsort(order)[groups]


def count_distinct(groups: Integers, counts: Integers) -> Integers:
    """How many different rows each sample holds, given the `row_groups` of the table."""
    return np.array([np.count_nonzero(np.bincount(groups, copies)) for copies in counts])


def collapsed(X: Floats, counts: Integers) -> tuple[Floats, Floats, Integers]:
    """The distinct rows, their weights in each sample, and the position among them of each row of X.

    Sorting makes a fit that breaks ties by position independent of the order of the table's rows.
    """
    rows, positions = distinct_rows(X)
    weights = np.array([np.bincount(positions, copies, len(rows)) for copies in counts], dtype=np.float64)
    return rows / unit_of(rows), weights, positions
