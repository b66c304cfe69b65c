"""The protocol's search for flanks around missing periods (CNO wind and solar QC §4).

The tables here are days x slots. The search gives each gap a mean, a deviation and an origin;
``protocol`` draws from them.
"""

import numpy as np
from numba import njit

from windres.model.flags import Origin

_MEAN = int(Origin.ADJACENT_DAYS_MEAN)
_DRAW = int(Origin.NORMAL_DRAW)
_NEAREST = int(Origin.NEAREST_DAYS)
_NEARLY_OPPOSITE = 179.0


@njit(nogil=True, cache=True)
def describe_gaps(
    values: np.ndarray,
    wanted: np.ndarray,
    openings: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    circular: bool,
    sample: np.ndarray,
    cells: np.ndarray,
    mean: np.ndarray,
    deviation: np.ndarray,
    origin: np.ndarray,
) -> int:
    """Lists the ``wanted`` cells in the last four, ticks them off, and returns their number.

    ``openings`` has the flat cell where each gap starts, in order. ``first`` and ``last`` are
    each slot's days within the station's period, and ``sample`` is room for a slot's values.
    A slot without any value is left out.
    """
    at, found, slots = np.int64(0), 0, values.shape[1]
    while at < openings.size:
        day, slot = divmod(openings[at], slots)
        end, stop = _gap_end(values, last, slot, day), slot + 1
        at += 1
        # Adjacent slots that miss the same days are one period.
        while at < openings.size and stop < slots and openings[at] == day * slots + stop:
            if _gap_end(values, last, stop, day) != end:
                break
            at, stop = at + 1, stop + 1
        joint_start, joint_finish = _grow(values, first, last, slot, stop, day, end)
        for own in range(slot, stop):
            gap = day
            while gap <= end and not wanted[gap, own]:
                gap += 1
            if gap > end:
                continue
            start, finish = joint_start, joint_finish
            if start < 0 and stop - slot > 1:
                start, finish = _grow(values, first, last, own, own + 1, day, end)
            if start < 0:
                start, finish, how = day, end, _NEAREST
            else:
                how = _MEAN if start == finish else _DRAW
            size = _nearest_values(values, own, start, finish, sample)
            if size == 0:
                continue
            centre = _mean(sample, size, circular)
            spread = _deviation(sample, size, centre, circular) if finish > start else 0.0
            for gap in range(start, finish + 1):
                if wanted[gap, own]:
                    cells[found], origin[found] = gap * slots + own, how
                    mean[found], deviation[found] = centre, spread
                    wanted[gap, own] = False
                    found += 1
    return found


@njit(nogil=True, cache=True)
def _gap_end(values: np.ndarray, last: np.ndarray, slot: int, day: int) -> int:
    while day < last[slot] and np.isnan(values[day + 1, slot]):
        day += 1
    return day


@njit(nogil=True, cache=True)
def _grow(
    values: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    slot: int,
    stop: int,
    start: int,
    end: int,
) -> tuple[int, int]:
    """The period grown until its flanks are whole in these slots; -1 if it runs off the series."""
    while True:
        length = end - start + 1
        new_start, new_end = start, end
        for own in range(slot, stop):
            if start - length < first[own] or end + length > last[own]:
                return -1, -1
            for day in range(start - length, new_start):
                if np.isnan(values[day, own]):
                    new_start = day
                    break
            for day in range(end + length, new_end, -1):
                if np.isnan(values[day, own]):
                    new_end = day
                    break
        if new_start == start and new_end == end:
            return start, end
        start, end = new_start, new_end


@njit(nogil=True, cache=True)
def _nearest_values(values: np.ndarray, slot: int, start: int, end: int, sample: np.ndarray) -> int:
    """Collects the values of the 2 L valid days nearest to a period: its flanks, if whole."""
    needed, size, days = 2 * (end - start + 1), 0, values.shape[0]
    for distance in range(1, days):
        for day in (start - distance, end + distance):
            if size < needed and 0 <= day < days and not np.isnan(values[day, slot]):
                sample[size] = values[day, slot]
                size += 1
        if size == needed:
            break
    return size


@njit(nogil=True, cache=True)
def _mean(sample: np.ndarray, size: int, circular: bool) -> float:
    if circular and size == 2 and abs(_arc(sample[1] - sample[0])) < _NEARLY_OPPOSITE:
        return sample[0] + _arc(sample[1] - sample[0]) / 2  # most gaps; far quicker than sines
    total, sine, cosine = 0.0, 0.0, 0.0
    for index in range(size):
        total += sample[index]
        if circular:
            sine += np.sin(np.deg2rad(sample[index]))
            cosine += np.cos(np.deg2rad(sample[index]))
    return np.rad2deg(np.arctan2(sine, cosine)) if circular else total / size


@njit(nogil=True, cache=True)
def _deviation(sample: np.ndarray, size: int, centre: float, circular: bool) -> float:
    """The sample deviation; of directions, that of the short arcs from their mean."""
    squares = 0.0
    for index in range(size):
        offset = _arc(sample[index] - centre) if circular else sample[index] - centre
        squares += offset * offset
    return np.sqrt(squares / max(size - 1, 1))


@njit(nogil=True, cache=True)
def _arc(degrees: float) -> float:
    return degrees - 360 * np.rint(degrees * (1 / 360))
