"""Points and images whose colours stand for values."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from windres.report.svg.canvas import Box, Canvas
from windres.report.svg.marks import Layer, Marks, only, points


class ScaledMarks(Marks):
    def scatter(
        self,
        x: np.ndarray,
        y: np.ndarray,
        s: float,
        c: Any,
        *,
        linewidths: float,
        marker: str = "o",
        edgecolors: str | None = None,
        zorder: float = 1,
        **scale: Any,
    ) -> ScalarMappable:
        colours, xy = ScalarMappable(**scale), points(x, y)
        if not isinstance(c, str):
            known = np.isfinite(x + y + c)
            xy, c = xy[known], c[known]
            colours.norm.autoscale_None(c)
        self._include(xy)

        def draw(canvas: Canvas) -> None:
            faces: Any = [c] * len(xy) if isinstance(c, str) else map(tuple, colours.to_rgba(c))
            look = Line2D([], [], marker=marker, markersize=s**0.5, markeredgewidth=linewidths)
            for place, face in zip(self._placed(xy), faces, strict=True):
                look.set_markerfacecolor(face)
                look.set_markeredgecolor(edgecolors or face)
                canvas.markers(place[None], look)

        self.layers.append(Layer(zorder, True, draw))
        self.collections.append(colours)
        return colours

    def imshow(
        self,
        values: np.ndarray,
        cmap: Any = None,
        *,
        extent: Any,
        aspect: str,
        interpolation: str,
        origin: str = "upper",
        vmin: float | None = None,
        vmax: float | None = None,
    ) -> ScalarMappable:
        """A table of values, or of RGBA bytes. Limits that are not set yet become its edges."""
        only(aspect=(aspect, "auto"), interpolation=(interpolation, "none"))
        only(origin=(origin, "upper", "lower"))
        colours, (rows, columns) = ScalarMappable(Normalize(vmin, vmax), cmap), values.shape[:2]
        if values.ndim == 2:
            values = np.ma.masked_invalid(values)
            colours.norm.autoscale_None(values)
        ends = (rows - 0.5, -0.5) if origin == "upper" else (-0.5, rows - 0.5)
        extent = (-0.5, columns - 0.5, *ends) if extent is None else extent
        for axis, own in ((self.xaxis, extent[:2]), (self.yaxis, extent[2:])):
            if not axis.fixed:
                axis.limit(own)

        def draw(canvas: Canvas) -> None:
            (x0, y0), (x1, y1) = self._placed(points(extent[:2], extent[2:]))
            pixels = colours.to_rgba(values, bytes=True)
            pixels = pixels[:: 1 if (origin == "upper") == (y1 < y0) else -1]
            box = Box(min(x0, x1), min(y0, y1), abs(x1 - x0), abs(y1 - y0))
            canvas.image(pixels if x0 < x1 else pixels[:, ::-1], box)

        self.layers.append(Layer(0, True, draw))
        return colours
