"""Workbooks, Parquet, and the files of SPSS, Stata and SAS."""

import datetime
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from clustermi_framework import InputError

SURVEY = pd.DataFrame(
    {
        "arm": [1.0, 2, 3, 9] * 5,
        "pain": [3.0, 1, 2, 2] * 5,
        "age": [0.0, 999, *np.arange(18) * 2.5 + 20],
        "agree": [1.0, 2, 3, 4, 5] * 4,
    }
)
LABELS = {
    "arm": {1: "placebo", 2: "low", 3: "high", 9: "refused"},
    "pain": {1: "none", 2: "some", 3: "a lot"},
    "age": {0: "under one", 999: "refused"},
    "agree": {1: "not at all", 5: "fully"},
}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_choice_of_sheet(read, shown, tmp_path):
    path, rows = tmp_path / "book.xlsx", [[1.5, 2], [2.5, 7], [4.5, 30]]
    workbook(path, notes=[["About this file"]], first=[["a", "b"], *rows], second=[["c", "d"], *rows])
    dataset = read(path)
    assert list(shown(dataset)) == ["a", "b"]
    assert "data.sheet" in dataset.warnings[0]
    for sheet in ("second", 3):
        assert (list(shown(read(path, sheet=sheet))), read(path, sheet=sheet).warnings) == (["c", "d"], ())
    with pytest.raises(InputError, match="Did you mean 'second'"):
        read(path, sheet="secnd")


def test_cells_of_a_workbook(read, shown, tmp_path):
    path, day = tmp_path / "book.xlsx", datetime.datetime(2024, 1, 5)
    rows = [[7, 1.234, 0.07, day, True], [8, "2,5", 0.5, day.replace(day=9), False], [9, "#N/A", 0.125, None, True]]
    book = workbook(path, data=[["code", "dose", "share", "seen", "ill"], *rows, [10, 950, 0.25, day, "=1=1"]])
    for row in range(2, 40):
        book["data"].cell(row, 1).number_format = "000"
        book["data"].cell(row, 3).number_format = "0.0%"
    book.save(path)
    dataset = read(path, id="code")
    assert dataset.ids == ("007", "008", "009", "010")
    assert shown(dataset) == {
        "dose": [1.234, 2.5, None, 950],
        "share": [7, 50, 12.5, 25],
        "ill": ["True", "False", "True", None],
    }
    assert ["never computed" in dataset.warnings[0], "dates" in dataset.warnings[1]] == [True, True]


def test_spss_labels_and_missing_codes(read, shown, tmp_path):
    path = tmp_path / "survey.sav"
    missing = {"arm": [9], "age": [{"lo": 990, "hi": 999}]}
    pyreadstat.write_sav(
        SURVEY, path, variable_value_labels=LABELS, missing_ranges=missing, variable_measure={"pain": "ordinal"}
    )
    dataset = read(path)
    assert [(column.kind, column.levels) for column in dataset.table.columns] == [
        ("categorical", ("high", "low", "placebo")),
        ("ordinal", ("none", "some", "a lot")),
        ("numeric", ()),
        ("ordinal", ("1", "2", "3", "4", "5")),
    ]
    assert shown(dataset)["arm"][:4] == ["placebo", "low", "high", None]
    assert shown(dataset)["age"][:3] == [0, None, 20]
    assert dataset.warnings == ()


def test_stata_labels_and_the_spec(read, shown, tmp_path):
    path = tmp_path / "survey.dta"
    pyreadstat.write_dta(SURVEY, path, variable_value_labels=LABELS)
    assert "value 999 in column 'age'" in read(path).warnings[0]
    for missing in ("refused", [9, 999]):
        cells = shown(read(path, missing=missing, kinds={"pain": "numeric"}))
        assert (cells["arm"][3], cells["age"][1], cells["pain"][0]) == (None, None, 3)
    assert read(path, kinds={"pain": "ordinal"}).table.columns[1].levels == ("none", "some", "a lot")


def test_statas_own_missing_values_and_single_precision(read, shown, tmp_path):
    path = tmp_path / "table.dta"
    pyreadstat.write_dta(pd.DataFrame({"a": [1.5, "a", 2.5, 4.0]}), path, missing_user_values={"a": ["a"]})
    assert shown(read(path)) == {"a": [1.5, None, 2.5, 4.0]}
    pd.DataFrame({"a": np.float32([14.23, 0.1, 7.7])}).to_stata(path, write_index=False, version=114)
    assert shown(read(path)) == {"a": [14.23, 0.1, 7.7]}


def test_sas_with_and_without_its_catalogue(read, shown, tmp_path):
    """The two files hold six made-up rows, and were written with the ReadStat C library, not with SAS."""
    with zipfile.ZipFile(Path(__file__).with_name("sas.zip")) as archive:
        archive.extractall(tmp_path)
    dataset = read(tmp_path / "trial.sas7bdat", id="code", exclude="seen")
    assert shown(dataset) == {
        "weight": [61.5, None, 70.25, None, 82.0, 55.75],
        "arm": ["placebo", "low dose", "high dose", "placebo", None, "low dose"],
    }
    assert (dataset.ids[0], dataset.warnings) == ("007", ())
    (tmp_path / "trial.sas7bcat").unlink()
    assert "column 'arm' stands for value labels" in read(tmp_path / "trial.sas7bdat").warnings[0]


def test_parquet_keeps_its_index_and_its_order_of_levels(read, tmp_path):
    size = pd.Categorical(["big", "small", "mid", "mid"], ["small", "mid", "big"], ordered=True)
    pd.DataFrame({"size": size}, index=list("wxyz")).to_parquet(tmp_path / "table.parquet")
    dataset = read(tmp_path / "table.parquet")
    assert (dataset.ids, dataset.table.columns[0].levels) == (tuple("wxyz"), ("small", "mid", "big"))


@pytest.mark.parametrize(("form", "library"), [("xlsx", "openpyxl"), ("parquet", "pyarrow"), ("sav", "pyreadstat")])
def test_a_damaged_file_and_an_absent_library(form, library, read, tmp_path, monkeypatch):
    path = tmp_path / f"table.{form}"
    {"xlsx": SURVEY.to_excel, "parquet": SURVEY.to_parquet, "sav": lambda to: pyreadstat.write_sav(SURVEY, to)}[form](
        path
    )
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="damaged"):
        read(path)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=f"pip install {library}"):
        read(path)
