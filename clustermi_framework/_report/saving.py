"""A figure as SVG and as PNG, without touching matplotlib's global settings."""

import io
import math
import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.image import imsave

from clustermi_framework._report.lettering import width_of

_FONTS = "'DejaVu Sans', Verdana, Arial, sans-serif"
_ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
# Matplotlib names markers, clips and images by a salted hash. Numbering them makes a redrawn report the same file.
_HASHED_NAME = re.compile(r'(?:(?<= id=")|(?<=href="#)|(?<=url\(#))[A-Za-z_0-9]*[0-9a-f]{10}(?=[")][^<>]*>)')


class _TextKeepingRenderer(RendererSVG):
    """Writes text as text, which can be edited and which the viewer draws in any script that it has a font for."""

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        size = prop.get_size_in_points()
        anchor, share = _ANCHORS["left" if mtext is None else mtext.get_horizontalalignment()]
        along = share * 72 * width_of(s, size)
        x, y = x + along * math.cos(math.radians(angle)), y - along * math.sin(math.radians(angle))
        attributes = {"x": f"{x:.2f}", "y": f"{y:.2f}", "fill": to_hex(gc.get_rgb()), "text-anchor": anchor}
        attributes |= {"font-family": _FONTS, "font-size": f"{size:g}", "font-weight": str(prop.get_weight())}
        if angle:
            attributes["transform"] = f"rotate({-angle:g} {x:.2f} {y:.2f})"
        self.writer.element("text", s, attrib=attributes)  # type: ignore[no-untyped-call]

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> tuple[float, float, float]:
        size = prop.get_size_in_points()
        return 72 * width_of(s, size), 0.97 * size, 0.21 * size


def svg_of(figure: Figure) -> str:
    text, dpi = io.StringIO(), figure.dpi
    figure.set_dpi(72)
    try:
        renderer: Any = _TextKeepingRenderer(  # type: ignore[no-untyped-call]
            *figure.bbox.size, text, image_dpi=dpi, metadata=_NO_METADATA
        )
        figure.draw(renderer)
        renderer.finalize()
    finally:
        figure.set_dpi(dpi)
    numbers: dict[str, int] = {}
    return _HASHED_NAME.sub(lambda name: f"n{numbers.setdefault(name[0], len(numbers))}", text.getvalue())


def png_of(figure: Figure) -> tuple[Callable[[Path], None], bool]:
    """A function that writes the drawn pixels, in any thread, and whether the installed fonts had every character."""
    canvas: Any = FigureCanvasAgg(figure)
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing from")
        canvas.draw()
    write = partial(imsave, arr=canvas.buffer_rgba(), origin="upper", dpi=figure.dpi, pil_kwargs={"compress_level": 2})
    return write, not any("Glyph" in str(warning.message) for warning in caught)
