"""Texts inside the axes."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from windres.report.svg.canvas import Box, Canvas
from windres.report.svg.lettering import Lettering
from windres.report.svg.marks import DATA, Layer, Marks, Transform, only


class TextMarks(Marks):
    def annotate(
        self, text: str, xy: Any, xytext: Any = None, *, textcoords: str = "", **options: Any
    ) -> None:
        """Left out if ``xy`` is off the axes."""
        only(textcoords=(textcoords, "" if xytext is None else "offset points"))
        self._text(text, xy, xytext or (0, 0), True, **options)

    def text(self, x: float, y: float, text: str, **options: Any) -> None:
        self._text(text, (x, y), (0, 0), False, **options)

    def _text(
        self,
        text: str,
        xy: Any,
        shift: Any,
        if_inside: bool,
        *,
        transform: Transform = DATA,
        clip_on: bool = False,
        bbox: dict[str, Any] | None = None,
        **options: Any,
    ) -> None:
        look, backing = Lettering(**options), bbox and _backing(**bbox)
        only(rotation=(bool(bbox and look.rotation), False))

        def draw(canvas: Canvas) -> None:
            place, box = self._placed(xy, transform)[0], self.box
            inside = (np.abs(place - box.at(0.5, 0.5)) <= np.divide(box[2:], 2) + 1e-6).all()
            if not (inside if if_inside else np.isfinite(place).all()):
                return
            place += shift[0], -shift[1]
            if backing:
                pad, (left, top) = backing[0] * look.points, place + look.corner(text)
                size = look.width(text) + 2 * pad, look.points + 2 * pad
                canvas.rounded(Box(left - pad, top - pad, *size), pad, backing[1])
            canvas.text(place, text, look)

        self.layers.append(Layer(3, clip_on, draw))


def _backing(boxstyle: str, facecolor: str, alpha: float, linewidth: float) -> tuple[float, Any]:
    """The pad around a text, in font sizes, and the colour behind it."""
    shape, _, pad = boxstyle.partition(",pad=")
    only(boxstyle=(shape, "round"), linewidth=(linewidth, 0))
    return float(pad), to_rgba(facecolor, alpha)
