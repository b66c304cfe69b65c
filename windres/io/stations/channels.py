"""A station's series from the channels of its parts: joined, converted, placed and named."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from windres.data.errors import WindresError
from windres.data.flags import Origin
from windres.data.station import Series
from windres.data.variables import DIRECTION, GHI, SPEED, WIND
from windres.io.stations.records import Channel, Part, listing
from windres.io.stations.regular import Placing
from windres.recognize.grid import Grid
from windres.recognize.levels import place
from windres.recognize.units import codes_in, convert, settle_unit

Converted = tuple[np.ndarray, np.ndarray | None, list[str]]


@dataclass
class Instrument:
    """The channels of several parts that are one instrument, each with its rows."""

    channels: list[Channel] = field(default_factory=list)
    rows: list[np.ndarray] = field(default_factory=list)
    labels: set[str] = field(default_factory=set)


def join_channels(parts: Sequence[Part], stamps: list[np.ndarray], grid: Grid) -> list[Instrument]:
    """A column goes on where one of its name left off, or else one at its height that ended."""
    sensors: list[Instrument] = []
    start = 0
    for part, own in zip(parts, stamps, strict=True):
        rows, start = np.arange(start, start + own.size), start + own.size
        names = {channel.label.casefold() for channel in part.channels}
        for channel in part.channels:
            label = channel.label.casefold()
            alike = [
                sensor
                for sensor in sensors
                if sensor.rows[-1] is not rows
                and sensor.channels[0].quantity == channel.quantity
                and str(sensor.channels[0].height) == str(channel.height)
            ]
            sensor = next((s for s in alike if label in s.labels), None) or next(
                (s for s in alike if not s.labels & names and _follows(s, channel, rows, grid)),
                None,
            )
            if sensor is None:
                sensors.append(sensor := Instrument())
            sensor.channels.append(channel)
            sensor.rows.append(rows)
            sensor.labels.add(label)
    return sensors


def _follows(sensor: Instrument, channel: Channel, rows: np.ndarray, grid: Grid) -> bool:
    earlier = grid.slot[np.concatenate(sensor.rows)]
    return np.isin(grid.slot[rows], earlier).sum() * 2 <= min(rows.size, earlier.size)


def _joined(arrays: list[np.ndarray]) -> np.ndarray:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _values(sensor: Instrument, grid: Grid, warnings: list[str]) -> Converted:
    """The sensor's values and deviations in model units, and how each unit came to be known."""
    first, step = sensor.channels[0], grid.axis.step
    values = _joined([channel.values for channel in sensor.channels])
    std = None
    if any(channel.std is not None for channel in sensor.channels):
        std = _joined(
            [np.full_like(c.values, np.nan) if c.std is None else c.std for c in sensor.channels]
        )
    # Short files are judged together, and so is all wind: one day's storm proves no wrong unit.
    alone = math.inf if first.quantity in WIND else 100
    keys = [
        (c.unit, index if c.values.size > alone else -1) for index, c in enumerate(sensor.channels)
    ]
    number = {key: index for index, key in enumerate(dict.fromkeys(keys))}
    batch = np.array([number[key] for key in keys], np.int32)
    edges = np.cumsum([0, *(c.values.size for c in sensor.channels)])
    units, converted = [], False
    for (stated, index), which in number.items():
        own = (
            slice(edges[index], edges[index + 1])
            if index >= 0
            else np.repeat(batch == which, np.diff(edges))
        )
        unit = settle_unit(values[own], stated, first.quantity, step, first.label)
        units.append(unit.name + ("" if stated else " (assumed)"))
        if unit.native:
            continue
        if not stated:
            line = f"{first.label} states no unit; its values show it to be in {unit.name}"
            warnings += [line] * (line not in warnings)
        if not converted:  # the arrays may still be the reader's, or the user's
            values, std, converted = values.copy(), None if std is None else std.copy(), True
        durations = grid.duration[_joined(sensor.rows)[own]]
        values[own] = convert(values[own], unit, durations, codes_in(values[own], unit, step))
        if std is not None:
            std[own] = convert(std[own], replace(unit, offset=0))
    if first.quantity == DIRECTION:
        values = _bearings(values, first, warnings)
    return values, std, list(dict.fromkeys(units))


def _bearings(values: np.ndarray, channel: Channel, warnings: list[str]) -> np.ndarray:
    start = values[:1000]
    if np.count_nonzero((start > 180) & (start <= 360)):
        return values
    known = values[np.abs(values) <= 360]
    unstated = known.size >= 100 and not channel.unit
    for top, what, unit in ((6.3, "radians", "rad"), (36, "tens of degrees", "10deg")):
        if unstated and np.abs(known).max() <= top and known.std() > top / 12:
            raise WindresError(
                f"{channel.label}: no direction exceeds {top}. If they are in {what}, say so with "
                f'--column "{channel.label}={DIRECTION}:{unit}"; otherwise with :deg.'
            )
    negative = known[known < 0]
    if (
        negative.size > known.size / 20
        and np.abs(known).max() <= 180
        and np.unique(negative).size > 2
    ):
        warnings.append(f"{channel.label} runs from -180° to 180°, and is turned to 0° to 360°")
        return np.where((values < 0) & (values >= -180), values + 360, values)
    return values


