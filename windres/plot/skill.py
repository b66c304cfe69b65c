"""A comparison of stations with their references, from ``compare`` or ``Result.comparison``."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from windres.data.errors import WindresError, choose
from windres.data.messages import Language
from windres.data.variables import DIRECTION, QUANTITIES, SPEED
from windres.plot import style
from windres.plot.selection import NothingToDraw, id_of, one_station, require, table
from windres.plot.words import UNITS, Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOOKS = ((style.BLUE, "o"), (style.ORANGE, "s"), (style.RED, "^"), (style.SKY, "D"))
_CORRELATIONS = np.array([0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
_MOST_LABELS = 12
_PERIODS = {"hourly": "", "daily": "daily_", "monthly": "monthly_"}


def taylor_diagram(
    comparison: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    period: str = "hourly",
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw a Taylor diagram, with a point for each station and reference.

    The nearer a point is to the star, the better the match is.

    Parameters
    ----------
    comparison
        The result of ``compare``.
    station
        The id of the only station to draw. By default all stations are drawn.
    variable
        The name of the variable to draw.
    period
        Whether to compare ``"hourly"``, ``"daily"`` or ``"monthly"`` means.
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
    The radius is the ratio of deviations s, and the angle is arccos(r). The distance from the star
    is then the RMSE without the bias, ``sqrt(1 + s² - 2 s r)`` site deviations (Taylor 2001).

    Examples
    --------
    >>> network = windres.synthetic.network(2, years=0.1, step="1h", reference_years=0.1)
    >>> ax = windres.plot.taylor_diagram(windres.compare(network.site, network.reference))
    >>> ax.get_title("left")
    'wind speed, hourly'
    """
    choose("variable", variable, QUANTITIES)
    choose("period", period, _PERIODS)
    words, names = (
        Words(language),
        [f"{variable}_{_PERIODS[period]}{n}" for n in ("r", "std_ratio")],
    )
    ds = require(comparison, names[0], "comparison")[names]
    ds = (ds if station is None else one_station(ds, station)).compute()
    r, ratio = (ds[name].values for name in names)
    if not np.isfinite(r + ratio).any():
        raise NothingToDraw(f"no station has a {period} correlation of {variable}.")
    ax, top = style.axes(ax, (5.2, 5.2)), max(1.15 * np.nanmax(ratio), 1.5)
    _taylor_frame(ax, top, bool(np.nanmin(r) < 0), words)
    for (name, own), (colour, marker) in zip(_references(ds, "station"), cycle(_LOOKS)):
        r, ratio = (np.ravel(own[name]) for name in names)
        x, y = ratio * r, ratio * np.sqrt(1 - r * r)
        size = 6 if r.size <= 50 else 3
        style.dots(ax, x, y, colour, size, marker=marker, label=name, clip_on=False, alpha=0.85)
        if station is None and ds[names[0]].size <= _MOST_LABELS and "station" in own.coords:
            _name_points(ax, np.ravel(own["station"]), x, y, top / 14)
    if "reference" in ds.dims:
        style.legend(ax, loc="upper right", bbox_to_anchor=(1.04, 1.04))
    subject = f"{words.sensor(variable)}, {words(f'period_of.{period}')}"
    return style.label(ax, station, subject, words("score_of.std_ratio"))


def _name_points(ax: Axes, ids: np.ndarray, x: np.ndarray, y: np.ndarray, room: float) -> None:
    """Only those that stand clear of the others."""
    apart = np.hypot(x - x[:, None], y - y[:, None]) + np.diag(np.full(x.size, np.inf))
    for at in np.flatnonzero(np.isfinite(x) & ~(apart < room).any(axis=1)):
        name = style.plain(str(ids[at]))
        ax.annotate(name, (x[at], y[at]), (5, 3), textcoords="offset points", size="x-small")


def _taylor_frame(ax: Axes, top: float, negative: bool, words: Words) -> None:
    turn = np.linspace(0, np.pi if negative else np.pi / 2, 120)
    faint: dict[str, Any] = {"color": style.PALE, "lw": 0.8, "zorder": 0}
    for r in np.union1d(_CORRELATIONS, -_CORRELATIONS[1::2] if negative else []):
        x, y = top * r, top * np.sqrt(1 - r * r)
        ax.plot([0, x], [0, y], **faint)
        ax.text(1.06 * x, 1.04 * y, f"{r:g}", ha="center", va="center", size="small")
    ax.plot(top * np.cos(turn), top * np.sin(turn), color=style.GREY, lw=0.8)
    ax.plot(np.cos(turn), np.sin(turn), color=style.GREY, lw=0.8, ls="--")
    around = np.linspace(0, np.pi, 120)
    for error in np.arange(1, 5) * (0.25 if top < 2.5 else round(top / 4, 1)):
        x, y = 1 + error * np.cos(around), error * np.sin(around)
        ax.plot(np.where(np.hypot(x, y) < top, x, np.nan), y, color=style.GREY, lw=0.6, ls=":")
        at = 1 - 0.87 * error, 0.5 * error
        ax.text(*at, f"{error:g}", color=style.GREY, size="x-small", ha="right", clip_on=True)
    style.dots(ax, [1], [0], style.INK, 12, marker="*", clip_on=False)
    where: dict[str, Any] = {"rotation": -50, "ha": "center", "va": "center"}
    ax.text(0.9 * top, 0.76 * top, words("correlation"), **where)
    ax.set(xlim=(-1.1 * top * negative, 1.1 * top), ylim=(0, 1.1 * top), aspect="equal", yticks=[])
    ax.spines["left"].set_visible(False)
    ax.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    ax.locator_params(axis="x", nbins=5)


