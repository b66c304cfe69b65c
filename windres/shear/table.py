"""The month x hour x sector table of shear exponents, and scaling by it (CNO MCP §3.1.2)."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from windres.apply.models import Model, fitted_model
from windres.apply.stationset import StationSet
from windres.data.errors import WindresError, choose
from windres.data.layout import Layout, Sensor
from windres.data.profile import ShearTable, scale
from windres.data.station import Series, Station, to_hourly
from windres.data.template import HOUR_OF_DAY, MONTH, SIX_SECTORS, declare, table
from windres.data.variables import DIRECTION, QUANTITIES, SPEED, WIND
from windres.maths import angles
from windres.maths.arrays import group_mean, mean
from windres.shear.exponents import justus_mikhail, log_slope
from windres.shear.extrapolation import doubts, nearest_levels

ShearMethod = Literal["auto", "justus_mikhail", "hellman", "least_squares", "nearest_levels"]

_CELLS = ("month", "hour", "sector")
VARIABLES = {
    "shear_exponent": declare(_CELLS, "mean shear exponent; missing where no hour gave one", "1"),
    "shear_count": declare(_CELLS, "hours that gave a shear exponent", "1", "int32"),
    "shear_exponent_month_hour": declare(_CELLS[:2], "mean shear exponent of all sectors", "1"),
    "shear_exponent_mean": declare((), "mean shear exponent of all hours", "1"),
    "shear_method": declare((), "formula of the shear exponent", None, "object"),
}


def template(layout: Layout) -> xr.Dataset:
    return layout.template(VARIABLES, MONTH, HOUR_OF_DAY, SIX_SECTORS)


def profile(cups: Sequence[Series]) -> list[Series]:
    """The first cup with data on each level of known height, the highest first."""
    levels: dict[float | None, Series] = {}
    for cup in cups:
        if cup.height > 0 and not np.isnan(cup.values).all():
            levels.setdefault(cup.level, cup)
    return sorted(levels.values(), key=lambda cup: -cup.height)


def levels_used(cups: Sequence[Series], method: ShearMethod, height: float | None) -> list[Series]:
    """Those of a ``profile`` that give the exponent, for scaling to ``height``."""
    if method == "nearest_levels" and cups:
        return nearest_levels(cups, height)
    if method == "hellman" and len(cups) > 2:
        return [cups[0], cups[-1]]
    return list(cups[:1] if method == "justus_mikhail" else cups)


def fit_table(
    hourly: Station,
    cups: Sequence[Series],
    direction: np.ndarray | None,
    method: ShearMethod = "auto",
    *,
    as_printed: bool = False,
    min_speed: float = 0.0,
) -> ShearTable | None:
    """From the ``levels_used`` of an hourly station; None if they are too few for the method."""
    if method == "auto" or (method == "nearest_levels" and len(cups) == 1):
        method = ("justus_mikhail", "hellman", "least_squares")[min(len(cups), 3) - 1]
    if len(cups) < (1 if method == "justus_mikhail" else 2):
        return None
    speeds = [np.where(cup.values >= min_speed, cup.values, np.nan) for cup in cups]
    if method == "justus_mikhail":
        exponents = justus_mikhail(speeds[0], cups[0].height, as_printed=as_printed)
    else:
        exponents = log_slope(speeds, [cup.height for cup in cups])
    month_hour, cells = _cells(hourly, direction)
    means, counts = group_mean(exponents, cells, 12 * 24 * 6)
    return {
        "shear_exponent": means.reshape(12, 24, 6),
        "shear_count": counts.reshape(12, 24, 6),
        "shear_exponent_month_hour": group_mean(exponents, month_hour, 288)[0].reshape(12, 24),
        "shear_exponent_mean": mean(exponents),
        "shear_method": method + "_as_printed" * (as_printed and method == "justus_mikhail"),
    }


def _cells(station: Station, direction: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    month_hour = station.axis.month_hour(station.site.utc_offset).astype(np.intp)
    if direction is None:
        return month_hour, np.full(month_hour.size, -1)
    sectors = angles.sector(direction, 6)
    return month_hour, np.where(sectors >= 0, month_hour * 6 + sectors, -1)


def fit_shear(
    ds: xr.Dataset,
    method: ShearMethod = "auto",
    *,
    as_printed: bool = False,
    min_speed: float = 0,
    height: float | None = None,
) -> xr.Dataset:
    """Mean exponent α of V ∝ h^α for each month, local hour and 60° sector.

    Parameters
    ----------
    ds
        Station data. α comes from hourly means of the measured speeds.
    method
        ``auto`` takes ``justus_mikhail`` for one height, ``hellman`` for two, and
        ``least_squares`` for more. ``nearest_levels`` takes only the levels near ``height``.
    as_printed
        Use the CNO protocol's ln(h) in Justus-Mikhail, for the usual ln(h/10).
    min_speed
        The lowest speed that counts, in m/s.
    height
        For ``nearest_levels``: the height in m that you will scale to; by default the mast's top.

    Returns
    -------
    xarray.Dataset
        ``shear_exponent`` and its means. A station with too few heights for the method gets NaN.

    Notes
    -----
    With several heights, α is the least-squares slope of ln V on ln h (CNO protocol for adjusting
    wind data series, 2023, §3.1.2). ``nearest_levels`` is windres's own rule: the levels above
    half the mast's height, or those around ``height``, and more until they span a factor of 1.3.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", reference_years=1).site
    >>> round(windres.fit_shear(site, "nearest_levels").shear_exponent_mean.item(), 1)
    0.2
    """
    if height is not None and not height > 0:
        raise WindresError(f"height must be above the ground, not {height}")
    choose("shear method", method, ShearMethod)
    stations = StationSet.from_dataset(ds, plausible=True)
    if not stations.layout.heights:
        raise WindresError("shear needs the height of the wind speed: add a height coordinate")
    return stations.apply(
        partial(_fit, method, as_printed, min_speed, height), template(stations.layout)
    )


def _fit(
    method: ShearMethod, as_printed: bool, min_speed: float, height: float | None, station: Station
) -> xr.Dataset:
    hourly = to_hourly(replace(station, series=(*station.of(SPEED), *station.of(DIRECTION)[:1])))
    cups = levels_used(profile(hourly.of(SPEED)), method, height)
    direction = hourly.values_of(DIRECTION)
    found = fit_table(hourly, cups, direction, method, as_printed=as_printed, min_speed=min_speed)
    return table(VARIABLES, found or {})


def scale_to_height(ds: xr.Dataset, shear: Model, height: float) -> xr.Dataset:
    """Scale the wind speed of each station to another height.

    Parameters
    ----------
    ds
        Station data with the heights of its cups.
    shear
        The table from ``fit_shear``, or a run's model: a Dataset, or the path of its file.
    height
        The height to scale to, in m above the ground.

    Returns
    -------
    xarray.Dataset
        The speed at ``height`` in m/s, with the direction of the nearest vane. Variables without a
        height stay as they are. The result is lazy for dask input.

    Notes
    -----
    The speed is ``v * (height / h) ** α``, where v is the speed of the nearest cup and h is its
    height. The exponent α is the table's value for the record's month, local hour and 60° sector
    (CNO protocol for adjusting wind data series, 2023, §3.1). An empty cell takes the mean of its
    month and hour, or else the overall mean.

    You get a warning if the exponent comes from the formula for one cup, or if the height changes
    by more than a factor of 1.5.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", shear=0.2, noise=0).site
    >>> hub = windres.scale_to_height(site, windres.fit_shear(site), 100)
    >>> gain = hub.wind_speed.mean() / site.wind_speed.sel(height=80).mean()
    >>> round(gain.item(), 3), round((100 / 80) ** 0.2, 3)
    (1.046, 1.046)
    """
    if not height > 0:
        raise WindresError(f"height must be above the ground, not {height}")
    stations, tables = StationSet.from_dataset(ds, plausible=True).with_table(
        fitted_model(shear), list(VARIABLES)
    )
    wind = tuple(Sensor(name, float(height)) for name in WIND)
    others = stations.layout.only(set(QUANTITIES) - set(WIND))
    layout = replace(others, sensors=tuple((*wind, *own) for own in others.sensors))
    return stations.transform(partial(_at_height, float(height)), tables, layout=layout)


def _at_height(height: float, station: Station, shear: ShearTable) -> Station:
    others = tuple(series for series in station.series if series.quantity not in WIND)
    cups = profile(station.of(SPEED))
    if not cups:
        return replace(station, series=others)
    cup = min(cups, key=lambda c: abs(np.log(c.height / height)))
    for doubt in doubts(str(shear["shear_method"]).startswith("justus"), cup.height, height):
        warnings.warn(f"station {station.id!r}: {doubt.text()}", stacklevel=1)
    vane = station.nearest(DIRECTION, cup.level)
    scaled = [scale(station, cup, vane.values if vane else None, shear, height), vane]
    wind = tuple(replace(s, name=s.quantity, level=height, std=None) for s in scaled if s)
    return replace(station, series=(*wind, *others))
