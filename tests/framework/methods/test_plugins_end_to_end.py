"""Loading and the registry, as a user meets them: the three ways in, and plugins that go wrong."""

import json
import sys

import pytest

from plugin_support import COMMAND, clustermi, in_new_process, install, reload_plugins
from support import DATA

RUN = ["run", DATA / "wine-missing-0.csv", "--truth", "cultivar", "--k", 3, "--m", 2, "--seed", 1, "--no-report"]
QUICK = ["--imputer", "mean", "--set", "instability.pairs=2", "--jobs", 1]

QUANTILE_SPLIT = '''\
import numpy as np
from clustermi_framework import Clusterer, hookimpl

class QuantileSplit(Clusterer):
    """Cut one column at its quantiles."""

    name = "quantile-split"
    column: int = 0

    def cluster(self, X, k, rng):
        cuts = np.quantile(X[:, self.column], np.arange(1, k) / k)
        return np.searchsorted(cuts, X[:, self.column])

@hookimpl
def clustermi_clusterers():
    return [QuantileSplit]
'''

# Each method says, in a warning, whether it ran in a worker.
ALL_STAGES = """\
from __future__ import annotations
import multiprocessing
from typing import Literal
import numpy as np
import clustermi_framework as c

def report(method):
    if multiprocessing.current_process().name != "MainProcess":
        c.record_warning(f"{type(method).__name__} ran in a worker")

class Fill(c.Imputer):
    name = "mine"
    centre: Literal["mean", "median"] = "mean"
    def batches(self, table, m):
        return [1] * m
    def impute(self, table, m, k, rng):
        report(self)
        mean, spread = np.nanmean(table.values, axis=0), np.nanstd(table.values, axis=0)
        yield np.where(table.missing, rng.normal(mean, spread, table.values.shape), table.values)

class Cut(c.Clusterer):
    name = "mine"
    def cluster(self, X, k, rng):
        report(self)
        return X[:, 0].argsort().argsort() * k // len(X)

class Near(c.Classifier):
    name = "mine"
    def classify(self, X, labels, X_new):
        report(self)
        return labels[np.abs(X_new[:, :1] - X[:, 0]).argmin(axis=1)]

class First(c.ConsensusSolver):
    name = "mine"
    def pool(self, partitions, k, rng):
        report(self)
        return partitions[0]

class Halved(c.InstabilityMetric):
    name = "mine"
    def distance(self, a, b):
        report(self)
        return c.mirkin_distance(a, b) / 2
"""
CLASSES = {"imputers": "Fill", "clusterers": "Cut", "classifiers": "Near", "consensus_solvers": "First"} | {
    "instability_metrics": "Halved"
}
HOOKS = "".join(f"@c.hookimpl\ndef clustermi_{hook}():\n    return [{cls}]\n" for hook, cls in CLASSES.items())
REGISTERING = f"""
for cls in ({", ".join(CLASSES.values())}):
    c.register(cls)
from clustermi_framework._cli.main import main
main()
"""


@pytest.fixture(autouse=True)
def _own_registry_and_folder(monkeypatch, tmp_path):
    reload_plugins(monkeypatch)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("way", ["installed", "file", "registered"])
def test_all_five_stages_come_in_each_way_and_run_in_workers(way, tmp_path):
    (tmp_path / "mine.py").write_text(ALL_STAGES + HOOKS)
    install(tmp_path / "site", "five", "five", ALL_STAGES + HOOKS)
    stages = [f"--{stage}=mine" for stage in ("imputer", "clusterer", "classifier", "consensus", "instability")]
    job = [*RUN, *stages, "--k", "2-3", "--set", "instability.pairs=3", "--json"]
    program, flags, path = {
        "installed": (COMMAND, [], [tmp_path / "site"]),
        "file": (COMMAND, ["--plugin", "mine.py"], []),
        "registered": ([sys.executable, "-c", ALL_STAGES + REGISTERING], [], []),
    }[way]
    in_workers = json.loads(in_new_process([*program, *job, *flags, "--jobs", 2], tmp_path, path))
    assert {f"{cls} ran in a worker" for cls in CLASSES.values()} <= set(in_workers["warnings"])
    assert in_workers["by_k"] == json.loads(clustermi(*job, "--plugin", "mine.py", "--jobs", 1).stdout)["by_k"]


def offered(way, source, tmp_path, monkeypatch):
    """Offer a plugin in one of two ways. Returns the flags that bring it in, and how messages name it."""
    if way == "file":
        (tmp_path / "faulty.py").write_text(source)
        return ["--plugin", "faulty.py"], "faulty.py"
    install(tmp_path / "site", "faulty-package", "faulty", source)
    reload_plugins(monkeypatch, tmp_path / "site")
    return [], "faulty-package"


