"""The compiled loop that undoes HDF5's shuffle filter."""

import numpy as np
from numba import njit


@njit(nogil=True, cache=True)
def interleave(planes: np.ndarray, words: np.ndarray) -> None:
    """Words of four bytes, from four planes with the lowest byte first."""
    first, second, third, fourth = planes[0], planes[1], planes[2], planes[3]
    for index in range(words.size):
        words[index] = first[index] | second[index] << 8 | third[index] << 16 | fourth[index] << 24
