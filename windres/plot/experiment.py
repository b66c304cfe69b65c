"""The results of ``interpolation_experiment``."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from windres.data.errors import choose
from windres.data.messages import Language
from windres.plot import style
from windres.plot.selection import id_of, table
from windres.plot.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOOKS = ((style.BLUE, "-"), (style.ORANGE, "--"), (style.RED, "-."), (style.INK, ":"))
_SOURCE = "of interpolation_experiment"
_SIGNIFICANT = 0.05


def _methods(own: xr.Dataset, words: Words) -> list[tuple[xr.Dataset, dict[str, Any]]]:
    return [
        (
            own.sel(fill_method=name),
            {"color": colour, "ls": dash, "label": style.plain(words.name("fill", name))},
        )
        for name, (colour, dash) in zip(own["fill_method"].values, cycle(_LOOKS), strict=False)
    ]


def _units(array: xr.DataArray) -> str:
    units = array.attrs.get("units", "")
    return {"m s-1": "m/s", "W m-2": "W/m²", "degree": "°", "degC": "°C"}.get(units, units)


def interpolation_day(
    experiment: xr.Dataset,
    station: str | None = None,
    *,
    hidden: int | None = None,
    height: float | None = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw one day of the interpolation experiment.

    Parameters
    ----------
    experiment
        The result of ``interpolation_experiment``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    hidden
        How many of the day's values are hidden. By default it is the most that were tried.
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
    The plot shows the measured curve, and each method's curve through the hidden values. It follows
    Figures 1 to 6 of Haro-Rivera and Escudero-Villa.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.05, step="1h").site
    >>> experiment = windres.interpolation_experiment(site, hidden=[6])
    >>> len(windres.plot.interpolation_day(experiment).lines)
    4
    """
    words, names = Words(language), ["day_measured", "day_filled", "day_hidden"]
    own = table(experiment, _SOURCE, station, names, height=height)
    hidden = int(own["hidden"].max()) if hidden is None else hidden
    choose("number of hidden values", hidden, own["hidden"].values.tolist())
    own = own.sel(hidden=hidden)
    day = own.isel(fill_method=0).dropna("time_of_day", subset=names[:1])
    ax, hours, gone = style.axes(ax, (8, 3.6)), day["time_of_day"].values, day[names[2]].values > 0
    for method, look in _methods(own.sel(time_of_day=hours), words):
        ax.plot(hours, method[names[1]].values, lw=1.3, marker="s", ms=3, markevery=gone, **look)
    true = day[names[0]].values
    ax.plot(hours, true, color=style.GREY, linewidth=1.5, label=words("kind.measured"))
    style.dots(ax, hours[gone], true[gone], style.INK, 5, label=words("hidden"))
    ax.set(xlim=(0, 24), xticks=range(0, 25, 3))
    style.grid(ax)
    style.legend(ax)
    subject = words("day_with_hidden", count=hidden)
    return style.label(ax, id_of(own), subject, words("local_hour"), _units(own[names[0]]))


def interpolation_errors(
    experiment: xr.Dataset,
    station: str | None = None,
    *,
    height: float | None = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw each fill method's error against the number of hidden values.

    Parameters
    ----------
    experiment
        The result of ``interpolation_experiment``.
    station
        The station's id. It may be left out if the Dataset has only one station.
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
    The error is ``|true - filled| / |true|`` (Haro-Rivera and Escudero-Villa, Eq. 3), or the
    absolute one for directions. A ring marks a Wilcoxon p under 0.05.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.05, step="1h").site
    >>> experiment = windres.interpolation_experiment(site, hidden=[1, 6])
    >>> windres.plot.interpolation_errors(experiment).get_ylabel()
    'mean relative error (%)'
    """
    words, names = Words(language), ["absolute_error", "relative_error", "wilcoxon_p"]
    own = table(experiment, _SOURCE, station, names, height=height)
    relative = bool(own["relative_error"].notnull().any())
    name, ax, hidden = names[relative], style.axes(ax), own["hidden"].values
    own[name] = own[name].copy(data=own[name].values * (100 if relative else 1))
    for method, look in _methods(own, words):
        ax.plot(hidden, method[name].values, marker="o", markersize=3.5, **look)
    marked = own[name].where(own["wilcoxon_p"] < _SIGNIFICANT).transpose(..., "hidden").values
    if np.isfinite(marked).any():
        ring = {"mfc": "none", "markeredgewidth": 1, "label": words("wilcoxon")}
        style.dots(ax, np.tile(hidden, len(marked)), marked.ravel(), style.INK, 9, **ring)
    ax.set(xticks=hidden, ylim=(0, float(own[name].max()) * 1.12 or 1))
    style.grid(ax)
    style.legend(ax)
    y = words(name, units=_units(own[name]))
    return style.label(ax, id_of(own), words("fill_errors"), words("values_hidden"), y)
