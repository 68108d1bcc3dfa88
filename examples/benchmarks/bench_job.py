"""Whole jobs: the paper's beside a scikit-learn loop, two cores beside one, and the command as a process."""

from measure import command, paper_table, seconds, show  # isort: skip

import json
import os
import tempfile
import time
from pathlib import Path

import numpy as np
from bench_kmeans import DATA, PAIRS, STARTS, TABLES, resampled, sklearn_loop, standardised

import clustermi_framework as clustermi

PAPER = {
    "k": 2,
    "m": TABLES,
    "seed": 1,
    "imputer": {"name": "jm-dp", "components": 5, "burn_in": 500, "thin": 100, "chains": 1},
    "clusterer": {"name": "kmeans", "starts": STARTS},
    "instability": {"name": "bootstrap", "pairs": PAIRS},
}
# R clusterMI 1.5 is not on hand everywhere. On one machine it took 149 s for this job, and the loop below 170 s.
R_OVER_LOOP = 149 / 170
TABLES_IN_LOOP = 5


def papers_job() -> None:
    table = paper_table()
    runs = [clustermi.run(PAPER, table, jobs=1).timings for _ in range(6)]
    stages = min(timings["cluster"] + timings["instability"] for timings in runs)
    whole = seconds(lambda: clustermi.run(PAPER, table, jobs=1), 5)
    completed = clustermi.impute(table, TABLES_IN_LOOP, imputer=PAPER["imputer"], seed=1, jobs=1)
    counts = resampled(len(table), 2 * PAIRS)
    loop = seconds(lambda: [sklearn_loop(standardised(X), counts, 2) for X in completed], 1) * TABLES / TABLES_IN_LOOP
    show("The paper's job, k-means and bootstrap", stages, f"scikit-learn loop (from {TABLES_IN_LOOP} tables)", loop)
    show("The paper's job, whole", whole, "R clusterMI (from its ratio to the loop)", R_OVER_LOOP * loop)
    print(f"The paper's job, imputation: {min(timings['impute'] for timings in runs):.2f} s")


def two_cores(folder: Path) -> None:
    """The least of three turns each, taken alternately, since a shared machine's speed drifts."""
    spec = {"data": {"path": str(DATA / "wine-missing-0.csv"), "truth": "cultivar"}, "k": "2-8", "m": 75, "seed": 1}
    (folder / "spec.json").write_text(json.dumps(spec))

    def from_python(jobs: int) -> float:
        start = time.perf_counter()
        clustermi.run(spec, jobs=jobs)
        return time.perf_counter() - start

    def as_a_command(jobs: int) -> float:
        return command("run", folder / "spec.json", "--jobs", jobs, "--no-report", "--out", folder / "two", "--force")[
            0
        ]

    for name, timed in {"from Python": from_python, "as a process": as_a_command}.items():
        one, two = np.min([[timed(1), timed(2)] for _ in range(3)], axis=0)
        print(f"Wine, k = 2 to 8, m = 75, {name}: one core {one:.1f} s, two {two:.1f} s, ratio {one / two:.2f}")


def as_a_process(folder: Path) -> None:
    print(f"clustermi --help: {np.median([command('--help')[0] for _ in range(5)]):.2f} s")
    job = ["run", DATA / "wine-missing-0.csv", "--truth", "cultivar", "--seed", "1", "--out", folder / "run", "--force"]
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "compiled")
    print(f"Wine on defaults with its report, the first run ever: {command(*job)[0]:.1f} s")
    for name, flags in {"on defaults": [], "at k = 3": ["--k", "3"]}.items():
        spent = [np.median([command(*job, *flags, *more)[0] for _ in range(3)]) for more in ([], ["--no-report"])]
        print(f"Wine {name}, later runs: {spent[0]:.1f} s with the report, {spent[1]:.1f} s without")


def main() -> None:
    papers_job()
    with tempfile.TemporaryDirectory() as folder:
        two_cores(Path(folder))
        as_a_process(Path(folder))


if __name__ == "__main__":
    main()
