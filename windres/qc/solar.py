"""Quality control of hourly GHI and temperature (CNO protocol for invalid solar data, §3)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.flags import Flag, Origin
from windres.data.layout import Layout
from windres.data.station import Series, Station, to_hourly
from windres.data.template import (
    HOUR_OF_DAY,
    MONTH,
    declare,
    merged,
    sensor_table,
    table,
)
from windres.data.variables import GHI, TEMPERATURE
from windres.maths.arrays import mean, ratio
from windres.maths.hourly import hourly_axis
from windres.maths.sun import Sky, sky
from windres.maths.timeaxis import HOUR
from windres.qc.iqr import flag_series
from windres.qc.pyranometer import find_spells, flag_spells
from windres.qc.quartiles import fit_quartiles
from windres.qc.screening import screen_station

LOWEST_GHI = -4.0

_TABLE = ("variable", "month", "hour")
_VARIABLES = {
    "iqr_q1": declare(_TABLE, "first quartile, in the units of the variable"),
    "iqr_q3": declare(_TABLE, "third quartile, in the units of the variable"),
    "missing_share": declare(("variable",), "share of all hours missing after the tests", "1"),
    "daytime_missing_share": declare(("variable",), "share of the daytime hours missing", "1"),
    "night_offset": declare(("variable",), "mean of the raw GHI at night", "W m-2"),
    "ghi_limit": declare(("time",), "upper limit of the BSRN test", "W m-2", "float32"),
}


def solar_layout(layout: Layout) -> Layout:
    return replace(layout.only([GHI, TEMPERATURE]).hourly(), dtype="float64")


def template(layout: Layout) -> xr.Dataset:
    """Of ``solar_layout``: the series with their flags, the lookup table and the shares."""
    return merged(
        layout.series_template(checked=True), layout.template(_VARIABLES, MONTH, HOUR_OF_DAY)
    )


def _flag_faults(hourly: Station, ghi: Series) -> Series:
    return flag_spells(ghi, find_spells(hourly, ghi))


def check_solar_station(
    screened: Station,
    factor: float = 1.5,
    *,
    reject_temperature: bool = True,
    judge: Callable[[Station, Series], Series] = _flag_faults,
) -> tuple[Station, Sky, list[xr.Dataset]]:
    """The hourly station after the tests and their rejections, its sky, and its tables.

    ``judge`` may flag and reject hourly GHI before the protocol's tests see it.
    """
    station = _hourly(screened)
    above = sky(station.axis, station.site)
    results = {}
    for series in station.series:
        solar = series.quantity == GHI
        if solar:
            series = judge(station, series)
        # The night's zeros take part in the quartiles, as the protocol sets them before the tests.
        values = np.where(above.night, 0.0, series.measured) if solar else series.measured
        quartiles = fit_quartiles(values, station.axis, station.site.utc_offset)
        series = flag_series(station, series, quartiles, factor)
        if solar:
            series = _judge_ghi(series, above)
        elif reject_temperature:
            series = series.without(series.has(Flag.IQR_OUTLIER))
        missing = np.isnan(series.values)
        results[series] = {
            "iqr_q1": quartiles.q1.reshape(12, 24),
            "iqr_q3": quartiles.q3.reshape(12, 24),
            "missing_share": missing.mean(),
            "daytime_missing_share": ratio(missing[~above.night].sum(), (~above.night).sum()),
            "night_offset": night_offset(series) if solar else np.nan,
        }
    limit = table(_VARIABLES, {"ghi_limit": above.highest_ghi}, time=station.axis.stamps)
    return station.with_series(results), above, [limit, sensor_table(_VARIABLES, station, results)]


def night_offset(ghi: Series) -> float:
    return mean(ghi.raw[ghi.has(Flag.NIGHT) & ~ghi.has(Flag.LOGGER_CODE | Flag.IMPOSSIBLE)])


def _hourly(screened: Station) -> Station:
    kept = tuple(s for s in screened.series if s.quantity in (GHI, TEMPERATURE))
    station = replace(screened, series=kept).map(lambda s: replace(s, std=None))
    if station.axis.step != HOUR:
        return to_hourly(station)
    return replace(station, axis=hourly_axis(station.axis))


def _judge_ghi(series: Series, above: Sky) -> Series:
    day, values = ~above.night, series.measured
    bsrn = day & ((values < LOWEST_GHI) | (values > above.highest_ghi))
    iqr = day & series.has(Flag.IQR_OUTLIER)
    findings = {
        Flag.NIGHT: above.night,
        Flag.BSRN_OUTLIER: bsrn | (series.has(Flag.BSRN_OUTLIER) & np.isnan(values)),
        Flag.IQR_OUTLIER: iqr,
        Flag.IQR_NOT_EVALUATED: day & series.has(Flag.IQR_NOT_EVALUATED),
        Flag.VALID_OUTLIER: (bsrn ^ iqr) & ~np.isnan(values),
    }
    series = series.flagged(findings).without(bsrn & iqr)
    return replace(
        series,
        values=np.where(above.night, 0, series.values),
        origin=np.where(above.night, np.int8(Origin.NIGHT_ZERO), series.origin),
    )


def check_solar(ds: xr.Dataset, *, factor: float = 1.5) -> xr.Dataset:
    """Hourly GHI and temperature after the solar protocol's tests; ``fill_gaps`` may follow.

    Parameters
    ----------
    ds
        Station records with GHI in W/m², hourly or finer. Stations need a position.
    factor
        The distance of the quartile fences, in interquartile ranges.

    Returns
    -------
    xarray.Dataset
        The hourly series with their flags, quartiles and missing shares. Lazy for dask input.

    Notes
    -----
    GHI is screened, and is 0 at night. By day it must lie within -4 and 1.5 I cos(Z)^1.2 + 100
    W/m² (BSRN) and within its month-hour quartile fences: failing both rejects it, failing one
    makes it a ``valid_outlier``. Temperature has the quartile test alone (CNO protocol for
    invalid solar data, 2023, §3). Soiling, shading and level shifts are flagged
    ``pyranometer_fault``, and stay.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", solar=True).site
    >>> float(windres.check_solar(site).ghi[0, 0])
    0.0
    """
    stations = StationSet.from_dataset(ds)
    if GHI not in stations.layout.variables:
        raise WindresError("the data has no GHI, so the solar tests cannot apply")
    for site in stations.layout.sites:
        if not site.located:
            raise WindresError(f"station {site.id!r} needs a latitude and longitude for the sun")
    return stations.apply(partial(_check, factor), template(solar_layout(stations.layout)))


def _check(factor: float, station: Station) -> list[Station | xr.Dataset]:
    if not (station.axis.size and station.of(GHI)):
        return []
    if station.axis.step > HOUR:
        raise WindresError(f"station {station.id!r}: the solar tests need hourly or finer data")
    checked, _, tables = check_solar_station(screen_station(station), factor)
    return [checked, *tables]
