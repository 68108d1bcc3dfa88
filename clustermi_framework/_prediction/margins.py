"""Normal scores for skewed columns, so that a Gaussian model draws them as they are distributed."""

from dataclasses import dataclass, replace

import numpy as np

from clustermi_framework._base.arrays import Floats
from clustermi_framework._base.moments import skewness
from clustermi_framework._base.table import Table, with_columns, with_intervals, with_values

_SKEWED = 1.0
_MARGIN = 1e-6


@dataclass(frozen=True, eq=False)
class Margins:
    """By the position of a column, its distinct observed values and their normal scores. The others stay."""

    steps: dict[int, tuple[Floats, Floats]]

    def straightened(self, table: Table) -> Table:
        if not self.steps:
            return table
        values, columns, intervals = table.values.copy(), list(table.columns), dict(table.intervals)
        for j, (observed, scores) in self.steps.items():
            values[:, j] = np.interp(values[:, j], observed, scores)
            columns[j] = replace(columns[j], bounds=(-np.inf, np.inf), weight=1.0)
            if j in intervals:
                # An interval beyond all the run's values would otherwise shrink to a point.
                intervals[j] = np.interp(intervals[j], observed, scores) + np.array([-_MARGIN, _MARGIN])
        return with_intervals(with_columns(with_values(table, values), columns), intervals)

    def restored(self, filled: Floats, rows: Table) -> Floats:
        """Completions of the straightened rows, in place, in the rows' own units and with their own observed cells."""
        for j, (observed, scores) in self.steps.items():
            drawn = np.clip(np.interp(filled[..., j], scores, observed), *rows.columns[j].bounds)
            filled[..., j] = np.where(rows.missing[:, j], drawn, rows.values[:, j])
        return filled


def margins_of(table: Table) -> Margins:
    from scipy.special import ndtri

    steps = {}
    for j, column in enumerate(table.columns):
        values = table.values[~table.missing[:, j], j]
        if column.kind == "numeric" and not column.auxiliary and abs(skewness(values)) > _SKEWED:
            observed, repeats = np.unique(values, return_counts=True)
            steps[j] = observed, ndtri((np.cumsum(repeats) - repeats / 2) / len(values))
    return Margins(steps)
