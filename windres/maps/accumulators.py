"""Compiled loops over (record, node) arrays. They add to arrays that the caller allocates."""

import numpy as np
from numba import njit

from windres.data.variables import BEYOND_ANY_WIND

# The exponent and the first five bits of a float32 number its bin: 32 bins for each doubling,
# from 1/32 to 128 m/s. Bin 0 holds the calms, and the last one the gaps.
SHIFT, FIRST_BIN, BINS = 18, (127 - 5) * 32, 12 * 32 + 2
SECTORS = 12
_NODES_IN_CACHE = 256
_TAN_15, _TAN_75 = np.float32(2 - 3**0.5), np.float32(2 + 3**0.5)
_FASTEST = np.float32(BEYOND_ANY_WIND)


@njit(nogil=True, cache=True, error_model="numpy")
def speeds(u: np.ndarray, v: np.ndarray, speed: np.ndarray) -> None:
    for record in range(u.shape[0]):
        x, y, out = u[record], v[record], speed[record]
        for node in range(x.size):
            out[node] = np.sqrt(x[node] * x[node] + y[node] * y[node])


@njit(nogil=True, cache=True, error_model="numpy")
def add_sectors(u: np.ndarray, v: np.ndarray, counts: np.ndarray) -> None:
    """Counts (node, sector) the sectors centred on north. The last column takes the rest."""
    numbers = np.empty(_NODES_IN_CACHE, np.uint32)
    for first in range(0, u.shape[1], _NODES_IN_CACHE):
        own = counts[first : first + _NODES_IN_CACHE]
        for record in range(u.shape[0]):
            x, y = u[record, first : first + len(own)], v[record, first : first + len(own)]
            for node in range(x.size):
                across, along = abs(x[node]), abs(y[node])
                turn = (across > _TAN_15 * along) + (across > along) + (across > _TAN_75 * along)
                turn = 6 - turn if y[node] > 0 else turn
                turn = SECTORS - turn if (x[node] > 0) & (turn > 0) else turn
                known = (across + along > 0) & (across <= _FASTEST) & (along <= _FASTEST)
                numbers[node] = turn if known else SECTORS
            for node in range(x.size):
                own[node, numbers[node]] += 1


@njit(nogil=True, cache=True, error_model="numpy")
def add_speeds(
    speed: np.ndarray, hours: np.ndarray, sums: np.ndarray, cubes: np.ndarray, bins: np.ndarray
) -> None:
    """``sums`` is (sum or count, hour, node), and ``bins`` is (node, bin)."""
    kept = np.empty(_NODES_IN_CACHE, np.float32)
    bits, numbers = kept.view(np.int32), np.empty(_NODES_IN_CACHE, np.uint32)
    for first in range(0, speed.shape[1], _NODES_IN_CACHE):
        stop = first + _NODES_IN_CACHE
        own, cube = bins[first:stop], cubes[first:stop]
        for record in range(speed.shape[0]):
            row = speed[record, first:stop]
            total, count = sums[0, hours[record], first:stop], sums[1, hours[record], first:stop]
            for node in range(row.size):
                known = (row[node] >= 0) & (row[node] <= _FASTEST)
                value = row[node] if known else np.float32(0)
                kept[node] = row[node] if known else np.float32(-1)
                total[node] += value
                count[node] += 1.0 if known else 0.0
                cube[node] += value * value * value
            for node in range(row.size):
                number = max((bits[node] >> SHIFT) - FIRST_BIN, 0) + 1 if bits[node] > 0 else 0
                numbers[node] = BINS - 1 if kept[node] < 0 else number
            for node in range(row.size):
                own[node, numbers[node]] += 1
