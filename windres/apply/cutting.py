"""Cutting a Dataset in the data model into compact stations, without computing it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr
from dask.task_spec import TaskRef

from windres.data.errors import WindresError
from windres.data.flags import Origin
from windres.data.layout import SITE_ATTRS, Layout, Sensor
from windres.data.station import Series, Site, Station, no_flags
from windres.data.variables import PARTS, is_variable, variable_order
from windres.maths.timeaxis import DAY, HOUR, TimeAxis, to_seconds

ENDINGS = ("", *PARTS)
SensorParts = dict[Sensor, dict[str, Any]]  # the arrays of each sensor, by their ending
# Fewer records than this do not prove that a station logs more slowly than the shared axis.
_RECORDS_TO_TRUST_A_STEP = 24


class Cutter:
    """Finds the block, and the place in it, that holds one station's or one sensor's values."""

    def __init__(self, variable: xr.Variable, split_heights: bool = True) -> None:
        last = ["height"] if "height" in variable.dims else []
        variable = variable.transpose("station", ..., *last)
        self.by_height = split_heights and bool(last)
        self.lazy = variable.chunks is not None
        if self.lazy:
            kept = {"station", "height"} if self.by_height else {"station"}
            # Not Variable.chunk, which computes a sample of an array of strings.
            whole = {axis: -1 for axis, dim in enumerate(variable.dims) if dim not in kept}
            variable = variable.copy(data=variable.data.rechunk(whole))
        data: Any = variable.data if self.lazy else variable.values
        self.data = data
        if self.lazy:
            self.stations, self.heights = (
                [(block, at) for block, size in enumerate(sizes) for at in range(size)]
                for sizes in (self.data.chunks[0], self.data.chunks[-1])
            )

    def cut(self, station: int, height: int | None) -> tuple[Any, tuple[Any, ...]]:
        height = height if self.by_height else None
        if not self.lazy:
            return self.data[station, ...], (...,) if height is None else (..., height)
        block, at = self.stations[station]
        key = [block] + [0] * (self.data.ndim - 1)
        if height is None:
            return TaskRef((self.data.name, *key)), (at, ...)
        key[-1], level = self.heights[height]
        return TaskRef((self.data.name, *key)), (at, ..., level)


def by_station(table: xr.Dataset) -> xr.Dataset:
    if not isinstance(table, xr.Dataset) or "station" not in table.coords:
        raise WindresError("a fitted model is a Dataset over stations: pass what the fit returned")
    return table if "station" in table.dims else table.expand_dims("station")


def sites_of(ds: xr.Dataset) -> tuple[Site, ...]:
    count = ds.sizes["station"]
    # Dataset.chunk makes even these lazy. They are metadata, so they are read here and now.
    columns = {
        name: np.broadcast_to(ds.variables[name].compute(scheduler="synchronous").values, count)
        for name in SITE_ATTRS
        if name in ds.variables
    }
    return tuple(
        Site(str(label), **{name: float(column[index]) for name, column in columns.items()})
        for index, label in enumerate(ds["station"].values)
    )


def layout_of(ds: xr.Dataset) -> Layout:
    names = sorted((str(name) for name in ds.data_vars if is_variable(name)), key=variable_order)
    heights = [float(height) for height in ds["height"].values] if "height" in ds.dims else []
    possible = [
        Sensor(name, level, f"{name}_std" in ds)
        for name in names
        for level in (heights if "height" in ds.variables[name].dims else [None])
    ]
    exist = np.hstack([_sensors_exist(ds, name) for name in names]).tolist()
    sensors = tuple(tuple(compress(possible, own)) for own in exist)
    dtype = np.result_type(np.float32, *(ds.variables[name].dtype for name in names)).name
    return Layout(sites_of(ds), time_axis(ds), sensors, dtype)


def _sensors_exist(ds: xr.Dataset, name: str) -> np.ndarray:
    """Over station and level: where a sensor is named, or where the user has put values."""
    values, labels = ds.variables[name], ds.variables.get(f"{name}_sensor")
    shape = ds.sizes["station"], values.sizes.get("height", 1)
    if labels is None or labels.chunks is not None or labels.size != shape[0] * shape[1]:
        return np.ones(shape, bool)
    exist = labels.transpose("station", ...).values.reshape(shape) != ""
    if values.chunks is None and not exist.all():
        records = np.atleast_3d(values.transpose("station", "time", ...).values)
        for station, level in np.argwhere(~exist):
            exist[station, level] = not np.isnan(records[station, :, level]).all()
    return exist


def time_axis(ds: xr.Dataset) -> TimeAxis:
    """The axis of a Dataset in the data model."""
    seconds = to_seconds(ds.variables["time"].values[:2])
    if seconds.size == 1 and "time_bounds" in ds.variables:
        seconds = to_seconds(ds["time_bounds"].values[0])
    step = int(seconds[1] - seconds[0]) if seconds.size == 2 else HOUR
    return TimeAxis(int(seconds[0]) if seconds.size else 0, step, ds.sizes["time"])


def take(places: Mapping[Any, tuple[Any, ...]], blocks: Sequence[np.ndarray]) -> dict[Any, Any]:
    return {
        key: np.asarray(block)[place]
        for (key, place), block in zip(places.items(), blocks, strict=True)
    }


def in_blocks(
    places: Mapping[tuple[Sensor, str], tuple[Any, ...]], blocks: Sequence[np.ndarray]
) -> SensorParts:
    """From a block of a dask array for each sensor and ending."""
    sensors: SensorParts = {}
    for (sensor, end), array in take(places, blocks).items():
        sensors.setdefault(sensor, {})[end] = array
    return sensors


def in_rows(
    sensors: Sequence[Sensor], levels: Mapping[float, int], rows: Mapping[str, np.ndarray]
) -> SensorParts:
    """From the station's row of each variable in memory, which has height last."""
    return {
        sensor: {end: rows[sensor.name + end][at] for end in ENDINGS if sensor.name + end in rows}
        for sensor in sensors
        for at in [... if sensor.level is None else (..., levels[sensor.level])]
    }


