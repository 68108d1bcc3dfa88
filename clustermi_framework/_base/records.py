"""What a method has to say beside its return value: warnings, notes and convergence traces."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from clustermi_framework._base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Trace:
    """One statistic along one chain. See `record_trace`."""

    name: str
    values: Floats
    burn_in: int = 0
    thin: int = 0
    option: str = ""


@dataclass
class Records:
    """All that was recorded during a piece of work, each message once."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)

    def pass_on(self) -> None:
        """Repeat the messages to whoever is recording now."""
        for message in self.warnings:
            record_warning(message)
        for message in self.notes:
            record_note(message)


_current: ContextVar[Records | None] = ContextVar("clustermi_records", default=None)


@contextmanager
def recording() -> Iterator[Records]:
    """Collect what this thread records inside the block."""
    records = Records()
    token = _current.set(records)
    try:
        yield records
    finally:
        _current.reset(token)


def is_recording() -> bool:
    """Whether this thread is inside a `recording` block."""
    return _current.get() is not None


def record_warning(message: str) -> None:
    """Put a fallback or a doubt among the result's warnings. Outside a run it is a Python warning.

    Equal messages are reported once, so leave out whatever changes from one fit to the next.
    """
    records = _current.get()
    if records is None:
        warnings.warn(message, stacklevel=2)
    elif message not in records.warnings:
        records.warnings.append(message)


def record_note(message: str) -> None:
    """Put a choice that needs no action, such as a default adapted to the table's size, among the result's notes."""
    records = _current.get()
    if records is not None and message not in records.notes:
        records.notes.append(message)


def record_trace(name: str, values: ArrayLike, *, burn_in: int = 0, thin: int = 0, option: str = "") -> None:
    """Hand over one statistic of one chain, for the convergence check and the report.

    Parameters
    ----------
    name : str
        The statistic, such as "mean of age". Traces of the same name are taken for parallel chains.
    values : array of shape (steps,)
    burn_in : int
        How many leading values precede convergence by design, and are left out of R-hat.
    thin : int
        How many values lie between two imputations, or 0 if the chain yields only one.
    option : str
        The imputer's option to raise if the chains have not converged.
    """
    records = _current.get()
    if records is not None:
        records.traces.append(Trace(name, np.array(values, dtype=np.float64).ravel(), int(burn_in), int(thin), option))
