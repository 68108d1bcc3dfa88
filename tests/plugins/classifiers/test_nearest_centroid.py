import numpy as np
import pytest

from clustermi_plugins.classifiers.nearest_centroid import NearestCentroid
from support import blobs, bootstrap_counts, with_holes


def naive(X, labels, X_new):
    names = np.unique(labels)
    centroids = np.array([np.nanmean(X[labels == name], axis=0) for name in names])
    return names[np.nansum((X_new[:, None] - centroids) ** 2, axis=2).argmin(axis=1)]


@pytest.mark.parametrize("missing", [0.0, 0.2])
@pytest.mark.parametrize("n", [50, 700])
def test_samples_match_the_naive_rule_on_repeated_rows(n, missing):
    X, truth = blobs(n, 9, gap=0.5)
    X, counts = with_holes(X + 100, missing), bootstrap_counts(n, 4)
    labels = np.where(counts > 0, 2 * truth + 1, -1).astype(np.int32)
    for copies, own, carried in zip(counts, labels, NearestCentroid().classify_samples(X, counts, labels), strict=True):
        rows = np.repeat(np.arange(n), copies)
        np.testing.assert_array_equal(carried, naive(X[rows], own[rows], X))


@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e18])
def test_new_rows_get_the_given_labels(scale):
    X, truth = blobs(gap=1.0)
    labels, X_new = 7 * truth - 3, blobs(20, seed=1, gap=1.0)[0]
    found = NearestCentroid().classify(X * scale, labels, X_new * scale)
    np.testing.assert_array_equal(found, naive(X, labels, X_new))


def test_a_row_with_no_observed_cell_goes_to_the_largest_cluster():
    X = np.array([[0.0], [5.0], [5.0], [9.0]])
    assert NearestCentroid().classify(X, np.array([0, 1, 1, 2]), np.array([[np.nan]])).tolist() == [1]


def test_a_cluster_with_no_cell_in_a_column_lies_at_that_columns_mean():
    X = np.array([[0.0, 0.0], [0.0, 10.0], [0.0, np.nan]])
    X_new = np.array([[0.0, 1.0], [0.0, 5.0], [0.0, 9.0]])
    assert NearestCentroid().classify(X, np.arange(3), X_new).tolist() == [0, 2, 1]
