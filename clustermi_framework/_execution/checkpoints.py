"""Finished units on disk, so that a stopped command can resume."""

import io
import json
import logging
import sqlite3
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from clustermi_framework._base.errors import InputError
from clustermi_framework._base.records import Records, Trace
from clustermi_framework._execution.units import Outcome

_log = logging.getLogger("clustermi")
_DAMAGE = (sqlite3.DatabaseError, zipfile.BadZipFile, ValueError, KeyError, EOFError)


class Checkpoints:
    """A SQLite file of outcomes by fingerprint. While it is open, no other process can use it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._writable = True
        try:
            self._database = _opened(path)
        except sqlite3.DatabaseError as error:
            if "locked" in str(error):
                raise InputError(
                    "Another command is writing this result. Wait for it, or give another --out."
                ) from None
            if isinstance(error, sqlite3.OperationalError):
                raise OSError(f"Cannot write {path}: {error}") from error
            _log.warning("The saved work in %s is damaged, and will be done again.", path.parent)
            path.unlink()
            self._database = _opened(path)

    def __len__(self) -> int:
        try:
            return int(self._database.execute("select count(*) from units").fetchone()[0])
        except sqlite3.DatabaseError:
            return 0

    def get(self, key: str) -> Outcome | None:
        """The saved outcome, or None if there is none or it cannot be read."""
        try:
            row = self._database.execute("select records, arrays from units where key = ?", (key,)).fetchone()
            return None if row is None else _decoded(*row)
        except _DAMAGE:
            return None

    def put(self, key: str, outcome: Outcome) -> None:
        self._write("insert or replace into units values (?, ?, ?)", (key, *_encoded(outcome)))

    def seed(self, draw: Callable[[], int]) -> int:
        """The seed for a spec without one: that of the stopped command, if there was one."""
        row = self._database.execute("select seed from seeds").fetchone()
        seed = draw() if row is None else int(row[0])
        self._write("insert or replace into seeds values (?)", (seed,))
        return seed

    def close(self) -> None:
        self._database.close()

    def _write(self, statement: str, values: tuple[object, ...]) -> None:
        if self._writable:
            try:
                self._database.execute(statement, values)
            except sqlite3.DatabaseError as error:
                self._writable = False
                _log.warning("Finished work can no longer be saved (%s). If stopped, it will be done again.", error)


def _opened(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=0, isolation_level=None)
    try:
        database.executescript(
            "pragma locking_mode = exclusive; pragma journal_mode = wal; pragma synchronous = normal;"
            "begin exclusive;"
            "create table if not exists units (key text primary key, records text, arrays blob);"
            "create table if not exists seeds (seed integer primary key);"
            "commit;"
        )
    except sqlite3.DatabaseError:
        database.close()
        raise
    return database


def _encoded(outcome: Outcome) -> tuple[str, bytes]:
    records, buffer = outcome.records, io.BytesIO()
    np.savez(buffer, allow_pickle=False, **outcome.arrays)
    traces = [vars(trace) | {"values": trace.values.tolist()} for trace in records.traces]
    return json.dumps([records.warnings, records.notes, traces, outcome.seconds]), buffer.getvalue()


def _decoded(text: str, content: bytes) -> Outcome:
    warnings, notes, traces, seconds = json.loads(text)
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        restored = [replace(Trace(**trace), values=np.array(trace["values"])) for trace in traces]
        return Outcome(dict(arrays), Records(warnings, notes, restored), seconds)
