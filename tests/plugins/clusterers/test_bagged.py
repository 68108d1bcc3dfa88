import numpy as np
import pytest

from clustermi_framework import ConsensusSolver, Fit, InputError, ModelClusterer, mirkin_distance
from clustermi_framework._base.records import recording
from clustermi_plugins.clusterers.bagged import Bagged
from clustermi_plugins.clusterers.complete_case import CompleteCase
from clustermi_plugins.clusterers.kpod import KPod
from support import blobs, with_holes


@pytest.mark.parametrize("clusterer", ["kmeans", {"name": "gaussian-mixture", "covariance": "tied"}])
def test_recovers_the_groups(clusterer):
    X, truth = blobs()
    labels = Bagged(clusterer=clusterer, samples=10).cluster(X, 3, np.random.default_rng(0))
    assert mirkin_distance(labels, truth) == 0


def test_pools_one_partition_of_all_rows_for_each_sample():
    seen = []

    class Last(ConsensusSolver):
        name = "last"

        def pool(self, partitions, k, rng):
            seen.append(partitions)
            return partitions[-1]

    X = np.random.default_rng(0).normal(size=(40, 3))
    labels = Bagged(samples=7, consensus=Last()).cluster(X, 3, np.random.default_rng(0))
    assert seen[0].shape == (7, 40)
    assert (seen[0] >= 0).all()
    assert (mirkin_distance(seen[0][1:], seen[0][:-1]) > 0).all()
    np.testing.assert_array_equal(labels, seen[0][-1])


def test_takes_missing_cells_only_if_its_clusterer_does():
    X, truth = blobs(p=12)
    method = Bagged(clusterer="kpod", samples=10)
    assert method.takes_missing
    assert not Bagged().takes_missing
    assert mirkin_distance(method.cluster(with_holes(X, 0.2), 3, np.random.default_rng(0)), truth) == 0


def test_refuses_holes_that_the_natural_classifier_cannot_take():
    class Quadratic(KPod):
        classifier = "qda"

    with pytest.raises(InputError, match="'qda', which cannot take missing cells"):
        Bagged(clusterer=Quadratic()).cluster(with_holes(blobs()[0], 0.2), 3, np.random.default_rng(0))


def test_as_many_clusters_as_distinct_rows():
    X = np.array([[0.0], [0.0], [1.0], [5.0], [9.0]])
    assert mirkin_distance(Bagged().cluster(X, 4, np.random.default_rng(0)), [0, 0, 1, 2, 3]) == 0


@pytest.mark.parametrize("wrapper", [Bagged, CompleteCase])
def test_a_wrapped_model_sees_binary_columns_as_such_and_assigns_the_rows_itself(wrapper):
    kinds = set()

    class ByAnswer(ModelClusterer):
        name = "by-answer"

        def fit(self, table, k, rng):
            kinds.add(tuple(column.kind for column in table.columns))
            return Fit(lambda rows: np.eye(2)[rows.values[:, 1].astype(int)])

    rng = np.random.default_rng(0)
    answers = rng.integers(2, size=40)
    X = np.column_stack([rng.normal(0, 100, 40), answers - 0.5])  # the nearest centroid would follow the noise
    method, counts = wrapper(clusterer=ByAnswer()), rng.integers(3, size=(2, 40), dtype=np.int32)
    with recording() as records:
        assert mirkin_distance(method.cluster(X, 2, rng), answers) == 0
        assert ((method.cluster_samples(X, counts, 2, rng) < 0) == (counts == 0)).all()
    assert kinds == {("numeric", "binary")}
    assert not records.warnings
    assert method.classifier == "nearest-centroid"