def quantile_plot(
    comparison: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the reference's quantiles against the site's.

    Parameters
    ----------
    comparison
        The result of ``compare``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    variable
        Any measured quantity except the direction.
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
    There is a point for each percentile of the shared hours, and for 0.1 % and 99.9 %. If the two
    distributions are equal, the points lie on the 1:1 line.

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.1, step="1h", reference_years=0.1)
    >>> ax = windres.plot.quantile_plot(windres.compare(network.site, network.reference))
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('site (m/s)', 'reference (m/s)')
    """
    choose("variable", variable, [name for name in QUANTITIES if name != DIRECTION])
    words, names = Words(language), [f"{variable}_{s}_quantile" for s in ("site", "reference")]
    ds = table(comparison, "comparison", station, names)
    ax, ends = style.axes(ax, (4.6, 4.6)), [f(ds[names].to_array()) for f in (np.nanmin, np.nanmax)]
    ax.plot(ends, ends, color=style.GREY, linewidth=0.8, linestyle=":", label="1:1")
    for (name, own), (colour, marker) in zip(_references(ds, "probability"), cycle(_LOOKS)):
        x, y = (own[side].values for side in names)
        style.dots(ax, x, y, colour, 3.5, marker=marker, label=name)
    ax.locator_params(nbins=5, steps=[1, 2, 5, 10])
    sides = (words(side, units=UNITS[variable]) for side in ("site", "reference"))
    style.label(ax, id_of(ds), words("quantiles_of", what=words.sensor(variable)), *sides)
    style.legend(ax, loc="lower right")
    return ax


def daily_cycle(
    comparison: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the means of the site and of each reference by hour of local standard time.

    Parameters
    ----------
    comparison
        The result of ``compare``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    variable
        The name of the variable to draw.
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
    Each curve shows the means that ``compare`` found for the hours that the site and the reference
    share.

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.1, step="1h", reference_years=0.1)
    >>> ax = windres.plot.daily_cycle(windres.compare(network.site, network.reference))
    >>> ax.get_xlabel()
    'hour (local standard time)'
    """
    words = Words(language)
    ax = _cycle(comparison, station, variable, "hour", ax, words)
    ax.set(xticks=range(0, 24, 3), xlabel=words("local_hour"))
    return ax


def annual_cycle(
    comparison: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the means of the site and of each reference by calendar month.

    Parameters
    ----------
    comparison
        The result of ``compare``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    variable
        The name of the variable to draw.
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
    Each curve shows the means that ``compare`` found for the hours that the site and the reference
    share.

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.3, step="1h", reference_years=0.3)
    >>> ax = windres.plot.annual_cycle(windres.compare(network.site, network.reference))
    >>> ax.get_title("left")
    'S0000: wind speed'
    """
    words = Words(language)
    ax = _cycle(comparison, station, variable, "month", ax, words)
    ax.set_xticks(range(1, 13), [month[0].upper() for month in words("months").split()])
    return ax


def _cycle(
    comparison: xr.Dataset,
    station: str | None,
    variable: str,
    by: str,
    ax: Axes | None,
    words: Words,
) -> Axes:
    choose("variable", variable, QUANTITIES)
    names = [f"{variable}_{side}_mean_by_{by}" for side in ("site", "reference")]
    ds, ax = table(comparison, "comparison", station, names), style.axes(ax)
    references = _references(ds, by)
    # Each reference has its own hours in common with the site.
    alike = all(
        np.allclose(own[names[0]], references[0][1][names[0]], equal_nan=True)
        for _, own in references
    )
    for number, ((name, own), (colour, marker)) in enumerate(zip(references, cycle(_LOOKS))):
        own = own.dropna(by) if by == "hour" else own
        look: dict[str, Any] = {"markersize": 3.5, "lw": 0 if variable == DIRECTION else 1.3}
        if not (alike and number):
            label = words("side.site") + ("" if alike else f" ({name})")
            site: dict[str, Any] = (
                {"color": style.INK} if alike else {"color": colour, "ls": "--", "mfc": "none"}
            )
            ax.plot(own[by], own[names[0]], marker="o", label=label, **look, **site)
        label = name or words("side.reference")
        ax.plot(own[by], own[names[1]], color=colour, marker=marker, label=label, **look)
    style.grid(ax)
    style.legend(ax)
    return style.label(ax, id_of(ds), words.sensor(variable), "", words.axis(variable))


def _references(ds: xr.Dataset, along: str) -> list[tuple[str, xr.Dataset]]:
    if (
        others := [dim for dim in ds.dims if dim not in ("reference", along)]
    ) and along != "station":
        raise WindresError(f"the comparison has a dimension {others[0]!r}: select one value of it.")
    if "reference" not in ds.dims:
        return [("", ds)]
    names = [style.plain(str(name)) for name in ds["reference"].values]
    return [(name, ds.isel(reference=at)) for at, name in enumerate(names)]
