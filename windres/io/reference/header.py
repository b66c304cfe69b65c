"""What a grid file or Dataset holds, found without reading its values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED
from windres.io.cf import VERSION_ATTR
from windres.io.reference import channels, stamps
from windres.io.reference.arrays import Array, Packing
from windres.io.reference.channels import EASTWARD, NORTHWARD, SUMMED_GHI, WINDS, Channel
from windres.io.reference.grids import Grid
from windres.maths.timeaxis import HOUR

_COORDINATES = {
    "latitude": ({"latitude", "lat"}, "degrees_north"),
    "longitude": ({"longitude", "lon"}, "degrees_east"),
}
_PRELIMINARY = 5  # the experiment version of ERA5T


class Layer(NamedTuple):
    """One channel within a variable, at ``position`` of its flattened layer dimensions."""

    channel: Channel
    position: int
    preliminary: bool


@dataclass(frozen=True)
class Variable:
    """How to read one variable. Its dimensions are records, layers and space, in any order."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    record_dims: tuple[str, ...]
    space_dims: tuple[str, ...]
    layers: tuple[Layer, ...]
    packing: Packing
    factor: float
    shift: float

    @property
    def order(self) -> tuple[str, ...]:
        others = (d for d in self.dims if d not in (*self.record_dims, *self.space_dims))
        return (*self.record_dims, *others, *self.space_dims)


class Records(NamedTuple):
    """Stamps as written, their step, and those that are marked preliminary."""

    seconds: np.ndarray
    step: int
    preliminary: np.ndarray | None


@dataclass(frozen=True)
class Part:
    """The variables of one source that share a grid and their records.

    ``starts`` gives, for each variable, the start of the interval that each record belongs to.
    """

    source: Any
    grid: Grid
    records: Records
    variables: list[Variable] = field(default_factory=list)
    starts: list[np.ndarray] = field(default_factory=list)


@dataclass(frozen=True)
class Header:
    source: Any
    parts: list[Part]
    unused: list[str]


def describe(source: Any, arrays: Mapping[str, Array], attrs: Mapping[str, Any]) -> Header | None:
    """None for station series, which the station reader understands."""
    if VERSION_ATTR in attrs:
        return None
    north, east = (_coordinate(arrays, name) for name in _COORDINATES)
    kinds = {name: kind for name, array in arrays.items() if (kind := channels.kind_of(array))}
    space = tuple(dict.fromkeys((*north.dims, *east.dims))) if north and east else ()
    if len(space) != 2:
        _refuse_unplaced_grid(source, arrays, attrs)
        named = {kind for name, kind in kinds.items() if channels.known_by_name(arrays[name])}
        product = named & {EASTWARD, SUMMED_GHI, GHI}
        if not product or not _only_points(arrays, kinds, space):
            return None
    grid = _grid(north, east, space, source)
    parts: dict[str, Part] = {}
    taken: set[Channel] = set()
    # Components before speeds, and a product's own names before standard names.
    order = sorted(kinds, key=lambda n: (kinds[n] in (SPEED, DIRECTION), *_by_name(arrays[n])))
    for name in order:
        array, kind = arrays[name], kinds[name]
        if not set(space) <= set(array.dims) or _on_pressure_levels(array, kind, arrays):
            continue
        if (time := stamps.time_of(array, arrays)) is None:
            cause = "holds monthly data" if "date" in array.dims else "has no time coordinate"
            raise WindresError(f"{source}: {name} {cause}. A reference must be an hourly series.")
        part = parts.get(time.name)
        if part is None:
            dims, seconds = stamps.record_seconds(time, arrays, source)
            step = stamps.step_of(seconds, source)
            records = Records(seconds, step, _preliminary_records(arrays, dims, seconds))
            part = parts[time.name] = Part(source, grid, records)
        else:
            dims = part.variables[0].record_dims if part.variables else dims
        layers = _layers(array, kind, (*dims, *space), arrays, source)
        layers = [layer for layer in layers if not _is_redundant(layer.channel, taken)]
        if layers and part.records.seconds.size and set(dims) <= set(array.dims):
            taken.update(layer.channel for layer in layers)
            factor, shift = channels.conversion(array, kind, source)
            factor /= part.records.step if kind == SUMMED_GHI else 1
            stored = name, array.dims, array.shape, dims, space
            part.variables.append(
                Variable(*stored, tuple(layers), Packing.of(array), factor, shift)
            )
            part.starts.append(_starts(array, kind, time, arrays, part))
    used = {variable.name for part in parts.values() for variable in part.variables}
    if not used and math.prod(grid.shape) == 1 and not any(map(_is_era5, arrays.values())):
        return None
    fields = [n for n, a in arrays.items() if len(a.dims) > len(space) and set(space) < set(a.dims)]
    unused = [name for name in fields if name not in used]
    return Header(source, [part for part in parts.values() if part.variables], unused)


def _by_name(array: Array) -> tuple[bool, str]:
    return not channels.known_by_name(array), array.name


def _is_era5(array: Array) -> bool:
    return array.name == "expver" or array.text("units").startswith("hours since 1900-01-01")


def _coordinate(arrays: Mapping[str, Array], name: str) -> Array | None:
    names, units = _COORDINATES[name]
    found = [
        array
        for array in arrays.values()
        if len(array.dims) <= 2
        and not array.name.endswith(("_bnds", "_bounds"))
        and (
            array.name.lower() in names
            or array.text("standard_name") == name
            or array.text("units") == units
        )
    ]
    return min(found, key=lambda array: array.name.lower() not in names, default=None)


