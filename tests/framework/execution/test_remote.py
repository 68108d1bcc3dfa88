"""Against a real scheduler and two worker processes on the loopback address."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pandas as pd
import pytest

from clustermi_framework import compare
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
    local, remote = quick_run(k=[2, 3]), quick_run(k=[2, 3], client=client)
    assert (local.partitions == remote.partitions).all()
    assert local.by_k.equals(remote.by_k)
    # The table, four imputations, the partitions of each k, and the pooled labels.
    assert sum(key.startswith("data-") for key in keys) == 1 + 4 + 2 + 1 < len(keys) / 3


def test_compare_takes_a_client(client):
    spec = QUICK | {"data": DATA, "k": 3, "consensus": ["nmf", "vote"]}
    local, remote = quietly(compare, spec, jobs=1), quietly(compare, spec, client=client)
    pd.testing.assert_frame_equal(local.drop(columns="seconds"), remote.drop(columns="seconds"), check_exact=True)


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
