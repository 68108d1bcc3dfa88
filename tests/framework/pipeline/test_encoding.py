from dataclasses import replace

import numpy as np
import pytest

from clustermi_framework import Column
from clustermi_framework._pipeline.coordinates import fit_coordinates

COLUMNS = (
    Column("x"),
    Column("rating", "ordinal", ("1", "2", "5")),
    Column("colour", "categorical", ("a", "b", "c")),
    Column("helper", auxiliary=True),
)


def values(seed=0, n=30):
    rng = np.random.default_rng(seed)
    return np.column_stack(
        [rng.normal(5, 3, n), np.arange(n) % 3, rng.permutation(n) % 3 * (np.arange(n) > 4), rng.random(n)]
    )


def test_the_encoding_is_that_of_famd():
    table = values()
    numeric = np.column_stack([table[:, 0], np.array([1.0, 2.0, 5.0])[table[:, 1].astype(int)]])
    indicators = np.eye(3)[table[:, 2].astype(int)]
    share = indicators.mean(axis=0)
    expected = [(numeric - numeric.mean(axis=0)) / numeric.std(axis=0, ddof=1), (indicators - share) / np.sqrt(share)]
    X, coordinates = fit_coordinates(table, COLUMNS, scale=True)
    assert pytest.approx(np.hstack(expected)) == X
    assert coordinates.of(table[:3]) == pytest.approx(X[:3])
    assert fit_coordinates(table, COLUMNS, scale=False)[0][:, :2] == pytest.approx(numeric - numeric.mean(axis=0))


def test_a_weight_multiplies_the_column_s_squared_distance():
    weighted = (replace(COLUMNS[0], weight=4.0), *COLUMNS[1:])
    assert fit_coordinates(values(), weighted, True)[0] == pytest.approx(
        fit_coordinates(values(), COLUMNS, True)[0] * [2, 1, 1, 1, 1]
    )


def test_manhattan_distances_under_gower_are_gower_s():
    table = values()
    X, _ = fit_coordinates(table, COLUMNS, True, "gower")
    ratings = np.array([1.0, 2.0, 5.0])[table[:, 1].astype(int)]
    parts = (
        abs(table[:, 0] - table[7, 0]) / np.ptp(table[:, 0]),
        abs(ratings - ratings[7]) / 4,
        table[:, 2] != table[7, 2],
    )
    assert abs(X - X[7]).sum(axis=1) == pytest.approx(sum(parts) / 3)


@pytest.mark.parametrize("factor", [1e-200, 1e18, 1e200])
def test_the_magnitude_of_a_column_does_not_matter(factor):
    assert fit_coordinates(values() * [factor, 1, 1, 1], COLUMNS, True)[0] == pytest.approx(
        fit_coordinates(values(), COLUMNS, True)[0]
    )


def test_holes_stay_holes_and_a_constant_column_is_zero():
    table = values()
    table[:, 0], table[0, 2] = 0.1, np.nan
    X, _ = fit_coordinates(table, COLUMNS, True)
    assert not X[:, 0].any()
    assert np.isnan(X).sum() == np.isnan(X[0, 2:]).sum() == 3
