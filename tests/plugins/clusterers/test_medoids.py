"""The clusterers pam and clara."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from clustermi_framework import mirkin_distance
from clustermi_plugins.clusterers.clara import CLARA
from clustermi_plugins.clusterers.pam import PAM
from support import R_VALUES, blobs, bootstrap_counts, wine


def total_distance(X, labels):
    return sum(cdist(X[labels == label], X[labels == label]).sum(axis=0).min() for label in np.unique(labels))


def naive_pam(d, k):
    def total(medoids):
        return d[medoids].min(axis=0).sum()

    medoids = []
    for _ in range(k):
        medoids = min(([*medoids, row] for row in range(len(d))), key=total)
    while True:
        best = min(([*medoids[:j], row, *medoids[j + 1 :]] for j in range(k) for row in range(len(d))), key=total)
        if total(best) >= total(medoids) - 1e-9:
            return d[medoids].argmin(axis=0)
        medoids = best


@pytest.mark.parametrize("method", [PAM(), CLARA()], ids=repr)
def test_objectives_match_or_better_those_of_r(method):
    X = wine()[0]
    for k, expected in R_VALUES["wine_standardised"]["pam_total_distance"].items():
        assert total_distance(X, method.cluster(X, int(k), np.random.default_rng(0))) <= expected + 1e-6


@pytest.mark.parametrize(("distance", "metric"), [("euclidean", "euclidean"), ("manhattan", "cityblock")])
@pytest.mark.parametrize("k", [1, 2, 5])
def test_weighted_pam_agrees_with_the_naive_one_on_repeated_rows(k, distance, metric):
    X, counts = blobs(50, gap=1)[0], bootstrap_counts(50, 5)
    X = X[np.argsort(X[:, 0])]  # both then give a tie to the same row
    fitted = PAM(distance=distance).cluster_samples(X, counts, k, np.random.default_rng(0))
    for copies, labels in zip(counts, fitted, strict=True):
        rows = np.repeat(np.arange(50), copies)
        assert mirkin_distance(labels[rows], naive_pam(cdist(X[rows], X[rows], metric), k)) == 0


def test_clara_comes_near_pam_and_more_subsamples_never_hurt():
    X = blobs(1200, k=4, gap=1.5)[0]
    totals = [total_distance(X, CLARA(samples=count).cluster(X, 4, np.random.default_rng(0))) for count in (1, 5)]
    assert totals[1] <= totals[0]
    assert totals[1] < 1.02 * total_distance(X, PAM().cluster(X, 4, np.random.default_rng(0)))


def test_clara_finds_k_clusters_when_its_subsamples_miss_the_rare_rows():
    X = np.vstack([np.zeros((3000, 2)), [[5, 0], [0, 9]]])
    labels = CLARA(sample_size=10).cluster(X, 3, np.random.default_rng(0))
    assert sorted(np.bincount(labels)) == [1, 1, 3000]


def test_only_clara_spares_the_matrix_of_distances():
    assert PAM().memory(100_000, 5) == 80e9
    assert PAM.alternative == CLARA.name
    assert CLARA().memory(100_000, 5) == 0
    assert CLARA(sample_size=20_000).memory(100_000, 5) == 3.2e9
