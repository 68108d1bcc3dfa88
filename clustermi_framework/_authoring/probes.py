"""The calls that put a method of each stage to the test, and what each must return."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.random import Generator

from clustermi_framework._authoring import specimens
from clustermi_framework._authoring.model_probes import model_probes
from clustermi_framework._authoring.preparer_probes import preparer_probes
from clustermi_framework._authoring.probe import FAST_ROUTE, SHAPES, Probe
from clustermi_framework._authoring.rule_probes import rule_probes
from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.table import Table, with_values
from clustermi_framework._methods.method import Method
from clustermi_framework._methods.models import fits_models
from clustermi_framework._methods.returns import (
    ContractError,
    checked_cells,
    checked_distances,
    checked_integers,
    checked_labels,
)
from clustermi_framework._methods.stages import Classifier, Clusterer, ConsensusSolver, Imputer, KRule, Preparer

_IMPUTATIONS = 2


def probes_of(method: Method, table: Table, *, holes: bool = False) -> list[Probe]:
    """The probes on one table. With `holes`, a method that follows the imputer gets the missing cells too."""
    if isinstance(method, Imputer):
        return [Probe(_impute, (table,), specimens.GROUPS, _imputer_rules(method, table))]
    given = table if holes else with_values(table, specimens.filled(table))
    if isinstance(method, Preparer):
        return list(preparer_probes(method, table, given))
    if isinstance(method, Clusterer) and fits_models(method):
        return list(model_probes(method, specimens.standardised(given)))
    X = specimens.matrix(given.values, table.columns)
    if isinstance(method, KRule):
        return list(rule_probes(method, X))
    if isinstance(method, Clusterer):
        return list(_clusterer_probes(method, X))
    if isinstance(method, Classifier):
        return list(_classifier_probes(method, X))
    partitions = specimens.partitions()
    n = partitions.shape[1]
    if isinstance(method, ConsensusSolver):
        cases = [(partitions, 3), (partitions, 2), (partitions[:1], 3)]
        return [Probe(_pool, (given,), k, {SHAPES: partial(checked_labels, n=n, most=k)}) for given, k in cases]
    return [
        Probe(_measure, tuple(partitions[[0, 1, -1]]), 0, {SHAPES: _finite, "zero for equal partitions": _zeros}),
        Probe(_resample, (n,), 0, {"resamples": partial(_usable_resamples, n)}),
    ]


def _impute(imputer: Imputer, table: Table, k: int, rng: Generator) -> list[Any]:
    sizes = list(imputer.batches(table, _IMPUTATIONS))
    if not sizes or min(sizes) < 1 or sum(sizes) > _IMPUTATIONS:
        raise ContractError(f"split {_IMPUTATIONS} imputations into the batches {sizes}")
    tables = []
    for m in sizes:
        drawn = imputer.impute(table, m, k, rng)
        if drawn is None or (isinstance(drawn, np.ndarray) and drawn.ndim < 3):
            raise ContractError("returned no tables; it must yield them")
        batch = [np.array(values) for values in islice(drawn, m + 1)]
        if len(batch) != m:
            raise ContractError(f"yielded {'more' if len(batch) > m else len(batch)} tables for m = {m}")
        tables += batch
    return tables


def _imputer_rules(imputer: Imputer, table: Table) -> dict[str, Callable[[Any], object]]:
    sound = specimens.filled(table)

    def shaped(tables: list[Any]) -> None:
        for values in tables:
            if values.shape != sound.shape or values.dtype.kind not in "biuf":
                checked_cells(values, table, imputer.name)

    def valid_where(part: Callable[[Floats], Any], tables: list[Any]) -> None:
        """Judge only a part of the cells, so that each fault fails one check."""
        for values in tables:
            checked_cells(np.where(part(values), values, sound), table, imputer.name)

    rules: dict[str, Callable[[Any], object]] = {
        SHAPES: shaped,
        "observed cells untouched": partial(valid_where, lambda values: ~table.missing),
        "only observed levels": partial(valid_where, lambda values: table.missing & np.isfinite(values)),
    }
    if not imputer.leaves_missing:
        rules["no NaN left"] = partial(valid_where, lambda values: table.missing & ~np.isfinite(values))
    return rules


def _clusterer_probes(clusterer: Clusterer, X: Floats) -> Iterator[Probe]:
    for k in (specimens.GROUPS, 2):
        most = k if clusterer.depends_on_k else None
        yield Probe(_cluster, (X,), k, {SHAPES: partial(checked_labels, n=len(X), most=most)})
    if type(clusterer).cluster_samples is not Clusterer.cluster_samples:
        counts = specimens.sample_counts(len(X))
        rule = partial(_labels_of_samples, counts, specimens.GROUPS if clusterer.depends_on_k else len(X))
        yield Probe(_cluster_samples, (X, counts), specimens.GROUPS, {FAST_ROUTE: rule})


def _cluster(clusterer: Clusterer, X: Floats, k: int, rng: Generator) -> Integers:
    return clusterer.cluster(X, k, rng)


def _cluster_samples(clusterer: Clusterer, X: Floats, counts: Integers, k: int, rng: Generator) -> Integers:
    return clusterer.cluster_samples(X, counts, k, rng)


def _labels_of_samples(counts: Integers, most: int, returned: object) -> None:
    labels = checked_integers(returned, counts.shape)
    if not np.where(counts > 0, (labels >= 0) & (labels < most), labels == -1).all():
        raise ContractError(f"must label a sample's rows from 0 to {most - 1} in cluster_samples, and the others -1")


def _classifier_probes(classifier: Classifier, X: Floats) -> Iterator[Probe]:
    # A cluster can come out empty, so a classifier must not count on consecutive labels.
    labels = np.array([0, 2, 3], dtype=np.int32)[np.resize(specimens.groups(), len(X))]
    for X_new in (X[::2], X[:1]):
        yield Probe(_classify, (X, labels, X_new), 0, {SHAPES: partial(checked_labels, n=len(X_new), among=labels)})
    if type(classifier).classify_samples is not Classifier.classify_samples:
        counts = specimens.sample_counts(len(X))
        arguments = (X, counts, np.where(counts > 0, labels, -1).astype(np.int32))
        yield Probe(_classify_samples, arguments, 0, {FAST_ROUTE: partial(_as_the_plain_route, classifier, arguments)})


def _classify(classifier: Classifier, X: Floats, labels: Integers, X_new: Floats, *unused: object) -> Integers:
    return classifier.classify(X, labels, X_new)


def _classify_samples(classifier: Classifier, X: Floats, counts: Integers, labels: Integers, *unused: object) -> Any:
    return classifier.classify_samples(X, counts, labels)


def _as_the_plain_route(classifier: Classifier, arguments: tuple[Any, ...], returned: object) -> None:
    expected = Classifier.classify_samples(classifier, *arguments)
    carried = checked_integers(returned, expected.shape)
    for sample, given in zip(carried, arguments[2], strict=True):
        checked_labels(sample, len(sample), among=given[given >= 0])
    # The two routes may round differently, and so settle a few ties differently.
    if np.mean(carried != expected) > 0.1:
        raise ContractError("gave other labels in classify_samples than in classify on the repeated rows")


def _pool(solver: ConsensusSolver, partitions: Integers, k: int, rng: Generator) -> Integers:
    return solver.pool(partitions, k, rng)


def _measure(metric: Any, a: Integers, b: Integers, finer: Integers, *unused: object) -> list[Any]:
    """First the distances of a partition to itself and to itself renamed, then other distances and chance levels."""
    equal = [metric.distance(a, same) for same in (a.copy(), (a + 1) % specimens.GROUPS)]
    others = (b, finer, np.zeros_like(a))
    return equal + [measure(a, other) for other in others for measure in (metric.distance, metric.chance)]


def _finite(measured: list[Any]) -> None:
    checked_distances(measured, len(measured))


def _zeros(measured: list[Any]) -> None:
    if checked_distances(measured[:2], 2).max() > 1e-9:
        raise ContractError("put a distance above 0 between equal partitions, whatever their clusters are called")


def _resample(metric: Any, n: int, k: int, rng: Generator) -> list[Any]:
    first, second, compared = metric.resample(n, rng)
    return [first, second, np.ones(n, dtype=bool) if compared is None else compared]


def _usable_resamples(n: int, drawn: list[Any]) -> None:
    arrays = checked_integers(drawn, (3, n))
    if arrays.min() < 0 or not arrays.any(axis=1).all():
        raise ContractError("returned a resample with negative counts, with no row, or with no row to compare on")
