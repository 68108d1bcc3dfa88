"""Against a real scheduler and two worker processes on the loopback address."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pandas as pd
import pytest

import clustermi_framework
from clustermi_framework import Clusterer, InputError, compare
from clustermi_framework._execution import remote
from running import (
    QUICK,
    WINE,
    numbers_of,
    quick_run,
    quietly,
    refused,
    result_in,
    started,
    succeeded,
    wait_until,
    write_spec,
)

distributed = pytest.importorskip("distributed")
DATA = {"path": str(WINE), "truth": "cultivar"}


@contextmanager
def dask(folder, *arguments):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "dask", *arguments, *local]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def scheduler_in(folder):
    file = folder / "address.json"
    with dask(folder, "scheduler", "--port", "0", "--scheduler-file", file) as process:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        yield process, json.loads(file.read_text())["address"]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder, worker = tmp_path_factory.mktemp("dask"), ["--nthreads", "1", "--no-nanny"]
    with (
        scheduler_in(folder) as (_, address),
        dask(folder, "worker", address, *worker),
        dask(folder, "worker", address, *worker),
        distributed.Client(address, set_as_default=False) as connection,
    ):
        connection.wait_for_workers(2, timeout=120)
        yield connection


def test_a_client_gives_the_local_result_and_each_table_goes_out_once(client, monkeypatch):
    keys, submit = [], client.submit
    monkeypatch.setattr(client, "submit", lambda *call, key: keys.append(key) or submit(*call, key=key))
    local, sent = quick_run(k=[2, 3]), quick_run(k=[2, 3], client=client)
    assert (local.partitions == sent.partitions).all()
    assert local.by_k.equals(sent.by_k)
    # The table, four imputations, the partitions of each k, and the pooled labels.
    assert sum(key.startswith("data-") for key in keys) == 1 + 4 + 2 + 1 < len(keys) / 3


def test_compare_takes_a_client(client):
    spec = QUICK | {"data": DATA, "k": 3, "consensus": ["nmf", "vote"]}
    local, sent = quietly(compare, spec, jobs=1), quietly(compare, spec, client=client)
    pd.testing.assert_frame_equal(local.drop(columns="seconds"), sent.drop(columns="seconds"), check_exact=True)


def test_a_study_with_a_plugin_file(client, gate, tmp_path):
    spec = write_spec(
        tmp_path / "spec.json", data=DATA, k=3, m=2, clusterer=gate.method(), simulation={"replicates": 3}
    )
    for name, where in (("remote", ["--scheduler", client.scheduler.address]), ("local", ["--jobs", "1"])):
        succeeded("simulate", spec, "--plugin", gate.plugin, "--no-report", "--out", tmp_path / name, *where)
        assert (name == "local") == bool(list(gate.marks.glob(f"{os.getpid()}-*")))
    pd.testing.assert_frame_equal(
        *(numbers_of(tmp_path / name / "replicates.csv") for name in ("remote", "local")), check_exact=True
    )


def test_auto_with_its_preparer_model_and_stopping_gives_the_local_result(client, auto_spec, tmp_path):
    for name, where in (("remote", ["--scheduler", client.scheduler.address]), ("local", ["--jobs", "1"])):
        succeeded("run", auto_spec(), "--no-report", "--out", tmp_path / name, *where)
    for name in ("labels.csv", "memberships.csv", "partitions.csv"):
        assert (tmp_path / "remote" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()
    assert result_in(tmp_path / "remote")["criteria"] == result_in(tmp_path / "local")["criteria"]


def compiling_clusterer():
    class Compiling(Clusterer):
        name = "compiling"

        def cluster(self, X, k, rng):
            from clustermi_framework._base import kernels

            for callback in list(kernels._waiting):  # as on a worker's first kernel
                callback()
            return X[:, 0] > 0

    return Compiling()


def test_a_worker_s_compiling_is_announced_here(client, monkeypatch):
    said = []
    monkeypatch.setattr(remote, "say_compiling", lambda: said.append(True))
    quick_run(client=client, clusterer=compiling_clusterer(), k=2, instability="none")
    wait_until(lambda: said, 30)


@pytest.fixture
def stranger(tmp_path):
    """A folder that, first on a worker's path, makes the package out to be of another version."""
    record = tmp_path / "other" / "clustermi_framework-0.0.1.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: clustermi-framework\nVersion: 0.0.1\n")
    return record.parent


