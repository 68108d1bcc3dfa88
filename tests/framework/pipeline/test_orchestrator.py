import numpy as np
import pandas as pd
import pytest

from clustermi_framework import Clusterer, Imputer, InputError, PluginError
from clustermi_framework._base import memory
from running import WINE, quick_run
from support import DATA, blobs, with_holes


class Noisy(Imputer):
    name = "noisy"
    depends_on_k = False
    shift: float = 0.0

    def impute(self, table, m, k, rng):
        for _ in range(m):
            yield np.where(table.missing, self.shift + rng.normal(size=table.values.shape), table.values)


class Zeros(Imputer):
    name = "zeros"

    def impute(self, table, m, k, rng):
        return [np.nan_to_num(table.values)] * m


def same(a, b):
    return (a.labels == b.labels).all() and (a.partitions == b.partitions).all() and a.instability == b.instability


@pytest.mark.parametrize("imputer", [{"name": "jm-dp", "burn_in": 30, "thin": 5}, {"name": "fcs-rf"}, Noisy()])
def test_the_number_of_jobs_changes_nothing(imputer):
    one, *more = (quick_run(imputer=imputer, k=[2, 3], jobs=jobs) for jobs in (1, 2, 3))
    assert all(same(one, other) and one.by_k.equals(other.by_k) and one.warnings == other.warnings for other in more)


def test_another_seed_changes_the_draws():
    assert quick_run(seed=1).instability != quick_run(seed=2).instability


@pytest.mark.parametrize(
    "imputer", [{"name": "jm-dp", "burn_in": 30, "thin": 5}, {"name": "jm-gl", "burn_in": 30, "thin": 5}]
)
def test_one_k_equals_its_entry_in_a_range(imputer):
    alone, ranged = quick_run(imputer=imputer, k=4), quick_run(imputer=imputer, k=[2, 3, 4])
    assert (alone.labels == ranged.labels_for(4)).all()
    assert alone.by_k.iloc[0].equals(ranged.by_k.iloc[2])


def test_clusters_are_numbered_by_falling_size_and_shares_count_the_partitions():
    result = quick_run()
    assert (np.diff(np.bincount(result.labels)) <= 0).all()
    assert result.shares == pytest.approx(np.stack([(result.partitions == j).mean(axis=0) for j in range(3)], axis=1))


def test_complete_data_is_one_table_without_a_warning():
    result = quick_run(pd.read_csv(DATA / "wine.csv").drop(columns="cultivar"))
    assert (len(result.partitions), result.instability.between, result.warnings) == (1, 0, [])


def test_a_row_with_no_observed_cell_keeps_its_place_with_low_confidence():
    frame = pd.read_csv(WINE).drop(columns="cultivar")
    frame.iloc[10] = np.nan
    result = quick_run(frame, m=30, instability="none")
    assert len(result.labels) == len(frame)
    assert result.confidence[10] < 0.7 < np.median(result.confidence)
    assert any("1 row (11)" in warning for warning in result.warnings)


def test_a_deterministic_imputer_is_found_out():
    result = quick_run(with_holes(blobs()[0], 0.1), imputer=Zeros())
    assert result.instability.between == 0
    assert "deterministic" in result.warnings[0]


def test_auxiliary_columns_help_the_imputation_and_stay_out_of_the_distance():
    rng = np.random.default_rng(0)
    groups = np.arange(200) % 2
    x = 8.0 * groups + rng.normal(size=200)
    frame = pd.DataFrame(
        {
            "x": np.where(np.arange(200) < 60, np.nan, x),
            "copy": x + rng.normal(size=200),
            "far": rng.normal(size=200) + 99 * (np.arange(200) % 4 < 2),
        }
    )
    helped = quick_run(frame, k=2, m=10, options={"auxiliary": ["copy", "far"]})
    alone = quick_run(frame[["x"]], k=2, m=10)
    agreement = [max(np.mean(found.labels == groups), np.mean(found.labels != groups)) for found in (helped, alone)]
    assert agreement[0] > 0.98 > 0.93 > agreement[1]


def test_a_plugin_s_values_are_held_to_the_bounds_with_a_warning():
    result = quick_run(with_holes(blobs()[0], 0.1), imputer=Noisy(shift=-500), options={"bounds": {"x0": [-9, None]}})
    assert min(table[:, 0].min() for table in result._analysis.tables()) == -9
    assert any("'x0' outside the bounds" in warning for warning in result.warnings)


def test_resamples_with_too_few_distinct_rows_finish_with_a_warning():
    X = np.repeat([[0.5, 0.1], [9.1, 0.3], [0.2, 9.4]], [20, 20, 1], axis=0)
    result = quick_run(X, instability={"name": "bootstrap", "pairs": 20})
    assert np.bincount(result.labels).tolist() == [20, 20, 1]
    assert 0 < result.instability.within < 0.05
    assert any("fewer distinct rows" in warning for warning in result.warnings)


def test_cluster_stability_tells_a_real_cluster_from_an_arbitrary_cut():
    rng = np.random.default_rng(0)
    X = np.vstack([rng.normal(size=(150, 2)), rng.normal(30, 0.1, size=(30, 2))])
    *halves, real = quick_run(X, scale=False).cluster_stability
    assert real == 1
    assert max(halves) < 0.9


@pytest.mark.parametrize(
    ("returned", "part"),
    [
        (None, "None"),
        ([0, 1], "shape"),
        (np.full(178, 0.5), "whole numbers"),
        (np.arange(178), "178 clusters for k = 3"),
    ],
)
def test_nonsense_from_a_clusterer_is_put_down_to_it(returned, part):
    class Odd(Clusterer):
        name = "odd"

        def cluster(self, X, k, rng):
            return returned

    with pytest.raises(PluginError, match=f"clusterer 'odd' of module .* {part}"):
        quick_run(clusterer=Odd())


@pytest.mark.parametrize(
    ("keys", "part"),
    [
        ({"k": 179}, "178 distinct rows"),
        ({"k": [2, 3], "instability": "none"}, "needs the instability"),
        ({"imputer": "none"}, "cannot take missing cells.*kpod"),
        ({"imputer": "log-linear"}, "jm-dp"),
        ({"k": 70, "instability": "cross-validation"}, "too few"),
    ],
)
def test_what_cannot_work_is_refused(keys, part):
    with pytest.raises(InputError, match=part):
        quick_run(**keys)


def test_a_method_that_will_not_fit_in_memory_names_one_that_will(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 50_000_000)
    X = blobs(6000)[0]
    with pytest.raises(InputError, match=r"'pam'.*GB.*'clara'"):
        quick_run(X, clusterer="pam")
    assert quick_run(X, clusterer="clara", instability="none").k == 3
