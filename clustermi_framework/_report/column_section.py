"""The part of the report that says which columns make the clusters."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.table import clustered
from clustermi_framework._report import canvas as c
from clustermi_framework._report.lettering import MUTED
from clustermi_framework._report.page import Listing, Part, Picture
from clustermi_framework._report.palette import DARK, LIGHT
from clustermi_framework._report.wording import decimal, of_so_many, percent, series, titled
from clustermi_framework._statistics.digest import Digest

_MOST_BARS = 30


def columns_part(digest: Digest) -> Part:
    found, order, names = digest.analysis.columns, _by_importance(digest), _names(digest)
    left_out = [names[j] for j in order if found["selected"][j] < 0.5]
    if left_out:
        text = f"The clusters rest on {len(order) - len(left_out):,} of the {len(order):,} columns. "
        text += f"Left out{' in most imputations' * (digest.m > 1)}: {series(left_out)}."
    else:
        text = "Every column was used" + ("." if (found["selected"] == 1).all() else " in most imputations.")
    caption = (
        "Importance runs from 0 to 1 and is taken from the observed cells: the share of the variance of a column's "
        "ranks that lies between the clusters, or for unordered levels the square of Cramér's V."
        + of_so_many(_MOST_BARS, len(order), "most important columns")
    )
    records = [{key: found[key][j] for key in found} for j in order]
    rows = [[names[j], decimal(found["importance"][j], 2), percent(found["selected"][j])] for j in order]
    table = Listing("columns", records, ["Column", "Importance", "Selected"], rows, "The numbers", folded=True)
    return Part("Which columns make them", [text, Picture("columns", partial(columns, digest), caption), table])


def columns(digest: Digest) -> Figure:
    order, all_names = _by_importance(digest)[:_MOST_BARS], _names(digest)
    importance, selected = (digest.analysis.columns[key][order] for key in ("importance", "selected"))
    names, margin = c.row_names([all_names[j] for j in order])
    y, height = np.arange(len(order)), c.ROW * len(order)
    figure = c.blank(height + 0.9)
    axes = c.panel(figure, (margin, 0.55, 6.2 - margin, height), (0, 1), (len(order) - 0.5, -0.5), ("bottom",))
    c.boxes(axes, 0, importance, y - 0.35, y + 0.35, [DARK if share >= 0.5 else LIGHT for share in selected])
    c.name_rows(axes, names)
    c.name_rows(axes, [percent(share) for share in selected], "right", colour=MUTED)
    c.write(axes, 1, 1, "Selected", "left", on="axes", shift=(0.06, 0.14), size=c.SMALL, colour=MUTED)
    c.x_axis(axes, "Importance", gridlines=True)
    return figure


def _by_importance(digest: Digest) -> Integers:
    return np.argsort(-digest.analysis.columns["importance"], kind="stable")


def _names(digest: Digest) -> list[str]:
    table = digest.analysis.dataset.table
    return [titled(table.columns[j]) for j in clustered(table)]
