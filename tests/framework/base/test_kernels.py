import os
import subprocess
import sys

import numba

from clustermi_framework import kernel
from clustermi_framework._base.records import recording

PROGRAM = """
import logging
from clustermi_framework import kernel
logging.basicConfig(level=logging.INFO)

@kernel
def double(x):
    return 2 * x

print(double(21))
"""


def test_the_first_run_says_that_it_compiles_and_the_second_does_not(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run([sys.executable, tmp_path / "program.py"], capture_output=True, text=True, env=environment)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "42\n"
    assert "Compiling" in first.stderr
    assert second.stderr == ""


def test_without_a_writable_cache_a_kernel_still_works_and_says_so(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    with recording() as records:
        triple = kernel(lambda x: 3 * x)
    assert triple(2) == 6
    assert "NUMBA_CACHE_DIR" in records.warnings[0]
