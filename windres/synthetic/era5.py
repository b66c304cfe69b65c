"""The synthetic atmosphere as files in the two layouts of the Climate Data Store."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from windres.maths.timeaxis import HOUR
from windres.synthetic.masts import Mast
from windres.synthetic.weather import SPACING, Weather

VARIABLES = {
    "u10": ("10 metre U wind component", "m s**-1"),
    "v10": ("10 metre V wind component", "m s**-1"),
    "u100": ("100 metre U wind component", "m s**-1"),
    "v100": ("100 metre V wind component", "m s**-1"),
    "t2m": ("2 metre temperature", "K"),
    "sp": ("Surface pressure", "Pa"),
    "ssrd": ("Surface solar radiation downwards", "J m**-2"),
}


def write_files(
    masts: Sequence[Mast], folder: Path, layout: str, per: str, variables: Sequence[str]
) -> list[Path]:
    recipe, nodes = masts[0].recipe, np.array([mast.node for mast in masts])
    north, east = (np.arange(n.min() - SPACING, n.max() + 1.5 * SPACING, SPACING) for n in nodes.T)
    north = north[::-1]
    places = [grid.ravel() for grid in np.meshgrid(north, east, indexing="ij")]
    stamps = recipe.reference_axis.stamps
    periods, starts = np.unique(stamps.astype(f"M8[{per[0].upper()}]"), return_index=True)
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for period, first, stop in zip(periods, starts, [*starts[1:], stamps.size], strict=True):
        air = Weather(recipe.seed, recipe.reference_axis, places[0], places[1], slice(first, stop))
        dims, shape = ("time", "latitude", "longitude"), (-1, north.size, east.size)
        ds = xr.Dataset(
            {name: (dims, _values(air, name).T.reshape(shape), _attrs(name)) for name in variables},
            {
                "time": stamps[first:stop],
                "latitude": ("latitude", north, {"units": "degrees_north"}),
                "longitude": ("longitude", east, {"units": "degrees_east"}),
            },
            {"title": "synthetic data in the layout of ERA5", "source": "synthetic"},
        )
        paths.append(folder / f"synthetic_era5_{period}.nc")
        (_write_new if layout == "new" else _write_old)(ds, paths[-1])
    return paths


def _attrs(name: str) -> dict[str, str]:
    return dict(zip(("long_name", "units"), VARIABLES[name], strict=True))


def _values(air: Weather, name: str) -> np.ndarray:
    if name == "t2m":
        return air.temperature() + 273.15
    if name == "sp":
        return air.pressure() * 100
    if name != "ssrd":
        return air.wind(float(name[1:]))["uv".index(name[0])]
    # ERA5 stamps radiation at the end of its hour. The hour before the first one is taken as dark.
    first, stop = air.hours.start, air.hours.stop
    joules = replace(air, hours=slice(max(first - 1, 0), stop - 1)).ghi() * HOUR
    return np.pad(joules, ((0, 0), (int(first == 0), 0)))


def _write_new(ds: xr.Dataset, path: Path) -> None:
    encoding: dict[Any, Any] = {
        name: {"zlib": True, "complevel": 1, "chunksizes": ds[name].shape} for name in ds.data_vars
    }
    encoding["valid_time"] = {"units": "seconds since 1970-01-01", "dtype": "int64"}
    ds = ds.assign_coords(number=0, expver=("time", np.full(ds.sizes["time"], "0001", object)))
    ds.rename(time="valid_time").to_netcdf(path, engine="netcdf4", encoding=encoding)


def _write_old(ds: xr.Dataset, path: Path) -> None:
    encoding: dict[Any, Any] = {name: {"dtype": "float32"} for name in ("latitude", "longitude")}
    encoding["time"] = {
        "units": "hours since 1900-01-01",
        "dtype": "int32",
        "calendar": "gregorian",
    }
    for name in ds.data_vars:
        lowest, highest = float(ds[name].min()), float(ds[name].max())
        encoding[name] = {
            "dtype": "int16",
            "scale_factor": (highest - lowest) / 65530 or 1.0,
            "add_offset": (highest + lowest) / 2,
            "_FillValue": -32767,
        }
    ds.astype(float).to_netcdf(path, engine="netcdf4", format="NETCDF3_64BIT", encoding=encoding)
