"""What sets each cluster apart: means and level shares by cluster, pooled over the imputations."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.table import Column
from clustermi_framework._results.analysis import Analysis
from clustermi_framework._statistics.draws import Drawn, by_column
from clustermi_framework._statistics.rubin import PooledEstimate, rubins_rules


@dataclass(frozen=True, eq=False)
class Profile:
    """A column's mean, or the share of one `level`. Arrays have an entry for each cluster, then one for all rows.

    `difference` is the distance from the entry for all rows, in standard deviations of all rows. `rows` counts the
    rows behind each entry; an entry is NaN if they are too few. `role` is "clustered", "auxiliary" or "described".
    """

    column: Column
    level: str | None
    role: str
    rows: Integers
    pooled: PooledEstimate
    deviation: Floats
    difference: Floats

    @property
    def name(self) -> str:
        return self.column.name if self.level is None else f"{self.column.name}: {self.level}"

    @property
    def redundant(self) -> bool:
        """Whether it is the first of two levels, which only mirrors the second."""
        return len(self.column.levels) == 2 and self.level == self.column.levels[0]

    @property
    def contrast(self) -> float:
        """The share of the variance that lies between the clusters."""
        return float(np.nansum(self.rows[:-1] * self.difference[:-1] ** 2) / max(self.rows[-1], 1))


def profiles(analysis: Analysis) -> list[Profile]:
    """The clusters are held fixed. Described columns are not imputed, so their missing cells are left out."""
    dataset, labels = analysis.dataset, analysis.assignment.labels
    found = [
        profile
        for drawn in by_column(dataset.table, analysis.cells)
        for profile in column_profiles(drawn, labels, "auxiliary" if drawn.column.auxiliary else "clustered")
    ]
    found.sort(key=lambda profile: profile.role != "clustered")
    described = () if dataset.described is None else by_column(dataset.described)
    return found + [profile for drawn in described for profile in column_profiles(drawn, labels, "described")]


def column_profiles(drawn: Drawn, labels: Integers, role: str) -> Iterator[Profile]:
    column, k = drawn.column, int(labels.max()) + 1
    if not len(drawn.observed):
        return
    groups = labels[drawn.rows], labels[drawn.holes]
    rows = _with_total(np.bincount(np.concatenate(groups), minlength=k))
    if column.kind == "numeric" or _has_numbers_for_levels(column):
        sums, squares, centre, unit = _moments(drawn, groups, k)
        yield _profile(column, None, role, rows, sums, squares, centre, unit)
        return
    size = len(column.levels)
    seen = np.bincount(drawn.observed.astype(np.intp) * k + groups[0], minlength=size * k)
    filled = [np.bincount(draw.astype(np.intp) * k + groups[1], minlength=size * k) for draw in drawn.draws]
    counts = _with_total((seen + np.array(filled)).reshape(-1, size, k)).astype(np.float64)
    for code, level in enumerate(column.levels):
        yield _profile(column, level, role, rows, counts[:, code], counts[:, code])


def _has_numbers_for_levels(column: Column) -> bool:
    try:
        return column.kind == "ordinal" and [float(level) for level in column.levels] == column.scores.tolist()
    except ValueError:
        return False


def _moments(drawn: Drawn, groups: tuple[Integers, Integers], k: int) -> tuple[Floats, Floats, float, float]:
    """Sums and sums of squares by imputation and cluster, on a scale where neither overflows nor cancels."""
    observed, draws = drawn.observed, drawn.draws
    if drawn.column.levels:
        observed, draws = (drawn.column.scores[codes.astype(np.intp)] for codes in (observed, draws))
    centre, unit = float(observed.mean()), float(np.ptp(observed)) or 1.0
    observed, draws = (observed - centre) / unit, (draws - centre) / unit
    sums, squares = (
        np.bincount(groups[0], observed**power, k) + np.array([np.bincount(groups[1], d**power, k) for d in draws])
        for power in (1, 2)
    )
    return _with_total(sums), _with_total(squares), centre, unit


def _profile(
    column: Column,
    level: str | None,
    role: str,
    rows: Integers,
    sums: Floats,
    squares: Floats,
    centre: float = 0.0,
    unit: float = 1.0,
) -> Profile:
    means = sums / np.where(rows > 0, rows, np.nan)
    df = np.where(rows > 1, rows - 1, np.nan)
    variances = np.maximum(squares - sums * means, 0) / df
    pooled = rubins_rules(means, variances / (df + 1), df)
    deviation = np.sqrt(variances.mean(axis=0))
    difference = (pooled.estimate - pooled.estimate[-1]) / (deviation[-1] if deviation[-1] > 0 else np.inf)
    rescaled = pooled._replace(estimate=centre + unit * pooled.estimate, standard_error=unit * pooled.standard_error)
    return Profile(column, level, role, rows, rescaled, unit * deviation, difference)


def _with_total(by_cluster: np.ndarray) -> np.ndarray:
    return np.concatenate([by_cluster, by_cluster.sum(axis=-1, keepdims=True)], axis=-1)


def most_telling(found: list[Profile], most: int) -> list[Profile]:
    """Those that differ most between the clusters, in their first order. Up to a quarter is kept for described ones."""
    ranked = sorted((profile for profile in found if not profile.redundant), key=lambda profile: -profile.contrast)
    reserved = [profile for profile in ranked if profile.role == "described"][: most // 4]
    kept = set(list(dict.fromkeys(reserved + ranked))[:most])
    return [profile for profile in found if profile in kept]
