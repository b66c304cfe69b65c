"""From the channels of grid nodes to hourly stations in the model's variables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from windres.data.errors import WindresError
from windres.data.layout import Sensor
from windres.data.station import Series, Site, Station, to_hourly
from windres.data.variables import (
    DIRECTION,
    GHI,
    PRESSURE,
    QUANTITIES,
    SPEED,
    TEMPERATURE,
    possible,
)
from windres.io.reference.channels import COMPONENTS, EARTH, LOST, SUMMED_GHI, WINDS, Channel
from windres.io.reference.joining import Joined
from windres.io.reference.sums import flux
from windres.maths import angles
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.recognize.headers import EASTWARD, NORTHWARD

Channels = dict[Channel, np.ndarray]


def paired(channels: Collection[Channel]) -> list[Channel]:
    """The first components that have their second."""
    return [c for c in channels if c.kind == EASTWARD and c._replace(kind=NORTHWARD) in channels]


def sensors_of(channels: Collection[Channel]) -> tuple[Sensor, ...]:
    """Wind of unknown height counts only if there is no other."""
    heights = {channel.height for channel in channels if channel.kind in WINDS}
    sensors = []
    for height in sorted(heights - {None}) or heights:  # type: ignore[type-var]
        kinds = {channel.kind for channel in channels if channel.height == height}
        for _, _, axes in (c for c in paired(channels) if c.height == height):
            kinds |= {SPEED} if axes == LOST else {SPEED, DIRECTION}
        sensors += [Sensor(name, height) for name in (SPEED, DIRECTION) if name in kinds]
    kinds = {GHI if channel.kind == SUMMED_GHI else channel.kind for channel in channels}
    return (*sensors, *(Sensor(n, None) for n in (TEMPERATURE, PRESSURE, GHI) if n in kinds))


@dataclass(frozen=True)
class Pick:
    """The nodes that serve a site, and their rows in each grid's blocks.

    ``turns`` are the bearings of grid north at the nodes.
    With ``weights`` they are blended into one station at ``places[0]``; without, each is one.
    """

    places: tuple[Site, ...]
    rows: tuple[Mapping[int, int], ...]
    turns: tuple[float, ...]
    weights: tuple[float, ...] | None


def stations_at(pick: Pick, joined: Sequence[Joined]) -> tuple[Station, ...]:
    nodes = [source.node(rows) for source, rows in zip(joined, pick.rows, strict=True)]
    nodes = list(map(_to_true_north, nodes, pick.turns))
    axis = joined[0].recipe.axis
    if pick.weights is not None:
        nodes = [_blend(nodes, pick.weights)]
    # A land-only product has nothing at sea.
    stations = tuple(
        _station(place, channels, axis)
        for place, channels in zip(pick.places, nodes, strict=True)
        if not all(map(_is_empty, channels.values()))
    )
    if not stations:
        raise WindresError(
            f"the reference has no values at {pick.places[0].id}. If it covers only land or only "
            "sea, use bilinear interpolation or another product."
        )
    return stations


def _to_true_north(channels: Channels, degrees: float) -> Channels:
    """Components along a grid as eastward and northward ones, or else as a speed."""
    turned = {channel: values for channel, values in channels.items() if channel.axes == EARTH}
    sine, cosine = np.float32(np.sin(np.deg2rad(degrees))), np.float32(np.cos(np.deg2rad(degrees)))
    for first in (channel for channel in paired(channels) if channel.axes != EARTH):
        x, y = channels[first], channels[first._replace(kind=NORTHWARD)]
        found = {SPEED: np.hypot(x, y)}
        if first.axes != LOST:
            found = dict(
                zip(COMPONENTS, (x * cosine + y * sine, y * cosine - x * sine), strict=True)
            )
        for kind, values in found.items():
            _fill(turned, Channel(kind, first.height), values)
    return turned


def _fill(channels: Channels, channel: Channel, values: np.ndarray) -> None:
    """Sets derived values. Their gaps keep what other files gave for the channel itself."""
    other = channels.get(channel)
    channels[channel] = values if other is None else np.where(np.isnan(values), other, values)


def _is_empty(values: np.ndarray) -> bool:
    return bool(np.isnan(values[0]) and np.isnan(values).all())


def _blend(nodes: Sequence[Channels], weights: Sequence[float]) -> Channels:
    """A node that never has a channel is left out of it, and the other weights grow."""
    nodes = [_with_components(channels) for channels in nodes]
    blended = {}
    for channel in {channel for channels in nodes for channel in channels}:
        parts = [
            (weight, channels[channel])
            for weight, channels in zip(weights, nodes, strict=True)
            if channel in channels and not _is_empty(channels[channel])
        ]
        total = sum(weight for weight, _ in parts)
        blended[channel] = np.full_like(next(iter(nodes[0].values())), 0 if parts else np.nan)
        for weight, values in parts:
            if channel.kind != DIRECTION:
                blended[channel] += np.float32(weight / total) * values
        if parts and channel.kind == DIRECTION:
            blended[channel] = parts[0][1]
    return blended


def _with_components(channels: Channels) -> Channels:
    channels = dict(channels)
    for height in {channel.height for channel in channels if channel.kind == DIRECTION}:
        speed = channels.get(Channel(SPEED, height))
        if speed is not None and Channel(EASTWARD, height) not in channels:
            sine, cosine = angles.unit_vectors(channels[Channel(DIRECTION, height)])
            channels[Channel(EASTWARD, height)] = -speed * sine
            channels[Channel(NORTHWARD, height)] = -speed * cosine
    return channels


def _station(place: Site, channels: Channels, axis: TimeAxis) -> Station:
    sensors = sensors_of(channels)
    for height in {sensor.level for sensor in sensors if sensor.name == SPEED}:
        u, v = (channels.get(Channel(kind, height)) for kind in (EASTWARD, NORTHWARD))
        if u is not None and v is not None:
            for kind, values in zip(WINDS[2:], angles.from_components(u, v), strict=True):
                _fill(channels, Channel(kind, height), values)
    if (summed := channels.get(Channel(SUMMED_GHI))) is not None:
        _fill(channels, Channel(GHI), flux(summed, axis, place))
    # A node's channels are rows of one array. A view would keep the components in memory too.
    series = tuple(
        Series.from_values(name, _checked(values, name, place), level)
        for name, level, *_ in sensors
        for values in [np.require(channels[Channel(name, level)], requirements=["OWNDATA"])]
    )
    station = Station(place, axis, series)
    return station if axis.step == HOUR else to_hourly(station)


def _checked(values: np.ndarray, quantity: str, place: Site) -> np.ndarray:
    kept = possible(values, quantity, QUANTITIES[SPEED].highest)
    if kept is not values and 2 * (kept == kept).sum() < (values == values).sum():
        raise WindresError(
            f"the reference's {quantity} at {place.id} is mostly impossible (about "
            f"{np.nanmedian(values):.4g} {QUANTITIES[quantity].units}). Check its units attribute."
        )
    return kept
