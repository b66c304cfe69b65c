"""Resource statistics of each main cup."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.flags import Origin
from windres.data.station import Series, Station
from windres.data.template import (
    prefixed,
    sensor_table,
)
from windres.data.variables import BEYOND_ANY_WIND, PRESSURE, SPEED, TEMPERATURE
from windres.maths.weibull import fit_weibull
from windres.resource import distribution, periods, power
from windres.resource.fields import declared, template
from windres.resource.sample import (
    Sample,
    is_long_term,
    possible_values,
    sample_of,
)

_SCREEN_HEIGHT = 2.0  # m; where a thermometer or barometer of unknown height is taken to be


def resource_statistics(
    ds: xr.Dataset | xr.DataArray, *, measured_only: bool | None = None
) -> xr.Dataset:
    """Compute the statistics of ``wind_speed`` for each station and height.

    Parameters
    ----------
    ds
        Station data: a measured record, or a long-term series.
    measured_only
        True leaves out every value that was filled or reconstructed, and False takes them all. By
        default a long-term series counts whole, and any other record without its fills.

    Returns
    -------
    xarray.Dataset
        Measures of centre and spread, Weibull fits (overall and in 12 sectors), histograms, the
        duration curve, the wind rose and the joint table, means by day, month, year and time of
        day, and the power density. With temperature and pressure it also has the air density, and
        with ``wind_speed_std`` the turbulence intensity. Speeds are in m/s, shares in percent,
        power densities in W/m² and the air density in kg/m³. Calendars follow each station's
        ``utc_offset``. ``reason`` says why a result is NaN. The result is lazy for dask input.

    Notes
    -----
    The statistics follow Sáenz Arrarás (2014, §2.3). The power density is ``mean(ρ v³) / 2``, with
    ρ = 1.225 kg/m³. ``site_power_density`` uses the density of dry air, ``p / (R T)`` with R =
    287.05 J/(kg K). The Weibull fit is by maximum likelihood, to the positive speeds.
    docs/statistics.md lists every variable.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> statistics = windres.resource_statistics(site.assign(wind_speed=site.wind_speed * 0 + 10))
    >>> cup = statistics.sel(station="S0000", height=80)
    >>> round(cup.mean_speed.item(), 1), round(cup.power_density.item(), 1)
    (10.0, 612.5)
    """
    stations = StationSet.from_dataset(ds)
    if SPEED not in stations.layout.variables:
        raise WindresError(
            "resource statistics need a wind speed, and the data has only "
            f"{', '.join(stations.layout.variables) or 'unknown variables'}: add {SPEED}."
        )
    describe = partial(statistics_table, measured_only=measured_only)
    return stations.apply(describe, template(stations.layout))


def statistics_table(
    station: Station, prefix: str = "", name: str = SPEED, *, measured_only: bool | None = None
) -> xr.Dataset:
    """``resource_statistics`` of the cups called ``name``, with ``prefix`` before each result."""
    if measured_only is None:
        measured_only = not is_long_term(station)
    offset = station.site.utc_offset
    labels = periods.Span.of(station.axis, offset, offset).labels()
    cups = [cup for cup in station.of(SPEED) if cup.name == name]
    results = {cup: prefixed(prefix, _cup_statistics(station, cup, measured_only)) for cup in cups}
    return sensor_table(declared(prefix), station, results, **prefixed(prefix, labels))


def _cup_statistics(station: Station, cup: Series, measured_only: bool) -> dict[str, Any]:
    sample = sample_of(station, cup, measured_only)
    speed, index = sample.speed, sample.records
    results: dict[str, Any] = {"count": speed.size, "speed_height": cup.height}
    if speed.size:
        calendar = periods.calendar_of(station.axis, station.site.utc_offset)
        bins = distribution.speed_bins(speed)
        results |= distribution.summary(speed)
        results |= distribution.frequencies(bins, calendar.month[index])
        results |= periods.period_means(speed, index, calendar)
        results |= _at_site_density(station, cup, sample, measured_only)
        results["weibull_k"], results["weibull_c"] = fit_weibull(speed)
        results["power_density"] = power.power_density(speed)
        results["power_class"] = power.power_class(results["power_density"], cup.height)
        if sample.vane is not None:
            results |= distribution.by_direction(speed, bins, sample.direction)
            results["direction_height"] = sample.vane.height
        if cup.std is not None:
            # The logger's deviation says nothing about a speed that was filled in or adjusted.
            std = np.where(cup.origin == Origin.MEASURED, cup.std, np.nan)[index]
            results |= distribution.turbulence(speed, bins, std)
    return results | {"reason": "; ".join(_reasons(results, sample))}


def _at_site_density(
    station: Station, cup: Series, sample: Sample, measured_only: bool
) -> dict[str, Any]:
    readings, rises = [], []
    for quantity in (TEMPERATURE, PRESSURE):
        found = [(possible_values(s, measured_only), s.height) for s in station.of(quantity)]
        if not found:
            return {}
        values, height = min(found, key=lambda pair: np.count_nonzero(np.isnan(pair[0])))
        rise = cup.height - (_SCREEN_HEIGHT if np.isnan(height) else height)
        readings.append(values[sample.records])
        rises.append(0.0 if np.isnan(rise) else float(rise))
    density = power.air_density(readings[0], readings[1], rises[0], rises[1])
    known = ~np.isnan(density)
    if not known.any():
        return {}
    mean = density[known].mean(dtype=np.float64)
    # Every speed counts, so that the two power densities differ by the density alone.
    density[~known] = mean
    return {
        "air_density": mean,
        "air_density_count": np.count_nonzero(known),
        "site_power_density": power.power_density(sample.speed, density),
    }


def _reasons(results: dict[str, Any], sample: Sample) -> Iterator[str]:
    if sample.impossible:
        yield f"{sample.impossible} speeds outside 0-{BEYOND_ANY_WIND:g} m/s left out"
    if not sample.speed.size:
        yield "no wind speed"
        return
    if sample.speed.size == 1:
        yield "one record: no spread or Weibull fit"
    elif results["max_speed"] == 0:
        yield "all calm: no Weibull fit or relative spread"
    elif results["speed_range"] == 0:
        yield "constant speed: no Weibull fit"
    elif np.isnan(results["weibull_k"]):
        yield "too few different positive speeds: no Weibull fit"
    elif sample.vane is not None and np.isnan(results["sector_weibull_k"]).any():
        yield "too few different positive speeds in some sectors: no Weibull fit there"
    if sample.vane is None:
        yield "no direction: no rose or sectors"
    if np.isnan(results["power_class"]):
        yield "height unknown: no power class"
    if "air_density" not in results:
        yield "no temperature with pressure: no air density"
    if "turbulence_count" in results and not results["turbulence_count"].any():
        yield "no standard deviation at 0.5 m/s or more: no turbulence intensity"
    if np.isnan(results["mean_of_monthly_means"]):
        yield f"a month has under {periods.DAYS_FOR_A_MONTH} days: no mean of monthly means"
    if results["complete_years"] < periods.YEARS_FOR_VARIABILITY:
        yield f"under {periods.YEARS_FOR_VARIABILITY} complete years: no interannual variability"
