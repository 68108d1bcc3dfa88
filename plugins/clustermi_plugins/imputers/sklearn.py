"""Any imputer that follows scikit-learn's conventions.

1. Spread each binary or categorical column into indicators of all its levels but the commonest. With all of them,
   a chained regression would predict each from the others and never move.
2. For each imputation, build the estimator anew with a fresh `random_state`, and call `fit_transform`.
3. Give each cell the level of its largest indicator, where that of the commonest level is one less the others.
   Round ordinal cells to the nearest level.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.random import Generator

from clustermi_framework import Column, Floats, Imputer, InputError, Integers, Table
from clustermi_plugins._sklearn.estimators import EstimatorOptions, last_step


class SklearnImputer(EstimatorOptions, Imputer):
    """Any scikit-learn-style imputer, by import path or as an object."""

    name = "sklearn"
    depends_on_k = False

    def check(self, table: Table, k: int) -> None:
        self._warn_if_unwritable()

    def batches(self, table: Table, m: int) -> list[int]:
        return [1] * m

    def impute(self, table: Table, m: int, k: int, rng: Generator) -> Iterator[Floats]:
        levels = [_levels_by_frequency(*pair) for pair in zip(table.values.T, table.columns, strict=True)]
        blocks = [_spread(*pair) for pair in zip(table.values.T, levels, strict=True)]
        ends = np.cumsum([block.shape[1] for block in blocks])[:-1]
        for _ in range(m):
            filled = np.hsplit(_filled(self._seeded(rng), np.hstack(blocks)), ends)
            cells = [_gathered(*triple) for triple in zip(filled, levels, table.columns, strict=True)]
            yield np.where(table.missing, np.column_stack(cells), table.values)

    def _vet(self, estimator: Any) -> None:
        last = last_step(estimator)
        if not hasattr(last, "fit_transform") or hasattr(last, "fit_predict"):
            raise InputError(
                f"{type(last).__name__} is not an imputer. Give an estimator whose fit_transform fills missing "
                "cells, such as sklearn.impute.IterativeImputer."
            )


def _filled(estimator: Any, values: Floats) -> Floats:
    """The values without holes, in their own units even if a pipeline scales them for its last step."""
    filled = np.asarray(estimator.fit_transform(values.copy()), dtype=np.float64)
    name = type(last_step(estimator)).__name__
    if filled.shape == values.shape and not np.isfinite(filled).all():
        raise InputError(f"{name} left missing cells. Give an imputer, such as sklearn.impute.IterativeImputer.")
    if not _agree(filled, values) and len(getattr(estimator, "steps", ())) > 1:
        with suppress(AttributeError, ValueError):  # steps that cannot be undone are refused below
            filled = np.asarray(estimator[:-1].inverse_transform(filled))
    if not _agree(filled, values):
        raise InputError(
            f"{name} must return the columns it was given, with the observed cells unchanged. "
            "Turn off add_indicator, and in a pipeline put only scalers before the imputer and nothing after it."
        )
    return filled


def _agree(filled: Floats, values: Floats) -> bool:
    """Whether the observed cells came back, to single precision."""
    return filled.shape == values.shape and not (np.abs(filled - values) > 1e-5 * np.nanmax(np.abs(values), 0)).any()


def _levels_by_frequency(cells: Floats, column: Column) -> Integers | None:
    if column.kind not in ("binary", "categorical"):
        return None
    codes, counts = np.unique(cells[~np.isnan(cells)], return_counts=True)
    return codes[np.argsort(-counts, kind="stable")].astype(np.int32)


def _spread(cells: Floats, levels: Integers | None) -> Floats:
    if levels is None:
        return cells[:, None]
    return np.where(np.isnan(cells)[:, None], np.nan, cells[:, None] == levels[1:])


def _gathered(block: Floats, levels: Integers | None, column: Column) -> Floats:
    if levels is not None:
        return np.asarray(levels[np.column_stack([1 - block.sum(axis=1), block]).argmax(axis=1)], dtype=np.float64)
    return np.clip(np.round(block[:, 0]), 0, len(column.levels) - 1) if column.kind == "ordinal" else block[:, 0]
