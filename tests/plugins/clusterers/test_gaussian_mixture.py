import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal
from sklearn.metrics import adjusted_rand_score

from clustermi_framework import mirkin_distance
from clustermi_framework._base.records import recording
from clustermi_plugins._numerics.gaussians import DIAGONAL, FULL, TIED
from clustermi_plugins.clusterers._mixtures.gaussian_em import Schedule
from clustermi_plugins.clusterers._mixtures.gaussian_starts import Sample
from clustermi_plugins.clusterers.gaussian_mixture import GaussianMixture
from support import R_VALUES, blobs, bootstrap_counts, standardised, wine

SHAPES = {"full": FULL, "tied": TIED, "diagonal": DIAGONAL}


def clustered(X, k, seed=0, **options):
    with recording() as records:
        return GaussianMixture(**options).cluster(X, k, np.random.default_rng(seed)), records


def naive_densities(X, shares, covariance, rows):
    """Log densities at `rows`, after one M step."""
    sizes = shares.sum(axis=1)
    spreads = np.array([np.cov(X.T, aweights=share, ddof=0) for share in shares])
    if covariance == "tied":
        spreads[:] = np.average(spreads, axis=0, weights=sizes)
    if covariance == "diagonal":
        spreads *= np.eye(X.shape[1])
    classes = zip(sizes / sizes.sum(), shares @ X / sizes[:, None], spreads, strict=True)
    return np.array([np.log(prior) + multivariate_normal(mean, spread).logpdf(rows) for prior, mean, spread in classes])


def naive_em(X, labels, covariance, iterations):
    shares = np.eye(labels.max() + 1)[:, labels]
    for _ in range(iterations):
        densities = naive_densities(X, shares, covariance, X)
        shares = np.exp(densities - logsumexp(densities, axis=0))
    return logsumexp(densities, axis=0).sum(), densities.argmax(axis=0)


@pytest.mark.parametrize("covariance", SHAPES)
def test_weighted_em_matches_naive_em_on_repeated_rows(covariance):
    X, start = blobs(600, 5, gap=1.0)
    copies = bootstrap_counts(len(X), 1)[0]
    rows = np.repeat(np.arange(len(X)), copies)
    fit = Sample(X, copies * 1.0, 3, np.zeros(5)).run(start, SHAPES[covariance], Schedule(0.0, 7))
    likelihood, labels = naive_em(X[rows], start[rows], covariance, 7)
    assert fit.likelihood * len(X) == pytest.approx(likelihood, rel=1e-7)
    np.testing.assert_array_equal(fit.labels[rows], labels)


@pytest.mark.parametrize("covariance", ["full", "tied"])
def test_held_out_densities_are_those_of_a_fit_without_the_row(covariance):
    X, labels = blobs(30, 3, 2, gap=1.0)
    weights = np.resize([1.0, 2.0, 3.0], 30)
    sample = Sample(X, weights, 2, np.zeros(3))
    sample.run(labels, SHAPES[covariance], Schedule(0.0, 1, held_out=True))
    for i in range(5):
        others = np.eye(2)[:, labels] * weights * (np.arange(30) != i)
        expected = naive_densities(X, others, covariance, X[i])[labels[i]] + np.log(others.sum() / weights.sum())
        assert sample.rows.densities[labels[i], i] == pytest.approx(expected)


@pytest.mark.parametrize("covariance", SHAPES)
@pytest.mark.parametrize("seed", range(3))
def test_matches_the_likelihood_of_mclust_and_finds_the_cultivars(covariance, seed):
    X, cultivars = wine()
    labels, records = clustered(X, 3, seed, covariance=covariance)
    likelihood, converged = naive_em(X, labels, covariance, 60)
    assert likelihood >= R_VALUES["wine_standardised"]["gaussian_mixture_k3_log_likelihood"][covariance]
    assert (converged != labels).sum() <= 1
    assert adjusted_rand_score(labels, cultivars) > 0.89
    assert not records.warnings


@pytest.mark.parametrize("covariance", ["full", "tied"])
def test_parts_long_parallel_clusters_that_kmeans_cuts_across(covariance):
    noise, truth = np.random.default_rng(0).normal(size=(3, 200)), np.arange(200) % 2
    along, across = 10 * noise[0], 0.3 * noise[1] + 3 * truth
    X = standardised(np.column_stack([along + across, along - across, noise[2]]))
    assert mirkin_distance(clustered(X, 2, covariance=covariance)[0], truth) == 0


@pytest.mark.parametrize("covariance", SHAPES)
@pytest.mark.parametrize("fault", ["wide", "collinear", "tied values", "lone row"])
def test_a_singular_covariance_is_floored_with_a_warning(fault, covariance):
    X, truth = blobs(30, 50) if fault == "wide" else blobs()
    if fault == "lone row":
        X[0], truth[0] = 90.0, 3
    X = np.column_stack([X, {"collinear": X[:, 0] - X[:, 1], "tied values": truth}.get(fault, np.ones(len(X)))])
    singular = {"full": True, "tied": fault != "lone row", "diagonal": fault in ("tied values", "lone row")}
    labels, records = clustered(X, truth.max() + 1, covariance=covariance)
    assert mirkin_distance(labels, truth) == 0
    assert any("singular" in warning for warning in records.warnings) == singular[covariance]


@pytest.mark.parametrize("scale", [1e-12, 1e18])
def test_scale_does_not_matter(scale):
    X, truth = blobs()
    labels, records = clustered(X * scale, 3)
    assert mirkin_distance(labels, truth) == 0
    assert not records.warnings


@pytest.mark.parametrize("seed", range(30))
def test_any_small_table_of_few_values_gets_labels(seed):
    draw = np.random.default_rng(seed)
    X = draw.integers(4, size=(draw.integers(6, 60), draw.integers(1, 6))) * 1.0
    counts = bootstrap_counts(len(X), 3, seed)
    k = min(int(draw.integers(2, 6)), *(len(np.unique(X[copies > 0], axis=0)) for copies in counts))
    with recording():
        labels = GaussianMixture(covariance=list(SHAPES)[seed % 3]).cluster_samples(X, counts, k, draw)
    np.testing.assert_array_equal(labels < 0, counts == 0)
    assert labels.max() < k


def test_a_long_table_keeps_a_small_group_and_notes_the_subsample():
    X, truth = blobs(20_000, 4, 2, gap=8.0)
    X[:30], truth[:30] = X[:30] - 8 * truth[:30, None] - 40, 2
    labels, records = clustered(X, 3)
    assert mirkin_distance(labels, truth) == 0
    assert any("continued the best on all rows" in note for note in records.notes)


def test_natural_classifier_follows_the_covariance():
    assert [GaussianMixture(covariance=shape).classifier for shape in SHAPES] == ["qda", "lda", "qda"]
