"""Running units on a Dask distributed cluster."""

import logging
import secrets
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

from clustermi_framework._base.errors import InputError, PluginError
from clustermi_framework._base.kernels import say_compiling
from clustermi_framework._execution.fingerprints import Fingerprints
from clustermi_framework._execution.local import Finished
from clustermi_framework._execution.packing import can_travel, packed, packed_registry
from clustermi_framework._execution.units import Unit
from clustermi_framework._execution.workers import Need, needs_of, require_alike, stocktaker
from clustermi_framework._methods.method import Method
from clustermi_framework._methods.naming import described

_CONNECT_SECONDS, _POLL_SECONDS = 5, 0.3
_COMPILING = "clustermi-compiling"
_log = logging.getLogger("clustermi")
_listening: WeakSet[Any] = WeakSet()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    # On losing its scheduler the client logs tracebacks, which would bury the message that `Cluster.run` gives.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, which looks like "
            "tcp://HOST:8786, and that `dask scheduler` is running there."
        ) from None
    with client:
        yield client


class Cluster:
    """Sends units to a Dask client's workers. Each table and array goes out once, however many units use it."""

    def __init__(self, client: Any, fingerprints: Fingerprints) -> None:
        self._client, self._fingerprints = client, fingerprints
        self._sent: dict[str, Any] = {}
        self._mark = secrets.token_hex(4)
        self._needs: dict[str, Need] = {}
        self._checked: set[str] = set()
        if client not in _listening:
            _listening.add(client)
            client.subscribe_topic(_COMPILING, lambda event: say_compiling())

    def run(self, units: Sequence[Unit]) -> Finished:
        from distributed import KilledWorker, as_completed

        self._note_needs(list({id(method): method for unit in units for method in unit.methods}.values()))
        positions: dict[Any, int] = {}
        try:
            self._check_workers()
            task = _task(self._needs)
            positions = {self._submit(task, unit): position for position, unit in enumerate(units)}
            for future in as_completed(list(positions), loop=self._client.loop):
                # Should the worker die before the outcome is fetched, this waits until it has been computed again.
                outcome = future.result()
                if isinstance(outcome, dict):  # from a worker that joined after the check
                    require_alike(self._needs, stocktaker(self._needs)(), outcome)
                yield positions[future], outcome
                del positions[future]
        except KilledWorker as error:
            raise PluginError(f"One unit of work killed several workers in turn; see their logs. {error}") from error
        except (CancelledError, OSError) as error:
            raise ConnectionError(
                "The Dask scheduler was lost, or it cancelled the work. Once it is back, the same command resumes."
            ) from error
        finally:
            if positions and self._client.status == "running":
                self._client.cancel(list(positions))

    def forget(self) -> None:
        """Free the workers' memory of all that was sent."""
        self._sent.clear()
        self._mark = secrets.token_hex(4)

    def _note_needs(self, methods: list[Method]) -> None:
        for method in methods:
            if not can_travel(method):
                raise PluginError(f"{described(method)} cannot be pickled for a worker. Run without the cluster.")
        needs = self._needs | needs_of(methods)
        if needs != self._needs:
            self._needs, self._checked = needs, set()

    def _check_workers(self) -> None:
        if not self._workers():
            _log.warning("The scheduler has no worker yet. Waiting for one: start it with `dask worker ADDRESS`.")
        while not (present := self._workers()):
            time.sleep(_POLL_SECONDS)
        if new := sorted(present - self._checked):
            take_stock = stocktaker(self._needs)
            # One that dies meanwhile gives no answer, and gets no work either.
            answers = self._client.run(take_stock, workers=new, on_error="ignore")
            require_alike(self._needs, take_stock(), answers)
            self._checked.update(new)

    def _workers(self) -> set[str]:
        if self._client.status != "running":
            raise ConnectionError
        return set(self._client.nthreads())

    def _submit(self, task: Any, unit: Unit) -> Any:
        payload, values = packed(unit)
        key = f"{unit.function.__name__}-{secrets.token_hex(12)}"
        return self._client.submit(task, payload, *map(self._send, values), key=key)

    def _send(self, value: object) -> Any:
        """A task that yields the value as bytes. Unlike scattered data, it outlives the workers that hold it."""
        import cloudpickle

        fingerprint = self._fingerprints.of(value)
        if fingerprint not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"data-{self._mark}{len(self._sent)}"
                self._sent[fingerprint] = self._client.submit(bytes, cloudpickle.dumps(value), key=key)
        return self._sent[fingerprint]


def _task(needs: dict[str, Need]) -> Callable[..., Any]:
    """The function that runs a unit, unless its worker has other code: it then returns that worker's inventory.

    It travels by value and takes only bytes, so neither the scheduler nor a worker needs our code to load it.
    """
    take_stock = stocktaker({package: need for package, need in needs.items() if need.exact})
    ours, methods, topic = take_stock(), packed_registry(), _COMPILING

    def task(payload: bytes, *values: bytes) -> Any:
        import pickle

        from distributed import get_worker

        worker = get_worker()
        if (theirs := take_stock()) != ours:
            return {worker.address: theirs}

        from clustermi_framework._base.kernels import on_compiling
        from clustermi_framework._execution.packing import execute_packed

        with on_compiling(lambda: worker.log_event(topic, worker.address)):
            return execute_packed(payload, methods, *map(pickle.loads, values))

    return task
