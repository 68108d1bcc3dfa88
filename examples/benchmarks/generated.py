"""Generated tables of one group and of several, for the studies of the verdict and of the rules for k."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from clustermi_framework import Column, Floats, Integers, Result, Table, run

PATTERNS = ("equal", "ar1", "blocks", "random", "faint")


def correlations(pattern: str, p: int, rng: Generator) -> Floats:
    rho, column = rng.uniform(0.2, 0.8), np.arange(p)
    if pattern == "random":
        return np.asarray(np.corrcoef(rng.normal(size=(p, p + 3))))
    block = column % rng.integers(2, 4)
    matrix = {
        "equal": np.full((p, p), rho),
        "ar1": rho ** np.abs(column[:, None] - column),
        "blocks": rho * (block[:, None] == block),
        "faint": np.full((p, p), rho / 4),
    }[pattern]
    return np.where(np.eye(p, dtype=bool), 1.0, matrix)


def table_of(values: Floats, kind: str = "numeric") -> Table:
    """All columns are of this kind; levels are counted from 0."""
    return Table(values, tuple(_column(f"x{j}", kind, cells) for j, cells in enumerate(values.T)))


def _column(name: str, kind: str, cells: Floats) -> Column:
    levels = () if kind == "numeric" else tuple(str(level) for level in range(int(np.nanmax(cells)) + 1))
    return Column(name, kind, levels)  # type: ignore[arg-type]


def with_holes(table: Table, share: float, rng: Generator, driver: Floats | None = None) -> Table:
    """At random; or, given a standard normal driver, as in the paper's MAR, which keeps the first column whole."""
    chances = np.full(table.values.shape, share)
    if driver is not None:
        chances[:] = ndtr(np.sqrt(2) * ndtri(share) + driver)[:, None]
        chances[:, 0] = 0
    return Table(np.where(rng.random(chances.shape) < chances, np.nan, table.values), table.columns)


def _t(z: Floats, rng: Generator) -> Table:
    freedom = rng.choice([3, 4, 5, 10])
    return table_of(z / np.sqrt(rng.chisquare(freedom, (len(z), 1)) / freedom))


def _five_point(z: Floats, rng: Generator) -> Table:
    centres = 2 + rng.uniform(-1, 1, z.shape[1]) * rng.integers(2)
    return table_of(np.clip(np.round(centres + z * rng.uniform(0.9, 1.5)), 0, 4), "ordinal")


def _wild_cell(z: Floats, rng: Generator) -> Table:
    values = np.round(20 + z, 1)
    values[rng.integers(len(z)), rng.integers(z.shape[1])] *= 10
    return table_of(values)


def _unrelated_mixed(z: Floats, rng: Generator) -> Table:
    n = len(z)
    yes_no = table_of(1.0 * (rng.random((n, 2)) < [0.5, 0.15]), "binary")
    nominal = table_of(1.0 * rng.integers([4, 9], size=(n, 2)), "categorical")
    parts = (table_of(z), yes_no, nominal)
    columns = [column for part in parts for column in part.columns]
    renamed = tuple(Column(f"x{j}", column.kind, column.levels) for j, column in enumerate(columns))
    return Table(np.hstack([part.values for part in parts]), renamed)


def _one_factor_yes_no(z: Floats, rng: Generator) -> Table:
    n, p = len(z), z.shape[1] + 3
    loadings = rng.uniform(0.5, 0.85, p)
    latent = z[:, :1] * loadings + np.sqrt(1 - loadings**2) * rng.normal(size=(n, p))
    return table_of(1.0 * (latent > rng.uniform(-1, 1, p)), "binary")


# From correlated standard normal columns to a table of one group.
ONE_GROUP: dict[str, Callable[[Floats, Generator], Table]] = {
    "Gaussian": lambda z, rng: table_of(z),
    "log-normal": lambda z, rng: table_of(np.exp(z * rng.uniform(0.5, 1.2))),
    "t": _t,
    "five-point": _five_point,
    "unrelated mixed columns": _unrelated_mixed,
    "one-factor yes/no": _one_factor_yes_no,
    "a wild cell": _wild_cell,
    "floors of zeros": lambda z, rng: table_of(np.maximum(np.exp(z) - rng.uniform(0.1, 1, z.shape[1]), 0)),
    "exponential": lambda z, rng: table_of(-np.log(ndtr(-z))),
    "uniform": lambda z, rng: table_of(ndtr(z)),
    "Gaussian, MAR": lambda z, rng: table_of(z),
}


def one_group(kind: str, n: int, p: int, pattern: str, rng: Generator) -> Table:
    """With 15% of the cells missing."""
    z = rng.normal(size=(n, p)) @ np.linalg.cholesky(correlations(pattern, p, rng)).T
    return with_holes(ONE_GROUP[kind](z, rng), 0.15, rng, z[:, 0] if kind.endswith("MAR") else None)


