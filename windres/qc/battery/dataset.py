"""The battery on Datasets."""

from functools import partial
from numbers import Real

import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.flags import Flag
from windres.data.station import Series, Station
from windres.data.variables import WIND, impossible
from windres.qc.battery.results import template
from windres.qc.battery.run import run_battery


def flag_battery(ds: xr.Dataset | xr.DataArray, *, max_speed: float = 50.0) -> xr.Dataset:
    """Flag wind records by the tests of Sáenz Arrarás (2014), §2.2; no value changes.

    Impossible values (speed outside 0 to ``max_speed`` m/s, direction outside 0 to 360°) and
    double zeros are erroneous, and are left out of the other tests: copied data, range, step,
    repetitions and the trends S1, S2, S3, D1 and SD. The limits are the 95th (suspect) and 99.9th
    (erroneous) percentiles of Weibull fits to each sensor's own record. A record is
    ``global_erroneous`` if any test says so, else ``global_suspect`` if two or more mark it.

    Returns the data model, with the findings in ``<var>_qc``; lazy for dask input.
    """
    return _wind_stations(ds, max_speed).transform(partial(_flags, max_speed))


def battery_thresholds(ds: xr.Dataset | xr.DataArray, *, max_speed: float = 50.0) -> xr.Dataset:
    """What ``flag_battery`` fits and finds, for each station, variable and height.

    Weibull parameters and limits (m/s, or degrees), resolution, run lengths, the shares (%) and
    verdict of the copy test, and for each test its counts or why it was not evaluated.
    """
    stations = _wind_stations(ds, max_speed)
    return stations.apply(partial(_table, max_speed), template(stations.layout.only(WIND)))


def _wind_stations(ds: xr.Dataset | xr.DataArray, max_speed: float) -> StationSet:
    if not isinstance(max_speed, Real) or not max_speed > 0:
        raise WindresError(f"max_speed is {max_speed!r}: give a positive speed in m/s")
    stations = StationSet.from_dataset(ds)
    if not stations.layout.only(WIND).variables:
        raise WindresError("the battery tests wind: give wind_speed or wind_from_direction")
    return stations


def _flags(max_speed: float, station: Station) -> Station:
    return run_battery(station.map(partial(_flag_impossible, max_speed)))[0]


def _table(max_speed: float, station: Station) -> xr.Dataset:
    return run_battery(station.map(partial(_flag_impossible, max_speed)))[1]


def _flag_impossible(max_speed: float, series: Series) -> Series:
    if series.quantity not in WIND:
        return series
    outside = impossible(series.measured, series.quantity, max_speed)
    earlier = series.has(Flag.IMPOSSIBLE) & series.has(Flag.REJECTED)
    return series.flagged({Flag.IMPOSSIBLE: outside | earlier})
