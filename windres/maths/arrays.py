"""Small array routines that several kernels need."""

from typing import Any

import numpy as np


def runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Starts and stops (exclusive) of the stretches of True."""
    framed = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(framed[1:] != framed[:-1])
    return edges[::2], edges[1::2]


def cover(starts: np.ndarray, stops: np.ndarray, size: int) -> np.ndarray:
    """A mask that is True inside any [start, stop); they may overlap."""
    if not len(starts):
        return np.zeros(size, bool)
    depth = np.bincount(starts, minlength=size + 1) - np.bincount(stops, minlength=size + 1)
    return np.cumsum(depth[:size]) > 0


def equal_runs(values: np.ndarray, length: int) -> np.ndarray:
    """A mask of the runs of at least ``length`` equal values, counted over the values present."""
    found = np.zeros(values.size, bool)
    # Half of such a run fills whole blocks of a quarter of its length, and those never rise.
    size = max(length // 4, 1)
    blocks = values[: values.size // size * size].reshape(-1, size)
    rises = np.zeros(len(blocks), bool)
    for column in range(1, min(size, 5)):  # the first few values rule out most blocks
        rises |= blocks[:, column] > blocks[:, column - 1]
    still = blocks[~rises]
    still = still[~(still[:, 1:] > still[:, :-1]).any(axis=1)]
    if np.count_nonzero(still == still) < length - 2 * size:
        return found
    present = ~np.isnan(values)
    kept = values[present]
    starts, stops = runs(kept[1:] == kept[:-1])
    long = stops - starts + 1 >= length
    found[present] = cover(starts[long], stops[long] + 1, kept.size)
    return found


def at(values: np.ndarray, index: np.ndarray) -> np.ndarray:
    """The values at these indices; NaN beyond the record."""
    return np.where((index >= 0) & (index < values.size), values.take(index, mode="clip"), np.nan)


def for_loops(values: np.ndarray, dtype: Any = None) -> np.ndarray:
    """Contiguous and writeable: Numba would compile a loop anew for any other kind of array."""
    values = np.asarray(values, dtype, "C")
    return values if values.flags.writeable else values.copy()


def ratio(numerator: np.ndarray | float, denominator: np.ndarray | float) -> np.ndarray:
    """The quotient, NaN where the denominator is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        quotient = np.asarray(np.divide(numerator, denominator))
    np.copyto(quotient, np.nan, where=np.equal(denominator, 0))
    return quotient


def group_sum(values: np.ndarray, groups: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Sum and number of the values present in each group; group -1 is left out."""
    from windres.maths.compiled import group_sums

    values = for_loops(values, np.result_type(values.dtype, np.float32))
    sums, sizes = np.zeros(count), np.zeros(count, np.intp)
    group_sums(values, for_loops(groups, np.intp), sums, sizes)
    return sums, sizes


def group_mean(values: np.ndarray, groups: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """As ``group_sum``, with the mean."""
    sums, sizes = group_sum(values, groups, count)
    return ratio(sums, sizes), sizes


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
