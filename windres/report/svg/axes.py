"""The calls that arrange the axes, and the finished figure."""

from functools import partial
from typing import Any

from matplotlib.cm import ScalarMappable

from windres.report.svg.axis import Axis, Spine
from windres.report.svg.canvas import Box, Canvas
from windres.report.svg.keys import ColourBar, Legend
from windres.report.svg.marks import Layer, only
from windres.report.svg.scaled import ScaledMarks
from windres.report.svg.texts import TextMarks


class SvgAxes(ScaledMarks, TextMarks):
    """A figure of ``width`` and ``height`` points with one set of axes, which fill ``box``."""

    name = "rectilinear"

    def __init__(self, width: float, height: float, box: Box) -> None:
        super().__init__(box)
        self.figure, self._size = self, (width, height)
        self.spines = {"left": Spine(((0, 0), (0, 1))), "bottom": Spine(((0, 0), (1, 0)))}
        self.spines |= {"right": Spine(((1, 0), (1, 1))), "top": Spine(((0, 1), (1, 1)))}
        self.set_xlim, self.set_xticks = self.xaxis.limit, self.xaxis.set_ticks
        self.set_ylim, self.set_yticks = self.yaxis.limit, self.yaxis.set_ticks
        self.get_ylim = self.yaxis.limits
        self._legend: Legend | None = None
        self._bar: ColourBar | None = None
        self._aspect: float | None = None
        self._adjustable, self._framed, self._axis_order = "box", True, 1.5

    def set(self, **properties: Any) -> None:
        for name, value in properties.items():
            getattr(self, f"set_{name}")(value)

    def set_title(self, label: str, *, loc: str, fontsize: str, y: float, pad: float) -> None:
        """The page shows a caption in its place."""

    def set_xlabel(self, label: str) -> None:
        self.xaxis.label = label

    def set_ylabel(self, label: str) -> None:
        self.yaxis.label = label

    def set_axis_off(self) -> None:
        self._framed = False

    def set_axisbelow(self, below: bool) -> None:
        self._axis_order = 0.5 if below else 2.5

    def set_aspect(self, aspect: Any, adjustable: str | None = None) -> None:
        self._aspect = 1 if aspect == "equal" else float(aspect)
        self.set_adjustable(adjustable or self._adjustable)

    def set_adjustable(self, adjustable: str) -> None:
        only(adjustable=(adjustable, "box", "datalim"))
        self._adjustable = adjustable

    def _chosen(self, axis: str) -> list[Axis]:
        return {"x": [self.xaxis], "y": [self.yaxis], "both": [self.xaxis, self.yaxis]}[axis]

    def margins(self, margin: float) -> None:
        for own in self._chosen("both"):
            own.margin = margin
            own.rescale()

    def grid(self, *, axis: str, color: str, linewidth: float) -> None:
        for own in self._chosen(axis):
            own.grid = color, linewidth

    def tick_params(self, *, axis: str = "both", length: float) -> None:
        for own in self._chosen(axis):
            own.tick_length = length

    def locator_params(self, *, axis: str = "both", **options: Any) -> None:
        for own in self._chosen(axis):
            own.locator.set_params(**options)
            own.ticks_follow_length &= "nbins" not in options
            own.rescale()

    def ticklabel_format(self, *, useOffset: bool) -> None:
        for own in self._chosen("both"):
            own.formatter.set_useOffset(useOffset)

    def get_legend_handles_labels(self) -> tuple[list[Any], list[str]]:
        named = [own for own in self.handles if str(own.get_label() or "_")[0] != "_"]
        return named, [str(own.get_label()) for own in named]

    def legend(self, **options: Any) -> None:
        self._legend = Legend(**options)

    def get_legend(self) -> Legend | None:
        return self._legend

    def colorbar(
        self,
        colours: ScalarMappable,
        *,
        ax: "SvgAxes",
        fraction: float,
        label: str,
        pad: float = 0.05,
        location: str = "right",
    ) -> ColourBar:
        only(ax=(ax, self), location=(location, "right"), earlier_bar=(self._bar, None))
        left, top, width, height = self.box
        room = Box(left + (1 - fraction) * width, top, fraction * width, height)
        self.box = Box(left, top, (1 - fraction - pad) * width, height)
        self._bar = ColourBar(colours, room, label)
        return self._bar

    def svg(self) -> str:
        if self._aspect:
            self._keep_aspect(self._aspect)
        box, layers = self.box, list(self.layers)
        if self._framed:
            frame: list[Any] = [(2.5, spine) for spine in self.spines.values()]
            frame += [(self._axis_order, axis) for axis in self._chosen("both")]
            layers += [Layer(order, False, partial(part.draw, box=box)) for order, part in frame]
        canvas = Canvas(*self._size, box)
        for layer in sorted(layers, key=lambda layer: layer.zorder):
            with canvas.clipped(layer.clip):
                layer.draw(canvas)
        if self._legend:
            self._legend.draw(canvas, box)
        if self._bar:
            self._bar.draw(canvas)
        return canvas.svg()

    def _keep_aspect(self, aspect: float) -> None:
        """A unit of y is to be ``aspect`` times as long as a unit of x."""
        box, ends = self.box, {own: own.limits() for own in self._chosen("both")}
        x, y = (abs(end - start) for start, end in ends.values())
        excess = (aspect * y / x) / (box.height / box.width)  # of the height that y needs
        if self._adjustable == "box":
            width, height = box.width / max(excess, 1), box.height * min(excess, 1)
            left = box.left + (box.width - width) * (1 if self._bar else 0.5)
            self.box = Box(left, box.top + (box.height - height) / 2, width, height)
        elif abs(1 / excess - 1) >= 0.005:
            # The axis with too long a range gets less, if its data still fit. Else the other, more.
            spans = [(self.yaxis, y / excess), (self.xaxis, x * excess)]
            (long, less), other = spans if excess > 1 else spans[::-1]
            axis, span = (long, less) if less > 1.05 * (long.data[1] - long.data[0]) else other
            axis.limit(sum(ends[axis]) / 2 - span / 2, sum(ends[axis]) / 2 + span / 2)
