"""The number of clusters: the criteria by k, and how the clusters split from one k to the next."""

from itertools import pairwise
from math import ceil

import numpy as np
from matplotlib.figure import Figure

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.partitions import contingency
from clustermi_framework._report import canvas as c
from clustermi_framework._report.lettering import INK
from clustermi_framework._report.palette import ACCENT, DARK, LIGHT, colour_of
from clustermi_framework._statistics.digest import Digest

MOST_KS = 12
_MOST_PANELS, _PANELS_A_LINE = 6, 3
_BAR, _GAPS = 0.11, 0.12
# A flow of less than this share of the rows is not drawn.
_THINNEST = 0.002


def criteria(digest: Digest, titles: dict[str, str]) -> Figure:
    """A small curve for each criterion in `titles`."""
    found, shown = digest.analysis.criteria, list(titles)[:_MOST_PANELS]
    ks = [entry["k"] for entry in found]
    lines = ceil(len(shown) / _PANELS_A_LINE)
    figure = c.blank(2.1 * lines + 0.1)
    for at, key in enumerate(shown):
        points = {entry["k"]: entry[key] for entry in found if entry.get(key) is not None}
        low, high = min(points.values()), max(points.values())
        margin = 0.12 * (high - low) or 0.5
        line, place = divmod(at, _PANELS_A_LINE)
        box = (0.7 + 2.3 * place, 0.55 + 2.1 * (lines - 1 - line), 1.6, 1.2)
        axes = c.panel(figure, box, (ks[0] - 0.5, ks[-1] + 0.5), (low - margin, high + margin), ("bottom",))
        c.curve(axes, list(points), list(points.values()), DARK, "o", 3.5)
        if digest.analysis.k in points:
            c.curve(axes, [digest.analysis.k], [points[digest.analysis.k]], ACCENT, "D", 6.5)
        c.title(axes, titles[key])
        c.x_axis(axes, "k", {k: str(k) for k in ks[:: ceil(len(ks) / 8)]})
        c.y_axis(axes, "", c.round_ticks(low - margin, high + margin, 4))
    return figure


def splits(digest: Digest) -> Figure:
    """One bar of clusters for each k, with bands for the rows that pass from a cluster to one of the next k."""
    by_k, chosen = dict(list(digest.analysis.labels_by_k.items())[:MOST_KS]), digest.analysis.k
    starts = _starts(list(by_k.values()))
    height = 0.42 * len(by_k)
    figure = c.blank(height + 0.35)
    axes = c.panel(figure, (1.3, 0.15, 5.7, height), (0, 1), (len(by_k) - 0.7, -0.3))
    for line, (upper, lower) in enumerate(pairwise(by_k.values())):
        c.areas(axes, _bands(upper, lower, starts[line], starts[line + 1], line), LIGHT, alpha=0.55)
    for line, (k, labels) in enumerate(by_k.items()):
        colours = [colour_of(j) for j in range(len(starts[line]))] if k == chosen else DARK
        c.boxes(axes, starts[line], starts[line] + _widths(np.bincount(labels)), line - _BAR, line + _BAR, colours)
    c.name_rows(axes, [f"k = {k}{' (chosen)' * (k == chosen)}" for k in by_k], colour=INK)
    return figure


def _widths(counts: Integers) -> Floats:
    return np.asarray((1 - _GAPS) * counts / counts.sum())


def _starts(partitions: list[Integers]) -> list[Floats]:
    """Where each cluster begins. A cluster stands below the place of its rows at the k before, so few bands cross."""
    found, places = [], np.zeros(len(partitions[0]))
    for labels in partitions:
        sizes = np.bincount(labels)
        order = np.argsort(np.bincount(labels, places) / np.maximum(sizes, 1), kind="stable")
        widths, gap = _widths(sizes)[order], _GAPS / len(sizes)
        starts = np.empty(len(sizes))
        starts[order] = np.cumsum(widths + gap) - widths - gap / 2
        places = (starts + _widths(sizes) / 2)[labels]
        found.append(starts)
    return found


def _bands(upper: Integers, lower: Integers, tops: Floats, bottoms: Floats, line: int) -> list[Floats]:
    widths = _widths(contingency(upper, lower))
    along = np.linspace(0, 1, 12)
    eased, heights = along**2 * (3 - 2 * along), line + _BAR + along * (1 - 2 * _BAR)
    next_top, next_bottom, bands = tops.copy(), bottoms.copy(), []
    for i in np.argsort(tops):
        for j in np.argsort(bottoms):
            if widths[i, j] > _THINNEST:
                left = next_top[i] + eased * (next_bottom[j] - next_top[i])
                edges = np.column_stack([left, heights]), np.column_stack([left + widths[i, j], heights])[::-1]
                bands.append(np.vstack(edges))
            next_top[i] += widths[i, j]
            next_bottom[j] += widths[i, j]
    return bands
