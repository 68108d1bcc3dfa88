"""The figures of `compare`, drawn from plain rows with None in empty cells."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from clustermi_framework._report import canvas as c
from clustermi_framework._report.lettering import fitted
from clustermi_framework._report.palette import DARK, LIGHT, RULE, colour_of, marker_of
from clustermi_framework._report.wording import decimal

Rows = Sequence[Mapping[str, Any]]

MOST_RANKED, MOST_COMPARED, MOST_MARKED = 40, 20, 8
_LABELS = {"corrected": "Corrected instability", "total": "Total instability", "ari": "ARI with the truth"}


def ranking(rows: Rows, ranked_by: str) -> Figure:
    shown = [row for row in rows if row["error"] is None][:MOST_RANKED]
    names, left = c.row_names([ranked_name(row) for row in shown], 2.7)
    wanted = dict.fromkeys([ranked_by, "total", "ari"])
    measures = [key for key in wanted if key == "total" or any(row[key] is not None for row in shown)]
    y, height, step = np.arange(len(shown)), 0.26 * len(shown), (c.WIDTH - left) / len(measures)
    figure = c.blank(height + 1.0)
    for place, measure in enumerate(measures):
        values, between = (np.array([row[key] or 0.0 for row in shown]) for key in (measure, "between"))
        values = np.maximum(values, between) if measure == "total" else values
        span = (min(0, values.min()), 1 if measure == "ari" else 1.05 * max(values.max(), 0.01))
        axes = c.panel(figure, (left + place * step, 0.55, step - 0.3, height), span, (len(y) - 0.5, -0.5), ("left",))
        c.boxes(axes, 0, values, y - 0.32, y + 0.32, DARK)
        if measure == "total":
            c.boxes(axes, values - between, values, y - 0.32, y + 0.32, LIGHT)
            c.key(axes, [("Within", c.swatch(DARK)), ("Between", c.swatch(LIGHT))], 0.2)
        c.x_axis(axes, _LABELS[measure], c.round_ticks(*span, 3), gridlines=True)
        c.name_rows(axes, [] if place else names)
    return figure


def agreement(rows: Rows, matrix: Mapping[str, Mapping[str, float | None]]) -> Figure:
    shown = [row for row in rows if row["error"] is None][:MOST_COMPARED]
    names, left = c.row_names([ranked_name(row) for row in shown], 2.7)
    values = np.array([[matrix[a["combination"]][b["combination"]] for b in shown] for a in shown], dtype=np.float64)
    count = len(shown)
    width = min(c.WIDTH - left - 0.3, max(2.4, 0.55 * count))
    height = count * float(np.clip(width / count, 0.18, 0.34))
    figure = c.blank(height + 1.15, left + width + 0.3)
    axes = c.panel(figure, (left, 0.78, width, height), (-0.5, count - 0.5), (count - 0.5, -0.5))
    texts = [[decimal(value, 2) for value in row] for row in values] if width / count > 0.36 else None
    c.heat_map(axes, values.clip(0, 1), c.SHADES, texts)
    c.name_rows(axes, names)
    for x, row in enumerate(shown):
        c.write(axes, x, 1, f"{row['rank']:.0f}", on="x", shift=(0, 0.12), size=7.5 if count > 15 else 9)
    c.colour_key(axes, c.SHADES, "Adjusted Rand index", ["≤ 0", "0.5", "1"])
    return figure


def scores(rows: Rows, by_table: Rows, ranked_by: str) -> Figure:
    """A line for each table, with a mark for each combination that ran on it, and a last line for the means."""
    shown = [row for row in rows if row["error"] is None][:MOST_MARKED]
    found = {(row["table"], row["combination"]): row["score"] for row in by_table}
    tables = list(dict.fromkeys(row["table"] for row in by_table))[:MOST_RANKED]
    lines = [[found[table, row["combination"]] for row in shown] for table in tables]
    values = np.array([*lines, [row["score"] for row in shown]], dtype=np.float64)
    names, left = c.row_names([*tables, "Mean"], 2.2)
    looks: list[dict[str, Any]] = [
        {"colour": colour_of(i), "marker": marker_of(i), "linestyle": "none"} for i in range(len(shown))
    ]
    entries = [(fitted(ranked_name(row), 2.8, c.SMALL), look) for row, look in zip(shown, looks, strict=True)]
    width, height = c.WIDTH - left - 0.3, 0.26 * len(names)
    above = c.key_overflow(entries, width)
    span = (np.nanmin(values, initial=0.0), np.nanmax(values, initial=1.0 if ranked_by == "ari" else 0.01))
    figure = c.blank(height + 1.0 + above)
    axes = c.panel(figure, (left, 0.55, width, height), span, (len(names) - 0.5, -0.5))
    c.lines(axes, [[(span[0], y + 0.5), (span[1], y + 0.5)] for y in range(len(tables))], RULE)
    for i, look in enumerate(looks):
        apart = (i - (len(looks) - 1) / 2) * 0.5 / len(looks)  # so that equal scores do not hide each other
        c.curve(axes, values[:, i], np.arange(len(names)) + apart, **look)
    c.x_axis(axes, _LABELS[ranked_by], c.round_ticks(*span), gridlines=True)
    c.name_rows(axes, names)
    c.key(axes, entries, 0.2 + above, width)
    return figure


def ranked_name(row: Mapping[str, Any]) -> str:
    """An asterisk marks a combination with a caveat."""
    return f"{row['rank']:.0f}. {row['combination']}{' *' * bool(row['caveat'])}"
