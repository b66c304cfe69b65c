"""A station against another, with the regression line."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from windres.data.errors import choose
from windres.data.messages import Language
from windres.data.station import Station, to_hourly
from windres.data.variables import DIRECTION, SPEED, WIND
from windres.maths.arrays import pairs
from windres.plot import style
from windres.plot.selection import (
    NothingToDraw,
    id_of,
    one_station,
    position_of,
    records_of,
    require,
)
from windres.plot.words import UNITS, Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CELLS = 72
_FIT = ("r", "slope", "intercept", "veer")


def neighbour_scatter(
    measured: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    network: xr.Dataset,
    other: str | None = None,
    hourly: bool | None = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the main cup or vane of a station against that of another, with the fitted line and r.

    Parameters
    ----------
    measured
        ``Result.measured``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    variable
        ``"wind_speed"`` or ``"wind_from_direction"``.
    network
        ``Result.network``.
    other
        The id of the other station. By default it is the station's best neighbour.
    hourly
        Whether to take hourly means. By default they are taken only if the stations' steps differ.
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
    The line is the least-squares fit of Sáenz Arrarás (2014, §2.2.11). For directions with the
    circular coefficient, it is the mean veer.

    Examples
    --------
    >>> result = windres.run(windres.synthetic.network(2, years=0.2, step="1h").site)
    >>> ax = windres.plot.neighbour_scatter(result.measured, "S0000", network=result.network)
    >>> ax.get_xlabel()
    'S0001 (m/s)'
    """
    choose("variable", variable, WIND)
    own = one_station(require(network, f"{variable}_r", "network"), station)
    other = other or str(own["best_neighbour"].values)
    if not other:
        raise NothingToDraw(f"station {id_of(own)!r} has no neighbour: {own['reason'].values}.")

    def read(id: str, name: str, level: float) -> Station:
        return records_of(require(measured, name, "measured"), id, name, level)

    return draw_neighbour(ax, network, (id_of(own), other), variable, read, Words(language), hourly)


def draw_neighbour(
    ax: Axes | None,
    network: xr.Dataset,
    ids: tuple[str, str],
    variable: str,
    read: Callable[[str, str, float], Station],
    words: Words,
    hourly: bool | None = None,
) -> Axes:
    """``read(id, name, level)`` gives records of a station, with that sensor among them."""
    stored = require(network, f"{variable}_r", "network").variables
    rows = [position_of(network, id) for id in ids]
    cell = {"station": rows[0], "other_station": network.indexes["other_station"].get_loc(ids[1])}
    hourly = bool(np.isnan(stored[f"{variable}_r"][cell].values)) if hourly is None else hourly
    stem = f"{'hourly_' if hourly else ''}{variable}_"
    fit = {n: float(stored[stem + n][cell].values) for n in _FIT if stem + n in stored}
    if np.isnan(fit["r"]):
        raise NothingToDraw(f"{ids[0]!r} and {ids[1]!r} share too few records of {variable}.")
    first, second = (
        _sensor(partial(read, id), str(stored[f"main_{variable}_sensor"][row].values), hourly)
        for id, row in zip(ids, rows, strict=True)
    )
    x, y = pairs(second.axis.move(second.series[0].measured, first.axis), first.series[0].measured)
    top = 360.0 if variable == DIRECTION else 1.03 * max(x.max(initial=1), y.max(initial=1))
    draw_pairs(ax := style.axes(ax, (4.6, 4.6)), x, y, (0, top, 0, top), fit, words)
    subject = words("hourly", what=words.sensor(variable)) if hourly else words.sensor(variable)
    labels = (f"{style.plain(id)} ({UNITS[variable]})" for id in ids[::-1])
    return style.label(ax, ids[0], subject, *labels)


def draw_pairs(
    ax: Axes, x: np.ndarray, y: np.ndarray, extent: Any, fit: dict[str, float], words: Words
) -> None:
    """``fit`` has ``r``, and a ``veer`` or else a ``slope`` and an ``intercept``."""
    across = np.linspace(extent[0], extent[1], 361)
    style.density(ax, x, y, extent, (_CELLS, _CELLS), style.BLUE)
    if "veer" in fit:
        line, name = (across + fit["veer"]) % 360, words("veer_line", **fit)
        line[np.append(False, np.diff(line) < 0)] = np.nan
    else:
        line, name = fit["slope"] * across + fit["intercept"], words("regression_line", **fit)
    ax.plot(across, line, color=style.ORANGE, linewidth=1.6, label=name)
    ax.set(xlim=extent[:2], ylim=extent[2:])
    style.legend(ax)


def _sensor(read: Callable[[str, float], Station], label: str, hourly: bool) -> Station:
    """The network names it as ``station/variable@height``."""
    name, _, level = label.rpartition("/")[2].partition("@")
    station = read(name, float(level or 0))
    named = (series for series in station.series if series.name == name)
    sensor = min(named, key=lambda s: abs((s.level or 0) - float(level or 0)))
    station = replace(station, series=(sensor,))
    return to_hourly(station) if hourly else station
