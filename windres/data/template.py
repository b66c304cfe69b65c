"""Declaring the variables of a result, and filling them for one station.

A template is a Dataset with the result's coordinates, whose variables hold only their fill value
and take no memory. It is known before anything is computed, as in ``xarray.map_blocks``.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from windres.data.station import Series, Station

T = TypeVar("T")
Declared = Mapping[str, xr.Variable]


def declare(
    dims: tuple[str, ...],
    long_name: str,
    units: str | None = None,
    dtype: Any = "float64",
    attrs: Mapping[str, Any] = {},
    fill: Any = None,
) -> xr.Variable:
    """A result variable. ``dims`` omits ``station``, and has ``height`` last, as CF advises."""
    value = np.full((1,) * len(dims), empty_of(dtype) if fill is None else fill, dtype)
    return xr.Variable(
        dims, value, {"long_name": long_name} | ({"units": units} if units else {}) | dict(attrs)
    )


def empty_of(dtype: Any) -> Any:
    """What stands where a station has no value. Strings have the dtype object."""
    return {"f": np.nan, "c": np.nan, "O": "", "M": "NaT", "m": "NaT"}.get(np.dtype(dtype).kind, 0)


def fill_of(variable: xr.Variable) -> Any:
    return variable.values.flat[0] if variable.size else empty_of(variable.dtype)


def blank(declared: xr.Variable, sizes: Mapping[Any, int]) -> xr.Variable:
    """The variable over these dimensions, as a template has it."""
    values = np.broadcast_to(np.array(fill_of(declared), declared.dtype), tuple(sizes.values()))
    return xr.Variable(tuple(sizes), values, declared.attrs, fastpath=True)


def coordinate(dim: str, values: Any, long_name: str, units: str | None = None) -> xr.Variable:
    """Labels of a dimension: numbers (give units), strings or datetime64."""
    labels = np.asarray(values)
    labels = labels.astype(object) if labels.dtype.kind == "U" else labels
    return xr.Variable(dim, labels, {"long_name": long_name} | ({"units": units} if units else {}))


MONTH = coordinate("month", np.arange(1, 13, dtype=np.int32), "month of the local year", "1")
HOUR_OF_DAY = coordinate("hour", np.arange(24, dtype=np.int32), "hour of the local day", "1")
SIX_SECTORS = coordinate("sector", np.arange(0.0, 360, 60), "start of the 60° sector", "degree")

_VERDICT = {"flag_values": np.array([0, 1], "int8"), "flag_meanings": "rejected accepted"}
VERDICT = {
    "accepted": declare((), "verdict on the station", None, "int8", _VERDICT),
    "reasons": declare((), "why the station is rejected", None, "object"),
}


def prefixed(prefix: str, named: Mapping[str, T]) -> dict[str, T]:
    return {prefix + name: value for name, value in named.items()}


def merged(*templates: xr.Dataset) -> xr.Dataset:
    """Like ``xarray.merge``, which would compare the coordinates and copy the variables."""
    return xr.Dataset(
        {name: own.variables[name] for own in templates for name in own.data_vars},
        {name: own.variables[name] for own in templates for name in own.coords},
    )


def table(declared: Declared, values: Mapping[str, Any], **coords: Any) -> xr.Dataset:
    """One station's result. A dimension needs ``coords`` only if the station has part of it."""
    variables = {}
    for name, value in values.items():
        like = declared[name]
        dims = [dim for dim in like.dims if dim != "height" or dim in coords]
        variables[name] = xr.Variable(
            dims, np.asarray(value, like.dtype), like.attrs, fastpath=True
        )
    return xr.Dataset(variables, coords)


def sensor_table(
    declared: Declared, station: Station, results: Mapping[Series, Mapping[str, Any]], **coords: Any
) -> xr.Dataset:
    """A ``table`` over ``variable`` and ``height``, from the results of each sensor.

    A sensor without a level shows at each of the station's levels.
    """
    labels: dict[Any, list[Any]] = {"variable": list(dict.fromkeys(s.name for s in results))}
    labels |= {"height": list(station.levels)} if station.levels else {}
    arrays: dict[str, np.ndarray] = {}
    for series, found in results.items():
        at: dict[Any, int] = {"variable": labels["variable"].index(series.name)}
        at |= {} if series.level is None else {"height": station.levels.index(series.level)}
        for name, value in found.items():
            like, sizes = declared[name], iter(np.shape(value))
            dims = [dim for dim in like.dims if dim != "height" or station.levels]
            if name not in arrays:
                shape = [len(labels[dim]) if dim in labels else next(sizes) for dim in dims]
                arrays[name] = np.full(shape, fill_of(like), like.dtype)
            everywhere = "height" in dims and series.level is None
            index = tuple(at.get(dim, slice(None)) for dim in dims)
            arrays[name][index] = np.expand_dims(value, -1) if everywhere else value
    return table(declared, arrays, **labels, **coords)
