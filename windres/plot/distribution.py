"""How speed and direction are distributed, from ``Result.statistics``.

``long_term=True`` draws the long-term series in place of the measured one. ``series`` draws
another: ``"wind_speed_2"`` for a level's second cup, or ``"extended"`` after ``fill.extend``.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from windres.data.errors import choose
from windres.data.messages import Language
from windres.data.variables import SPEED, is_variable
from windres.plot import style
from windres.plot.selection import NothingToDraw, id_of, level_of, table
from windres.plot.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIT = ("weibull_k", "weibull_c", "calm_frequency")
_ROSE_CLASSES = 6


def speed_table(
    statistics: xr.Dataset, station: str | None, height: float | None, series: str, *names: str
) -> xr.Dataset:
    """One cup's statistics, under the same names whichever the ``series``."""
    prefix = "" if series in ("", SPEED) else f"{series}_"
    wanted = [prefix + name for name in (*names, "speed_height")]
    own = table(statistics, "statistics", station, wanted, height=height)
    stored = [name for name in map(str, own.variables) if prefix and name.startswith(prefix)]
    own = own.rename({name: name.removeprefix(prefix) for name in stored}) if stored else own
    own.attrs = {"series": series or SPEED}
    return own


def subject_of(own: xr.Dataset, words: Words) -> str:
    height, series = float(own["speed_height"]), own.attrs["series"]
    cup = words.sensor(
        series if is_variable(series) else SPEED, None if np.isnan(height) else height
    )
    return cup if is_variable(series) else f"{cup}, {words(series)}"


def histogram(
    statistics: xr.Dataset,
    station: str | None = None,
    *,
    model: xr.Dataset | None = None,
    month: int | None = None,
    height: float | None = None,
    long_term: bool = False,
    ax: Axes | None = None,
    language: Language = "en",
    series: str = "",
) -> Axes:
    """Draw the distribution of the speeds, of all months or of one month.

    Parameters
    ----------
    statistics
        ``Result.statistics``, or the result of ``resource_statistics``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    model
        ``Result.model``. With it, the limits of the range test are drawn too.
    month
        The calendar month to draw, from 1 to 12. By default all months are drawn together.
    height
        The sensor's level in m. By default it is the highest level that has data.
    long_term
        Whether to draw a run's long-term series in place of the measured one.
    ax
        The Axes to draw on. By default a new figure is made.
    language
        The language of the labels: ``"en"`` for English or ``"es"`` for Spanish.
    series
        Another series of a run's statistics: a further cup such as ``"wind_speed_2"``, or
        ``"extended"``. By default it is the main cup. ``long_term`` takes precedence.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that hold the plot.

    Notes
    -----
    The bins are centred on whole m/s, and their height is in percent per m/s. The curve is the
    Weibull density ``k / c * (v / c) ** (k - 1) * exp(-(v / c) ** k)``, multiplied by the share of
    the speeds that are not calm. It is always the fit to all months.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.histogram(windres.resource_statistics(site), height=60)
    >>> ax.get_title("left")
    'S0000: wind speed at 60 m'
    """
    words, name = Words(language), "speed_frequency" if month is None else "monthly_speed_frequency"
    own = speed_table(
        statistics, station, height, "long_term" if long_term else series, name, *_FIT
    )
    subject = subject_of(own, words)
    if month is not None:
        choose("month", month, range(1, 13))
        own, subject = own.sel(month=month), f"{subject}, {words('months').split()[month - 1]}"
        if own[name].isnull().all():
            raise NothingToDraw(f"station {id_of(own)!r} has no speeds in month {month}.")
    ax = style.axes(ax)
    shares, edges = _whole_bins(own[name].values, own["speed_bin"].values)
    ax.stairs(shares, edges, fill=True, color=style.SKY)
    x, curve = _weibull(own, edges[-1])
    if np.isfinite(curve).any():
        k, c = (float(own[part]) for part in _FIT[:2])
        key = "weibull" if month is None else "weibull_year"
        ax.plot(x, curve, color=style.INK, linewidth=1.3, label=words(key, k=k, c=c))
    top = _range_limits(ax, model, own, words)
    tallest = max(shares.max(), min(np.nan_to_num(curve).max(), 2 * shares.max()))
    ax.set(xlim=(0, max(edges[-1], top * 1.03)), ylim=(0, tallest * 1.38))
    style.grid(ax)
    style.label(ax, id_of(own), subject, words.axis(SPEED), words("frequency"))
    style.legend(ax, loc="upper right", borderaxespad=0)
    return ax


