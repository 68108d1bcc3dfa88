"""Drawing the missing cells of new rows from a Gaussian model of a run's clusters, so that no imputer is fitted again.

The model lives in the standardised coordinates of the run's table, and its draws are turned back into the table's own
values and levels. All rows use the same random numbers, so a row's draws do not depend on which rows come with it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.rows import row_groups
from clustermi_framework._base.table import Column, Table, with_values
from clustermi_framework._pipeline.coordinates import Coordinates, fit_coordinates, has_indicators, origins
from clustermi_framework._prediction.truncation import inside, log_mass

# Called once for each pass, it gives each completed table with the pooled cluster of each of its rows.
Examples = Callable[[], Iterable[tuple[Table, Integers]]]


@dataclass(frozen=True, eq=False)
class Completer:
    """Gaussian clusters with one covariance matrix, and the random numbers of each draw.

    `quantiles` pick a draw's cluster, `noise` its place in the cluster, and `picks` its level in each column.
    """

    coordinates: Coordinates
    weights: Floats
    means: Floats
    covariance: Floats
    quantiles: Floats
    noise: Floats
    picks: Floats

    @property
    def draws(self) -> int:
        return len(self.noise)

    def complete(self, rows: Table) -> Floats:
        """The rows' values with their holes filled, in an array of shape (draws, rows, columns)."""
        X = self.coordinates.of(rows.values)
        limits = self._limits(rows)
        filled = np.repeat(rows.values[None], self.draws, axis=0)
        patterns = row_groups(rows.missing.astype(np.float64) + rows.censored)
        ends = np.cumsum(np.bincount(patterns))
        for alike in np.split(np.argsort(patterns, kind="stable"), ends[:-1]):
            if not np.isnan(X[alike[0]]).any():
                continue
            expected, drawn = self._drawn(X[alike], {at: ends[alike] for at, ends in limits.items()})
            for j in np.flatnonzero(rows.missing[alike[0]]):
                if not rows.columns[j].auxiliary:
                    filled[:, alike, j] = self._cells(int(j), expected, drawn)
        return filled

    def _limits(self, rows: Table) -> dict[int, Floats]:
        """The intervals in the model's coordinates, by their column's place there."""
        centre, factor, source = self.coordinates.centre, self.coordinates.factor, origins(self.coordinates.columns)
        places = {at: j for at, j in enumerate(source.tolist()) if j in rows.intervals and factor[at] > 0}
        return {at: (rows.intervals[j] - centre[at]) * factor[at] for at, j in places.items()}

    def _drawn(self, X: Floats, limits: dict[int, Floats]) -> tuple[Floats, Floats]:
        """For rows with the same holes, draw a cluster; return the mean given it and the row, and a draw about that.

        An interval weighs the clusters by its probability in each, and its cell is drawn inside it.
        """
        seen = ~np.isnan(X[0])
        limits = {at: ends for at, ends in limits.items() if not np.isnan(ends[0, 0])}
        precision = np.linalg.inv(self.covariance[np.ix_(seen, seen)])
        pull = self.means[:, seen] @ precision
        slopes = precision @ self.covariance[seen]
        spreads = np.sqrt(np.maximum(np.diag(self.covariance) - (self.covariance[seen] * slopes).sum(axis=0), 1e-12))
        log_odds = np.log(self.weights) + X[:, seen] @ pull.T - (pull * self.means[:, seen]).sum(axis=1) / 2
        for at, ends in limits.items():
            centres = self.means[:, at] + (X[:, seen] @ slopes[:, at])[:, None] - self.means[:, seen] @ slopes[:, at]
            log_odds += log_mass((ends[:, :1] - centres) / spreads[at], (ends[:, 1:] - centres) / spreads[at])
        odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True)).cumsum(axis=1)
        clusters = (self.quantiles[:, None, None] * odds[:, -1:] > odds).sum(axis=2)
        expected = self.means[clusters]
        expected += (X[:, seen] - expected[..., seen]) @ slopes
        residuals = self.noise - self.noise[:, seen] @ slopes
        drawn = expected + residuals[:, None]
        for at, ends in limits.items():
            low, high = (ends.T[:, None] - expected[..., at]) / spreads[at]
            drawn[..., at] = expected[..., at] + spreads[at] * inside(residuals[:, at, None] / spreads[at], low, high)
        return self.coordinates.undone(expected), self.coordinates.undone(drawn)

    def _cells(self, j: int, expected: Floats, drawn: Floats) -> Floats:
        """Column j in the table's own terms. The means of a column's indicators are its levels' probabilities."""
        column, own = self.coordinates.columns[j], origins(self.coordinates.columns) == j
        if has_indicators(column):
            odds = np.maximum(expected[..., own], 1e-12).cumsum(axis=2)
            return np.asarray((self.picks[:, j, None, None] * odds[..., -1:] > odds).sum(axis=2), dtype=np.float64)
        return _allowed(drawn[..., own][..., 0], column)


