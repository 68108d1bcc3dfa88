import numpy as np
import pytest

from clustermi_framework import Clusterer, InputError, mirkin_distance
from clustermi_plugins.clusterers.bagged import Bagged
from clustermi_plugins.clusterers.complete_case import CompleteCase
from support import blobs, bootstrap_counts, numeric_table, with_holes


class Picky(Clusterer):
    """Splits on the sign of the first column, and declares nothing by default."""

    name = "picky"
    kinds = ("numeric",)
    depends_on_k = False
    encoding = "gower"
    alternative = "pam"

    def cluster(self, X, k, rng):
        assert not np.isnan(X).any()
        return np.where(X[:, 0] > 0, 70, -5)

    def check(self, table, k):
        raise InputError("Not this table.")

    def memory(self, n, p):
        return 10**12


def test_incomplete_rows_follow_their_observed_cells_and_complete_rows_keep_their_cluster():
    X = np.array([[-1, 0], [-1, 0], [-1, 9], [1, 10], [1, 11], [np.nan, 9], [np.nan, 1], [np.nan, np.nan]])
    labels = CompleteCase(clusterer=Picky()).cluster(X, 2, np.random.default_rng(0))
    assert labels.tolist() == [0, 0, 0, 1, 1, 1, 0, 0]


def test_samples_recover_the_groups():
    X, truth = blobs(p=8)
    X, counts = with_holes(X, 0.08), bootstrap_counts(len(X), 5)
    found = CompleteCase().cluster_samples(X, counts, 3, np.random.default_rng(0))
    np.testing.assert_array_equal(found < 0, counts == 0)
    for copies, labels in zip(counts, found, strict=True):
        assert mirkin_distance(labels[copies > 0], truth[copies > 0]) == 0


@pytest.mark.parametrize("complete", [0, 1, 5])
def test_too_few_distinct_complete_rows_give_random_clusters_and_say_so(complete):
    X, truth = blobs()
    X[complete:, 0], X[:complete] = np.nan, 1.0
    with pytest.warns(UserWarning, match="ARE RANDOM"):
        labels = CompleteCase().cluster(X, 3, np.random.default_rng(1))
    assert set(labels) == {0, 1, 2}
    assert mirkin_distance(labels, truth) > 0.3
    counts = bootstrap_counts(len(X), 3)
    with pytest.warns(UserWarning, match="resamples .* at random"):
        found = CompleteCase().cluster_samples(X, counts, 3, np.random.default_rng(0))
    np.testing.assert_array_equal(found < 0, counts == 0)


@pytest.mark.parametrize("wrapper", [CompleteCase, Bagged])
def test_wrappers_forward_the_declarations(wrapper):
    method = wrapper(clusterer=Picky())
    assert (method.kinds, method.encoding, method.alternative) == (("numeric",), "gower", "pam")
    assert not method.depends_on_k
    assert not method.releases_gil
    assert method.memory(10, 2) >= 10**12
    with pytest.raises(InputError, match="Not this table"):
        method.check(numeric_table(np.eye(3)), 2)


def test_its_classifier_takes_missing_cells_whatever_it_wraps():
    method = CompleteCase(clusterer={"name": "gaussian-mixture", "starts": 2})
    assert (method.clusterer.starts, method.classifier) == (2, "nearest-centroid")
