import numpy as np
import pytest

from clustermi_framework import Instability, InstabilityMetric, instability, mirkin_distance, pool
from clustermi_framework._pipeline.instability import between_scores, least_unstable
from clustermi_framework._pipeline.membership import membership
from running import quick_run, quietly
from support import R_VALUES, blobs, wine


class Counted(InstabilityMetric):
    """Mirkin's distance from its definition, which takes the engine's general route."""

    name = "counted"

    def distance(self, a, b):
        return np.mean((a[:, None] == a) != (b[:, None] == b))


class Plain(InstabilityMetric):
    name = "plain"


@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_within_instability_on_wine_agrees_with_r(k):
    found = instability(wine()[0], k, metric={"name": "bootstrap", "pairs": 600}, seed=k, jobs=1)
    # The distances' standard deviation is at most their mean, which bounds the error of the two estimates.
    expected = R_VALUES["wine_standardised"]["within_instability_by_k"][str(k)]
    assert found.within == pytest.approx(expected, abs=3 * expected * np.sqrt(1 / 600 + 1 / 1500))
    assert (found.between, found.total) == (0, found.within)


def test_between_is_the_mean_over_all_ordered_pairs_and_the_parts_add_up():
    result = quick_run(k=4)
    found = result.instability
    assert found.between == pytest.approx(
        np.mean([mirkin_distance(a, b) for a in result.partitions for b in result.partitions])
    )
    assert found.between > 0
    assert found.total == pytest.approx(found.within + found.between)
    assert found.between_share == pytest.approx(found.between / found.total)


def test_the_fast_route_equals_the_general_one():
    fast, general = (quick_run(instability=metric(pairs=4)).instability for metric in (Plain, Counted))
    assert vars(fast) == pytest.approx(vars(general))


def test_two_single_cluster_partitions_count_as_chance():
    assert between_scores(np.zeros((2, 9), dtype=np.int32), Plain()).mean(axis=0).tolist() == [0, 1]


def test_each_rule_takes_its_own_least_and_ties_go_to_the_smaller_k():
    by_k = [
        Instability(k, 0, 0, total, 0, corrected)
        for k, total, corrected in [(2, 0.3, 0.4), (3, 0.2, 0.4), (4, 0.1, 0.5)]
    ]
    assert (least_unstable(by_k, "corrected").k, least_unstable(by_k, "total").k) == (2, 4)


def test_cross_validation_finds_the_groups_and_compares_on_held_out_rows():
    X = np.random.default_rng(0).normal(size=(120, 3)) + 8 * np.eye(3)[np.arange(120) % 3]
    result = quick_run(X, k=[2, 3, 4], instability={"name": "cross-validation", "pairs": 20})
    assert result.k == 3
    first, second, held_out = result.spec.instability.resample(31, np.random.default_rng(0))
    assert first.sum() == second.sum() == 10
    assert (first + second + held_out == 1).all()


@pytest.mark.parametrize("seed", range(5))
def test_pooling_ignores_how_the_partitions_are_numbered(seed):
    rng = np.random.default_rng(seed)
    found = np.where(rng.random((8, 60)) < 0.3, rng.integers(4, size=(8, 60)), blobs(60)[1])
    a, b = (quietly(pool, given, 3, seed=0) for given in (found, [rng.permutation(50)[row] - 9 for row in found]))
    assert (a.between, a.loss) == (b.between, b.loss)
    assert (a.labels == b.labels).all()
    assert (a.shares == b.shares).all()


def test_shares_count_matched_clusters_and_a_surplus_cluster_votes_for_its_nearest():
    labels = np.array([0, 0, 0, 0, 1, 1])
    found = np.array([[1, 1, 1, 1, 0, 0], [0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 2, 2], [0, 0, 0, 0, 0, 0]])
    aligned, shares = membership(found, labels)
    assert aligned.tolist() == [[0, 0, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1], [0, 0, 0, 2, 1, 1], [0] * 6]
    assert shares[:, 1].tolist() == [0, 0, 0, 0.25, 0.75, 0.75]
    assert shares.sum(axis=1) == pytest.approx(1)
