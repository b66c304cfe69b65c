"""The dimensions of a Dataset beyond station, time and height: members, and the axes of a grid."""

import math
import re
from collections.abc import Hashable
from typing import NamedTuple

import xarray as xr

from windres.data.variables import is_variable, part_of
from windres.recognize.frame import attr, heights_of
from windres.recognize.headers import words_of
from windres.recognize.meaning import meaning_of
from windres.recognize.roles import role_of
from windres.recognize.vocabulary import word_set

_MEMBERS = re.compile(
    r"(?i)(.*_)?(member|scenario|ensemble|reali[sz]ation|experiment|model|source|reference)s?(_id)?"
)
# These are no ensemble, even if they hold no heights in metres.
_LAYERS = word_set("height heights level levels lev plev z altura hgt agl expver")
_IDS = ("station", "name")
_UNITS = {"latitude": "degrees_north", "longitude": "degrees_east"}


class Extra(NamedTuple):
    """``space`` has the dimensions of a grid's nodes, which stand in place of ``station``."""

    members: tuple[Hashable, ...] = ()
    space: tuple[Hashable, ...] = ()


def position(ds: xr.Dataset, role: str) -> Hashable | None:
    """The name of the variable that holds the latitude or the longitude."""
    numeric = {name: v for name, v in ds.variables.items() if v.dtype.kind in "iuf"}
    for name, variable in numeric.items():
        if attr(variable, "standard_name") == role or attr(variable, "units") == _UNITS[role]:
            return name
    return next((name for name in numeric if role_of(str(name)) == role), None)


def extra_dimensions(ds: xr.Dataset) -> Extra:
    if set(ds.dims) <= {"station", "time", "height", "bounds"}:
        return Extra()
    measured = [v.dims for n, v in ds.data_vars.items() if is_variable(n)] or [
        v.dims for n, v in ds.data_vars.items() if meaning_of(str(n), v.attrs).quantity
    ]
    dims = [dim for dim in dict.fromkeys(sum(measured, ())) if not _is_usual(ds, dim)]
    stations = [dim for dim in dims if _counts_stations(ds, dim)]
    located = [ds[name].dims for role in _UNITS if (name := position(ds, role)) is not None]
    space = tuple(dim for dim in dims if any(dim in own for own in located))
    if stations:
        space = ()
    elif len(space) < 2 or math.prod(ds.sizes[dim] for dim in space) == 1:
        stations, space = list(space), ()
    others = [dim for dim in dims if dim not in (*stations, *space)]
    named = [dim for dim in others if _MEMBERS.fullmatch(str(dim))]
    # A model's own levels and staggered axes have no labels.
    plausible = [dim for dim in others if dim in ds or dim == "number" or not space]
    others = [dim for dim in others if dim in named or (dim in plausible and ds.sizes[dim] > 1)]
    labelled = [dim for dim in others if dim not in named and ds[dim].dtype.kind in "OUST"]
    if not (stations or space) and len(labelled) == 1:  # names such as "north" and "south"
        others.remove(labelled[0])
    return Extra(tuple(others), space)


def is_map(ds: xr.Dataset) -> bool:
    """Whether it has results at positions and no records. The days of a statistic are local."""
    stamps = (v for v in ds.variables.values() if v.ndim and _is_time(v))
    return all("local" in attr(v, "long_name") for v in stamps) and all(
        position(ds, role) for role in _UNITS
    )


def _is_usual(ds: xr.Dataset, dim: Hashable) -> bool:
    """Whether it counts records, heights or variables."""
    if role_of(str(dim)) in ("time", "variable") or _LAYERS & set(words_of(str(dim))):
        return True
    if _MEMBERS.fullmatch(str(dim)) or _counts_stations(ds, dim):
        return False
    along = {n: v for n, v in ds.variables.items() if dim in v.dims and not part_of(n)}
    if any(_is_time(v) and v.dims[-1] == dim for v in along.values()):
        return True
    if any(position(ds, role) in along for role in _UNITS):
        return False
    if dim in along and (attr(along[dim], "axis") == "Z" or attr(along[dim], "positive")):
        return True
    return any(heights_of(name, variable) is not None for name, variable in along.items())


def _is_time(variable: xr.Variable) -> bool:
    if variable.dtype.kind == "O" and variable.size and not variable.chunks:
        return hasattr(variable.values.flat[0], "timetuple")
    return variable.dtype.kind in "Mm" or " since " in attr(variable, "units")


def _counts_stations(ds: xr.Dataset, dim: Hashable) -> bool:
    if _MEMBERS.fullmatch(str(dim)):
        return False
    return role_of(str(dim).removesuffix("s")) in _IDS or any(
        v.dims == (dim,) and (attr(v, "cf_role") == "timeseries_id" or role_of(str(n)) in _IDS)
        for n, v in ds.variables.items()
    )
