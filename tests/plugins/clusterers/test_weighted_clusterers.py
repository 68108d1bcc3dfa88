"""What hierarchical, pam, clara and cmeans must all do."""

import numpy as np
import pytest

from clustermi_framework import Clusterer, mirkin_distance
from clustermi_plugins.clusterers.clara import CLARA
from clustermi_plugins.clusterers.cmeans import CMeans
from clustermi_plugins.clusterers.hierarchical import Hierarchical
from clustermi_plugins.clusterers.pam import PAM
from support import blobs, bootstrap_counts

ON_DISTANCES = [
    *(Hierarchical(linkage=name) for name in ("ward", "average", "complete", "single", "flexible")),
    Hierarchical(distance="gower"),
    PAM(),
    PAM(distance="manhattan"),
    CLARA(sample_size=30),
]
METHODS = [*ON_DISTANCES, CMeans(), CMeans(fuzziness=1.01)]
X, TRUTH = blobs(60, gap=12)
AWKWARD = {
    "huge": X * 1e18,
    "beyond squaring": X * 1e200,
    "tiny": X * 1e-200,
    "constant and collinear": np.column_stack([X, X, np.zeros(60)]),
    "wide": np.tile(X, 40),
    "k distinct rows": np.eye(3)[TRUTH],
    "one column": X[:, :1].copy(),
}


def assert_weights_equal_repeated_rows(method, X):
    counts = bootstrap_counts(len(X), 8)
    fast = method.cluster_samples(X, counts, 4, np.random.default_rng(3))
    plain = Clusterer.cluster_samples(method, X, counts, 4, np.random.default_rng(3))
    np.testing.assert_array_equal(fast == -1, counts == 0)
    assert not mirkin_distance(fast, plain).any()


@pytest.mark.parametrize("method", METHODS, ids=repr)
def test_weights_equal_repeated_rows(method):
    assert_weights_equal_repeated_rows(method, blobs(60, k=4, gap=2)[0])


@pytest.mark.parametrize("method", ON_DISTANCES, ids=repr)
def test_weights_equal_repeated_rows_among_ties_and_duplicates(method):
    assert_weights_equal_repeated_rows(method, np.random.default_rng(0).integers(2, size=(60, 5)) * 0.3)


@pytest.mark.parametrize("method", METHODS, ids=repr)
@pytest.mark.parametrize("table", AWKWARD)
def test_awkward_tables_give_the_groups(method, table):
    assert mirkin_distance(method.cluster(AWKWARD[table], 3, np.random.default_rng(0)), TRUTH) == 0


@pytest.mark.parametrize("method", METHODS, ids=repr)
@pytest.mark.parametrize("k", [1, 5])
def test_one_cluster_and_one_for_each_row(method, k):
    assert len(set(method.cluster(X[:5], k, np.random.default_rng(0)))) == k


def test_a_subclass_that_wraps_cluster_is_used_for_samples_too():
    class OnFirstColumn(PAM):
        def cluster(self, X, k, rng):
            return super().cluster(X[:, :1], k, rng)

    table, counts = np.column_stack([TRUTH, 99 * np.arange(60.0)]), np.ones((1, 60), dtype=np.int32)
    assert mirkin_distance(OnFirstColumn().cluster_samples(table, counts, 3, np.random.default_rng(0))[0], TRUTH) == 0
