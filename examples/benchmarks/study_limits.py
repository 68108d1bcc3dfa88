"""Are a log-normal column's mean and correlations recovered when 30% of it lies below a detection limit?

    python examples/benchmarks/study_limits.py [TABLES]

Each table has 300 rows of three log-normal columns, whose logarithms have a spread of 1 and correlations of 0.7 and
0.5 with the first. The first is censored at its 30th centile, and a tenth of the other cells is missing. Each
treatment's estimates, averaged over its imputations, are compared with those of the same table before censoring.
"""

import measure  # noqa: F401  (first, to keep BLAS to one thread)

# isort: split
import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

import clustermi_framework
from clustermi_framework import Floats

ROWS, IMPUTATIONS = 300, 6
CORRELATIONS = np.array([[1, 0.7, 0.5], [0.7, 1, 0.35], [0.5, 0.35, 1]])
LIMIT = round(float(np.exp(ndtri(0.3))), 3)
STATISTICS = ("mean", "mean of log", "spread of log", "correlation 0.7", "correlation 0.5")
# What is written into a cell below the limit, and the imputer of the holes.
TREATMENTS: dict[str, tuple[Any, str]] = {
    "jm-dp": (f"<{LIMIT}", "jm-dp"),
    "jm-gl": (f"<{LIMIT}", "jm-gl"),
    "half the limit": (LIMIT / 2, "jm-dp"),
    "as missing": (np.nan, "jm-dp"),
}


def statistics(amounts: Floats, others: Floats) -> list[float]:
    """The other columns are taken complete, so that only the treatment of the first is judged."""
    logs = np.log(amounts)
    return [amounts.mean(), logs.mean(), logs.std(), *np.corrcoef(logs, np.log(others.T))[0, 1:]]


def one_table(seed: int) -> dict[str, Floats]:
    rng = np.random.default_rng(seed)
    truth = np.exp(rng.multivariate_normal(np.zeros(3), CORRELATIONS, ROWS))
    others = np.where(rng.random((ROWS, 2)) < 0.1, np.nan, truth[:, 1:])
    found = {"complete": np.array(statistics(truth[:, 0], truth[:, 1:]))}
    for name, (entry, imputer) in TREATMENTS.items():
        frame = pd.DataFrame(others, columns=["y", "z"])
        frame["x"] = [entry if amount < LIMIT else amount for amount in truth[:, 0]]
        options = {"bounds": dict.fromkeys("xyz", (0, None))}
        tables = clustermi_framework.impute(
            frame, IMPUTATIONS, imputer=imputer, k=2, data_options=options, seed=seed, jobs=1
        )
        found[name] = np.mean([statistics(table["x"].to_numpy(float), truth[:, 1:]) for table in tables], axis=0)
    return found


def main(tables: int) -> None:
    warnings.simplefilter("ignore")
    results = [one_table(seed) for seed in range(tables)]
    complete = np.array([result["complete"] for result in results])
    print(f"| | {' | '.join(STATISTICS)} |\n|{' --- |' * (len(STATISTICS) + 1)}")
    print(f"| before censoring | {' | '.join(f'{value:.3f}' for value in complete.mean(axis=0))} |")
    for name in TREATMENTS:
        errors = np.array([result[name] for result in results]) - complete
        margins = errors.std(axis=0, ddof=1) / np.sqrt(tables)
        cells = (f"{bias:+.3f} ({margin:.3f})" for bias, margin in zip(errors.mean(axis=0), margins, strict=True))
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
