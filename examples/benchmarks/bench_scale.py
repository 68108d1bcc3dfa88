"""The command on long and wide tables: time and peak memory of the whole process, on all cores."""

from measure import command  # isort: skip

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd


def write_groups(path: Path, n: int, p: int, k: int) -> None:
    """k spherical groups whose centres are standard normal, with 20% of the cells missing."""
    rng = np.random.default_rng(1)
    centres, groups = rng.normal(size=(k, p)), rng.integers(k, size=n)
    values = np.where(rng.random((n, p)) < 0.2, np.nan, centres[groups] + rng.normal(size=(n, p)))
    pd.DataFrame(values.round(4)).add_prefix("x").assign(group=groups).to_csv(path, index=False)


def run(folder: Path, n: int, p: int, k: int, *flags: str) -> tuple[float, float]:
    write_groups(folder / "table.csv", n, p, k)
    out = ["--out", folder / "run", "--force"]
    spent, peak = command("run", folder / "table.csv", "--truth", "group", "--seed", "1", *flags, *out)
    found = json.loads((folder / "run/result.json").read_text())
    stages = ", ".join(f"{stage} {time:.1f}" for stage, time in found["timings"].items())
    print(
        f"{n:,} rows by {p} columns, {' '.join(flags) or 'defaults'}: {spent:.1f} s ({stages}), {peak:.2f} GB; "
        f"k = {found['k']}, ARI {found['ari']:.3f}, report {(folder / 'run/report.html').stat().st_size / 1e6:.1f} MB",
        flush=True,
    )
    return sum(found["timings"].values()), peak


def pool(folder: Path, n: int, m: int, k: int) -> None:
    """Each partition moves a fifth of the rows at random, so that nearly all rows differ."""
    rng = np.random.default_rng(1)
    groups = rng.integers(k, size=n, dtype=np.int8)
    noisy = {f"m{i}": np.where(rng.random(n) < 0.2, rng.integers(k, size=n, dtype=np.int8), groups) for i in range(m)}
    pd.DataFrame(noisy).to_csv(folder / "partitions.csv", index=False)
    spent, peak = command("pool", folder / "partitions.csv", "--k", k, "--out", folder / "pooled")
    found = pd.crosstab(pd.read_csv(folder / "pooled/labels.csv")["cluster"], groups).max().sum() / n
    print(f"pool, {n:,} rows by {m} partitions: {spent:.1f} s, {peak:.2f} GB; {found:.2%} of rows in their group")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, before = Path(name), None
        for n in (1_000, 10_000, 100_000):
            now = run(folder, n, 20, 5, "--k", "5", "--m", "20")
            if before:
                time, memory = np.divide(now, before)
                print(f"  ten times the rows: {time:.1f} times the computing, {memory:.1f} times the memory")
            before = now
        run(folder, 500, 200, 3)
        pool(folder, 1_000_000, 50, 5)


if __name__ == "__main__":
    main()
