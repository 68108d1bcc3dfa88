"""The figure of `simulate`, drawn from plain rows with None in empty cells."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from clustermi_framework._base.arrays import Floats
from clustermi_framework._report import canvas as c
from clustermi_framework._report.comparison_figures import Rows
from clustermi_framework._report.lettering import INK, MUTED, fitted
from clustermi_framework._report.palette import colour_of, marker_of

# By the name of a line, its means and their Monte Carlo standard errors at each step of the factor.
Lines = dict[str, Floats]

MOST_SERIES, MOST_PANELS = 12, 16
MEASURES = {
    "ari": "Adjusted Rand index",
    "ari_full": "ARI with the full table",
    "total": "Total instability",
    "within": "Within instability",
    "between": "Between instability",
    "corrected": "Corrected instability",
    "k": "Chosen k",
    "seconds": "Seconds",
}
FACTORS = {"n": "Rows n", "missing": "Share missing τ", "m": "Imputations m", "rho": "Correlation ρ"}
_SYMBOLS = {"n": "n = ", "missing": "τ = ", "m": "m = ", "rho": "ρ = "}
_BASELINE_STYLES = ("--", ":", "-.")
_MOST_ACROSS = 4


def study(rows: Rows, factors: Sequence[str], baselines: Sequence[str], measure: str, by: str) -> Figure:
    """A measure against one factor: a line for each combination, and a panel for each value of the other factors."""
    (split, _), steps = panel_factors(rows, factors, by), values_of(rows, by)
    measured = [row for row in rows if row[f"{measure}_mean"] is not None]
    looks = _looks(rows, measured, baselines, by)
    panels = _gathered([row for row in measured if _series(row, by) in looks], split, measure, by, steps)
    across = _across([len(values_of(rows, key)) for key in split])
    down, tall, step = -(-len(panels) // across), 2.6 if len(panels) == 1 else 1.45, 6.45 / across
    entries = [(fitted(name, 2.8, c.SMALL), look) for name, look in looks.items()]
    above, span = c.key_overflow(entries, 6.3), _span(panels, measure)
    figure, heights = c.blank(down * (tall + 0.55) + 0.6 + above), c.round_ticks(*span)
    ticks = {x: _text(at) for x, at in enumerate(steps) if x % -(-len(steps) * across // 16) == 0}
    for place, (values, lines) in enumerate(panels.items()):
        box = (0.75 + place % across * step, 0.55 + (down - 1 - place // across) * (tall + 0.55), step - 0.2, tall)
        axes = c.panel(figure, box, (-0.4, len(steps) - 0.6), span, ("bottom",))
        _draw_lines(axes, lines, looks)
        heading = ", ".join(setting(key, value) for key, value in zip(split, values, strict=True))
        c.write(axes, 0.5, 1, fitted(heading, step - 0.05, 7.5), on="axes", shift=(0, 0.11), size=7.5)
        c.x_axis(axes, FACTORS.get(by, by.capitalize()) if place + across >= len(panels) else "", ticks)
        c.y_axis(axes, *(("", dict.fromkeys(heights, "")) if place % across else (MEASURES[measure], heights)))
        c.key(axes, [] if place else entries, 0.42 + above, 6.3)
    return figure


def values_of(rows: Rows, key: str) -> list[Any]:
    """The values that a column takes: numbers rising, and words as they come."""
    values = list(dict.fromkeys(row[key] for row in rows if row[key] is not None))
    return values if any(isinstance(value, str) for value in values) else sorted(values)


def panel_factors(rows: Rows, factors: Sequence[str], by: str) -> tuple[list[str], list[str]]:
    """The other factors that vary: those that get panels, and those averaged over for want of room."""
    split = [key for key in factors if key != by and len(values_of(rows, key)) > 1]
    averaged = []
    while math.prod(len(values_of(rows, key)) for key in split) > MOST_PANELS:
        averaged.append(split.pop(0))
    return split, averaged


def setting(factor: str, value: Any) -> str:
    return _SYMBOLS.get(factor, "") + _text(value)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.upper() if value in ("mcar", "mar", "mnar", "ar1") else value
    return f"{value:,.10g}"


def _across(sizes: list[int]) -> int:
    """Panels in a row. Where it can, a row holds the last factors whole, so that the columns line up."""
    across = 1
    for size in reversed(sizes):
        if across * size > _MOST_ACROSS:
            return across if across > 1 else 3
        across *= size
    return across


def _span(panels: Mapping[Any, Lines], measure: str) -> tuple[float, float]:
    means, errors = np.hstack([line for lines in panels.values() for line in lines.values()])
    low, high = float(np.nanmin(means - errors)), float(np.nanmax(means + errors))
    margin = 0.05 * max(high - low, 0.1)
    return low - margin if measure.startswith("ari") else 0.0, high + margin


def _draw_lines(axes: Axes, lines: Lines, looks: Mapping[str, dict[str, Any]]) -> None:
    """The user's combinations are set a little apart, so that equal ones do not hide each other."""
    own = [name for name, look in looks.items() if "marker" in look]
    for name, (means, errors) in lines.items():
        x = np.arange(len(means), dtype=np.float64)
        if name in own:
            x += (own.index(name) - (len(own) - 1) / 2) * min(0.06, 0.5 / len(own))
            bars = np.array([(x, means - errors), (x, means + errors)]).transpose(2, 0, 1)
            c.lines(axes, bars, looks[name]["colour"])
        elif len(x) == 1:
            x, means = np.array([-0.3, 0.3]), np.repeat(means, 2)
        c.curve(axes, x, means, **looks[name])


