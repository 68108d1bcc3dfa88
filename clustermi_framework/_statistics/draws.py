"""The imputed cells of a run, column by column, so that no statistic has to hold m completed tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.table import Column, Table


@dataclass(frozen=True, eq=False)
class Drawn:
    """One column. `draws[i]` fills the rows `holes` in imputation i; cells that nothing imputed are in neither."""

    column: Column
    rows: Integers
    observed: Floats
    holes: Integers
    draws: Floats


def by_column(table: Table, cells: Sequence[Floats] = ()) -> Iterator[Drawn]:
    """Without `cells`, or where they are NaN, a column has one empty draw."""
    imputed = len(cells) > 0 and not np.isnan(cells[0]).any()
    per_row = table.missing.sum(axis=1)
    next_cell = np.cumsum(per_row) - per_row
    for j, column in enumerate(table.columns):
        values = np.ascontiguousarray(table.values[:, j])
        rows, holes = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
        if imputed and len(holes):
            places = next_cell[holes]
            next_cell[holes] += 1
            yield Drawn(column, rows, values[rows], holes, np.stack([drawn[places] for drawn in cells]))
        else:
            yield Drawn(column, rows, values[rows], holes[:0], np.empty((1, 0)))
