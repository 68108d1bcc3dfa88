import numpy as np
import pytest
from scipy import stats

from clustermi_framework import Column, Table
from clustermi_framework._base.records import recording
from clustermi_plugins.imputers._chained.classes import _whitened
from clustermi_plugins.imputers._chained.donors import _nearest, nearest_donors
from clustermi_plugins.imputers._chained.forest import laid_out
from clustermi_plugins.imputers._chained.forest_kernels import scratch, split_on
from clustermi_plugins.imputers._chained.regression import Regression, bounded_normal
from clustermi_plugins.imputers.fcs_rf import FCSRF
from support import numeric_table


def impurity(Y, weights, left):
    sides = [(Y[side], weights[side]) for side in (left, ~left)]
    return sum(w @ ((y - np.average(y, axis=0, weights=w)) ** 2).sum(axis=1) for y, w in sides)


@pytest.mark.parametrize("target", [0, 1], ids=["variance", "gini"])
@pytest.mark.parametrize("predictor", [2, 3], ids=["ordered", "unordered"])
def test_a_split_is_the_best_of_all_that_are_tried_one_by_one(target, predictor):
    rng = np.random.default_rng(0)
    values = np.column_stack([rng.normal(size=300), *(rng.integers(top, size=300) for top in (4, 200, 6))])
    columns = (Column("y"), Column("c", "categorical", tuple("abcd")), Column("x"))
    table = laid_out(Table(values, (*columns, Column("f", "categorical", tuple("abcdef")))), {})
    work = scratch(300)
    for size in rng.integers(6, 300, size=20):
        rows = rng.permutation(300)[:size].astype(np.uint32)
        work.weights[:] = rng.integers(1, 4, size=300)
        _, low, high = split_on(table, target, predictor, rows, work)
        x, ranks = values[rows, predictor], table.ranks[predictor, rows]
        Y = np.eye(4)[values[rows, 1].astype(int)] if target else values[rows, :1]
        splits = [x == level for level in np.unique(x)] if predictor == 3 else [x <= cut for cut in np.unique(x)[:-1]]
        least = min(impurity(Y, work.weights[rows], left) for left in splits)
        assert impurity(Y, work.weights[rows], (low <= ranks) & (ranks <= high)) == pytest.approx(least)


def test_forests_find_an_interaction_in_a_column_of_more_values_than_ranks():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 3_000))
    y = np.sign(a * b) + 0.1 * noise
    table = numeric_table(np.column_stack([np.where(np.arange(3_000) < 500, np.nan, y), a, b]))
    with recording() as records:
        completed = next(FCSRF(sweeps=1).impute(table, 1, 2, np.random.default_rng(0)))
    assert (completed[:500, 0] * y[:500] > 0).mean() > 0.85
    assert "1,024 cut points" in records.notes[0]


def test_trees_that_cannot_split_offer_every_donor_equally():
    values = np.column_stack([np.r_[np.arange(20.0), np.full(10_000, np.nan)], np.zeros(10_020)])
    completed = next(FCSRF(sweeps=1).impute(numeric_table(values), 1, 2, np.random.default_rng(0)))
    assert stats.chisquare(np.bincount(completed[20:, 0].astype(int), minlength=20)).pvalue > 0.001


@pytest.mark.parametrize("dimensions", [1, 3])
@pytest.mark.parametrize("count", [1, 7, 30])
def test_the_nearest_points_are_those_of_all_pairs(dimensions, count):
    rng = np.random.default_rng(0)
    points, sought = np.sort(rng.normal(size=(30, dimensions)), axis=0), 2 * rng.normal(size=(50, dimensions))
    naive = np.linalg.norm(points - sought[:, None], axis=2).argsort(axis=1)[:, :count]
    np.testing.assert_array_equal(_nearest(points, sought, count), naive)


def test_matching_draws_on_all_tied_donors_and_no_others():
    offered = (np.arange(200) % 2.0)[:, None]
    donors = nearest_donors(offered, np.full((5_000, 1), 0.9), np.random.default_rng(0))
    assert (donors % 2 == 1).all()
    assert len(set(donors)) > 90


def test_regression_draws_have_the_sampling_distribution_of_least_squares():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 2)) @ np.array([[1, 0.8], [0, 0.6]])
    Y = X @ np.array([[1.0], [-0.5]]) + 0.7 * rng.normal(size=(200, 1))
    fitted, squares, *_ = np.linalg.lstsq(X, Y)
    regression = Regression(intercepts=1, slopes=1, floor=0.0)
    drawn = np.array([regression.draw(X, Y, 0.5, rng)[1][:, 0] for _ in range(3_000)])
    np.testing.assert_allclose(drawn.mean(axis=0), fitted[:, 0], atol=0.02)
    np.testing.assert_allclose(np.cov(drawn.T), squares / 198 * np.linalg.inv(X.T @ X), rtol=0.12)


@pytest.mark.parametrize(("low", "high"), [(0, 3), (-np.inf, 0), (100, np.inf), (-101, -100), (-np.inf, np.inf)])
def test_bounded_draws_are_truncated_normal_even_far_in_a_tail(low, high):
    drawn = bounded_normal(np.ones(3_000), 2.0, low, high, np.random.default_rng(0))
    assert stats.kstest(drawn, stats.truncnorm((low - 1) / 2, (high - 1) / 2, loc=1, scale=2).cdf).pvalue > 0.001


def test_precision_draws_have_the_wishart_mean():
    rng, scatter = np.random.default_rng(0), np.array([[4.0, 3.0], [3.0, 9.0]])
    drawn = [_whitened(np.eye(2), np.empty((0, 2)), scatter, 6, rng) for _ in range(4_000)]
    np.testing.assert_allclose(np.mean([W @ W.T for W, _ in drawn], axis=0), 6 * np.linalg.inv(scatter), rtol=0.06)
    assert drawn[0][1] == pytest.approx(np.linalg.slogdet(drawn[0][0])[1])
