"""How a job runs and where it writes: all that is not in the spec."""

import logging
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.errors import InputError
from clustermi_framework._execution.remote import connected
from clustermi_framework._execution.runner import Progress, Runner
from clustermi_framework._methods.method import files_of
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._spec.run import RunSpec, draw_seed, methods_of
from clustermi_framework._storage.destination import Destination, Writer, claimed
from clustermi_framework._storage.manifest import is_drawn

_log = logging.getLogger("clustermi")


@dataclass(frozen=True)
class Context:
    """`client` is a Dask client or a scheduler's address. `inputs` are files that must not be replaced."""

    out: Path | None = None
    force: bool = False
    report: bool = True
    jobs: int | None = None
    client: Any = None
    progress: Progress | None = None
    inputs: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Workplace:
    """`spare_seed` is for a spec that has none. It stays the same when a stopped job resumes."""

    runner: Runner
    spare_seed: int
    destination: Destination | None
    context: Context

    def announce(self, title: str) -> None:
        """Name a step that is not cut into units, and so has no bar."""
        if self.context.progress is not None:
            self.context.progress(title, 0, 0)

    def publish(self, write: Writer, draw: Writer | None = None) -> None:
        """Write the result, if the job has a folder, and its report, if that is wanted."""

        def write_all(folder: Path) -> None:
            self.announce("Writing the results")
            write(folder)
            if draw is not None and self.context.report:
                self.announce("Drawing the report")
                _draw_safely(draw, folder)

        if self.destination is not None:
            self.destination.publish(write_all)


@contextmanager
def workplace(
    context: Context, names: Collection[str], specs: Iterable[RunSpec] = (), *, remember: bool = False
) -> Iterator[Workplace]:
    """Claim the folder for files of these names and reach the cluster, so that either fails before any work."""
    with ExitStack() as stack:
        destination = None
        if context.out is not None:
            inputs = {*context.inputs, *(path for spec in specs for path in files_read_by(spec))}
            names = [name for name in names if context.report or not is_drawn(name)]
            destination = stack.enter_context(claimed(context.out, names, force=context.force, inputs=inputs))
        client = stack.enter_context(connected(context.client)) if isinstance(context.client, str) else context.client
        checkpoints = destination.checkpoints if destination else None
        runner = Runner(context.jobs, client, checkpoints=checkpoints, progress=context.progress, remember=remember)
        seed = draw_seed() if checkpoints is None else checkpoints.seed(draw_seed)
        yield Workplace(runner, seed, destination, context)


def dataset_for(spec: DataSpec, data: object = None) -> Dataset:
    """The frame or array `data`, if there is one, or else the spec's file."""
    from clustermi_framework._reading.dataset import dataset_from, read_dataset

    if data is not None:
        return dataset_from(data, spec)
    if spec.path is None:
        raise InputError("data.path: This key is required. Give the table's file.")
    return read_dataset(spec)


def files_read_by(spec: RunSpec) -> Iterator[Path]:
    return files_of([spec.data.path, *methods_of(spec).values()])


def _draw_safely(draw: Writer, folder: Path) -> None:
    """A fault in a figure must not cost the result."""
    try:
        draw(folder)
    except OSError:
        raise
    except Exception as error:
        _log.warning("The result is saved, but its report failed: %r. `clustermi report --debug` shows where.", error)
