"""The latitude and longitude of a file's nodes."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from windres.data.errors import WindresError
from windres.io.reference.arrays import Array, Arrays
from windres.io.reference.grids import Grid

_COORDINATES = {
    "latitude": (("latitude", "lat", "xlat"), "degrees?_?n(orth)?"),
    "longitude": (("longitude", "lon", "xlong", "xlon"), "degrees?_?e(ast)?"),
}
_TIME = re.compile("(?i).*time")


def find_grid(source: object, arrays: Arrays) -> tuple[Grid, tuple[str, ...]]:
    """The nodes, and the dimensions that count them."""
    north, east = (coordinate(arrays, name) for name in _COORDINATES)
    if north is None or east is None:
        return _unrotated(arrays) or (
            Grid((1, 1), np.array([np.nan]), np.array([np.nan]), False),
            (),
        )
    space = tuple(dict.fromkeys((*north.dims, *east.dims)))
    # WRF repeats the coordinates in every record.
    repeated = len(space) == 3 or (len(north.dims) > 1 and _TIME.fullmatch(space[0]))
    space = space[bool(repeated) :]
    latitude, longitude = (at_first_record(one, space) * _degrees(one) for one in (north, east))
    if not latitude.size or not longitude.size:
        raise WindresError(f"{source}: the grid is empty. Check the order of the latitudes.")
    if len(north.dims) == 3:
        moved = abs(north.numbers(-1) - north.numbers(0)) + abs(east.numbers(-1) - east.numbers(0))
        if (moved > 1e-3).any():
            raise WindresError(f"{source}: the grid moves with time. Use a fixed domain.")
    if len(space) == 2 and len(north.dims) == len(east.dims) == 1:
        if not np.isfinite(latitude.sum() + longitude.sum()):
            raise WindresError(f"{source}: latitude or longitude has missing values.")
        return Grid.of((latitude.size, longitude.size), latitude, longitude, regular=True), space
    longitude = longitude.T if east.dims != north.dims else longitude
    latitude, longitude = np.broadcast_arrays(latitude, longitude)
    return Grid.of((1, 1, *latitude.shape)[-2:], latitude, longitude, regular=False), space


def _degrees(coordinate: Array) -> float:
    """Per unit. ICON's own grid is in radians."""
    return 180 / np.pi if coordinate.text("units").lower().startswith("rad") else 1.0


def at_first_record(array: Array, space: tuple[str, ...]) -> np.ndarray:
    return array.numbers(tuple(slice(None) if dim in space else 0 for dim in array.dims) or ...)


def coordinate(arrays: Arrays, name: str) -> Array | None:
    names, units = _COORDINATES[name]
    found = [
        array
        for array in arrays.values()
        if (len(array.dims) <= 2 or (len(array.dims) == 3 and _TIME.fullmatch(array.dims[0])))
        and array.dtype.kind in "iuf"
        and not array.name.endswith(("_bnds", "_bounds"))
        and array.text("standard_name") != f"grid_{name}"
        and (
            array.name.lower() in names
            or array.text("standard_name") == name
            or re.fullmatch(units, array.text("units").lower())
        )
    ]
    return min(found, key=lambda array: array.name.lower() not in names, default=None)


def mapping_of(array: Array | None, arrays: Arrays) -> Mapping[str, Any]:
    """The attributes of a variable's CF grid mapping, or of the only one that there is."""
    found = {name: a.attrs for name, a in arrays.items() if "grid_mapping_name" in a.attrs}
    own = array.text("grid_mapping").partition(":")[0] if array else ""
    return found.get(own, next(iter(found.values())) if len(found) == 1 else {})


def _unrotated(arrays: Arrays) -> tuple[Grid, tuple[str, ...]] | None:
    """A rotated grid that gives only its own coordinates and its pole."""
    axes = {array.text("standard_name"): array for array in arrays.values()}
    mapping = mapping_of(None, arrays)
    if not (
        "grid_north_pole_latitude" in mapping and {"grid_latitude", "grid_longitude"} <= {*axes}
    ):
        return None
    y, x = axes["grid_latitude"], axes["grid_longitude"]
    pole = np.deg2rad(float(mapping["grid_north_pole_latitude"]))
    along = x.numbers().reshape(1, -1) - float(mapping.get("north_pole_grid_longitude", 0))
    north, east = np.deg2rad(y.numbers().reshape(-1, 1)), np.deg2rad(along)
    level = np.cos(north) * np.cos(east)
    latitude = np.rad2deg(np.arcsin(np.sin(pole) * np.sin(north) + np.cos(pole) * level))
    turn = np.arctan2(
        np.cos(north) * np.sin(east), np.sin(pole) * level - np.cos(pole) * np.sin(north)
    )
    longitude = float(mapping["grid_north_pole_longitude"]) + 180 + np.rad2deg(turn)
    shape = latitude.shape if y.dims and x.dims else (1, latitude.size)
    return Grid.of(shape, latitude, longitude, regular=False), (*y.dims, *x.dims)


def refuse_unplaced_grid(source: object, arrays: Arrays, attrs: Mapping[str, Any]) -> None:
    dims = {dim.lower() for array in arrays.values() for dim in array.dims}
    if all(dims.intersection(names) for names, _ in _COORDINATES.values()):
        monthly = str(attrs.get("ShortName", "")).startswith(("M2TM", "M2IM"))
        raise WindresError(
            f"{source}: has no latitude and longitude coordinates"
            f"{', and holds monthly means' if monthly else ''}. "
            "Download hourly data with its time, latitude and longitude variables."
        )
    projected = ({"x", "y"}, {"rlat", "rlon"}, {"south_north", "west_east"})
    if not coordinate(arrays, "latitude") and any(pair <= dims for pair in projected):
        raise WindresError(
            f"{source}: is a projected grid without the latitude and longitude of its nodes. Keep "
            "these two variables when you cut the files, or compute them with pyproj."
        )
