"""Several preparers in turn, each learning from what the one before it returns."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Self

from numpy.random import Generator, default_rng
from pydantic import Field

from clustermi_framework import ByName, InputError, Preparer, Table
from clustermi_plugins.preparers._columns import best_known, observed_cells
from clustermi_plugins.preparers._steps import fit_in_turn, in_turn

Step = Annotated[Preparer, ByName()]


class Chain(Preparer):
    """Apply several preparers in turn."""

    name = "chain"

    steps: list[Step] = Field(min_length=1, description="The preparers, in order, each written as in a spec.")

    @property
    def takes_missing(self) -> bool:  # type: ignore[override]
        return all(step.takes_missing for step in self.steps)

    @property
    def releases_gil(self) -> bool:  # type: ignore[override]
        return all(step.releases_gil for step in self.steps)

    @property
    def citation(self) -> str:  # type: ignore[override]
        return " ".join(dict.fromkeys(step.citation for step in self.steps if step.citation))

    def check(self, table: Table, k: int) -> None:
        for step in self.steps[:-1]:
            _check_step(step, table, k)
            table = fit_in_turn([step], table if step.takes_missing else _roughly_filled(table), default_rng(0))[1]
        _check_step(self.steps[-1], table, k)

    def memory(self, n: int, p: int) -> int:
        return max(step.memory(n, p) for step in self.steps)

    def adapted(self, table: Table) -> Self:
        """Steps after one that needs a completed table have no observed cells to go by, and decide in each `fit`."""
        steps = list(self.steps)
        for position, step in enumerate(self.steps):
            steps[position] = step.adapted(best_known(table))
            if position + 1 == len(steps) or (table.missing.any() and not step.takes_missing):
                break
            table = fit_in_turn([steps[position]], table, default_rng(0))[1]
        return self.model_copy(update={"steps": steps})

    def fit(self, table: Table, rng: Generator) -> Callable[[Table], Table]:
        return in_turn(self.steps, table, rng)


def _check_step(step: Preparer, table: Table, k: int) -> None:
    for column in table.columns:
        if column.kind not in step.kinds:
            raise InputError(
                f"The step {step.name!r} takes only {' and '.join(step.kinds)} columns, not {column.name!r} "
                f"({column.kind}). Exclude that column, or put pca before the step."
            )
    step.check(table, k)


def _roughly_filled(table: Table) -> Table:
    """The table with each column's middle cell in its holes: enough to learn which columns a step returns."""
    values = table.values.copy()
    for j, cells in observed_cells(table, range(len(table.columns))):
        values[table.missing[:, j], j] = cells[len(cells) // 2]
    return replace(table, values=values, intervals={})
