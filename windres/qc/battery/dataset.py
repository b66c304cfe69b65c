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
    """Flag wind records by the tests of Sáenz Arrarás (2014). No value changes.

    Parameters
    ----------
    ds
        Station records with wind.
    max_speed
        The highest possible speed, in m/s.

    Returns
    -------
    xarray.Dataset
        The records in the data model, with the findings in ``<var>_qc``. The result is lazy for
        dask input.

    Notes
    -----
    Impossible values (a speed outside 0 to ``max_speed``, or a direction outside 0 to 360°) and
    double zeros (speed and direction both 0) are erroneous. They are left out of the other tests,
    which are copied data, range, step, repetitions and the trends S1, S2, S3, D1 and SD. The limits
    are the 95th (suspect) and 99.9th (erroneous) percentiles of Weibull fits to each sensor's own
    record.

    A record is ``global_erroneous`` if any test finds it erroneous. Otherwise it is
    ``global_suspect`` if two or more tests mark it (Sáenz Arrarás 2014, §2.2). docs/thesis-tests.md
    has the rule of each test.

    Examples
    --------
    >>> site = windres.synthetic.network(1, heights=[80], years=0.1, gaps=0).site
    >>> site["wind_speed"].loc[{"time": "2018-01-05T12:00"}] = 45
    >>> flagged = windres.flag_battery(site)
    >>> kept = windres.reject(flagged, "global_erroneous")
    >>> [ds.wind_speed.sel(time="2018-01-05T12:00").item() for ds in (flagged, kept)]
    [45.0, nan]
    """
    return _wind_stations(ds, max_speed).transform(partial(_flags, max_speed))


def battery_thresholds(ds: xr.Dataset | xr.DataArray, *, max_speed: float = 50.0) -> xr.Dataset:
    """Give what ``flag_battery`` fits and finds, for each station, variable and height.

    Parameters
    ----------
    ds
        Station records with wind.
    max_speed
        The highest possible speed, in m/s. Higher speeds are left out of the fits.

    Returns
    -------
    xarray.Dataset
        Variables whose names start with ``battery_``. They hold the Weibull parameters and limits
        (in m/s, or in degrees), the resolution of the logged values, the run lengths, and the
        shares (in percent) and the verdict of the copy test. For each test they also hold its
        counts, or the reason why it was not evaluated. The result is lazy for dask input.

    Notes
    -----
    A Weibull distribution with the shape k and the scale c is fitted to the positive values by
    maximum likelihood. A limit is ``c * (-ln(1 - p)) ** (1 / k)``, with p = 0.95 for suspect and p
    = 0.999 for erroneous records (Sáenz Arrarás 2014, §2.2).

    Examples
    --------
    >>> site = windres.synthetic.network(1, heights=[80], years=0.1, decimals=2).site
    >>> cup = windres.battery_thresholds(site).sel(variable="wind_speed").squeeze()
    >>> cup.battery_copy_verdict.item(), round(cup.battery_speed_resolution.item(), 3)
    ('no copy', 0.01)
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