def _refuse_unplaced_grid(source: Any, arrays: Mapping[str, Array], attrs: Any) -> None:
    dims = {dim.lower() for array in arrays.values() for dim in array.dims}
    if all(dims & names for names, _ in _COORDINATES.values()):
        monthly = str(attrs.get("ShortName", "")).startswith(("M2TM", "M2IM"))
        raise WindresError(
            f"{source}: has no latitude and longitude coordinates"
            f"{', and holds monthly means' if monthly else ''}. "
            "Download hourly data with its time, latitude and longitude variables."
        )


def _only_points(arrays: Mapping[str, Array], kinds: Mapping[str, str], space: Any) -> bool:
    """Whether these are nodes picked from a grid, each with its coordinates or all alone."""
    first = arrays[next(iter(kinds))]
    time = stamps.time_of(first, arrays)
    if time is None or set(space) & set(time.dims):
        return False
    others = {dim for dim, size in zip(first.dims, first.shape, strict=True) if size > 1}
    return others <= {*space, *time.dims, "expver", "step", "height", "number"}


def _grid(north: Array | None, east: Array | None, space: tuple[str, ...], source: Any) -> Grid:
    if north is None or east is None:
        return Grid((1, 1), np.array([np.nan]), np.array([np.nan]), False)
    latitude, longitude = north.numbers(), east.numbers()
    if not latitude.size or not longitude.size:
        raise WindresError(f"{source}: the grid is empty. Check the order of the latitudes.")
    if len(space) == 2 and len(north.dims) == len(east.dims) == 1:
        if not np.isfinite(latitude.sum() + longitude.sum()):
            raise WindresError(f"{source}: latitude or longitude has missing values.")
        return Grid.of((latitude.size, longitude.size), latitude, longitude, regular=True)
    longitude = longitude.T if east.dims != north.dims else longitude
    latitude, longitude = np.broadcast_arrays(latitude, longitude)
    return Grid.of((1, 1, *latitude.shape)[-2:], latitude, longitude, regular=False)


def _scalars(array: Array, arrays: Mapping[str, Array]) -> list[Array]:
    linked = (arrays.get(name) for name in array.text("coordinates").split())
    return [other for other in linked if other is not None and not other.dims]


def _on_pressure_levels(array: Array, kind: str, arrays: Mapping[str, Array]) -> bool:
    levels = [arrays[dim] for dim in array.dims if dim in arrays]
    if not channels.known_by_name(array) and kind != PRESSURE:
        levels += _scalars(array, arrays)
    return any(map(channels.is_pressure_level, levels))


def _is_redundant(channel: Channel, taken: set[Channel]) -> bool:
    components = {Channel(EASTWARD, channel.height), Channel(NORTHWARD, channel.height)}
    return channel in taken or (channel.kind in (SPEED, DIRECTION) and components <= taken)


def _versions(expver: Array) -> np.ndarray:
    values = np.ravel(expver.read())
    if values.dtype.kind in "iuf":
        return values == _PRELIMINARY
    if values.dtype == "S1":
        values = values.reshape(-1, expver.shape[-1])[:, -1]
    return np.array([label in ("0005", "5", b"0005", b"5") for label in values.tolist()], bool)


def _preliminary_records(
    arrays: Mapping[str, Array], dims: tuple[str, ...], seconds: np.ndarray
) -> np.ndarray | None:
    expver = arrays.get("expver")
    if expver is None or len(dims) != 1 or expver.dims[:1] != dims:
        return None
    # Labels in dask are computed only if they decide between two records of one hour.
    if expver.lazy and np.unique(seconds).size == seconds.size:
        return None
    marked = _versions(expver)
    return marked if marked.any() else None


def _layers(
    array: Array, kind: str, known: tuple[str, ...], arrays: Mapping[str, Array], source: Any
) -> list[Layer]:
    sizes = {d: size for d, size in zip(array.dims, array.shape, strict=True) if d not in known}
    count = math.prod(sizes.values())
    cells = np.unravel_index(np.arange(count), [*sizes.values()]) if sizes else ()
    scalars = _scalars(array, arrays)
    heights = [channels.height_of(array, scalars) if kind in WINDS else None] * count
    alone = "expver" in arrays and not arrays["expver"].dims
    preliminary = np.full(count, alone and _versions(arrays["expver"])[0])
    wanted = np.ones(count, bool)
    for dim, place in zip(sizes, cells, strict=True):
        if dim == "expver" and dim in arrays:
            preliminary = _versions(arrays[dim])[place]
        elif dim in arrays and channels.is_height(arrays[dim]):
            levels = arrays[dim].numbers().round(2)[place]
            if kind in WINDS:
                heights = levels.tolist()
            else:
                wanted &= levels == levels.min()
        elif sizes[dim] > 1:
            what = "ensemble members" if dim in ("number", "realization") else "values"
            raise WindresError(
                f"{source}: {array.name} has {sizes[dim]} {what} along {dim!r}. Select one."
            )
    chosen = np.flatnonzero(wanted).tolist()
    return [Layer(Channel(kind, heights[i]), i, bool(preliminary[i])) for i in chosen]


def _starts(
    array: Array, kind: str, time: Array, arrays: Mapping[str, Array], part: Part
) -> np.ndarray:
    seconds, step = part.records.seconds, min(part.records.step, HOUR)
    instant = "time: point" in array.text("cell_methods")
    bounds = None if instant else stamps.interval_starts(time, arrays, part.source)
    if bounds is not None and bounds.size == seconds.size:
        return bounds
    return seconds - step if channels.stamped_at_the_end(array, kind) else seconds
