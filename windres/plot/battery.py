"""The step and copy tests of Sáenz Arrarás (2014)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from windres.data.flags import Flag
from windres.data.messages import Language
from windres.data.station import Station
from windres.data.variables import SPEED
from windres.plot import style
from windres.plot.distribution import draw_limits, weibull_percent
from windres.plot.records import OFF_SCALE
from windres.plot.selection import absent, id_of, level_of, records_of, require, table
from windres.plot.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BARS = 40
_COPY_PERCENT = 3


def step_histogram(
    measured: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    model: xr.Dataset,
    height: float | None = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the changes of speed between records, with the step test's Weibull fit and limits.

    Parameters
    ----------
    measured
        ``Result.measured``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    variable
        The name of the cup's variable.
    model
        ``Result.model``.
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
    The limits are the fit's 95th and 99.9th percentiles (Sáenz Arrarás 2014, §2.2.7).

    Examples
    --------
    >>> result = windres.run(windres.synthetic.network(1, years=0.1).site)
    >>> windres.plot.step_histogram(result.measured, model=result.model).get_xlabel()
    'change between records (m/s)'
    """
    records = records_of(require(measured, variable, "measured"), station, variable)
    return draw_steps(ax, records, model, variable, height, Words(language))


def draw_steps(
    ax: Axes | None,
    records: Station,
    model: xr.Dataset | None,
    variable: str,
    height: float | None,
    words: Words,
) -> Axes:
    names = [f"battery_step_{part}" for part in ("k", "c", "limit")]
    own = table(
        model,
        "model",
        records.id,
        [*names, "battery_speed_resolution"],
        variable=variable,
        height=height,
    )
    cup = next((s for s in records.series if s.key == (variable, level_of(own))), None)
    if cup is None:
        raise absent(own, f"records of {variable} at the model's height")
    unseen = cup.has(OFF_SCALE | Flag.DOUBLE_ZERO | Flag.FLATLINE | Flag.REVIEW_REJECTED)
    changes = np.abs(np.diff(np.where(unseen, np.nan, cup.raw)))
    changes, limits = changes[np.isfinite(changes)], own[names[2]].values
    # Whole steps of the logger in each bar, or its rounding would make a comb.
    top, unit = 1.1 * limits[-1], float(own["battery_speed_resolution"].fillna(0)) or 1e-6
    width = unit * np.ceil(top / _BARS / unit)
    edges = np.maximum(np.arange(-unit / 2, top + width, width), 0)
    shares = 100 * np.histogram(changes, edges)[0] / changes.size / np.diff(edges)
    ax, (k, c) = style.axes(ax), (float(own[name]) for name in names[:2])
    ax.stairs(shares, edges, fill=True, color=style.SKY)
    ax.plot(*weibull_percent(k, c, top), color=style.INK, lw=1.3, label=words("weibull", k=k, c=c))
    draw_limits(ax, limits, words)
    ax.set(xlim=(0, top), ylim=(0, shares.max() * 1.38))
    style.grid(ax)
    style.label(
        ax, id_of(own), words.sensor(variable, cup.level), words("change"), words("frequency")
    )
    style.legend(ax, loc="upper right", borderaxespad=0)
    return ax


def copy_shares(
    model: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    height: float | None = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the share of a cup's records in repeated patterns, as the patterns grow longer.

    Parameters
    ----------
    model
        ``Result.model``, or the result of ``battery_thresholds``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    variable
        The name of the cup's variable.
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
    A share that settles at 3 % or more is a copy (Sáenz Arrarás 2014, §2.2.8, Figures 19 to 21).

    Examples
    --------
    >>> result = windres.run(windres.synthetic.network(1, years=0.1, decimals=1).site)
    >>> windres.plot.copy_shares(result.model).get_xlabel()
    'records in a pattern'
    """
    words, names = Words(language), ["battery_copy_share", "battery_copy_verdict"]
    own = table(model, "model", station, names, variable=variable, height=height)
    shares, ax = own[names[0]].dropna("pattern_length"), style.axes(ax)
    verdict = words.name("copy_verdict", str(own[names[1]].values))
    ax.plot(shares.values, color=style.BLUE, marker="o", markersize=4, clip_on=False, label=verdict)
    ax.axhline(_COPY_PERCENT, color=style.RED, lw=1, linestyle="--", label=words("copy_line"))
    ax.set_xticks(range(shares.size), map(str, shares["pattern_length"].values))
    ax.set_ylim(0, max(float(shares.max()) * 1.1, 2 * _COPY_PERCENT))
    style.grid(ax)
    style.legend(ax)
    subject = words.sensor(variable, level_of(own))
    return style.label(ax, id_of(own), subject, words("pattern_length"), words("in_patterns"))
