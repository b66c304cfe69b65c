"""Hourly means of the values present; directions as means of unit vectors."""

import numpy as np

from windres.maths import angles
from windres.maths.arrays import for_loops, group_sum
from windres.maths.timeaxis import HOUR, TimeAxis

_MOST_RECORDS_TO_UNROLL = 60


def hour_of(seconds: np.ndarray | int, step: int) -> np.ndarray:
    """The hour since 1970 that holds most of each interval (of its first hour, if longer)."""
    return np.floor_divide(np.add(seconds, (min(step, HOUR) - 1) // 2), HOUR)


def hourly_axis(axis: TimeAxis) -> TimeAxis:
    first = int(hour_of(axis.start, axis.step))
    size = int(hour_of(axis.end - axis.step, axis.step)) - first + 1 if axis.size else 0
    return TimeAxis(first * HOUR, HOUR, size)


def hourly_mean(
    values: np.ndarray, axis: TimeAxis, *, circular: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Means on ``hourly_axis(axis)``, and the share of each hour's records that is present."""
    means, counts = means_and_counts(values, axis, circular)
    return means, np.minimum(counts * axis.step / HOUR, 1.0)


def means_and_counts(
    values: np.ndarray, axis: TimeAxis, circular: bool
) -> tuple[np.ndarray, np.ndarray]:
    if axis.step == HOUR:
        return values.astype(np.float64, copy=False), values == values
    if not circular:
        sums, counts = _sums(values, axis)
        with np.errstate(invalid="ignore"):
            return sums / counts, counts
    (sine, counts), (cosine, _) = (_sums(part, axis) for part in angles.unit_vectors(values))
    means = angles.bearing(sine, cosine)
    means[sine * sine + cosine * cosine <= 1e-10] = np.nan  # opposite directions cancel
    return means, counts


def _sums(values: np.ndarray, axis: TimeAxis) -> tuple[np.ndarray, np.ndarray]:
    from windres.maths.compiled import hourly_sums

    hours, (records, rest) = hourly_axis(axis), divmod(HOUR, axis.step)
    if rest or records > _MOST_RECORDS_TO_UNROLL:
        numbers = hour_of(axis.seconds, axis.step) - hours.start // HOUR
        return group_sum(values, numbers, hours.size)
    if values.size != hours.size * records:
        lead = (axis.start + (axis.step - 1) // 2 - hours.start) // axis.step
        values = axis.move(values, axis.part(-lead, hours.size * records - lead))
    sums, counts = np.empty(hours.size), np.empty(hours.size)
    hourly_sums(for_loops(values), (0,) * records, sums, counts)
    return sums, counts
