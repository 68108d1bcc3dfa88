"""What Windows and network shares do, played by mocks."""

import json
import os
import socket
import sqlite3
import subprocess
import sys

import numpy as np
import pytest

from clustermi_framework import InputError
from clustermi_framework._execution.checkpoints import Checkpoints
from clustermi_framework._execution.units import Outcome

WATCHER = """
import os, sys, time
os.getppid = lambda: 4242  # on Windows it never changes
from clustermi_framework._execution.processes import end_with
end_with(int(sys.argv[1]))
print(flush=True)
time.sleep(120)
"""


def test_a_worker_ends_with_its_parent_though_getppid_stays_the_same():
    with (
        subprocess.Popen([sys.executable, "-S", "-c", "input()"], stdin=subprocess.PIPE) as parent,
        subprocess.Popen([sys.executable, "-c", WATCHER, str(parent.pid)], stdout=subprocess.PIPE) as worker,
    ):
        worker.stdout.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            worker.wait(0.3)
        parent.kill()
        assert worker.wait(60) == 1


@pytest.fixture
def share(monkeypatch):
    """A file system that refuses every lock. Emptying the list that this returns makes it refuse all else too."""
    connect, allowed = sqlite3.connect, ["nolock=1"]

    def refusing(address, **options):
        if not any(text in str(address) for text in allowed):
            raise sqlite3.OperationalError("database is locked")
        return connect(address, **options)

    monkeypatch.setattr(sqlite3, "connect", refusing)
    return allowed


def test_work_is_saved_on_a_share_without_locks_and_a_second_command_is_still_refused(tmp_path, share):
    path = tmp_path / "a ?#% b" / "units.sqlite"
    path.parent.mkdir()
    first = Checkpoints(path)
    first.put("key", Outcome({"x": np.arange(3)}))
    with pytest.raises(InputError, match="Another command"):
        Checkpoints(path)
    first.close()
    second = Checkpoints(path)
    assert second.get("key").arrays["x"].tolist() == [0, 1, 2]
    second.close()


def test_where_sqlite_cannot_work_at_all_the_job_goes_on_and_says_so(tmp_path, share, caplog):
    share.clear()
    checkpoints = Checkpoints(tmp_path / "units.sqlite")
    checkpoints.put("key", Outcome({}))
    assert (checkpoints.seed(lambda: 7), checkpoints.get("key"), len(checkpoints)) == (7, None, 0)
    assert "cannot be saved" in caplog.text


def test_the_note_of_a_dead_command_is_ignored_and_that_of_another_machine_is_named(tmp_path, share):
    note = tmp_path / "owner.json"
    note.write_text(json.dumps([socket.gethostname(), os.getpid(), 0.0]))  # an earlier holder of this number
    Checkpoints(tmp_path / "units.sqlite").close()
    note.write_text(json.dumps(["lab-7", 1, 0.0]))
    with pytest.raises(InputError, match=r"started on lab-7.*delete .*owner\.json"):
        Checkpoints(tmp_path / "units.sqlite")
