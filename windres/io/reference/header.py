"""What a grid file or Dataset holds, found without reading its values."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from windres.data.errors import WindresError
from windres.data.stored import VERSION_ATTR
from windres.data.variables import DIRECTION, GHI, SPEED, TEMPERATURE
from windres.io.reference import channels, levels, north, places, slow, stamps
from windres.io.reference.arrays import Array, Arrays, Packing
from windres.io.reference.channels import COMPONENTS, EARTH, GRID, LOST, SUMMED_GHI, WINDS, Channel
from windres.io.reference.grids import Grid
from windres.io.reference.parts import Header, Layer, Part, Variable

_APART = "lies between the nodes, or on another grid"
_REPEATS = "repeats another variable"


def is_understood(reason: str) -> bool:
    """Whether a variable was left out for what it is known to be."""
    return reason in (levels.ALOFT, _REPEATS) or reason.startswith(channels.DESCRIBED)


def describe(
    source: Any, arrays: Arrays, attrs: Mapping[str, Any], known: Collection[bytes] = ()
) -> Header | None:
    """None for station series, which the station reader understands.

    A point with the key of a ``known`` grid is a further part of that product.
    """
    if VERSION_ATTR in attrs:
        return None
    grid, space = places.find_grid(source, arrays)
    on_grid = [name for name, a in arrays.items() if a.dims and set(space) <= set(a.dims)]
    found = {name: channels.identify(arrays[name]) for name in on_grid}
    if len(space) != 2:
        places.refuse_unplaced_grid(source, arrays, attrs)
    if grid.key not in known and not _is_grid(found, arrays, grid, space):
        return None
    reader = _Reader(Header(source), arrays, attrs, grid, space)

    def preference(name: str) -> tuple[Any, ...]:
        kind, sure, suggested, _ = found[name]
        product = channels.named(arrays[name]).quantity
        return kind in (SPEED, DIRECTION), product != kind, not sure, suggested != kind, name

    for name in sorted(found, key=preference):
        array, identity = arrays[name], found[name]
        reason = (
            reader.add(array, identity) if identity.kind else identity.reason or "not understood"
        )
        if reason and len(array.dims) > max(len(space), name in array.dims):
            reader.header.unused.append(name)
            if identity.kind in WINDS or channels.resembles_wind(array):
                reader.header.winds[name] = reason
            elif reason == levels.NO_LEVEL:
                reader.header.warnings.append(f"Not used: {name}, which {reason}.")
    for name, array in arrays.items():
        if name not in found and len(array.dims) > 2 and channels.resembles_wind(array):
            reader.header.unused.append(name)
            reader.header.winds[name] = levels.ALOFT if levels.on_levels(array, arrays) else _APART
    reader.header.parts.extend(part for part in reader.parts.values() if part.variables)
    return reader.header


def _is_grid(
    found: Mapping[str, channels.Identity], arrays: Arrays, grid: Grid, space: tuple[str, ...]
) -> bool:
    """One node, or a list of them, may also be a station's record."""
    from_ecmwf = any(
        a.name == "expver" or a.messages or a.text("units").startswith("hours since 1900-01-01")
        for a in arrays.values()
    )
    if len(space) == 2:
        return math.prod(grid.shape) > 1 or from_ecmwf or any(i.sure for i in found.values())
    for name, identity in found.items():
        array = arrays[name]
        modelled = channels.named(array).quantity in (*COMPONENTS, GHI) or array.messages
        along = array.text("standard_name") in channels.ALONG_THE_GRID
        # The wind atlases deliver a node of WRF with speeds and directions.
        if identity.kind and (modelled or along or "XLAT" in arrays):
            time = stamps.time_of(array, arrays)
            if time is None or set(space) & set(time.dims):
                return False
            others = {d for d, size in zip(array.dims, array.shape, strict=True) if size > 1}
            others -= {*space, *stamps.record_dims(time, array, arrays), "expver", "number"}
            return all(dim in arrays and levels.is_height(arrays[dim]) for dim in others)
    return any(array.messages for array in arrays.values())


