"""Tables in memory, and new rows for fitted columns."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from clustermi_framework import Column, InputError, read_cells
from clustermi_framework._reading.dataset import dataset_from, rows_like
from clustermi_framework._spec.data import DataSpec
from support import DATA

SPEC = DataSpec()
FITTED = (Column("mass"), Column("sex", "binary", ("f", "m")), Column("site", "binary", ("1", "2"), auxiliary=True))


def test_pandas_dtypes(shown):
    frame = pd.DataFrame(
        {
            7: pd.array([10, None, 30, 45], dtype="Int64"),
            "ill": pd.array([True, False, None, True], dtype="boolean"),
            "size": pd.Categorical(["s", "l", None, "m"], ["s", "m", "xl", "l"], ordered=True),
            "site": pd.Categorical([30, 10, 20, 10]),
            "mixed": [Decimal("1.5"), "2.5", pd.NA, 4],
            "share": pd.array([0.5, 0.25, None, 1.0], dtype="Float32"),
            "seen": pd.date_range("2024-01-01", periods=4),
        }
    ).set_axis(list("wxyz"))
    dataset = dataset_from(frame, SPEC)
    assert shown(dataset) == {
        "7": [10, None, 30, 45],
        "ill": ["True", "False", None, "True"],
        "size": ["s", "l", None, "m"],
        "site": ["30", "10", "20", "10"],
        "mixed": [1.5, 2.5, None, 4],
        "share": [0.5, 0.25, None, 1],
    }
    assert [column.kind for column in dataset.table.columns[1:4]] == ["binary", "ordinal", "categorical"]
    assert dataset.table.columns[2].levels == ("s", "m", "l")
    assert dataset.index is frame.index


def test_polars_dtypes(shown):
    frame = pl.DataFrame(
        {
            "size": pl.Series(["s", "l", None, "m"], dtype=pl.Enum(["s", "m", "l"])),
            "site": pl.Series(["b", "a", "c", "a"], dtype=pl.Categorical),
            "ill": [True, None, False, True],
            "dose": [1.5, float("nan"), None, 0.5],
        }
    )
    dataset = dataset_from(frame.lazy(), SPEC)
    assert [column.levels for column in dataset.table.columns[:3]] == [tuple("sml"), tuple("abc"), ("False", "True")]
    assert shown(dataset)["dose"] == ["1.5", None, None, "0.5"]


def test_no_heavy_library_is_needed():
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["pandas", "pyarrow", "scipy", "sklearn", "numba", "charset_normalizer"]))
import polars
from clustermi_framework._reading.dataset import DataSpec, dataset_from, read_dataset
path = {str(DATA / "penguins.csv")!r}
frame = polars.read_csv(path, null_values="NA")
print(dataset_from(frame, DataSpec()).table.columns == read_dataset(DataSpec(path=path)).table.columns)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "True"


def test_arrays_have_no_identifiers_and_are_left_untouched(shown):
    values = np.column_stack([np.arange(30.0), np.r_[-99, np.arange(29) / 4]])
    dataset = dataset_from(values, DataSpec(missing=-99))
    assert (list(shown(dataset)), shown(dataset)["x1"][0], values[0, 1]) == (["x0", "x1"], None, -99)
    assert shown(dataset_from(np.ma.masked_equal(values, -99), SPEC)) == shown(dataset)
    assert dataset_from(values.tolist(), DataSpec(missing=-99)).sha256 == dataset.sha256
    assert dataset_from(values, SPEC).sha256 != dataset.sha256


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.arange(5.0), "2D"),
        ([[1, 2], [3]], "2D"),
        (None, "2D"),
        (np.ones((1, 3)), "1 row"),
        (np.ones((4, 0)), "No column"),
        (np.eye(3) * 1j, "Complex"),
        ([[1.5, 2], [np.inf, 3], [0.5, 9]], "'x0' holds an infinite value: 'inf' in row 2"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        dataset_from(data, SPEC)


def test_new_rows_are_matched_by_name(save, shown):
    spec = DataSpec(id="name", truth="group", describe="absent", delimiter="\t", skip=2, missing=-99)
    new = rows_like(save("sex;junk;mass;name\nM;<1;3,5;007\nx;a;-99;008\n"), FITTED, spec)
    assert shown(new) == {"mass": [3.5, None], "sex": ["m", None], "site": [None, None]}
    assert (new.table.columns, new.ids, new.truth, new.described) == (FITTED, ("007", "008"), None, None)
    assert len(new.warnings) == 1
    assert "'x' in row 2" in new.warnings[0]


def test_one_new_row(save, shown):
    spec = DataSpec(truth="group")
    frame = pd.DataFrame({"site": [2.0], "mass": [None], "sex": ["f"], "group": [4]})
    for source in (frame, save(frame.to_csv(index=False))):
        new = rows_like(source, FITTED, spec)
        assert (shown(new), shown(new.truth)) == ({"mass": [None], "sex": ["f"], "site": ["2"]}, {"group": ["4"]})
    for source in ([[1, 2, 3]], pd.DataFrame([[1, 2, 3]]), save("1.0,2.0,3.0\n")):
        assert shown(rows_like(source, [Column("x0"), Column("x2")], SPEC)) == {"x0": [1], "x2": [3]}


def test_the_fitted_dialect_serves_where_a_file_is_ambiguous(save, shown):
    path = save("mass:sex\n1.234:f\n950:m\n")
    assert shown(rows_like(path, FITTED, DataSpec(delimiter=":", decimal=",")))["mass"] == [1234, 950]


def test_new_rows_that_do_not_fit(save):
    with pytest.raises(InputError, match=r"column 'mass', which is not in .* Did you mean 'Mass'"):
        rows_like(save("Mass,sex\n1,f\n"), FITTED, SPEC)
    with pytest.raises(InputError, match="'12 kg' in row 2"):
        rows_like(save("mass,sex\n1,f\n12 kg,m\n"), FITTED, SPEC)


def test_read_cells(save, shown):
    table = read_cells(save("n,SEX,note,same\n1,m,b,5\n2,m,a,5\n"), like=FITTED)
    assert shown(table) == {"n": [1, 2], "sex": ["m", "m"], "note": ["b", "a"], "same": [5, 5]}
    assert table.columns[1] is FITTED[1]
    with pytest.raises(InputError, match="'x' in row 1"):
        read_cells(save("sex,n\nx,1\n"), like=FITTED)
