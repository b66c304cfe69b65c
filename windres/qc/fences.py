"""The compiled loops of the quartile test: records into groups, and against their fences."""

import numpy as np
from numba import njit


@njit(nogil=True, cache=True)
def deal(values: np.ndarray, cells: np.ndarray, table: np.ndarray) -> None:
    """Each value into its cell of a flat table. A gap becomes infinity, which sorts last."""
    for index in range(values.size):
        value = values[index]
        table[cells[index]] = value if value == value else np.float32(np.inf)


@njit(nogil=True, cache=True, fastmath={"reassoc"})
def sum_rows(table: np.ndarray, sums: np.ndarray) -> None:
    """Of the values present."""
    for row in range(sums.size):
        total = 0.0
        for at in range(table.shape[1]):
            value = float(table[row, at])
            total += value if value == value else 0.0
        sums[row] = total


@njit(nogil=True, cache=True)
def read_quartiles(
    table: np.ndarray, centres: np.ndarray, quartiles: np.ndarray, sizes: np.ndarray
) -> None:
    """Of each sorted row's finite values.

    Where there is a centre, they are counted from opposite it, and given within 180° of it.
    """
    for row in range(sizes.size):
        size = sizes[row] = _count_below(table, row, np.inf)
        centre = centres[row]
        opposite = centre - 180 if centre > 180 else centre + 180
        before = _count_below(table, row, opposite)
        for which in range(2 if size else 0):
            position = (size - 1) * (0.25 + 0.5 * which)
            low = high = 0.0
            for rank in (int(position), min(int(position) + 1, size - 1)):
                value = table[row, (rank + before) % size]
                turn = (360.0 if value < opposite else 0.0) - (360.0 if centre <= 180 else 0.0)
                low, high = high, value + turn
            quartiles[which, row] = low + (high - low) * (position - int(position))


@njit(nogil=True, cache=True)
def _count_below(table: np.ndarray, row: int, limit: float) -> int:
    low, high = 0, table.shape[1]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if table[row, middle] < limit else (low, middle)
    return low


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
