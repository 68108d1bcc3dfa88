import numpy as np
import pandas as pd
import pytest

from clustermi_framework import (
    ClusterMI,
    Column,
    InputError,
    PluginError,
    Preparer,
    Result,
    Table,
    record_note,
    register,
)
from running import QUICK, quick_run, quietly
from support import DATA, blobs, with_holes


class Centre(Preparer):
    name = "centre"

    def fit(self, table, rng):
        medians = np.median(table.values, axis=0)
        return lambda rows: Table(rows.values - medians, rows.columns)


class Radius(Preparer):
    """No affine map does this."""

    name = "radius"
    columns: int | None = None

    def adapted(self, table):
        record_note("The radius was taken.")
        return self.model_copy(update={"columns": self.columns or len(table.columns)})

    def fit(self, table, rng):
        centre = table.values.mean(axis=0)
        return lambda rows: Table(np.linalg.norm(rows.values - centre, axis=1, keepdims=True), (Column("radius"),))


def rings(seed):
    rng = np.random.default_rng(seed)
    angle, outer = rng.uniform(0, 2 * np.pi, 200), np.arange(200) % 2
    return (1 + 5 * outer[:, None]) * np.column_stack([np.cos(angle), np.sin(angle)]), outer


def test_shifting_the_columns_changes_no_partition():
    assert (quick_run(prepare=Centre()).partitions == quick_run().partitions).all()


def test_new_rows_pass_through_the_preparation_also_from_a_folder(tmp_path):
    register(Radius)
    (X, outer), (X_new, outer_new) = rings(0), rings(1)
    result = quick_run(X, k=2, prepare="radius")
    result.save(tmp_path / "run", report=False)
    assert result.spec.prepare.columns == 2
    assert result._analysis.reasons["prepare"] == ["The radius was taken."]
    assert result.columns["selected"].tolist() == [1, 1]
    assert (result.labels == outer).all()
    for run in (result, Result.load(tmp_path / "run")):
        assert (run.predict(X_new)["cluster"] == outer_new).all()


def test_the_estimator_takes_a_preparer():
    X, outer = rings(0)
    model = quietly(ClusterMI(2, prepare=Radius(), instability=QUICK["instability"], n_jobs=1).fit, X)
    assert (model.predict(X) == outer).all()


def test_the_draws_for_a_skewed_column_stay_where_its_logarithm_exists():
    class Logarithm(Preparer):
        name = "logarithm"

        def fit(self, table, rng):
            return lambda rows: Table(np.log(rows.values), rows.columns)

    X, labels = blobs(n=200, k=2, gap=4)
    result = quick_run(np.exp(X), k=2, prepare=Logarithm())
    found = result.predict(with_holes(np.exp(X), 0.3))["cluster"]
    assert pd.crosstab(found, labels).max().sum() > 190


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: Table(rows.values * np.nan, rows.columns), "NaN or infinite cells in column 'x0'"),
        (lambda rows: Table(rows.values[1:], rows.columns), "89 rows for the 90"),
        (lambda rows: Table(rows.values[::-1], rows.columns), "other rows"),
        (lambda rows: Table(np.sort(rows.values, axis=0), rows.columns), "other rows"),
        (lambda rows: Table(rows.values[:, :0], ()), "no column"),
        (lambda rows: rows.values, "where a Table should be"),
    ],
)
def test_a_faulty_preparer_is_refused_by_name(change, message):
    class Faulty(Preparer):
        name = "faulty"

        def fit(self, table, rng):
            return change

    with pytest.raises(PluginError, match=f"The preparer 'faulty'.*{message}"):
        quick_run(blobs()[0], prepare=Faulty())


def test_levels_must_stay_levels_and_holes_must_be_filled_first():
    class Halve(Preparer):
        name = "halve"

        def fit(self, table, rng):
            return lambda rows: Table(rows.values / 2, rows.columns)

    penguins = pd.read_csv(DATA / "penguins.csv").drop(columns="species")
    centred, plain = quick_run(penguins, prepare=Centre()), quick_run(penguins)
    assert (centred.labels == plain.labels).all()
    assert (centred.predict(penguins[:3]) == plain.predict(penguins[:3])).all(axis=None)
    with pytest.raises(PluginError, match="not level codes in column 'island'"):
        quick_run(penguins, prepare=Halve())
    with pytest.raises(InputError, match=r"preparer 'centre'.*cannot take missing cells"):
        quick_run(imputer="none", clusterer="kpod", prepare=Centre())
    with pytest.raises(InputError, match="chain"):
        quick_run(prepare=["none", "none"])