def fit_completer(examples: Examples, k: int, draws: int, rng: Generator) -> Completer:
    coordinates = _mean_coordinates(table for table, _ in examples())
    p = len(coordinates.centre)
    sums, seen, sizes = np.zeros((k, p)), np.zeros((k, p)), np.zeros(k)
    for table, labels in examples():
        X, members = coordinates.of(table.values), np.eye(k)[labels]
        sums += members.T @ np.nan_to_num(X)
        seen += members.T @ ~np.isnan(X)
        sizes += members.sum(axis=0)
    means, weights = sums / np.maximum(seen, 1), np.maximum(sizes, 1e-9) / sizes.sum()
    scatter = np.zeros((p, p))
    for table, labels in examples():
        residuals = np.nan_to_num(coordinates.of(table.values) - means[labels])
        scatter += residuals.T @ residuals / sizes.sum()
    # A column that applies to some rows only has a residual in no others.
    conditional = np.array([coordinates.columns[j].applies is not None for j in origins(coordinates.columns)])
    root = np.sqrt(np.where(conditional, np.maximum(seen.sum(axis=0), 1) / sizes.sum(), 1.0))
    scatter /= np.outer(root, root)
    covariance = _shrunk(scatter, np.diag(scatter) + weights @ means**2, len(labels))
    noise = rng.standard_normal((draws, p)) @ np.linalg.cholesky(covariance).T
    quantiles = _even_quantiles(draws, rng)
    picks = np.column_stack([_even_quantiles(draws, rng) for _ in coordinates.columns])
    return Completer(coordinates, weights, means, covariance, quantiles, noise - noise.mean(axis=0), picks)


def stacked(rows: Table, filled: Floats) -> Table:
    """Several completions of the rows, one below the other."""
    return with_values(rows, filled.reshape(-1, len(rows.columns)))


def _mean_coordinates(tables: Iterable[Table]) -> Coordinates:
    each = [fit_coordinates(table.values, table.columns, scale=True)[1] for table in tables]
    centre = np.mean([one.centre for one in each], axis=0)
    return replace(each[0], centre=centre, factor=np.mean([one.factor for one in each], axis=0))


def _shrunk(scatter: Floats, variances: Floats, n: int) -> Floats:
    """Indicators and wide tables make the scatter singular, so it moves toward the columns' whole variances."""
    share = max(0.5 * len(scatter) / (n + len(scatter)), 1e-3)
    target = np.diag(np.where(variances > 0, variances, 1.0))
    return np.asarray((1 - share) * scatter + share * target)


def _even_quantiles(count: int, rng: Generator) -> Floats:
    return np.asarray((rng.permutation(count) + 0.5) / count)


def _allowed(values: Floats, column: Column) -> Floats:
    """Numbers within their bounds, or the codes of the nearest ordinal levels."""
    if column.kind == "numeric":
        return np.asarray(np.clip(values, *column.bounds))
    halfway = (column.scores[:-1] + column.scores[1:]) / 2
    return np.searchsorted(halfway, values).astype(np.float64)
