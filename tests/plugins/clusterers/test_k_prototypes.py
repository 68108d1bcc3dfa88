from itertools import product

import numpy as np
import pytest

from clustermi_framework import Column, Table, mirkin_distance
from clustermi_plugins.clusterers._prototypes.search import best_prototypes
from clustermi_plugins.clusterers.k_prototypes import KPrototypes


def naive_cost(numbers, codes, penalties, labels):
    cost = 0
    for inside in (labels == label for label in set(labels)):
        cost += np.square(numbers[inside] - numbers[inside].mean(axis=0)).sum()
        cost += penalties @ [len(cells) - np.bincount(cells).max() for cells in codes[inside].T]
    return cost


def labels_of(table, k, **options):
    return KPrototypes(**options).fit(table, k, np.random.default_rng(0)).assign(table)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_best_of_all_partitions_of_a_weighted_sample(seed):
    rng = np.random.default_rng(seed)
    numbers, codes, penalties = rng.normal(size=(9, 2)), rng.integers(3, size=(9, 2), dtype=np.int32), np.r_[0.7, 2]
    counts = np.array([1, 2, 0, 1, 3, 1, 1, 2, 1], dtype=np.int32)
    rows = np.repeat(np.arange(9), counts)
    partitions = (np.array([0, *labels])[rows] for labels in product(range(2), repeat=8))
    least = min(naive_cost(numbers[rows], codes[rows], penalties, labels) for labels in partitions)
    assert best_prototypes(numbers, codes, penalties, counts, 2, 200, rng).cost == pytest.approx(least)


def rivals(n=120, weights=(1, 1)):
    """A number and a level that split the rows in two different ways."""
    by_number, by_level = np.arange(n) % 2, np.arange(n) // 2 % 2
    values = np.column_stack([2 * by_number + np.random.default_rng(0).normal(0, 0.01, n), by_level])
    columns = [Column("x", weight=weights[0]), Column("y", "binary", ("a", "b"), weight=weights[1])]
    return Table(values, columns), by_number, by_level


@pytest.mark.parametrize("n", [120, 6000])
def test_gamma_and_the_weights_decide_between_numbers_and_levels(n):
    table, by_number, by_level = rivals(n)
    assert mirkin_distance(labels_of(table, 2, gamma=1), by_number) == 0
    assert mirkin_distance(labels_of(table, 2, gamma=4), by_level) == 0
    assert mirkin_distance(labels_of(rivals(n, (2, 1))[0], 2), by_number) == 0
    assert mirkin_distance(labels_of(rivals(n, (1, 2))[0], 2), by_level) == 0


def test_the_balanced_gamma_is_a_variance_over_a_chance_of_mismatch():
    assert KPrototypes().choose_options([rivals()[0]], 2, None) == {"gamma": pytest.approx(1 / 0.5, abs=0.01)}


@pytest.mark.parametrize("j", [0, 1])
def test_one_sort_of_column_is_enough_and_k_may_be_one(j):
    table, *splits = rivals()
    alone = Table(table.values[:, [j]], table.columns[j : j + 1])
    assert mirkin_distance(labels_of(alone, 2), splits[j]) == 0
    assert not labels_of(alone, 1).any()
