"""Completing new rows as the run's own were: within their intervals, with stand-ins where a column does not apply."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.table import Table, conditions_of, with_values
from clustermi_framework._pipeline.branching import Branching
from clustermi_framework._prediction.completion import Examples, fit_completer
from clustermi_framework._prediction.margins import Margins, margins_of


def completion_of(
    table: Table, examples: Examples, k: int, draws: int, rng: Generator, *, straighten: bool
) -> tuple[Callable[[Table], Floats], int]:
    """A function that completes rows so many times, and the width of the model behind it.

    `table` is the run's, and `examples` gives its completions. Where a preparer may take logarithms, ask to
    `straighten`: a skewed column is then drawn from its normal scores, so no draw leaves its range.
    """
    branching = Branching(table) if conditions_of(table) else None

    def shown(rows: Table) -> Table:
        return rows if branching is None else branching.shown(rows)

    margins = margins_of(shown(_with_censored_drawn(table, examples))) if straighten else Margins({})

    def shown_examples() -> Iterator[tuple[Table, Integers]]:
        return ((margins.straightened(shown(each)), labels) for each, labels in examples())

    completer = fit_completer(shown_examples, k, draws, rng)
    chances = [] if branching is None else [branching.chances(1, rng) for _ in range(draws)]

    def complete(rows: Table) -> Floats:
        given = shown(rows)
        filled = margins.restored(completer.complete(margins.straightened(given)), given)
        for j, ends in rows.intervals.items():
            filled[..., j] = np.fmin(np.fmax(filled[..., j], ends[:, 0]), ends[:, 1])
        if branching is None:
            return filled
        return np.stack([branching.restored(rows, each, own) for each, own in zip(filled, chances, strict=True)])

    return complete, completer.noise.shape[1]


def _with_censored_drawn(table: Table, examples: Examples) -> Table:
    """The observed values alone would leave out the tail beyond a limit."""
    if not table.intervals:
        return table
    first, _ = next(iter(examples()))
    return with_values(table, np.where(table.censored, first.values, table.values))