def monthly_histograms(
    statistics: xr.Dataset,
    station: str | None = None,
    *,
    model: xr.Dataset | None = None,
    height: float | None = None,
    long_term: bool = False,
    ax: Axes | None = None,
    language: Language = "en",
    series: str = "",
) -> Axes:
    """Draw the distribution of the speeds in each of the twelve months.

    Parameters
    ----------
    statistics
        ``Result.statistics``, or the result of ``resource_statistics``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    model
        ``Result.model``. With it, the limits of the range test are drawn too.
    height
        The sensor's level in m. By default it is the highest level that has data.
    long_term
        Whether to draw a run's long-term series in place of the measured one.
    ax
        The Axes to draw on. By default a new figure is made.
    language
        The language of the labels: ``"en"`` for English or ``"es"`` for Spanish.
    series
        Another series of a run's statistics: a further cup such as ``"wind_speed_2"``, or
        ``"extended"``. By default it is the main cup. ``long_term`` takes precedence.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that hold the plot.

    Notes
    -----
    Each row is the ``histogram`` of one calendar month, and all rows have one scale. The curve in
    each row is the Weibull fit to all months.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.monthly_histograms(windres.resource_statistics(site), height=60)
    >>> ax.get_title("left")
    'S0000: wind speed at 60 m'
    """
    words = Words(language)
    own = speed_table(
        statistics,
        station,
        height,
        "long_term" if long_term else series,
        "monthly_speed_frequency",
        *_FIT,
    )
    by_month = own["monthly_speed_frequency"].transpose("month", ...).values
    shares, edges = _whole_bins(by_month, own["speed_bin"].values)
    ax, floors, scale = style.axes(ax, (6, 6)), -np.arange(12.0), 0.95 / shares.max()
    outlines = [
        np.column_stack([edges.repeat(2), np.pad(row.repeat(2), 1) * scale + floor])
        for floor, row in zip(floors, shares, strict=True)
    ]
    ax.add_collection(PolyCollection(outlines, facecolors=style.SKY, linewidths=0))
    x, curve = _weibull(own, edges[-1])
    if np.isfinite(curve).any():
        rows = np.append(np.minimum(curve * scale, 1), np.nan) + floors[shares.any(axis=1), None]
        across = np.tile(np.append(x, np.nan), len(rows))
        ax.plot(across, rows.ravel(), color=style.INK, linewidth=0.7, label=words("weibull_year"))
    style.legend(ax)
    top = _range_limits(ax, model, own, words, 1)
    ax.set(xlim=(0, max(edges[-1], top * 1.03)), ylim=(-11, 1))
    ax.set_yticks(floors + 0.4, words("months").split())
    ax.tick_params(axis="y", length=0)
    return style.label(ax, id_of(own), subject_of(own, words), words.axis(SPEED))


