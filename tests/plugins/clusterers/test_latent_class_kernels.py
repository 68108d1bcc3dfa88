"""The kernels of latent-class against a naive EM, and against other programs."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_normal, multivariate_t
from sklearn.cluster import KMeans
from sklearn.decomposition import FactorAnalysis

from clustermi_framework import Column, Table, kernel
from clustermi_plugins import LatentClass
from clustermi_plugins._numerics.lanes import load, store
from clustermi_plugins.clusterers._mixtures.design import Design
from clustermi_plugins.clusterers._mixtures.em import Run
from clustermi_plugins.clusterers._mixtures.expectation import exponential, logarithm
from clustermi_plugins.clusterers._mixtures.families import Family
from clustermi_plugins.clusterers._mixtures.lloyd import descend
from support import DATA, blobs, numeric_table, wine


def naive_covariances(scatters, sizes, covariance):
    p = len(scatters[0])
    summed, n = sum(scatters), sizes.sum()
    pooled = (summed + 2 * np.diag(np.diag(summed)) / n) / (n + 2)
    own = [(scatter + (p + 2) * pooled) / (size + p + 2) for scatter, size in zip(scatters, sizes, strict=True)]
    matrices = [pooled] * len(sizes) if covariance.startswith("tied") else own
    return [np.diag(np.diag(matrix)) for matrix in matrices] if covariance.endswith("diagonal") else matrices


def naive_em(X, codes, weights, grain, probabilities, covariance, freedom, steps):
    (n, p), k, pulls = X.shape, probabilities.shape[1], np.ones(probabilities.shape)
    for _ in range(steps):
        held = probabilities * weights[:, None]
        sizes, pulled = held.sum(axis=0), (held * pulls).T
        means = [np.average(X, axis=0, weights=pull) for pull in pulled]
        scatters = [
            (X - mean).T * pull @ (X - mean) + pull.sum() * np.diag(grain)
            for mean, pull in zip(means, pulled, strict=True)
        ]
        logs = np.tile(np.log((sizes + 1) / (sizes.sum() + k)), (n, 1))
        for c, matrix in enumerate(naive_covariances(scatters, sizes, covariance)):
            inverse = np.linalg.inv(matrix)
            distances = np.sum((X - means[c]) @ inverse * (X - means[c]), axis=1) + np.diag(inverse) @ grain
            if freedom == np.inf:
                logs[:, c] += multivariate_normal(None, matrix).logpdf(np.zeros(p)) - distances / 2
            else:
                peak = multivariate_t(None, matrix, freedom).logpdf(np.zeros(p))
                logs[:, c] += peak - (freedom + p) / 2 * np.log1p(distances / freedom)
                pulls[:, c] = (freedom + p) / (freedom + distances)
            for column in codes.T:
                counts = np.bincount(column, held[:, c]) + 2 * np.bincount(column, weights) / weights.sum()
                logs[:, c] += np.log(counts / counts.sum())[column]
        probabilities = softmax(logs, axis=1)
    return weights @ logsumexp(logs, axis=1), probabilities


@pytest.mark.parametrize("freedom", [np.inf, 4.0])
@pytest.mark.parametrize("covariance", ["tied-diagonal", "diagonal", "tied", "full"])
def test_em_agrees_with_a_naive_one(covariance, freedom):
    rng = np.random.default_rng(0)
    X, labels = blobs(n=301, p=9, gap=0.7)
    X = np.round(X + rng.normal(size=(301, 1)))
    codes = np.column_stack([(labels + rng.integers(2, size=301)) % 4, rng.random(301) < 0.2 + 0.2 * labels])
    columns = (*numeric_table(X).columns, Column("a", "categorical", tuple("wxyz")), Column("b", "binary", ("n", "y")))
    table, weights = Table(np.hstack([X, codes]), columns), rng.integers(1, 4, size=301).astype(float)
    design = Design(table)
    cells = design.cells(design.matrix(table), weights)
    start = rng.dirichlet(np.ones(3), size=len(cells.weights))

    run = Run.from_probabilities(cells, Family(covariance, 0, freedom).settings(cells), start.T).climb(12, 0.0)
    standard = (X - X.mean(axis=0)) / X.std(axis=0)
    grain = np.array([np.sum((np.unique(column, return_counts=True)[1] / 301) ** 3) for column in X.T])
    likelihood, probabilities = naive_em(standard, codes, weights, grain, start[:301], covariance, freedom, 12)
    assert run.likelihood == pytest.approx(likelihood, abs=1e-4)
    assert pytest.approx(probabilities, abs=1e-6) == run.probabilities[:, :301].T


def test_the_exponential_and_the_logarithm():
    @kernel(cache=False)
    def both(gaps, values):
        store(gaps, (0,), exponential(load(gaps, (0,), 32)))
        store(values, (0,), logarithm(load(values, (0,), 32)))

    gaps, values = np.append(-np.geomspace(1e-9, 39, 30), [0, -np.inf]), np.geomspace(1e-30, 1e30, 32)
    expected = np.exp(gaps), np.log(values)
    both(gaps, values)
    assert gaps == pytest.approx(expected[0], abs=1e-12)
    assert values == pytest.approx(expected[1], abs=1e-10)


def test_the_rough_kmeans_ends_where_lloyd_does():
    X, weights = blobs(n=64, gap=4.0)[0], np.arange(64) % 3 + 1.0
    centres, labels = np.empty((3, 4)), np.empty(64, dtype=np.int64)
    loss = descend(np.ascontiguousarray(X.T), weights, np.array([0.1, 0.5, 0.9]), centres, labels, np.empty(64))
    peer = KMeans(3, init=centres, n_init=1).fit(X, sample_weight=weights)
    assert loss == pytest.approx(peer.inertia_)
    assert (labels == peer.labels_).all()


def plain_fit(table, k, covariance, **options):
    model = LatentClass(covariance=covariance, tails="normal", select=False, shrinkage=0, tolerance=1e-9, **options)
    return model.fit(table, k, np.random.default_rng(0))


@pytest.mark.parametrize("factors", [1, 3])
def test_one_class_of_factors_is_factor_analysis(factors):
    X = wine()[0]
    peer = FactorAnalysis(factors, tol=1e-6, svd_method="lapack").fit(X)
    fit = plain_fit(numeric_table(X), 1, "factor", factors=factors)
    assert fit.log_likelihood == pytest.approx(peer.score(X) * len(X), abs=0.01)


def test_classes_of_factors_are_factor_analysis_within_them():
    rng = np.random.default_rng(0)
    X, labels = blobs(n=300, p=12, gap=0)
    X += rng.normal(size=(300, 2)) @ rng.normal(size=(2, 12)) + 4 * rng.normal(size=(3, 12))[labels]
    within = X - np.array([X[labels == c].mean(axis=0) for c in range(3)])[labels]
    peer = FactorAnalysis(2, tol=1e-6, svd_method="lapack").fit(within)
    fit = plain_fit(numeric_table(X), 3, "factor", factors=2)
    assert fit.log_likelihood == pytest.approx(300 * (peer.score(within) - np.log(3)), abs=0.01)
    assert fit.parameters == 2 + 36 + 12 + 23


# From mclust 6.0.0: Mclust(scale(wine), 3, model), for the models EEI, VVI, EEE and VVV.
MCLUST = {
    "tied-diagonal": (-2686.427, 54),
    "diagonal": (-2557.901, 80),
    "tied": (-2434.860, 132),
    "full": (-2052.060, 314),
}


@pytest.mark.parametrize("covariance", MCLUST)
def test_it_matches_or_betters_mclust(covariance):
    likelihood, parameters = MCLUST[covariance]
    fit = plain_fit(numeric_table(wine()[0]), 3, covariance)
    assert likelihood - 0.01 < fit.log_likelihood < likelihood + 15
    assert fit.parameters == parameters


def complete_rows(frame):
    frame = frame.dropna()
    columns, values = [], []
    for name, cells in frame.items():
        is_numeric = pd.api.types.is_numeric_dtype(cells)
        codes, levels = pd.factorize(cells)
        columns.append(Column(name) if is_numeric else Column(name, "categorical", tuple(levels)))
        values.append(cells if is_numeric else codes)
    return Table(np.column_stack(values), tuple(columns))


# From StepMix 3.0.0 with 10 starts and a tolerance of 1e-8, on the complete rows.
@pytest.mark.parametrize(
    ("file", "k", "likelihood"), [("votes", 2, -1735.787), ("votes", 3, -1653.263), ("penguins", 3, -5577.334)]
)
def test_it_matches_or_betters_stepmix(file, k, likelihood):
    frame = pd.read_csv(DATA / f"{file}.csv").drop(columns=["Class", "species", "year"], errors="ignore")
    assert likelihood - 0.01 < plain_fit(complete_rows(frame), k, "diagonal").log_likelihood < likelihood + 1
