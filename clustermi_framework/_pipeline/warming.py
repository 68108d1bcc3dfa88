"""Shortening the first run: numba compiles on one thread, so a second process compiles the later stages meanwhile."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from clustermi_framework._base.kernels import on_compiling

_PROGRAM = "import pickle, sys; pickle.load(sys.stdin.buffer)()"
_LONGEST_SECONDS = 120


@contextmanager
def compiling_ahead(rehearsal: Callable[[], object]) -> Iterator[None]:
    """If the block has to compile, call `rehearsal` in another process, whose kernels then lie in the cache.

    Nothing depends on it: whatever it fails to compile is compiled here when it is needed.
    """
    with ExitStack() as stack:
        helpers: list[subprocess.Popen[bytes]] = []

        def start() -> None:
            with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
                payload, silent = pickle.dumps(rehearsal), subprocess.DEVNULL
                command = [sys.executable, "-P", "-c", _PROGRAM]
                helper = stack.enter_context(
                    subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent)
                )
                stack.callback(helper.kill)
                helpers.append(helper)
                assert helper.stdin is not None
                helper.stdin.write(payload)
                helper.stdin.close()

        with on_compiling(start):
            yield
        for helper in helpers:
            with suppress(subprocess.TimeoutExpired):
                helper.wait(_LONGEST_SECONDS)