def _whole_bins(percent: np.ndarray, lower_edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Percent per m/s. Centred on whole m/s, so that a logger's rounding makes no comb or shift."""
    starts = np.append(0, np.flatnonzero(lower_edges % 1 == 0.5))
    edges = np.append(lower_edges[starts], lower_edges[starts[-1]] + 1)
    shares = np.add.reduceat(np.nan_to_num(percent), starts, axis=-1) / np.diff(edges)
    count = np.flatnonzero(shares.reshape(-1, starts.size).any(axis=0))[-1] + 1
    return shares[..., :count], edges[: count + 1]


def _weibull(own: xr.Dataset, top: float) -> tuple[np.ndarray, np.ndarray]:
    """The fit is to the positive speeds, so it is scaled by their share."""
    k, c, calm = (float(own[name]) for name in _FIT)
    x, curve = weibull_percent(k, c, top)
    return x, curve * (1 - calm / 100)


def weibull_percent(k: float, c: float, top: float) -> tuple[np.ndarray, np.ndarray]:
    """Speeds up to ``top``, and the density there in percent per m/s."""
    x = np.linspace(0, top, 81)[1:]
    with np.errstate(over="ignore", invalid="ignore"):
        return x, 100 * k / c * (x / c) ** (k - 1) * np.exp(-((x / c) ** k))


def _range_limits(
    ax: Axes, model: xr.Dataset | None, own: xr.Dataset, words: Words, reach: float = 0.7
) -> float:
    """Returns the highest limit drawn. Only a measured cup has them."""
    name, cup = "battery_range_limit", own.attrs["series"]
    try:
        limits = table(model, "model", id_of(own), [name], variable=cup, height=level_of(own))[name]
    except NothingToDraw:
        return 0.0
    draw_limits(ax, limits.values, words, reach)
    return float(limits.max())


def draw_limits(ax: Axes, limits: np.ndarray, words: Words, reach: float = 0.7) -> None:
    looks = (("suspect", style.ORANGE, "--"), ("erroneous", style.RED, "-"))
    for limit, (marker, colour, dash) in zip(limits, looks, strict=True):
        text = words(f"limit_{marker}", limit=limit)
        ax.axvline(limit, 0, reach, color=colour, linestyle=dash, linewidth=1.2, label=text)


def duration_curve(
    statistics: xr.Dataset,
    station: str | None = None,
    *,
    height: float | None = None,
    long_term: bool = False,
    ax: Axes | None = None,
    language: Language = "en",
    series: str = "",
) -> Axes:
    """Draw the share of the time during which each speed is reached.

    Parameters
    ----------
    statistics
        ``Result.statistics``, or the result of ``resource_statistics``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    height
        The sensor's level in m. By default it is the highest level that has data.
    long_term
        Whether to draw a run's long-term series in place of the measured one.
    ax
        The Axes to draw on. By default a new figure is made.
    language
        The language of the labels: ``"en"`` for English or ``"es"`` for Spanish.
    series
        Another series of a run's statistics: a further cup such as ``"wind_speed_2"``, or
        ``"extended"``. By default it is the main cup. ``long_term`` takes precedence.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that hold the plot.

    Notes
    -----
    The curve shows the speed in m/s against the percent of the records that are at or above it
    (Sáenz Arrarás 2014, §2.3).

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.duration_curve(windres.resource_statistics(site), height=60)
    >>> ax.get_title("left")
    'S0000: wind speed at 60 m'
    """
    words = Words(language)
    own = speed_table(
        statistics, station, height, "long_term" if long_term else series, "duration_curve"
    )
    count = np.count_nonzero(own["duration_curve"].values > 0) + 1
    share, speed = own["duration_curve"].values[:count], own["speed_bin"].values[:count]
    ax = style.axes(ax)
    ax.plot(share, speed, color=style.BLUE, linewidth=1.6)
    ax.set(xlim=(-1, 100), ylim=(0, None))
    style.grid(ax)
    subject = subject_of(own, words)
    return style.label(ax, id_of(own), subject, words("exceeded"), words.axis(SPEED))


def wind_rose(
    statistics: xr.Dataset,
    station: str | None = None,
    *,
    height: float | None = None,
    long_term: bool = False,
    ax: Axes | None = None,
    language: Language = "en",
    series: str = "",
) -> Axes:
    """Draw where the wind comes from, in eight sectors and by speed.

    Parameters
    ----------
    statistics
        ``Result.statistics``, or the result of ``resource_statistics``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    height
        The sensor's level in m. By default it is the highest level that has data.
    long_term
        Whether to draw a run's long-term series in place of the measured one.
    ax
        The Axes to draw on, which may be plain or polar. By default a new figure is made.
    language
        The language of the labels: ``"en"`` for English or ``"es"`` for Spanish.
    series
        Another series of a run's statistics: a further cup such as ``"wind_speed_2"``, or
        ``"extended"``. By default it is the main cup. ``long_term`` takes precedence.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that hold the plot.

    Notes
    -----
    The first sector is centred on north. The length of a petal is the percent of the records in its
    sector, and its colours are classes of speed in m/s (Sáenz Arrarás 2014, §2.3).

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.wind_rose(windres.resource_statistics(site), height=60)
    >>> ax.get_title("left")
    'S0000: wind speed at 60 m'
    """
    words = Words(language)
    own = speed_table(
        statistics, station, height, "long_term" if long_term else series, "rose_frequency"
    )
    percent, speeds = own["rose_frequency"].transpose("rose_sector", ...).values, own["rose_speed"]
    usual = np.searchsorted(percent.sum(axis=0).cumsum(), 97) + 1
    starts = np.arange(_ROSE_CLASSES) * max(round(usual / _ROSE_CLASSES), 1)
    radii = np.pad(np.add.reduceat(percent, starts, axis=1).cumsum(axis=1), ((0, 0), (1, 0)))
    ring = next(step for step in (5, 10, 25) if radii.max() <= 4.5 * step)
    outer = radii.max() * 1.02
    ax = style.axes(ax, (5.5, 4.4))

    def place(degrees: Any, radius: Any) -> np.ndarray:
        angle, radius = np.broadcast_arrays(np.deg2rad(degrees), radius)
        flat = (radius * np.sin(angle), radius * np.cos(angle))
        return np.stack((angle, radius) if ax.name == "polar" else flat, axis=-1)

    tag: dict[str, Any] = {"size": "x-small", "ha": "center", "va": "center", "bbox": style.BACKING}
    emptiest = 22.5 + 45 * np.maximum(radii[:, -1], np.roll(radii[:, -1], -1)).argmin()
    for radius in np.arange(ring, outer, ring):
        ax.plot(*place(np.arange(0, 361, 5), radius).T, color=style.PALE, linewidth=0.8, zorder=0)
        ax.annotate(f"{radius:g}%", tuple(place(emptiest, radius)), **tag)
    arc = np.linspace(-18, 18, 7)
    centres, ends = own["rose_sector"].values[:, None, None], radii[..., None]
    arcs = place(centres + arc, ends[:, :-1]), place(centres - arc, ends[:, 1:])
    petals = list(np.concatenate(arcs, axis=2).reshape(-1, 2 * arc.size, 2))
    colours = mpl.colormaps["viridis_r"](np.linspace(0.03, 0.97, _ROSE_CLASSES))
    ax.add_collection(PolyCollection(petals, facecolors=colours, linewidths=0))
    for index, name in enumerate(words("compass").split()):
        ax.annotate(name, tuple(place(45 * index, outer * 1.17)), ha="center", va="center")
    if ax.name == "polar":
        ax.set(theta_offset=np.pi / 2, theta_direction=-1, ylim=(0, outer * 1.26))
    else:
        ax.set(xlim=(-outer * 1.26, outer * 1.26), ylim=(-outer * 1.26, outer * 1.26), aspect=1)
    ax.set_axis_off()
    style.label(ax, id_of(own), subject_of(own, words))
    bounds = speeds.values[starts]
    names = [f"{low:g}–{low + bounds[1]:g}" for low in bounds[:-1]] + [f"≥ {bounds[-1]:g}"]
    keys = [Patch(color=colour, label=name) for colour, name in zip(colours, names, strict=True)]
    style.legend(ax, keys[::-1], loc="center left", bbox_to_anchor=(1, 0.5), title="m/s")
    return ax