def paper_covariance(rho: float, design: str) -> Floats:
    """Of the five columns in which the paper's two groups differ by 2."""
    lags = np.abs(np.subtract.outer(np.arange(5), np.arange(5)))
    return np.asarray(rho ** (lags if design == "ar1" else np.minimum(lags, 1)))


def paper_table(n: int, rho: float, design: str, mar: bool, rng: Generator) -> tuple[Table, Integers]:
    """With 30% of the cells missing."""
    groups, values = rng.integers(2, size=n), rng.normal(size=(n, 10))
    values[:, 5:] = values[:, 5:] @ np.linalg.cholesky(paper_covariance(rho, design)).T + 2 * groups[:, None]
    return with_holes(table_of(values), 0.3, rng, values[:, 0] if mar else None), groups


LAYOUTS = ("even", "unequal sizes", "unequal distances", "on a line")


def separated(k: int, layout: str, rng: Generator) -> tuple[Table, Integers]:
    """Round groups in 4 to 8 columns, the nearest two 6 deviations apart, with 10% of the cells missing."""
    n, p = 100 + 50 * k, int(rng.integers(4, 9))
    centres = max((rng.normal(size=(k, p)) for _ in range(30)), key=lambda each: _nearest(each) / each.std())
    if layout == "on a line":
        centres = np.outer(np.arange(k), np.ones(p))
    centres *= 6 / _nearest(centres)
    if layout == "unequal distances":
        centres[: k // 2] += 4 * (centres[: k // 2].mean(axis=0) - centres[k // 2 :].mean(axis=0))
    sizes = np.geomspace(1, 8, k) if layout == "unequal sizes" else np.ones(k)
    groups = rng.choice(k, n, p=sizes / sizes.sum())
    return with_holes(table_of(centres[groups] + rng.normal(size=(n, p))), 0.1, rng), groups


def _own_shapes(noise: Floats, groups: Integers, rng: Generator) -> Floats:
    for group in np.unique(groups):
        root = np.linalg.cholesky(correlations("random", noise.shape[1], rng)) * rng.uniform(0.7, 1.2)
        noise[groups == group] = noise[groups == group] @ root.T
    return noise


OVERLAPPING = ("round", "correlated", "own shapes", "t", "skewed", "log-normal", "five-point", "yes/no")


def overlapping(k: int, n: int, distance: float, kind: str, rng: Generator) -> tuple[Table, Integers]:
    """Groups in 4 to 12 columns, the nearest two so many deviations apart, with 15% of the cells missing."""
    p, sizes = int(rng.integers(4, 13)), np.geomspace(1, rng.choice([1, 3]), k)
    groups = rng.choice(k, n, p=sizes / sizes.sum())
    if kind == "yes/no":
        typical, faithful = rng.random((k, 8 + 2 * k)) < 0.5, ndtr(distance / 4.5)
        answers = typical[groups] == (rng.random((n, 8 + 2 * k)) < faithful)
        return with_holes(table_of(1.0 * answers, "binary"), 0.15, rng), groups
    centres = max((rng.normal(size=(k, p)) for _ in range(3)), key=lambda each: _nearest(each) / each.std())
    noise = rng.normal(size=(n, p))
    if kind == "t":
        noise /= np.sqrt(rng.chisquare(5, (n, 1)) / 3)
    if kind == "skewed":
        noise = (rng.gamma(3, size=(n, p)) - 3) / np.sqrt(3)
    if kind == "own shapes":
        noise = _own_shapes(noise, groups, rng)
    values = centres[groups] * distance / _nearest(centres) + noise
    if kind in ("correlated", "skewed"):
        values = values @ np.linalg.cholesky(correlations("ar1", p, rng)).T
    standard = (values - values.mean(axis=0)) / values.std(axis=0)
    if kind == "five-point":
        return with_holes(table_of(np.clip(np.round(2 + 1.2 * standard), 0, 4), "ordinal"), 0.15, rng), groups
    return with_holes(table_of(np.exp(0.7 * standard) if kind == "log-normal" else values), 0.15, rng), groups


def two_classes(n: int, p: int, share: float, rng: Generator) -> Table:
    """Yes/no answers of which four in five follow the class, with 15% of the cells missing."""
    answers = (rng.random((n, 1)) < share) == (rng.random((n, p)) < 0.8)
    return with_holes(table_of(1.0 * answers, "binary"), 0.15, rng)


def _nearest(centres: Floats) -> float:
    distances = np.linalg.norm(centres[:, None] - centres, axis=2)
    return float(distances[np.triu_indices(len(centres), 1)].min())


def auto_run(table: Table, seed: int, **keys: Any) -> Result:
    """A whole run under `auto`, less the resampling and further imputations, which come after k is chosen."""
    frame = pd.DataFrame(table.values, columns=[column.name for column in table.columns])
    kinds = {column.name: column.kind for column in table.columns}
    spec = {"preset": "auto", "data": {"kinds": kinds}, "m": 5, "instability": "none", "seed": seed} | keys
    with warnings.catch_warnings(action="ignore"):
        return run(spec, frame, jobs=1)
