"""Assigning new rows to a finished run's clusters.

A new row is treated as the run's own rows were. Its missing cells are drawn many times; each completed row goes to
the classifier with one of the run's completed tables and that table's partition; and the votes are counted. The cells
are drawn from a Gaussian model of the run's clusters, so the imputer is not fitted again. All rows use the same random
numbers, so a row's result does not depend on which other rows come with it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.partitions import renumber
from clustermi_framework._base.records import record_warning
from clustermi_framework._base.table import Table, completed
from clustermi_framework._engine.analysis import Analysis
from clustermi_framework._engine.assignment import Assignment, assignment_of
from clustermi_framework._engine.encoding import Encoding, encode
from clustermi_framework._engine.membership import matched
from clustermi_framework._engine.samples import row_groups
from clustermi_framework._engine.work import Stream
from clustermi_framework._execution.units import consulting, random_stream
from clustermi_framework._methods.returns import checked_labels
from clustermi_framework._methods.stages import Classifier

_DRAWS = 50
# New rows are completed in blocks of about this many numbers, draws included.
_BLOCK_NUMBERS = 20_000_000


@dataclass(frozen=True, eq=False)
class _ClusterModel:
    """Gaussian clusters with one covariance matrix, in the encoded space, and the random numbers of each draw."""

    weights: Floats
    means: Floats
    covariance: Floats
    quantiles: Floats
    noise: Floats

    def complete(self, X: Floats) -> Floats:
        """An array of shape (draws, rows, columns)."""
        filled = np.repeat(X[None], len(self.noise), axis=0)
        patterns = row_groups(np.isnan(X).astype(np.float64))
        for rows in np.split(np.argsort(patterns, kind="stable"), np.cumsum(np.bincount(patterns))[:-1]):
            if np.isnan(X[rows[0]]).any():
                filled[:, rows] = self._complete_alike(X[rows])
        return filled

    def _complete_alike(self, X: Floats) -> Floats:
        """For rows with the same holes: draw a cluster, then correct a free draw from it by regression."""
        seen = ~np.isnan(X[0])
        precision = np.linalg.inv(self.covariance[np.ix_(seen, seen)])
        pull = self.means[:, seen] @ precision
        log_odds = np.log(self.weights) + X[:, seen] @ pull.T - (pull * self.means[:, seen]).sum(axis=1) / 2
        odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True)).cumsum(axis=1)
        clusters = (self.quantiles[:, None, None] * odds[:, -1:] > odds).sum(axis=2)
        free = self.means[clusters] + self.noise[:, None]
        free += (X[:, seen] - free[..., seen]) @ (precision @ self.covariance[seen])
        return np.where(seen, X, free)


def predict(analysis: Analysis, classifier: Classifier, new: Dataset, seed: int) -> Assignment:
    """The new rows must have the run's columns."""
    _warn_of_strange_values(analysis.dataset.table, new.table)
    encoding, k = _pooled_encoding(analysis), analysis.assignment.shares.shape[1]
    model = _fitted_model(analysis, encoding, random_stream(seed, Stream.PREDICT))
    X_new, tables = encoding.apply(new.table.values), _tables_used(analysis)
    counts = np.zeros((len(X_new), k))
    step = max(1, _BLOCK_NUMBERS // model.noise.size)
    for start in range(0, len(X_new), step):
        filled = model.complete(X_new[start : start + step])
        for i, (X, partition, votes) in enumerate(_references(analysis, encoding)):
            rows = filled[i::tables].reshape(-1, X.shape[1]).copy()
            with consulting(classifier):
                found = checked_labels(classifier.classify(X, partition.copy(), rows), len(rows), among=partition)
            counts[start : start + step] += np.eye(k)[votes[found]].reshape(-1, filled.shape[1], k).sum(axis=0)
    shares = counts / len(model.noise)
    return assignment_of(new, shares.argmax(axis=1).astype(np.int32), shares)


def _warn_of_strange_values(fitted: Table, new: Table) -> None:
    """Another unit shows as values a whole range away from the fitted ones, or as most values outside their range."""
    for j, column in enumerate(fitted.columns):
        values = new.values[~new.missing[:, j], j]
        if column.kind != "numeric" or column.auxiliary or not values.size:
            continue
        low, high = np.nanmin(fitted.values[:, j]), np.nanmax(fitted.values[:, j])
        beyond = np.maximum(low - values, values - high)
        if beyond.max() > high - low or np.count_nonzero(beyond > 0) > max(values.size / 2, 4):
            record_warning(
                f"The new values of {column.name!r} run from {values.min():.6g} to {values.max():.6g}, and the fitted "
                f"ones from {low:.6g} to {high:.6g}. Check their unit, and any code for a missing cell."
            )


def _tables_used(analysis: Analysis) -> int:
    return min(len(analysis.cells), _DRAWS)


def _pooled_encoding(analysis: Analysis) -> Encoding:
    """The mean of the completed tables' encodings."""
    columns, scale = analysis.dataset.table.columns, analysis.settings["scale"]
    each = [encode(values, columns, scale, analysis.encoding)[1] for values in analysis.tables()]
    return Encoding(columns, np.mean([e.centre for e in each], axis=0), np.mean([e.factor for e in each], axis=0))


def _references(analysis: Analysis, encoding: Encoding) -> Iterator[tuple[Floats, Integers, Integers]]:
    """Each encoded table with its partition, and the pooled cluster that each of its clusters votes for."""
    for cells, numbered in zip(analysis.cells[:_DRAWS], analysis.partitions, strict=False):
        partition = renumber(numbered)
        X = encoding.apply(completed(analysis.dataset.table, cells))
        yield X, partition, matched(partition, analysis.assignment.labels)[1]


def _fitted_model(analysis: Analysis, encoding: Encoding, rng: Generator) -> _ClusterModel:
    (n, k), p, tables = analysis.assignment.shares.shape, len(encoding.centre), _tables_used(analysis)
    sums, seen, sizes, scatter = np.zeros((k, p)), np.zeros((k, p)), np.zeros(k), np.zeros((p, p))
    for X, partition, votes in _references(analysis, encoding):
        members = np.eye(k)[votes[partition]]
        sums += members.T @ np.nan_to_num(X)
        seen += members.T @ ~np.isnan(X)
        sizes += members.sum(axis=0)
    means = sums / np.maximum(seen, 1)
    for X, partition, votes in _references(analysis, encoding):
        residuals = np.nan_to_num(X - means[votes[partition]])
        scatter += residuals.T @ residuals / (n * tables)
    # Indicators and wide tables make the scatter singular. Shrink it toward the columns' whole variances, by a share
    # that grows with the number of columns per row.
    variances = np.diag(scatter) + (sizes / sizes.sum()) @ means**2
    share = max(0.5 * p / (n + p), 1e-3)
    covariance = (1 - share) * scatter + share * np.diag(np.where(variances > 0, variances, 1.0))
    draws = tables * -(-_DRAWS // tables)
    noise = rng.standard_normal((draws, p)) @ np.linalg.cholesky(covariance).T
    quantiles = (rng.permutation(draws) + 0.5) / draws
    return _ClusterModel(
        np.maximum(sizes, 1e-9) / sizes.sum(), means, covariance, quantiles, noise - noise.mean(axis=0)
    )
