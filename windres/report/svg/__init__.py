"""A stand-in for Matplotlib's Axes that writes SVG directly, many times faster.

The report hands it to the functions of ``windres.plot``. It has the calls and keywords that they
use, with Matplotlib's meaning and measures; any other raises. tests/report/test_svg.py draws each
figure both ways and compares them.
"""

from windres.report.svg.axes import SvgAxes
from windres.report.svg.canvas import Box

__all__ = ["Box", "SvgAxes"]
