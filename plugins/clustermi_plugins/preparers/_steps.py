"""Passing a table through several preparers."""

from collections.abc import Callable, Sequence
from typing import NoReturn

import numpy as np
from numpy.random import Generator, default_rng

from clustermi_framework import Floats, Preparer, Table
from clustermi_plugins.preparers._columns import best_known


def in_turn(steps: Sequence[Preparer], table: Table, rng: Generator) -> Callable[[Table], Table]:
    """The preparation that passes rows through all the steps."""
    functions, _ = fit_in_turn(steps, table, rng)

    def prepare(rows: Table) -> Table:
        for function in functions:
            rows = function(rows)
        return rows

    return prepare


def fit_in_turn(
    steps: Sequence[Preparer], table: Table, rng: Generator
) -> tuple[list[Callable[[Table], Table]], Table]:
    """Each step's function, and the table after the last. A step may write to what it is given, so it gets copies."""
    functions: list[Callable[[Table], Table]] = []
    for step in steps:
        function = _Fitted(step, best_known(table), rng)
        functions.append(function)
        table = function(best_known(table))
    return functions, table


class _Fitted:
    """A step's function. Its faults are caught at once, since a later step might hide them or be blamed for them.

    As in a run, a column keeps its levels if the step only shifts its codes. The first call, on the whole table, tells.
    """

    def __init__(self, step: Preparer, table: Table, rng: Generator) -> None:
        self._name, self._function = step.name, step.fit(table, rng)
        self._shifted: list[int] | None = None

    def __call__(self, rows: Table) -> Table:
        complete = not np.isnan(rows.values).any()
        codes = {j: rows.values[:, j].copy() for j, column in enumerate(rows.columns) if column.levels}
        prepared = self._function(rows)
        if not isinstance(prepared, Table) or len(prepared.values) != len(rows.values) or not prepared.columns:
            self._refuse("did not return a Table of the same rows with at least one column")
        if complete and not np.isfinite(prepared.values).all():
            self._refuse("returned NaN or infinite cells")
        if self._shifted is None:
            same_columns = prepared.columns == rows.columns
            self._shifted = [j for j in codes if same_columns and _is_shift(prepared.values[:, j] - codes[j])]
        for j in self._shifted:
            prepared.values[:, j] = codes[j]
        for column, values in zip(prepared.columns, prepared.values.T, strict=True):
            if column.levels and not np.isin(values[~np.isnan(values)], range(len(column.levels))).all():
                self._refuse(f"returned values that are not level codes in the {column.kind} column {column.name!r}")
        return prepared

    def _refuse(self, fault: str) -> NoReturn:
        raise ValueError(f"its step {self._name!r} {fault}")


def _is_shift(change: Floats) -> bool:
    return bool(change[0] != 0 and np.allclose(change, change[0]))


def flattens(steps: Sequence[Preparer], table: Table) -> bool:
    """Whether these steps, which take missing cells, leave no column that varies."""
    return _varies(table) and not _varies(fit_in_turn(steps, table, default_rng(0))[1])


def _varies(table: Table) -> bool:
    return bool((np.fmin.reduce(table.values) < np.fmax.reduce(table.values)).any())
