"""Any transformer that follows scikit-learn's conventions.

1. Hand it the numeric columns, in their own units. Other columns that are named go as scores or indicators.
2. Build it anew with a fresh `random_state`, and fit it to the completed table.
3. If it returns the columns that it was given, keep their places and weights. Otherwise put the new ones first.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import Column, Floats, InputError, Preparer, Table
from clustermi_plugins._numerics.mixed import as_numbers, has_indicators
from clustermi_plugins._sklearn.estimators import EstimatorOptions, last_step
from clustermi_plugins.preparers._columns import Names, positions_of
from clustermi_plugins.preparers._replacing import with_new_columns


class SklearnPreparer(EstimatorOptions, Preparer):
    """Any scikit-learn-style transformer, by import path or as an object."""

    name = "sklearn"

    columns: Names | None = Field(
        default=None, description="The columns to hand it; by default the numeric ones, or all if none is numeric."
    )

    def check(self, table: Table, k: int) -> None:
        self._warn_if_unwritable()
        self._positions(table)

    def fit(self, table: Table, rng: Generator) -> Callable[[Table], Table]:
        positions = self._positions(table)
        given = [table.columns[j] for j in positions]
        estimator = self._seeded(rng)
        try:
            estimator.fit(as_numbers(table.values[:, positions], given))
        except ValueError as error:
            raise _refusal(estimator, error) from error

        def prepare(rows: Table) -> Table:
            values = _transformed(estimator, as_numbers(rows.values[:, positions], given))
            names = _names_out(estimator, _names_in(given), values.shape[1])
            if names == [column.name for column in given]:
                return _in_place(rows, positions, values)
            weights = {column.name: column.weight for column in given}
            columns = [Column(name, weight=weights.get(name, 1.0)) for name in names]
            return with_new_columns(rows, positions, values, columns)

        return prepare

    def _positions(self, table: Table) -> list[int]:
        numeric = positions_of(table, None, ["numeric"]) if self.columns is None else []
        return numeric or positions_of(table, self.columns, self.kinds)

    def _vet(self, estimator: Any) -> None:
        last = last_step(estimator)
        if not hasattr(last, "transform"):
            raise InputError(
                f"{type(last).__name__} has no method transform, so it cannot prepare new rows. Give a transformer, "
                "such as sklearn.preprocessing.PowerTransformer."
            )


def _transformed(estimator: Any, X: Floats) -> Floats:
    try:
        returned = estimator.transform(X)
    except ValueError as error:
        raise _refusal(estimator, error) from error
    values = np.asarray(returned.toarray() if hasattr(returned, "toarray") else returned, dtype=np.float64)
    return values[:, None] if values.ndim == 1 else values


def _refusal(estimator: Any, error: ValueError) -> InputError:
    cause = " ".join(str(error).split()).rstrip(".")
    return InputError(
        f"{type(estimator).__name__} cannot take these columns: {cause}. "
        "Change its params, or name other columns under prepare.columns."
    )


def _names_in(columns: list[Column]) -> list[str]:
    names = []
    for column in columns:
        names += [f"{column.name}={level}" for level in column.levels] if has_indicators(column) else [column.name]
    return names


def _names_out(estimator: Any, names_in: list[str], width: int) -> list[str]:
    """The transformer's own names. Without any, as many columns as it was given are taken for the same columns."""
    try:
        names = [str(name) for name in estimator.get_feature_names_out(names_in)]
    except (AttributeError, TypeError, ValueError):
        names = names_in
    return names if len(names) == width else [f"{type(last_step(estimator)).__name__.lower()}{j}" for j in range(width)]


def _in_place(rows: Table, positions: list[int], new_values: Floats) -> Table:
    values, columns = rows.values.copy(), list(rows.columns)
    values[:, positions] = new_values
    for j in positions:
        columns[j] = Column(columns[j].name, weight=columns[j].weight)
    return replace(rows, values=values, columns=tuple(columns))