def _series(row: Mapping[str, Any], by: str) -> str:
    """A line along m joins the combinations that differ in m alone."""
    name = str(row["combination"])
    if by != "m" or row["m"] is None:
        return name
    return re.sub(r"(^| \+ )m=\d+(?=$| \+ )", "", name).removeprefix(" + ") or f"{row['imputer']} + {row['clusterer']}"


def _looks(rows: Rows, measured: Rows, baselines: Sequence[str], by: str) -> dict[str, dict[str, Any]]:
    """A line keeps the look of its first combination in every figure."""
    own = list(dict.fromkeys(row["combination"] for row in rows if row["combination"] not in baselines))
    looks: dict[str, dict[str, Any]] = {}
    for row in (row for row in measured if row["combination"] not in baselines):
        if len(looks) < MOST_SERIES:
            i = own.index(row["combination"])
            looks.setdefault(_series(row, by), {"colour": colour_of(i), "marker": marker_of(i), "linewidth": 1.2})
    present = {row["combination"] for row in measured}
    for i, name in enumerate(baselines):
        if name in present and (i < 5 or i == len(baselines) - 1):
            looks[name] = {"colour": MUTED if i > 2 else INK, "linestyle": _BASELINE_STYLES[min(i, 5) % 3]}
            looks[name]["linewidth"] = 1
    return looks


def _gathered(rows: Rows, split: Sequence[str], measure: str, by: str, steps: list[Any]) -> dict[Any, Lines]:
    """The lines of each panel. A baseline has no m, and holds at every step of it."""
    groups = defaultdict(list)
    for row in rows:
        for at in steps if row[by] is None else [row[by]]:
            place = tuple(row[key] for key in split), _series(row, by), steps.index(at)
            groups[place].append((row[f"{measure}_mean"], row[f"{measure}_mcse"] or 0.0))
    panels: dict[Any, Lines] = defaultdict(dict)
    for (values, name, x), found in groups.items():
        # Scenarios may share their data sets, so the mean of their errors stands as an upper bound.
        panels[values].setdefault(name, np.full((2, len(steps)), np.nan))[:, x] = np.mean(found, axis=0)
    return panels
