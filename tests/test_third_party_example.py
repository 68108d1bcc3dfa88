"""The package in examples/third-party-plugin, used as its README says."""

import json
import shlex
import sys

from plugin_support import COMMAND, clustermi, in_new_process, install_project, reload_plugins
from support import ROOT

PROJECT = ROOT / "examples" / "third-party-plugin"


def test_its_own_tests_pass():
    assert "4 passed" in in_new_process([sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"], PROJECT)


def test_the_readmes_commands_work(tmp_path, monkeypatch):
    lines = (PROJECT / "README.md").read_text().splitlines()
    check, run = (shlex.split(line)[1:] for line in lines if line.startswith("clustermi "))
    path = install_project(tmp_path / "site", PROJECT)
    reload_plugins(monkeypatch, *path)
    assert "2 methods passed, 0 failed" in clustermi(*check).stdout
    result = json.loads(
        in_new_process([*COMMAND, *run, "--no-report", "--json", "--out", tmp_path / "out"], ROOT, path)
    )
    assert result["ari"] > 0.7
    assert result["instability"]["between"] > 0
    assert result["warnings"] == []
