import numpy as np
import pandas as pd
import pytest

from clustermi_framework import Column, Table
from clustermi_framework._statistics.profiles import most_telling, profiles
from clustermi_framework._statistics.rubin import rubins_rules
from made_up import analysis_of, large_analysis


def test_rubins_rules_on_an_example_worked_by_hand():
    pooled = rubins_rules(np.array([[1.0], [2.0], [3.0]]), np.array([[0.5], [1.0], [1.5]]), np.array([10.0]))
    share = (4 / 3) / (1 + 4 / 3)
    old, observed = 2 / share**2, 11 / 13 * 10 * (1 - share)
    assert np.ravel(pooled) == pytest.approx([2, np.sqrt(7 / 3), old * observed / (old + observed), share])


def test_profiles_equal_those_from_whole_completed_tables():
    analysis = large_analysis(150, 8, 4)
    labels, columns = analysis.assignment.labels, analysis.dataset.table.columns
    found = [profile for profile in profiles(analysis) if profile.role == "clustered"]
    assert len(found) == 6 + 2 * 3
    for profile in found:
        tables = [table[:, columns.index(profile.column)] for table in analysis.tables()]
        if profile.level is not None:
            tables = [values == profile.column.levels.index(profile.level) for values in tables]
        frame = pd.DataFrame(np.transpose(tables).astype(float))
        means, errors = frame.groupby(labels).mean(), frame.groupby(labels).sem()
        total = (errors**2).mean(axis=1) + (1 + 1 / len(tables)) * means.var(axis=1)
        difference = (means.mean(axis=1) - frame.mean().mean()) / np.sqrt(frame.var().mean())
        np.testing.assert_allclose(profile.pooled.estimate[:-1], means.mean(axis=1), atol=1e-12)
        np.testing.assert_allclose(profile.pooled.standard_error[:-1], np.sqrt(total), atol=1e-9)
        np.testing.assert_allclose(profile.difference[:-1], difference, atol=1e-9)


def test_a_described_column_leaves_its_own_holes_out():
    table = Table(np.arange(6.0)[:, None], (Column("x"),))
    outcome = Table(np.array([[1, 3, np.nan, 10, np.nan, np.nan]]).T, (Column("outcome"),))
    described = profiles(analysis_of(table, [0, 0, 0, 1, 1, 2], described=outcome))[-1]
    assert described.role == "described"
    assert described.rows.tolist() == [2, 1, 0, 3]
    np.testing.assert_allclose(described.pooled.estimate, [2, 10, np.nan, 14 / 3])
    np.testing.assert_allclose(described.pooled.standard_error[:3], [1, np.nan, np.nan])


@pytest.mark.parametrize(("offset", "unit"), [(1e18, 1e9), (0, 1e200), (0, 1e-200)])
def test_standardised_differences_ignore_the_magnitude(offset, unit):
    x, labels = np.random.default_rng(0).normal(size=(40, 1)), np.arange(40) % 2
    plain, moved = (profiles(analysis_of(Table(v, (Column("x"),)), labels))[0] for v in (x, offset + unit * x))
    np.testing.assert_allclose(moved.difference, plain.difference, atol=1e-5)


def test_an_ordinal_column_has_a_mean_only_if_its_levels_are_numbers():
    codes = np.array([[0.0, 0], [2, 2], [1, 1], [2, 2]])
    columns = Column("dose", "ordinal", ("1", "5", "20")), Column("pain", "ordinal", ("low", "mid", "high"))
    found = profiles(analysis_of(Table(codes, columns), [0, 0, 1, 1]))
    assert [profile.name for profile in found] == ["dose", "pain: low", "pain: mid", "pain: high"]
    assert found[0].pooled.estimate[:2] == pytest.approx([10.5, 12.5])


def test_a_described_column_keeps_a_place_among_stronger_clustered_ones():
    labels = np.arange(60) % 2
    noise = np.random.default_rng(0).normal(size=(60, 11))
    table = Table(noise[:, :10] + labels[:, None] * np.arange(2, 22, 2), tuple(Column(str(j)) for j in range(10)))
    found = profiles(analysis_of(table, labels, described=Table(noise[:, 10:], (Column("outcome"),))))
    assert [profile.name for profile in most_telling(found, 4)] == ["7", "8", "9", "outcome"]
