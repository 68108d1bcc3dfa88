"""The sampler's steps against naive versions, and its whole sweep against a posterior found another way.

A step that is called from Python runs uncompiled, so the tests of single steps keep to small sizes.
"""

from itertools import pairwise

import numpy as np
import pytest
from scipy import special, stats

from clustermi_framework import Column, Table
from clustermi_plugins.imputers._joint import variates
from clustermi_plugins.imputers._joint.chain import Chain
from clustermi_plugins.imputers._joint.layout import Layout, correlated_blocks
from clustermi_plugins.imputers._joint.rows import add_gaussian_scores, draw_holes
from clustermi_plugins.imputers._joint.sweep import confine
from support import blobs, numeric_table, with_holes


def chain_of(table, components=2, block_size=50, shared=False, sweeps=3):
    chain = Chain(Layout(table, block_size), components, np.random.default_rng(0), shared=shared, strength=1)
    chain.advance(sweeps)
    return chain


def covariance_of(chain, k):
    edges, precision = chain.layout.holes.edges, np.zeros(2 * chain.values.shape[1:])
    for start, stop in pairwise(edges):
        precision[start:stop, start:stop] = chain.gaussians.precisions[k, start:stop, : stop - start]
    return np.linalg.inv(precision)


def naive_log_density(row, seen, mean, covariance):
    """Without the powers of 2π, which are the same for every component."""
    d, block = (row - mean)[seen], covariance[np.ix_(seen, seen)]
    return -0.5 * (d @ np.linalg.solve(block, d) + np.linalg.slogdet(block)[1])


@pytest.mark.parametrize(("n", "p", "block_size", "share"), [(260, 3, 3, 0.4), (30, 7, 3, 0.3), (12, 22, 22, 0.5)])
def test_scores_are_the_densities_of_the_observed_cells(n, p, block_size, share):
    values = with_holes(blobs(n, p, gap=2)[0], share)
    values[0], values[1] = np.nan, 0.5
    chain = chain_of(numeric_table(values), block_size=block_size, shared=False)
    means, precisions = chain.gaussians.means, chain.gaussians.precisions
    offered, scores = chain.mixture.sizes > 0, np.zeros((n, 2))
    add_gaussian_scores(chain.values, chain.layout.holes, means, precisions, offered, chain.tile, scores)
    for k in np.flatnonzero(offered):
        covariance = covariance_of(chain, k)
        half_log_determinant = -0.5 * np.linalg.slogdet(covariance)[1]
        rows = zip(chain.layout.points, ~chain.layout.missing, strict=True)
        naive = [naive_log_density(row, seen, means[k], covariance) for row, seen in rows]
        np.testing.assert_allclose(scores[:, k] + half_log_determinant, naive, atol=1e-8)
        penalty = 0.5 * chain.gaussians.noise @ np.diag(np.linalg.inv(covariance))
        assert chain.gaussians.log_heights[k] == pytest.approx(half_log_determinant - penalty)


@pytest.mark.parametrize("block_size", [5, 3])
def test_holes_are_drawn_from_their_conditional_distribution(block_size):
    values = np.vstack([np.tile([np.nan, 1.0, np.nan, np.nan, 3.0], (1000, 1)), blobs(300, 5, gap=1.5)[0]])
    chain = chain_of(numeric_table(values), components=1, block_size=block_size)
    chain.values[:1000] = np.where(chain.layout.missing[0], 9.0, chain.values[0])
    means, precisions, labels = chain.gaussians.means, chain.gaussians.precisions, chain.mixture.labels
    draw_holes(chain.values, chain.layout.holes, means, precisions, labels, chain.tile, chain.rng)
    holes, covariance = chain.layout.missing[0], covariance_of(chain, 0)
    slopes = np.linalg.solve(covariance[~holes][:, ~holes], covariance[~holes][:, holes])
    centre = means[0, holes] + (chain.values[0] - means[0])[~holes] @ slopes
    root = np.linalg.cholesky(covariance[holes][:, holes] - covariance[holes][:, ~holes] @ slopes)
    white = np.linalg.solve(root, (chain.values[:1000, holes] - centre).T)
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=0.11)
    np.testing.assert_allclose(np.cov(white), np.eye(3), atol=0.15)


@pytest.mark.parametrize(
    ("low", "high"), [(-np.inf, np.inf), (-0.5, 1), (-1, 2.5), (0.3, np.inf), (-np.inf, -6), (2, 2.4), (1, 3), (40, 41)]
)
def test_cells_are_drawn_from_the_truncated_normal(low, high):
    n = 20_000
    chain = chain_of(numeric_table(np.random.default_rng(0).normal(size=(n, 1))), components=1, sweeps=0)
    chain.gaussians.means[:], chain.gaussians.precisions[0, 0, 0] = 1.0, 4.0
    limits = np.tile([1 + low / 2, 1 + high / 2], (n, 1))
    intervals = chain.layout.intervals_of(np.arange(n), np.zeros(n, dtype=int), limits)
    confine(chain.values, intervals, chain.gaussians, chain.mixture.labels, 1, chain.rng)
    assert stats.kstest(2 * (chain.values[:, 0] - 1), stats.truncnorm(low, high).cdf).pvalue > 1e-4


