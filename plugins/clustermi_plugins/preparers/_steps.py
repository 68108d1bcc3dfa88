"""Passing a table through several preparers."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator, default_rng

from clustermi_framework import Preparer, Table
from clustermi_plugins.preparers._columns import best_known


def in_turn(steps: Sequence[Preparer], table: Table, rng: Generator) -> Callable[[Table], Table]:
    """The preparation that passes rows through all the steps."""
    functions, table = fit_in_turn(steps[:-1], table, rng)
    functions += [last.fit(table, rng) for last in steps[-1:]]

    def prepare(rows: Table) -> Table:
        for step, function in zip(steps, functions, strict=True):
            rows = _applied(step, function, rows)
        return rows

    return prepare


def fit_in_turn(
    steps: Sequence[Preparer], table: Table, rng: Generator
) -> tuple[list[Callable[[Table], Table]], Table]:
    """Each step's function, and the table after the last. A step may write to what it is given, so it gets copies."""
    functions = []
    for step in steps:
        functions.append(step.fit(best_known(table), rng))
        table = _applied(step, functions[-1], best_known(table))
    return functions, table


def _applied(step: Preparer, function: Callable[[Table], Table], rows: Table) -> Table:
    """A step's faults are caught at once, since a later step might hide them or be blamed for them."""
    complete = not np.isnan(rows.values).any()
    prepared = function(rows)
    if not isinstance(prepared, Table) or len(prepared.values) != len(rows.values) or not prepared.columns:
        raise ValueError(f"its step {step.name!r} did not return a Table of the same rows with at least one column")
    if complete and not np.isfinite(prepared.values).all():
        raise ValueError(f"its step {step.name!r} returned NaN or infinite cells")
    return prepared


def flattens(steps: Sequence[Preparer], table: Table) -> bool:
    """Whether these steps, which take missing cells, leave no column that varies."""
    return _varies(table) and not _varies(fit_in_turn(steps, table, default_rng(0))[1])


def _varies(table: Table) -> bool:
    return bool((np.fmin.reduce(table.values) < np.fmax.reduce(table.values)).any())
