"""Stations side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from windres.data.errors import choose
from windres.data.messages import Language
from windres.data.variables import SPEED, WIND, quantity_of
from windres.plot import style
from windres.plot.selection import NothingToDraw, id_of, one_station, position_of, require
from windres.plot.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS, _MOST_NUMBERS = 30, 12


def correlation_matrix(
    network: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    hourly: bool = True,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the correlations between all stations, or between the sensors of one station.

    Parameters
    ----------
    network
        ``Result.network``, or the result of ``correlate``.
    station
        The id of the station whose sensors are compared. By default the stations are compared.
    variable
        ``"wind_speed"`` or ``"wind_from_direction"``.
    hourly
        Whether to use hourly means. False takes the native step, where stations of different steps
        have no r.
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
    The colour of each cell is the r that ``correlate`` found, and a cell without r is grey. A small
    matrix also shows the numbers.

    Examples
    --------
    >>> site = windres.synthetic.network(2, years=0.1, step="1h").site
    >>> ax = windres.plot.correlation_matrix(windres.correlate(site))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['S0000', 'S0001']
    """
    choose("variable", variable, WIND)
    words, prefix = Words(language), "hourly_" if hourly else ""
    if station is None:
        r = require(network, f"{prefix}{variable}_r", "network")[f"{prefix}{variable}_r"].values
        names = [style.plain(str(id)) for id in network["station"].values]
    else:
        position = position_of(require(network, f"{prefix}sensor_r", "network"), station)
        station = str(np.atleast_1d(network["station"].values)[position])
        kinds, levels = network["sensor_variable"].values, network["sensor_height"].values
        own = np.flatnonzero(network["sensor_station"].values == station)
        own = np.array([i for i in own if quantity_of(kinds[i]) == variable], int)
        own = own[np.argsort(-levels[own], kind="stable")]
        stored = network.variables[f"{prefix}sensor_r"]
        r = stored[own, own].values if own.size else np.empty((0, 0))
        names = [_short_name(kinds[i], levels[i]) for i in own]
    others = r[~np.eye(len(r), dtype=bool)]
    if np.isnan(others).all():
        raise NothingToDraw(f"no two series of {variable} share enough records to correlate.")
    ax, lowest = style.axes(ax, (6, 5)), min(np.floor(np.nanmin(others) * 20) / 20, 0.95)
    style.coloured(ax, r, None, words("correlation"), vmin=lowest, vmax=1)
    stride = -(-len(r) // _MOST_LABELS) if len(r) <= _MOST_LABELS else len(r) // 10
    ticks, size = range(0, len(r), stride), "small" if len(r) <= _MOST_NUMBERS else "xx-small"
    ax.set_xticks(
        ticks, names[::stride], size=size, rotation=40, ha="right", rotation_mode="anchor"
    )
    ax.set_yticks(ticks, names[::stride], size=size)
    ax.tick_params(length=0)
    if len(r) <= _MOST_NUMBERS:
        size, digits = ("small", 3) if len(r) <= 6 else ("xx-small", 2)
        for row, column in np.argwhere(np.isfinite(r)):
            ink = "black" if r[row, column] > (1 + lowest) / 2 else "white"
            text = f"{r[row, column]:.{digits}f}"
            ax.text(column, row, text, ha="center", va="center", size=size, color=ink)
    return style.label(ax, station, _subject(variable, hourly, words))


def _short_name(variable: str, level: float) -> str:
    rank = "#1" if variable in WIND else f"#{variable[-1]}"
    return rank if np.isnan(level) else f"{level:g} m {rank}".removesuffix(" #1")


def _subject(variable: str, hourly: bool, words: Words) -> str:
    return words("hourly", what=words.sensor(variable)) if hourly else words.sensor(variable)


def correlation_distance(
    network: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    hourly: bool = True,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the correlation of each pair of stations against the distance between them.

    Parameters
    ----------
    network
        ``Result.network``, or the result of ``correlate``.
    station
        The id of a station whose pairs stand out. By default all pairs look alike.
    variable
        ``"wind_speed"`` or ``"wind_from_direction"``.
    hourly
        Whether to use hourly means. False takes the native step, where stations of different steps
        have no r.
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
    Each dot is a pair of stations. It shows the r of their main sensors, as ``correlate`` found it,
    against their great-circle distance in km.

    Examples
    --------
    >>> site = windres.synthetic.network(2, years=0.1, step="1h").site
    >>> ax = windres.plot.correlation_distance(windres.correlate(site))
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('distance (km)', 'correlation r')
    """
    choose("variable", variable, WIND)
    words, name = Words(language), f"{'hourly_' if hourly else ''}{variable}_r"
    both = require(network, name, "network")[[name, "distance"]].compute()
    pairs = np.triu_indices(both.sizes["station"], 1)
    x, y = both["distance"].values[pairs], both[name].values[pairs]
    shown = style.distinct(x, y, (400, 250))
    if not shown.size:
        raise NothingToDraw("no two stations have both a position and a correlation.")
    own = None if station is None else one_station(both, station)
    ax, size = style.axes(ax), 5 if shown.size < 300 else 1.5
    style.dots(
        ax, x[shown], y[shown], style.BLUE if own is None else style.GREY, size, clip_on=False
    )
    if own is not None:
        others = own["other_station"].values != id_of(own)
        style.dots(ax, own["distance"].values[others], own[name].values[others], style.BLUE, 5)
    ax.set(xlim=(0, x[shown].max() * 1.05 or 1), ylim=(None, 1))
    style.grid(ax)
    id, subject = None if own is None else id_of(own), _subject(variable, hourly, words)
    return style.label(ax, id, subject, words("distance"), words("correlation"))


def station_map(measured: xr.Dataset, *, ax: Axes | None = None, language: Language = "en") -> Axes:
    """Draw the positions of the stations.

    Parameters
    ----------
    measured
        Any result that has the stations' ``latitude`` and ``longitude``, in degrees.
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
    If the Dataset has the verdicts, accepted stations are dots and rejected stations are crosses.
    There is no background map.

    Examples
    --------
    >>> site = windres.synthetic.network(2, years=0.1, step="1h").site
    >>> [name.get_text() for name in windres.plot.station_map(site).texts]
    ['S0000', 'S0001']
    """
    words, ds = Words(language), require(measured, "latitude", "measured")
    north, east = (np.atleast_1d(ds[name].values) for name in ("latitude", "longitude"))
    located = np.isfinite(north + east)
    if not located.any():
        raise NothingToDraw("no station has a latitude and longitude: give them with --stations.")
    if np.ptp(east[located] % 360) < np.ptp(east[located]) - 1:  # across the date line
        east = east % 360
    ax, size = style.axes(ax, (6, 5)), 7 if located.sum() <= _MOST_LABELS else 3.5
    if "accepted" in ds:
        accepted = np.atleast_1d(ds["accepted"].values) == 1
        for chosen, key, colour, marker in (
            (located & accepted, "verdict.accepted", style.BLUE, "o"),
            (located & ~accepted, "verdict.rejected", style.RED, "X"),
        ):
            if chosen.any():
                look = {"marker": marker, "label": words(key)}
                style.dots(ax, east[chosen], north[chosen], colour, size, **look)
        style.legend(ax)
    else:
        style.dots(ax, east[located], north[located], style.BLUE, size)
    if located.sum() <= _MOST_LABELS:
        ids = np.atleast_1d(ds["station"].values)
        for id, x, y in zip(ids[located], east[located], north[located], strict=True):
            name = style.plain(str(id))
            ax.annotate(name, (x, y), (0, 5), textcoords="offset points", ha="center", size="small")
    ax.margins(0.15)
    ax.set_aspect(1 / max(np.cos(np.deg2rad(north[located].mean())), 0.05), adjustable="datalim")
    ax.locator_params(nbins=4)
    ax.ticklabel_format(useOffset=False)
    return style.label(ax, None, "", words("longitude"), words("latitude"))
