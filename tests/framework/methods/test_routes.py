import pickle

import cloudpickle
import numpy as np
import pytest

from clustermi_framework import Clusterer
from clustermi_plugins import GaussianMixture, KMeans, NearestCentroid
from running import quick_run
from support import blobs, bootstrap_counts


class Noise:
    def cluster(self, X, k, rng):
        return rng.integers(k, size=len(X))


class Guess:
    def classify(self, X, labels, X_new):
        return np.random.default_rng(len(np.unique(X, axis=0))).choice(labels, len(X_new))


class Batched(Clusterer):
    """A third party's clusterer whose plain method is built on its fast route."""

    name = "batched"

    def cluster(self, X, k, rng):
        return self.cluster_samples(X, np.ones((1, len(X)), dtype=np.int32), k, rng)[0]

    def cluster_samples(self, X, counts, k, rng):
        return np.where(counts > 0, X[:, 0] > X[:, 0].mean(), -1)


def test_a_mixin_is_not_bypassed_by_an_inherited_fast_route():
    class Mixed(Noise, KMeans):
        name = "mixed"

    class Guessing(Guess, NearestCentroid):
        name = "guessing"

    X, _ = blobs()
    assert quick_run(X).instability.within < 0.01
    assert quick_run(X, clusterer=Mixed()).instability.within > 0.1
    assert quick_run(X, classifier=Guessing()).instability.within > 0.3


def test_a_fast_route_is_kept_where_nothing_was_rewritten():
    class Renamed(KMeans):
        name = "renamed"

    class Late(KMeans, Noise):
        name = "late"

    assert Renamed.cluster_samples is Late.cluster_samples is KMeans.cluster_samples


@pytest.mark.parametrize("parent", [GaussianMixture, Batched])
def test_a_rewrite_may_call_its_parent_and_runs_once_for_each_sample(parent):
    class Flipped(parent):
        name = "flipped"

        def cluster(self, X, k, rng):
            labels = super().cluster(X, k, rng)
            return np.where(X[:, 1] > 100, 2, labels)

    X, _ = blobs(k=2)
    X[0, 1] = 101
    counts = bootstrap_counts(len(X), 3) + 1
    for method in (Flipped(), pickle.loads(cloudpickle.dumps(Flipped()))):
        assert method.cluster(X, 2, np.random.default_rng(0))[0] == 2
        labels = method.cluster_samples(X, counts, 2, np.random.default_rng(0))
        assert all(np.count_nonzero(sample == sample[0]) == 1 for sample in labels)


def test_a_rewrite_may_be_a_static_method():
    class Static(KMeans):
        name = "static"
        cluster = staticmethod(lambda X, k, rng: (X[:, 0] > 0).astype(int))

    X = np.array([[-1.0], [1.0], [50.0]])
    assert Static().cluster_samples(X, np.ones((1, 3), dtype=np.int32), 2, None).tolist() == [[0, 1, 1]]
