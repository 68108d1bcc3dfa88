"""Running units on a Dask distributed cluster."""

import logging
import secrets
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from clustermi_framework._base.errors import InputError, PluginError
from clustermi_framework._execution.fingerprints import Fingerprints
from clustermi_framework._execution.local import Finished
from clustermi_framework._execution.packing import can_travel, execute_packed, packed
from clustermi_framework._execution.units import Unit
from clustermi_framework._methods.naming import described

_CONNECT_SECONDS = 5
_log = logging.getLogger("clustermi")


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

    def run(self, units: Sequence[Unit]) -> Finished:
        from distributed import KilledWorker, as_completed

        for method in {id(method): method for unit in units for method in unit.methods}.values():
            if not can_travel(method):
                raise PluginError(f"{described(method)} cannot be pickled for a worker. Run without the cluster.")
        if not self._client.nthreads():
            _log.warning("The scheduler has no worker yet. Waiting for one: start it with `dask worker ADDRESS`.")
        positions = {self._submit(unit): position for position, unit in enumerate(units)}
        try:
            for future in as_completed(list(positions), loop=self._client.loop):
                # Should the worker die before the outcome is fetched, this waits until it has been computed again.
                yield positions[future], future.result()
                del positions[future]
        except KilledWorker as error:
            raise PluginError(f"One unit of work killed several workers in turn; see their logs. {error}") from error
        except CancelledError as error:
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

    def _submit(self, unit: Unit) -> Any:
        payload, values = packed(unit)
        key = f"{unit.function.__name__}-{secrets.token_hex(12)}"
        return self._client.submit(execute_packed, payload, *map(self._send, values), key=key)

    def _send(self, value: object) -> Any:
        """A task that yields the value. Unlike scattered data, it outlives the workers that hold its result."""
        import cloudpickle

        fingerprint = self._fingerprints.of(value)
        if fingerprint not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"data-{self._mark}{len(self._sent)}"
                self._sent[fingerprint] = self._client.submit(cloudpickle.loads, cloudpickle.dumps(value), key=key)
        return self._sent[fingerprint]
