"""What explains a figure's marks: its legend and its colour bar."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from windres.report.svg.axis import Axis, Spine
from windres.report.svg.canvas import Box, Canvas
from windres.report.svg.lettering import Lettering
from windres.report.svg.marks import only

_SHARES = {"lower": 0, "left": 0, "center": 0.5, "upper": 1, "right": 1}
_BORDER, _ROW_GAP, _KEY_HEIGHT = 0.4, 0.5, 0.7  # in font sizes
_BAR_ASPECT = 20
_AROUND = ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))


@dataclass(frozen=True, kw_only=True)
class Legend:
    """The fields are Matplotlib's keywords. Lengths are in font sizes."""

    handles: Sequence[Line2D | Patch]
    loc: str
    frameon: bool
    fontsize: str
    handlelength: float
    handletextpad: float
    columnspacing: float
    bbox_to_anchor: tuple[float, float] | None = None
    borderaxespad: float = 0.5
    ncols: int = 1
    markerscale: float = 1
    title: str = ""

    def __post_init__(self) -> None:
        only(frameon=(self.frameon, False))

    def draw(self, canvas: Canvas, box: Box) -> None:
        if not self.handles:
            return
        look, heading = Lettering(self.fontsize, va="top"), Lettering(ha="center", va="top")
        em, names = look.points, [str(handle.get_label()) for handle in self.handles]
        columns = np.array_split(np.arange(len(names)), min(self.ncols, len(names)))
        indent, pitch = (self.handlelength + self.handletextpad) * em, (1 + _ROW_GAP) * em
        widths = [indent + max(look.width(names[at]) for at in column) for column in columns]
        across = sum(widths) + self.columnspacing * em * (len(columns) - 1)
        head = heading.points + _ROW_GAP * em if self.title else 0
        width = max(across, heading.width(self.title))
        height = head + columns[0].size * pitch - _ROW_GAP * em

        up, along = (_SHARES[word] for word in self.loc.split())
        x, y = box.at(*(self.bbox_to_anchor or (along, up)))
        inset = (self.borderaxespad + _BORDER) * em
        middle = x + (1 - 2 * along) * (inset + width / 2)
        top = y - (1 - 2 * up) * (inset + height / 2) - height / 2
        canvas.text((middle, top), self.title, heading)
        left = middle - across / 2
        for column, own_width in zip(columns, widths, strict=True):
            for row, at in enumerate(column):
                y = top + head + row * pitch
                size = self.handlelength * em, _KEY_HEIGHT * em
                self._key(canvas, self.handles[at], Box(left, y + look.drop - size[1], *size))
                canvas.text((left + indent, y), names[at], look)
            left += own_width + self.columnspacing * em

    def _key(self, canvas: Canvas, handle: Line2D | Patch, box: Box) -> None:
        if isinstance(handle, Line2D):
            places = np.array([box.at(share, 0.5) for share in (0, 0.5, 1)])
            canvas.line(places, handle)
            canvas.markers(places[1:2], handle, self.markerscale)
        else:
            outline = [box.at(*own) for own in _AROUND]
            canvas.fill(outline, handle.get_facecolor())
            if handle.get_linewidth():
                canvas.stroke(outline, handle.get_edgecolor(), handle.get_linewidth(), cap="round")


@dataclass(slots=True)
class ColourBar:
    """Upright, and as large as ``room`` allows."""

    colours: ScalarMappable
    room: Box
    label: str
    locator: Any = None
    outline: Spine = field(default_factory=lambda: Spine(_AROUND))

    def __post_init__(self) -> None:
        """Equal values get the middle of a scale around them."""
        norm: Any = self.colours.norm
        low, high = sorted((float(norm.vmin), float(norm.vmax)))
        if high - low <= 1e-15 * max(abs(low), abs(high)):
            low, high = low - (0.1 * abs(low) or 0.1), high + (0.1 * abs(high) or 0.1)
        norm.vmin, norm.vmax = low, high

    def draw(self, canvas: Canvas) -> None:
        room, cmap, axis = self.room, self.colours.cmap, Axis("right")
        height = min(room.height, _BAR_ASPECT * room.width)
        box = Box(room.left, room.top + (room.height - height) / 2, height / _BAR_ASPECT, height)
        canvas.image(cmap(np.arange(cmap.N)[::-1, None], bytes=True), box)
        self.outline.draw(canvas, box)
        axis.label = self.label
        if self.locator:
            axis.set_major_locator(self.locator)
        axis.limit(self.colours.get_clim())
        axis.draw(canvas, box)
