"""The second rule: within and between instability, and their Monte Carlo error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers, Mask
from clustermi_framework._base.partitions import chance_distance, mirkin_distance, mirkin_matrices
from clustermi_framework._execution.units import Arrays, errors_naming
from clustermi_framework._methods.returns import ContractError, checked_distances, checked_integers
from clustermi_framework._methods.stages import Classifier, InstabilityMetric
from clustermi_framework._pipeline.samples import Clustering, blocks

_TABLES_FOR_AN_ERROR = 10


@dataclass(frozen=True)
class Instability:
    """How much a clustering into k groups moves. Without resampling, all but `k` and `between` are None.

    Attributes
    ----------
    k : int
    within : float
        U, owed to sampling: the mean distance between the clusterings of two resamples of a completed table.
    between : float
        B, owed to the missing cells: the mean distance between the partitions of two completed tables.
    total : float
        T = U + B.
    between_share : float
        B / T, or 0 if T is 0.
    corrected : float
        T with every distance divided by its chance level, which makes values of k comparable.
    """

    k: int
    within: float | None
    between: float
    total: float | None
    between_share: float | None
    corrected: float | None


@dataclass(frozen=True, eq=False)
class Within:
    """The `scores` of all pairs of resamples at one k, and the position of the table that each pair came from."""

    scores: Floats
    tables: Integers

    @classmethod
    def of_one_cluster(cls) -> "Within":
        """Any two resamples give the same partition, so none is drawn."""
        return cls(scores(np.zeros(2), np.zeros(2)), np.zeros(2, dtype=np.intp))

    @property
    def error(self) -> float | None:
        """The standard error of U. The pairs of one table are alike, so with enough tables each counts once."""
        distances, pairs = self.scores[:, 0], np.bincount(self.tables)
        if np.count_nonzero(pairs) >= _TABLES_FOR_AN_ERROR:
            distances = np.bincount(self.tables, distances)[pairs > 0] / pairs[pairs > 0]
        return _standard_error(distances)


@dataclass(frozen=True, eq=False)
class Between:
    """The `means` of the scores of all pairs of partitions, and each partition's mean distance to all."""

    means: Floats
    by_table: Floats

    @property
    def error(self) -> float | None:
        """The standard error of B. Each partition enters on both sides of the pairs, hence the factor of 2."""
        error = _standard_error(self.by_table) if len(self.by_table) > 2 else None
        return None if error is None else 2 * error


def combined(k: int, within: Within | None, between: Between) -> Instability:
    b, b_corrected = between.means.tolist()
    if within is None:
        return Instability(k, None, b, None, None, None)
    u, u_corrected = within.scores.mean(axis=0).tolist()
    return Instability(k, u, b, u + b, b / (u + b) if b else 0.0, u_corrected + b_corrected)


def monte_carlo_error(within: Within | None, between: Between) -> dict[str, float | None]:
    """The standard errors that more resamples and imputations would remove. A single table has no error in B."""
    of_within = None if within is None else within.error
    of_between = 0.0 if len(between.by_table) == 1 else between.error
    total = None if of_within is None or of_between is None else math.hypot(of_within, of_between)
    return {"within": of_within, "between": of_between, "total": total}


def least_unstable(by_k: Sequence[Instability], measure: str) -> Instability:
    """The split of least `corrected` or `total` instability; in a tie, that of the smaller k."""
    return min(by_k, key=lambda entry: (entry.k == 1, getattr(entry, measure) or 0.0, entry.k))


def compare_partitions(partitions: Integers, metric: InstabilityMetric, rng: Generator) -> Arrays:
    """The fields of `Between`."""
    found = between_scores(partitions, metric)
    return {"means": found.mean(axis=0), "by_table": found[:, 0].reshape(len(partitions), -1).mean(axis=1)}


def scores(distance: Floats, chance: Floats) -> Floats:
    """Rows of a distance and its ratio to chance. Two single-cluster partitions say nothing, and get a ratio of 1."""
    ratio = np.divide(distance, chance, out=np.ones(distance.shape), where=chance > 0)
    return np.column_stack([distance.ravel(), ratio.ravel()])


def between_scores(partitions: Integers, metric: InstabilityMetric) -> Floats:
    """The scores of all m² ordered pairs of partitions."""
    if _is_mirkin(metric):
        return scores(*mirkin_matrices(partitions))
    return np.vstack([_pair_scores(np.broadcast_to(one, partitions.shape), partitions, metric) for one in partitions])


def within_scores(clustering: Clustering, classifier: Classifier, metric: InstabilityMetric, pairs: int) -> Floats:
    """The scores of so many pairs of resamples."""
    found = []
    for size in blocks(pairs, clustering.block_size // 2):
        counts, compared = _resampled(metric, len(clustering.X), size, clustering.rng)
        carried = clustering.carried(counts, classifier)
        first, second = carried[:size], carried[size:]
        if all(rows is None for rows in compared):
            found.append(_pair_scores(first, second, metric))
            continue
        for a, b, rows in zip(first, second, compared, strict=True):
            kept = slice(None) if rows is None else rows
            found.append(_pair_scores(a[None, kept], b[None, kept], metric))
    return np.vstack(found)


def _standard_error(values: Floats) -> float | None:
    return float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else None


def _resampled(metric: InstabilityMetric, n: int, pairs: int, rng: Generator) -> tuple[Integers, list[Mask | None]]:
    """The counts of all first samples and then of all second ones, and the rows on which each pair is compared."""
    with errors_naming(metric):
        first, second, compared = zip(*(metric.resample(n, rng) for _ in range(pairs)), strict=True)
        counts = checked_integers(first + second, (2 * pairs, n)).astype(np.int32)
        if counts.min() < 0 or not counts.any(axis=1).all():
            raise ContractError("returned a resample that is empty or has negative counts")
        masks = [rows if rows is None else checked_integers(rows, (n,)) > 0 for rows in compared]
        if not all(rows is None or rows.any() for rows in masks):
            raise ContractError("left no row to compare two clusterings on")
    return counts, masks


def _pair_scores(first: Integers, second: Integers, metric: InstabilityMetric) -> Floats:
    if _is_mirkin(metric):
        return scores(mirkin_distance(first, second), chance_distance(first, second))
    with errors_naming(metric):
        measured = [
            [measure(a.copy(), b.copy()) for a, b in zip(first, second, strict=True)]
            for measure in (metric.distance, metric.chance)
        ]
        return scores(*(checked_distances(values, len(first)) for values in measured))


def _is_mirkin(metric: InstabilityMetric) -> bool:
    """Whether the metric keeps the inherited distance and chance level, which are computed many pairs at a time."""
    return type(metric).distance is InstabilityMetric.distance and type(metric).chance is InstabilityMetric.chance
