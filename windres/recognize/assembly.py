"""The Dataset of the data model from the sensors found in another, lazily if they are."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.layout import DEFAULT_LEVEL, HEIGHT_ATTRS, SITE_ATTRS, declare_values, time_coords
from windres.data.template import empty_of
from windres.data.variables import (
    PARTS,
    PRESSURE,
    QUANTITIES,
    TEMPERATURE,
    WIND,
    is_variable,
    quantity_of,
)
from windres.recognize.frame import Frame, attr
from windres.recognize.grid import Grid
from windres.recognize.levels import place
from windres.recognize.sensors import Found, elementwise
from windres.recognize.units import Unit, better_unit, convert, parse_unit

# The sensors that fill one variable at one level, each with the stations where it does.
Cells = dict[tuple[str, float | None], list[tuple[Found, np.ndarray]]]


def station_ids(frame: Frame, count: int) -> list[str]:
    ids = frame.ids or [str(index) for index in range(count)]
    if repeated := [label for label, times in Counter(ids).items() if times > 1]:
        raise WindresError(f"station {repeated[0]!r} appears twice. Give each its own id.")
    return ids


def assembled(
    frame: Frame, sensors: Sequence[Found], grid: Grid, attrs: Any, kept: np.ndarray | None = None
) -> xr.Dataset:
    """The data model of sensors that share a time coordinate, on the intervals ``kept``."""
    slots, records = np.unique(grid.slot, return_index=True)
    source = np.full(grid.axis.size, -1)
    source[slots[slots >= 0]] = records[slots >= 0]
    source = source if kept is None else source[kept]
    count = sensors[0].height.size
    ids = np.array(station_ids(frame, count), object)
    cells, varied = _cells([_converted(sensor, grid.axis.step) for sensor in sensors], count)
    levels = sorted({level for _, level in cells if level is not None})
    labelled = varied or any("_sensor" in sensor.parts for sensor in sensors)
    variables = {}
    for name in dict.fromkeys(name for name, _ in cells):
        own: Sequence[float | None] = levels if levels and quantity_of(name) in WIND else [None]
        filling = [cells.get((name, level), []) for level in own]
        ends = {end for cell in filling for sensor, _ in cell for end in sensor.parts}
        for end in (
            "",
            *(e for e in PARTS if e in ends | {"_height"} or e == "_sensor" * labelled),
        ):
            layers = _layers(filling, end, frame, count)
            variable = layers[0] if own[0] is None else _stacked(layers)
            variables[name + end] = _on_grid(variable, source)
        stated = next(sensor.values.attrs for cell in filling for sensor, _ in cell)
        methods = {key: stated[key] for key in ("cell_methods",) if key in stated}
        variables[name].attrs = declare_values(name, (), float).attrs | methods
    coords = {"station": xr.Variable("station", ids, {"long_name": "station id"})}
    coords |= time_coords(grid.axis, None if kept is None else grid.axis.seconds[kept])
    coords |= {n: xr.Variable("station", v, SITE_ATTRS[n]) for n, v in frame.sites.items()}
    if levels:
        coords["height"] = xr.Variable("height", np.array(levels, float), HEIGHT_ATTRS)
    return xr.Dataset(variables, coords, attrs)


def _converted(sensor: Found, step: int) -> Found:
    quantity, stated = sensor.meaning.quantity, sensor.meaning.unit
    unit = parse_unit(stated, quantity)
    if unit is None:
        raise WindresError(
            f"{sensor.source}: {stated!r} is not a unit of {QUANTITIES[quantity].long_name}. "
            "Correct its 'units' attribute."
        )
    values, parts = sensor.values, dict(sensor.parts)
    if quantity in (TEMPERATURE, PRESSURE):
        values = elementwise(partial(_checked, unit=unit, name=sensor.source), values)
    if not unit.native:
        values = elementwise(partial(convert, unit=unit, seconds=step), values)
        for end, scale in (("_raw", unit), ("_std", replace(unit, offset=0))):
            # Flagged data whose values alone were given another unit keeps its own on the rest.
            if end in parts and attr(parts[end], "units") != QUANTITIES[quantity].units:
                parts[end] = elementwise(partial(convert, unit=scale, seconds=step), parts[end])
    return replace(sensor, values=values, parts=parts)


def _checked(values: np.ndarray, unit: Unit, name: str) -> np.ndarray:
    if better := better_unit(values, unit, 1.0):
        raise WindresError(
            f"{name}: values near {better[1]:.6g} contradict the unit {unit.name}. If they are "
            f"in {better[0].name}, set its 'units' attribute to that."
        )
    return values


def _cells(sensors: Sequence[Found], count: int) -> tuple[Cells, bool]:
    """Where each sensor goes, and whether that differs between stations."""
    groups = defaultdict(list)
    for index, row in enumerate(np.stack([sensor.height for sensor in sensors], axis=1)):
        groups[row.tobytes()].append(index)
    wind = [sensor for sensor in sensors if sensor.meaning.quantity in WIND]
    levelled = any(np.isfinite(sensor.height).any() for sensor in wind)
    cells: Cells = defaultdict(list)
    for members in list(groups.values()) or [[]]:
        mask = np.isin(np.arange(count), members)
        heights = [float(s.height[members[0]]) if members else np.nan for s in sensors]
        places = place([(s.meaning.quantity, h) for s, h in zip(sensors, heights, strict=True)])
        if None in places:
            crowded = sensors[places.index(None)].source
            raise WindresError(f"{crowded}: more than 9 sensors of one kind. Select some of them.")
        found = [p for p in places if p is not None]
        # Names of the data model stay, so that a selection still matches a fitted model.
        kept = [(s.source, level) for s, (_, level) in zip(sensors, found, strict=True)]
        if all(is_variable(name) for name, _ in kept) and len(set(kept)) == len(kept):
            found = kept
        for sensor, (name, level) in zip(sensors, found, strict=True):
            parked = level is None and levelled and sensor.meaning.quantity in WIND
            cells[name, DEFAULT_LEVEL if parked else level].append((sensor, mask))
    return cells, len(groups) > 1


def _part(sensor: Found, end: str, frame: Frame, count: int) -> xr.Variable | None:
    """One of a sensor's arrays, over (station, time) or (station)."""
    variable = sensor.parts.get(end) if end else sensor.values
    if variable is None and end == "_height":
        return xr.Variable("station", np.array(sensor.height), {"units": "m"})
    if variable is None and end == "_sensor":
        return xr.Variable("station", np.full(count, sensor.label, object))
    if variable is None:
        return None
    names = {frame.station_dim: "station", frame.time_dim: "time"}
    data = variable.data
    if end == "_sensor" and variable.chunks is None:
        data = data.astype(object)
    elif end == "_sensor":  # picking one item of a chunk of strings gives no array
        data = data.map_blocks(
            partial(np.asarray, dtype=object), meta=np.empty((0,) * data.ndim, object)
        )
    variable = xr.Variable([names[dim] for dim in variable.dims], data, variable.attrs)
    if end in ("_height", "_sensor"):
        return variable.set_dims({"station": count})
    return variable.set_dims({"station": count, "time": frame.seconds.size})


