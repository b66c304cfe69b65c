"""Texts, and the room that they take in Matplotlib's own font."""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import matplotlib as mpl
from PIL import ImageFont

from windres.plot.style import INK

FONTS = ["DejaVu Sans", "Verdana", "Helvetica", "Arial"]
FONT_SIZE = 9
_SCALES = {"medium": 1, "small": 0.833, "x-small": 0.694, "xx-small": 0.579}
# From the anchor down to the baseline, and from the text's start to the anchor.
_DROPS = {"baseline": 0, "top": 0.76, "bottom": -0.24, "center": 0.26, "center_baseline": 0.38}
_SHARES = {"left": 0, "center": 0.5, "right": 1}
_EM = 2048


@dataclass(frozen=True)
class Lettering:
    """How a text is set. The fields are Matplotlib's keywords."""

    size: str = "medium"
    color: str = INK
    ha: str = "left"
    va: str = "baseline"
    rotation: float = 0
    rotation_mode: str = "default"

    def __post_init__(self) -> None:
        if self.rotation and self.rotation_mode != "anchor" and {self.ha, self.va} != {"center"}:
            raise NotImplementedError("a text turns about its anchor or its centre")

    @property
    def points(self) -> float:
        return FONT_SIZE * _SCALES[self.size]

    @property
    def drop(self) -> float:
        return _DROPS[self.va] * self.points

    def width(self, text: str) -> float:
        return _ems(shown(text)) * self.points

    def corner(self, text: str) -> tuple[float, float]:
        """From the anchor to the upper left of the text, which is ``points`` high."""
        return -_SHARES[self.ha] * self.width(text), self.drop - _DROPS["top"] * self.points


def shown(text: str) -> str:
    """There are no formulas here, so a dollar sign needs no escape."""
    return text.replace(r"\$", "$")


@lru_cache(maxsize=4096)
def _ems(text: str) -> float:
    return _font().getlength(text) / _EM


@cache
def _font() -> ImageFont.FreeTypeFont:
    path = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    return ImageFont.truetype(str(path), _EM, layout_engine=ImageFont.Layout.BASIC)
