"""An IEA Wind Task 43 description: which sensor each column is at each time, and its calibration.

A logger turns a signal into a value with the slope and offset that were typed into it. Where the
sensor's calibration has others, the value is turned back and converted with those.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.records import Channel, Part, Stretch
from windres.recognize.headers import Meaning
from windres.recognize.units import DOUBTFUL_CODES, SURE_CODES

_TYPES = {
    "wind_speed": SPEED,
    "wind_direction": DIRECTION,
    "air_temperature": TEMPERATURE,
    "temperature": TEMPERATURE,
    "air_pressure": PRESSURE,
    "pressure": PRESSURE,
    "global_horizontal_irradiance": GHI,
}
Entry = dict[str, Any]


@dataclass(frozen=True)
class Mast:
    """``columns`` has the stretches of each name in order; ``clocks`` is as in a ``Part``."""

    columns: dict[str, list[Stretch]] = field(default_factory=dict)
    site: dict[str, float] = field(default_factory=dict)
    station: str | None = None
    stamp: str | None = None
    clocks: tuple[tuple[float, float], ...] = ()


def read_description(path: Path) -> Mast:
    try:
        locations = json.loads(path.read_bytes())["measurement_location"]
        if len(locations) != 1:
            raise WindresError(
                f"describes {len(locations)} measurement locations. Give a file with one."
            )
        return _mast(locations[0])
    except WindresError as error:
        raise WindresError(f"{path}: {error}") from None
    except OSError as error:
        raise WindresError(f"{path}: cannot be read ({error.strerror}).") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise WindresError(
            f"{path}: not an IEA Wind Task 43 data model in JSON ({type(error).__name__}: {error})."
        ) from None


def _span(entry: Entry) -> tuple[float, float]:
    """Dates are those of the logger's clock."""
    first, last = (
        pd.Timestamp(entry[key]).tz_localize(None).timestamp() if entry.get(key) else default
        for key, default in (("date_from", -math.inf), ("date_to", math.inf))
    )
    return first, last


def _mast(location: Entry) -> Mast:
    columns: dict[str, list[Stretch]] = defaultdict(list)
    for point in location["measurement_point"]:
        for name, stretch in _stretches(point):
            columns[name].append(stretch)
    # A column's name stays the sensor's label, unless the two do not go together throughout.
    means = {
        (n, s.label)
        for n, own in columns.items()
        for s in own
        if not s.meaning.std and s.meaning.quantity
    }
    for name, own in columns.items():
        points = {stretch.label for stretch in own if stretch.meaning.quantity}
        alone = sum(n == name or point in points for n, point in means) <= 1
        own[:] = sorted(
            (replace(s, label=name) if alone else s for s in own), key=lambda s: s.first
        )
    loggers: list[Entry] = sorted(location.get("logger_main_config") or [{}], key=_span)
    ends = {logger.get("timestamp_is_end_of_period") for logger in loggers} - {None}
    if len(ends) > 1:
        raise WindresError(
            "its loggers differ in timestamp_is_end_of_period. Convert each one's files apart, "
            "with a description of that logger alone."
        )
    clocks = tuple(
        (_span(logger)[0], float(logger["offset_from_utc_hrs"]))
        for logger in loggers
        if logger.get("offset_from_utc_hrs") is not None
    )
    site = {
        "latitude": location.get("latitude_ddeg"),
        "longitude": location.get("longitude_ddeg"),
        "utc_offset": clocks[0][1] if clocks else None,
    }
    return Mast(
        dict(columns),
        {name: float(value) for name, value in site.items() if value is not None},
        location.get("name"),
        ("end" if ends.pop() else "start") if ends else None,
        clocks if len({offset for _, offset in clocks}) > 1 else (),
    )


