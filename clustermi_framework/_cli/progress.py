"""The progress bar."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from clustermi_framework._cli.shared import tell

_SECONDS_BETWEEN_LINES = 15


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Callable[[str, int, int], None] | None]:
    """A live bar on a terminal. In a log file, a line now and then."""
    if quiet:
        yield None
    elif sys.stderr.isatty():
        with _live_bar() as update:
            yield update
    else:
        yield _log_lines()


@contextmanager
def _live_bar() -> Iterator[Callable[[str, int, int], None]]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Reading", total=None)

        def update(title: str, done: int, total: int) -> None:
            if done == 0:
                bar.reset(task, total=total, description=title)
            elif done == total:
                bar.reset(task, total=1, description="Finishing")
            else:
                bar.update(task, completed=done)

        yield update


def _log_lines() -> Callable[[str, int, int], None]:
    last = time.monotonic()

    def update(title: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last, filled = time.monotonic(), 20 * done // total
            tell(f"{title} [{'#' * filled:<20}] {done:,}/{total:,}")

    return update