@pytest.mark.parametrize("shape", [1e-4, 0.25, 1.0, 2.5, 300.0])
def test_log_gamma_variates(shape):
    rng = np.random.default_rng(0)
    draws = [variates.log_gamma(shape, rng) for _ in range(5000)]
    assert stats.kstest(draws, stats.loggamma(shape).cdf).pvalue > 1e-4


def test_wishart_variates_have_the_right_mean_and_variance():
    rng, scale, freedom = np.random.default_rng(0), np.array([[2, 1, 0], [1, 3, -1], [0, -1, 1.0]]), 6.0
    roots = np.zeros((4000, 3, 3))
    for root in roots:
        variates.wishart_root(np.tril(scale), freedom, 3, root, rng)
    draws, known = roots.transpose(0, 2, 1) @ roots, stats.wishart(freedom, np.linalg.inv(scale))
    assert (np.abs(draws.mean(axis=0) - known.mean()) < 4 * np.sqrt(known.var() / len(draws))).all()
    np.testing.assert_allclose(draws.var(axis=0), known.var(), rtol=0.15)


def test_blocks_gather_correlated_columns():
    rng = np.random.default_rng(0)
    factors = np.arange(12) % 3
    points = rng.normal(size=(200, 3))[:, factors] + rng.normal(size=(200, 12))
    assert sorted(map(sorted, correlated_blocks(points, 4))) == [[0, 3, 6, 9], [1, 4, 7, 10], [2, 5, 8, 11]]


def prior_draws(size, components, shared, rng):
    """Weights, means, precisions and the probability of a binary's second level, straight from the priors."""
    if shared:
        weights = rng.dirichlet(np.ones(components), size)
    else:
        concentration = np.maximum(rng.gamma(0.25, 4, (size, 1)), 1e-300)
        breaks = np.column_stack([rng.beta(1, concentration, (size, components - 1)), np.ones(size)])
        weights = breaks * np.cumprod(np.column_stack([np.ones(size), 1 - breaks[:, :-1]]), axis=1)
    phi = np.maximum(rng.gamma(0.25, 4, (size, 1, 1, 2)), 1e-12)
    normals = rng.normal(size=(size, 1 if shared else components, 3, 2)) / np.sqrt(phi)
    precisions = np.repeat(normals.swapaxes(2, 3) @ normals, components if shared else 1, axis=1)
    roots = np.linalg.cholesky(precisions).swapaxes(2, 3)
    means = np.linalg.solve(roots, rng.normal(size=(size, components, 2, 1)))[..., 0]
    return weights, means, precisions, rng.random((size, components))


def posterior_by_importance_sampling(points, levels, noise, components, shared):
    """P(the first row shares a component with each other row), and P(the last row's hole is positive)."""
    weights, means, precisions, shares = prior_draws(300_000, components, shared, np.random.default_rng(0))
    p00, p01, p11 = precisions[..., 0, 0], precisions[..., 0, 1], precisions[..., 1, 1]
    determinants, joint = p00 * p11 - p01**2, []
    for (x, y), level in zip(points, levels, strict=True):
        dx, dy = x - means[..., 0], y - means[..., 1]
        if np.isnan(y):
            density = np.sqrt(determinants / p11) * np.exp(-0.5 * dx**2 * determinants / p11)
        else:
            density = np.sqrt(determinants) * np.exp(-0.5 * (p00 * dx**2 + 2 * p01 * dx * dy + p11 * dy**2))
        rounding = np.exp(-0.5 * (noise[0] * p00 + noise[1] * p11))
        joint.append(weights * density * rounding * (shares if level else 1 - shares) + 1e-300)
    likelihood = np.prod(np.sum(joint, axis=2), axis=0)
    memberships = joint / np.sum(joint, axis=2, keepdims=True)
    positive = special.ndtr((means[..., 1] - p01 / p11 * dx) * np.sqrt(p11))
    events = [*(memberships[0] * memberships[1:]).sum(axis=2), (memberships[-1] * positive).sum(axis=1)]
    return np.average(events, axis=1, weights=likelihood)


@pytest.mark.parametrize("shared", [False, True])
def test_the_chain_samples_the_posterior(shared):
    values = np.array([[0, 0, 0], [0.4, 1, 0], [3, 2.5, 1], [2.5, np.nan, 1]])
    table = Table(values, (Column("x"), Column("y"), Column("c", "binary", ("a", "b"))))
    chain, events = chain_of(table, components=4, shared=shared, sweeps=100), []
    for _ in range(12_000):
        chain.advance(10)
        labels = chain.mixture.labels
        events.append([*(labels[1:] == labels[0]), chain.values[-1, 1] > 0])
    points = np.where(chain.layout.missing, np.nan, chain.layout.points)
    known = posterior_by_importance_sampling(points, values[:, 2], chain.gaussians.noise, 4, shared)
    np.testing.assert_allclose(np.mean(events, axis=0), known, atol=0.02)
