import json

import pytest

from plugin_support import clustermi, install, reload_plugins
from support import DATA

SOURCE = '''
import numpy as np
from pydantic import Field
from clustermi_framework import Clusterer, hookimpl

class Stripes(Clusterer):
    """Deal the rows out [red]in turn."""
    name = "stripes"
    citation = "Folklore."
    extra: int = Field(default=0, ge=0, description="Clusters beyond k.")
    def cluster(self, X, k, rng):
        return np.arange(len(X)) % (k + self.extra)

@hookimpl
def clustermi_clusterers():
    return [Stripes]
'''


@pytest.fixture(autouse=True)
def _plugin_file(monkeypatch, tmp_path):
    reload_plugins(monkeypatch)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stripes.py").write_text(SOURCE)


def test_list_gives_origins_and_keeps_problems_off_standard_output(tmp_path, monkeypatch):
    install(tmp_path / "site", "sound-package", "sound", SOURCE.replace("stripes", "bands"))
    install(tmp_path / "site", "broken-package", "broken", "import absent_module")
    reload_plugins(monkeypatch, tmp_path / "site")
    done = clustermi("plugins", "list", "--plugin", "stripes.py", "--json")
    origins = {method["name"]: method["origin"] for method in json.loads(done.stdout)}
    assert (origins["bands"], origins["stripes"]) == ("sound-package 1.2", "file stripes.py")
    assert origins["kmeans"].startswith("clustermi-framework")
    assert done.exit_code == 0
    assert "broken-package" in done.stderr
    table = clustermi("plugins", "list", "--stage", "clusterer").stdout
    assert "Deal the rows out [red]in turn." in table
    assert "jm-dp" not in table
    assert clustermi("plugins", "check", "--stage", "instability").exit_code == 1
    assert clustermi("plugins", "check", "Sound_Package").exit_code == 0


def test_show_gives_options_declarations_and_citation():
    shown = clustermi("plugins", "show", "stripes", "--plugin", "stripes.py").stdout
    for part in ("extra (int, >= 0; default 0)", "Clusters beyond k.", "depends_on_k: true", "Cite: Folklore."):
        assert part in shown


def test_every_method_can_be_shown():
    for method in json.loads(clustermi("plugins", "list", "--json").stdout):
        (shown,) = json.loads(clustermi("plugins", "show", method["name"], "--stage", method["stage"], "--json").stdout)
        assert shown["summary"]
        assert all(option["description"] for option in shown["options"].values())


def test_a_name_in_two_stages_shows_both():
    shown = clustermi("plugins", "show", "sklearn").stdout
    assert "sklearn: imputer" in shown
    assert "sklearn: clusterer" in shown


@pytest.mark.parametrize("option", ["extra=1", "clusterer.extra=1"])
def test_check_exits_with_1_on_a_failure(option):
    passed = clustermi("plugins", "check", "--plugin", "stripes.py")
    assert (passed.exit_code, passed.stdout.splitlines()[-1]) == (0, "1 method passed, 0 failed.")
    failed = clustermi("plugins", "check", "--plugin", "stripes.py", "--set", option)
    assert failed.exit_code == 1
    assert "FAIL  shapes: It returned 4 clusters for k = 3." in failed.stdout


def test_check_takes_options_and_a_table():
    birch = clustermi("plugins", "check", "sklearn", "--set", "estimator=sklearn.cluster.Birch")
    assert (birch.exit_code, birch.stdout.splitlines()[-1]) == (0, "2 methods passed, 0 failed, 1 not checked.")
    files = ["--set", f"path={DATA / 'wine.csv'}", "--table", DATA / "wine-missing-0.csv"]
    assert clustermi("plugins", "check", "precomputed", *files).exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "kmean"], "Did you mean 'kmeans'?"),
        (["list", "--stage", "cluster"], "Did you mean 'clusterer'?"),
        (["list", "--plugin", "absent.py"], "does not exist"),
        (["check", "stripes"], "--plugin FILE.py"),
        (["check", "sklearn"], "--set"),
        (["check", "pam", "sklearn"], "--set"),
        (["check", "pam", "--set", "distanse=gower"], "Did you mean 'distance'?"),
    ],
)
def test_mistakes_exit_with_2(arguments, message):
    done = clustermi("plugins", *arguments)
    assert done.exit_code == 2
    assert message in done.stderr


def test_new_writes_a_package_once(tmp_path):
    assert clustermi("plugins", "new", "my-method", "--stage", "imputer").exit_code == 0
    assert "(Imputer)" in (tmp_path / "my-method" / "src" / "clustermi_my_method" / "__init__.py").read_text()
    assert clustermi("plugins", "new", "my-method").exit_code == 2
