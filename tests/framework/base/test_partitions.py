import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from clustermi_framework import mirkin_distance, renumber
from clustermi_framework._base import partitions as kernels


def naive_distance(a, b):
    return np.mean((a[:, None] == a) != (b[:, None] == b))


def random_partitions(seed, m=5):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 40)
    return np.stack([rng.integers(rng.integers(1, 8), size=n) for _ in range(m)])


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("dense_cells", [0, 4_000_000])
def test_distances_equal_the_count_over_all_pairs(seed, dense_cells, monkeypatch):
    monkeypatch.setattr(kernels, "_DENSE_CELLS", dense_cells)
    found = random_partitions(seed)
    expected = np.array([[naive_distance(a, b) for b in found] for a in found])
    distances, chances = kernels.mirkin_matrices(found)
    assert distances == pytest.approx(expected)
    assert mirkin_distance(found, found[::-1]) == pytest.approx(np.fliplr(expected).diagonal())
    assert mirkin_distance(found[0] * -7, found[1].astype(str)) == pytest.approx(expected[0, 1])
    assert chances[0, 1] == pytest.approx(kernels.chance_distance(found[0], found[1]))


def test_the_chance_level_is_the_distance_to_a_shuffled_partition():
    rng = np.random.default_rng(0)
    a, b = rng.choice(3, size=3000, p=[0.7, 0.2, 0.1]), rng.choice(2, size=3000)
    assert kernels.chance_distance(a, a) == pytest.approx(mirkin_distance(a, rng.permutation(a)), abs=0.01)
    assert kernels.chance_distance(a, b) == pytest.approx(mirkin_distance(a, b), abs=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_the_adjusted_rand_index_equals_that_of_scikit_learn(seed):
    a, b = random_partitions(seed, 2)
    assert kernels.adjusted_rand_index(a, b) == pytest.approx(adjusted_rand_score(a, b))


def test_numbering():
    assert renumber([7, 7, -2, 100, -2]).tolist() == [0, 0, 1, 2, 1]
    assert renumber(["b", "a", "b"]).tolist() == [0, 1, 0]
    assert kernels.by_falling_size([3, 1, 1, 0, 0, 0, 2]).tolist() == [2, 1, 1, 0, 0, 0, 3]
