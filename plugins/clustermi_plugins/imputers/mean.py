"""Single imputation by the mean, as a baseline."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from clustermi_framework import Column, Floats, Imputer, Table


class Mean(Imputer):
    """Fill each column with its mean or its commonest level: a baseline that ignores all uncertainty.

    An ordinal column gets the level nearest to its mean score. A cell beyond a limit gets the middle of its interval,
    or the limit if the interval has no other end. There is only one completed table, so B is 0.
    """

    name = "mean"
    depends_on_k = False
    releases_gil = True
    takes_intervals = True

    def batches(self, table: Table, m: int) -> list[int]:
        return [1]

    def impute(self, table: Table, m: int, k: int, rng: Generator) -> Iterator[Floats]:
        centres = [_centre(table.values[~table.missing[:, j], j], column) for j, column in enumerate(table.columns)]
        values = np.where(table.missing, centres, table.values)
        for j, ends in table.intervals.items():
            known = ends[table.censored[:, j]]
            values[table.censored[:, j], j] = np.nanmean(np.where(np.isfinite(known), known, np.nan), axis=1)
        for _ in range(m):
            yield values.copy()


def _centre(observed: Floats, column: Column) -> float:
    if column.kind == "numeric":
        # Dividing first cannot overflow, and the first clip keeps a constant column exactly constant.
        mean = np.clip((observed / len(observed)).sum(), observed.min(), observed.max())
        return float(np.clip(mean, *column.bounds))
    levels, counts = np.unique(observed.astype(np.intp), return_counts=True)
    if column.kind == "ordinal":
        scores = column.scores[levels]
        return float(levels[np.abs(scores - np.average(scores, weights=counts)).argmin()])
    return float(levels[counts.argmax()])
