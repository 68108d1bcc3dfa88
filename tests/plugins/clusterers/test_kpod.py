import numpy as np
import pytest

from clustermi_framework import mirkin_distance
from clustermi_plugins.clusterers._kmeans.kpod import refine
from clustermi_plugins.clusterers.kmeans import KMeans
from clustermi_plugins.clusterers.kpod import KPod
from support import blobs, bootstrap_counts, wine, with_holes


def naive_kpod(X, filled, labels):
    def means():
        return np.array([filled[labels == c].mean(axis=0) for c in range(labels.max() + 1)])

    for _ in range(60):
        filled = np.where(np.isnan(X), means()[labels], X)
        for _ in range(30):
            labels = ((filled[:, None] - means()) ** 2).sum(axis=2).argmin(axis=1)
    return labels


@pytest.mark.parametrize("seed", range(3))
def test_weighted_kernel_matches_the_naive_algorithm_on_repeated_rows(seed):
    X = with_holes(wine()[0], 0.4, seed)
    filled, counts = np.nan_to_num(X), bootstrap_counts(len(X), 1, seed)
    start = np.where(counts > 0, np.arange(len(X)) % 3, -1).astype(np.int32)
    rows = np.repeat(np.arange(len(X)), counts[0])
    refined = refine(filled, np.isnan(X), counts, start)[0]
    np.testing.assert_array_equal(refined[rows], naive_kpod(X[rows], filled[rows], start[0, rows]))
    np.testing.assert_array_equal(refined < 0, counts[0] == 0)


def test_on_a_complete_table_it_is_kmeans():
    X, _ = wine()
    kpod, kmeans = (method.cluster(X, 4, np.random.default_rng(0)) for method in (KPod(), KMeans()))
    np.testing.assert_array_equal(kpod, kmeans)


def test_recovers_groups_despite_an_empty_row_and_an_empty_column():
    X, truth = blobs(p=12)
    X = with_holes(X, 0.2)
    X[0] = X[:, 0] = np.nan
    assert mirkin_distance(KPod().cluster(X, 3, np.random.default_rng(0))[1:], truth[1:]) == 0
    counts = bootstrap_counts(len(X), 3)
    for copies, labels in zip(counts, KPod().cluster_samples(X, counts, 3, np.random.default_rng(0)), strict=True):
        rows = np.flatnonzero(copies[1:]) + 1
        assert mirkin_distance(labels[rows], truth[rows]) == 0


def test_rows_that_filling_makes_equal():
    X = np.array([[0.0, 1.0], [np.nan, 1.0], [0.0, np.nan]])
    assert KPod().cluster(X, 3, np.random.default_rng(0)).tolist() == [0, 0, 0]
