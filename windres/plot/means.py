"""Means by month, day, time of day and year, on local standard time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from windres.apply.split import time_axis
from windres.data.flags import Origin
from windres.data.messages import Language
from windres.data.variables import SPEED, quantity_of
from windres.maths.arrays import group_mean
from windres.plot import style
from windres.plot.distribution import speed_table, subject_of
from windres.plot.selection import absent, id_of, table
from windres.plot.words import UNITS, Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# As for the annual means in the statistics: 90 % of the year's hours, and 70 % of each month's.
_YEAR_RECOVERY, _MONTH_RECOVERY = 0.9, 0.7


def monthly_means(
    statistics: xr.Dataset,
    station: str | None = None,
    *,
    height: float | None = None,
    long_term: bool = False,
    ax: Axes | None = None,
    language: Language = "en",
    series: str = "",
) -> Axes:
    """Draw the mean speed of each calendar month, and of each single month.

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
    The line is the mean of each calendar month over all years, in m/s. Each dot is a single month.
    A month with under a quarter of the records of the fullest month gets no dot.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.monthly_means(windres.resource_statistics(site), height=60)
    >>> ax.get_title("left")
    'S0000: wind speed at 60 m'
    """
    words, names = Words(language), ("calendar_month_mean_speed", "monthly_mean_speed")
    own = speed_table(
        statistics, station, height, "long_term" if long_term else series, *names, "monthly_count"
    )
    ax, months = style.axes(ax), own["year_month"].values.astype("M8[M]").astype(int) % 12
    counts = own["monthly_count"].values
    single = np.where(counts >= counts.max() / 4, own[names[1]].values, np.nan)
    style.dots(ax, months, single, style.GREY, 4, label=words("monthly_mean"))
    means = own[names[0]].values
    ax.plot(means, color=style.BLUE, marker="o", markersize=4, label=words("all_years"))
    ax.set_xticks(range(12), words("months").split(), size="small")
    ax.set(xlim=(-0.5, 11.5), ylim=(0, np.nanmax([*single, *means]) * 1.08 or 1))
    style.grid(ax)
    style.legend(ax)
    return style.label(ax, id_of(own), subject_of(own, words), y=words.axis(SPEED))


def daily_means(
    statistics: xr.Dataset,
    station: str | None = None,
    *,
    height: float | None = None,
    long_term: bool = False,
    ax: Axes | None = None,
    language: Language = "en",
    series: str = "",
) -> Axes:
    """Draw the mean speed of each day and of each month, over time.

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
    The means are in m/s, and each is drawn as a step over its day or month of local standard time.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.daily_means(windres.resource_statistics(site), height=60)
    >>> ax.get_title("left")
    'S0000: wind speed at 60 m'
    """
    words, names = Words(language), ("daily_mean_speed", "monthly_mean_speed")
    own = speed_table(statistics, station, height, "long_term" if long_term else series, *names)
    ax, days, daily = style.axes(ax, (10, 3)), own["day"].values, own[names[0]].values
    held = np.flatnonzero(np.isfinite(daily))
    months = own["year_month"].values.astype("M8[M]")
    for edges, means, look in (
        (
            days.astype("M8[D]"),
            daily,
            {"color": style.SKY, "lw": 0.7, "label": words("daily_mean")},
        ),
        (months, own[names[1]].values, {"color": style.INK, "label": words("monthly_mean")}),
    ):
        ax.plot(np.stack([edges, edges + 1], 1).ravel().astype("M8[s]"), means.repeat(2), **look)
    ax.set(xlim=(days[held[0]], days[held[-1]] + np.timedelta64(1, "D")), ylim=(0, None))
    style.date_axis(ax)
    style.grid(ax)
    style.legend(ax)
    subject = subject_of(own, words)
    return style.label(ax, id_of(own), subject, words("local_date"), words.axis(SPEED))


def time_of_day_means(
    statistics: xr.Dataset,
    station: str | None = None,
    *,
    height: float | None = None,
    long_term: bool = False,
    ax: Axes | None = None,
    language: Language = "en",
    series: str = "",
) -> Axes:
    """Draw the mean speed by month and time of day.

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
    Each row is a calendar month, and the columns span the day on local standard time. The colour is
    the mean speed of all years in m/s. Cells without data are grey.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.time_of_day_means(windres.resource_statistics(site), height=60)
    >>> ax.get_title("left")
    'S0000: wind speed at 60 m'
    """
    words, name = Words(language), "time_of_day_mean_speed"
    own = speed_table(statistics, station, height, "long_term" if long_term else series, name)
    ax = style.axes(ax)
    style.month_hour_map(ax, own[name].transpose("month", ...).values, words.axis(SPEED), words)
    return style.label(ax, id_of(own), subject_of(own, words), words("local_hour"))


def _complete(months: np.ndarray, first_year: int, count: int) -> np.ndarray:
    """For each year, given the month of every hour that has a value."""
    held = np.bincount(months - 12 * first_year, minlength=12 * count).reshape(count, 12)
    starts = (12 * first_year + np.arange(12 * count + 1)).astype("M8[M]").astype("M8[h]")
    hours = np.diff(starts).astype(int).reshape(count, 12)
    enough = held.sum(axis=1) >= _YEAR_RECOVERY * hours.sum(axis=1)
    return enough & (held >= _MONTH_RECOVERY * hours).all(axis=1)


def annual_means(
    longterm: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the mean of each complete year, and the long-term mean with its interval.

    Parameters
    ----------
    longterm
        ``Result.longterm``.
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
    A year's dot is solid if it has more measured than reconstructed hours, and open otherwise. The
    line is the long-term mean. The band is the 90 % interval of the long-term mean, not that of
    single years.

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.3, step="1h", reference_years=3)
    >>> result = windres.run(network.site, network.reference, preset="best-estimate")
    >>> ax = windres.plot.annual_means(result.longterm)
    >>> ax.get_title("left")
    'S0000: wind speed at 80 m, long term'
    """
    words = Words(language)
    ends = ("", "_origin", "_height", "_mean", "_mean_lower", "_mean_upper")
    own = table(longterm, "longterm", station, [variable + end for end in ends])
    months = time_axis(own).local_months(float(own["utc_offset"]))
    years = months // 12
    groups, count = years - years[0], years[-1] - years[0] + 1
    means = group_mean(own[variable].values, groups, count)[0]
    means[~_complete(months[np.isfinite(own[variable].values)], years[0], count)] = np.nan
    if np.isnan(means).all():
        raise absent(own, f"complete year of long-term {variable}")
    origin = own[f"{variable}_origin"].values
    measured, made = (
        np.bincount(groups[np.isin(origin, codes)], minlength=count)
        for codes in ([Origin.MEASURED, Origin.ADJUSTED], [Origin.RECONSTRUCTED])
    )
    ax, x = style.axes(ax), 1970 + years[0] + np.arange(count)
    ax.plot(x, means, color=style.GREY, linewidth=1)
    for chosen, key, look in (
        (measured <= made, "year_reconstructed", {"mfc": "white", "markeredgewidth": 1.1}),
        (measured > made, "year_measured", {}),
    ):
        if np.isfinite(means[chosen]).any():
            style.dots(ax, x[chosen], means[chosen], style.BLUE, 5, label=words(key), **look)
    height, centre, low, high = (float(own.get(variable + end, np.nan)) for end in ends[2:])
    if np.isfinite(centre):
        value = f"{centre:.{2 if variable == SPEED else 1}f} {UNITS[quantity_of(variable)]}"
        ax.axhline(centre, color=style.INK, linewidth=1, label=words("mean", value=value))
    if np.isfinite(low + high):
        ax.axhspan(low, high, color=style.SKY, alpha=0.4, lw=0, zorder=0, label=words("interval"))
    whole, (bottom, top) = x[np.isfinite(means)], ax.get_ylim()
    ax.set(xlim=(whole[0] - 0.7, whole[-1] + 0.7), ylim=(bottom, top + 0.28 * (top - bottom)))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    style.grid(ax)
    subject = words.sensor(variable, None if np.isnan(height) else height)
    style.label(ax, id_of(own), f"{subject}, {words('long_term')}", y=words.axis(variable))
    style.legend(ax, loc="upper left", ncols=2, borderaxespad=0.2)
    return ax
