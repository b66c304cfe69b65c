"""One axis: its limits, its ticks and its labels. Matplotlib finds and formats the ticks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from matplotlib import ticker
from matplotlib.dates import date2num

from windres.plot.style import GREY
from windres.report.svg.canvas import Box, Canvas
from windres.report.svg.lettering import FONT_SIZE, Lettering

Side = Literal["bottom", "left", "right"]

_WIDTH = 0.8  # of spines and ticks
_TICK_PAD, _LABEL_PAD, _OFFSET_PAD = 3.5, 4, 3
_TICK_LABELS = {
    "bottom": Lettering(ha="center", va="top"),
    "left": Lettering(ha="right", va="center_baseline"),
    "right": Lettering(va="center_baseline"),
}
_LABELS = {
    "bottom": _TICK_LABELS["bottom"],
    "left": Lettering(ha="center", va="bottom", rotation=90, rotation_mode="anchor"),
    "right": Lettering(ha="center", va="top", rotation=90, rotation_mode="anchor"),
}


def numbers(values: Any) -> np.ndarray:
    """Dates become Matplotlib's days."""
    values = np.asarray(values)
    return np.asarray(date2num(values) if values.dtype.kind == "M" else values, float)


@dataclass(slots=True)
class Spine:
    """``corners`` are shares of the box."""

    corners: tuple[tuple[int, int], ...]
    visible: bool = True

    def set_visible(self, visible: bool) -> None:
        self.visible = visible

    def draw(self, canvas: Canvas, box: Box) -> None:
        if self.visible:
            canvas.stroke([box.at(*own) for own in self.corners], GREY, _WIDTH, cap="square")


class Axis:
    """Its limits follow the data, with a margin, until they are set."""

    def __init__(self, side: Side) -> None:
        self.side, self.label, self.margin, self.tick_length = side, "", 0.05, 3.5
        self.lettering = _TICK_LABELS[side]
        self.grid: tuple[str, float] | None = None
        self.data = np.inf, -np.inf
        self.fixed = False
        self._limits: tuple[float, float] | None = None
        self.locator: Any = ticker.AutoLocator()
        self.ticks_follow_length = True
        self.set_major_formatter(ticker.ScalarFormatter(useMathText=False))

    def set_major_locator(self, locator: Any) -> None:
        self.locator, self.ticks_follow_length = locator, False

    def set_major_formatter(self, formatter: Any) -> None:
        plain = not isinstance(formatter, ticker.Formatter)
        self.formatter: Any = ticker.FuncFormatter(formatter) if plain else formatter

    def limits(self) -> tuple[float, float]:
        if self._limits is None:
            low, high = self.locator.nonsingular(*self.data)
            self._limits = low - self.margin * (high - low), high + self.margin * (high - low)
        return self._limits

    def include(self, values: np.ndarray) -> None:
        """Finite values that are drawn."""
        if values.size:
            self.data = min(self.data[0], values.min()), max(self.data[1], values.max())

    def rescale(self) -> None:
        self._limits = self._limits if self.fixed else None

    def limit(self, start: Any, end: Any = ...) -> None:
        """Two ends, or a pair of them. None keeps an end where it is."""
        ends = [
            self.limits()[at] if own is None else float(numbers(own))
            for at, own in enumerate(start if end is ... else (start, end))
        ]
        if not np.isfinite(ends).all():
            raise ValueError("Axis limits cannot be NaN or Inf")
        low, high = self.locator.nonsingular(*sorted(ends))
        self._limits, self.fixed = (high, low) if ends[0] > ends[1] else (low, high), True

    def set_ticks(self, ticks: Any, labels: Iterable[str] | None = None, **look: Any) -> None:
        """The limits widen to hold them."""
        ticks, (start, end) = numbers(ticks), self.limits()
        low, high = min(start, end, *ticks), max(start, end, *ticks)
        self._limits = (high, low) if start > end else (low, high)
        self.set_major_locator(ticker.FixedLocator(ticks.tolist()))
        self.lettering = replace(self.lettering, **look)
        if labels is not None:
            names = dict(zip(ticks.tolist(), labels, strict=True))
            self.set_major_formatter(lambda tick, _: names[tick])

    def shares(self, values: Any) -> Any:
        start, end = self.limits()
        return (values - start) / (end - start)

    def draw(self, canvas: Canvas, box: Box) -> None:
        level, sign = self.side == "bottom", -1 if self.side == "left" else 1

        def place(share: float, out: float, across: int = self.side == "right") -> Any:
            """``out`` is in points, away from the box."""
            x, y = box.at(share, across) if level else box.at(across, share)
            return (x, y + out) if level else (x + sign * out, y)

        shown = self._ticks(box.width / 3 if level else box.height / 2)
        gap, out = (np.nan, np.nan), self.tick_length + _TICK_PAD
        if shown and self.grid:
            lines = [end for at, _ in shown for end in (place(at, 0), place(at, 0, 1), gap)]
            canvas.stroke(lines, *self.grid, cap="square")
        if shown and self.tick_length:
            ends = [e for at, _ in shown for e in (place(at, 0), place(at, self.tick_length), gap)]
            canvas.stroke(ends, GREY, _WIDTH)
        for share, text in shown:
            canvas.text(place(share, out), text, self.lettering)
        out = max((out + self._depth(text) for _, text in shown), default=0)
        canvas.text(place(0.5, out + _LABEL_PAD), self.label, _LABELS[self.side])
        if level:
            corner, look = place(1, out + _OFFSET_PAD), Lettering(ha="right", va="top")
        else:
            corner = place(1 + _OFFSET_PAD / box.height, 0)
            look = Lettering(ha="left" if self.side == "left" else "right")
        canvas.text(corner, self.formatter.get_offset(), look)

    def _ticks(self, room: float) -> list[tuple[float, str]]:
        """Their shares of the axis, and their labels. Each needs a font size of ``room``."""
        if self.ticks_follow_length:
            self.locator.set_params(nbins=min(max(int(room / FONT_SIZE), 1), 9))
        for helper in (self.locator, self.formatter):
            helper.create_dummy_axis()
            helper.axis.set_view_interval(*self.limits())
        ticks = np.asarray(self.locator(), float)
        labels = zip(self.shares(ticks).tolist(), self.formatter.format_ticks(ticks), strict=True)
        return [(share, text) for share, text in labels if -1e-10 <= share <= 1 + 1e-10]

    def _depth(self, text: str) -> float:
        """How far a tick's label reaches away from the box."""
        look = self.lettering
        turn = math.radians(look.rotation + 90 * (self.side != "bottom"))
        return look.width(text) * abs(math.sin(turn)) + look.points * abs(math.cos(turn))
