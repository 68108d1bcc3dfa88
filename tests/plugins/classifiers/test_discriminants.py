import numpy as np
import pytest
from scipy.stats import multivariate_normal

from clustermi_framework._base.records import recording
from clustermi_plugins.classifiers.lda import LDA
from clustermi_plugins.classifiers.qda import QDA
from support import blobs, bootstrap_counts, wine

pytestmark = pytest.mark.parametrize("method", [LDA(), QDA()], ids=["lda", "qda"])


def naive(method, X, labels, X_new):
    names = np.unique(labels)
    classes = [X[labels == name] for name in names]
    pooled = sum((len(rows) - 1) * np.cov(rows.T) for rows in classes) / (len(X) - len(names))
    spreads = [pooled if method.name == "lda" else np.cov(rows.T) for rows in classes]
    densities = [
        len(rows) * multivariate_normal(rows.mean(axis=0), spread).pdf(X_new)
        for rows, spread in zip(classes, spreads, strict=True)
    ]
    return names[np.argmax(densities, axis=0)]


@pytest.mark.parametrize("n", [70, 700])
def test_samples_match_the_naive_rule_on_repeated_rows(method, n):
    X, truth = blobs(n, gap=0.7)
    counts = bootstrap_counts(n, 4)
    labels = np.where(counts > 0, 2 * truth + 1, -1).astype(np.int32)
    for copies, own, carried in zip(counts, labels, method.classify_samples(X, counts, labels), strict=True):
        rows = np.repeat(np.arange(n), copies)
        np.testing.assert_array_equal(carried, naive(method, X[rows], own[rows], X))


def test_units_and_constant_columns_do_not_matter(method):
    X, cultivars = wine()
    X_new, labels = (
        np.random.default_rng(0).normal(size=(300, 13)),
        5 * np.unique(cultivars, return_inverse=True)[1] - 2,
    )
    scaled = [np.column_stack([rows * np.logspace(-12, 18, 13), np.ones(len(rows))]) for rows in (X, X_new)]
    with recording() as records:
        found = method.classify(scaled[0], labels, scaled[1])
    np.testing.assert_array_equal(found, naive(method, X, labels, X_new))
    assert not records.warnings


@pytest.mark.parametrize("fault", ["wide", "collinear", "tied values", "lone rows"])
def test_a_singular_covariance_is_regularised_with_a_warning(method, fault):
    X, truth = blobs(60, 100, gap=2.0) if fault == "wide" else blobs(60, gap=8.0)
    X = np.column_stack([X, {"collinear": X[:, 0] - X[:, 1], "tied values": truth}.get(fault, np.ones(60))])
    known = np.unique(truth, return_index=True)[1] if fault == "lone rows" else np.arange(30)
    with pytest.warns(UserWarning, match=f"'{method.name}' met a singular covariance"):
        np.testing.assert_array_equal(method.classify(X[known], truth[known], X), truth)


def test_equal_rows_leave_only_the_proportions(method):
    assert method.classify(np.ones((3, 2)), np.array([4, 9, 9]), np.zeros((2, 2))).tolist() == [9, 9]
