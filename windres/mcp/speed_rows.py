"""The compiled loop that sorts a long reference into the protocol's bins."""

import numpy as np
from numba import njit


@njit(nogil=True, cache=True, error_model="numpy")
def add_speed_rows(
    speed: np.ndarray, width: float, last_edge: float, rows: int, sectors: int, numbers: np.ndarray
) -> None:
    """Turns sector numbers into bin numbers, in place; -1 without a speed or a sector."""
    for index in range(speed.size):
        row = np.floor(speed[index] / width) - (1.0 if speed[index] == last_edge else 0.0)
        row = rows - 1.0 if row >= rows else row
        known = (row >= 0) & (numbers[index] >= 0)
        numbers[index] = np.int32(row if known else 0.0) * sectors + numbers[index] if known else -1
