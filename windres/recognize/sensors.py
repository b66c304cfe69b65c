"""The sensors in somebody else's Dataset, by CF attributes before names. Nothing is computed."""

import itertools
import math
import re
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.variables import (
    DIRECTION,
    GHI,
    PARTS,
    SPEED,
    WIND,
    is_variable,
    part_of,
)
from windres.recognize.column_sets import combine, direction_of, speed_of
from windres.recognize.frame import Frame, attr, heights_of, text_of
from windres.recognize.headers import (
    EASTWARD,
    NORTHWARD,
    Meaning,
)
from windres.recognize.meaning import TOWARDS, meaning_of, stated_unit, users_variables
from windres.recognize.roles import role_of
from windres.recognize.units import spelled

_MOST_LEVELS = 200

Overrides = Callable[[str], Meaning | None]


@dataclass(frozen=True)
class Found:
    """One sensor: ``values`` over station and time, and its ``height`` at each station."""

    source: str
    label: str
    meaning: Meaning
    values: xr.Variable
    height: np.ndarray
    parts: Mapping[str, xr.Variable] = field(default_factory=dict)


def elementwise(function: Callable[..., np.ndarray], *variables: xr.Variable) -> xr.Variable:
    dtype = np.result_type(*(variable.dtype for variable in variables))
    return xr.apply_ufunc(function, *variables, dask="parallelized", output_dtypes=[dtype])


def _reversed(towards: np.ndarray) -> np.ndarray:
    return np.where(
        (towards >= 0) & (towards <= 360), towards + 180 - 360 * (towards >= 180), towards
    )


def _valid(variable: xr.Variable) -> xr.Variable:
    """As floats, NaN outside the declared valid range."""
    attrs, encoding = variable.attrs, variable.encoding
    if variable.dtype.kind != "f" or variable.dtype.itemsize < 4:
        variable = variable.astype(np.float32)
    low, high = np.ravel(attrs.get("valid_range", (None, None)))[[0, -1]]
    for limit, sign in ((attrs.get("valid_min", low), -1), (attrs.get("valid_max", high), 1)):
        if limit is None:
            continue
        edge = float(np.ravel(limit)[0])
        packed = "scale_factor" in encoding or "add_offset" in encoding
        if packed and np.asarray(limit).dtype.kind in "iu":
            edge = (edge + sign / 2) * encoding.get("scale_factor", 1) + encoding.get(
                "add_offset", 0
            )
        edge = variable.dtype.type(edge)
        variable = variable.where(variable <= edge if sign > 0 else variable >= edge)
    return variable


def _candidates(ds: xr.Dataset, frame: Frame) -> Iterator[tuple[str, xr.Variable]]:
    along = frame.time_dim or frame.station_dim
    for name, array in ds.data_vars.items():
        variable = array.variable
        if variable.dtype.kind not in "iuf" or (along is not None and along not in variable.dims):
            continue
        if part_of(name) in ds:
            continue
        stacked = [d for d in variable.dims if role_of(str(d)) == "variable" and d in ds.coords]
        if not stacked or meaning_of(str(name), variable.attrs).quantity:
            yield str(name), variable
            continue
        dim = stacked[0]
        listed = [
            v for n, v in ds.variables.items() if role_of(str(n)) == "unit" and v.dims == (dim,)
        ]
        units = text_of(listed[0].values) if listed else None
        for index, label in enumerate(text_of(ds[dim].values)):
            one = variable.isel({dim: index})
            one.attrs = {"units": units[index]} if units else {}
            yield label, one


def _own_height(ds: xr.Dataset, frame: Frame, variable: xr.Variable, meaning: Meaning) -> Any:
    """The height of a variable that has no height axis: a number, or one per station."""
    if meaning.height is not None:
        return meaning.height
    for key in ("height", "sensor_height", "measurement_height"):
        if number := re.match(r"\d+(\.\d+)?(?= ?m?$| ?met)", attr(variable, key)):
            return float(number[0])
    linked = (attr(variable, "coordinates") or variable.encoding.get("coordinates") or "").split()
    found = {
        name: heights
        for name, other in ds.variables.items()
        if other.dims in ((), (frame.station_dim,))
        and (name in linked or role_of(str(name)) == "height" or name in ds.coords)
        and (heights := heights_of(name, other)) is not None
    }
    named = [heights for name, heights in found.items() if name in linked]
    options = named or list(found.values()) * (meaning.quantity in (*WIND, EASTWARD, NORTHWARD))
    return options[0] if len(options) == 1 else np.nan


def _axis_heights(ds: xr.Dataset, frame: Frame, dim: Hashable) -> np.ndarray | None:
    """Heights along a dimension, as (its size, 1 or stations)."""
    for name in sorted(ds.variables, key=lambda name: name != dim):
        variable = ds.variables[name]
        if dim in variable.dims and set(variable.dims) <= {dim, frame.station_dim}:
            if part_of(name):
                continue
            if (heights := heights_of(name, variable.transpose(dim, ...))) is not None:
                return heights.reshape(ds.sizes[dim], -1)
    return None