def _stretches(point: Entry) -> Iterator[tuple[str, Stretch]]:
    quantity = _TYPES.get(point["measurement_type_id"])
    for config in point.get("logger_measurement_config") or []:
        # The point's height is where the sensor is; a logger's is only what was typed into it.
        height = float(point.get("height_m") or config.get("height_m") or 0) or None
        unit, (first, last) = config.get("measurement_units_id") or "", _span(config)
        for column in config.get("column_name") or []:
            statistic = column.get("statistic_type_id")
            wanted = quantity and statistic in ("avg", "sd") and not column.get("is_ignored")
            meaning = Meaning(quantity or "", height, unit, statistic == "sd", point["name"])
            logged = Stretch(first, last, point["name"], meaning if wanted else Meaning())
            yield column["column_name"], logged
            for sensor in (point.get("sensor") or []) if wanted and quantity != DIRECTION else []:
                if own := _calibrated(logged, config, sensor, point["measurement_type_id"]):
                    yield column["column_name"], own


def _calibrated(logged: Stretch, config: Entry, sensor: Entry, kind: str) -> Stretch | None:
    """While this sensor was mounted, by the last calibration before that (or else the first)."""
    first, last = _span(sensor)
    calibrations = sorted(
        (_span({"date_from": own.get("date_of_calibration")})[0], own["slope"], own["offset"])
        for own in sensor.get("calibration") or []
        if own.get("measurement_type_id") in (None, kind)
        if own.get("slope") and own.get("offset") is not None
    )
    first, last = max(first, logged.first), min(last, logged.last)
    if not calibrations or not config.get("slope") or config.get("offset") is None or first >= last:
        return None
    _, slope, offset = ([own for own in calibrations if own[0] <= first] or calibrations[:1])[-1]
    scale = slope / config["slope"]
    shift = offset - config["offset"] * scale
    return replace(logged, first=first, last=last, scale=scale, shift=shift)


def as_described(part: Part, clock: np.ndarray, warnings: list[str]) -> Part:
    """With each column dealt to its sensors and calibrated. ``clock`` has the logger's stamps."""
    sensors: dict[str, Channel] = {}
    for channel in part.channels:
        for own in _dealt(channel, clock, warnings) if channel.stretches else ():
            if other := sensors.get(own.label):  # the same sensor, under another column's name
                gaps = np.isnan(own.values)
                std = other.std if own.std is None else own.std
                if own.std is not None and other.std is not None:
                    std = np.where(gaps, other.std, own.std)
                own = replace(own, values=np.where(gaps, other.values, own.values), std=std)
            sensors[own.label] = own
    plain = [channel for channel in part.channels if not channel.stretches]
    return replace(part, channels=[*sensors.values(), *plain])


def _dealt(channel: Channel, clock: np.ndarray, warnings: list[str]) -> Iterator[Channel]:
    which = np.full(clock.size, -1)
    for index, stretch in enumerate(channel.stretches):
        which[(clock >= stretch.first) & (clock <= stretch.last)] = index
    if count := np.count_nonzero((which < 0) & ~np.isnan(channel.values)):
        warnings.append(
            f"{channel.label}: left out {count:,} value(s) from times for which the description "
            "has no logger configuration"
        )
    signal = ~np.isin(channel.values, np.array([0, *SURE_CODES, *DOUBTFUL_CODES], "f4"))
    for index, stretch in enumerate(channel.stretches):
        rows, meaning = which == index, stretch.meaning
        if not rows.any() or not meaning.quantity:
            continue
        values = np.where(signal, channel.values * stretch.scale + stretch.shift, channel.values)
        if not np.allclose([stretch.scale, stretch.shift], [1, 0], rtol=0, atol=1e-9):
            warnings.append(
                f"{stretch.label}: the logger's slope and offset are not those of the calibration, "
                f"so its values are corrected by x {stretch.scale:.5f} {stretch.shift:+.4f}"
            )
        yield replace(
            channel,
            label=stretch.label,
            quantity=meaning.quantity,
            height=meaning.height or channel.height,
            unit=meaning.unit or channel.unit,
            values=np.where(rows, values, np.nan),
            std=None
            if channel.std is None
            else np.where(rows, channel.std * stretch.scale, np.nan),
        )
