"""Are there clusters at all? A Monte Carlo test against a single Gaussian, in the spirit of Liu et al. (2008).

1. Draw null tables with the table's covariance and missing pattern.
2. Impute and cluster each of them, and the table itself, alike. Before it is clustered, every encoded table is moved
   to exactly one covariance, so that neither sampling nor the imputer makes one cloud longer than another.
3. The statistic for a k is the share of the variance between the clusters, averaged over the imputations.
4. Standardise each k over all tables, and give each table its best k. The p-value is the table's rank among them, so
   it allows for the choice of k.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.records import record_note
from clustermi_framework._base.table import Table, clustered, completed, rows_of, with_columns, with_values
from clustermi_framework._checks.null_tables import SingleGaussian, single_gaussian
from clustermi_framework._checks.subtables import require_imputing, some_rows, without_states
from clustermi_framework._execution.confinement import confined
from clustermi_framework._execution.runner import Runner
from clustermi_framework._execution.units import Arrays, Unit, random_stream
from clustermi_framework._methods.models import fits_models
from clustermi_framework._pipeline.dispatch import Dispatcher
from clustermi_framework._pipeline.encoding import encoder_of, preparer_of
from clustermi_framework._pipeline.imputing import impute
from clustermi_framework._pipeline.preflight import has_holes
from clustermi_framework._pipeline.samples import Clustering
from clustermi_framework._pipeline.streams import Stream
from clustermi_framework._spec.run import RunSpec, ks_to_fit

LEVEL = 0.05
_MOST_ROWS, _IMPUTATIONS = 1_000, 4


def check_structure(table: Table, cells: Floats, spec: RunSpec, runner: Runner) -> dict[str, Any]:
    """The finding, as JSON values. `cells` is one imputation of the table, from which the covariance is taken."""
    table, cells = _as_prepared(*without_states(table, cells), spec)
    spec = _lean(spec)
    assert spec.seed is not None
    if has_holes(table):
        require_imputing(spec.imputer)
    rng = random_stream(spec.seed, Stream.STRUCTURE)
    rows = some_rows(table, _MOST_ROWS, rng)
    if len(rows) < len(table.values):
        record_note(f"The table is large, so the check for clusters used {len(rows):,} rows drawn at random.")
    # A Gaussian keeps to no bounds, so none of the tables is imputed within them.
    columns = tuple(replace(column, bounds=(-math.inf, math.inf)) for column in table.columns)
    part = with_columns(rows_of(table, rows), columns)
    filled = rows_of(completed(table, cells), rows)
    with confined():
        model = single_gaussian(part, filled.values, rng)
        shape = _shape(encoder_of(spec).fit(filled).X)
    methods = (spec.imputer, spec.clusterer)
    units = [
        Unit(score_table, (model, shape, spec, number > 0), spec.seed, (Stream.STRUCTURE, number), methods)
        for number in range(spec.checks.null_tables + 1)
    ]
    outcomes = runner.map("Checking for clusters", units, processes=True)
    return _finding(np.array([outcome.arrays["shares"] for outcome in outcomes]), _splits(spec), len(rows))


def score_table(model: SingleGaussian, shape: Floats, spec: RunSpec, null: bool, rng: Generator) -> Arrays:
    """For each k, the share of the variance between the clusters of a null table, or else of the table itself."""
    table, ks = model.draw(rng) if null else model.table, _splits(spec)
    cells: dict[int, Sequence[Floats]] = dict.fromkeys(ks, (table.values[table.missing],))
    if has_holes(table) and not spec.imputer.leaves_missing:
        dispatcher = Dispatcher(table, spec.model_copy(update={"seed": int(rng.integers(2**63))}), Runner())
        cells = {k: drawn.cells for k, drawn in impute(dispatcher, ks).items()}
    shares = []
    for k in ks:
        tables = (reshaped(encoder_of(spec).fit(completed(table, drawn)).X, shape) for drawn in cells[k])
        shares.append(np.mean([between_share(X, Clustering(X, spec.clusterer, k, rng).of_all_rows()) for X in tables]))
    return {"shares": np.array(shares)}


def _as_prepared(table: Table, cells: Floats, spec: RunSpec) -> tuple[Table, Floats]:
    """The prepared table with its holes, and its imputed cells. It is this table that a Gaussian must resemble."""
    if preparer_of(spec) is None:
        return table, cells
    filled, used = completed(table, cells), clustered(table)
    with confined():
        prepared = encoder_of(spec).fit(filled).prepared
    if [column.name for column in prepared.columns] != [table.columns[j].name for j in used]:
        record_note("The preparer makes new columns, so the check for clusters used the columns as they were.")
        return table, cells
    values, columns = filled.values.copy(), list(table.columns)
    values[:, used] = prepared.values
    for j, column in zip(used, prepared.columns, strict=True):
        columns[j] = column
    with_holes = with_values(table, np.where(table.missing, np.nan, values))
    return with_columns(with_holes, columns), values[table.missing]


def _lean(spec: RunSpec) -> RunSpec:
    """The spec for each table of the check. A model does not seek the variance between clusters, and k-means does."""
    plain = RunSpec.model_validate({"data": {}})
    update = {"m": min(spec.m, _IMPUTATIONS), "data": plain.data, "prepare": plain.prepare}
    if fits_models(spec.clusterer) and spec.clusterer.depends_on_k and not spec.imputer.leaves_missing:
        record_note(f"The check for clusters split its tables by k-means in place of {spec.clusterer.name!r}.")
        update["clusterer"] = plain.clusterer
    return spec.model_copy(update=update | {"imputation": plain.imputation})


def _splits(spec: RunSpec) -> tuple[int, ...]:
    return tuple(k for k in ks_to_fit(spec) if k > 1) or (2,)


def _shape(X: Floats) -> Floats:
    """F of full row rank with F'F = X'X."""
    _, lengths, axes = np.linalg.svd(np.nan_to_num(X), full_matrices=False)
    shape: Floats = (lengths[:, None] * axes)[lengths > 1e-7 * lengths[0]]
    return shape


def reshaped(X: Floats, shape: Floats) -> Floats:
    """The matrix nearest to X whose cross-products are those of `shape` (orthogonal Procrustes). Holes stay holes."""
    unit = np.abs(shape).max(initial=0) or 1.0
    left, _, right = np.linalg.svd(np.nan_to_num(X) / unit @ (shape.T / unit), full_matrices=False)
    return np.where(np.isnan(X), np.nan, left @ right @ shape)


def between_share(X: Floats, labels: Integers) -> float:
    """The share of the sum of squares about the mean that lies between the clusters. A hole counts as the mean."""
    plain = np.nan_to_num(X)
    plain = (plain - plain.mean(axis=0)) / (np.abs(plain).max() or 1.0)
    sums = np.zeros((int(labels.max()) + 1, X.shape[1]))
    np.add.at(sums, labels, plain)
    return float((sums**2).sum(axis=1) @ (1 / np.maximum(np.bincount(labels), 1)) / ((plain**2).sum() or 1.0))


def p_value(shares: Floats) -> float:
    """Of the first table among all; `shares` has a row for each table and a column for each k. Ties count against."""
    spread = shares.std(axis=0)
    best = ((shares - shares.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf)).max(axis=1)
    return float(np.mean(best >= best[0] - 1e-6))


def _finding(shares: Floats, ks: Sequence[int], rows: int) -> dict[str, Any]:
    p, (observed, *_), nulls = p_value(shares), shares, shares[1:]
    rivals = round(p * len(shares)) - 1
    evidence = f"{rivals or 'none'} of {len(nulls):,} single-Gaussian tables split as well as this one (p = {p:.2g})"
    verdict = "There is evidence of clusters" if p <= LEVEL else "There is no clear evidence of clusters"
    by_k = {
        "k": list(ks),
        "observed": observed.tolist(),
        "null_mean": nulls.mean(axis=0).tolist(),
        "null_least": nulls.min(axis=0).tolist(),
        "null_most": nulls.max(axis=0).tolist(),
    }
    return {
        "verdict": f"{verdict}: {evidence}.",
        "clustered": p <= LEVEL,
        "p_value": p,
        "null_tables": len(nulls),
        "rows": rows,
        "by_k": [dict(zip(by_k, entry, strict=True)) for entry in zip(*by_k.values(), strict=True)],
    }
