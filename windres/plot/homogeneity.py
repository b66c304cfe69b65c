"""The evidence for a break."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from windres.data.messages import Language
from windres.data.variables import SPEED, is_variable
from windres.plot import style
from windres.plot.selection import absent, id_of, table
from windres.plot.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARTS = ("departure", "day", "level", "variable", "height", "against")


def breaks(
    model: xr.Dataset,
    station: str | None = None,
    chart: int = 0,
    *,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw how a sensor or a clock departs from another series over time, and its breaks.

    Parameters
    ----------
    model
        ``Result.model``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    chart
        Which of the station's sensors with breaks to draw, from 0 for the plainest up to 5.
    ax
        The Axes to draw on. By default a new figure is made.
    language
        The language of the labels: ``"en"`` for English or ``"es"`` for Spanish.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that hold the plot.

    Notes
    -----
    The dots are the block means that ``find_breaks`` tests, with the effects of direction and
    season taken out. The line is the level that the breaks give, and it starts at 0. Speeds are in
    percent, directions in degrees and the clock in hours.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.5, step="1h").site
    >>> worn = (site.time >= site.time[2000]) & (site.height == 60)
    >>> result = windres.run(site.wind_speed.where(~worn, 0.95 * site.wind_speed))
    >>> windres.plot.breaks(result.model).get_ylabel()
    'departure (%)'
    """
    words = Words(language)
    own = table(model, "model", station, [f"break_{part}" for part in _PARTS])
    if not 0 <= chart < own["break_day"].notnull().any("break_block").sum():
        raise absent(own, f"chart {chart} of breaks")
    drawn = own.isel(break_chart=chart)
    departure, day, level = (drawn[f"break_{part}"].values for part in _PARTS[:3])
    variable, height, against = (drawn[f"break_{part}"].item() for part in _PARTS[3:])
    units = "h" if variable == "time" else "%" if variable.startswith(SPEED) else "°"
    if units == "%":
        departure, level = 100 * np.expm1(departure), 100 * np.expm1(level)
    known = ~np.isnan(day)
    stamps = (24 * day[known].astype(float)).astype("M8[h]")
    ax = style.axes(ax, (10, 3.2))
    style.dots(ax, stamps, departure[known], style.BLUE, 4, label=words("breaks.departure"))
    ax.plot(stamps, level[known], color=style.RED, linewidth=1.6, label=words("breaks.level"))
    style.grid(ax)
    style.date_axis(ax)
    style.legend(ax)
    subject = style.literal(break_title(words, variable, height, against))
    return style.label(ax, id_of(own), subject, words("time_utc"), words("breaks.axis", u=units))


def break_subject(words: Words, variable: str, height: float | None) -> str:
    if variable == "time":
        return words("breaks.clock")
    return words.sensor(variable, height if height and height > 0 else None)


def break_title(words: Words, variable: str, height: float, against: str) -> str:
    what = break_subject(words, variable, height)
    return words("breaks.title", what=what, against=partner_name(words, against))


def partner_name(words: Words, name: str) -> str:
    """A sensor's title, a station's id, the reference or the sun, in the reader's words."""
    if (match := re.fullmatch(r"(\w+)(?: at (\S+) m)?", name)) and is_variable(match[1]):
        return words.sensor(match[1], float(match[2]) if match[2] else None)
    key = "partner." + name.removeprefix("the ")
    return words(key) if words.has(key) else name
