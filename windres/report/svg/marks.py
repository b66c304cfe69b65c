"""Lines and shapes inside the axes. Like all layers, they are drawn once the limits are final."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from windres.report.svg.axis import Axis, numbers
from windres.report.svg.canvas import Box, Canvas

# For x and for y: whether it is in the data's units, and not a share of the box.
Transform = tuple[bool, bool]
DATA = True, True

_LINE_KEYWORDS = {
    *("color", "alpha", "linewidth", "lw", "linestyle", "ls", "marker", "markersize", "markevery"),
    *("mfc", "markeredgecolor", "markeredgewidth", "label", "gid", "zorder", "clip_on"),
    "rasterized",
}


class Layer(NamedTuple):
    zorder: float
    clip: bool
    draw: Callable[[Canvas], Any]


def only(**choices: tuple[Any, ...]) -> None:
    """Each is a keyword's value, followed by the values that are supported."""
    for name, (value, *supported) in choices.items():
        if value not in supported:
            raise NotImplementedError(f"the report cannot draw with {name}={value!r}")


def _joined(pieces: Any) -> np.ndarray:
    """Lines or outlines as one, with a NaN after each."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap, *(part for piece in pieces for part in (piece, gap))])


def _rectangle(x0: float, x1: float, y0: float, y1: float) -> np.ndarray:
    return np.array([(x0, y0), (x0, y1), (x1, y1), (x1, y0)], float)


def points(x: Any, y: Any) -> np.ndarray:
    return np.column_stack([numbers(x), numbers(y)])


class Marks:
    transAxes = False, False

    def __init__(self, box: Box) -> None:
        self.box, self.xaxis, self.yaxis = box, Axis("bottom"), Axis("left")
        self.layers: list[Layer] = []
        self.handles: list[Line2D | Patch] = []
        self.collections: list[Any] = []

    def get_xaxis_transform(self) -> Transform:
        return True, False

    def _placed(self, xy: Any, transform: Transform = DATA) -> np.ndarray:
        x, y = np.asarray(xy, float).reshape(-1, 2).T
        x = self.xaxis.shares(x) if transform[0] else x
        y = self.yaxis.shares(y) if transform[1] else y
        return np.column_stack(self.box.at(x, y))

    def _include(self, xy: np.ndarray, transform: Transform = DATA, rescale: bool = True) -> None:
        known = xy[np.isfinite(xy).all(axis=1)].T
        for axis, values, in_data in zip((self.xaxis, self.yaxis), known, transform, strict=True):
            if in_data:
                axis.include(values)
                if rescale:
                    axis.rescale()

    def plot(self, x: Any, y: Any = None, *, color: Any, **options: Any) -> None:
        xy = points(np.arange(len(x)), x) if y is None else points(x, y)
        self._include(xy)
        self._line(xy, DATA, color=color, **options)

    def axhline(self, y: float, *, color: Any, **options: Any) -> None:
        self._rule(self.yaxis, y, points((0, 1), (y, y)), color=color, **options)

    def axvline(
        self, x: float, ymin: float = 0, ymax: float = 1, *, color: Any, **options: Any
    ) -> None:
        self._rule(self.xaxis, x, points((x, x), (ymin, ymax)), color=color, **options)

    def _rule(self, axis: Axis, value: float, xy: np.ndarray, **options: Any) -> None:
        transform = axis is self.xaxis, axis is self.yaxis
        self._include(xy, transform, rescale=not 0 <= axis.shares(value) <= 1)
        self._line(xy, transform, **options)

    def _line(self, xy: np.ndarray, transform: Transform, **options: Any) -> None:
        if unknown := options.keys() - _LINE_KEYWORDS:
            raise TypeError(f"the report cannot draw a line with {', '.join(sorted(unknown))}")
        marked, look = options.pop("markevery", None), Line2D([], [], **options)
        only(markevery=(type(marked), type(None), list), marker=(type(look.get_marker()), str))
        only(linestyle=(type(options.get("linestyle", options.get("ls", ""))), str))

        def draw(canvas: Canvas) -> None:
            places = self._placed(xy, transform)
            canvas.line(places, look)
            canvas.markers(places if marked is None else places[marked], look)

        self.layers.append(Layer(look.get_zorder(), look.get_clip_on(), draw))
        self.handles.append(look)

    def hlines(self, y: Any, xmin: float, xmax: float, **options: Any) -> None:
        self._segments([[(xmin, own), (xmax, own)] for own in y], **options)

    def vlines(self, x: Any, ymin: float, ymax: float, **options: Any) -> None:
        self._segments([[(own, ymin), (own, ymax)] for own in x], **options)

    def _segments(
        self,
        segments: list[Any],
        *,
        color: str,
        linewidth: float,
        linestyle: str = "-",
        transform: Transform = DATA,
        zorder: float = 2,
    ) -> None:
        self._include(xy := _joined(segments), transform)
        look = color, linewidth, linestyle
        self.layers.append(
            Layer(zorder, True, lambda canvas: canvas.stroke(self._placed(xy, transform), *look))
        )

    def stairs(self, values: np.ndarray, edges: np.ndarray, *, fill: bool, color: str) -> None:
        only(fill=(fill, True))
        self._polygons([points(edges.repeat(2), np.pad(values.repeat(2), 1))], color=color)

    def barh(self, y: float, width: float, height: float, *, color: str) -> None:
        self._polygons([_rectangle(0, width, y - height / 2, y + height / 2)], color=color)

    def broken_barh(self, xranges: Any, yrange: Any, *, linewidth: float, **options: Any) -> None:
        only(linewidth=(linewidth, 0))
        low, high = yrange[0], sum(yrange)
        self._polygons([_rectangle(x, x + width, low, high) for x, width in xranges], **options)

    def axhspan(
        self, low: float, high: float, *, color: str, alpha: float, lw: float, **options: Any
    ) -> None:
        only(lw=(lw, 0))
        key = Patch(color=color, alpha=alpha, linewidth=0, label=options.pop("label", ""))
        self.handles.append(key)
        outline, colour = _rectangle(0, 1, low, high), key.get_facecolor()
        self._polygons([outline], color=colour, transform=(False, True), **options)

    def add_collection(self, shapes: PolyCollection) -> PolyCollection:
        """Without edges. The colours repeat."""
        edged = np.any(shapes.get_linewidth()) or shapes.get_hatch()  # type: ignore[attr-defined]
        only(collection=(type(shapes), PolyCollection), edges=(bool(edged), False))
        paths, colours = shapes.get_paths(), np.asarray(shapes.get_facecolor()).tolist()
        for at, colour in enumerate(colours):
            outlines = [np.asarray(path.vertices)[:-1] for path in paths[at :: len(colours)]]
            self._polygons(outlines, color=tuple(colour), zorder=shapes.get_zorder())
        self.collections.append(shapes)
        return shapes

    def _polygons(
        self,
        outlines: list[np.ndarray],
        *,
        color: Any,
        transform: Transform = DATA,
        zorder: float = 1,
        gid: str = "",  # a name for whoever looks into a Matplotlib figure
    ) -> None:
        self._include(xy := _joined(outlines), transform)
        self.layers.append(
            Layer(zorder, True, lambda canvas: canvas.fill(self._placed(xy, transform), color))
        )
