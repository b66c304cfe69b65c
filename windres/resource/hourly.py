"""Hourly means of a network."""

from functools import partial

import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.station import to_hourly


def hourly_means(ds: xr.Dataset, *, measured_only: bool = True) -> xr.Dataset:
    """Means of the values present in each UTC hour; directions as means of unit vectors.

    Filled values count only with ``measured_only=False``. Source: CNO MCP protocol, §3.1.1.
    """
    stations = StationSet.from_dataset(ds, plausible=True)
    step = partial(to_hourly, measured_only=measured_only)
    return stations.transform(step, layout=stations.layout.hourly(), checked=False)
