"""An outcome by cluster: its means or shares, and its survival curves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from clustermi_framework._base.arrays import Floats
from clustermi_framework._report import canvas as c
from clustermi_framework._report.cluster_figures import cluster_key
from clustermi_framework._report.lettering import fitted
from clustermi_framework._report.palette import DARK, colour_of

Finding = Mapping[str, Any]

MOST_LINES, MOST_BANDS = 40, 4
_HOLLOW: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white", "markeredgewidth": 0.9}
_DOTTED: dict[str, Any] = {"linestyle": ":", "linewidth": 1.1}


def is_corrected(found: Finding) -> bool:
    """Whether the estimates differ from the naive ones."""
    return found["correction"] in ("weights", "partitions")


def outcome(found: Finding) -> Figure:
    return _curves(found) if found["kind"] == "time-to-event" else _estimates(found)


def _estimates(found: Finding) -> Figure:
    lines = found["estimates"][:MOST_LINES]
    estimate, low, high, naive = (_column(lines, key) for key in ("estimate", "low", "high", "naive"))
    levels = [f"{fitted(line['level'], 1.6)}: " if found["kind"] == "categorical" else "" for line in lines]
    names, left = c.row_names([f"{level}Cluster {line['cluster']}" for level, line in zip(levels, lines, strict=True)])
    least, most = np.nanmin([estimate, low, naive]), np.nanmax([estimate, high, naive])
    margin = 0.06 * (most - least or abs(most) or 1.0)
    reach = (least - margin, most + margin) if found["kind"] == "numeric" else (0, min(most + margin, 1))
    height = 0.28 * len(lines)
    figure = c.blank(height + 0.95)
    axes = c.panel(figure, (left, 0.55, c.WIDTH - left - 0.3, height), reach, (len(lines) - 0.5, -0.5), ("bottom",))
    for y, line in enumerate(lines):
        colour = colour_of(line["cluster"])
        c.curve(axes, [low[y], high[y]], [y, y], colour)
        if is_corrected(found):
            c.curve(axes, [naive[y]], [y], colour, "o", 5, **_HOLLOW)
        c.curve(axes, [estimate[y]], [y], colour, "o", 6.5)
    c.name_rows(axes, names)
    name = fitted(found["outcome"], 3)
    if found["kind"] == "numeric":
        c.x_axis(axes, f"Mean of {name}", gridlines=True)
    else:
        counted = f"with {name} = {fitted(lines[0]['level'], 1.5)}" if found["kind"] == "binary" else f"by {name}"
        c.x_axis(axes, f"Share of rows {counted}", c.percent_ticks(*reach), gridlines=True)
    entries: list[tuple[str, dict[str, Any]]] = [("Estimate and 95% interval", {"colour": DARK, "marker": "o"})]
    entries += [("Naive", _HOLLOW | {"colour": DARK, "marker": "o"})] * is_corrected(found)
    c.key(axes, entries, 0.2)
    return figure


def _curves(found: Finding) -> Figure:
    k = len(found["rows_by_cluster"])
    entries = cluster_key(k) + [("Naive", _DOTTED | {"colour": DARK})] * is_corrected(found)
    above, last = c.key_overflow(entries), _column(found["curves"], "level").max(initial=0) or 1.0
    figure = c.blank(4.0 + above)
    axes = c.panel(figure, (0.85, 0.55, 6.1, 3.05), (0, 1.02 * last), (0, 1), ("left", "bottom"))
    for j in range(k):
        if lines := [line for line in found["curves"] if line["cluster"] == j]:
            _curve(axes, lines, colour_of(j), band=k <= MOST_BANDS, naive=is_corrected(found))
    c.x_axis(axes, fitted(found["time"], 4))
    c.y_axis(axes, "Share without the event", c.percent_ticks(0, 1))
    c.key(axes, entries, 0.2 + above)
    return figure


def _curve(axes: Axes, lines: list[Finding], colour: str, *, band: bool, naive: bool) -> None:
    times = np.repeat(_column(lines, "level"), 2)[1:]
    steps = {key: np.repeat(_column(lines, key), 2)[:-1] for key in ("estimate", "low", "high", "naive")}
    if band:
        low, high = (np.where(np.isnan(steps[key]), steps["estimate"], steps[key]) for key in ("low", "high"))
        outline = np.column_stack([np.concatenate([times, times[::-1]]), np.concatenate([low, high[::-1]])])
        c.areas(axes, [outline], colour, alpha=0.15)
    if naive:
        c.curve(axes, times, steps["naive"], colour, **_DOTTED)
    c.curve(axes, times, steps["estimate"], colour)


def _column(lines: list[Finding], key: str) -> Floats:
    return np.array([line[key] for line in lines], dtype=np.float64)