@pytest.mark.parametrize("installed", [True, False])
def test_a_worker_with_another_version_or_none_is_refused_with_the_remedy(tmp_path, stranger, monkeypatch, installed):
    if not installed:
        (stranger / "clustermi_framework.py").write_text("raise ModuleNotFoundError('clustermi_framework')")
    with monkeypatch.context() as patch, ExitStack() as stack:
        patch.setenv("PYTHONPATH", str(stranger), prepend=os.pathsep)
        _, address = stack.enter_context(scheduler_in(tmp_path))
        stack.enter_context(dask(tmp_path, "worker", address, "--nthreads", "1", "--no-nanny"))
        arguments = ["compare", WINE, "--consensus", "nmf,vote", "--scheduler", address, "--out", tmp_path / "out"]
        first = refused(*arguments)
        patch.setattr(remote.Cluster, "_check_workers", lambda self: None)  # as if it had joined later
        for message in (first, refused(*arguments)):
            assert "Dask worker tcp://127.0.0.1:" in message
            assert ", tcp://" not in message  # one worker is named once, though two packages are at fault
            assert ("has clustermi-framework 0.0.1" if installed else "cannot be imported there") in message
            assert f"pip install 'clustermi-framework[dask]=={clustermi_framework.__version__}'" in message
            assert "Every combination failed" not in message


def test_an_estimator_s_module_that_the_workers_lack_is_named(client, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("from sklearn.cluster import KMeans\nclass Mine(KMeans): pass")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"only_here cannot be imported there\. Install it there"):
        quick_run(client=client, clusterer={"name": "sklearn", "estimator": "only_here.Mine"})


def test_an_unreachable_scheduler_is_refused(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        message = refused("run", WINE, "--scheduler", address, "--out", tmp_path / "out")
    assert f"No Dask scheduler answers at {address}" in message
    assert not list(tmp_path.iterdir())


def test_a_lost_scheduler_gives_a_message(tmp_path):
    with scheduler_in(tmp_path) as (scheduler, address):
        process = started("run", WINE, "--scheduler", address, "--out", tmp_path / "out")
        assert "no worker yet" in process.stderr.readline()
        time.sleep(1)
        scheduler.kill()
        _, errors = process.communicate(timeout=120)
    assert process.returncode == 1
    assert "scheduler was lost" in errors
    assert "Traceback" not in errors


def test_a_worker_killed_midway_changes_nothing(client, gate, tmp_path):
    """It comes last, since it leaves one worker. The files are gone by then: the workers never needed them."""
    (tmp_path / "wine.csv").write_bytes(WINE.read_bytes())
    spec = write_spec(tmp_path / "spec.json", data=DATA | {"path": "wine.csv"}, k=[2, 3], clusterer=gate.method(30))
    arguments = ["run", spec, "--plugin", gate.plugin, "--no-report", "--out"]
    succeeded(*arguments, tmp_path / "local", "--jobs", "1")
    gate.take_calls()
    gate.close()
    process = started(*arguments, tmp_path / "remote", "--scheduler", client.scheduler.address)
    wait_until(lambda: gate.waiting() or process.poll() is not None)
    victim = gate.waiting()[0]
    assert victim in client.run(os.getpid).values()
    gate.plugin.unlink()
    (tmp_path / "wine.csv").unlink()
    os.kill(victim, signal.SIGKILL)
    gate.open()
    _, errors = process.communicate(timeout=240)
    assert process.returncode == 0, errors
    assert result_in(tmp_path / "remote")["by_k"] == result_in(tmp_path / "local")["by_k"]
    assert (tmp_path / "remote/labels.csv").read_bytes() == (tmp_path / "local/labels.csv").read_bytes()
