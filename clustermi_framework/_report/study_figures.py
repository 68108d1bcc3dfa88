"""The figures of `compare` and `simulate`, drawn from plain rows with None in empty cells."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from clustermi_framework._report import canvas as c
from clustermi_framework._report.lettering import INK, MUTED, fitted
from clustermi_framework._report.palette import DARK, LIGHT, colour_of, marker_of

Rows = Sequence[Mapping[str, Any]]

MOST_RANKED, MOST_COMPARED, MOST_SERIES, MOST_PANELS = 40, 25, 12, 16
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


def ranking(rows: Rows, ranked_by: str) -> Figure:
    shown = [row for row in rows if row["error"] is None][:MOST_RANKED]
    names, left = c.row_names(
        [f"{row['rank']:.0f}. {row['combination']}{' *' * bool(row['caveat'])}" for row in shown], 2.9
    )
    wanted = dict.fromkeys([ranked_by, "total", "ari"])
    measures = [key for key in wanted if key == "total" or any(row[key] is not None for row in shown)]
    y, height, step = np.arange(len(shown)), 0.26 * len(shown), (c.WIDTH - left) / len(measures)
    figure = c.blank(height + 1.0)
    for place, measure in enumerate(measures):
        values, between = (np.array([row[key] or 0.0 for row in shown]) for key in (measure, "between"))
        if measure == "total":
            values = np.maximum(values, between)
        span = (min(0, values.min()), 1 if measure == "ari" else 1.05 * max(values.max(), 0.01))
        axes = c.panel(figure, (left + place * step, 0.55, step - 0.3, height), span, (len(y) - 0.5, -0.5), ("left",))
        c.boxes(axes, 0, values, y - 0.32, y + 0.32, DARK)
        if measure == "total":
            c.boxes(axes, values - between, values, y - 0.32, y + 0.32, LIGHT)
            c.key(axes, [("Within", c.swatch(DARK)), ("Between", c.swatch(LIGHT))], 0.2)
        c.x_axis(
            axes,
            MEASURES[measure].replace(" instability", "").replace("Adjusted Rand index", "ARI with the truth"),
            c.round_ticks(*span, 3),
            grid=True,
        )
        c.name_rows(axes, [] if place else names)
    return figure


def agreement(matrix: Mapping[str, Mapping[str, float]]) -> Figure:
    shown = list(matrix)[:MOST_COMPARED]
    names, left = c.row_names([f"{rank}. {name}" for rank, name in enumerate(shown, 1)], 2.7)
    values, count = np.array([[matrix[a][b] for b in shown] for a in shown]), len(shown)
    width = min(c.WIDTH - left - 0.3, max(2.4, 0.55 * count))
    height = count * float(np.clip(width / count, 0.18, 0.34))
    figure = c.blank(height + 1.15, left + width + 0.3)
    axes = c.panel(figure, (left, 0.78, width, height), (-0.5, count - 0.5), (count - 0.5, -0.5))
    texts = [[f"{value:z.2f}" for value in row] for row in values] if width / count > 0.34 else None
    c.heat_map(axes, values.clip(0, 1), c.SHADES, texts)
    c.name_rows(axes, names)
    for x in range(count):
        c.write(axes, x, 1, str(x + 1), on="x", shift=(0, 0.12), size=7.5 if count > 15 else 9)
    c.colour_key(axes, c.SHADES, MEASURES["ari"], ["≤ 0", "0.5", "1"], drop=0.18)
    return figure


def values_of(rows: Rows, key: str) -> list[Any]:
    """The values that a column takes: numbers rising, and words as they come."""
    values = list(dict.fromkeys(row[key] for row in rows if row[key] is not None))
    return values if any(isinstance(value, str) for value in values) else sorted(values)


def panel_factors(rows: Rows, factors: Sequence[str], by: str) -> tuple[list[str], list[str]]:
    """The other factors that vary: those that get panels, and those averaged over for want of room."""
    split = [key for key in factors if key != by and len(values_of(rows, key)) > 1]
    averaged = []
    while np.prod([len(values_of(rows, key)) for key in split]) > MOST_PANELS:
        averaged.append(split.pop(0))
    return split, averaged


def study(rows: Rows, factors: Sequence[str], baselines: Sequence[str], measure: str, by: str) -> Figure:
    """A measure against one factor: a line for each combination, and a panel for each value of the other factors."""
    (split, _), steps = panel_factors(rows, factors, by), values_of(rows, by)
    looks, panels = _looks(rows, baselines, by), _gathered(rows, split, measure, by)
    drawn = {name: look for name, look in looks.items() if any(name in series for series in panels.values())}
    reach = [
        m + side * e for s in panels.values() for n in s if n in drawn for m, e in s[n].values() for side in (-1, 1)
    ]
    low, high = min(0.0, *reach) if "ari" in measure else 0.0, max(0.01, *reach) * 1.05
    across = len(panels) if len(panels) < 4 else next((size for size in (3, 4, 2) if len(panels) % size == 0), 3)
    down, tall = -(-len(panels) // across), 2.6 if len(panels) == 1 else 1.4
    entries = [(fitted(name, 2.8, c.SMALL), look) for name, look in drawn.items()]
    above, step = 0.19 * c.key_places([text for text, _ in entries], 6.3)[-1][1], 6.45 / across
    figure = c.blank(down * (tall + 0.55) + 0.6 + above)
    for place, (values, series) in enumerate(panels.items()):
        box = (0.75 + place % across * step, 0.55 + (down - 1 - place // across) * (tall + 0.55), step - 0.2, tall)
        axes = c.panel(figure, box, (-0.3, len(steps) - 0.7), (low, high), ("bottom",))
        for name in (name for name in drawn if name in series):
            means, errors = np.array([series[name].get(at, series[name].get(None, (np.nan,) * 2)) for at in steps]).T
            c.curve(
                axes,
                np.arange(len(steps)),
                means,
                **drawn[name]
                | ({"marker": "_", "size": 18, "markeredgewidth": 1} if len(steps) == 1 and name in baselines else {}),
            )
            bars = [[(x, mean - e), (x, mean + e)] for x, (mean, e) in enumerate(zip(means, errors, strict=True))]
            c.lines(axes, [] if name in baselines else bars, drawn[name]["colour"])
        heading = ", ".join(setting(key, value) for key, value in zip(split, values, strict=True))
        c.write(axes, 0.5, 1, fitted(heading, step - 0.05, c.SMALL), on="axes", shift=(0, 0.11), size=c.SMALL)
        ticks = {float(x): _text(at) for x, at in enumerate(steps) if x % -(-len(steps) * across // 16) == 0}
        c.x_axis(axes, FACTORS.get(by, by.capitalize()) if place + across >= len(panels) else "", ticks)
        heights = c.round_ticks(low, high, 4)
        c.y_axis(axes, *(("", dict.fromkeys(heights, "")) if place % across else (MEASURES[measure], heights)))
        c.key(axes, [] if place else entries, 0.42 + above, 6.3)
    return figure


def setting(factor: str, value: Any) -> str:
    return _SYMBOLS.get(factor, "") + _text(value)


def _text(value: Any) -> str:
    return (value.upper() if value in ("mcar", "mar", "mnar") else value) if isinstance(value, str) else f"{value:,g}"


def _series(row: Mapping[str, Any], by: str) -> str:
    """A line along m joins the combinations that differ in m alone."""
    name = str(row["combination"])
    if by != "m" or row["m"] is None:
        return name
    return re.sub(r"(^| \+ )m=\d+(?=$| \+ )", "", name).removeprefix(" + ") or f"{row['imputer']} + {row['clusterer']}"


def _looks(rows: Rows, baselines: Sequence[str], by: str) -> dict[str, dict[str, Any]]:
    own = list(dict.fromkeys(_series(row, by) for row in rows if row["combination"] not in baselines))[:MOST_SERIES]
    looks: dict[str, dict[str, Any]] = {n: {"colour": colour_of(i), "marker": marker_of(i)} for i, n in enumerate(own)}
    for i, name in enumerate(baselines[:6]):
        looks[name] = {"colour": MUTED if i > 2 else INK, "linestyle": _BASELINE_STYLES[i % 3], "linewidth": 1}
    return looks


def _gathered(rows: Rows, split: Sequence[str], measure: str, by: str) -> dict[Any, dict[str, dict[Any, Any]]]:
    """By panel, line and position, the mean and its Monte Carlo standard error."""
    groups = defaultdict(list)
    for row in (row for row in rows if row[f"{measure}_mean"] is not None):
        place = tuple(row[key] for key in split), _series(row, by), row[by]
        groups[place].append((row[f"{measure}_mean"], row[f"{measure}_mcse"] or 0.0))
    panels: dict[Any, dict[str, dict[Any, Any]]] = defaultdict(lambda: defaultdict(dict))
    for (values, name, at), found in groups.items():
        # Scenarios may share their data sets, so the mean of their errors stands as an upper bound.
        panels[values][name][at] = np.mean(found, axis=0)
    return panels
