"""Wind components that follow a grid: which ones do, and where that grid's north points."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from windres.io.reference.arrays import Array, Arrays
from windres.io.reference.channels import ALONG_THE_GRID, COMPONENTS, description, named
from windres.io.reference.grids import Grid
from windres.io.reference.places import at_first_record, mapping_of
from windres.maths.angles import difference

# The bearing of a grid's y axis at some of its nodes, in degrees clockwise from true north.
GridNorth = Callable[[Grid, np.ndarray], np.ndarray]

_X_DIMENSION = re.compile(r"(?i)n?[xi](\b|[\d_c])|r?lon|west_east|(projection|grid)_(x|lon)")
ALIGNED = ("latitude_longitude", "mercator", "regular_ll", "regular_gg", "reduced_gg")
_LAMBERT, _POLAR, _MERCATOR = 1, 2, 3  # WRF's MAP_PROJ


def follows_the_grid(array: Array, attrs: Mapping[str, Any]) -> bool | None:
    """Whether a component is along the grid's x or y; None if nothing says."""
    said = f"{array.name} {description(array)}".lower()
    if "earth" in said:
        return False
    # cfgrib calls them eastward and northward in either case, so this flag comes first.
    if flag := array.text("GRIB_uvRelativeToGrid"):
        return flag != "0"
    if array.text("GRIB_gridType") and array.text("standard_name") in COMPONENTS:
        return None
    if array.text("standard_name") in (*ALONG_THE_GRID, *COMPONENTS):
        return array.text("standard_name") in ALONG_THE_GRID
    from_wrf = named(array).quantity and ("MAP_PROJ" in attrs or "stagger" in array.attrs)
    return True if from_wrf or re.search(r"grid|(?<![a-z])[xy](?![a-z])", said) else None


def grid_north(
    array: Array, arrays: Arrays, attrs: Mapping[str, Any], grid: Grid, space: tuple[str, ...]
) -> GridNorth | None:
    """From stated angles, else the projection, else the neighbouring nodes."""
    if {"SINALPHA", "COSALPHA"} <= set(arrays):
        sine, cosine = (at_first_record(arrays[name], space) for name in ("SINALPHA", "COSALPHA"))
        return partial(_stated, np.rad2deg(np.arctan2(-sine, cosine)).ravel())
    if not grid.placeless:
        for read, source in ((_cf, mapping_of(array, arrays)), (_grib, array.attrs), (_wrf, attrs)):
            try:
                return read(source)
            except KeyError:
                continue
    return partial(_by_neighbours, bool(_X_DIMENSION.match(space[0]))) if grid.has_cells else None


def is_guessed(north: GridNorth | None, grid: Grid) -> bool:
    """A latitude-longitude grid that names no projection may be a regridded one."""
    return grid.regular and getattr(north, "func", None) is _by_neighbours


def _cf(mapping: Mapping[str, Any]) -> GridNorth:
    name = mapping["grid_mapping_name"]
    if name in ALIGNED:
        return partial(_conic, 0, 0)
    if name == "rotated_latitude_longitude":
        pole = mapping["grid_north_pole_latitude"], mapping["grid_north_pole_longitude"]
        return partial(_towards_pole, float(pole[0]), float(pole[1]))
    if name == "lambert_conformal_conic":
        parallels = np.ravel(mapping["standard_parallel"])[[0, -1]]
        return partial(_conic, _cone(*parallels), float(mapping["longitude_of_central_meridian"]))
    # Of the other projections, only the polar stereographic has this meridian.
    meridian = float(mapping["straight_vertical_longitude_from_pole"])
    return partial(_conic, np.sign(float(mapping["latitude_of_projection_origin"])), meridian)


def _grib(attrs: Mapping[str, Any]) -> GridNorth:
    def degrees(key: str) -> float:
        return float(attrs[f"GRIB_{key}InDegrees"])

    if attrs["GRIB_gridType"] in ALIGNED:
        return partial(_conic, 0, 0)
    if attrs["GRIB_gridType"].startswith("rotated"):
        south = degrees("latitudeOfSouthernPole"), degrees("longitudeOfSouthernPole")
        return partial(_towards_pole, -south[0], south[1] + 180)
    return partial(_conic, _cone(degrees("Latin1"), degrees("Latin2")), degrees("LoV"))


def _wrf(attrs: Mapping[str, Any]) -> GridNorth:
    if attrs["MAP_PROJ"] == _MERCATOR:
        return partial(_conic, 0, 0)
    first = float(attrs["TRUELAT1"])
    second = float(attrs["TRUELAT2"]) if attrs["MAP_PROJ"] == _LAMBERT else first
    cones = {_LAMBERT: _cone(first, second if abs(second) < 90 else first), _POLAR: np.sign(first)}
    return partial(_conic, cones[int(attrs["MAP_PROJ"])], float(attrs["STAND_LON"]))


def _cone(*parallels: float) -> float:
    """The constant of Lambert's conformal cone (Snyder 1987, equation 15-3)."""
    first, second = np.deg2rad(np.array(parallels, float))
    if abs(first - second) < 1e-4:
        return float(np.sin(first))
    tangents = np.tan(np.pi / 4 + second / 2) / np.tan(np.pi / 4 + first / 2)
    return float(np.log(np.cos(first) / np.cos(second)) / np.log(tangents))


def _stated(angles: np.ndarray, _: Grid, nodes: np.ndarray) -> np.ndarray:
    return angles[nodes]


def _conic(cone: float, meridian: float, grid: Grid, nodes: np.ndarray) -> np.ndarray:
    return cone * difference(grid.places(nodes)[1], meridian)


def _towards_pole(latitude: float, longitude: float, grid: Grid, nodes: np.ndarray) -> np.ndarray:
    return _bearing(grid.places(nodes), (latitude, longitude))


def _bearing(origin: Any, target: Any) -> np.ndarray:
    """Of the great circle, where it leaves ``origin``."""
    north, other = np.deg2rad(origin[0]), np.deg2rad(target[0])
    apart = np.deg2rad(target[1] - origin[1])
    ahead = np.cos(north) * np.sin(other) - np.sin(north) * np.cos(other) * np.cos(apart)
    return np.rad2deg(np.arctan2(np.sin(apart) * np.cos(other), ahead))


def _by_neighbours(x_first: bool, grid: Grid, nodes: np.ndarray) -> np.ndarray:
    """Each axis points from a node to the next. If y lies right of x, it is stored reversed."""
    if grid.regular:
        return np.zeros(nodes.shape)
    axes = []
    for place, size, stride in zip(
        np.divmod(nodes, grid.shape[1]), grid.shape, (grid.shape[1], 1), strict=True
    ):
        side = np.where(place + 1 < size, 1, -1)
        bearing = _bearing(grid.places(nodes), grid.places(nodes + side * stride))
        axes.append(bearing + 180 * (side < 0))
    y, x = axes[::-1] if x_first else axes
    return difference(y + 180 * (difference(x, y) < 0), 0)
