"""Figures and axes, laid out in inches by hand.

Matplotlib's layout engines, automatic ticks and label placement measure every text several times over, which would
take most of a report's time. Here each position is known beforehand.
"""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation, Transform
from numpy.typing import ArrayLike

from clustermi_framework._report.lettering import INK, MUTED, SIZE, fitted, style, width_of
from clustermi_framework._report.palette import ABOVE, BELOW, LIGHT, RULE

WIDTH, DPI = 7.2, 150
SMALL = 8.0
ROW = 0.22
DIVERGING = LinearSegmentedColormap.from_list("difference", [BELOW, "#b2abd2", "#f9f9f9", "#dfc27d", ABOVE])
SHADES = LinearSegmentedColormap.from_list("share", ["#f5f7fa", "#9aa5b1", "#1f2933"])

Box = tuple[float, float, float, float]
Ticks = Mapping[Any, str]
# Each a text, and the look of its `curve`.
Entries = Sequence[tuple[str, dict[str, Any]]]


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook knows how to show a plain figure only once pyplot has been used."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def blank(height: float, width: float = WIDTH) -> Figure:
    figure = _Figure(figsize=(width, height), dpi=DPI, facecolor="white")
    figure.set_layout_engine("none")
    return figure


def panel(figure: Figure, box: Box, xlim: Sequence[float], ylim: Sequence[float], spines: Sequence[str] = ()) -> Axes:
    """Axes without ticks in the box (left, bottom, width, height)."""
    axes = figure.add_axes(tuple(np.divide(box, np.tile(figure.get_size_inches(), 2))), facecolor="none")
    axes.set_xlim(*xlim)
    axes.set_ylim(*ylim)
    axes.set_title("", y=1.0)
    axes.set_axisbelow(True)
    for name, spine in axes.spines.items():
        spine.set(visible=name in spines, edgecolor=LIGHT, linewidth=0.8)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(NullLocator())
        axis.set_minor_locator(NullLocator())
        axis.set_visible(False)
    return axes


def write(
    axes: Axes,
    x: float,
    y: float,
    text: str,
    align: str = "center",
    *,
    on: str = "data",
    shift: tuple[float, float] = (0, 0),
    rotation: float = 0,
    **look: Any,
) -> Text:
    """Text centred on the height y, and moved by `shift` inches.

    `on` gives the coordinates: those of the "data", the "axes" from 0 to 1, or the data for only "x" or only "y".
    """
    base = (
        axes.transData
        if on == "data"
        else axes.transAxes
        if on == "axes"
        else getattr(axes, f"get_{on}axis_transform")()
    )
    if shift != (0, 0):
        base += ScaledTranslation(*shift, axes.figure.dpi_scale_trans)
    placing: dict[str, Any] = {"ha": align, "va": "center_baseline", "rotation": rotation, "rotation_mode": "anchor"}
    label = Text(x, y, text, transform=base, clip_on=False, **placing, **style(text, **look))
    axes.add_artist(label)
    return label


def title(axes: Axes, text: str, rise: float = 0.14) -> None:
    write(axes, 0, 1, text, "left", on="axes", shift=(0, rise), bold=True)


def x_axis(axes: Axes, label: str, ticks: Ticks | None = None, *, gridlines: bool = False) -> None:
    """Labels below the axes; by default, at round numbers."""
    ticks = round_ticks(*axes.get_xlim()) if ticks is None else ticks
    for at, text in ticks.items():
        write(axes, at, 0, text, on="x", shift=(0, -0.13), size=SMALL, colour=MUTED)
    if gridlines:
        lines(axes, [[(at, 0), (at, 1)] for at in ticks], RULE, transform=axes.get_xaxis_transform(), zorder=0)
    if label:
        write(axes, 0.5, 0, label, on="axes", shift=(0, -0.35 if ticks else -0.16))


def y_axis(axes: Axes, label: str, ticks: Ticks | None = None, *, gridlines: bool = True) -> None:
    """Labels left of the axes; by default, at round numbers and with a grid."""
    ticks = round_ticks(*axes.get_ylim()) if ticks is None else ticks
    for at, text in ticks.items():
        write(axes, 0, at, text, "right", on="y", shift=(-0.06, 0), size=SMALL, colour=MUTED)
    if gridlines:
        lines(axes, [[(0, at), (1, at)] for at in ticks], RULE, transform=axes.get_yaxis_transform(), zorder=0)
    if label:
        beside = max((width_of(text, SMALL) for text in ticks.values()), default=0)
        write(axes, 0, 0.5, label, on="axes", shift=(-0.2 - beside, 0), rotation=90)


def round_ticks(start: float, stop: float, most: int = 5, *, whole: bool = False) -> dict[float, str]:
    low, high = sorted((start, stop))
    values = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high)
    slack = 1e-9 * (high - low)
    inside = [0.0 if abs(at) < slack else float(at) for at in values if low - slack <= at <= high + slack]
    return {at: f"{at:{',.0f' if whole else ',.5g'}}".replace("-", "−") for at in inside}


def percent_ticks(start: float, stop: float, most: int = 5) -> dict[float, str]:
    return {at: f"{100 * at:.3g}%" for at in round_ticks(start, stop, most)}


def row_names(names: Sequence[str], most: float = 2.4) -> tuple[list[str], float]:
    """The names cut to fit, and the left margin that they need."""
    short = [fitted(name, most) for name in names]
    return short, 0.22 + max(map(width_of, short), default=0)


