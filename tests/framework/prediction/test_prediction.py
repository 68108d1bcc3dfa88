import numpy as np
import pandas as pd
import pytest

from clustermi_framework import InputError, Result
from running import WINE, quick_run, refused, result_in, succeeded
from support import DATA


@pytest.fixture(scope="module")
def penguins():
    frame = pd.read_csv(DATA / "penguins.csv").drop(columns=["species", "year"])
    return frame, quick_run(frame)


@pytest.mark.parametrize("seed", range(3))
def test_half_of_wine_predicts_the_other_half(seed):
    frame = pd.read_csv(WINE).drop(columns="cultivar")
    fitted, new = np.split(np.random.default_rng(seed).permutation(len(frame)), 2)
    whole, half = (
        quick_run(rows, m=50, imputer="jm-dp", clusterer="kmeans", instability="none")
        for rows in (frame, frame.iloc[fitted])
    )
    crossed = pd.crosstab(half.predict(frame.iloc[new])["cluster"].to_numpy(), whole.labels[new]).to_numpy()
    assert len(set(crossed.argmax(axis=1))) == 3
    assert crossed.max(axis=1).sum() / len(new) >= 0.88


def test_columns_go_by_name_and_a_row_does_not_depend_on_its_company(penguins):
    frame, result = penguins
    everyone = result.predict(frame)
    shuffled = frame.iloc[[271, 3, 8], ::-1].assign(extra="x")
    pd.testing.assert_frame_equal(result.predict(shuffled), everyone.loc[[271, 3, 8]])
    assert (everyone["cluster"] == result.labels).mean() > 0.97
    with pytest.raises(InputError, match="body_mass_g"):
        result.predict(frame.drop(columns="body_mass_g"))


def test_an_unseen_level_is_missing_and_an_empty_row_is_doubtful(penguins):
    frame, result = penguins
    with pytest.warns(UserWarning, match="Atlantis"):
        unseen = result.predict(frame.head(3).assign(island="Atlantis"))
    pd.testing.assert_frame_equal(unseen, result.predict(frame.head(3).assign(island=None)))
    assert result.predict(frame.head(2).map(lambda cell: None))["confidence"].max() < 0.7


@pytest.mark.parametrize(
    "keys", [{}, {"imputer": "none", "clusterer": "kpod"}, {"clusterer": {"name": "pam", "distance": "gower"}}]
)
def test_a_saved_run_predicts_as_the_live_one(tmp_path, keys):
    result = quick_run(**keys)
    result.save(tmp_path / "run", report=False)
    live = result.predict(WINE)
    pd.testing.assert_frame_equal(Result.load(tmp_path / "run").predict(WINE), live)
    succeeded("predict", tmp_path / "run", WINE, "--out", tmp_path / "new")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "new/labels.csv").drop(columns="row"), live, check_dtype=False)
    assert result_in(tmp_path / "new")["ari"] > 0.6
    assert "is an input" in refused("predict", tmp_path / "run", WINE, "--out", tmp_path / "run", "--force")


def test_another_unit_and_a_missing_code_draw_warnings(penguins):
    frame, result = penguins
    with pytest.warns(UserWarning, match="'body_mass_g' run from 2.7 to 6.3"):
        result.predict(frame.assign(body_mass_g=frame["body_mass_g"] / 1000))
    with pytest.warns(UserWarning, match="-99 in column 'body_mass_g'"):
        result.predict(frame.fillna({"body_mass_g": -99}))


def test_a_classifier_that_takes_no_holes_can_follow_a_run_that_imputed_nothing():
    result = quick_run(imputer="none", clusterer="kpod", classifier="knn", instability="none")
    with pytest.warns(UserWarning, match="'knn' cannot take missing cells"):
        assert (result.predict(WINE)["cluster"] == result.labels).mean() > 0.85
