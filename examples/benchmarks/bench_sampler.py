"""The jm-dp sampler: its time on one core, and what its defaults for large and wide tables do to the imputations."""

from measure import paper_table, seconds  # isort: skip

import time
from functools import partial

import numpy as np

from clustermi_framework import Column, Table
from clustermi_framework._base.partitions import adjusted_rand_index
from clustermi_plugins.clusterers.kmeans import KMeans
from clustermi_plugins.imputers.jm_dp import JMDP

GROUPS = 5


def table_of(values: np.ndarray) -> Table:
    return Table(values, tuple(Column(f"x{j}") for j in range(values.shape[1])))


def run_chain(imputer: JMDP, table: Table, m: int) -> None:
    for _ in imputer.impute(table, m, GROUPS, np.random.default_rng(0)):
        pass


def grouped(n: int, p: int) -> tuple[Table, np.ndarray, np.ndarray]:
    """A table of five groups and two common factors with 20% of its cells removed, all its cells, and the groups."""
    rng = np.random.default_rng(0)
    groups = rng.integers(GROUPS, size=n)
    factors = 0.4 * rng.normal(size=(n, 2)) @ rng.normal(size=(2, p))
    truth = rng.normal(size=(GROUPS, p))[groups] + factors + rng.normal(size=(n, p))
    return table_of(np.where(rng.random((n, p)) < 0.2, np.nan, truth)), truth, groups


def judge(title: str, imputer: JMDP, n: int, p: int) -> None:
    """One chain of 19 imputations, whose range should cover 90% of the removed cells."""
    table, truth, groups = grouped(n, p)
    start = time.process_time()
    tables = np.array(list(imputer.impute(table, 19, GROUPS, np.random.default_rng(0))))
    spent = time.process_time() - start
    draws, removed = tables[:, table.missing], truth[table.missing]
    covered = np.mean((draws.min(axis=0) < removed) & (removed < draws.max(axis=0)))
    error = np.sqrt(np.mean((draws.mean(axis=0) - removed) ** 2))
    scaled = ((values - values.mean(axis=0)) / values.std(axis=0) for values in tables[::4])
    ari = np.mean([adjusted_rand_index(KMeans().cluster(X, GROUPS, np.random.default_rng(0)), groups) for X in scaled])
    print(f"{n:,} x {p}, {title}: {spent:.1f} s, coverage {covered:.3f}, RMSE {error:.3f}, ARI {ari:.3f}", flush=True)


def papers_job() -> None:
    """The time depends on how many components the chain keeps, so it is taken on several tables."""
    imputer = JMDP(components=5, burn_in=500, thin=100, chains=1)
    times = [seconds(partial(run_chain, imputer, table_of(paper_table(seed=seed)), 50)) for seed in range(6)]
    print(f"The paper's job, 5,500 sweeps: mean {np.mean(times):.2f} s, from {min(times):.2f} to {max(times):.2f} s")


def growth() -> None:
    """One of the two chains of a run with m = 20, on defaults."""
    before = None
    for n in (1_000, 10_000, 100_000):
        spent = seconds(partial(run_chain, JMDP(), grouped(n, 20)[0], 10), repeats=1)
        ratio = f", {spent / before:.1f} times a tenth of the rows" if before else ""
        print(f"{n:,} x 20, one chain of 10 imputations: {spent:.1f} s{ratio}", flush=True)
        before = spent


def main() -> None:
    papers_job()
    judge("burn-in 500 and thinning 100", JMDP(burn_in=500, thin=100), 10_000, 20)
    judge("burn-in 200 and thinning 20, the shortest defaults", JMDP(burn_in=200, thin=20), 10_000, 20)
    judge("defaults", JMDP(), 500, 200)
    short = {"burn_in": 50, "thin": 5}
    judge("short chain, default covariance", JMDP(**short), 500, 200)
    judge("short chain, the source's covariance", JMDP(**short, block_size=200, prior_strength=1), 500, 200)
    growth()


if __name__ == "__main__":
    main()
