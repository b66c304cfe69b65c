"""Hourly means of a network."""

from functools import partial

import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.station import to_hourly


def hourly_means(ds: xr.Dataset, *, measured_only: bool = True) -> xr.Dataset:
    """Average the records over each hour of UTC.

    Parameters
    ----------
    ds
        Station records.
    measured_only
        Whether only measured values count. With False, filled values count too.

    Returns
    -------
    xarray.Dataset
        The hourly means, in the data model and its units. Each stamp starts its hour. The result is
        lazy for dask input.

    Notes
    -----
    Each mean is that of the values that are present in the hour. Directions are averaged as unit
    vectors, so that 350° and 10° give 0°. The source is the CNO protocol for adjusting wind data
    series (2023), §3.1.1.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="10min").site
    >>> site.sizes["time"] / windres.hourly_means(site).sizes["time"]
    6.0
    """
    stations = StationSet.from_dataset(ds, plausible=True)
    step = partial(to_hourly, measured_only=measured_only)
    return stations.transform(step, layout=stations.layout.hourly(), checked=False)