@dataclass(frozen=True, eq=False)
class Cutout:
    """Loads a station from its share of a Dataset's ``arrays``, which ``find`` sorts by sensor.

    If ``plausible``, it has no logger codes or other impossible values.
    """

    site: Site
    axis: TimeAxis
    dtype: str
    plausible: bool
    find: Callable[[Any], SensorParts]
    arrays: Any

    def __call__(self) -> Station:
        axis, series = self._cut()
        return Station(self.site, axis, tuple(series))

    def by_sensor(self) -> Iterator[Station]:
        """A station of one sensor after another, each on the axis of them all."""
        axis, series = self._cut()
        return (Station(self.site, axis, (own,)) for own in series)

    def _cut(self) -> tuple[TimeAxis, Iterator[Series]]:
        sensors = {
            sensor: parts
            for sensor, parts in self.find(self.arrays).items()
            if _label(parts) or _recorded(parts).any()
        }
        axis, stretch = self.axis, slice(None)
        if not any(_plainly_fills_its_axis(parts[""]) for parts in sensors.values()):
            recorded = np.zeros(axis.size, bool)
            for parts in sensors.values():
                recorded |= _recorded(parts)
            axis, stretch = _own_axis(axis, np.flatnonzero(recorded))
        series = (_series(sensor, parts, stretch, self.dtype) for sensor, parts in sensors.items())
        return axis, map(Series.plausible, series) if self.plausible else series


def _label(parts: Mapping[str, Any]) -> str:
    return str(parts["_sensor"].item()) if "_sensor" in parts else ""


def _recorded(parts: Mapping[str, Any]) -> np.ndarray:
    """A rejected value was a record too."""
    present = ~np.isnan(parts[""])
    return present | ~np.isnan(parts["_raw"]) if "_raw" in parts else present


def _plainly_fills_its_axis(values: np.ndarray) -> bool:
    """With two records in a row at the start and one at the end, the rest need not be read."""
    return values.size > 1 and not math.isnan(values.item(0) + values.item(1) + values.item(-1))


def _own_axis(axis: TimeAxis, records: np.ndarray) -> tuple[TimeAxis, slice]:
    """From the first record to the last, at the step that the station really logs at."""
    if not records.size:
        return axis.part(0, 0), slice(0, 0)
    stride, spacing = 1, np.diff(records)
    if records.size >= _RECORDS_TO_TRUST_A_STEP and spacing.min() > 1:
        stride = int(np.gcd(np.gcd.reduce(spacing), max(DAY // axis.step, 1)))
    first, last = int(records[0]), int(records[-1])
    own = TimeAxis(axis.start + first * axis.step, axis.step * stride, (last - first) // stride + 1)
    return own, slice(first, last + 1, stride)


def _series(sensor: Sensor, parts: Mapping[str, Any], stretch: slice, dtype: str) -> Series:
    values = np.ascontiguousarray(parts[""][stretch], dtype)
    present = values == values
    qc = _codes(parts["_qc"][stretch], np.int32) if "_qc" in parts else no_flags(values.size)
    if "_qc_detail" in parts:
        detail = _codes(parts["_qc_detail"][stretch], np.int32)
        qc = qc | detail.astype(np.int64) << 32 if detail.max(initial=0) else qc
    origin = present.view(np.int8)
    if "_origin" in parts:
        origin = _codes(parts["_origin"][stretch], np.int8)
        # The user may have blanked values, or filled gaps.
        if np.count_nonzero((origin != 0) != present):
            origin = np.maximum(origin, int(Origin.MEASURED)) * present
    std = np.ascontiguousarray(parts["_std"][stretch], dtype) if "_std" in parts else None
    height = parts.get("_height", np.nan if sensor.level is None else sensor.level)
    return Series(
        sensor.name,
        sensor.level,
        float(height),
        _label(parts) or sensor.name,
        np.asarray(parts["_raw"][stretch], dtype) if "_raw" in parts else values,
        values,
        qc,
        origin,
        None if std is None or np.isnan(std).all() else std,
    )


def _codes(stored: np.ndarray, dtype: type) -> np.ndarray:
    # Masking a Dataset with where() turns its flags into floats with NaN.
    return np.ascontiguousarray(
        np.nan_to_num(stored) if stored.dtype.kind == "f" else stored, dtype
    )
