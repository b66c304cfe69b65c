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
    """Record counts and recovery (%) for each sensor and month of local standard time.

    Recovery is ``100 records / records_expected``, for the records as read (``raw``; a flagged
    logger code is no record) and for those measured and not rejected (``valid``). Records are
    expected from a station's first to its last; other months are NaN. ``recovery_verdict``
    compares the valid recovery with the 70 % line of Sáenz Arrarás (2014). Lazy for dask input.
    """
    stations = StationSet.from_dataset(ds)
    return stations.apply(availability_table, template(stations.layout))


@over_members
def list_gaps(ds: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    """The gaps in every raw record: station, variable, height, start, end, records.

    ``start`` and ``end`` are the UTC stamps of the first and last missing record. Computes at once.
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
