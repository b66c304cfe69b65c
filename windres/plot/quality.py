"""Data recovery, and the lookup table of the quartile test."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
import xarray as xr
from matplotlib.collections import PolyCollection
from matplotlib.dates import date2num
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from windres.data.errors import choose
from windres.data.messages import Language
from windres.data.variables import DIRECTION, SPEED, WIND, quantity_of
from windres.plot import style
from windres.plot.selection import id_of, level_of, table
from windres.plot.words import UNITS, Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Quartile = Literal["q1", "q3"]

_ROW = 0.8  # the share of a sensor's row that stands for 100 %
_LINE = 70


def availability(
    statistics: xr.Dataset,
    station: str | None = None,
    *,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the monthly recovery of each sensor as a row of bars.

    Parameters
    ----------
    statistics
        ``Result.statistics``, or the result of ``windres.availability``.
    station
        The station's id. It may be left out if the Dataset has only one station.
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
    Each bar runs from 0 to 100 % of the month's expected records, and shows the valid, the rejected
    and the missing share. The dashed line is the 70 % line of Sáenz Arrarás (2014). A valid share
    under that line is orange.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.availability(windres.availability(site))
    >>> ax.get_title("left")
    'S0000: monthly recovery'
    """
    words, names = Words(language), ["recovery_valid", "recovery_raw"]
    own = table(statistics, "statistics", station, names, every_height=True)
    levels = own["height"].values.tolist() if "height" in own.dims else [None]
    shape = (own.sizes["variable"], len(levels), own.sizes["year_month"])
    valid, raw = (
        own[n].transpose("variable", ..., "year_month").values.reshape(shape) for n in names
    )
    rows = {}
    for i, variable in enumerate(own["variable"].values):
        for j in np.flatnonzero(np.isfinite(valid[i]).any(axis=1))[::-1]:
            level = levels[j] if quantity_of(variable) in WIND else None
            rows[words.sensor(variable, level, short=True)] = (i, j)
    valid, raw = (np.array([part[cell] for cell in rows.values()]) for part in (valid, raw))

    ax = style.axes(ax, (10, 1.4 + 0.4 * len(rows)))
    months = own["year_month"].values.astype("M8[M]")
    left, right = (date2num((months + k).astype("M8[D]")) + pad for k, pad in ((0, 1), (1, -1)))
    floors = -np.arange(len(rows), dtype=float)
    layers = (
        (np.where(np.isnan(valid), np.nan, 100), style.PALE, "kind.gap"),
        (raw, style.RED, "recovery_raw"),
        (np.where(valid >= _LINE, valid, np.nan), style.SKY, "recovery_valid"),
        (np.where(valid < _LINE, valid, np.nan), style.ORANGE, "recovery_low"),
    )
    for percent, colour, key in layers:
        row, month = np.nonzero(np.isfinite(percent))
        base = {"kind.gap": raw, "recovery_raw": valid}.get(key, np.zeros_like(valid))
        x0, x1 = left[month], right[month]
        y0, y1 = (floors[row] + end[row, month] * (_ROW / 100) for end in (base, percent))
        corners = np.array([[x0, y0], [x0, y1], [x1, y1], [x1, y0]]).transpose(2, 0, 1)
        bars = PolyCollection(list(corners), facecolors=colour, linewidths=0, gid=key)
        ax.add_collection(bars).set_rasterized(valid.size > 400)
    held = np.isfinite(valid).any(axis=0)
    span = (left[held][0] - 1, right[held][-1] + 1)
    ax.hlines(floors + _ROW * _LINE / 100, *span, color=style.INK, linewidth=0.6, linestyle="--")
    ax.set(xlim=span, ylim=(floors[-1] - 0.1, _ROW + 0.1))
    ax.set_yticks(floors + _ROW / 2, list(rows))
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    style.date_axis(ax)
    keys = [Patch(color=layers[i][1], label=words(layers[i][2])) for i in (2, 3, 1, 0)]
    line = Line2D([], [], color=style.INK, lw=0.8, ls="--", label=words("recovery_line"))
    style.legend(ax, [*keys, line])
    return style.label(ax, id_of(own), words("recovery"), words("local_date"))


def quartile_map(
    model: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    quartile: Quartile = "q3",
    height: float | None = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the first or the third quartile of a sensor by month and hour.

    Parameters
    ----------
    model
        ``Result.model`` or the result of ``fit_iqr``. For GHI, it is ``Result.solar``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    variable
        The name of the variable to draw.
    quartile
        ``"q1"`` for the first quartile, or ``"q3"`` for the third.
    height
        The sensor's level in m. By default it is the highest level that has data.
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
    The plot shows the lookup table of the CNO protocols for invalid data (2023, §3), in the
    variable's unit and on local standard time. Both quartiles share one colour scale.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.quartile_map(windres.fit_iqr(site), quartile="q1", height=60)
    >>> ax.get_title("left")
    'S0000: wind speed at 60 m'
    """
    choose("quartile", quartile, Quartile)
    words, quantity = Words(language), quantity_of(variable)
    own = table(model, "model", station, ["iqr_q1", "iqr_q3"], variable=variable, height=height)
    values = own[f"iqr_{quartile}"].transpose("month", "hour").values
    scale = {"vmin": np.nanmin(own["iqr_q1"].values), "vmax": np.nanmax(own["iqr_q3"].values)}
    if quantity == DIRECTION:
        values, scale = values % 360, {"vmin": 0, "vmax": 360, "cmap": "twilight"}
    ax = style.axes(ax)
    meaning = f"{words(f'quartile.{quartile}')} ({UNITS[quantity]})"
    style.month_hour_map(ax, values, meaning, words, **scale)
    subject = words.sensor(variable, level_of(own) if quantity in WIND else None)
    return style.label(ax, id_of(own), subject, words("local_hour"))
