"""What the checks that run the imputer on tables of their own have in common."""

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.errors import InputError
from clustermi_framework._base.table import Table
from clustermi_framework._methods.method import files_of
from clustermi_framework._methods.stages import Imputer


def require_imputing(imputer: Imputer) -> None:
    """Imputations read from files belong to the user's table, and would give the hidden cells away."""
    if any(files_of([imputer])):
        raise InputError(f"The imputer {imputer.name!r} reads files, and cannot be trusted to impute another table.")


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
