import warnings
from dataclasses import asdict, replace

import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from clustermi_framework import InputError, Result, RunSpec, compare, figures, run, simulate
from clustermi_framework._report.palette import colour_of
from made_up import AWKWARD_NAMES, analysis_of, large_analysis
from support import blobs, numeric_table, with_holes

OF_STUDIES = {"ranking", "agreement", "study"}
OF_CHECKS = {"structure", "overimputation"}
QUICK = {
    "seed": 1,
    "imputer": {"name": "jm-dp", "burn_in": 20, "thin": 5},
    "clusterer": {"name": "kmeans", "starts": 2},
    "instability": {"name": "bootstrap", "pairs": 2},
}


def legible_texts(figure):
    """The figure's texts, after a check that none is cut off by its edge or runs into another."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    texts = [text for axes in figure.axes for text in axes.texts if text.get_text()]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        boxes = [text.get_window_extent(renderer).padded(-1.5) for text in texts]
    for i, (text, box) in enumerate(zip(texts, boxes, strict=True)):
        assert figure.bbox.contains(*box.min) & figure.bbox.contains(*box.max), text
        assert text.get_bbox_patch() or not box.count_overlaps(boxes[:i]), text
    return [text.get_text() for text in texts]


@pytest.fixture(scope="module")
def large():
    analysis = large_analysis(1_000, 100, 20, names=AWKWARD_NAMES)
    by_k = [replace(analysis.instability, k=k, corrected=1 / k) for k in range(2, 21)]
    criteria = [asdict(entry) | {"bic": 1e6 / entry.k, "silhouette": 0.5, "smallest": 1 / entry.k} for entry in by_k]
    labels_by_k = {entry.k: analysis.assignment.labels % entry.k for entry in by_k}
    return Result(replace(analysis, by_k=by_k, criteria=criteria, labels_by_k=labels_by_k))


@pytest.mark.parametrize("name", sorted(set(figures.__all__) - OF_STUDIES - OF_CHECKS - {"outcome"}))
def test_no_text_is_clipped_or_overprinted_with_100_columns_and_20_clusters(large, name):
    assert len(legible_texts(getattr(figures, name)(large))) > 4


def test_a_cluster_has_one_colour_and_the_map_shows_every_row(large):
    lines = [line for line in figures.factor_map(large).axes[0].lines if line.get_markevery() is None]
    for j in range(20):
        assert (
            sum(len(line.get_xdata()) for line in lines if line.get_color() == colour_of(j))
            == (large.labels == j).sum()
        )


@pytest.mark.parametrize(
    "name",
    [
        "truth",
        "outcome",
        "criteria",
        "splits",
        "missing_pattern",
        "convergence",
        "enough_imputations",
        *sorted(OF_CHECKS),
    ],
)
def test_a_figure_that_does_not_apply_says_so(name):
    X, labels = blobs()
    with pytest.raises(InputError, match="There is nothing to draw"):
        getattr(figures, name)(Result(analysis_of(numeric_table(X), labels)))


@pytest.mark.parametrize("name", ["profiles", "ranking", "study"])
def test_a_figure_of_the_wrong_thing_says_what_it_takes(name):
    with pytest.raises(InputError, match="This figure draws"):
        getattr(figures, name)(pd.DataFrame())


@pytest.mark.filterwarnings("ignore:The chains")
def test_the_checks_are_drawn_from_the_saved_run(tmp_path):
    checks = {"structure": True, "null_tables": 19, "overimputation": True}
    spec = RunSpec(data={}, k=[2, 3], m=2, checks=checks, **QUICK)
    run(spec, pd.DataFrame(with_holes(blobs()[0], 0.1), columns=list("abcd")), jobs=1).save(tmp_path / "run")
    result, page = Result.load(tmp_path / "run"), (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert all(result.checks[name]["verdict"] in page and f"figures/{name}.png" in page for name in OF_CHECKS)
    assert {"2", "3"} <= set(legible_texts(figures.structure(result)))
    assert set("abcd") <= set(legible_texts(figures.overimputation(result)))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_comparison_with_a_failure_and_a_caveat(tmp_path):
    spec = QUICK | {"k": 3, "m": 3, "imputer": [QUICK["imputer"], {"name": "mean", "label": "<b>$x$"}, "none"]}
    frame = compare(spec, pd.DataFrame(with_holes(blobs()[0], 0.1)), jobs=1, out=tmp_path / "out")
    for draw in (figures.ranking, figures.agreement):
        assert [text for text in legible_texts(draw(frame)) if ". " in text] == ["1. jm-dp", "2. <b>$x$ *"]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "cannot take missing cells" in page
    assert "<b>" not in page


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_study_plots_the_means_of_its_summary(tmp_path):
    spec = QUICK | {"k": 2, "m": [2, 3], "simulation": {"replicates": 2, "n": [20, 30], "baselines": False}}
    frame = simulate(spec, jobs=1, out=tmp_path / "out")
    drawn = {path.stem for path in tmp_path.glob("out/figures/*.png")}
    assert drawn == {f"{measure}_by_{by}" for measure in ("ari", "total", "between") for by in "nm"}
    figure = figures.study(frame, "total", by="m")
    assert {"n = 20", "n = 30", "jm-dp + kmeans"} <= set(legible_texts(figure))
    assert figure.axes[1].lines[0].get_ydata().tolist() == frame.query("n == 30")["total_mean"].tolist()
    with pytest.raises(InputError, match="Did you mean 'missing'"):
        figures.study(frame, by="mising")
