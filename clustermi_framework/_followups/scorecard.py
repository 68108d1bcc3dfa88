"""The best few columns for assigning a row by hand, and how often a rule on them agrees with the clusters.

Columns are added one at a time, each the one that most lowers the log loss of a linear discriminant. That choice is
made again inside every fold of the cross-validation, which splits the rows and not their imputations.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.errors import InputError, counted, listing
from clustermi_framework._base.records import record_note
from clustermi_framework._base.table import Table, clustered, completed, rows_of
from clustermi_framework._checks.subtables import with_limits_as_ties
from clustermi_framework._followups.points import Rule, Term, design, fit_rule, formula, terms_of, written_rule
from clustermi_framework._pipeline.partitioning import spread_over
from clustermi_framework._results.analysis import Analysis
from clustermi_framework._results.importance import importance

FOLDS = 5
_TABLES, _MOST_ROWS = 5, 4_000
# The curve goes on to so many columns, and each is sought among so many of the most important.
_CURVE, _CANDIDATES = 8, 60
_RIDGE = 0.01


@dataclass(frozen=True, eq=False)
class _Rows:
    """Some of a run's rows: as observed, as completed (tables, rows, columns), and their clusters among k."""

    table: Table
    filled: Floats
    labels: Integers
    k: int

    def part(self, rows: Integers) -> "_Rows":
        return _Rows(rows_of(self.table, rows), self.filled[:, rows], self.labels[rows], self.k)

    @property
    def stacked(self) -> tuple[Floats, Integers]:
        return self.filled.reshape(-1, self.filled.shape[2]), np.tile(self.labels, len(self.filled))

    def rule(self, terms: Sequence[Sequence[Term]]) -> Rule:
        return fit_rule(*self.stacked, self.k, [term for group in terms for term in group], len(self.filled))


def scorecard_of(analysis: Analysis, wanted: int | None, rng: Generator) -> tuple[dict[str, Any], Integers]:
    """The entries of result.json, and the rule's cluster for each of the run's rows as it was observed."""
    table, labels = with_limits_as_ties(analysis.dataset.table), analysis.assignment.labels
    if len(labels) < 2 * FOLDS:
        raise InputError(
            f"A scorecard cannot be cross-validated on {counted(len(labels), 'row')}. It needs {2 * FOLDS}."
        )
    rows = _sample(analysis, table, rng)
    order = _forward(rows, max(wanted or 0, _CURVE))
    if wanted is not None and wanted > len(order):
        record_note(f"The run has only {counted(len(order), 'column')} to choose from, so the scorecard has no more.")
    measured, observed = _cross_validated(rows, len(order), rng)
    accuracy = measured.mean(axis=1)
    errors = measured.std(axis=1) / np.sqrt(len(rows.labels))
    # Without a number of columns: the fewest that come within one standard error of the best.
    count = min(wanted or int(np.argmax(accuracy >= accuracy.max() - errors[accuracy.argmax()])) + 1, len(order))
    rule, names = rows.rule(order[:count]), [table.columns[terms[0].column].name for terms in order]
    lines = written_rule(rule, table)
    curve = [
        {"columns": at + 1, "added": name, "accuracy": float(accuracy[at]), "standard_error": float(errors[at])}
        | {"accuracy_as_observed": float(observed[at].mean())}
        for at, name in enumerate(names)
    ]
    largest = float(np.bincount(rows.labels).max() / len(rows.labels))
    return {
        "columns": names[:count],
        **{key: curve[count - 1][key] for key in ("accuracy", "standard_error", "accuracy_as_observed")},
        "accuracy_of_largest": largest,
        "accuracy_by_cluster": [_mean(measured[count - 1, rows.labels == j]) for j in range(rows.k)],
        "conclusion": (
            f"A rule on {listing(names[:count], 20)} gives the run's cluster for {accuracy[count - 1]:.0%} of rows "
            f"that it was not fitted to. Always guessing the largest cluster gives {largest:.0%}."
        ),
        "rule": lines,
        "formulas": [formula(lines, j) for j in range(rows.k)],
        "curve": curve,
    }, rule.assign(table.values)


