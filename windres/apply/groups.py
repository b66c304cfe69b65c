"""The groups of the methods' tables, as coordinates for xarray's ``groupby``."""

from functools import partial

import numpy as np
import xarray as xr

from windres.apply.extras import GROUP_LABELS
from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.station import Series, Station
from windres.data.template import declare, sensor_table
from windres.data.variables import BEYOND_ANY_WIND, DIRECTION, SPEED, WIND
from windres.maths import angles
from windres.maths.timeaxis import HOUR

_WIND = {
    "sector": declare(("time", "height"), "start of the direction sector", "degree", "float32"),
    "speed_bin": declare(("time", "height"), "start of the speed bin", "m s-1", "float32"),
}


def assign_groups(
    ds: xr.Dataset | xr.DataArray, *, sectors: int = 6, speed_step: float = 3.0
) -> xr.Dataset:
    """Add the coordinates ``month``, ``hour``, ``sector`` and ``speed_bin``, to group by.

    Parameters
    ----------
    ds
        Station data, or a selection of it.
    sectors
        Number of direction sectors. The first starts at north, and the last includes 360°.
    speed_step
        Width of the speed bins in m/s. The first starts at 0.

    Returns
    -------
    xarray.Dataset
        ``month`` (1 to 12) and ``hour`` (0 to 23) are on local standard time. ``sector`` (degrees,
        of the nearest vane) and ``speed_bin`` (m/s) are where each group starts; they are NaN
        without a value, and lazy for dask input. The steps drop all four, so assign them last.

    Notes
    -----
    The defaults are the groups of the CNO protocols (2023) for quartiles, shear and MCP.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> cup = windres.assign_groups(site).wind_speed.sel(station="S0000", height=80)
    >>> cup.groupby("hour").mean().size
    24
    """
    if not (isinstance(sectors, int | np.integer) and sectors > 0 and speed_step > 0):
        raise WindresError("sectors must be a whole number above 0, and speed_step above 0 m/s.")
    stations = StationSet.from_dataset(ds, plausible=True)
    layout, source = stations.layout, stations.source
    quantities = layout.only(WIND).variables
    declared = {
        n: _WIND[n] for n, q in (("sector", DIRECTION), ("speed_bin", SPEED)) if q in quantities
    }
    groups = stations.apply(partial(_groups, sectors, speed_step), layout.template(declared))
    offsets = groups.variables["utc_offset"]
    shift = xr.Variable(offsets.dims, np.rint(offsets.values * HOUR).astype("m8[s]"))
    if np.unique(offsets).size == 1:
        shift = shift[(0,) * shift.ndim]
    time = layout.coords("time")["time"]
    local = xr.DataArray(time + shift, {"time": time}).dt
    groups = groups.assign(month=local.month, hour=local.hour).drop_vars(
        "time_bounds", errors="ignore"
    )
    labels = {
        "month": np.arange(1, 13),
        "hour": np.arange(24),
        "sector": np.arange(sectors) * 360 / sectors,
        "speed_bin": np.arange(0, BEYOND_ANY_WIND, speed_step),
    }
    for name, group in groups.data_vars.items():
        group.attrs[GROUP_LABELS] = labels[str(name)].astype(group.dtype)
    # The user's own Dataset, in its own shape, if it has the model's names.
    if source is None or not set(layout.variables) <= set(source) or "time" not in source.indexes:
        source = StationSet.from_dataset(ds).to_dataset()
    groups = groups.squeeze([dim for dim in groups.dims if dim not in source.dims], drop=True)
    groups = groups.reindex(
        {dim: source.indexes[dim] for dim in groups.indexes if dim in source.indexes}
    )
    return source.assign_coords({name: groups.variables[name] for name in groups.data_vars})


def _groups(sectors: int, speed_step: float, station: Station) -> xr.Dataset:
    results: dict[Series, dict[str, np.ndarray]] = {}
    for series in station.series:
        if series.name in WIND:
            found = results[series] = {}
            if vane := station.nearest(DIRECTION, series.level):
                numbers = angles.sector(vane.values, sectors)
                found["sector"] = np.where(numbers < 0, np.nan, numbers * 360 / sectors)
            if series.name == SPEED:
                found["speed_bin"] = series.values.astype(float) // speed_step * speed_step
    return sensor_table(_WIND, station, results, time=station.axis.stamps)