def _layers(
    filling: Sequence[list[tuple[Found, np.ndarray]]], end: str, frame: Frame, count: int
) -> list[xr.Variable]:
    parts = [
        [(part, mask) for s, mask in cell if (part := _part(s, end, frame, count)) is not None]
        for cell in filling
    ]
    like = next(part for cell in parts for part, _ in cell)
    layers = []
    for cell in parts:
        if len(cell) == 1 and cell[0][1].all():
            layers.append(cell[0][0])
            continue
        layer = xr.full_like(like, empty_of(like.dtype))
        for part, mask in cell:
            layer = part.where(xr.Variable("station", mask), layer)
        layers.append(layer)
    return layers


def _stacked(layers: Sequence[xr.Variable]) -> xr.Variable:
    arrays = [layer.data for layer in layers]
    data = arrays[0][..., None] if len(arrays) == 1 else np.stack(arrays, axis=-1)
    return xr.Variable((*layers[0].dims, "height"), data, layers[0].attrs)


def _on_grid(variable: xr.Variable, source: np.ndarray) -> xr.Variable:
    """With the records that ``source`` numbers, and gaps where it is -1."""
    if "time" not in variable.dims or np.array_equal(source, np.arange(variable.sizes["time"])):
        return variable
    # A gap repeats the record before it, so that dask keeps the order of its chunks.
    nearest = source[np.maximum.accumulate(np.where(source >= 0, np.arange(source.size), 0))]
    empty = np.array(empty_of(variable.dtype), variable.dtype)
    taken = variable.isel(time=nearest).where(xr.Variable("time", source >= 0), empty)
    return xr.Variable(taken.dims, taken.data, variable.attrs)