def _mean(values: Floats) -> float | None:
    return float(values.mean()) if len(values) else None


def _sample(analysis: Analysis, table: Table, rng: Generator) -> _Rows:
    labels, whole = analysis.assignment.labels, analysis.dataset.table
    rows = np.sort(rng.permutation(len(labels))[:_MOST_ROWS])
    if len(rows) < len(labels):
        record_note(f"The table is large, so the scorecard was fitted to {len(rows):,} rows drawn at random.")
    chosen = spread_over(len(analysis.cells), _TABLES)
    filled = np.stack([completed(whole, analysis.cells[i]).values[rows] for i in chosen])
    return _Rows(rows_of(table, rows), filled, labels[rows], len(analysis.assignment.sizes))


def _cross_validated(rows: _Rows, most: int, rng: Generator) -> tuple[Floats, Floats]:
    """By number of columns and row: how often the held-out row is placed rightly once completed, and as observed."""
    n = len(rows.labels)
    folds = np.empty(n, dtype=np.intp)
    folds[np.lexsort((rng.random(n), rows.labels))] = np.arange(n) % FOLDS
    measured, observed = np.zeros((most, n)), np.zeros((most, n))
    for fold in range(FOLDS):
        held_out = np.flatnonzero(folds == fold)
        training, test = rows.part(np.flatnonzero(folds != fold)), rows.part(held_out)
        order = _forward(training, most)
        for count in range(1, most + 1) if order else ():
            rule = training.rule(order[:count])
            measured[count - 1, held_out] = np.mean([rule.assign(each) == test.labels for each in test.filled], axis=0)
            observed[count - 1, held_out] = rule.assign(test.table.values) == test.labels
    return measured, observed


def _forward(rows: _Rows, most: int) -> list[list[Term]]:
    """The terms of up to `most` columns, in the order in which they are chosen."""
    table = rows.table
    ranked = sorted(clustered(table), key=lambda j: -importance(table.values[:, j], table.columns[j], rows.labels))
    groups = [terms for j in ranked[: max(most, _CANDIDATES)] if (terms := terms_of(table, j))]
    if not groups:
        return []
    values, labels = rows.stacked
    discriminant = _Discriminant(design(values, [term for terms in groups for term in terms]), labels)
    owners = np.repeat(np.arange(len(groups)), [len(terms) for terms in groups])
    chosen: list[int] = []
    while len(chosen) < min(most, len(groups)):
        others = [at for at in range(len(groups)) if at not in chosen]
        losses = [discriminant.loss(np.flatnonzero(np.isin(owners, [*chosen, at])), len(rows.labels)) for at in others]
        chosen.append(others[int(np.argmin(losses))])
    return [groups[at] for at in chosen]


class _Discriminant:
    """Linear discriminant analysis on any subset of the terms, from moments that are computed once."""

    def __init__(self, X: Floats, labels: Integers) -> None:
        X = (X - X.mean(axis=0)) / np.where(np.ptp(X, axis=0) > 0, np.ptp(X, axis=0), 1.0)
        self.X = X / np.maximum(X.std(axis=0), 1e-9)
        _, self.labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        self.means = np.eye(len(sizes))[self.labels].T @ self.X / sizes[:, None]
        residuals = self.X - self.means[self.labels]
        self.covariance = residuals.T @ residuals / len(X) + _RIDGE * np.eye(X.shape[1])
        self.log_shares = np.log(sizes / len(X))

    def loss(self, terms: Integers, n: int) -> float:
        """The mean log loss, with Akaike's penalty for n distinct rows, so that many levels win nothing by number."""
        slopes = np.linalg.solve(self.covariance[np.ix_(terms, terms)], self.means[:, terms].T)
        scores = self.X[:, terms] @ slopes - (self.means[:, terms] * slopes.T).sum(axis=1) / 2 + self.log_shares
        scores -= scores.max(axis=1, keepdims=True)
        losses = np.log(np.exp(scores).sum(axis=1)) - scores[np.arange(len(scores)), self.labels]
        return float(losses.mean() + len(terms) * (len(self.means) - 1) / n)
