import os
import threading
import warnings

import numpy as np
import pytest

from clustermi_framework import Clusterer, InputError, PluginError
from clustermi_framework._execution.checkpoints import Checkpoints
from clustermi_framework._execution.runner import Runner
from clustermi_framework._execution.units import Unit
from running import quick_run

CALLS = []


def draw(values, path, rng):
    CALLS.append(values)
    warnings.warn("from a library", RuntimeWarning, stacklevel=1)
    return {"drawn": values + rng.random()}


def unit(values=(1.0, 2.0), path=None, seed=0, identity=(0,)):
    return Unit(draw, (np.array(values), path), seed, identity, ())


def calls_for(folder, *units):
    CALLS.clear()
    checkpoints = Checkpoints(folder / "units.sqlite")
    outcomes = Runner(checkpoints=checkpoints).map("", units)
    checkpoints.close()
    return len(CALLS), outcomes


def test_saved_units_are_reused_only_when_nothing_has_changed(tmp_path):
    file = tmp_path / "imputations.csv"
    file.write_text("a")
    _, (first,) = calls_for(tmp_path, unit(path=file))
    count, (again,) = calls_for(tmp_path, unit(path=file))
    assert count == 0
    assert (again.arrays["drawn"] == first.arrays["drawn"]).all()
    assert again.records.warnings == first.records.warnings == ["RuntimeWarning: from a library"]
    assert calls_for(tmp_path, unit((1.0, 2.5), file), unit(path=file, seed=1), unit(path=file, identity=(1,)))[0] == 3
    file.write_text("b")
    assert calls_for(tmp_path, unit(path=file))[0] == 1


def test_damaged_checkpoints_are_done_again(tmp_path):
    calls_for(tmp_path, unit())
    (tmp_path / "units.sqlite").write_bytes(b"not a database" * 100)
    assert calls_for(tmp_path, unit())[0] == 1


def test_two_commands_cannot_share_a_folder(tmp_path):
    holder = Checkpoints(tmp_path / "units.sqlite")
    with pytest.raises(InputError, match="Another command"):
        Checkpoints(tmp_path / "units.sqlite")
    holder.close()


def test_progress_counts_every_step():
    seen = []
    Runner(2, progress=lambda *state: seen.append(state)).map("Drawing", [unit(seed=seed) for seed in range(3)])
    assert seen == [("Drawing", done, 3) for done in range(4)]


def test_a_method_that_cannot_be_pickled_runs_on_one_core_and_says_so():
    lock = threading.Lock()

    class Stuck(Clusterer):
        name = "stuck"

        def cluster(self, X, k, rng):
            with lock:
                return X[:, 0] > 0

    assert any("'stuck'" in text and "one core" in text for text in quick_run(clusterer=Stuck(), k=2, jobs=2).warnings)


def test_a_crashed_worker_is_reported_with_what_it_ran():
    parent = os.getpid()

    class Fatal(Clusterer):
        name = "fatal"

        def cluster(self, X, k, rng):
            assert os.getpid() != parent
            os._exit(9)

    with pytest.raises(PluginError, match=r"crashed.*'fatal'"):
        quick_run(clusterer=Fatal(), jobs=2)


def test_only_the_work_of_an_earlier_command_is_called_resuming(tmp_path, caplog):
    caplog.set_level("INFO", "clustermi")
    checkpoints = Checkpoints(tmp_path / "units.sqlite")
    runner = Runner(checkpoints=checkpoints)
    runner.map("", [unit()])
    runner.map("", [unit()])
    checkpoints.close()
    assert "Resuming" not in caplog.text
    calls_for(tmp_path, unit())
    assert "Resuming" in caplog.text
