"""Whether `Result.memberships` mean what they say, on overlapping groups with 20% of the cells missing.

For each row, the stated probability of its cluster is set beside whether that cluster is its true group, once clusters
and groups are paired. The runs are under `auto` with k given, ten imputations and no resampling.

    python examples/benchmarks/study_calibration.py [TABLES_A_DESIGN]
"""

import measure  # noqa: F401  (first, to keep BLAS to one thread)

# isort: split
import sys

import numpy as np
import pandas as pd
from generated import auto_run, paper_table, table_of, with_holes
from numpy.random import Generator
from scipy.optimize import linear_sum_assignment

from clustermi_framework import Integers, Table

BANDS = (0, 0.6, 0.8, 0.95, 1)


def round_groups(n: int, k: int, distance: float, rng: Generator) -> tuple[Table, Integers]:
    """Equally far apart, in six columns that all take part."""
    groups = rng.integers(k, size=n)
    centres = np.linalg.qr(rng.normal(size=(6, k))).Q.T * distance / np.sqrt(2)
    return with_holes(table_of(centres[groups] + rng.normal(size=(n, 6))), 0.2, rng), groups


def yes_no(n: int, rng: Generator) -> tuple[Table, Integers]:
    """Three classes, each of which says yes to its own four of twelve questions."""
    groups = rng.integers(3, size=n)
    chances = np.where(np.arange(12) % 3 == groups[:, None], 0.75, 0.25)
    return with_holes(table_of(1.0 * (rng.random(chances.shape) < chances), "binary"), 0.2, rng), groups


DESIGNS = {
    "2 groups 2.5 apart, n = 600": lambda rng: round_groups(600, 2, 2.5, rng),
    "3 groups 3 apart, n = 600": lambda rng: round_groups(600, 3, 3, rng),
    "3 groups 3 apart, n = 200": lambda rng: round_groups(200, 3, 3, rng),
    "3 classes of yes/no answers, n = 600": lambda rng: yes_no(600, rng),
    "the paper's, AR(1), rho = 0.6, 30% missing, n = 200": lambda rng: paper_table(200, 0.6, "ar1", False, rng),
}


def rows_of(table: Table, groups: Integers, seed: int) -> pd.DataFrame:
    k = int(groups.max()) + 1
    result = auto_run(table, seed, k=k, m=10, checks={"groups": False})
    assert result.memberships is not None
    counts = np.zeros((k, k))
    np.add.at(counts, (result.labels, groups), 1)
    partners = linear_sum_assignment(counts, maximize=True)[1]
    stated = result.memberships[np.arange(len(groups)), result.labels]
    return pd.DataFrame({"stated": stated, "right": partners[result.labels] == groups, "votes": result.confidence})


def main(tables: int = 10) -> None:
    everything = []
    for number, (name, draw) in enumerate(DESIGNS.items()):
        rng = np.random.default_rng(number)
        each = [rows_of(*draw(rng), seed) for seed in range(tables)]
        means = pd.DataFrame([rows.mean() for rows in each])
        excess = means["stated"] - means["right"]
        print(
            f"{name}: stated {means['stated'].mean():.3f}, right {means['right'].mean():.3f}, "
            f"difference {excess.mean():+.3f} (standard error {excess.sem():.3f}); "
            f"confidence {means['votes'].mean():.3f}",
            flush=True,
        )
        everything += each
    rows = pd.concat(everything)
    bands = rows.groupby(pd.cut(rows["stated"], BANDS), observed=True)
    print(bands.agg(rows=("right", "size"), stated=("stated", "mean"), right=("right", "mean")).round(3))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
