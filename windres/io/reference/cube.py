"""One whole grid as lazy fields, with the dimensions and coordinates that its source gives it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.io.lock import NETCDF_LOCK
from windres.io.reference import grib, messages, places
from windres.io.reference.arrays import Array, Arrays, dataset_arrays, file_arrays
from windres.io.reference.fields import fields_of
from windres.io.reference.origins import Given, Origin, in_store, on_disk, opened, reading
from windres.io.reference.parts import Part
from windres.io.reference.result import some
from windres.io.reference.slow import stated_records, without_slow_radiation
from windres.io.reference.sources import Source, scan

_DESCRIBING = ("standard_name", "long_name", "units", "axis")
_AXES = {"grid_latitude": "Y", "projection_y_coordinate": "Y"}
_AXES |= {"grid_longitude": "X", "projection_x_coordinate": "X"}


class Cube(NamedTuple):
    """``fields`` are as ``open_fields`` gives them. ``nodes`` has a value at each node of the
    grid, under its own dimensions and coordinates."""

    fields: list[xr.DataArray]
    nodes: xr.DataArray
    files: list[Path]
    warnings: list[str]
    records: str


def open_cube(source: Source) -> Cube:
    found = scan(source)
    if not found.headers:
        raise WindresError(f"{some(found.others)}: is no grid. Give reanalysis or model files.")
    headers = without_slow_radiation(found.headers)
    parts = [part for header in headers for part in header.parts]
    messages.refuse_without(headers, {c for part in parts for c in part.channels}, False)
    if other := next((part for part in parts if part.grid.key != parts[0].grid.key), None):
        raise WindresError(
            f"{parts[0].source} has {parts[0].grid}, and {other.source} has {other.grid}. "
            "A map needs one grid: give the files of one."
        )
    warnings = list(dict.fromkeys(line for header in headers for line in header.warnings))
    return Cube(fields_of(headers), _nodes(parts[0]), found.paths, warnings, stated_records(parts))


def _nodes(part: Part) -> xr.DataArray:
    space, grid = part.variables[0].space_dims, part.grid
    shape = grid.shape[2 - len(space) :]
    with _arrays_of(part.source, part.variables[0].name) as arrays:
        located = {role: places.coordinate(arrays, role) for role in ("latitude", "longitude")}
        own = [*(arrays.get(dim) for dim in space), *located.values()]
        coords = {array.name: _coordinate(array, space) for array in own if array}
        mapping = places.mapping_of(arrays[part.variables[0].name], arrays)
        attrs = {}
        for name in (name for name, array in arrays.items() if mapping and array.attrs is mapping):
            stated = {k: v for k, v in mapping.items() if k not in ("coordinates", "_FillValue")}
            stated = {"long_name": "grid mapping"} | stated
            coords[name], attrs["grid_mapping"] = xr.Variable((), np.int32(0), stated), name
    found = grid.places(np.arange(grid.shape[0] * grid.shape[1]))
    for (role, array), values, side in zip(located.items(), found, ("north", "east"), strict=True):
        if array is None:
            coords[role] = xr.Variable(space, values.reshape(shape))
        coords[array.name if array else role].attrs |= {
            "standard_name": role,
            "units": f"degrees_{side}",
        }
    return xr.DataArray(np.zeros(shape, bool), coords, space, attrs=attrs)


def _coordinate(array: Array, space: tuple[str, ...]) -> xr.Variable:
    dims = [dim for dim in array.dims if dim in space]
    values = places.at_first_record(array, space) if array.dtype.kind in "iuf" else array.read()
    if not {"scale_factor", "add_offset"} & set(array.attrs):
        values = values.astype(array.dtype)
    attrs = {key: array.attrs[key] for key in _DESCRIBING if key in array.attrs}
    if axis := _AXES.get(array.text("standard_name")):
        attrs["axis"] = axis
    return xr.Variable(dims, values, attrs)


@contextmanager
def _arrays_of(source: Origin | Given, name: str) -> Iterator[Arrays]:
    if isinstance(source, Given):
        yield dataset_arrays(source.ds)
    elif source.format == "zarr":
        with in_store(source) as ds:
            yield dataset_arrays(ds)
    elif source.format == "grib":
        with on_disk(source) as path, reading(source):
            yield next(arrays for arrays in grib.fields(path, source) if name in arrays)
    else:
        with on_disk(source) as path, opened(path, source) as file, reading(source), NETCDF_LOCK:
            yield file_arrays(file)
