"""Values that leap away from a steady record and straight back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windres.maths import angles
from windres.maths.arrays import at
from windres.maths.timeaxis import HOUR
from windres.qc.faults.spells import mask_of, median
from windres.qc.faults.stuck import AT_REST, BREEZE, FRESH_WIND

_TIMES_THE_USUAL_STEP = 6
_CONTEXT = np.arange(1, 7)  # the steps on each side that show how restless the weather is


class _Leaps(NamedTuple):
    starts: np.ndarray
    stops: np.ndarray
    size: np.ndarray  # signed: the smaller of the steps out and back


def cup_spikes(
    speed: np.ndarray, std: np.ndarray | None, others: Sequence[np.ndarray], step: int
) -> np.ndarray:
    """Leaps of 4 m/s that other cups do not share, or of 8 m/s where there is no other."""
    leaps = _leaps(speed, 4.0, step)
    watched, shared = _witnesses(leaps, others)
    size = np.abs(leaps.size)
    single = leaps.stops - leaps.starts == 1
    alone = single & (size >= (8 if step >= HOUR / 12 else 12))
    if std is not None:
        # A squall's rise and fall lie inside some record, and show in its deviation.
        gustiness = np.fmax.reduce([at(std, leaps.starts + shift) for shift in (-1, 0, 1)])
        alone &= ~((gustiness >= size / 4) & (gustiness <= size))
    dropout = (speed[leaps.starts] <= AT_REST) & (size >= FRESH_WIND)
    return _mask(leaps, np.where(watched, ~shared, alone) | dropout, speed.size)


def vane_spikes(
    direction: np.ndarray, wind: np.ndarray, others: Sequence[np.ndarray], step: int
) -> np.ndarray:
    """In wind, leaps of 45° that other vanes do not share, or of 90° with no other."""
    leaps = _leaps(direction, 45.0, step, circular=True)
    watched, shared = _witnesses(leaps, others, circular=True)
    # In half an hour, a thunderstorm can turn the wind round and back.
    alone = (leaps.stops - leaps.starts == 1) & (np.abs(leaps.size) >= 90) & (step < HOUR / 2)
    least = np.minimum.reduce([wind[i] for i in (leaps.starts - 1, leaps.starts, leaps.stops)])
    found = np.where(watched, ~shared & (least >= BREEZE), alone & (least >= FRESH_WIND))
    return _mask(leaps, found, direction.size)


def scalar_spikes(values: np.ndarray, step: int) -> np.ndarray:
    """Leaps of 5 °C or hPa, and 3 more for each hour of the step: beyond what a shower does."""
    leaps = _leaps(values, 5 + 3 * step / HOUR, step)
    return mask_of(leaps.starts, leaps.stops, values.size)


def _leaps(values: np.ndarray, least: float, step: int, *, circular: bool = False) -> _Leaps:
    """Excursions of one record, or up to three within half an hour, that end where they began."""
    change = np.diff(values)
    large = np.flatnonzero(np.abs(change) >= least)
    large = large[np.abs(_arc(change[large], circular)) >= least]
    out, back = large[:-1], large[1:]
    brief = back - out <= np.clip(HOUR // 2 // step, 1, 3)
    out, back = out[brief], back[brief]
    rise, fall = _arc(change[out], circular), _arc(change[back], circular)
    size = np.minimum(np.abs(rise), np.abs(fall))
    returns = np.abs(_arc(values[back + 1] - values[out], circular)) <= size / 2
    nearby = np.concatenate([out[:, None] - _CONTEXT, back[:, None] + _CONTEXT], axis=1)
    usual = median(np.abs(_arc(at(change, nearby), circular)), axis=1)
    found = returns & (size >= _TIMES_THE_USUAL_STEP * usual)
    # Between two spikes that are close together, the good records look like a third.
    follows = np.r_[False, (out[1:] == back[:-1]) & found[:-1]][: found.size]
    position = np.arange(found.size)
    found &= (position - np.maximum.accumulate(np.where(follows, 0, position))) % 2 == 0
    return _Leaps(out[found] + 1, back[found] + 1, np.copysign(size, rise)[found])


def _witnesses(
    leaps: _Leaps, others: Sequence[np.ndarray], *, circular: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Whether another sensor recorded each leap's time, and whether one made a third of it."""
    watched, shared = np.zeros((2, leaps.size.size), bool)
    for other in others:
        for inside, outside in ((leaps.starts, leaps.starts - 1), (leaps.stops - 1, leaps.stops)):
            change = _arc(other[inside] - other[outside], circular)
            watched |= ~np.isnan(change)
            along = np.abs(change) if circular else change * np.sign(leaps.size)
            shared |= along >= np.abs(leaps.size) / 3
    return watched, shared


def _arc(change: np.ndarray, circular: bool) -> np.ndarray:
    return angles.difference(change, 0.0) if circular else change


def _mask(leaps: _Leaps, chosen: np.ndarray, size: int) -> np.ndarray:
    return mask_of(leaps.starts[chosen], leaps.stops[chosen], size)
