"""Split: from a Dataset in the data model to compact stations, without computing it."""

import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, compress, product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from dask.task_spec import TaskRef

from windres.data.errors import WindresError
from windres.data.flags import QC_WORDS, Flag, Origin
from windres.data.layout import SITE_ATTRS, Layout, Sensor
from windres.data.station import Series, Site, Station
from windres.data.tasks import Tasks, layer
from windres.data.variables import PARTS, is_variable, variable_order
from windres.maths.timeaxis import DAY, HOUR, TimeAxis, to_seconds
from windres.recognize.levels import true_heights
from windres.recognize.stale import without_mixed_flags

# Fewer records than this do not prove that a station logs more slowly than the shared axis.
_RECORDS_TO_TRUST_A_STEP = 24


class Row(NamedTuple):
    """One station's share of a variable, in the blocks that dask has it in."""

    chunks: tuple[tuple[int, ...], ...]
    blocks: Sequence[np.ndarray]

    def whole(self) -> np.ndarray:
        if len(self.blocks) == 1:
            return self.blocks[0]
        nested: Any = self.blocks
        for sizes in self.chunks[:0:-1]:
            nested = [nested[at : at + len(sizes)] for at in range(0, len(nested), len(sizes))]
        return np.block(nested)

    def stretches(self, level: int | None) -> Iterator[tuple[int, np.ndarray]]:
        """The blocks of one sensor's record, each with the number of its first stamp."""
        blocks = self.blocks
        if level is not None:
            edges = [0, *accumulate(self.chunks[1])]
            column = int(np.searchsorted(edges, level, "right")) - 1
            blocks = [b[:, level - edges[column]] for b in blocks[column :: len(self.chunks[1])]]
        return zip(accumulate(self.chunks[0], initial=0), blocks, strict=False)

    def record(self, level: int | None, first: int, stop: int) -> np.ndarray:
        cut = [b[max(first - at, 0) : max(stop - at, 0)] for at, b in self.stretches(level)]
        return np.concatenate(cut) if len(cut) > 1 else cut[0]


def rows(variables: Mapping[str, xr.Variable], stations: Sequence[int]) -> Tasks:
    """For each of these positions along ``station``, a dict of its ``Row``s."""
    arrays = {name: v.transpose("station", ...).data for name, v in variables.items()}
    lazy = {name: array for name, array in arrays.items() if variables[name].chunks}
    homes = {
        name: [(block, at) for block, size in enumerate(array.chunks[0]) for at in range(size)]
        for name, array in lazy.items()
    }
    shapes = {n: a.chunks[1:] if n in lazy else tuple(zip(a.shape[1:])) for n, a in arrays.items()}
    calls = []
    for station in stations:
        positions, blocks = [], []
        for name, array in arrays.items():
            block, at = homes[name][station] if name in lazy else (0, 0)
            positions.append(at)
            if name in lazy:
                others = product(*map(range, array.numblocks[1:]))
                blocks += [TaskRef((array.name, block, *other)) for other in others]
            else:
                blocks.append(array[station : station + 1])
        calls.append((partial(_rows, shapes, positions), blocks))
    return layer("rows", operator.call, calls, lazy.values())


def _rows(shapes: Mapping[str, Any], positions: list[int], blocks: list[Any]) -> dict[str, Row]:
    each = iter(blocks)
    return {
        name: Row(chunks, [np.asarray(next(each))[at, ...] for _ in product(*chunks)])
        for (name, chunks), at in zip(shapes.items(), positions, strict=True)
    }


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


def user_tests_of(ds: xr.Dataset) -> tuple[str, ...]:
    stated = (v.attrs for name, v in ds.variables.items() if str(name).endswith("_qc_user"))
    names = next(stated, {}).get("flag_meanings", "")
    own = (
        map(_label, ds["user_tests"].values.ravel()) if names and "user_tests" in ds.coords else ()
    )
    if other := set(own) - {names, ""}:
        raise WindresError(
            f"the stations were flagged by different tests of yours ({names}; {other.pop()}), "
            "which share bits in <var>_qc_user. Drop those, or run all with the same tests."
        )
    return tuple(names.split())


