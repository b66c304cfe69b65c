"""What the holes of a reference do to the mean of the long-term series."""

import numpy as np

from windres.maths.arrays import group_mean, mean
from windres.maths.timeaxis import TimeAxis

# A cycle of 20 % in the speed then moves the mean by 1 %.
_ONE_SIDED = 0.05


def _span(values: np.ndarray, axis: TimeAxis, utc_offset: float) -> tuple[np.ndarray, np.ndarray]:
    """From the first value to the last: the values, and their month-hour cells."""
    present = np.flatnonzero(~np.isnan(values))
    span = slice(present[0], present[-1] + 1) if present.size else slice(0)
    return values[span], axis.month_hour(utc_offset)[span].astype(np.intp)


def are_one_sided(values: np.ndarray, axis: TimeAxis, utc_offset: float) -> bool:
    """Whether the holes pull the values' centre towards one season, or one part of the day."""
    values, cells = _span(values, axis, utc_offset)
    if not (absent := np.isnan(values)).any():
        return False
    had, due = (np.bincount(own, minlength=288) / own.size for own in (cells[~absent], cells))
    month, hour = np.divmod(np.arange(288), 24)
    waves = np.exp(2j * np.pi * np.array([month / 12, hour / 24]))
    return bool(np.abs(waves @ (had - due)).max() > _ONE_SIDED)


def mean_over_holes(values: np.ndarray, axis: TimeAxis, utc_offset: float) -> float:
    """The mean, in which each hole counts as the mean of its month and hour."""
    return mean(_filled(*_span(values, axis, utc_offset)))


def mended_months(values: np.ndarray, axis: TimeAxis, utc_offset: float) -> np.ndarray:
    """Months that have most of their hours, with their holes filled likewise; NaN in the others."""
    if not (absent := np.isnan(values)).any():
        return values
    months = axis.local_months(utc_offset)
    months = (months - months[0]).astype(np.intp)
    kept = np.bincount(months, absent) < np.bincount(months) / 2
    cells = axis.month_hour(utc_offset).astype(np.intp)
    return np.where(kept[months], _filled(values, cells), np.nan)


def _filled(values: np.ndarray, cells: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), group_mean(values, cells, 288)[0][cells], values)
