"""A station that leaves its neighbours for a day or more."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from windres.data.flags import SENSOR_FAULTS, Flag
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, SPEED, TEMPERATURE
from windres.maths import angles
from windres.maths.arrays import mean, ratio
from windres.maths.hourly import hourly_axis
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.qc.faults.icing import NEAR_FREEZING
from windres.qc.faults.mast import hourly, on_records, possible_values
from windres.qc.faults.ratios import log_ratio, usual_ratio
from windres.qc.faults.spells import average, mask_of, median, scatter, sustained
from windres.qc.faults.stuck import BREEZE, FRESH_WIND

_MOST_NEIGHBOURS = 3
_LEAST_R = 0.7
_LEAST_COMMON_HOURS = 14 * 24
_BLOCK = 10 * 24
_SECTORS = 12
_WINDOW = 25  # hours: a centred day, over which sea breezes and passing fronts even out
_HOURS_AND_DEVIATIONS = ((24, 5), (48, 3))  # the longer a departure, the smaller it may be
_LEAST_DEPARTURE = 0.15  # as a log ratio
_LEAST_TURN = 30.0  # degrees
_OTHER_FAULTS = SENSOR_FAULTS & ~Flag.NEIGHBOUR_DEPARTURE


class _Neighbour(NamedTuple):
    speed: np.ndarray
    direction: np.ndarray


def flag_departure(station: Station, neighbours: Sequence[Station]) -> Station:
    """Set ``NEIGHBOUR_DEPARTURE`` on cups and vanes that leave all of their best neighbours.

    Up to three neighbours with a usual hourly r of 0.7 or more are used; they may have any period,
    step and heights. Values already flagged as faulty are no evidence on either side.
    """
    axis = station.axis
    if not axis.size:
        return station
    hours = hourly_axis(axis)
    cups = [(cup, _hourly(cup, axis, hours)) for cup in station.of(SPEED)]
    nearby = [
        _Neighbour(_most_complete(other, SPEED, hours), _most_complete(other, DIRECTION, hours))
        for other in neighbours
        if other.id != station.id and other.axis.size
    ]
    chosen = _best([speed for _, speed in cups], nearby)
    cold = _most_complete(station, TEMPERATURE, hours) <= NEAR_FREEZING
    found = [(cup, _speed_departure(speed, chosen, cold)) for cup, speed in cups] + [
        (vane, _direction_departure(_hourly(vane, axis, hours), chosen))
        for vane in station.of(DIRECTION)
    ]
    flag = Flag.NEIGHBOUR_DEPARTURE
    # A value that an earlier run rejected keeps the reason.
    return station.with_series(
        s.flagged({flag: np.where(np.isnan(s.measured), s.has(flag), on_records(mask, axis))})
        for s, mask in found
    )


def _hourly(series: Series, axis: TimeAxis, target: TimeAxis) -> np.ndarray:
    values = np.where(series.has(_OTHER_FAULTS), np.nan, possible_values(series))
    means = hourly(values, axis, circular=series.quantity == DIRECTION)
    return hourly_axis(axis).move(means, target)


def _most_complete(station: Station, quantity: str, target: TimeAxis) -> np.ndarray:
    """The highest sensor that has nearly as many values as any."""
    sensors = station.of(quantity)
    if not sensors:
        return np.full(target.size, np.nan, np.float32)
    counts = np.array([np.count_nonzero(~np.isnan(s.measured)) for s in sensors])
    return _hourly(sensors[np.argmax(counts >= 0.9 * counts.max())], station.axis, target)


def _best(speeds: list[np.ndarray], nearby: list[_Neighbour]) -> list[_Neighbour]:
    """By the best r with any cup, since a faulty cup correlates badly with everything."""
    scores = np.zeros(len(nearby))
    for index, neighbour in enumerate(nearby):
        for speed in speeds:
            if np.count_nonzero(~np.isnan(speed + neighbour.speed)) >= _LEAST_COMMON_HOURS:
                scores[index] = np.fmax(scores[index], _usual_r(speed, neighbour.speed))
    ranked = np.argsort(-scores, kind="stable")[:_MOST_NEIGHBOURS]
    return [nearby[index] for index in ranked if scores[index] >= _LEAST_R]


def _usual_r(first: np.ndarray, second: np.ndarray) -> float:
    """The median r of ten-day blocks: a gross fault would spoil the overall r, and so hide."""
    both = np.stack([first, second]).astype(np.float64)
    both = np.pad(both, ((0, 0), (0, -first.size % _BLOCK)), constant_values=np.nan)
    both = both.reshape(2, -1, _BLOCK)
    present = ~np.isnan(both).any(axis=0)
    count = present.sum(axis=1, keepdims=True)
    centres = np.where(present, both, 0).sum(axis=2, keepdims=True) / np.maximum(count, 1)
    x, y = np.where(present, both - centres, 0)
    r = ratio((x * y).sum(axis=1), np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1)))
    return float(median(r[count[:, 0] >= 24]))


def _speed_departure(speed: np.ndarray, chosen: list[_Neighbour], cold: np.ndarray) -> np.ndarray:
    found = np.zeros(speed.size, bool)
    if not chosen:
        return found
    now, daily, spreads, winds = [], [], [], []
    for neighbour in chosen:
        sectors = angles.sector(neighbour.direction, _SECTORS)
        usual = usual_ratio(log_ratio(speed, neighbour.speed), sectors, _SECTORS, HOUR)
        expected = np.where(np.isnan(speed), np.nan, neighbour.speed * np.exp(usual.at(sectors)))
        # In light air each site has its own weather; and a dead neighbour proves nothing.
        expected[expected < BREEZE] = np.nan
        own = np.where(np.isnan(expected), np.nan, np.maximum(speed, 0.1))
        now.append(np.log(own / expected))
        daily.append(np.log(_running_mean(own) / _running_mean(expected)))
        spreads.append(scatter(daily[-1]))
        winds.append(expected / mean(neighbour.speed * np.exp(usual.overall)))
    several = np.count_nonzero(~np.isnan(daily), axis=0) > 1
    for sign, (needed, times) in product((-1, 1), _HOURS_AND_DEVIATIONS):
        limits = np.maximum(_LEAST_DEPARTURE, times * np.array(spreads))
        gaps = sign * np.array(daily)
        score, gap = np.fmin.reduce(gaps / limits[:, None]), np.fmin.reduce(gaps)
        gap_now = np.fmin.reduce(sign * np.array(now))
        # Cups fail slow. So reading high against one neighbour, or in a frost that may have
        # iced them all, is more likely their fault.
        credible = several & ~cold if sign > 0 else several | (gap > np.log(2))
        bad = credible & (score > 1) & (gap_now > gap / 2)
        starts, stops = sustained(bad, score < 0.5, needed)
        if not starts.size:
            continue
        # Against one neighbour, the station must also be the one further from its own climate.
        own_level = average(speed, starts, stops) / mean(speed)
        stranger = own_level * average(np.fmax.reduce(winds), starts, stops) < 1
        blamed = (average(several.astype(float), starts, stops) >= 0.5) | stranger
        found |= mask_of(starts[blamed], stops[blamed], speed.size)
    return found


def _direction_departure(direction: np.ndarray, chosen: list[_Neighbour]) -> np.ndarray:
    if len(chosen) < 2:
        return np.zeros(direction.size, bool)
    scores = []
    for neighbour in chosen:
        turn = np.where(neighbour.speed >= FRESH_WIND, direction - neighbour.direction, np.nan)
        centre = angles.bearing(*(np.nansum(part) for part in angles.unit_vectors(turn)))
        turn = angles.difference(turn, centre)
        turn = angles.difference(turn, median(turn))
        scores.append(np.abs(turn) / max(_LEAST_TURN, 3 * scatter(turn)))
    score = np.fmin.reduce(scores)
    several = np.count_nonzero(~np.isnan(scores), axis=0) > 1
    return mask_of(*sustained(several & (score > 1), score < 0.5, 24), direction.size)


def _running_mean(values: np.ndarray) -> np.ndarray:
    """Over a centred day; NaN where under a quarter of it is present."""
    present = ~np.isnan(values)
    sums, counts = (
        np.cumsum(np.pad(part, (_WINDOW // 2 + 1, _WINDOW // 2)), dtype=np.float64)
        for part in (np.where(present, values, 0), present)
    )
    count = counts[_WINDOW:] - counts[:-_WINDOW]
    return ratio(sums[_WINDOW:] - sums[:-_WINDOW], np.where(count >= _WINDOW / 4, count, 0))
