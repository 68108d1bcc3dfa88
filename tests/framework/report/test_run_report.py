import csv
import html
import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.image import imread

from clustermi_framework import Column, Table
from clustermi_framework._pipeline.instability import Instability
from clustermi_framework._report.page import Picture
from clustermi_framework._report.run_page import run_page
from clustermi_framework._report.saving import svg_of
from clustermi_framework._report.writing import write_report
from clustermi_framework._statistics.digest import Digest
from made_up import AWKWARD_NAMES, analysis_of, large_analysis
from support import blobs, numeric_table, with_holes

pytestmark = pytest.mark.filterwarnings("error")

ALWAYS = {"columns", "profiles", "factor_map"}
RESAMPLED = {"instability", "cluster_stability"}


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """The report of 100 columns with awkward names in 20 clusters, drawn under hostile global settings."""
    folder = tmp_path_factory.mktemp("report")
    with mpl.rc_context({"text.usetex": True, "figure.autolayout": True, "savefig.bbox": "tight"}):
        before = dict(mpl.rcParams)
        write_report(large_analysis(5_000, 100, 20, names=AWKWARD_NAMES), folder)
        assert dict(mpl.rcParams) == before
    return folder


def texts_in(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_the_page_links_to_every_file_and_to_nothing_else(large):
    page = (large / "report.html").read_text(encoding="utf-8")
    files = {path.relative_to(large).as_posix() for path in large.rglob("*.*")}
    assert set(re.findall(r'(?:href|src)="(?!data:|#)([^"]*)"', page)) == files - {"report.html"}
    assert len(page.encode()) < 2_000_000
    for path in large.glob("figures/*.svg"):
        assert imread(path.with_suffix(".png"))[..., :3].std() > 0.02


def test_a_figure_too_heavy_for_the_page_is_shown_as_png(tmp_path, monkeypatch):
    monkeypatch.setattr("clustermi_framework._report.writing._IMAGE_BUDGET", 200_000)
    X, labels = blobs(n=3_000)
    write_report(analysis_of(numeric_table(X), labels), tmp_path)
    kinds = re.findall(r"data:image/(svg|png)", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert kinds == ["svg", "svg", "png", "svg", "svg"]


def test_users_text_stays_text(large):
    page = (large / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert "<script" not in page
    assert all(name in html.unescape(page) for name in (*AWKWARD_NAMES[:6], "{{ 7 * 7 }}"))
    drawn = texts_in((large / "figures" / "missing_pattern.svg").read_bytes())
    assert {AWKWARD_NAMES[j] for j in (0, 1, 3, 4, 5)} <= set(drawn)
    with (large / "tables" / "profiles.csv").open(encoding="utf-8", newline="") as file:
        names = {row["column"] for row in csv.DictReader(file)}
    assert len(names) == 101
    assert {"'=1+1", AWKWARD_NAMES[6]} <= names


def test_the_summary_is_made_from_the_numbers():
    X, labels = blobs(n=10, k=2)
    table = numeric_table(np.where(np.eye(10, 4), np.nan, X))
    other = np.where(np.arange(10) == 0, 1 - labels, labels)
    by_k = [Instability(2, 0.03, 0.01, 0.04, 0.25, 0.08), Instability(3, 0.01, 0.01, 0.02, 0.5, 0.3)]
    analysis = analysis_of(table, labels, [np.zeros(4)] * 3, [labels, labels, other], by_k=by_k)
    text = " ".join(run_page(Digest(analysis)).summary)
    facts = ("k = 2 was chosen", "0.080, against 0.300", "Cluster 1 is not stable", "25% of the", "One row")
    assert [fact for fact in facts if fact not in text] == []


def test_a_figure_is_the_same_file_every_time():
    picture = next(
        item for item in run_page(Digest(large_analysis(60, 3, 3))).content() if is_named(item, "factor_map")
    )
    assert svg_of(picture.draw()) == svg_of(picture.draw())


def is_named(item, name):
    return isinstance(item, Picture) and item.name == name


def unusual_runs():
    X, labels = blobs(n=30, p=2)
    holed = numeric_table(with_holes(X, 0.2))
    levels = Table(
        np.column_stack([labels, labels > 0]),
        (Column("a", "categorical", tuple("xyz")), Column("b", "binary", tuple("ny"))),
    )
    bare = {"by_k": [Instability(3, None, 0.0, None, None, None)], "stability": None}
    one = analysis_of(numeric_table(X), np.zeros(30))
    return {
        "one column": (analysis_of(numeric_table(X[:, :1]), labels), RESAMPLED),
        "categorical, no resampling": (analysis_of(levels, labels, **bare), set()),
        "nothing imputed": (analysis_of(holed, labels, **bare), {"missing_pattern"}),
        "one imputation": (
            analysis_of(holed, labels, [X[holed.missing]], **bare),
            {"missing_pattern", "distributions"},
        ),
        "one cluster of three": (replace(one, k=3, by_k=[Instability(3, 0.0, 0.0, 0.0, 0.0, 1.0)]), RESAMPLED),
        "one row a cluster": (analysis_of(numeric_table(X[:3] * 1e150), [0, 1, 2], **bare), set()),
        "constant": (analysis_of(numeric_table(np.ones((30, 2))), np.zeros(30), k=3, **bare), set()),
    }


@pytest.mark.parametrize("kind", unusual_runs())
def test_every_kind_of_run_gets_the_figures_that_apply_and_no_broken_number(kind, tmp_path):
    analysis, expected = unusual_runs()[kind]
    write_report(analysis, tmp_path)
    assert {path.stem for path in tmp_path.glob("figures/*.svg")} == ALWAYS | expected
    words = re.sub(r"(?s)<style>.*</style>|<[^>]*>", " ", (tmp_path / "report.html").read_text(encoding="utf-8"))
    words += " ".join(text for path in tmp_path.glob("figures/*.svg") for text in texts_in(path.read_bytes()))
    assert not re.search(r"\b(nan|inf|None)\b", words)
