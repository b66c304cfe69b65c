"""The site against its reference, from ``Result.model``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from windres.data.errors import choose
from windres.data.messages import Language
from windres.data.variables import GHI, SPEED
from windres.maths import angles
from windres.plot import style
from windres.plot.selection import id_of, table
from windres.plot.shear import checked_direction
from windres.plot.words import UNITS, Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAIRS = {
    SPEED: ("mcp_site_speed", "mcp_reference_speed", "mcp_reference_direction"),
    GHI: ("ghi_mcp_site", "ghi_mcp_reference"),
}
_CELLS = 70
# These depend on the time too, so no one line is their fit. A line from the pairs stands for it.
_STAND_INS = {
    "regression_mapping": "equal_quantiles",
    "seasonal_ratio": "overall_ratio",
    "clear_sky_index": "overall_ratio",
}
_PREFIX = {SPEED: "", GHI: "ghi_"}
_FIT = [
    *(f"{scope}{part}" for scope in ("", "sector_", "bin_") for part in ("slope", "intercept")),
    *(f"{scope}{side}_knots" for scope in ("", "sector_") for side in ("reference", "site")),
    "method",
]


def sector_middles(method: str) -> np.ndarray:
    """Of the method's own sectors; for one that has none, of the protocol's."""
    twelve = method in ("sector_variance_ratio", "quantile_mapping", "regression_mapping")
    return np.arange(0, 360, 30) if twelve else np.arange(30, 360, 60)


def mcp_scatter(
    model: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    direction: float | None = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the concurrent hours of the site against the reference, with the fit and the 1:1 line.

    Parameters
    ----------
    model
        ``Result.model`` of a run with a reference.
    station
        The station's id. It may be left out if the Dataset has only one station.
    variable
        ``"wind_speed"`` or ``"ghi"``.
    direction
        A direction of the reference, in degrees. Only the method's sector that holds it is drawn.
        By default all hours are drawn. It applies to the wind speed only.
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
    The cloud of hours is darker where they crowd, and their number stands in the corner. Speeds are
    in m/s, and GHI is in W/m².

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.3, step="1h", reference_years=0.3)
    >>> result = windres.run(network.site, network.reference, preset="best-estimate")
    >>> ax = windres.plot.mcp_scatter(result.model)
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('reference (m/s)', 'site (m/s)')
    """
    choose("variable", variable, _PAIRS)
    words, prefix = Words(language), f"{_PREFIX[variable]}mcp_"
    own = table(model, "model", station, [*_PAIRS[variable], *(prefix + name for name in _FIT)])
    y, x, *vane = (own[name].values for name in _PAIRS[variable])
    fit = {name: own[prefix + name].values for name in _FIT if prefix + name in own}
    top, chosen = 1.03 * max(np.nanmax(x), np.nanmax(y), 1), np.isfinite(x + y)
    sector, subject = None, words("all_hours")
    if direction is not None:
        choose("variable with sectors", variable, [SPEED])
        middles = sector_middles(str(fit["method"]))
        wanted = np.append(vane[0], checked_direction(direction))
        sectors = angles.sector(wanted, middles.size, centred=bool(middles[0] == 0))
        sector, half = int(sectors[-1]), 180 // middles.size
        chosen &= sectors[:-1] == sector
        subject = f"{(middles[sector] - half) % 360}–{middles[sector] + half}°"
    ax, x, y = style.axes(ax, (4.6, 4.6)), x[chosen], y[chosen]
    (*across, columns), (*up, rows) = _cells(x, top), _cells(y, top)
    style.density(ax, x, y, (*across, *up), (columns, rows), style.BLUE)
    ax.plot([0, top], [0, top], color=style.GREY, linewidth=0.8, linestyle=":", label="1:1")
    if x.size and (kind := _STAND_INS.get(str(fit["method"]))):
        ax.plot(*_stand_in(kind, x, y), color=style.ORANGE, lw=1.6, label=words(kind))
    elif x.size:
        name = words("overall_fit" if sector is None else "sector_fit")
        edges = own["speed_bin"].values if "speed_bin" in own.coords else np.empty(0)
        ax.plot(*_fitted(fit, edges, sector, x.max()), color=style.ORANGE, lw=1.6, label=name)
    ax.set(xlim=(0, top), ylim=(0, top))
    ax.locator_params(nbins=4, steps=[1, 2, 5, 10])
    names = (words(side, units=UNITS[variable]) for side in ("reference", "site"))
    style.label(ax, id_of(own), subject, *names)
    style.legend(ax, loc="lower right", borderaxespad=0)
    hours = f"{x.size:,} h".replace(",", " ")
    ax.text(0.04, 0.97, hours, transform=ax.transAxes, va="top", size="small")
    return ax


