"""Plots as images in a page. Margins are fixed, so that each figure is drawn only once."""

import base64
import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from matplotlib import style as sheets
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from windres.plot import style
from windres.plot.selection import NothingToDraw
from windres.plot.words import Words
from windres.report.blocks import Picture, Text

_PAGE_INCHES = 9.6
_DPI = 160  # of the dense layers; lines and text are vectors
_LOCK = threading.Lock()
_SHEET = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Helvetica", "Arial"],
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
    words: Words, key: str, frame: Frame, draw: Callable[..., Axes], *, title: str = "", **more: Any
) -> Picture | Text | None:
    """``draw(ax=...)`` under the caption ``key``; None where the station has no such result."""
    caption = title or words(f"caption.{key}", **more)
    width = _PAGE_INCHES * frame.span / 6
    figure = Figure((width, frame.height), _DPI)
    canvas, svg = FigureCanvasSVG(figure), io.StringIO()
    figure.subplots_adjust(
        frame.left / width,
        frame.bottom / frame.height,
        1 - frame.right / width,
        1 - frame.top / frame.height,
    )
    try:
        draw(ax=figure.add_subplot()).set_title("", loc="left", y=1.0)
        canvas.print_svg(svg, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    except NothingToDraw:
        return None
    except Exception as error:
        return mishap(words, caption, error)
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue().encode()).decode()
    note = words(f"explain.{key}") if words.has(f"explain.{key}") else ""
    return Picture(caption, note, source, (width, frame.height), frame.span, key, figure)


def mishap(words: Words, what: str, error: Exception) -> Text:
    """The run's results are published only after its report, so a figure must not end it."""
    cause = f"{type(error).__name__}: {error}"
    warnings.warn(f"the report lacks {what!r} ({cause})", RuntimeWarning, stacklevel=2)
    return Text(words("not_drawn", what=what, cause=cause), "bad")