def leave_out(
    problems: list[tuple[str, bool, WindresError]], left: set[str], warnings: list[str]
) -> None:
    """A bad sensor costs a warning, unless it was forced or the station is pointless without it.

    ``problems`` have each one's quantity, whether it was forced, and what is wrong. ``left`` are
    the quantities of the good sensors.
    """
    for quantity, forced, problem in problems:
        main = quantity in (SPEED, GHI) and not left & {SPEED, quantity}
        if forced or main or not left:
            raise problem
        warnings.append(f"left out {problem}".rstrip("."))


def _converted(
    sensors: list[Instrument], grid: Grid, warnings: list[str]
) -> list[tuple[Instrument, Converted]]:
    good, bad = [], []
    for sensor in sensors:
        try:
            good.append((sensor, _values(sensor, grid, warnings)))
        except WindresError as error:
            bad.append((sensor.channels[0].quantity, sensor.channels[0].forced, error))
    leave_out(bad, {sensor.channels[0].quantity for sensor, _ in good}, warnings)
    imperial = any("in °F" in str(problem) for *_, problem in bad) or any(
        unit.startswith(("°F", "inHg")) for _, (_, _, units) in good for unit in units
    )
    cups = [s.channels[0] for s, _ in good if s.channels[0].quantity == SPEED]
    if imperial and (unstated := [cup.label for cup in cups if not cup.unit]):
        warnings.append(
            f"{listing(unstated)}: m/s is assumed, but other columns are in °F or inHg; if it is "
            f"mph or knots, say so with --column NAME={SPEED}:mph"
        )
    return good


def _placed(
    sensor: Instrument, values: np.ndarray, std: np.ndarray | None, placing: Placing
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray | None]:
    """On the axis, with a mask of the provider's fills, which never displace a measurement."""
    rows, first = _joined(sensor.rows), sensor.channels[0]
    if all(channel.filled is None for channel in sensor.channels):
        return *placing.place(rows, values, std, first.quantity, first.label), None
    made = _joined(
        [np.zeros(c.values.size, bool) if c.filled is None else c.filled for c in sensor.channels]
    )
    (measured, std), (fills, _) = (
        placing.place(rows, np.where(mask, values, np.nan), std, first.quantity, first.label)
        for mask in (~made, made)
    )
    filled = np.isnan(measured) & ~np.isnan(fills)
    return np.where(filled, fills, measured), std, filled


def to_series(
    sensors: list[Instrument],
    placing: Placing,
    wind_height: float | None,
    notes: list[str],
    warnings: list[str],
) -> tuple[tuple[Series, ...], set[str]]:
    """And the labels of the sensors whose unit is assumed."""
    found: list[tuple[Channel, list[str]]] = []
    empty = []
    for sensor, (values, std, units) in _converted(sensors, placing.grid, warnings):
        first = sensor.channels[0]
        values, std, filled = _placed(sensor, values, std, placing)
        if np.isnan(values).all():
            empty.append(first.label)
            warnings += [f"{first.label}, which --column names, has no values"] * first.forced
            continue
        # A long table repeats its one thermometer in the rows of every height.
        if first.quantity not in WIND and any(
            c.quantity == first.quantity and np.array_equal(c.values, values, equal_nan=True)
            for c, _ in found
        ):
            notes.append(f"ignored (a copy of another column): {first.label}")
            continue
        unknown = first.quantity in WIND and math.isnan(first.height)
        height = wind_height if unknown and wind_height else first.height
        std = None if std is None or np.isnan(std).all() else std
        found.append((replace(first, values=values, std=std, height=height, filled=filled), units))
    if empty:
        (notes if found else warnings).append(f"ignored (no values): {listing(empty)}")
    series = []
    for (channel, units), spot in zip(
        found, place([(c.quantity, c.height) for c, _ in found]), strict=True
    ):
        if spot is None:
            warnings.append(
                f"{channel.label} is left out: at most 9 sensors of a kind share a level"
            )
            continue
        series.append(_series(channel, *spot))
        notes.append(
            describe_sensor(
                channel.label, spot[0], channel.height, " and ".join(units), channel.std is not None
            )
        )
    if unknown_cups := [s.label for s in series if s.quantity == SPEED and math.isnan(s.height)]:
        warnings.append(no_height(unknown_cups))
    assumed = {c.label for c, units in found if any(u.endswith("(assumed)") for u in units)}
    return tuple(series), assumed


def _series(channel: Channel, name: str, level: float | None) -> Series:
    series = Series.from_values(
        name, channel.values, level, height=channel.height, label=channel.label, std=channel.std
    )
    if channel.filled is None:
        return series
    origin = np.where(channel.filled, np.int8(Origin.PROVIDER_FILL), series.origin)
    return replace(series, raw=np.where(channel.filled, np.nan, channel.values), origin=origin)


def describe_sensor(label: str, name: str, height: float, unit: str, std: bool) -> str:
    where = "" if math.isnan(height) else f" at {height:g} m"
    return f"{label}: {name}{where}, {unit}{', with its standard deviation' * std}"


def no_height(labels: Sequence[str]) -> str:
    return (
        f"the height of {listing(labels) or 'the anemometer'} is not known; give it with "
        f"--column NAME={SPEED}@HEIGHT or a height column in --stations"
    )
