"""The one door through which all work goes."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import count
from typing import Any, cast

from clustermi_framework._execution.checkpoints import Checkpoints
from clustermi_framework._execution.fingerprints import Fingerprints
from clustermi_framework._execution.local import Finished, OnStep, core_count, run_locally
from clustermi_framework._execution.remote import Cluster
from clustermi_framework._execution.timing import time_left
from clustermi_framework._execution.units import Outcome, Unit
from clustermi_framework._methods.method import files_of

# Called with a title, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]

_log = logging.getLogger("clustermi")


class Runner:
    """Runs units on the cores or the cluster it was given, and never the same unit twice.

    A unit is known by its fingerprint. That is how combinations of methods share work (`remember`), and how a
    stopped command resumes (`checkpoints`).
    """

    def __init__(
        self,
        jobs: int | None = 1,
        client: Any = None,
        *,
        checkpoints: Checkpoints | None = None,
        progress: Progress | None = None,
        remember: bool = False,
    ) -> None:
        self.jobs = core_count(jobs)
        self._prefix = ""
        self._checkpoints, self._progress = checkpoints, progress
        self._remembered: dict[str, Outcome] | None = {} if remember else None
        self._fingerprints = Fingerprints(lasting=checkpoints is not None)
        self._cluster = None if client is None else Cluster(client, self._fingerprints)
        self._resuming = False
        self._computed: set[str] = set()

    def map(self, title: str, units: Sequence[Unit], *, processes: bool = False) -> list[Outcome]:
        """The units' outcomes, in order. Ask for `processes` if the units spend much of their time in Python."""
        keys = [self._key(unit) for unit in units]
        outcomes = [self._recall(key) for key in keys]
        pending = [i for i, outcome in enumerate(outcomes) if outcome is None]
        bar = _Bar(self._prefix + title, units, self._progress)
        for i in set(range(len(units))).difference(pending):
            bar.finish(i)
        if pending:
            finished = self._start([units[i] for i in pending], lambda at: bar.step(pending[at]), processes)
            with closing(cast(Any, finished)):
                for at, outcome in finished:
                    i = pending[at]
                    if outcome.failure is not None:
                        raise outcome.failure.error(units[i])
                    outcomes[i] = outcome
                    self._keep(keys[i], outcome)
                    bar.finish(i)
        return cast(list[Outcome], outcomes)

    def headings(self, parts: int) -> Callable[[str], None]:
        """A function to call with a name as each of so many parts of a job begins, which the titles then show."""
        start, counter = time.monotonic(), count()

        def begin(name: str) -> None:
            done = next(counter)
            left = time_left(time.monotonic() - start, done, parts - done)
            self._prefix = f"{done + 1}/{parts} {name}".strip() + (f" ({left} in all): " if left else ": ")

        return begin

    def forget(self) -> None:
        """Let go of all that is held in memory for reuse, here and on the cluster."""
        if self._remembered is not None:
            self._remembered.clear()
        self._fingerprints.forget()
        if self._cluster is not None:
            self._cluster.forget()

    def _start(self, units: list[Unit], on_step: OnStep, processes: bool) -> Finished:
        # Workers share no file system with us, so a method that reads files runs here.
        if self._cluster is not None and not any(files_of([unit.methods for unit in units])):
            return self._cluster.run(units)
        return run_locally(units, self.jobs, on_step, processes=processes)

    def _key(self, unit: Unit) -> str:
        if self._checkpoints is None and self._remembered is None:
            return ""
        inputs = (self._fingerprints.own_code, unit.function.__qualname__, unit.arguments, unit.seed, unit.identity)
        return self._fingerprints.of(inputs)

    def _recall(self, key: str) -> Outcome | None:
        if self._remembered is not None and key in self._remembered:
            return self._remembered[key]
        outcome = None if self._checkpoints is None else self._checkpoints.get(key)
        if outcome is not None and not self._resuming and key not in self._computed:
            self._resuming = True
            _log.info("Resuming: the work that an earlier command finished is being reused.")
        if outcome is not None and self._remembered is not None:
            self._remembered[key] = outcome
        return outcome

    def _keep(self, key: str, outcome: Outcome) -> None:
        if self._remembered is not None:
            self._remembered[key] = outcome
        if self._checkpoints is not None:
            self._checkpoints.put(key, outcome)
            self._computed.add(key)


class _Bar:
    """Counts the steps of units that may report from several threads, or only when they end."""

    def __init__(self, title: str, units: Sequence[Unit], progress: Progress | None) -> None:
        self._title, self._progress = title, progress
        self._left = [unit.steps for unit in units]
        self._total, self._done = sum(self._left), 0
        self._lock = threading.Lock()
        self._advance(0, 0)

    def step(self, position: int) -> None:
        self._advance(position, min(1, self._left[position]))

    def finish(self, position: int) -> None:
        self._advance(position, self._left[position])

    def _advance(self, position: int, steps: int) -> None:
        if self._progress is not None and self._left:
            with self._lock:
                self._left[position] -= steps
                self._done += steps
                self._progress(self._title, self._done, self._total)