@dataclass
class _Reader:
    """Takes in the variables of one source, the most trusted first."""

    header: Header
    arrays: Arrays
    attrs: Mapping[str, Any]
    grid: Grid
    space: tuple[str, ...]
    parts: dict[Any, Part] = field(default_factory=dict)
    taken: set[Channel] = field(default_factory=set)

    def add(self, array: Array, identity: channels.Identity) -> str:
        """The reason why the variable is not read, if it is not."""
        kind, source = identity.kind, self.header.source
        level = levels.level_of(array, identity, self.arrays)
        if level.reason:
            return level.reason
        if kind == GHI and channels.is_running_mean(array, self.attrs):
            return "a mean since the start of a forecast"
        if (time := stamps.time_of(array, self.arrays)) is None:
            cause = "holds monthly data" if "date" in array.dims else "has no time coordinate"
            if not identity.sure and any(part.variables for part in self.parts.values()):
                return cause
            raise WindresError(f"{source}: {array.name} {cause}. A reference must be hourly.")
        dims = stamps.record_dims(time, array, self.arrays)
        if (time.name, dims) not in self.parts:
            records = stamps.records_of(time, array, self.arrays, source)
            self.parts[time.name, dims] = Part(source, self.grid, records)
        part = self.parts[time.name, dims]
        layers = self._layers(array, Channel(kind, level.height), (*dims, *self.space))
        if isinstance(layers, str) or not part.records.seconds.size:
            return layers if isinstance(layers, str) else "has no records"
        axes = self._axes(array, part) if kind in COMPONENTS else EARTH
        layers = [one._replace(channel=one.channel._replace(axes=axes)) for one in layers]
        if not (layers := [layer for layer in layers if not self._has(layer.channel)]):
            return _REPEATS
        if (unit := channels.unit_of(array, kind)) is None:
            raise WindresError(
                f"{source}: {array.name} has the units {array.text('units')!r}, which do not fit "
                f"{layers[0].channel.title}. Convert it, and set its units attribute."
            )
        self.taken.update(layer.channel for layer in layers)
        factor = unit.scale / (part.records.step if kind == SUMMED_GHI else 1)
        stored = array.name, array.dims, array.shape, dims, self.space, tuple(layers)
        part.variables.append(
            Variable(
                *stored,
                Packing.of(array),
                factor,
                unit.offset,
                array.messages,
                array.spans,
                array.chunks,
                slow.seconds_averaged(array, time, self.arrays, source),
            )
        )
        at_the_end = channels.stamped_at_the_end(array, kind)
        part.starts.append(
            stamps.starts(array, time, self.arrays, part.records, at_the_end, source)
        )
        heights = {layer.channel.height for layer in layers}
        misplaced = kind in WINDS and level.suggested and level.suggested not in heights
        if misplaced or identity.suggested not in ("", kind):
            at = f" at {level.height:g} m" if level.height and level.height in heights else ""
            self.header.warnings.append(
                f"{array.name} is read as {kind}{at}, "
                "as its attributes and coordinates state, although its name suggests otherwise."
            )
        return ""

    def _has(self, channel: Channel) -> bool:
        kind, height, _ = channel
        turnable = {c.kind for c in self.taken if c.height == height and c.axes != LOST}
        derived = kind in (SPEED, DIRECTION) and turnable.issuperset(COMPONENTS)
        return channel in self.taken or kind in turnable or derived

    def _axes(self, array: Array, part: Part) -> str:
        follows, grid, say = (
            north.follows_the_grid(array, self.attrs),
            self.grid,
            self.header.warnings,
        )
        projection = places.mapping_of(array, self.arrays).get("grid_mapping_name")
        projection = projection or array.text("GRIB_gridType")
        projected = (grid.has_cells or projection) and projection not in north.ALIGNED
        if follows is None and projected and not (grid.regular and grid.has_cells):
            say.append(
                "The grid is curvilinear, and does not state the axes of its wind components. They "
                "are taken as eastward and northward. If they follow the grid, give them the "
                "standard names x_wind and y_wind."
            )
        if not follows:
            return EARTH
        part.north = part.north or north.grid_north(
            array, self.arrays, self.attrs, grid, self.space
        )
        if north.is_guessed(part.north, grid):
            say.append(
                "The wind components follow the grid, which has latitudes and longitudes as its "
                "axes. If they were regridded from another projection without being turned, the "
                "directions are wrong."
            )
        return GRID if part.north else LOST

    def _layers(self, array: Array, channel: Channel, known: tuple[str, ...]) -> list[Layer] | str:
        """One for each height and version; or the reason why there is none."""
        sizes = {d: size for d, size in zip(array.dims, array.shape, strict=True) if d not in known}
        count = math.prod(sizes.values())
        cells = np.unravel_index(np.arange(count), [*sizes.values()]) if sizes else ()
        heights = np.full(count, channel.height or np.nan)
        expver = self.arrays.get("expver")
        preliminary = np.full(
            count, bool(expver and not expver.dims and stamps.versions(expver)[0])
        )
        for dim, place in zip(sizes, cells, strict=True):
            coordinate = self.arrays.get(dim)
            if coordinate and dim == "expver":
                preliminary = stamps.versions(coordinate)[place]
            elif coordinate and levels.is_height(coordinate):
                stated = levels.in_metres(coordinate)[place]
                if channel.kind == TEMPERATURE and not (
                    stated.any() or channels.named(array).quantity
                ):
                    return levels.GROUND
                heights = np.where(stated > 0, stated, heights)
            elif sizes[dim] > 1 and (dim in ("number", "realization") or "member" in dim):
                raise WindresError(
                    f"{self.header.source}: {array.name} has {sizes[dim]} ensemble members along "
                    f"{dim!r}. Select one."
                )
            elif sizes[dim] > 1:
                return f"has {sizes[dim]} values along {dim!r}, which are not heights in metres"
        if channel.kind in WINDS:
            own = [channel._replace(height=h if h == h else None) for h in heights.tolist()]
            return [Layer(own[i], i, bool(preliminary[i])) for i in range(count)]
        lowest = np.fmin.reduce(heights)
        if channel.kind == TEMPERATURE and lowest > levels.HIGHEST_THERMOMETER:
            return f"is {lowest:g} m above the ground"
        chosen = np.flatnonzero(~(heights > lowest)).tolist()
        return [Layer(Channel(channel.kind), i, bool(preliminary[i])) for i in chosen]
