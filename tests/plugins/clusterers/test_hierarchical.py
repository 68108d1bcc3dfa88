import itertools

import numpy as np
import pytest
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import pdist, squareform

from clustermi_framework import mirkin_distance
from clustermi_plugins.clusterers._hierarchical_kernels import LINKAGES, agglomerate
from clustermi_plugins.clusterers.hierarchical import Hierarchical
from support import R_VALUES, blobs, bootstrap_counts, wine

RNG = np.random.default_rng(0)


def heights(X, name, weights=None, beta=-0.1):
    weights = np.ones(len(X)) if weights is None else weights.astype(float)
    labels = np.zeros(len(X), dtype=np.int32)
    return agglomerate(pdist(X), weights, 1, LINKAGES[name], beta if name == "flexible" else 0.0, labels)


def naive_flexible(X, k, beta):
    """Join the first of the nearest pairs, again and again."""
    d, clusters, joins = squareform(pdist(X)), {i: [i] for i in range(len(X))}, []
    while len(clusters) > k:
        a, b = min(itertools.combinations(clusters, 2), key=lambda pair: d[pair])
        joins.append(d[a, b])
        sizes = len(clusters[a]), len(clusters[b])
        d[a] = d[:, a] = (1 - beta) * np.average(d[[a, b]], axis=0, weights=sizes) + beta * d[a, b]
        clusters[a] += clusters.pop(b)
    labels = np.empty(len(X), dtype=int)
    for label, rows in clusters.items():
        labels[rows] = label
    return labels, np.array(joins)


@pytest.mark.parametrize("name", LINKAGES)
def test_labels_and_heights_agree_with_r(name):
    X, expected = wine()[0], R_VALUES["wine_standardised"]["flexible_upgma" if name == "flexible" else name]
    for k, labels in expected["labels_by_k"].items():
        assert mirkin_distance(Hierarchical(linkage=name).cluster(X, int(k), RNG), labels) == 0
    np.testing.assert_allclose(heights(X, name)[-5:], expected["last_five_heights"], rtol=1e-7)


@pytest.mark.parametrize("distance", ["euclidean", "manhattan"])
@pytest.mark.parametrize("name", ["ward", "average", "complete", "single"])
def test_weighted_fits_agree_with_scipy_on_the_repeated_rows(name, distance):
    X, counts = blobs(70, gap=1)[0], bootstrap_counts(70, 4)
    fitted = Hierarchical(linkage=name, distance=distance).cluster_samples(X, counts, 4, RNG)
    for copies, labels in zip(counts, fitted, strict=True):
        rows = np.repeat(np.arange(70), copies)
        tree = linkage(pdist(X[rows], "cityblock" if distance == "manhattan" else distance), name)
        assert mirkin_distance(labels[rows], cut_tree(tree, 4).ravel()) == 0


@pytest.mark.parametrize("beta", [-1.0, -0.1, 0.0, 0.5])
def test_flexible_weights_agree_with_joining_the_copies_one_by_one(beta):
    X = blobs(40, gap=1)[0]
    for copies in bootstrap_counts(40, 3):
        repeated = np.repeat(X, copies, axis=0)
        joins = naive_flexible(repeated, 1, beta)[1]
        np.testing.assert_allclose(heights(X, "flexible", copies, beta), joins[joins > 0])
        labels = Hierarchical(linkage="flexible", beta=beta).cluster(repeated, 3, RNG)
        assert mirkin_distance(labels, naive_flexible(repeated, 3, beta)[0]) == 0


@pytest.mark.parametrize("name", LINKAGES)
def test_the_order_of_tied_rows_does_not_matter(name):
    rng = np.random.default_rng(1)
    X, order = rng.integers(2, size=(60, 5)).astype(float), rng.permutation(60)
    method = Hierarchical(linkage=name)
    assert mirkin_distance(method.cluster(X, 4, RNG)[order], method.cluster(X[order], 4, RNG)) == 0


def test_thousands_of_copies_do_not_overflow_the_flexible_linkage():
    X = np.repeat([[0.0], [1.0], [50.0], [51.0]], 10_000, axis=0)
    labels = Hierarchical(linkage="flexible").cluster(X, 2, RNG)
    assert mirkin_distance(labels, X[:, 0] > 25) == 0


@pytest.mark.parametrize(
    ("options", "classifier", "encoding"),
    [
        ({}, "nearest-centroid", "famd"),
        ({"distance": "gower"}, {"name": "average-distance", "distance": "manhattan"}, "gower"),
        ({"linkage": "flexible"}, {"name": "average-distance", "distance": "euclidean"}, "famd"),
        ({"linkage": "single", "distance": "manhattan"}, {"name": "knn", "distance": "manhattan"}, "famd"),
    ],
)
def test_declarations_follow_the_options(options, classifier, encoding):
    method = Hierarchical(**options)
    assert (method.classifier, method.encoding) == (classifier, encoding)
