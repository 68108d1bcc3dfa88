import pandas as pd
import pytest

from clustermi_framework import Result
from running import QUICK_FLAGS, refused, succeeded
from support import blobs, with_holes


@pytest.fixture
def ran(tmp_path):
    values = blobs(n=60, p=30)[0]
    values[:, :2] = with_holes(values[:, :2], 0.2)
    pd.DataFrame(values).add_prefix("x").to_csv(tmp_path / "wide.csv", index=False)
    command = ["run", tmp_path / "wide.csv", "--k", 3, "--imputer", "fcs-homo", *QUICK_FLAGS]

    def ran(name, *flags):
        succeeded(*command, *flags, "--out", tmp_path / name)
        return Result.load(tmp_path / name), pd.read_csv(tmp_path / name / "predictors.csv")

    return command, ran


def test_the_kept_predictors_can_be_given_back_as_they_are_or_edited(ran, tmp_path):
    command, run = ran
    first, kept = run("first")
    assert kept.groupby("column").size().to_dict() == {"x0": 25, "x1": 25}
    again, _ = run("again", "--set", f"imputer.predictors={tmp_path / 'first/predictors.csv'}")
    assert (again._analysis.cells[0] == first._analysis.cells[0]).all()
    (tmp_path / "edited.csv").write_text("column,predictor\nx0,x5\nx0,x9\nx1,\n")
    edited, kept = run("edited", "--set", f"imputer.predictors={tmp_path / 'edited.csv'}")
    assert edited.spec.imputer.predictors == {"x0": ["x5", "x9"], "x1": []}
    assert kept.fillna("").to_numpy().tolist() == [["x0", "x5"], ["x0", "x9"], ["x1", ""]]
    assert "needs the columns" in refused(*command, "--set", f"imputer.predictors={tmp_path / 'wide.csv'}")
