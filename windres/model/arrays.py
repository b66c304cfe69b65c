"""Small array routines that several kernels need."""

from typing import Any

import numpy as np


def runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Starts and stops (exclusive) of the stretches of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def cover(starts: np.ndarray, stops: np.ndarray, size: int) -> np.ndarray:
    """A mask that is True inside any [start, stop); they may overlap."""
    if not len(starts):
        return np.zeros(size, bool)
    depth = np.bincount(starts, minlength=size + 1) - np.bincount(stops, minlength=size + 1)
    return np.cumsum(depth[:size]) > 0


def equal_runs(values: np.ndarray, length: int) -> np.ndarray:
    """A mask of the records in runs of at least ``length`` equal values; gaps end a run."""
    same = values[1:] == values[:-1]
    if np.count_nonzero(same) + 1 < length:
        return np.zeros(values.size, bool)
    starts, stops = runs(same)
    long = stops - starts + 1 >= length
    return cover(starts[long], stops[long] + 1, values.size)


def for_loops(values: np.ndarray, dtype: Any = None) -> np.ndarray:
    """Contiguous and writeable: Numba would compile a loop anew for any other kind of array."""
    return np.require(values, dtype, ["C", "W"])


def ratio(numerator: np.ndarray | float, denominator: np.ndarray | float) -> np.ndarray:
    """The quotient, NaN where the denominator is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.not_equal(denominator, 0), np.divide(numerator, denominator), np.nan)


def group_mean(values: np.ndarray, groups: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Mean and number of the values present in each group; group -1 is left out."""
    present = ~np.isnan(values) & (groups >= 0)
    groups = groups[present]
    sizes = np.bincount(groups, minlength=count)
    return ratio(np.bincount(groups, values[present], count), sizes), sizes


def mean(values: np.ndarray) -> float:
    """The mean of the values present, NaN if there is none."""
    present = values[~np.isnan(values)]
    return float(present.mean(dtype=np.float64)) if present.size else np.nan


def pairs(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The records that both have, in double precision."""
    both = ~(np.isnan(first) | np.isnan(second))
    return first[both].astype(np.float64, copy=False), second[both].astype(np.float64, copy=False)


def pearson(first: np.ndarray, second: np.ndarray) -> float:
    """Pairwise complete; NaN for under three pairs or a constant series."""
    x, y = pairs(first, second)
    if x.size < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return np.nan
    x, y = x - x.mean(), y - y.mean()
    return float((x * y).sum() / np.sqrt((x * x).sum() * (y * y).sum()))
