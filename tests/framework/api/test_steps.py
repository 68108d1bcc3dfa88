import numpy as np
import pandas as pd
import pytest

import clustermi_framework
from clustermi_framework import InputError, impute, instability, pool
from running import QUICK, WINE, quick_run
from support import DATA, blobs, with_holes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_steps_one_by_one_give_what_a_run_gives():
    result, frame = quick_run(), pd.read_csv(WINE).drop(columns="cultivar")
    tables = impute(frame, 4, imputer=QUICK["imputer"], seed=1)
    found = instability(tables, 3, clusterer=QUICK["clusterer"], metric=QUICK["instability"], seed=1, jobs=1)
    pooled = pool(result.partitions, 3, seed=1)
    assert found == result.instability
    assert (pooled.labels == result.labels).all()
    assert pooled.between == pytest.approx(found.between)


def test_impute_under_auto_keeps_a_column_without_negative_values_so():
    X = with_holes(np.abs(np.random.default_rng(0).normal(size=(80, 3))), 0.3)
    lowest = {
        preset: np.min(impute(X, 4, imputer=QUICK["imputer"], preset=preset, seed=1, jobs=1))
        for preset in ("paper", "auto")
    }
    assert lowest["paper"] < 0 <= lowest["auto"]


def test_impute_fills_a_frame_in_its_own_types():
    frame = pd.read_csv(DATA / "penguins.csv").astype({"sex": "category"}).set_index(np.arange(344) * 2)
    before = frame.copy()
    first, second = impute(frame, 2, imputer=QUICK["imputer"], data_options={"exclude": "year"}, seed=0)
    pd.testing.assert_frame_equal(first.mask(frame.isna()), frame)
    pd.testing.assert_frame_equal(frame, before)
    assert first.notna().all().all()
    assert not first.equals(second)


def test_impute_takes_an_array_or_a_file():
    X = with_holes(blobs()[0], 0.2)
    (filled,) = impute(X, imputer="mean")
    assert filled == pytest.approx(np.where(np.isnan(X), np.nanmean(X, axis=0), X))
    (animals,) = impute(DATA / "animals.csv", 1, data_options={"id": "name"})
    assert animals.loc["ant"].tolist() == ["0", "0", "0", "0", "1", "0"]


def test_pool_takes_a_frame_of_any_labels_and_reports_the_k_achieved():
    pooled = pool(pd.DataFrame({"a": list("xxyyy"), "b": [5, 5, 1, 1, 1], "c": [0, 0, 1, 1, 2]}), 4)
    assert (pooled.labels.tolist(), pooled.loss) == ([1, 1, 0, 0, 0], 4)
    assert "2 clusters, not 4" in pooled.warnings[0]


@pytest.mark.parametrize(
    ("call", "part"),
    [
        (lambda: pool([0, 1, 1], 2), "shape"),
        (lambda: pool([[0, 1, np.nan]], 2), "missing label"),
        (lambda: pool([[0, 1, 1]], 4), "3 rows"),
        (lambda: instability(with_holes(blobs()[0], 0.1), 2), "must be complete"),
        (lambda: impute(with_holes(blobs()[0], 0.1), imputer="jm-gl"), "depends on the number of clusters"),
    ],
)
def test_bad_input(call, part):
    with pytest.raises(InputError, match=part):
        call()


def test_every_public_name_resolves_and_is_documented():
    aliases = {"Floats", "Integers", "Mask", "hookimpl"}
    assert all(getattr(clustermi_framework, name).__doc__ or name in aliases for name in clustermi_framework.__all__)
    assert not hasattr(clustermi_framework, "Pipeline")


def test_impute_takes_the_column_names_that_a_run_takes():
    X = with_holes(blobs()[0][:, :2], 0.2)
    for columns in (pd.MultiIndex.from_tuples([("a", "x"), ("a", "y")]), ["a", "a"], ["two  spaces", ""]):
        (filled,) = impute(pd.DataFrame(X, columns=columns), imputer="mean")
        assert list(filled.columns) == list(columns)
        assert filled.to_numpy() == pytest.approx(np.where(np.isnan(X), np.nanmean(X, axis=0), X))


def test_durations_and_dates_are_imputed_in_their_own_types_once_declared_numeric():
    frame = pd.DataFrame(
        {
            "wait": pd.to_timedelta([1, 2, None, 6], unit="h"),
            "seen": pd.to_datetime(["2024-01-01", None, "2024-01-03", "2024-01-08"]).tz_localize("Asia/Tokyo"),
        }
    )
    (filled,) = impute(frame, imputer="mean", data_options={"kinds": dict.fromkeys(frame, "numeric")})
    assert (filled.dtypes == frame.dtypes).all()
    assert (filled["wait"][2], filled["seen"][1]) == (
        pd.Timedelta(hours=3),
        pd.Timestamp("2024-01-04", tz="Asia/Tokyo"),
    )


def test_impute_leaves_out_a_row_of_units_that_pandas_read_as_a_case():
    frame = pd.DataFrame({"a": ["kg", "1.5", None, "4.5", "3"], "b": ["cm", "2.5", "3.5", "7.5", "1.5"]})
    (filled,) = impute(frame, imputer="mean")
    assert filled["a"].to_dict() == {1: 1.5, 2: 3, 3: 4.5, 4: 3}


def test_duplicate_names_are_bad_input_to_the_estimator():
    with pytest.raises(InputError, match="'a' is duplicated"):
        clustermi_framework.ClusterMI(2).fit(pd.DataFrame(blobs()[0][:, :2], columns=["a", "a"]))