FAULTS_OF_LOADING = [
    ("import numpy as np", "import absent_module", "No module named 'absent_module' (faulty.py, line 1)"),
    ("import numpy as np", "print('noise'); raise SystemExit(3)", "SystemExit: 3"),
    ("import numpy as np", "import numpy as", "SyntaxError"),
    ("clustermi_clusterers", "clustermi_clusterer", "Did you mean 'clustermi_clusterers'?"),
    ("clustermi_clusterers()", "clustermi_clusterers(config)", "config"),
    ("clustermi_clusterers", "clustermi_imputers", "not a subclass of Imputer"),
    ("@hookimpl\n", "", "lacks the decorator"),
    ("return [QuantileSplit]", "return QuantileSplit", "must return a list"),
    ("return [QuantileSplit]", "return [QuantileSplit()]", "not an object"),
    ("def cluster(", "def fit(", "does not implement cluster"),
    ('name = "quantile-split"', "", "has no name"),
    ('name = "quantile-split"', 'name: str = "quantile-split"', "without a type"),
    ("column: int = 0", "column: np.ndarray = None", "type that cannot be used"),
    ("column: int = 0", "column: 'Unknown' = None", "'Unknown' is not defined"),
    ("quantile-split", "kmeans", "already uses that name"),
]


@pytest.mark.filterwarnings("ignore:Field name")
@pytest.mark.parametrize("way", ["installed", "file"])
@pytest.mark.parametrize(("sound", "faulty", "message"), FAULTS_OF_LOADING)
def test_a_plugin_that_cannot_load_is_named(way, sound, faulty, message, tmp_path, monkeypatch):
    flags, origin = offered(way, QUANTILE_SPLIT.replace(sound, faulty), tmp_path, monkeypatch)
    done = clustermi(*RUN, *QUICK, "--clusterer", "quantile-split", *flags)
    assert (done.exit_code, done.stdout) == (2, "")
    assert origin in done.stderr
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("way", ["installed", "file"])
@pytest.mark.parametrize(
    ("body", "message"),
    [("1 / 0", "ZeroDivisionError: division by zero (faulty.py, line 12)"), ("None", "None"), ("cuts", "shape")],
)
def test_a_method_that_raises_or_returns_nonsense_is_named(way, body, message, tmp_path, monkeypatch):
    source = QUANTILE_SPLIT.replace("np.searchsorted(cuts, X[:, self.column])", body)
    flags, origin = offered(way, source, tmp_path, monkeypatch)
    done = clustermi(*RUN, *QUICK, "--clusterer", "quantile-split", *flags)
    assert done.exit_code == 1
    assert all(part in done.stderr for part in ("'quantile-split'", origin, message))
    assert clustermi(*RUN, *QUICK, *flags).exit_code == 0


def test_faulty_packages_disturb_no_run_that_does_not_use_them(tmp_path):
    job = [*RUN, *QUICK, "--json"]
    for i, (sound, faulty, _) in enumerate(FAULTS_OF_LOADING):
        install(tmp_path / "site", f"faulty-{i}", f"faulty_{i}", QUANTILE_SPLIT.replace(sound, faulty))
    among_faults = json.loads(in_new_process([*COMMAND, *job], tmp_path, [tmp_path / "site"]))
    assert among_faults["by_k"] == json.loads(clustermi(*job).stdout)["by_k"]


def test_a_name_that_two_packages_claim_goes_to_neither(tmp_path, monkeypatch):
    for name in ("left", "right"):
        install(tmp_path / "site", name, name, QUANTILE_SPLIT)
    reload_plugins(monkeypatch, tmp_path / "site")
    done = clustermi(*RUN, *QUICK, "--clusterer", "quantile-split")
    assert done.exit_code == 2
    assert "used by left 1.2 and by right 1.2" in done.stderr


def test_the_shortest_plugin_runs_with_its_option(tmp_path):
    (tmp_path / "split.py").write_text(QUANTILE_SPLIT)
    job = [*RUN, *QUICK, "--plugin", "split.py", "--clusterer", "quantile-split", "--json", "--set"]
    by_ash, by_flavanoids = (json.loads(clustermi(*job, f"clusterer.column={j}").stdout)["ari"] for j in (2, 6))
    assert by_flavanoids > by_ash + 0.1
    assert clustermi("plugins", "check", "--plugin", "split.py").exit_code == 0
