"""Saved work must not outlive an edit to any code that it came from."""

import importlib
import os
import sys

import numpy as np
import pytest

from clustermi_framework import Clusterer, Preparer
from clustermi_framework._execution import sources
from clustermi_framework._execution.fingerprints import Fingerprints
from clustermi_framework._execution.packing import execute_packed, packed
from clustermi_framework._execution.units import Unit
from clustermi_framework._methods.naming import resolve
from clustermi_framework._methods.registry import registry
from clustermi_framework._pipeline.encoding import Encoder

ESTIMATOR = """
from sklearn.base import BaseEstimator
from their_base import Base
class Cut(Base, BaseEstimator):
    def fit(self, X):
        import their_helper
"""
PLUGIN = """
from clustermi_framework import Clusterer, hookimpl
from their_base import Base
class Own(Base, Clusterer):
    name = "own"
    classifier = "their-rule"
    def cluster(self, X, k, rng):
        from their_package.inner import cut
@hookimpl
def clustermi_clusterers():
    return [Own]
"""
RULE = """
from clustermi_framework import Classifier, hookimpl
class Rule(Classifier):
    name = "their-rule"
    def classify(self, X, labels, X_new): pass
@hookimpl
def clustermi_classifiers():
    return [Rule]
"""
FILES = {
    "their_estimator.py": ESTIMATOR,
    "their_base.py": "class Base:\n    def predict(self, X): pass\n",
    "their_helper.py": "",
    "their_package/__init__.py": "",
    "their_package/inner.py": "",
    "plugin.py": PLUGIN,
    "rule.py": RULE,
    "unrelated.py": "",
}
OF_THE_ESTIMATOR = {"their_estimator.py", "their_base.py", "their_helper.py"}
OF_THE_PLUGIN = {"plugin.py", "rule.py", "their_base.py", "their_package/__init__.py", "their_package/inner.py"}


def by_path():
    return {"name": "sklearn", "estimator": "their_estimator.Cut"}


def nested():
    steps = [["last", {"estimator": "their_estimator:Cut"}]]
    return {"name": "sklearn", "estimator": "sklearn.pipeline.Pipeline", "params": {"steps": steps}}


def as_an_object():
    from sklearn.pipeline import make_pipeline

    return make_pipeline(importlib.import_module("their_estimator").Cut())


def wrapped_plugin():
    return {"name": "bagged", "clusterer": "own"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "their_package").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    before = set(sys.modules)
    yield tmp_path
    for name in set(sys.modules) - before:
        if name.startswith(("their_", "_clustermi_plugin_")):
            del sys.modules[name]


def fingerprint(written):
    return Fingerprints(lasting=True).of(resolve(Clusterer, written()))


@pytest.mark.parametrize(
    ("written", "used"),
    [
        (by_path, OF_THE_ESTIMATOR),
        (nested, OF_THE_ESTIMATOR),
        (as_an_object, OF_THE_ESTIMATOR),
        (wrapped_plugin, OF_THE_PLUGIN),
    ],
)
def test_an_edit_changes_the_fingerprint_of_just_the_methods_that_use_the_file(folder, monkeypatch, written, used):
    monkeypatch.setattr(sources, "_STARTED", float("inf"))  # as if each look were taken by a new process
    for name in ("rule.py", "plugin.py"):
        registry().add_file(folder / name)
    changed, last = set(), fingerprint(written)
    for name, text in FILES.items():
        (folder / name).write_text(text + "EDITED = 1\n")
        if (now := fingerprint(written)) != last:
            changed.add(name)
        last = now
    assert changed == used


def test_a_file_edited_while_it_is_loaded_is_trusted_by_no_other_process(folder, monkeypatch):
    """A notebook goes on running the old code, whose work must not pass for that of the new."""
    importlib.import_module("their_estimator")
    os.utime(folder / "their_estimator.py", (sources._STARTED + 0.001,) * 2)
    here = fingerprint(by_path)
    assert fingerprint(by_path) == here
    monkeypatch.setattr(sources, "_STARTED", float("inf"))
    assert fingerprint(by_path) != here


def test_an_encoder_and_a_list_of_arrays_are_known_by_their_content():
    def of(step="robust", cell=1.0):
        encoder = Encoder(preparer=resolve(Preparer, {"name": "chain", "steps": [step]}))
        return Fingerprints(lasting=True).of((encoder, [np.zeros(2), np.full(2, cell)]))

    assert of() == of()
    assert len({of(), of(step="unskew"), of(cell=2.0)}) == 3


def test_arrays_in_a_list_travel_apart_from_their_unit():
    cells = [np.arange(5_000.0), np.ones(5_000)]
    unit = Unit(lambda encoder, cells, rng: {"sum": sum(cells) + encoder.seed}, (Encoder(seed=2), cells), 0, (), ())
    payload, values = packed(unit)
    assert len(payload) < 5_000
    assert (execute_packed(payload, (), *values).arrays["sum"] == np.arange(3.0, 5_003)).all()
