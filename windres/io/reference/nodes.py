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
from windres.io.reference.channels import EASTWARD, NORTHWARD, SUMMED_GHI, WINDS, Channel
from windres.io.reference.joining import Joined
from windres.maths import angles
from windres.maths.timeaxis import DAY, HOUR, TimeAxis

Channels = dict[Channel, np.ndarray]

# In W/m²: more than the sun gives, and more than packing can lose.
_BRIGHTEST, _PACKING_NOISE = 1500.0, 1.0


def sensors_of(channels: Collection[Channel]) -> tuple[Sensor, ...]:
    """Wind of unknown height counts only if there is no other."""
    heights = {channel.height for channel in channels if channel.kind in WINDS}
    sensors = []
    for height in sorted(heights - {None}) or heights:  # type: ignore[type-var]
        kinds = {channel.kind for channel in channels if channel.height == height}
        if {EASTWARD, NORTHWARD} <= kinds:
            kinds = {SPEED, DIRECTION}
        sensors += [Sensor(name, height) for name in (SPEED, DIRECTION) if name in kinds]
    kinds = {GHI if channel.kind == SUMMED_GHI else channel.kind for channel in channels}
    return (*sensors, *(Sensor(n, None) for n in (TEMPERATURE, PRESSURE, GHI) if n in kinds))


@dataclass(frozen=True)
class Pick:
    """The nodes that serve a site, and their rows in each grid's blocks.

    With ``weights`` they are blended into one station at ``places[0]``; without, each is one.
    """

    places: tuple[Site, ...]
    rows: tuple[Mapping[int, int], ...]
    weights: tuple[float, ...] | None


def stations_at(pick: Pick, joined: Sequence[Joined]) -> tuple[Station, ...]:
    nodes = [source.node(rows) for source, rows in zip(joined, pick.rows, strict=True)]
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
            polar = angles.from_components(u, v)
            channels[Channel(SPEED, height)], channels[Channel(DIRECTION, height)] = polar
    if (summed := channels.get(Channel(SUMMED_GHI))) is not None:
        flux = _flux(summed, axis, place)
        other = channels.get(Channel(GHI))
        channels[Channel(GHI)] = flux if other is None else np.where(np.isnan(flux), other, flux)
    # A node's channels are rows of one array. A view would keep the components in memory too.
    series = tuple(
        Series.from_values(name, _checked(values, name, place), level)
        for name, level, *_ in sensors
        for values in [np.require(channels[Channel(name, level)], requirements=["OWNDATA"])]
    )
    station = Station(place, axis, series)
    return station if axis.step == HOUR else to_hourly(station)


def _flux(summed: np.ndarray, axis: TimeAxis, place: Site) -> np.ndarray:
    """ERA5 sums each hour alone. ERA5-Land sums from 00 UTC, so it never falls within a day."""
    change = np.diff(summed, prepend=np.float32(np.nan))
    first = slice(-axis.start % DAY // axis.step, None, DAY // axis.step)
    change[first] = np.nan
    compared = np.count_nonzero(change == change) * axis.step
    if compared >= DAY - axis.step and np.fmin.reduce(change) > -_PACKING_NOISE:
        change[first] = summed[first]
        summed = change
    brightest = np.fmax.reduce(summed)
    if brightest > _BRIGHTEST:
        raise WindresError(
            f"the reference's radiation at {place.id} reaches {brightest:.0f} W/m², so it is "
            "summed neither by the hour (ERA5) nor from 00 UTC (ERA5-Land). Convert it to W m-2."
        )
    if 0 < brightest < _BRIGHTEST / HOUR and compared >= DAY and not abs(place.latitude) > 60:
        raise WindresError(
            f"the reference's radiation at {place.id} is too faint to be in J m-2, as its units "
            "attribute says. If it was converted, set the attribute to 'W m-2'."
        )
    return np.maximum(summed, 0)


def _checked(values: np.ndarray, quantity: str, place: Site) -> np.ndarray:
    kept = possible(values, quantity, QUANTITIES[SPEED].highest)
    if kept is not values and 2 * (kept == kept).sum() < (values == values).sum():
        raise WindresError(
            f"the reference's {quantity} at {place.id} is mostly impossible (about "
            f"{np.nanmedian(values):.4g} {QUANTITIES[quantity].units}). Check its units attribute."
        )
    return kept