def split(ds: xr.Dataset, records: str, *, plausible: bool) -> tuple[Layout, Tasks]:
    """The layout of a standardized Dataset, and a load of each station."""
    layout = _layout(ds)
    if records != "auto":
        layout = replace(layout, sites=tuple(replace(s, records=records) for s in layout.sites))
    names = [v + end for v in layout.variables for end in ("", *PARTS) if v + end in ds.variables]
    own = rows({name: ds.variables[name] for name in names}, range(len(layout.sites)))
    # The stations of the whole network would travel with every task.
    shared = replace(layout, sites=(), sensors=(), vacant=tuple(layout.kinds))
    build = partial(_station, shared, plausible)
    calls = zip([build] * len(own), layout.sites, layout.sensors, own, strict=True)
    return layout, layer("station", partial, calls, [own])


def _layout(ds: xr.Dataset) -> Layout:
    names = sorted((str(name) for name in ds.data_vars if is_variable(name)), key=variable_order)
    heights = [float(height) for height in ds["height"].values] if "height" in ds.dims else []
    filled = {name for name in names if f"{name}_origin" in ds and f"{name}_raw" not in ds}
    places = [
        Sensor(name, level, f"{name}_std" in ds, has_fills=name in filled)
        for name in names
        for level in (heights if "height" in ds.variables[name].dims else [None])
    ]
    certain, unread = np.concatenate([_sensors_exist(ds, name) for name in names], axis=-1)
    sensors = tuple(
        tuple(compress((p._replace(certain=c) for p, c in zip(places, sure, strict=True)), maybe))
        for sure, maybe in zip(certain.tolist(), (certain | unread).tolist(), strict=True)
    )
    axis, seconds = time_axis(ds), to_seconds(ds.variables["time"].values)
    chunks = ds.variables[names[0]].chunksizes.get("time", ())
    return Layout(
        sites_of(ds),
        axis,
        sensors,
        np.result_type(np.float32, *(ds.variables[name].dtype for name in names)).name,
        user_tests_of(ds),
        seconds if seconds.size < axis.size else None,
        tuple(places),
        max(chunks) if len(chunks) > 1 else 0,
    )


def _sensors_exist(ds: xr.Dataset, name: str) -> np.ndarray:
    """Where a sensor is named or has values, and where that is unknown; by station and level."""
    values, labels = ds.variables[name], ds.variables.get(f"{name}_sensor")
    shape = ds.sizes["station"], values.sizes.get("height", 1)
    exist = np.full(shape, values.chunks is not None)
    if labels is not None and labels.chunks is None:
        exist = np.vectorize(_label, [object])(labels.values).reshape(shape) != ""
    if values.chunks is None:
        for station, level in np.argwhere(~exist):
            exist[station, level] = not np.isnan(
                np.atleast_3d(values.values)[station, :, level]
            ).all()
    return np.stack([exist, ~exist & (values.chunks is not None)])


