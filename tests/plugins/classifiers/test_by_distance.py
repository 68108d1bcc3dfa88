"""The classifiers knn and average-distance."""

import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.neighbors import KNeighborsClassifier

from clustermi_framework import Classifier
from clustermi_plugins._numerics.distances import METRICS
from clustermi_plugins.classifiers import _average_distance_sums as sums
from clustermi_plugins.classifiers.average_distance import AverageDistance
from clustermi_plugins.classifiers.knn import KNN
from support import blobs, bootstrap_counts

DISTANCES = ["euclidean", "manhattan"]
METHODS = [KNN(), KNN(neighbours=5, distance="manhattan"), AverageDistance(), AverageDistance(distance="manhattan")]


def samples_of(X, count=6):
    counts = bootstrap_counts(len(X), count)
    counts[0] = np.arange(len(X)) < 4  # nearly empty, so that the first list of neighbours runs out
    labels = np.random.default_rng(1).integers(3, size=counts.shape)
    return counts, np.where(counts > 0, labels, -1).astype(np.int32)


def tied_table():
    return np.random.default_rng(2).integers(2, size=(150, 3)) * 0.1


@pytest.mark.parametrize("distance", DISTANCES)
def test_average_distance_agrees_with_its_definition(distance, monkeypatch):
    monkeypatch.setattr(sums, "_BLOCK_CELLS", 1000)
    (X, labels), X_new = blobs(gap=0.5), blobs(50, gap=0.5, seed=1)[0]
    averages = [cdist(X_new, X[labels == label], METRICS[distance]).mean(axis=1) for label in range(3)]
    found = AverageDistance(distance=distance).classify(X, 10 * labels - 7, X_new)
    np.testing.assert_array_equal(found, 10 * np.argmin(averages, axis=0) - 7)


@pytest.mark.parametrize("X", [blobs(gap=0.5)[0], tied_table()], ids=["smooth", "tied"])
def test_running_totals_agree_with_all_pairs(X):
    counts, labels = samples_of(X)
    X_new = np.vstack([X, 3 * X - 0.1])
    expected = sums.by_pairs(X, counts, labels, X_new, "cityblock")
    np.testing.assert_array_equal(sums.by_running_totals(X, counts, labels, X_new), expected)


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("neighbours", [1, 7])
def test_knn_agrees_with_scikit_learn(neighbours, distance):
    (X, labels), X_new = blobs(k=2, gap=0.5), blobs(50, gap=0.5, seed=1)[0]
    expected = KNeighborsClassifier(neighbours, metric=distance).fit(X, labels).predict(X_new)
    np.testing.assert_array_equal(KNN(neighbours=neighbours, distance=distance).classify(X, labels, X_new), expected)


def test_all_rows_as_near_as_the_last_neighbour_vote():
    X = np.repeat([[-1.0], [1.0], [1.5]], [40, 41, 100], axis=0)
    labels = np.repeat([0, 1, 2], [40, 41, 100])
    assert KNN().classify(X, labels, np.zeros((1, 1))) == [1]


def test_a_tied_vote_goes_to_the_nearer_voters():
    X, labels = np.array([[0.0], [3.0]]), np.array([0, 1])
    np.testing.assert_array_equal(KNN(neighbours=9).classify(X, labels, np.array([[1.0], [2.0]])), [0, 1])


@pytest.mark.parametrize("method", METHODS, ids=repr)
@pytest.mark.parametrize("X", [blobs(gap=0.5)[0], tied_table()], ids=["smooth", "tied"])
def test_weights_equal_repeated_rows(method, X):
    counts, labels = samples_of(X)
    expected = Classifier.classify_samples(method, X, counts, labels)
    np.testing.assert_array_equal(method.classify_samples(X, counts, labels), expected)


@pytest.mark.parametrize("method", METHODS, ids=repr)
@pytest.mark.parametrize("scale", [1e-200, 1e18, 1e200])
def test_the_unit_does_not_matter(method, scale):
    X, labels = blobs()
    np.testing.assert_array_equal(method.classify(X * scale, labels, X * scale), labels)


@pytest.mark.parametrize("method", METHODS, ids=repr)
def test_no_matrix_of_all_pairs_is_built(method):
    X, labels = blobs(6000, p=2, gap=20)
    method.classify(X[:9], labels[:9], X[:9])
    tracemalloc.start()
    found = method.classify(X, labels, X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(found, labels)
    assert peak < len(X) ** 2
