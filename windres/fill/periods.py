"""The protocol's search for flanks around missing periods (CNO wind and solar QC §4).

The search gives each gap a mean, a deviation and an origin; ``protocol`` draws from them. A period
is given by its ``start`` and ``end`` records, which lie whole days of ``slots`` records apart.
"""

from typing import Any

import numpy as np
from numba import njit

from windres.data.flags import Origin

_MEAN = int(Origin.ADJACENT_DAYS_MEAN)
_DRAW = int(Origin.NORMAL_DRAW)
_NEAREST = int(Origin.NEAREST_DAYS)
_NEARLY_OPPOSITE = 179.0


@njit(nogil=True, cache=True)
def describe_gaps(
    values: np.ndarray,
    wanted: np.ndarray,
    openings: np.ndarray,
    slots: int,
    lead: int,
    circular: bool,
    sample: np.ndarray,
    records: np.ndarray,
    mean: np.ndarray,
    deviation: np.ndarray,
    origin: np.ndarray,
) -> int:
    """Lists the ``wanted`` records in the last four, ticks them off, and returns their number.

    ``openings`` are the records where a slot's gap starts, in order, and ``lead`` is the first
    record's slot. ``sample`` is room for a slot's values. A slot without any value is left out.
    """
    at, found = np.int64(0), 0
    one: Any = np.int64(1)  # for a literal, Numba would compile the search a second time
    while at < openings.size:
        opening, width = openings[at], one
        close = _gap_end(values, slots, opening)
        # Adjacent slots that miss the same days are one period.
        while (
            at + width < openings.size
            and openings[at + width] == opening + width
            and (opening + width + lead) % slots != 0
            and _gap_end(values, slots, opening + width) == close + width
        ):
            width += 1
        at += width
        joint_start, joint_end = _grow(values, slots, width, opening, close)
        for own in range(width):
            gap = opening + own
            while gap <= close + own and not wanted[gap]:
                gap += slots
            if gap > close + own:
                continue
            start, end = joint_start + own, joint_end + own
            whole = joint_start >= 0
            if not whole and width > 1:
                start, end = _grow(values, slots, one, opening + own, close + own)
                whole = start >= 0
            if whole:
                how = _MEAN if start == end else _DRAW
            else:
                start, end, how = opening + own, close + own, _NEAREST
            size = _nearest_values(values, slots, start, end, sample)
            if size == 0:
                continue
            centre = _mean(sample, size, circular)
            spread = _deviation(sample, size, centre, circular) if end > start else 0.0
            gap = start
            while gap <= end:
                if wanted[gap]:
                    records[found], origin[found] = gap, how
                    mean[found], deviation[found] = centre, spread
                    wanted[gap] = False
                    found += 1
                gap += slots
    return found


@njit(nogil=True, cache=True)
def _gap_end(values: np.ndarray, slots: int, record: int) -> int:
    while record + slots < values.size and np.isnan(values[record + slots]):
        record += slots
    return record


@njit(nogil=True, cache=True)
def _grow(values: np.ndarray, slots: int, width: int, start: int, end: int) -> tuple[int, int]:
    """The period grown until its flanks are whole in ``width`` slots; -1 if they do not fit."""
    while True:
        length = end - start + slots
        if start - length < 0 or end + length + width > values.size:
            return -1, -1
        new_start, new_end = start, end
        for own in range(width):
            before, after = start - length, end + length
            while before < new_start and not np.isnan(values[before + own]):
                before += slots
            while after > new_end and not np.isnan(values[after + own]):
                after -= slots
            new_start, new_end = before, after
        if new_start == start and new_end == end:
            return start, end
        start, end = new_start, new_end


@njit(nogil=True, cache=True)
def _nearest_values(
    values: np.ndarray, slots: int, start: int, end: int, sample: np.ndarray
) -> int:
    """Collects the values of the 2 L valid days nearest to a period: its flanks, if whole."""
    needed, size = 2 * (end - start + slots), 0
    while size * slots < needed and (start >= 0 or end < values.size):
        start, end = start - slots, end + slots
        for record in (start, end):
            if size * slots < needed and 0 <= record < values.size and not np.isnan(values[record]):
                sample[size] = values[record]
                size += 1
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