def _collapsed(variable: xr.Variable, dim: Hashable) -> xr.Variable:
    """The value that is repeated along a dimension, wherever it is not masked."""
    if dim not in variable.dims:
        return variable
    return xr.apply_ufunc(
        partial(np.fmax.reduce, axis=-1),
        variable,
        input_core_dims=[[dim]],
        keep_attrs=True,
        dask="parallelized",
        output_dtypes=[variable.dtype],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )


def _split(
    ds: xr.Dataset, frame: Frame, name: str, variable: xr.Variable, meaning: Meaning
) -> Iterator[Found]:
    count = 1 if frame.station_dim is None else ds.sizes[frame.station_dim]
    extra = [d for d in variable.dims if d not in (frame.time_dim, frame.station_dim)]
    axes = {dim: h for dim in extra if (h := _axis_heights(ds, frame, dim)) is not None}
    for dim in extra:
        if dim not in axes and ds.sizes[dim] > 1 and role_of(str(dim)) != "variable":
            raise WindresError(
                f"{name} has a dimension {dim!r} that is neither station, time nor a height in "
                "metres. Select one value of it, or give it a coordinate with the units 'm' and "
                "the standard name 'height'."
            )
    if (levels := math.prod(ds.sizes[dim] for dim in extra)) > _MOST_LEVELS + 10 * count:
        raise WindresError(
            f"{name} has {levels:,} heights for {count:,} station(s). If they are no heights, "
            "correct the coordinate; else select those that you need."
        )
    parts = {
        end: ds[name + end].variable for end in PARTS if is_variable(name) and name + end in ds
    }
    # Masking or resampling a whole Dataset spreads its variables over dimensions they never had.
    if parts and meaning.quantity not in WIND and extra:
        variable = _collapsed(variable, extra[0])
        parts = {end: _collapsed(part, extra[0]) for end, part in parts.items() if end != "_sensor"}
        extra, axes = [], {}
    for end in ("_height", "_sensor"):
        if end in parts and frame.time_dim in parts[end].dims:
            spread = parts.pop(end)
            if end == "_height" and spread.size:
                parts[end] = _collapsed(spread, frame.time_dim)
    own = np.nan if axes else _own_height(ds, frame, variable, meaning)
    values, found = _valid(variable), []
    for indices in itertools.product(*(range(ds.sizes[dim]) for dim in extra)):
        at = dict(zip(extra, indices, strict=True))
        height = np.broadcast_to(next((axes[dim][at[dim]] for dim in axes), own), count)
        level = None if np.isnan(height).all() else float(np.nanmax(height))
        label = name if not axes or level is None or is_variable(name) else f"{name} {level:g} m"
        cut = {end: part.isel(at, missing_dims="ignore") for end, part in parts.items()}
        found.append(
            Found(name, label, replace(meaning, height=level), values.isel(at), height, cut)
        )
    yield from sorted(found, key=lambda sensor: sensor.meaning.height or 0)


def find_sensors(
    ds: xr.Dataset, frame: Frame, overrides: Overrides | None = None
) -> tuple[list[Found], dict[str, str]]:
    """The sensors, and the variables left out, each with a reason or ""."""
    columns: list[Found] = []
    ignored, users = {}, users_variables(ds)
    for name, variable in _candidates(ds, frame):
        beside = Meaning(reason="beside the variables with windres's names")
        meaning = beside if name in users else meaning_of(name, variable.attrs)
        if overrides and (given := overrides(name)):
            unit, height = (
                given.unit or stated_unit(name, variable.attrs),
                given.height or meaning.height,
            )
            meaning = replace(given, unit=unit, height=height)
        elif "vec" in name and meaning.quantity == SPEED and name.replace("vec", "arith") in ds:
            meaning = Meaning(reason="the vector mean of the same cup")
        elif (unit_is := spelled(meaning.unit)) and meaning.quantity == GHI != unit_is.quantity:
            meaning = Meaning(reason=f"its unit is {meaning.unit}")
        if meaning.quantity == TOWARDS:
            variable = elementwise(_reversed, _valid(variable))
            meaning = replace(meaning, quantity=DIRECTION)
        if meaning.quantity:
            columns += _split(ds, frame, name, variable, meaning)
        else:
            ignored[name] = meaning.reason
    columns.sort(key=lambda c: (not is_variable(c.source), c.source * is_variable(c.source)))
    chosen, unused = combine([column.meaning for column in columns])
    sensors = []
    for meaning, index, other in chosen:
        sensor, second = columns[index], None if other is None else columns[other]
        if second and sensor.meaning.quantity == EASTWARD:
            kernel = speed_of if meaning.quantity == SPEED else direction_of
            values = elementwise(kernel, sensor.values, second.values)
            label = f"{sensor.label}, {second.label}"
            sensor = replace(sensor, label=label, meaning=meaning, values=values)
        elif second:
            sensor = replace(sensor, parts={**sensor.parts, "_std": second.values})
        sensors.append(sensor)
    if not sensors:
        raise WindresError(
            f"none of the variables ({', '.join(map(str, list(ds.data_vars)[:8]))}) is a wind "
            "speed, direction, temperature, surface pressure or irradiance over time. Give them "
            "CF standard names, or name them with --column NAME=wind_speed@HEIGHT."
        )
    return sensors, ignored | {columns[index].source: "" for index in unused}
