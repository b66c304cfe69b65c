"""Array routines on spells: ordered stretches [start, stop) of records."""

import numpy as np

from windres.maths.arrays import group_mean

Spells = tuple[np.ndarray, np.ndarray]


def records(seconds: float, step: int, at_least: int = 1) -> int:
    """How many records span a duration."""
    return max(int(np.ceil(seconds / step)), at_least)


def members(starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The indices in the spells. Faults are rare, so this is cheaper than a pass over all."""
    lengths = stops - starts
    return np.arange(lengths.sum()) + np.repeat(stops - np.cumsum(lengths), lengths)


def mask_of(starts: np.ndarray, stops: np.ndarray, size: int) -> np.ndarray:
    """True inside the spells, which may overlap or reach beyond the record."""
    mask = np.zeros(size, bool)
    mask[members(np.clip(starts, 0, size), np.clip(stops, 0, size))] = True
    return mask


def total(values: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The sum over each spell."""
    spell = np.repeat(np.arange(starts.size), stops - starts)
    return np.bincount(spell, values[members(starts, stops)], starts.size)


def average(values: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The mean of the values present in each spell, which may reach beyond the record."""
    starts, stops = np.clip(starts, 0, values.size), np.clip(stops, 0, values.size)
    inside = values[members(starts, stops)]
    spell = np.repeat(np.arange(starts.size), stops - starts)
    return group_mean(inside, spell, starts.size)[0]


def sustained(bad: np.ndarray, good: np.ndarray, needed: int, bridge: int = 24) -> Spells:
    """Spells of at least ``needed`` bad records with no good one among them.

    Up to ``bridge`` records in a row may be neither, such as hours too calm to judge.
    """
    index = np.flatnonzero(bad)
    if not index.size:
        return index, index
    ends = (np.diff(np.searchsorted(np.flatnonzero(good), index)) > 0) | (
        np.diff(index) > bridge + 1
    )
    first, last = np.flatnonzero(np.r_[True, ends]), np.flatnonzero(np.r_[ends, True])
    enough = last - first + 1 >= needed
    return index[first[enough]], index[last[enough]] + 1


def median(table: np.ndarray, axis: int = 0) -> np.ndarray:
    """The median of the values present along an axis; NaN, without a warning, if none is."""
    if not table.shape[axis]:
        return np.full(np.delete(table.shape, axis), np.nan)
    ordered = np.sort(table, axis)
    count = np.count_nonzero(~np.isnan(table), axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, i, axis) for i in ((count - 1) // 2, count // 2))
    return (low + high).squeeze(axis) / 2


def scatter(anomaly: np.ndarray, lag: int = 60) -> float:
    """A standard deviation from the median change over ``lag`` hours, by default 2.5 days.

    Even a fault that lasts half of the record hardly inflates it.
    """
    change = np.abs(anomaly[lag:] - anomaly[:-lag])
    change = change[~np.isnan(change)]
    return 1.4826 / 2**0.5 * float(np.median(change)) if change.size else 0.0
