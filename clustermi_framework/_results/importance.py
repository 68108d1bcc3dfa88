"""How much each column has to do with the clusters."""

from typing import Any

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.partitions import contingency
from clustermi_framework._base.table import Column, Table, clustered

_LEADING, _MOST_LEADING = 0.1, 5


def column_table(table: Table, labels: Integers, selected: Floats) -> dict[str, Any]:
    """The columns of columns.csv, with a line for each clustered column in the table's order."""
    used = clustered(table)
    return {
        "column": [table.columns[j].name for j in used],
        "importance": np.array([importance(table.values[:, j], table.columns[j], labels) for j in used]),
        "selected": selected,
    }


def leading_columns(columns: dict[str, Any]) -> list[str]:
    """From the columns of columns.csv, the few that do most to set the clusters apart."""
    order = np.argsort(-columns["importance"], kind="stable")[:_MOST_LEADING]
    return [columns["column"][j] for j in order if columns["importance"][j] >= _LEADING]


def importance(values: Floats, column: Column, labels: Integers) -> float:
    """From 0 to 1, on the observed cells, less what chance would give.

    For numbers and ordered levels it is the share of the variance of the ranks that lies between the clusters, so skew
    and wild cells do not count. For other levels it is the square of Cramér's V.
    """
    seen = ~np.isnan(values)
    _, codes, repeats = np.unique(values[seen], return_inverse=True, return_counts=True)
    _, groups, sizes = np.unique(labels[seen], return_inverse=True, return_counts=True)
    n = len(codes)
    if len(repeats) < 2 or len(sizes) < 2:
        return 0.0
    if column.kind in ("numeric", "ordinal"):
        ranks = (np.cumsum(repeats) - repeats / 2)[codes] - n / 2
        share = (np.bincount(groups, ranks) ** 2 / sizes).sum() / (ranks @ ranks)
        chance = (len(sizes) - 1) / (n - 1)
    else:
        phi_squared = (contingency(codes, groups) ** 2 / np.outer(repeats, sizes)).sum() - 1
        share = phi_squared / (min(len(repeats), len(sizes)) - 1)
        chance = (max(len(repeats), len(sizes)) - 1) / (n - 1)
    return float(np.clip((share - chance) / (1 - chance), 0, 1)) if chance < 1 else 0.0
