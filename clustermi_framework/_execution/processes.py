"""Whether another process on this machine still runs, asked in a way that holds on Windows too."""

import os
import threading
import time

# A process's time of birth is worked out from the clock, and two readings differ a little.
_SLACK_SECONDS = 2.0


def born_at(pid: int) -> float:
    import psutil

    return float(psutil.Process(pid).create_time())


def is_alive(pid: int, born: float) -> bool:
    """A process that was born at another time has only inherited the number."""
    import psutil

    try:
        return abs(born_at(pid) - born) < _SLACK_SECONDS and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True


def end_with(parent: int) -> None:
    """End this process when that one ends, even if it is killed.

    `os.getppid` will not do: on Windows it never changes, and in a virtual environment it names a launcher.
    """
    import psutil

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        except psutil.NoSuchProcess:
            pass
        except psutil.AccessDenied:
            return
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
