"""What the preparers share that turn some columns into new ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clustermi_framework import Column, Floats, Table


def with_new_columns(rows: Table, replaced: Sequence[int], values: Floats, columns: Sequence[Column]) -> Table:
    """The new columns, and then those that they do not replace. A new name gives way to an old one."""
    others = sorted(set(range(len(rows.columns))) - set(replaced))
    kept = [rows.columns[j] for j in others]
    taken = {column.name for column in kept}
    new = []
    for column in columns:
        name = column.name
        while name in taken:
            name += "_"
        taken.add(name)
        new.append(replace(column, name=name))
    return Table(np.hstack([values, rows.values[:, others]]), (*new, *kept))
