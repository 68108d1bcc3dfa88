"""How often the check for clusters raises a false alarm, and whether it finds the clusters of the wine tables.

Every table of the first part is one Gaussian cloud, so the check should fire on about 5% of them. To keep the study to
a few minutes it uses 19 null tables, two imputations, short chains and 10 starts; the check treats the table and its
null tables alike whatever these are. The wine tables are checked on the defaults.

    python examples/benchmarks/study_structure.py [TABLES_A_DESIGN]
"""

import measure  # noqa: F401  (first, to keep BLAS to one thread)

# isort: split
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clustermi_framework import RunSpec, run

DATA = Path(__file__).parent.parent / "data"
ROWS, COLUMNS = 100, 5
QUICK = {
    "k": [2, 3, 4],
    "m": 2,
    "imputer": {"name": "jm-dp", "burn_in": 60, "thin": 20, "chains": 1},
    "clusterer": {"name": "kmeans", "starts": 10},
    "instability": {"name": "bootstrap", "pairs": 1},
    "checks": {"structure": True, "null_tables": 19},
}


def cloud(correlation: float, rng: np.random.Generator) -> np.ndarray:
    """Equally correlated columns: the higher the correlation, the longer the cloud."""
    shared, own = rng.normal(size=(ROWS, 1)), rng.normal(size=(ROWS, COLUMNS))
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def at_random(values: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame(values).mask(rng.random(values.shape) < 0.2)


def by_first_column(values: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """The first column is whole; the others lack 35% of their cells where it is high, and 5% where it is low."""
    holes = rng.random(values.shape) < np.where(values[:, :1] > 0, 0.35, 0.05)
    holes[:, 0] = False
    return pd.DataFrame(values).mask(holes)


def mixed(values: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """One column is cut into two levels, and one into three."""
    frame = at_random(values, rng)
    frame[0] = pd.cut(frame[0], [-9, 0.3, 9], labels=["no", "yes"], ordered=False)
    frame[1] = pd.cut(frame[1], [-9, -0.5, 0.5, 9], labels=["b", "c", "a"], ordered=False)
    return frame


DESIGNS = {
    "round, 20% missing at random": (0.0, at_random),
    "elongated, 20% missing at random": (0.8, at_random),
    "elongated, missing by the first column": (0.8, by_first_column),
    "elongated, two discrete columns, 20% missing": (0.8, mixed),
}


def p_value(spec: dict[str, Any], data: pd.DataFrame) -> float:
    result = run(RunSpec(data={}, **spec), data.rename(columns=str), jobs=1)
    return float(result.checks["structure"]["p_value"])


def main(tables: int = 100) -> None:
    warnings.simplefilter("ignore")  # chains this short draw a warning now and then
    alarms = 0
    for number, (name, (correlation, holes)) in enumerate(DESIGNS.items()):
        rng = np.random.default_rng(number)
        p = np.array([p_value(QUICK | {"seed": seed}, holes(cloud(correlation, rng), rng)) for seed in range(tables)])
        alarms += np.count_nonzero(p <= 0.05)
        print(f"{name}: {np.count_nonzero(p <= 0.05)} false alarms in {tables}; mean p {p.mean():.2f}", flush=True)
    print(f"all: {alarms} in {tables * len(DESIGNS)} ({alarms / tables / len(DESIGNS):.1%})")
    for path in (DATA / f"wine{suffix}.csv" for suffix in ("", "-missing-0", "-missing-1")):
        start = time.process_time()
        p = p_value({"seed": 1, "checks": {"structure": True}}, pd.read_csv(path).drop(columns="cultivar"))
        print(f"{path.name}: p = {p:.3f}, in {time.process_time() - start:.0f} s with the run", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
