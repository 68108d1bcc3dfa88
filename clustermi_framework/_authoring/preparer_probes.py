"""The calls that put a preparer to the test, and what each must return."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from clustermi_framework._authoring import specimens
from clustermi_framework._authoring.probe import OTHER_ROWS, SETTLED, SHAPES, Probe, batches_of_rows, read_back
from clustermi_framework._base.table import Table, copied, rows_of, with_values
from clustermi_framework._methods.naming import written
from clustermi_framework._methods.returns import ContractError, checked_prepared
from clustermi_framework._methods.stages import Preparer


def preparer_probes(preparer: Preparer, incomplete: Table, given: Table) -> Iterator[Probe]:
    """`given` is the table as `fit` gets it. A late step of a chain is fitted without having been adapted."""
    rules = {
        SHAPES: partial(_same_rows, given),
        OTHER_ROWS: partial(_treated_alike, given),
        "values beyond the range": partial(_takes_further_values, given),
    }
    yield Probe(_prepare, (given,), 0, rules)
    if type(preparer).adapted is not Preparer.adapted:
        settled = {SETTLED: lambda returned: _settles_once(preparer, incomplete)}
        yield Probe(_adapt_and_prepare, (incomplete, given), 0, rules | settled)


def _prepare(preparer: Preparer, table: Table, k: int, rng: Generator) -> list[Any]:
    """The whole table prepared, then each of its batches of rows, and last the rows beyond its range."""
    others = [*(rows_of(table, rows) for rows in batches_of_rows(len(table.values))), _beyond(table)]
    prepare = preparer.fit(table, rng)
    if not callable(prepare):
        raise ContractError(f"returned {type(prepare).__name__} from fit, where a function should be")
    with np.errstate(all="ignore"):
        return [prepare(rows) for rows in (table, *others)]


def _adapt_and_prepare(preparer: Preparer, incomplete: Table, table: Table, k: int, rng: Generator) -> list[Any]:
    adapted = preparer.adapted(incomplete)
    if not isinstance(adapted, type(preparer)):
        raise ContractError(f"returned {type(adapted).__name__} from adapted, where a copy of itself should be")
    return _prepare(adapted, table, k, rng)


def _beyond(table: Table) -> Table:
    """Two rows whose numbers lie a tenth of their range below it and above it, as imputed values may."""
    values = table.values[[0, -1]]
    for j, column in enumerate(table.columns):
        if column.kind == "numeric":
            low, high = np.nanmin(table.values[:, j]), np.nanmax(table.values[:, j])
            step = (high - low) / 10
            values[:, j] = np.clip([low - step, high + step], *column.bounds)
    return with_values(table, values)


def _same_rows(given: Table, returned: list[Any]) -> None:
    checked_prepared(returned[0], given)


def _treated_alike(given: Table, returned: list[Any]) -> None:
    whole = checked_prepared(returned[0], given)
    spread = np.nanstd(whole.values, axis=0)
    for rows, part in zip(batches_of_rows(len(given.values)), returned[1:-1], strict=True):
        again = checked_prepared(part, rows_of(given, rows), whole.columns)
        # A projection may be approximate, so the rows need only come out near where they did.
        if np.nansum(np.abs(again.values - whole.values[rows])) > 0.2 * len(rows) * spread.sum():
            raise ContractError(
                "gave a row other values when it came alone or in another order. Learn in fit, and let the function "
                "treat each row by itself"
            )


def _takes_further_values(given: Table, returned: list[Any]) -> None:
    try:
        checked_prepared(returned[-1], _beyond(given))
    except ContractError as error:
        raise ContractError(f"{error}, for values just outside those that it learnt from") from None


def _settles_once(preparer: Preparer, incomplete: Table) -> None:
    adapted = preparer.adapted(copied(incomplete))
    try:
        read_back(preparer, _options(preparer))
    except ContractError:  # it was given a Python object, which is no fault of `adapted`
        saved = adapted
    else:
        saved = read_back(adapted, _options(adapted))
    rng = partial(np.random.default_rng, 0)
    table = with_values(incomplete, specimens.filled(incomplete))
    again = saved.adapted(copied(incomplete))
    if _options(again) != _options(adapted):
        raise ContractError("changed its options when it was adapted again, so a saved spec would not repeat the run")
    first, second = (each.fit(copied(table), rng())(copied(table)).values for each in (adapted, saved))
    if first.shape != second.shape or not np.allclose(first, second):
        raise ContractError("gave another result when read back from a saved spec. Keep what it settles in options")


def _options(preparer: Preparer) -> dict[str, Any]:
    return {key: value for key, value in written(preparer).items() if key != "name"}
