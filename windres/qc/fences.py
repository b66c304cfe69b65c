"""The compiled loops of the quartile test: records into groups, and against their fences."""

import numpy as np
from numba import njit


@njit(nogil=True, cache=True)
def deal(values: np.ndarray, cells: np.ndarray, table: np.ndarray) -> None:
    """Each value into its cell of a flat table. A gap becomes infinity, which sorts last."""
    for index in range(values.size):
        value = values[index]
        table[cells[index]] = value if value == value else np.float32(np.inf)


@njit(nogil=True, cache=True)
def search_rows(table: np.ndarray, limits: np.ndarray, counts: np.ndarray) -> None:
    """How many values of each sorted row are below its limit."""
    for row in range(limits.size):
        low, high = 0, table.shape[1]
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if table[row, middle] < limits[row] else (low, middle)
        counts[row] = low


@njit(nogil=True, cache=True, fastmath={"reassoc"})
def sum_rows(table: np.ndarray, counts: np.ndarray, sums: np.ndarray) -> None:
    """Of the first ``counts`` values of each row."""
    for row in range(counts.size):
        total = 0.0
        for at in range(counts[row]):
            total += table[row, at]
        sums[row] = total


@njit(nogil=True, cache=True)
def beyond_fences(
    values: np.ndarray, groups: np.ndarray, fences: np.ndarray, day: np.ndarray, beyond: np.ndarray
) -> None:
    """``fences`` has the low, high and centre of each group; a centre makes the values circular.

    ``day`` is room for those of a day's records. They hold all month, so no record looks them up.
    """
    slots, low, high, centre = day.shape[1], day[0], day[1], day[2]
    for start in range(0, values.size, slots):
        own, found = values[start : start + slots], beyond[start : start + slots]
        today, before = groups[start : start + slots], groups[max(start - slots, 0) :]
        changed = start == 0
        for at in range(today.size):
            changed |= today[at] != before[at]
        if changed:
            for at in range(today.size):
                for part in range(3):
                    day[part, at] = fences[part, today[at]]
        for at in range(own.size):
            offset = own[at] - centre[at]
            turn = (360.0 if offset < -180.0 else 0.0) - (360.0 if offset >= 180.0 else 0.0)
            found[at] = (own[at] + turn <= low[at]) | (own[at] + turn >= high[at])
