"""SVG elements. Places and sizes are in points, from the figure's upper left corner."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex, to_rgba
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path

from windres.report.svg import raster
from windres.report.svg.lettering import FONTS, Lettering, shown

UNITS = 20  # to a point, so that places are whole numbers
_FAR = 1e5
_MOST_MARKERS = 1000  # more are smaller as pixels, where the plot allows that
_DASHES = {"--": "dashed", "-.": "dashdot", ":": "dotted"}
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def at(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The place of shares of the box, counted from its lower left corner."""
        return self.left + x * self.width, self.top + (1 - y) * self.height


class Canvas:
    def __init__(self, width: float, height: float, clip: Box) -> None:
        fonts = ",".join(f"'{font}'" for font in FONTS)
        self._clip = clip
        self._parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}pt" height="{height:g}pt" '
            f'viewBox="0 0 {_unit(width)} {_unit(height)}" font-family="{fonts},sans-serif" '
            'stroke-linejoin="round" fill="none"><style>text{white-space:pre}</style>'
            '<rect width="100%" height="100%" fill="#fff"/>'
            f'<clipPath id="box"><rect {_sides(clip)}/></clipPath>'
        ]

    def svg(self) -> str:
        return "".join(self._parts) + "</svg>"

    @contextmanager
    def clipped(self, clip: bool) -> Iterator[None]:
        self._parts.append('<g clip-path="url(#box)">' * clip)
        yield
        self._parts.append("</g>" * clip)

    def stroke(
        self, places: Any, colour: Any, width: float, dash: str = "-", cap: str = "butt"
    ) -> None:
        """A line, which breaks at each NaN."""
        look = f'{_paint("stroke", colour)} stroke-width="{width * UNITS:g}"'
        if dash == "-":
            look += f' stroke-linecap="{cap}"'
        else:
            pattern = mpl.rcParams[f"lines.{_DASHES[dash]}_pattern"]  # type: ignore[index]
            look += f' stroke-dasharray="{" ".join(f"{n * width * UNITS:g}" for n in pattern)}"'
        self._path(places, look)

    def fill(self, places: Any, colour: Any) -> None:
        """Polygons, with a NaN between them."""
        self._path(places, _paint("fill", colour))

    def _path(self, places: Any, look: str) -> None:
        places = np.asarray(places, float)
        known = np.isfinite(places).all(axis=1)
        if known.any():
            follows = np.append(False, known[:-1])[known]
            form = "".join([("M%d %d", " %d %d")[own] for own in follows.tolist()])
            self._parts.append(f'<path d="{form % _units(places[known])}" {look}/>')

    def line(self, places: np.ndarray, look: Line2D) -> None:
        """The line that ``look`` describes, without its markers."""
        if look.get_linestyle() != "None" and look.get_linewidth():
            colour = to_rgba(look.get_color(), look.get_alpha())
            self.stroke(places, colour, look.get_linewidth(), str(look.get_linestyle()), "square")

    def markers(self, places: np.ndarray, look: Line2D, scale: float = 1) -> None:
        places = places[np.isfinite(places).all(axis=1)]
        if look.get_marker() == "None" or not places.size:
            return
        shape, outline = _marker(str(look.get_marker()), look.get_markersize() * scale)
        face = to_rgba(look.get_markerfacecolor(), look.get_alpha())
        edge = look.get_markeredgewidth()
        if look.get_rasterized() and len(places) > _MOST_MARKERS and not edge:
            self._stamp(places, shape, face)
            return
        name, paint = f"m{len(self._parts)}", _paint("fill", face)
        if edge:
            colour = to_rgba(look.get_markeredgecolor(), look.get_alpha())
            paint += f' {_paint("stroke", colour)} stroke-width="{edge * UNITS:g}"'
        uses = (f'<use href="#{name}" x="%d" y="%d"/>' * len(places)) % _units(places)
        self._parts.append(f'<defs><path id="{name}" d="{outline}" {paint}/></defs>{uses}')

    def _stamp(self, places: np.ndarray, shape: Path, colour: Any) -> None:
        corner, size = np.array(self._clip[:2]), np.array(self._clip[2:])
        near = (np.abs(places - corner - size / 2) <= size).all(axis=1)
        if near.any():
            image, corner = raster.stamped(places[near], shape, np.array(colour))
            width, height = np.divide(image.size, raster.PIXELS_A_POINT)
            self._image(image, Box(corner[0], corner[1], width, height), "auto")

    def image(self, pixels: np.ndarray, box: Box) -> None:
        """RGBA bytes, with the top row first."""
        self._image(raster.image_of(pixels), box, "pixelated")

    def _image(self, image: Any, box: Box, rendering: str) -> None:
        self._parts.append(
            f'<image {_sides(box)} preserveAspectRatio="none" '
            f'style="image-rendering:{rendering}" href="{raster.data_uri(image)}"/>'
        )

    def rounded(self, box: Box, radius: float, colour: Any) -> None:
        self._parts.append(f'<rect {_sides(box)} rx="{_unit(radius)}" {_paint("fill", colour)}/>')

    def text(self, place: Sequence[float], text: str, look: Lettering) -> None:
        if text:
            x, y = map(_unit, place)
            turn = f' transform="rotate({-look.rotation:g} {x} {y})"' if look.rotation else ""
            self._parts.append(
                f'<text x="{x}" y="{y + _unit(look.drop)}" font-size="{_unit(look.points)}" '
                f'text-anchor="{_ANCHORS[look.ha]}" {_paint("fill", look.color)}{turn}>'
                f"{escape(_NOT_XML.sub(' ', shown(text)))}</text>"
            )


def _unit(points: float) -> int:
    return round(float(points) * UNITS)


def _units(places: np.ndarray) -> tuple[int, ...]:
    return tuple(np.rint(places.clip(-_FAR, _FAR) * UNITS).astype(int).ravel().tolist())


def _sides(box: Box) -> str:
    return 'x="{}" y="{}" width="{}" height="{}"'.format(*map(_unit, box))


@lru_cache(maxsize=1024)
def _paint(part: str, colour: Any) -> str:
    alpha = to_rgba(colour)[3]
    return f'{part}="{to_hex(colour)}"' + f' {part}-opacity="{alpha:g}"' * (alpha < 1)


@lru_cache(maxsize=64)
def _marker(name: str, size: float) -> tuple[Path, str]:
    marker = MarkerStyle(name)
    unit = marker.get_path().transformed(marker.get_transform())
    shape = Path(unit.vertices * np.array([size, -size]), unit.codes)
    outline = "".join(
        "Z" if code == Path.CLOSEPOLY else _COMMANDS[code] + " ".join(map(str, _units(places)))
        for places, code in shape.iter_segments(simplify=False)
    )
    return shape, outline
