"""Plots as images in a page, within fixed margins."""

import base64
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from matplotlib import style as sheets

from windres.plot import style
from windres.plot.selection import NothingToDraw
from windres.plot.words import Words
from windres.report.blocks import Picture, Text
from windres.report.svg import Box, SvgAxes
from windres.report.svg.lettering import FONT_SIZE, FONTS

_PAGE_INCHES = 9.6
_POINTS = 72  # to an inch
_LOCK = threading.Lock()
# With these, Matplotlib draws a figure as the report does.
_SHEET = {
    "font.size": FONT_SIZE,
    "font.sans-serif": FONTS,
    "svg.fonttype": "none",
    "svg.hashsalt": "windres",
    "image.composite_image": False,
    "axes.edgecolor": style.GREY,
    **dict.fromkeys(("xtick.color", "ytick.color"), style.GREY),
    **dict.fromkeys(("text.color", "axes.labelcolor"), style.INK),
    **dict.fromkeys(("xtick.labelcolor", "ytick.labelcolor"), style.INK),
}


class Frame(NamedTuple):
    """The width in sixths of the page; the height and the margins in inches."""

    span: int = 3
    height: float = 2.9
    left: float = 0.62
    right: float = 0.2
    bottom: float = 0.5
    top: float = 0.28


HALF = Frame()
MAP = Frame(right=0.58)
STRIP = Frame(6, 2.3, right=0.3)


@contextmanager
def drawing() -> Iterator[None]:
    """One thread at a time, since neither Matplotlib nor opening NetCDF files is safe in several.

    The user's own Matplotlib settings are put aside.
    """
    with _LOCK, sheets.context(["default", _SHEET]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield


def picture(
    words: Words, key: str, frame: Frame, draw: Callable[..., Any], *, title: str = "", **more: Any
) -> Picture | Text | None:
    """``draw(ax=...)`` under the caption ``key``; None where the station has no such result."""
    caption = title or words(f"caption.{key}", **more)
    width = _PAGE_INCHES * frame.span / 6
    inner = width - frame.left - frame.right, frame.height - frame.top - frame.bottom
    box = Box(*(_POINTS * inches for inches in (frame.left, frame.top, *inner)))
    ax = SvgAxes(_POINTS * width, _POINTS * frame.height, box)
    try:
        draw(ax=ax)
        svg = ax.svg()
    except NothingToDraw:
        return None
    except Exception as error:
        return mishap(words, caption, error)
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    note = words(f"explain.{key}") if words.has(f"explain.{key}") else ""
    return Picture(caption, note, source, (width, frame.height), frame, key, draw)


def mishap(words: Words, what: str, error: Exception) -> Text:
    """The run's results are published only after its report, so a figure must not end it."""
    cause = f"{type(error).__name__}: {error}"
    warnings.warn(f"the report lacks {what!r} ({cause})", RuntimeWarning, stacklevel=2)
    return Text(words("not_drawn", what=what, cause=cause), "bad")
