"""Small synthetic grids, and reading them back as plain arrays."""

import numpy as np
import pandas as pd
import xarray as xr

from windres.data.errors import Failure, WindresError
from windres.data.stash import Stash
from windres.data.station import Site
from windres.data.tasks import compute
from windres.io.options import InputOptions
from windres.io.reference import read_reference

DIMS = ("time", "latitude", "longitude")
FIELDS = {
    "u100": (3, 4, "m s**-1"),
    "v100": (1, 4, "m s**-1"),
    "t2m": (283, 5, "K"),
    "sp": (99000, 500, "Pa"),
}


def grid(hours=48, latitude=(51, 50.75, 50.5), longitude=(4, 4.25, 4.5, 4.75), seed=0, **time):
    stamps = pd.date_range(**{"start": "2020-01-01", "freq": "h", **time}, periods=hours)
    random, shape = np.random.default_rng(seed), (hours, len(latitude), len(longitude))
    return xr.Dataset(
        {
            name: (DIMS, random.normal(mean, spread, shape).astype("f4"), {"units": units})
            for name, (mean, spread, units) in FIELDS.items()
        },
        {"time": stamps, "latitude": np.array(latitude), "longitude": np.array(longitude)},
    )


def write_new(ds, path, expver="0001", **encoding):
    versions = np.broadcast_to(np.array(expver, object), ds.sizes["time"]).copy()
    ds = ds.assign_coords(number=0, expver=("time", versions)).rename(time="valid_time")
    ds.to_netcdf(path, encoding={name: {"zlib": True, **encoding} for name in ds.data_vars})
    return path


def write_old(ds, path, format="NETCDF3_64BIT", **options):
    encoding = {"time": {"units": "hours since 1900-01-01 00:00:00.0", "dtype": "int32"}}
    for name, array in ds.data_vars.items():
        low, high = float(array.min()), float(array.max())
        packing = {"scale_factor": (high - low) / 65000, "add_offset": (high + low) / 2}
        encoding[name] = {"dtype": "int16", "_FillValue": -32767, **packing}
    encoding |= {name: {"dtype": "float32"} for name in DIMS[1:]}
    ds.to_netcdf(path, format=format, engine="netcdf4", encoding=encoding, **options)
    return path


def plan(source, *places, stash=None, **arguments):
    places = places or [(50.7, 4.3)]
    sites = [p if isinstance(p, Site) else Site(f"S{i}", *p) for i, p in enumerate(places)]
    return read_reference(
        source, sites, options=InputOptions(), stash=stash or Stash(), **arguments
    )


def loaded(reference):
    return [load if isinstance(load, Failure) else load() for load in compute(reference.loads)]


def station(source, *place, **arguments):
    (stations,) = loaded(plan(source, *place, **arguments))
    if isinstance(stations, Failure):
        raise WindresError(stations.message)
    return stations[0]


def speed(source, *place, **arguments):
    return station(source, *place, **arguments).first("wind_speed").values


def true_speed(ds, latitude=50.75, longitude=4.25):
    node = ds.sel(latitude=latitude, longitude=longitude)
    return np.hypot(node.u100, node.v100).values


def close(actual, expected, atol=1e-3):
    np.testing.assert_allclose(actual, expected, atol=atol, rtol=0)
