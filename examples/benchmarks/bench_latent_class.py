"""latent-class beside mclust and StepMix, for the same model, starts and tolerance, with each side's log-likelihood.

mclust starts once, from a hierarchy, and stops at a relative change of 1e-5; `me` is its EM alone, and then both
sides start from the same labels. StepMix makes 10 starts, and stops at a change of 1e-5 for each row.
"""

from measure import r_seconds, seconds, show  # isort: skip

import importlib.util
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from clustermi_framework import Column, Fit, Table
from clustermi_plugins import LatentClass
from clustermi_plugins.clusterers._mixtures.families import Family
from clustermi_plugins.clusterers._mixtures.fitting import Fitter
from clustermi_plugins.clusterers._mixtures.search import Search

K, STARTS, TOLERANCE = 4, 10, 1e-5
MCLUST = {"tied-diagonal": "EEI", "diagonal": "VVI", "tied": "EEE", "full": "VVV"}


def planted(n: int, numeric: int, binary: int) -> tuple[Table, np.ndarray]:
    """Overlapping groups of equal size, and their labels."""
    rng = np.random.default_rng(0)
    labels = rng.integers(K, size=n)
    numbers = rng.normal(size=(n, numeric)) + 0.8 * rng.normal(size=(K, numeric))[labels]
    answers = rng.random((n, binary)) < rng.uniform(0.1, 0.9, size=(K, binary))[labels]
    columns = [Column(f"x{j}") for j in range(numeric)] + [Column(f"y{j}", "binary", ("0", "1")) for j in range(binary)]
    return Table(np.hstack([numbers, answers]), tuple(columns)), labels


def plain(table: Table, covariance: str, starts: int, tolerance: float) -> Callable[[], Fit]:
    """A fit by maximum likelihood, with nothing chosen or selected."""
    model = LatentClass(
        covariance=covariance, tails="normal", select=False, shrinkage=0, starts=starts, tolerance=tolerance
    )
    return lambda: model.fit(table, K, np.random.default_rng(0))


def em_alone(table: Table, start: np.ndarray, covariance: str, tolerance: float) -> Fit:
    fitter = Fitter(table, Search(K, 1, tolerance, select=False), floored=False)
    return fitter.from_labels(start, Family(covariance, shrinkage=0), np.random.default_rng(0))


def beside_mclust(n: int) -> None:
    table, labels = planted(n, 10, 0)
    start = np.where(np.arange(n) % 3 == 0, labels, np.random.default_rng(1).integers(K, size=n))
    for covariance, name in MCLUST.items():
        for_each_row = TOLERANCE * abs(plain(table, covariance, 1, TOLERANCE)().log_likelihood) / n
        ours = seconds(plain(table, covariance, 1, for_each_row))
        job = f"latent-class ({covariance}), {n:,} rows"
        show(job, ours, "Mclust", r_seconds(["mclust"], f"Mclust(x, {K}, '{name}', verbose = FALSE)", table.values))
        ours = seconds(partial(em_alone, table, start, covariance, for_each_row), 10)
        alone = f"for (i in 1:10) me(x[, -1], '{name}', unmap(x[, 1]))"
        theirs = r_seconds(["mclust"], alone, np.column_stack([start, table.values]))
        show(job, ours, "me", theirs and theirs / 10)


def beside_stepmix(n: int, numeric: int, binary: int) -> None:
    table, _ = planted(n, numeric, binary)
    fit = plain(table, "diagonal", STARTS, TOLERANCE)
    job = f"latent-class, {n:,} rows, {numeric} numeric and {binary} yes/no columns"
    if importlib.util.find_spec("stepmix") is None:
        show(job, seconds(fit), "StepMix", None)
        return
    from stepmix.stepmix import StepMix

    parts = {"gaussian_diag": numeric, "binary": binary}
    measurement = {name: {"model": name, "n_columns": count} for name, count in parts.items() if count}
    peer = StepMix(K, measurement=measurement, n_init=STARTS, abs_tol=TOLERANCE, random_state=0, progress_bar=0)
    with warnings.catch_warnings(action="ignore"):
        show(job, seconds(fit), "StepMix", seconds(lambda: peer.fit(table.values), 1))
        print(f"  log-likelihood: ours {fit().log_likelihood:.2f}, StepMix {peer.score(table.values) * n:.2f}")


def main() -> None:
    for n in (500, 5_000):
        beside_mclust(n)
        for numeric, binary in ((10, 0), (0, 20), (10, 10)):
            beside_stepmix(n, numeric, binary)
    for n in (10_000, 100_000):
        table, _ = planted(n, 20, 0)
        model = LatentClass(covariance="full", tails=12)
        spent = seconds(partial(model.fit, table, K, np.random.default_rng(0)), 1)
        print(f"latent-class (full, heavy tails, 16 starts), k = {K}, {n:,} rows by 20 columns: {spent:.2f} s a fit")


if __name__ == "__main__":
    main()
