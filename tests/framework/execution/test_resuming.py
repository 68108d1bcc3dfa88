import shutil
import signal

import pandas as pd
import pytest

from running import WINE, numbers_of, result_in, started, succeeded, wait_until, write_spec

JOBS = {
    "run": ({}, "labels.csv"),
    "compare": ({"consensus": ["nmf", "vote"]}, "comparison.csv"),
    "simulate": ({"simulation": {"replicates": 4, "baselines": False}, "m": 2}, "replicates.csv"),
}


def stopped(gate, tmp_path, job, how, **keys):
    """Start a job, stop it at its 21st clustering, and return its arguments."""
    shutil.copy(WINE, tmp_path / "wine.csv")
    data = {"path": "wine.csv", "truth": "cultivar"}
    spec = write_spec(
        tmp_path / "spec.json", **{"data": data, "k": 3, "clusterer": gate.method(20)} | JOBS[job][0] | keys
    )
    arguments = [job, spec, "--plugin", gate.plugin, "--jobs", "1", "--no-report", "--out", tmp_path / "out"]
    gate.close()
    process = started(*arguments, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(lambda: gate.waiting() or process.poll() is not None)
    process.send_signal(how)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == (1 if how == signal.SIGINT else -how), errors
    assert "Traceback" not in errors
    assert not (tmp_path / "out").exists()
    gate.open()
    gate.take_calls()
    return arguments


@pytest.mark.parametrize(
    ("job", "how"), [("run", signal.SIGKILL), ("compare", signal.SIGINT), ("simulate", signal.SIGKILL)]
)
def test_a_stopped_job_resumes_to_the_numbers_of_an_unbroken_one(gate, tmp_path, job, how):
    arguments = stopped(gate, tmp_path, job, how, seed=None)
    assert "Resuming" in succeeded(*arguments).stderr
    resumed = gate.take_calls()
    succeeded(*arguments[:-1], tmp_path / "unbroken", "--seed", result_in(tmp_path / "out")["seed"])
    assert 0 < resumed <= gate.take_calls() - 18
    pd.testing.assert_frame_equal(
        *(numbers_of(tmp_path / name / JOBS[job][1]) for name in ("out", "unbroken")), check_exact=True
    )
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("changed", ["wine.csv", "gated.py", "spec.json"])
def test_nothing_stale_is_reused(gate, tmp_path, changed):
    arguments = stopped(gate, tmp_path, "compare", signal.SIGKILL)
    old, new = {
        "wine.csv": ("14.23", "11.23"),
        "gated.py": ("0, 0.1,", "0, 0.5,"),
        "spec.json": ('"thin": 10', '"thin": 9'),
    }[changed]
    (tmp_path / changed).write_text((tmp_path / changed).read_text().replace(old, new))
    succeeded(*arguments)
    resumed = gate.take_calls()
    succeeded(*arguments[:-1], tmp_path / "fresh")
    assert resumed == gate.take_calls()
    pd.testing.assert_frame_equal(*(numbers_of(tmp_path / name / "comparison.csv") for name in ("out", "fresh")))


def test_auto_with_a_preparer_a_model_and_stopping_resumes_after_a_kill(gate, auto_spec, tmp_path):
    spec = auto_spec(prepare=gate.method(20))
    arguments = ["run", spec, "--plugin", gate.plugin, "--jobs", "1", "--no-report", "--out"]
    gate.close()
    process = started(*arguments, tmp_path / "out")
    wait_until(lambda: gate.waiting() or process.poll() is not None)
    process.kill()
    process.communicate()
    gate.open()
    assert gate.take_calls() == 21
    assert "Resuming" in succeeded(*arguments, tmp_path / "out").stderr
    resumed = gate.take_calls()
    succeeded(*arguments, tmp_path / "unbroken")
    assert 0 < resumed <= gate.take_calls() - 15
    for name in ("labels.csv", "memberships.csv", "partitions.csv"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "unbroken" / name).read_bytes()
    assert result_in(tmp_path / "out")["instability"] == result_in(tmp_path / "unbroken")["instability"]
