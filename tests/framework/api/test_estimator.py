import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from clustermi_framework import ClusterMI, InputError
from clustermi_plugins.clusterers.kmeans import KMeans
from running import QUICK, WINE, quick_run
from support import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def quick(n_clusters=3, **options):
    methods = {stage: QUICK[stage] for stage in ("imputer", "clusterer", "instability")}
    return ClusterMI(n_clusters, **{"n_imputations": 4, "random_state": 1, "n_jobs": 1} | methods | options)


@pytest.fixture(scope="module")
def penguins():
    return pd.read_csv(DATA / "penguins.csv").drop(columns=["species", "year"]).rename(index="bird {}".format)


@parametrize_with_checks([quick((2, 3), n_imputations=2)])
def test_scikit_learn_s_checks(estimator, check):
    check(estimator)


def test_it_gives_what_run_gives_from_a_frame_or_an_array():
    frame, expected = pd.read_csv(WINE).drop(columns="cultivar"), quick_run(k=[2, 3])
    for data in (frame, frame.to_numpy(), frame.to_numpy().tolist(), pl.read_csv(WINE).drop("cultivar")):
        model = quick([2, 3]).fit(data)
        assert (model.labels_ == expected.labels).all()
        assert (model.n_clusters_, model.instability_) == (expected.k, expected.instability)
        assert (model.predict(frame) == model.predict(frame.to_numpy())).all()
    assert model.partitions_.shape == (4, 178)
    assert model.shares_.shape == model.predict_proba(frame).shape == (178, model.n_clusters_)
    assert model.by_k_["k"].tolist() == [2, 3]


def test_nullable_and_categorical_types_and_the_index(penguins):
    expected = quick().fit(penguins)
    typed = penguins.convert_dtypes().astype({"island": "category"})
    for data in (
        typed,
        pl.read_csv(DATA / "penguins.csv", null_values="NA").drop("species", "year"),
        penguins.to_numpy(),
    ):
        assert (quick().fit_predict(data) == expected.labels_).all()
    assert expected.result_.to_frame().index.equals(penguins.index)
    assert expected.result_.predict(typed.tail(3)).index.equals(penguins.index[-3:])
    assert expected.feature_names_in_.tolist() == list(penguins)


def test_in_a_pipeline_with_a_configured_method_and_cloned():
    X = pd.read_csv(WINE).drop(columns="cultivar").to_numpy()
    pipeline = make_pipeline(StandardScaler(), quick(clusterer=KMeans(starts=7)))
    labels = pipeline.fit_predict(X)
    copy = clone(pipeline)
    assert copy[-1].clusterer.starts == 7
    assert (copy.fit_predict(X) == labels).all()
    assert np.mean(copy.predict(X) == labels) > 0.9


def test_errors_speak_of_the_estimator_s_parameters():
    with pytest.raises(InputError, match="n_imputations"):
        quick(n_imputations=0).fit(np.eye(5))


def test_the_notebook_display_shows_the_result_and_escapes_text(penguins):
    model = quick().fit(penguins.assign(**{"<i>same</i>": 1}))
    for page in (model._repr_html_(), model._repr_mimebundle_()["text/html"], model.result_._repr_html_()):
        assert page.count("<b>k = 3</b>") == 1
        assert "&lt;i&gt;same" in page
        assert "<i>same" not in page
    assert "k = 3" not in quick()._repr_html_()


def test_a_mask_marks_missing_cells():
    X = pd.read_csv(WINE).drop(columns="cultivar").to_numpy()
    masked, model = np.ma.array(np.nan_to_num(X), mask=np.isnan(X)), quick().fit(X)
    assert quick().fit(masked).instability_ == model.instability_
    assert (model.predict_proba(masked) == model.predict_proba(X)).all()


def test_none_is_no_method_and_a_path_is_no_table():
    with pytest.raises(InputError, match="instability"):
        quick(instability=None).fit(np.eye(5))
    with pytest.raises(InputError, match="array or a frame"):
        quick().fit(WINE)
