"""A note of which command is using a folder of saved work. It needs no file lock, which a network share may lack."""

import json
import os
import socket
from pathlib import Path

from clustermi_framework._base.errors import InputError
from clustermi_framework._execution.processes import born_at, is_alive

_BUSY = "Another command is writing this result. Wait for it, or give another --out."


class Ownership:
    """Refuses a folder that a running command of this machine has noted as its own.

    Whether a command on another machine still runs cannot be told from here. `elsewhere` names that machine.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.elsewhere: str | None = None
        try:
            self._write("x")
        except FileExistsError:
            host, pid, born = self._read()
            if host not in ("", socket.gethostname()):
                self.elsewhere = host
            elif host and is_alive(pid, born):
                raise InputError(_BUSY) from None

    def take(self) -> None:
        self._write("w")

    def refusal(self) -> InputError:
        return InputError(f"{_BUSY} It was started on {self.elsewhere}; if it has ended, delete {self._path}.")

    def release(self) -> None:
        self._path.unlink(missing_ok=True)

    def _write(self, mode: str) -> None:
        note = json.dumps([socket.gethostname(), os.getpid(), born_at(os.getpid())])
        with self._path.open(mode, encoding="utf-8") as file:
            file.write(note)

    def _read(self) -> tuple[str, int, float]:
        try:
            host, pid, born = json.loads(self._path.read_bytes())
            return str(host), int(pid), float(born)
        except (FileNotFoundError, ValueError, TypeError):
            return "", 0, 0.0
