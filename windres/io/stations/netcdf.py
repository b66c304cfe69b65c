"""Station NetCDF files and Zarr stores in any CF layout, as the records of their stations."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.flags import Origin
from windres.data.stored import VERSION_ATTR
from windres.io.options import InputOptions
from windres.io.stations.definition import Definition, File
from windres.io.stations.described import Described, key_of
from windres.io.stations.doubts import by_values
from windres.io.stations.known import definition_of
from windres.io.stations.recorded import for_joining
from windres.io.stations.records import Channel, Part, check_size, groups_of, ignored_notes
from windres.recognize.assembly import station_ids
from windres.recognize.frame import NO_TIME, Frame, attr, find_frame, text_of
from windres.recognize.headers import Meaning
from windres.recognize.sensors import Found, find_sensors
from windres.recognize.standardize import decoded


def stated_stamp(ds: xr.Dataset, frame: Frame, options: InputOptions) -> tuple[str | None, Frame]:
    """Where in its interval a stamp lies: bounds outrank the option, and that the attributes."""
    if frame.step or VERSION_ATTR in ds.attrs:
        return "start", frame
    time = ds.variables[frame.time_name]
    text = " ".join(map(str, (*time.attrs.values(), *ds.attrs.values()))).lower()
    told = re.search(
        r"\b(end|middle|cent(?:er|re)|beginning|start) of "
        r"(?:the |each )?(?:\w+ )?(?:interval|period)",
        text,
    )
    place = told and {"e": "end", "m": "middle", "c": "middle"}.get(told[1][0], "start")
    return options.stamp or place, frame


def dataset_notes(frame: Frame, ignored: dict[str, str]) -> tuple[list[str], list[str]]:
    notes = [f"time: {frame.time_name}", "clock: UTC, as in all CF data", *ignored_notes(ignored)]
    leap = f"the {frame.calendar} calendar is read by its dates, so each 29 February is a gap"
    return notes, [leap] * bool(frame.calendar)


def dataset_parts(
    ds: xr.Dataset, source: str, options: InputOptions, described: Described, folder: Path = Path()
) -> tuple[list[Part], set[str]]:
    """A part per station, and the names seen. Loads the values."""
    ds, reviewed = for_joining(decoded(ds), source)
    frame = find_frame(ds)
    known = definition_of(File(folder / source, options, described, dataset=ds)) or Definition()

    def meaning(name: str) -> Meaning | None:
        return described.meaning(name) or known.columns.get(
            name, Meaning() if known.columns else None
        )

    sensors, ignored = find_sensors(ds, frame, meaning)
    check_size([(sensor.meaning.quantity, sensor.meaning.height) for sensor in sensors], "has")
    said: list[str] = []
    sensors = [s for s in sensors if behaves(s, s.values, described, said)]
    if not sensors:
        raise WindresError(f"{said[0]}.")
    stamp, frame = stated_stamp(ds, frame, options)
    if known.stamp and not frame.step:
        stamp, frame = options.stamp or known.stamp, replace(frame, step=known.step)
    notes, warnings = dataset_notes(frame, ignored)
    notes, warnings = [*known.notes, *notes], warnings + said
    count = sensors[0].height.size
    alone = described.station or known.station
    ids = station_ids(frame, count) if frame.ids or count > 1 else [alone]
    arrays = [_arrays(sensor, frame) for sensor in sensors]
    time = ds.variables[frame.time_name]
    stamps = _by_station(xr.Variable(time.dims, frame.seconds), frame)
    parts = []
    for index, rows in enumerate(_rows(ds, frame, count)):

        def cut(values: np.ndarray, index: int = index, rows: Any = rows) -> np.ndarray:
            return values[min(index, len(values) - 1)][rows]

        seconds = cut(stamps)
        dated = seconds != NO_TIME
        channels = []
        for sensor, (values, std, origin) in zip(sensors, arrays, strict=True):
            label, height = _own(sensor, "_sensor", index), _own(sensor, "_height", index)
            if label == "":
                continue
            channels.append(
                Channel(
                    sensor.label if label is None else text_of(label)[0],
                    sensor.meaning.quantity,
                    float(sensor.height[index] if height is None else height),
                    sensor.meaning.unit,
                    cut(values)[dated],
                    None if std is None else cut(std)[dated],
                    None if origin is None else cut(origin)[dated] == Origin.PROVIDER_FILL,
                    forced=described.is_given(sensor.source),
                    stretches=described.stretches.get(key_of(sensor.source), ()),
                )
            )
        site = {name: float(values[index]) for name, values in frame.sites.items()} | described.site
        lost = int(np.any([~np.isnan(cut(values)[~dated]) for values, *_ in arrays], axis=0).sum())
        own = warnings + [f"left out {lost:,} record(s) without a time"] * bool(lost)
        by_date_order = {"": seconds[dated]}
        parts.append(
            Part(
                source,
                ids[index],
                by_date_order,
                True,
                channels,
                stamp,
                frame.step,
                site,
                notes,
                own,
            )
        )
    parts = [replace(part, reviewed=reviewed.get(part.station or "")) for part in parts]
    return parts, {
        key_of(name)
        for name in (*ignored, *(sensor.source for sensor in sensors), *map(str, ds.variables))
    }


def behaves(sensor: Found, sample: xr.Variable, described: Described, said: list[str]) -> bool:
    """Whether a sensor is kept. One with a weak name is only if its values fit."""
    if not sensor.meaning.weak or described.is_given(sensor.source):
        return True
    return bool(by_values(sensor.source, sensor.meaning, sample.values.ravel(), said).quantity)


def _own(sensor: Found, end: str, index: int) -> Any:
    part = sensor.parts.get(end)
    return None if part is None or part.ndim > 1 else part.values.ravel()[min(index, part.size - 1)]


def _by_station(variable: xr.Variable, frame: Frame) -> np.ndarray:
    """As (station or 1, records)."""
    dims = [dim or f"absent {n}" for n, dim in enumerate((frame.station_dim, frame.time_dim))]
    return variable.set_dims(dims).values


def _arrays(sensor: Found, frame: Frame) -> tuple[np.ndarray, np.ndarray | None, np.ndarray | None]:
    """The values, their deviations and their origins."""
    std, origin = (
        _by_station(sensor.parts[end], frame) if end in sensor.parts else None
        for end in ("_std", "_origin")
    )
    return _by_station(sensor.values, frame), std, origin


def _rows(ds: xr.Dataset, frame: Frame, count: int) -> Iterator[Any]:
    """Each station's records along the sample dimension."""
    if not frame.ragged:
        return iter([slice(None)] * count)
    variable = ds.variables[frame.ragged[0]]
    numbers = np.nan_to_num(variable.values, nan=-1).astype(np.int64)
    if attr(variable, "instance_dimension"):
        return iter(groups_of(numbers, count))
    edges = np.cumsum([0, *np.maximum(numbers, 0)])
    if edges[-1] > frame.seconds.size:
        raise WindresError(
            f"{frame.ragged[0]} counts more records than the file has. Write it again."
        )
    return map(slice, edges[:-1], edges[1:])
