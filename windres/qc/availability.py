"""Gaps and monthly data recovery (Sáenz Arrarás 2014, §2.2.2)."""

import numpy as np
import pandas as pd
import xarray as xr

from windres.apply.members import over_members
from windres.apply.stationset import StationSet
from windres.data.flags import Flag
from windres.data.layout import Layout
from windres.data.station import Series, Station
from windres.data.tasks import compute
from windres.data.template import (
    coordinate,
    declare,
    sensor_table,
)
from windres.maths.arrays import ratio, runs
from windres.maths.timeaxis import HOUR

MIN_RECOVERY_PERCENT = 70
_VERDICT_ATTRS = {
    "flag_values": np.arange(3, dtype=np.int8),
    "flag_meanings": "outside_period below_70_percent at_least_70_percent",
}
_DIMS = ("variable", "year_month", "height")
_VARIABLES = {
    "records_expected": declare(("year_month",), "records in the station's period", "1", "int32"),
    "records_raw": declare(_DIMS, "records as read", "1", "int32"),
    "records_valid": declare(_DIMS, "records measured and not rejected", "1", "int32"),
    "recovery_raw": declare(_DIMS, "recovery of records as read", "percent"),
    "recovery_valid": declare(_DIMS, "recovery of valid records", "percent"),
    "recovery_verdict": declare(_DIMS, "valid recovery against 70 %", None, "int8", _VERDICT_ATTRS),
}


def availability(ds: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Count the records of each sensor in each month, and give their recovery.

    Parameters
    ----------
    ds
        Station records, before or after quality control.

    Returns
    -------
    xarray.Dataset
        The counts ``records_expected``, ``records_raw`` and ``records_valid``, the recoveries
        ``recovery_raw`` and ``recovery_valid`` in percent, and ``recovery_verdict``. The months
        (``year_month``) are on local standard time. The result is lazy for dask input.

    Notes
    -----
    The recovery is ``100 * records / records_expected``. The raw recovery counts the records as
    they were read, but a flagged logger code is no record. The valid recovery counts those that
    were measured and not rejected. Records are expected from a station's first record to its last,
    and the recovery of other months is NaN.

    ``recovery_verdict`` compares the valid recovery with the 70 % line of Sáenz Arrarás (2014). It
    is 0 outside the station's period, 1 under 70 %, and 2 from 70 % on.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> site["wind_speed"].loc[{"time": slice("2018-01-11", "2018-01-20")}] = float("nan")
    >>> cup = windres.availability(site).sel(station="S0000", variable="wind_speed", height=80)
    >>> round(cup.recovery_valid.sel(year_month="2018-01-01").item())
    68
    """
    stations = StationSet.from_dataset(ds)
    return stations.apply(availability_table, template(stations.layout))


@over_members
def list_gaps(ds: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    """List the gaps in the raw record of every sensor.

    Parameters
    ----------
    ds
        Station records, before or after quality control.

    Returns
    -------
    pandas.DataFrame
        A row for each gap, with the columns ``station``, ``variable``, ``height`` (m), ``start``,
        ``end`` and ``records``. ``start`` and ``end`` are the UTC stamps of the first and the last
        missing record. The table is computed at once, also for dask input.

    Notes
    -----
    A gap is a run of records that were missing when they were read, or that are flagged as logger
    codes. A value that another test rejected is no gap, and a gap that was filled is still listed.
    The list belongs to the availability test of Sáenz Arrarás (2014, §2.2).

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> site["wind_speed"].loc[{"time": "2018-01-05", "height": 80}] = float("nan")
    >>> windres.list_gaps(site)[["variable", "height", "records"]].values.tolist()
    [['wind_speed', 80.0, 24]]
    """
    stations = StationSet.from_dataset(ds)
    tables = compute(stations.map("gaps", gap_list), local=not stations.lazy)
    ids = [site.id for site in stations.layout.sites]
    joined = pd.concat(tables, keys=ids, names=["station", None])
    return joined.reset_index("station").reset_index(drop=True)


def template(layout: Layout) -> xr.Dataset:
    months = coordinate("year_month", _month_labels(layout), "month, on local standard time")
    months.attrs["standard_name"] = "time"
    return layout.template(_VARIABLES, months)


def availability_table(station: Station) -> xr.Dataset:
    if not station.axis.size:
        return xr.Dataset()
    months = station.axis.local_months(station.site.utc_offset)
    numbers = np.arange(months[0], months[-1] + 2)
    edges = np.searchsorted(months, numbers)
    expected = np.diff(edges)

    def count(present: np.ndarray) -> np.ndarray:
        return expected - np.diff(np.searchsorted(np.flatnonzero(~present), edges))

    results = {}
    for series in station.series:
        raw = count(_recorded(series))
        valid = count(
            np.isfinite(series.measured) & ~series.has(Flag.LOGGER_CODE | Flag.IMPOSSIBLE)
        )
        results[series] = {
            "records_raw": raw,
            "records_valid": valid,
            "recovery_raw": ratio(100 * raw, expected),
            "recovery_valid": ratio(100 * valid, expected),
            "recovery_verdict": (expected > 0)
            * (1 + (100 * valid >= MIN_RECOVERY_PERCENT * expected)),
        }
    labels = numbers[:-1].astype("M8[M]").astype("M8[ns]")
    found = sensor_table(_VARIABLES, station, results, year_month=labels)
    return found.assign(records_expected=("year_month", expected))


def gap_list(station: Station) -> pd.DataFrame:
    """Variable, height, start, end, records; the UTC stamps are of the first and last missing."""
    found = [runs(~_recorded(series)) for series in station.series]
    counts = np.array([first.size for first, _ in found], int)
    starts, stops = np.concatenate([np.empty((2, 0), int), *found], axis=1)
    axis = station.axis
    return pd.DataFrame(
        {
            "variable": np.array([s.name for s in station.series], object).repeat(counts),
            "height": np.array([s.level for s in station.series], float).repeat(counts),
            "start": (axis.start + starts * axis.step).astype("M8[s]"),
            "end": (axis.start + (stops - 1) * axis.step).astype("M8[s]"),
            "records": stops - starts,
        }
    )


def _recorded(series: Series) -> np.ndarray:
    return ~np.isnan(series.raw) & ~series.has(Flag.LOGGER_CODE)


def _month_labels(layout: Layout) -> np.ndarray:
    axis = layout.axis
    if not axis.size:
        return np.empty(0, "M8[ns]")
    offsets = [round(site.utc_offset * HOUR) for site in layout.sites] or [0]
    ends = np.array([axis.start + min(offsets), axis.end - axis.step + max(offsets)], "M8[s]")
    first, last = ends.astype("M8[M]")
    return np.arange(first, last + 1).astype("M8[ns]")
