"""The calls that put a clusterer that fits a model to the test, and what each must return."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from clustermi_framework._authoring import specimens
from clustermi_framework._authoring.probe import FAST_ROUTE, OTHER_ROWS, SETTLED, SHAPES, Probe, batches_of_rows
from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.errors import InputError
from clustermi_framework._base.partitions import mirkin_distance
from clustermi_framework._base.table import Table, copied, rows_of
from clustermi_framework._base.validation import validated
from clustermi_framework._methods.loading import explained
from clustermi_framework._methods.method import options_of
from clustermi_framework._methods.models import Fit, ModelClusterer, checked_assignment, findings_of
from clustermi_framework._methods.returns import ContractError


def model_probes(model: ModelClusterer, table: Table) -> Iterator[Probe]:
    """`table` is as `fit` gets it. Each probe returns, for each fit, what `_said_by` lists."""
    for k in (specimens.GROUPS, 2):
        rules = {SHAPES: _well_shaped, "probabilities": _well_assigned, OTHER_ROWS: _assigned_alike}
        yield Probe(_fit, (table,), k, {name: partial(rule, model, table, k) for name, rule in rules.items()})
    k, cls = specimens.GROUPS, type(model)
    yield Probe(_fit, (table,), k, {"one cluster": lambda returned: _fits_one_cluster(model, table)})
    if cls.fit_samples is not ModelClusterer.fit_samples:
        counts = specimens.sample_counts(len(table.values))
        yield Probe(_fit_samples, (table, counts), k, {FAST_ROUTE: partial(_one_for_each, model, table, len(counts))})
    if cls.refit is not ModelClusterer.refit:
        yield Probe(_refit, (table,), k, {"refit": partial(_same_clusters, model, table)})
    if cls.choose_options is not ModelClusterer.choose_options:
        yield Probe(_choose_options, (table,), k, {SETTLED: partial(_usable_options, model, table)})


def _said_by(fit: object, table: Table) -> list[Any]:
    """The assignments of the table and of its batches of rows, then the fit's other fields."""
    if not isinstance(fit, Fit):
        raise ContractError(f"returned {type(fit).__name__} where a Fit should be")
    parts = [rows_of(table, rows) for rows in batches_of_rows(len(table.values))]
    assigned = [np.array(fit.assign(rows)) for rows in (table, *parts)]
    return [assigned, fit.log_likelihood, fit.parameters, fit.selected]


def _fit(model: ModelClusterer, table: Table, k: int, rng: Generator) -> list[Any]:
    return _said_by(model.fit(table, k, rng), table)


def _fit_samples(model: ModelClusterer, table: Table, counts: Integers, k: int, rng: Generator) -> list[Any]:
    return [_said_by(fit, table) for fit in model.fit_samples(table, counts, k, rng)]


def _refit(model: ModelClusterer, table: Table, k: int, rng: Generator) -> list[Any]:
    """As for new rows, `refit` gets the labels of a fit, and the random numbers that this fit got."""
    seed = rng.integers(2**32)
    labels = findings_of(model.fit(table, k, np.random.default_rng(seed)), table, len(table.values))["labels"]
    return [labels, _said_by(model.refit(table, labels.copy(), k, np.random.default_rng(seed)), table)]


def _choose_options(model: ModelClusterer, table: Table, k: int, rng: Generator) -> str | None:
    """The options as text, or None if a spec cannot hold them."""
    options = model.choose_options([table, copied(table)], k, rng)
    try:
        return json.dumps(dict(options), allow_nan=False)
    except (TypeError, ValueError):
        return None


def _most(model: ModelClusterer, table: Table, k: int) -> int:
    return k if model.depends_on_k else len(table.values)


def _labels(assigned: Any) -> Any:
    return assigned.argmax(axis=1) if assigned.ndim == 2 else assigned


def _well_shaped(model: ModelClusterer, table: Table, k: int, said: list[Any]) -> None:
    (whole, *_), *fields = said
    findings_of(Fit(lambda rows: _labels(whole), *fields), table, _most(model, table, k))
    if (fields[0] is None) != (fields[1] is None):
        raise ContractError("gave only one of log_likelihood and parameters, where BIC needs both")


def _well_assigned(model: ModelClusterer, table: Table, k: int, said: list[Any]) -> None:
    checked_assignment(Fit(lambda rows: said[0][0]), table, _most(model, table, k))


def _assigned_alike(model: ModelClusterer, table: Table, k: int, said: list[Any]) -> None:
    whole, *parts = said[0]
    for rows, part in zip(batches_of_rows(len(table.values)), parts, strict=True):
        if part.shape != whole[rows].shape or not np.allclose(part, whole[rows], atol=1e-3, equal_nan=True):
            raise ContractError(
                "assigned a row otherwise when it came alone or in another order. Learn in fit, and let assign treat "
                "each row by itself"
            )


def _fits_one_cluster(model: ModelClusterer, table: Table) -> None:
    if not model.depends_on_k:
        return
    try:
        findings_of(model.fit(copied(table), 1, np.random.default_rng(0)), table, 1)
    except Exception as error:
        cause = str(error) if isinstance(error, ContractError) else explained(error).rstrip(".")
        raise ContractError(f"fails for k = 1, which every run fits to compare the others with: {cause}") from None


def _one_for_each(model: ModelClusterer, table: Table, samples: int, fits: list[Any]) -> None:
    if len(fits) != samples:
        raise ContractError(f"returned {len(fits)} fits from fit_samples for {samples} samples")
    for said in fits:
        _well_assigned(model, table, specimens.GROUPS, said)


def _same_clusters(model: ModelClusterer, table: Table, returned: list[Any]) -> None:
    labels, said = returned
    _well_assigned(model, table, specimens.GROUPS, said)
    # A model that is rebuilt from hard labels may settle a few doubtful rows differently.
    if mirkin_distance(labels, _labels(said[0][0])) > 0.1:
        raise ContractError("returned from refit a model of other clusters than those that it was given")


def _usable_options(model: ModelClusterer, table: Table, text: str | None) -> None:
    if text is None:
        raise ContractError("chose options that a spec cannot hold. Return a mapping of plain numbers, text and lists")
    try:
        settled = validated(type(model), options_of(model) | json.loads(text))
    except InputError as error:
        raise ContractError(f"chose options that it does not take ({error})") from None
    k = specimens.GROUPS
    findings_of(settled.fit(copied(table), k, np.random.default_rng(0)), table, _most(model, table, k))
