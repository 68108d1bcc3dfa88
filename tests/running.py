"""Ways for tests to run the product: the command in this process or in another, and small, quick specs."""

import json
import subprocess
import sys
import time
import warnings

import pandas as pd
from typer.testing import CliRunner

import clustermi_framework
from clustermi_framework._cli.main import app
from support import DATA

WINE = DATA / "wine-missing-0.csv"
QUICK = {
    "m": 4,
    "seed": 1,
    "imputer": {"name": "jm-dp", "burn_in": 60, "thin": 10},
    "clusterer": {"name": "kmeans", "starts": 5},
    "instability": {"name": "bootstrap", "pairs": 4},
}
QUICK_FLAGS = ["--m", "4", "--seed", "1", "--jobs", "1", "--set", "instability.pairs=4", "--no-report"]
COMMAND = [sys.executable, "-m", "clustermi_framework"]


def cli(*arguments):
    """Run the command in this process. An exception that escapes it fails the test."""
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def succeeded(*arguments):
    done = cli(*arguments)
    assert done.exit_code == 0, done.stderr
    return done


def refused(*arguments):
    """The message of a command that must end with exit code 2."""
    done = cli(*arguments)
    assert done.exit_code == 2, done.output
    assert "Traceback" not in done.output
    return done.stderr


def started(*arguments, **options):
    """Start the command as a process of its own."""
    arguments = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def quietly(function, /, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*arguments, **options)


def quick_run(data=None, *, jobs=1, client=None, **keys):
    """A short run on the incomplete wine table, or on `data`."""
    section = {"path": str(WINE), "truth": "cultivar"} if data is None else keys.pop("options", {})
    return quietly(clustermi_framework.run, QUICK | {"data": section, "k": 3} | keys, data, jobs=jobs, client=client)


def write_spec(path, **keys):
    path.write_text(json.dumps(QUICK | keys))
    return path


def result_in(folder):
    return json.loads((folder / "result.json").read_text())


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def numbers_of(path):
    """A result table without its times."""
    return pd.read_csv(path).drop(columns=["seconds"], errors="ignore")
