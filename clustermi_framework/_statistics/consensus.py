"""How far the m partitions agree, and whether m of them are enough."""

from dataclasses import dataclass

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._results.analysis import Analysis
from clustermi_framework._statistics.sampling import by_cluster, sample_rows

_MATRIX_ROWS = 400
_REPEATS = 100
_SIZES = 12
# Row-by-cluster cells in one simulated vote.
_VOTE_CELLS = 4_000


def consensus_matrix(analysis: Analysis) -> tuple[Integers, Floats]:
    """Rows ordered by cluster, sampled if they are many, and the share of partitions that joins every two."""
    labels, partitions = analysis.assignment.labels, analysis.partitions
    rows = sample_rows(labels, _MATRIX_ROWS)
    rows = rows[by_cluster(labels[rows], analysis.assignment.confidence[rows])]
    joined = np.zeros((len(rows), len(rows)), dtype=np.int16)
    for partition in partitions[:, rows]:
        joined += partition[:, None] == partition
    return rows, joined / len(partitions)


@dataclass(frozen=True, eq=False)
class Movement:
    """The share of rows that two runs of `sizes` imputations place differently: its mean, and 10th and 90th centile."""

    sizes: Integers
    mean: Floats
    low: Floats
    high: Floats


def movement(partitions: Integers) -> Movement:
    """Simulate runs by drawing from the partitions with replacement, and pool each run by a vote.

    The partitions must be numbered alike. A vote stands in for the consensus solver, which may not be installed.
    """
    (m, n), rng = partitions.shape, np.random.default_rng(0)
    sizes = np.unique(np.geomspace(1, m, _SIZES).round().astype(np.intp))
    disputed = np.flatnonzero((partitions != partitions[0]).any(axis=0))
    if not len(disputed):
        return Movement(sizes, *np.zeros((3, len(sizes))))
    k = int(partitions.max()) + 1
    rows = rng.permutation(disputed)[: max(100, _VOTE_CELLS // k)]
    ballots = (partitions[:, rows, None] == np.arange(k)).reshape(m, -1).astype(np.float32)
    moved = np.empty((_REPEATS, len(sizes)))
    for place, size in enumerate(sizes):
        counts = rng.multinomial(size, np.full(m, 1 / m), 2 * _REPEATS)
        # The small noise breaks ties at random, without which two runs would agree by always picking the first.
        weights = counts * (1 + rng.random(counts.shape) / (2 * size))
        first, second = (weights.astype(np.float32) @ ballots).reshape(2, _REPEATS, len(rows), k).argmax(axis=-1)
        moved[:, place] = (first != second).mean(axis=1) * len(disputed) / n
    return Movement(sizes, moved.mean(axis=0), *np.quantile(moved, [0.1, 0.9], axis=0))
