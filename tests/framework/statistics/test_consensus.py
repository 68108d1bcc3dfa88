import math

import numpy as np
import pytest

from clustermi_framework._statistics.consensus import consensus_matrix, movement
from clustermi_framework._statistics.digest import Digest
from clustermi_framework._statistics.missingness import missing_along_rows
from made_up import large_analysis


def test_the_consensus_matrix_is_the_mean_connectivity_of_a_sample_ordered_by_cluster():
    analysis = large_analysis(2_000, 2, 4)
    rows, joined = consensus_matrix(analysis)
    assert len(rows) < 420
    assert (np.diff(analysis.assignment.labels[rows]) >= 0).all()
    chosen = analysis.partitions[:, rows]
    np.testing.assert_allclose(joined, (chosen[:, :, None] == chosen[:, None, :]).mean(axis=0))


def test_movement_follows_the_binomial_law_of_a_vote():
    """A quarter of the rows are in cluster 1 in 30% of the partitions, and the rest never."""
    partitions = np.zeros((50, 400), dtype=np.int32)
    partitions[:, :100] = np.random.default_rng(0).permuted(np.tile(np.arange(50)[:, None] < 15, 100), axis=0)
    found = movement(partitions)
    for size, moved in zip(found.sizes.tolist(), found.mean, strict=True):
        votes = np.array([math.comb(size, j) * 0.3**j * 0.7 ** (size - j) for j in range(size + 1)])
        wins = votes @ np.heaviside(np.arange(size + 1) - size / 2, 0.5)
        assert moved == pytest.approx(2 * wins * (1 - wins) / 4, abs=0.012)


def test_equal_partitions_never_move():
    assert not movement(np.tile(np.arange(30) % 3, (8, 1))).high.any()


def test_the_missing_pattern_keeps_each_columns_share_when_rows_are_merged():
    analysis = large_analysis(1_000, 5, 3)
    missing, labels = analysis.dataset.table.missing, analysis.assignment.labels
    np.testing.assert_allclose(missing_along_rows(missing, labels, 50).mean(axis=1), missing.mean(axis=0))
    first = missing_along_rows(missing, labels, 1_000)[:, : analysis.assignment.sizes[0]]
    np.testing.assert_array_equal(first.sum(axis=1), missing[labels == 0].sum(axis=0))


def test_distributions_count_a_columns_own_imputed_cells():
    analysis = large_analysis(300, 4, 3)
    holes = analysis.dataset.table.missing[:, 3]
    found = next(each for each in Digest(analysis).distributions if each.column.levels)
    imputed = np.concatenate([table[holes, 3] for table in analysis.tables()]).astype(int)
    np.testing.assert_allclose(found.imputed, np.bincount(imputed, minlength=3) / len(imputed))
