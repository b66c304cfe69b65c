"""What all plots share. The colours stay apart under each kind of colour blindness."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from windres.plot.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, with a darker red so that it differs from orange in lightness too.
BLUE, SKY, ORANGE, RED, GREEN = "#0072b2", "#8cc4e6", "#e69f00", "#a8201a", "#009e73"
INK, GREY, PALE, LILAC = "#24303a", "#9aa5ae", "#e4e8eb", "#d9cdea"
# Behind a text that lies on other marks.
BACKING = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.7, "linewidth": 0}

_LONGEST_NAME = 24
_DATES = ["%Y", "%Y-%m", "%m-%d", "%H:%M", "%H:%M", "%H:%M:%S"]
_FIRST_DATES = ["", "%Y-%m", "%m-%d", "%m-%d", "%H:%M", "%H:%M"]
_DATE_CONTEXTS = ["", "", "%Y", "%Y-%m-%d", "%Y-%m-%d", "%Y-%m-%d"]


def axes(ax: Axes | None, size: tuple[float, float] = (6, 3.8)) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    for side in ("top", "right"):
        if side in ax.spines:
            ax.spines[side].set_visible(False)
    return ax


def shortened(name: str) -> str:
    if len(name) > _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME // 2]}…{name[1 - _LONGEST_NAME // 2 :]}"
    return "".join(letter if letter.isprintable() else " " for letter in name)


def literal(text: str) -> str:
    """Never taken for a formula."""
    return text.replace("$", r"\$") if mpl.rcParams["text.parse_math"] else text


def plain(name: str) -> str:
    """A user's name as a label."""
    return literal(shortened(name))


def label(ax: Axes, station: str | None, subject: str, x: str = "", y: str = "") -> Axes:
    title = subject if station is None else f"{plain(station)}: {subject}"
    ax.set_title(title, loc="left", fontsize="medium", y=1.0, pad=20 if ax.get_legend() else 6)
    ax.set_xlabel(x)
    ax.set_ylabel(y)
    return ax


def legend(ax: Axes, handles: Sequence[Any] | None = None, **options: Any) -> None:
    """In one row above the plot, unless ``options`` place it elsewhere."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    if "loc" not in options:
        options |= {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        options["ncols"] = max(len(handles), 1)
    spacing: dict[str, Any] = {"handlelength": 1.4, "handletextpad": 0.4, "columnspacing": 1.1}
    ax.legend(handles=handles, frameon=False, fontsize="small", **spacing, **options)


def grid(ax: Axes) -> None:
    ax.grid(axis="y", color=PALE, linewidth=0.7)
    ax.set_axisbelow(True)
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def date_axis(ax: Axes) -> None:
    """Dates in figures, which read the same in each language and locale."""
    locator = AutoDateLocator(tz="UTC", minticks=3, maxticks=9)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(
        ConciseDateFormatter(locator, "UTC", _DATES, _DATE_CONTEXTS, _FIRST_DATES)
    )


def coloured(ax: Axes, values: np.ndarray, extent: Any, meaning: str, **options: Any) -> None:
    """A table as an image with its colour bar. Missing cells are grey."""
    colours = mpl.colormaps[options.pop("cmap", "viridis")].with_extremes(bad=PALE)
    options = {"aspect": "auto", "interpolation": "none", **options}
    image = ax.imshow(values, colours, extent=extent, **options)
    bar = ax.figure.colorbar(image, ax=ax, fraction=0.045, pad=0.03, label=meaning)
    bar.locator = MaxNLocator(6, steps=[1, 2, 5, 10])
    bar.outline.set_visible(False)  # type: ignore[operator]


def month_hour_map(
    ax: Axes, values: np.ndarray, meaning: str, words: Words, **options: Any
) -> None:
    """``values`` has a row per month, and columns that span the local day."""
    coloured(ax, values, (0, 24, 12, 0), meaning, **options)
    ax.set_xticks(range(0, 25, 6))
    ax.set_yticks(np.arange(12) + 0.5, words("months").split())
    ax.tick_params(axis="y", length=0)


def distinct(x: np.ndarray, y: np.ndarray, cells: tuple[int, int] = (1200, 240)) -> np.ndarray:
    """The indices of one point in each occupied cell of a fine grid: every outlier stays."""
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not known.size:
        return known
    column, row = (
        ((v - v.min()) * ((count - 1) / (np.ptp(v) or 1))).astype(np.intp)
        for v, count in zip((x[known], y[known]), cells, strict=True)
    )
    holder = np.full(cells, -1)
    holder[column, row] = known
    return holder[holder >= 0]


def dots(ax: Axes, x: Any, y: Any, colour: str, size: float, **options: Any) -> None:
    options = {"marker": "o", "markeredgewidth": 0, "rasterized": len(x) > 300, **options}
    ax.plot(x, y, linestyle="none", color=colour, markersize=size, **options)


def density(ax: Axes, x: np.ndarray, y: np.ndarray, extent: Any, cells: Any, colour: str) -> None:
    """A cloud of points as an image, darker where they crowd. A lone point stays visible."""
    left, right, bottom, top = extent
    inside = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
    column, row = (
        np.minimum(((v[inside] - low) * (count / (high - low))).astype(np.intp), count - 1)
        for v, low, high, count in ((x, left, right, cells[0]), (y, bottom, top, cells[1]))
    )
    counts = np.bincount(row * cells[0] + column, minlength=cells[0] * cells[1])
    image = np.empty((counts.size, 4), np.uint8)
    image[:, :3] = np.multiply(mpl.colors.to_rgb(colour), 255)
    crowded = max(np.percentile(counts[counts > 0], 98), 4) if counts.any() else 1
    image[:, 3] = (counts > 0) * (40 + 215 * np.sqrt(np.minimum(counts / crowded, 1)))
    pixels = image.reshape(cells[1], cells[0], 4)
    ax.imshow(pixels, origin="lower", extent=extent, aspect="auto", interpolation="none")
