"""The second rule: within and between instability, and the choice of k."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers, Mask
from clustermi_framework._base.partitions import chance_distance, mirkin_distance, mirkin_matrices
from clustermi_framework._execution.units import failures_naming
from clustermi_framework._methods.returns import ContractError, checked_distances, checked_integers
from clustermi_framework._methods.stages import Classifier, InstabilityMetric
from clustermi_framework._pipeline.samples import Clustering, blocks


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


def combined(k: int, within: Floats | None, between: Floats) -> Instability:
    """From the means of `scores`, within and between."""
    b = float(between[0])
    if within is None:
        return Instability(k, None, b, None, None, None)
    u = float(within[0])
    return Instability(k, u, b, u + b, b / (u + b) if b else 0.0, float(within[1] + between[1]))


def least_unstable(by_k: Sequence[Instability], rule: str) -> Instability:
    """The entry of least `corrected` or `total` instability; in a tie, that of the smaller k."""
    return min(by_k, key=lambda entry: (getattr(entry, rule) or 0.0, entry.k))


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


def _resampled(metric: InstabilityMetric, n: int, pairs: int, rng: Generator) -> tuple[Integers, list[Mask | None]]:
    """The counts of all first samples and then of all second ones, and the rows on which each pair is compared."""
    with failures_naming(metric):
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
    with failures_naming(metric):
        measured = [
            [measure(a.copy(), b.copy()) for a, b in zip(first, second, strict=True)]
            for measure in (metric.distance, metric.chance)
        ]
        return scores(*(checked_distances(values, len(first)) for values in measured))


def _is_mirkin(metric: InstabilityMetric) -> bool:
    """Whether the metric keeps the inherited distance and chance level, which are computed many pairs at a time."""
    return type(metric).distance is InstabilityMetric.distance and type(metric).chance is InstabilityMetric.chance
