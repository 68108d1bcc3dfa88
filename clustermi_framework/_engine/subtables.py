"""A part of a large table, for checks that run the imputer many times."""

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.table import Table


def some_rows(table: Table, most: int, rng: Generator) -> Integers:
    """About `most` rows at random, rising, and those that a column needs to keep all its levels, or two values."""
    n = len(table.values)
    if n <= most:
        return np.arange(n)
    rows = rng.choice(n, most, replace=False)
    for column, values in zip(table.columns, table.values.T, strict=True):
        kept = np.unique(values[rows][~np.isnan(values[rows])])
        if len(kept) < (len(column.levels) or 2):
            distinct, first = np.unique(values, return_index=True)
            rows = np.append(rows, first[~np.isnan(distinct) & ~np.isin(distinct, kept)][: len(column.levels) or 2])
    return np.unique(rows)
