import subprocess
import sys

import pytest

PROGRAM = """
import functools, pathlib, sys
from clustermi_framework import kernel
from clustermi_framework._pipeline.warming import compiling_ahead

with compiling_ahead(functools.partial(pathlib.Path("rehearsed").touch)):
    if sys.argv[1] == "compiles":
        kernel(cache=False)(lambda x: x + 1)(1)
"""


@pytest.mark.parametrize("block", ["compiles", "does not"])
def test_the_rehearsal_runs_only_if_the_block_compiles(block, tmp_path):
    subprocess.run([sys.executable, "-c", PROGRAM, block], cwd=tmp_path, check=True)
    assert (tmp_path / "rehearsed").exists() == (block == "compiles")