def _cells(values: np.ndarray, top: float) -> tuple[float, float, int]:
    """Their ends and their number. A logger's whole m/s would leave finer cells empty."""
    if top > _CELLS or (np.abs(values - np.rint(values)) > 1e-3).any():
        return 0, top, _CELLS
    return -0.5, int(top) + 0.5, int(top) + 1


def _stand_in(kind: str, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if kind == "equal_quantiles":
        shares = np.linspace(0.005, 0.995, 100)
        return np.quantile(x, shares), np.quantile(y, shares)
    ends = np.array([0, x.max()])
    return ends, ends * y.sum() / (x.sum() or 1)


def _fitted(
    fit: dict[str, np.ndarray], edges: np.ndarray, sector: int | None, top: float
) -> tuple[np.ndarray, np.ndarray]:
    """The stored fit as a line, which breaks between speed bins."""
    method = str(fit["method"])
    own = sector is not None and sector_middles(method).size == 12
    scope, at = ("sector_", sector) if own else ("", ...)
    if method == "quantile_mapping":
        return fit[f"{scope}reference_knots"][at], fit[f"{scope}site_knots"][at]
    if method == "binned_variance_ratio" and sector is not None:
        ends = np.minimum(np.append(edges[1:], np.inf), top)
        x = np.column_stack([edges, ends, np.full(edges.size, np.nan)])
        y = fit["bin_slope"][:, [sector]] * x + fit["bin_intercept"][:, [sector]]
        return x[edges < top].ravel(), y[edges < top].ravel()
    x = np.array([0, top])
    return x, fit[f"{scope}slope"][at] * x + fit[f"{scope}intercept"][at]


def lag_curve(
    model: xr.Dataset,
    station: str | None = None,
    *,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the correlation with the reference as the station's clock is shifted.

    Parameters
    ----------
    model
        ``Result.model``, or the result of ``check_clock``.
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
    The curves show Pearson's r of the hourly speeds against the hours that are added to the stamps,
    for the whole record, for winter and for summer. A dot marks each peak. If the clock is right,
    the curves peak near 0 all year.

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.1, step="1h", reference_years=0.1)
    >>> ax = windres.plot.lag_curve(windres.check_clock(network.site, network.reference))
    >>> ax.get_xlabel()
    'hours added to the stamps'
    """
    words, own = Words(language), table(model, "model", station, ["lag_r"])
    ax = style.axes(ax)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    for season, colour, dash in (
        ("all", style.INK, "-"),
        ("winter", style.BLUE, "--"),
        ("summer", style.ORANGE, "-."),
    ):
        r = own["lag_r"].sel(season=season).values
        if np.isfinite(r).any():
            look: dict[str, Any] = {
                "marker": "o",
                "markersize": 4,
                "markevery": [int(np.nanargmax(r))],
                "lw": 1.2,
            }
            ax.plot(own["lag"], r, color=colour, ls=dash, label=words(f"season.{season}"), **look)
    ax.set_xticks(range(-12, 13, 3))
    style.grid(ax)
    style.legend(ax)
    return style.label(ax, id_of(own), words.sensor(SPEED), words("lag"), words("correlation"))


def method_comparison(
    model: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw each MCP method's error score on months that it was not fitted to.

    Parameters
    ----------
    model
        ``Result.model``, or the result of ``cross_validate``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    variable
        ``"wind_speed"`` or ``"ghi"``.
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
    Each bar is a method's score in percent, as ``cross_validate`` defines it. A lower score is
    better. The bar of the method that was used is dark.

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.3, step="1h", reference_years=0.3)
    >>> errors = windres.cross_validate(network.site, network.reference)
    >>> windres.plot.method_comparison(errors).get_xlabel()
    'held-out error score (%); lower is better'
    """
    choose("variable", variable, _PAIRS)
    words = Words(language)
    names = [_PREFIX[variable] + name for name in ("cv_score", "mcp_method")]
    own = table(model, "model", station, names)
    scores, used = own[names[0]].dropna("candidate"), str(np.asarray(own.get(names[1], "")))
    ax = style.axes(ax)
    for row, (method, score) in enumerate(
        zip(scores["candidate"].values, scores.values, strict=True)
    ):
        ax.barh(row, score, 0.36, color=style.BLUE if method == used else style.SKY)
        name = words.name("mcp", method) + (f" ({words('used')})" if method == used else "")
        ax.annotate(name, (0, row - 0.2), (4, 2), textcoords="offset points", size="small")
        ax.annotate(f"{score:.2f}", (score, row), (3, -3), textcoords="offset points", size="small")
    ax.set(xlim=(0, float(scores.max()) * 1.15 or 1), ylim=(scores.size - 0.6, -0.7), yticks=[])
    return style.label(ax, id_of(own), words.sensor(variable), words("score"))
