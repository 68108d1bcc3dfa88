import json

import pytest

from running import QUICK, WINE

# Each call leaves a mark, and waits while the file `hold` exists once there are enough marks. Tests can so stop a
# command at a known point, with no race against its speed.
GATED = '''
import os, pathlib, time, uuid
import numpy as np
from clustermi_framework import Clusterer, Preparer, Table, hookimpl

def pass_gate(method):
    folder = pathlib.Path(method.folder)
    (folder / f"{os.getpid()}-{uuid.uuid4()}").touch()
    while (folder.parent / "hold").exists() and len(os.listdir(folder)) > method.after:
        (folder.parent / f"waiting-{os.getpid()}").touch()
        time.sleep(0.02)

class Jitter(Preparer):
    """Shift each column a little, at random."""

    name = "gated"
    folder: str
    after: int = 0

    def fit(self, table, rng):
        pass_gate(self)
        shift = rng.normal(0, 0.1, len(table.columns))
        return lambda rows: Table(rows.values + shift, rows.columns)

@hookimpl
def clustermi_preparers():
    return [Jitter]

class Gated(Clusterer):
    """Cut the first column at its quantiles, jittered."""

    name = "gated"
    folder: str
    after: int = 0

    def cluster(self, X, k, rng):
        pass_gate(self)
        x = X[:, -1] + rng.normal(0, 0.1, len(X))
        return np.searchsorted(np.quantile(x, np.arange(1, k) / k), x)

@hookimpl
def clustermi_clusterers():
    return [Gated]
'''


class Gate:
    def __init__(self, folder):
        self.folder, self.marks, self.plugin = folder, folder / "marks", folder / "gated.py"
        self.marks.mkdir()
        self.plugin.write_text(GATED)

    def method(self, after=0):
        return {"name": "gated", "folder": str(self.marks), "after": after}

    def close(self):
        (self.folder / "hold").touch()

    def open(self):
        (self.folder / "hold").unlink(missing_ok=True)

    def waiting(self):
        """The ids of the processes that are held."""
        return [int(path.name.removeprefix("waiting-")) for path in self.folder.glob("waiting-*")]

    def take_calls(self):
        """The number of calls since this was last asked."""
        return len([path.unlink() for path in list(self.marks.iterdir())])


@pytest.fixture
def auto_spec(tmp_path):
    """Writes a short spec under the preset auto, on four columns of the wine table."""

    def write(**keys):
        data = {"path": str(WINE), "columns": ["alcohol", "flavanoids", "hue", "proline"]}
        spec = {"preset": "auto", "data": data, "k": [1, 2, 3], "m": 3, "seed": 1, "stopping": {"most_m": 6}}
        spec |= {"imputer": QUICK["imputer"], "instability": QUICK["instability"]}
        (tmp_path / "auto.json").write_text(json.dumps(spec | keys))
        return tmp_path / "auto.json"

    return write


@pytest.fixture
def gate(tmp_path):
    gate = Gate(tmp_path)
    yield gate
    gate.open()