def name_rows(axes: Axes, names: Sequence[str], side: str = "left", **look: Any) -> None:
    """Write a name beside each of the heights 0, 1, 2..."""
    x, align, gap = (0, "right", -0.08) if side == "left" else (1, "left", 0.08)
    for y, name in enumerate(names):
        write(axes, x, y, name, align, on="y", shift=(gap, 0), **look)


def lines(axes: Axes, segments: Any, colour: Any, width: float = 0.8, **more: Any) -> None:
    axes.add_collection(LineCollection(segments, colors=colour, linewidths=width, **more), autolim=False)


def curve(
    axes: Axes, x: ArrayLike, y: ArrayLike, colour: str, marker: str = "", size: float = 4.5, **more: Any
) -> None:
    look: dict[str, Any] = {"linewidth": 1.5, "markeredgewidth": 0, "clip_on": False} | more
    axes.add_line(Line2D(np.asarray(x), np.asarray(y), color=colour, marker=marker, markersize=size, **look))


def areas(axes: Axes, outlines: Any, colour: Any, **more: Any) -> None:
    more.setdefault("linewidths", 0)
    axes.add_collection(PolyCollection(outlines, facecolors=colour, **more), autolim=False)


def boxes(axes: Axes, x0: Any, x1: Any, y0: Any, y1: Any, colour: Any, **more: Any) -> None:
    """Rectangles, as one artist."""
    x0, x1, y0, y1 = (side.ravel() for side in np.broadcast_arrays(x0, x1, y0, y1))
    areas(axes, np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], dtype=np.float64).transpose(2, 0, 1), colour, **more)


def picture(axes: Axes, shares: Any, extent: Box, colours: Colormap = SHADES) -> None:
    """Shares from 0 to 1 as an image, for a matrix of too many cells to draw one by one."""
    axes.imshow(colours(shares, bytes=True), extent=extent, origin="upper", aspect="auto", interpolation="none")


def heat_map(axes: Axes, shares: Any, colours: Colormap, texts: Sequence[Sequence[str]] | None) -> None:
    """Cells centred on whole numbers, coloured by shares from 0 to 1, with `texts` in them. NaN stays white."""
    y, x = np.indices(shares.shape)
    fills = colours(shares.ravel())
    boxes(axes, x - 0.5, x + 0.5, y - 0.5, y + 0.5, fills, edgecolors="white", linewidths=0.8)
    dark = (fills[:, :3] @ [0.3, 0.59, 0.11] < 0.54).reshape(shares.shape)
    for row, line in enumerate(texts or ()):
        for column, text in enumerate(line):
            write(axes, column, row, text, size=SMALL, colour="white" if dark[row, column] else INK)


def _inches_from(axes: Axes, x: float, y: float) -> Transform:
    """Coordinates in inches, from a point given in shares of the axes."""
    return axes.figure.dpi_scale_trans + ScaledTranslation(x, y, axes.transAxes)  # type: ignore[arg-type]


def colour_key(axes: Axes, colours: Colormap, label: str, ends: Sequence[str]) -> None:
    """A bar below the axes, with evenly spaced `ends` and its label under it."""
    place = _inches_from(axes, 0.5, 0)
    # Each shade reaches under the next, or a viewer would show seams between them.
    starts = np.linspace(-1, 1, 32)[:-1]
    boxes(
        axes,
        starts,
        np.minimum(starts + 0.1, 1),
        -0.28,
        -0.18,
        colours(np.linspace(0, 1, 31)),
        transform=place,
        clip_on=False,
    )
    for x, text in zip(np.linspace(-1, 1, len(ends)), ends, strict=True):
        write(axes, 0.5, 0, text, on="axes", shift=(x, -0.38), size=SMALL, colour=MUTED)
    write(axes, 0.5, 0, label, on="axes", shift=(0, -0.57), size=SMALL)


def key(axes: Axes, entries: Entries, rise: float = 0.16, room: float = 6.2) -> None:
    """A legend in lines of `room` inches, the first of them `rise` inches above the axes."""
    place = _inches_from(axes, 0, 1)
    for (text, look), (x, drop) in zip(entries, _key_places(entries, room), strict=True):
        handle = np.linspace(x, x + _handle(look) - 0.05, 3)
        curve(axes, handle, [rise - drop] * 3, markevery=[1], transform=place, **look)
        write(axes, 0, 1, text, "left", on="axes", shift=(x + _handle(look), rise - drop), size=SMALL)


def _handle(look: dict[str, Any]) -> float:
    """The room before an entry's text: a marker needs less than a line."""
    return 0.18 if look.get("linestyle") == "none" else 0.29


def key_overflow(entries: Entries, room: float = 6.2) -> float:
    """The height that a legend needs beyond its first line."""
    return _key_places(entries, room)[-1][1]


def _key_places(entries: Entries, room: float) -> list[tuple[float, float]]:
    places, x, drop = [], 0.0, 0.0
    for text, look in entries:
        needed = _handle(look) + width_of(text, SMALL)
        if x and x + needed > room:
            x, drop = 0.0, drop + 0.19
        places.append((x, drop))
        x += needed + 0.2
    return places


def swatch(colour: str) -> dict[str, Any]:
    """The look of a filled area in a legend."""
    return {"colour": colour, "marker": "s", "size": SIZE - 1, "linestyle": "none"}