def time_axis(ds: xr.Dataset) -> TimeAxis:
    """The regular axis behind the stamps of a Dataset in the data model."""
    seconds = to_seconds(ds.variables["time"].values)
    if not seconds.size:
        return TimeAxis(0, HOUR, 0)
    # Records that were thinned out keep the bounds that they had.
    regular = seconds.size > 1 and not np.diff(seconds, 2).any()
    edges = (
        seconds if regular or "time_bounds" not in ds else to_seconds(ds["time_bounds"].values[0])
    )
    step = int(edges[1] - edges[0]) if edges.size > 1 else HOUR
    return TimeAxis(int(seconds[0]), step, int(seconds[-1] - seconds[0]) // step + 1)


def _label(label: Any) -> str:
    """An outer join leaves NaN where there is no sensor."""
    return label if isinstance(label, str) else ""


def _station(
    layout: Layout, plausible: bool, site: Site, sensors: Sequence[Sensor], own: Mapping[str, Row]
) -> Station:
    """If ``plausible``, without logger codes and other impossible values."""
    small = {n: row.whole() for n, row in own.items() if n.endswith(("_sensor", "_height"))}
    size = layout.axis.size if layout.selected is None else layout.selected.size
    recorded, found = np.zeros(size, bool), dict[Sensor, tuple[Any, Any, Any]]()
    for sensor in sensors:
        level = None if sensor.level is None else layout.heights.index(sensor.level)
        label, height = (
            small[name][() if level is None else level] if name in small else None
            for name in (f"{sensor.name}_sensor", f"{sensor.name}_height")
        )
        # A rejected value was a record too.
        for name in own.keys() & {sensor.name, f"{sensor.name}_raw"}:
            for first, block in own[name].stretches(level):
                if (present := block == block).any():
                    recorded[first : first + block.size] |= present
                    unplaced = label is not None and level is not None  # the user put it there
                    found[sensor] = level, "", None if unplaced else height
        if _label(label):
            found[sensor] = level, label, height
    records = np.flatnonzero(recorded)
    axis = _own_axis(layout, records)
    parts = {
        sensor: {
            end: _on_axis(own[sensor.name + end], level, records, layout, axis)
            for end in ("", *PARTS)
            if sensor.name + end in own.keys() - small.keys()
        }
        for sensor, (level, *_) in found.items()
    }
    trusted = without_mixed_flags(site.id, parts)
    heights = true_heights({s[:2]: height for s, (*_, height) in found.items()})
    series = (
        _series(sensor, heights[sensor[:2]], label or sensor.name, trusted[sensor], layout.dtype)
        for sensor, (_, label, _) in found.items()
    )
    return Station(site, axis, tuple(map(Series.plausible, series) if plausible else series))


def _own_axis(layout: Layout, records: np.ndarray) -> TimeAxis:
    """From the first record to the last, at the step that the station really logs at."""
    axis = layout.axis
    if not records.size:
        return axis.part(0, 0)
    if layout.selected is not None:
        records = (layout.selected[records] - axis.start) // axis.step
    stride, spacing = 1, np.diff(records)
    if records.size >= _RECORDS_TO_TRUST_A_STEP and spacing.min() > 1:
        stride = math.gcd(int(np.gcd.reduce(spacing)), max(DAY // axis.step, 1))
    first, last = int(records[0]), int(records[-1])
    return TimeAxis(
        axis.start + first * axis.step, axis.step * stride, (last - first) // stride + 1
    )


def _on_axis(
    row: Row, level: int | None, records: np.ndarray, layout: Layout, axis: TimeAxis
) -> np.ndarray:
    first, stop = (records[0], records[-1] + 1) if records.size else (0, 0)
    record = row.record(level, first, stop)
    if layout.selected is None:
        return record[:: axis.step // layout.axis.step]
    slots, rest = np.divmod(layout.selected[first:stop] - axis.start, axis.step)
    spread = np.full(axis.size, np.nan if record.dtype.kind == "f" else 0, record.dtype)
    spread[slots[rest == 0]] = record[rest == 0]
    return spread


def _series(
    sensor: Sensor, height: float, label: str, parts: Mapping[str, np.ndarray], dtype: str
) -> Series:
    """The values outrank what stands beside them: the user may have masked or added some."""
    values = np.ascontiguousarray(parts[""], dtype)
    std = np.ascontiguousarray(parts["_std"], dtype) if "_std" in parts else None
    std = None if std is None or np.isnan(std).all() else std
    series = Series.from_values(
        sensor.name, values, sensor.level, height=height, label=label, std=std
    )
    qc, origin, raw = series.qc, series.origin, values
    for ending in parts.keys() & QC_WORDS.keys():
        if (word := _codes(parts[ending], np.int32)).any():
            first = QC_WORDS[ending][0]
            qc = qc | (word.astype(np.int64) << first if first else word)
    if "_origin" in parts:
        origin = np.maximum(_codes(parts["_origin"], np.int8), int(Origin.MEASURED)) * origin
    measured = origin == int(Origin.MEASURED)
    if (replaced := measured & (qc & int(Flag.REJECTED) != 0)).any():
        qc = np.where(replaced, 0, qc)
    if "_raw" in parts:
        raw = np.asarray(parts["_raw"], dtype)
        raw = np.where(measured & (replaced | np.isnan(raw)), values, raw)
    elif "_origin" in parts:
        raw = np.where(origin == int(Origin.PROVIDER_FILL), np.nan, raw)
    return replace(series, raw=raw, qc=qc, origin=origin)


def _codes(stored: np.ndarray, dtype: type) -> np.ndarray:
    # Masking a Dataset with where() turns its flags into floats with NaN.
    return (np.nan_to_num(stored) if stored.dtype.kind == "f" else stored).astype(dtype, copy=False)
