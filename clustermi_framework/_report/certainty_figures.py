"""How sure the clusters are: instability by k, each cluster's stability, each row's confidence, the consensus."""

import numpy as np
from matplotlib.figure import Figure

from clustermi_framework._report import canvas as c
from clustermi_framework._report.cluster_figures import number_clusters
from clustermi_framework._report.findings import PATTERN, STABLE
from clustermi_framework._report.lettering import INK, MUTED
from clustermi_framework._report.palette import ACCENT, DARK, LIGHT, colour_of
from clustermi_framework._statistics.digest import SURE, Digest
from clustermi_framework._statistics.sampling import by_cluster

_MOST_STEPS = 300


def instability(digest: Digest) -> Figure:
    chosen = digest.analysis.instability
    by_k = [entry for entry in digest.analysis.by_k if entry.total is not None and entry.k > 1] or [chosen]
    ks = np.array([entry.k for entry in by_k])
    within, total, corrected = (
        np.array([getattr(entry, key) for entry in by_k]) for key in ("within", "total", "corrected")
    )
    margin = 0.7 if len(ks) > 1 else 1.5
    span, ticks = (ks[0] - margin, ks[-1] + margin), {k: str(k) for k in ks[:: -(-len(ks) // 10)]}
    figure = c.blank(3.15)
    bars, line = (
        c.panel(figure, (left, 0.55, 2.7, 2.0), span, (0, 1.15 * max(values.max(), 0.01)), ("bottom",))
        for left, values in ((0.8, total), (4.35, corrected))
    )
    c.boxes(bars, ks - 0.33, ks + 0.33, 0, within, DARK)
    c.boxes(bars, ks - 0.33, ks + 0.33, within, total, LIGHT)
    c.key(bars, [("Within (sampling)", c.swatch(DARK)), ("Between (missing cells)", c.swatch(LIGHT))], 0.18)
    c.curve(line, ks, corrected, DARK, "o")
    for axes, heading, label in (
        (bars, "Total instability", "Share of pairs of rows"),
        (line, "Corrected for chance", "Ratio to chance"),
    ):
        c.title(axes, heading, 0.42)
        c.x_axis(axes, "Number of clusters k", ticks)
        c.y_axis(axes, label)
    if len(ks) > 1 and chosen in by_k:
        rule = "total" if digest.analysis.settings["choose_k"] == "total" else "corrected"
        axes, mark = line if rule == "corrected" else bars, {"colour": ACCENT, "marker": "D", "linestyle": "none"}
        c.curve(axes, [chosen.k], [getattr(chosen, rule)], size=7, **mark)
        c.key(line, [(f"Chosen: k = {chosen.k}", mark)], 0.18)
    return figure


def cluster_stability(digest: Digest) -> Figure:
    assert digest.analysis.stability is not None
    stability = np.nan_to_num(digest.analysis.stability)
    k, x = len(stability), np.arange(len(stability))
    width = min(5.4, max(2.4, 0.8 * k))
    figure = c.blank(2.45, width + 1.8)
    axes = c.panel(figure, (0.8, 0.55, width, 1.6), (-0.6, k - 0.4), (0, 1), ("bottom",))
    c.boxes(axes, x - 0.33, x + 0.33, 0, stability, [colour_of(j) for j in range(k)])
    for level, meaning in ((STABLE, "Stable"), (PATTERN, "A pattern")):
        c.curve(axes, [-0.6, k - 0.4], [level] * 2, INK, linestyle=":", linewidth=0.9)
        c.write(axes, 1, level, meaning, "left", on="y", shift=(0.06, 0), size=c.SMALL, colour=MUTED)
    for j in range(k) if width / k > 0.35 else ():
        c.write(axes, j, stability[j], f"{stability[j]:.2f}", shift=(0, 0.1), size=c.SMALL)
    c.x_axis(axes, "Cluster", {j: str(j) for j in x[:: -(-k // 20)]})
    c.y_axis(axes, "Mean Jaccard index", {0: "0", 0.5: "0.5", 1: "1"})
    return figure


def confidence(digest: Digest) -> Figure:
    values = digest.certainty
    values, stops = values[by_cluster(digest.labels, values)], np.cumsum(digest.sizes)
    starts, outlines = stops - digest.sizes, []
    for start, stop in zip(starts, stops, strict=True):
        steps = np.flatnonzero(np.diff(values[start:stop], prepend=np.inf)) + start
        steps = steps[:: -(-len(steps) // _MOST_STEPS) or 1]
        x, y = np.repeat([*steps, stop], 2), [0, *np.repeat(values[steps], 2), 0]
        outlines.append(np.column_stack([x, y]))
    figure = c.blank(2.45)
    axes = c.panel(figure, (0.8, 0.62, 5.6, 1.65), (0, len(values)), (0, 1))
    c.areas(axes, outlines, [colour_of(j) for j in range(len(stops))])
    c.curve(axes, [0, len(values)], [SURE] * 2, INK, linestyle=":", linewidth=0.9)
    c.write(axes, 1, SURE, "Sure", "left", on="y", shift=(0.06, 0), size=c.SMALL, colour=MUTED)
    number_clusters(axes, starts, stops)
    c.write(axes, 0.5, 0, "Rows by cluster, from the surest to the most doubtful", on="axes", shift=(0, -0.44))
    c.y_axis(axes, "Probability" if digest.has_probabilities else "Confidence", {0: "0%", 0.5: "50%", 1: "100%"})
    return figure


def consensus(digest: Digest) -> Figure:
    rows, joined = digest.consensus
    sizes = np.bincount(digest.labels[rows])
    stops = np.cumsum(sizes)
    figure = c.blank(4.85, 4.5)
    axes = c.panel(figure, (0.55, 0.78, 3.5, 3.5), (0, len(rows)), (len(rows), 0))
    c.picture(axes, joined, (0, len(rows), len(rows), 0))
    for side in ("top", "left"):
        number_clusters(axes, stops - sizes, stops, side)
    c.write(axes, 0.5, 1, "Rows by cluster", on="axes", shift=(0, 0.42))
    c.colour_key(axes, c.SHADES, "Share of imputations that join two rows", ["0%", "50%", "100%"])
    return figure
