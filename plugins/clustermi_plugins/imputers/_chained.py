"""What the imputers by chained equations have in common: their options and the running of their chains."""

import difflib
from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Protocol

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import Floats, Imputer, InputError, Table, record_trace

_TRACED_COLUMNS = 8
# Preparing a table costs less than one chain, so a batch of five spends little on it, and m = 20 still fills four cores.
_CHAINS_IN_BATCH = 5

# YAML reads a column called 2020 as a number.
Name = Annotated[str, Field(coerce_numbers_to_str=True)]


class Equations(Protocol):
    """One model for each incomplete column of a table."""

    def chain(self, rng: Generator) -> Iterator[Floats]:
        """Start a chain, and yield the completed table after each sweep, without end. The array may be reused."""


class Chained(Imputer):
    """Each imputation is the last sweep of a chain of its own."""

    sweeps: int = Field(default=10, ge=1, le=100_000, description="Passes through the incomplete columns in one chain.")
    predictors: dict[Name, list[Name]] = Field(
        default={}, description="For a column, the columns that predict it. One that is not listed uses all the others."
    )

    @abstractmethod
    def _equations(self, table: Table, k: int) -> Equations: ...

    def check(self, table: Table, k: int) -> None:
        known = [column.name for column in table.columns]
        for target, names in self.predictors.items():
            for name in (target, *names):
                if name not in known:
                    nearest = difflib.get_close_matches(name, known, n=1, cutoff=0)[0]
                    raise InputError(
                        f"imputer.predictors names {name!r}, which is not among the clustered or auxiliary columns. "
                        f"The nearest name is {nearest!r}. Correct it, or add the column to data.auxiliary."
                    )
            if target in names:
                raise InputError(f"imputer.predictors has {target!r} predict itself. Remove it from its own list.")

    def batches(self, table: Table, m: int) -> list[int]:
        return [min(_CHAINS_IN_BATCH, m - done) for done in range(0, m, _CHAINS_IN_BATCH)]

    def impute(self, table: Table, m: int, k: int, rng: Generator) -> Iterator[Floats]:
        self.check(table, k)
        equations, watched = self._equations(table, k), _Watched(table)
        for _ in range(m):
            chain, means = equations.chain(rng), []
            for _ in range(self.sweeps):
                values = next(chain)
                means.append(watched.means(values))
            for name, trace in zip(watched.names, np.transpose(means), strict=True):
                record_trace(name, trace, burn_in=self.sweeps // 2, option="sweeps")
            yield values.copy()


class _Watched:
    """The imputed cells of the columns that have most of them. Unordered levels count as the commonest one or not."""

    def __init__(self, table: Table) -> None:
        counts = table.missing.sum(axis=0)
        chosen = np.sort(np.argsort(-counts, kind="stable")[: min(_TRACED_COLUMNS, np.count_nonzero(counts))])
        self.names = []
        levels = np.full(len(chosen), np.nan)
        for position, j in enumerate(chosen):
            column = table.columns[j]
            if column.kind == "categorical":
                levels[position] = level = np.bincount(table.values[~table.missing[:, j], j].astype(int)).argmax()
                self.names.append(f"share of {column.levels[level]} in imputed {column.name}")
            else:
                self.names.append(f"mean of imputed {column.name}")
        rows, self.owners = np.nonzero(table.missing[:, chosen])
        self.cells = rows * len(table.columns) + chosen[self.owners]
        self.levels = levels[self.owners]
        self.counts = counts[chosen]

    def means(self, values: Floats) -> Floats:
        cells = values.take(self.cells)
        terms = np.where(np.isnan(self.levels), cells, cells == self.levels)
        return np.asarray(np.bincount(self.owners, weights=terms) / self.counts, dtype=np.float64)
