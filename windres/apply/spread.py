"""Members and grid nodes as a longer list of stations, and the way back.

A station keeps its id in every member, so each member gets what it would get alone.
"""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from windres.data.errors import WindresError, naming_arguments
from windres.recognize.assembly import station_ids
from windres.recognize.extra import Extra, position
from windres.recognize.frame import attr, find_frame, station_list, text_of
from windres.recognize.standardize import decoded, standardize

_AXES = ("latitude", "longitude")
_OURS = ("station", "variable", "month", "hour", "height")


@dataclass(frozen=True)
class Spread:
    """The list runs over ``members``, and within each over the stations or over ``space``.

    ``coords`` has the coordinates that the user gave to those dimensions.
    """

    members: Mapping[Hashable, int] = field(default_factory=dict)
    space: Mapping[Hashable, int] = field(default_factory=dict)
    coords: Mapping[Hashable, xr.Variable] = field(default_factory=dict)

    @classmethod
    def of(cls, ds: xr.Dataset, extra: Extra) -> "Spread":
        members, space = ({dim: ds.sizes[dim] for dim in dims} for dims in extra)
        if empty := [dim for dim, size in (members | space).items() if not size]:
            raise WindresError(f"the dimension {empty[0]!r} is empty. Check your selection.")
        names = [*ds.coords, *(position(ds, axis) for axis in _AXES if space)]
        own = {name: ds.variables[name] for name in names if name is not None}
        coords = {n: v for n, v in own.items() if v.dims and set(v.dims) <= {*members, *space}}
        return cls(members, space, coords)

    @classmethod
    def of_model(cls, model: xr.Dataset) -> "Spread":
        """Its extra dimensions are those that all of its tables have, and that are not ours."""
        tables = [array.dims for array in model.data_vars.values() if array.ndim] or [()]
        dims = [d for d in tables[0] if d not in _OURS and all(d in own for own in tables)]
        placed = [name for axis in _AXES if (name := position(model, axis))]
        located = {
            dim for name in placed for dim in model[name].dims if "station" not in model.dims
        }
        space = tuple(dim for dim in dims if dim in located)
        return cls.of(model, Extra(tuple(dim for dim in dims if dim not in space), space))

    def flat_model(self, model: xr.Dataset) -> xr.Dataset:
        if not self:
            return model
        flat = self.flat(model)
        stations = [] if self.space else text_of(model["station"].values)
        return flat.assign_coords(station=self.ids(flat, stations))

    def __bool__(self) -> bool:
        return bool(self.members or self.space)

    @property
    def count(self) -> int:
        """Of members."""
        return math.prod(self.members.values())

    def standardized(self, given: xr.Dataset) -> xr.Dataset:
        """The whole list in the data model."""
        if not self:
            return standardize(given)
        dim, stations = None, ["0"]
        if not self.space:
            with naming_arguments("open_dataset's "):
                frame = find_frame(decoded(given.isel(dict.fromkeys(self.members, 0), drop=True)))
            dim = frame.station_dim
            stations = station_ids(frame, 1 if dim is None else given.sizes[dim])
        flat = self.flat(given, dim)
        ids = self.ids(flat, stations)
        unique = np.array([f"#{number}" for number in range(ids.size)], object)
        ds = standardize(flat.assign_coords(station=unique))
        return ds.assign_coords(station=ids)

    def flat(self, ds: xr.Dataset, dim: Hashable | None = "station") -> xr.Dataset:
        """Along ``station`` alone, without labels. ``dim`` counts the stations, if any does."""
        sizes = {**self.members, **self.space}
        if dim in ds.dims and not self.space:
            sizes[dim] = ds.sizes[dim]
        ids = [n for n, v in ds.variables.items() if attr(v, "cf_role") or n in ("station", dim)]
        variables = {
            name: _stacked(variable.to_base_variable(), sizes)
            for name, variable in ds.drop_vars(ids).variables.items()
        }
        flat = xr.Dataset(variables, attrs=ds.attrs)
        return flat.set_coords([name for name in ds.coords if name in variables])

    def ids(self, flat: xr.Dataset, stations: Sequence[str]) -> np.ndarray:
        """Of the whole list. A node's id is its position, and a count if that repeats."""
        ids = list(stations)
        if self.space:
            north, east = (station_list(flat)[1].get(axis) for axis in _AXES)
            if north is None or east is None:
                raise WindresError("the grid needs both a latitude and a longitude for its nodes.")
            ids, seen = [], Counter[str]()
            for node in range(math.prod(self.space.values())):
                seen[place := f"{north[node]:.4f} {east[node]:.4f}"] += 1
                ids.append(place if seen[place] == 1 else f"{place} #{seen[place]}")
        return np.array(ids * self.count, object)

    def shaped(self, flat: xr.Dataset) -> xr.Dataset:
        """A result with the members first and the nodes last, as CF advises."""
        if not self:
            return flat
        if clash := [dim for dim in (*self.members, *self.space) if dim in flat.dims]:
            raise WindresError(f"the result has a dimension {clash[0]!r} of its own: rename yours.")
        sizes = {**self.members, **self.space}
        if not self.space:
            sizes["station"] = flat.sizes["station"] // self.count
        replaced = [*self.coords, *(("station", *_AXES) if self.space else ())]
        variables = {}
        for name, variable in flat.drop_vars(replaced, errors="ignore").variables.items():
            if "station" in variable.dims:
                variable = variable.to_base_variable().transpose("station", ...)
                values = variable.data.reshape(*sizes.values(), *variable.shape[1:])
                variable = xr.Variable((*sizes, *variable.dims[1:]), values, variable.attrs)
                if name in flat.coords and not variable.chunks:
                    variable = _without_repeats(variable, self.members)
                variable = variable.transpose(..., *self.space)
            variables[name] = variable
        result = xr.Dataset(variables, attrs=flat.attrs).assign_coords(self.coords)
        return result.set_coords([name for name in flat.coords if name in variables])

    def with_members_of(self, other: "Spread") -> "Spread":
        added = {dim: size for dim, size in other.members.items() if dim not in self.members}
        coords = {n: v for n, v in other.coords.items() if set(v.dims) <= set(added)}
        return replace(self, members={**added, **self.members}, coords={**coords, **self.coords})

    def members_in(self, other: "Spread", what: str) -> list[int]:
        """For each of these members, the number of the one that serves it in ``other``."""
        shape = tuple(other.members.values())
        numbers = xr.Variable(tuple(other.members), np.arange(other.count).reshape(shape))
        for dim, size in other.members.items():
            if dim not in self.members:
                raise WindresError(
                    f"{what} has a dimension {dim!r} that the data lacks. Select one value of it."
                )
            if dim in self.coords and dim in other.coords:
                offered, wanted = (own.coords[dim].values.tolist() for own in (other, self))
                if lost := [label for label in wanted if label not in offered]:
                    raise WindresError(f"{what} has no {dim} {lost[0]!r}. Select the same in both.")
                if offered != wanted:
                    numbers = numbers.isel({dim: list(map(offered.index, wanted))})
            elif size != self.members[dim]:
                raise WindresError(f"{what} has {size} values along {dim!r}, unlike the data.")
        return np.ravel(numbers.set_dims(dict(self.members)).values).tolist()


def _stacked(variable: xr.Variable, sizes: Mapping[Hashable, int]) -> xr.Variable:
    if not sizes.keys() & set(variable.dims):
        return variable
    others = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
    whole = variable.set_dims({**sizes, **others})
    values = whole.data.reshape(math.prod(sizes.values()), *others.values())
    return xr.Variable(("station", *others), values, variable.attrs, variable.encoding)


def _without_repeats(variable: xr.Variable, dims: Mapping[Hashable, int]) -> xr.Variable:
    for dim in dims:
        if variable.broadcast_equals(first := variable.isel({dim: 0})):
            variable = first
    return variable
