"""Compiled loops for what every station needs dozens of times.

They fill arrays that the caller allocates: Numba compiles that several times faster, and the first
run after installing waits for it.
"""

import numpy as np
from numba import njit


@njit(nogil=True, cache=True)
def hourly_sums(
    values: np.ndarray, hour: tuple[int, ...], sums: np.ndarray, counts: np.ndarray
) -> None:
    """Sum and number of the values present in each whole hour.

    ``hour`` has an item per record. A tuple's length is known to the compiler, which can then
    take several hours at once.
    """
    for index in range(sums.size):
        total = count = 0.0
        for at in range(len(hour)):
            value = np.float64(values[index * len(hour) + at])
            total += value if value == value else 0.0
            count += 1.0 if value == value else 0.0
        sums[index], counts[index] = total, count


@njit(nogil=True, cache=True)
def centred_sums(x: np.ndarray, y: np.ndarray, groups: np.ndarray, sums: np.ndarray) -> None:
    """Per group, added to zeros: size, the two means, and squares and products about them."""
    for index in range(x.size):
        if groups[index] >= 0:
            sums[groups[index], 0] += 1
            sums[groups[index], 1] += x[index]
            sums[groups[index], 2] += y[index]
    for group in range(sums.shape[0]):
        for part in (1, 2):
            sums[group, part] = sums[group, part] / sums[group, 0] if sums[group, 0] else np.nan
    for index in range(x.size):
        group = groups[index]
        if group >= 0:
            dx, dy = x[index] - sums[group, 1], y[index] - sums[group, 2]
            sums[group, 3] += dx * dx
            sums[group, 4] += dy * dy
            sums[group, 5] += dx * dy


@njit(nogil=True, cache=True, error_model="numpy")
def sectors(degrees: np.ndarray, count: int, centred: bool, numbers: np.ndarray) -> None:
    shift, beyond = (0.5, 0.0) if centred else (0.0, count - 1.0)
    for index in range(degrees.size):
        number = np.floor(np.float64(degrees[index]) * count / 360 + shift)
        number = beyond if number >= count else number
        numbers[index] = np.int32(number if number >= 0 else -1.0)


@njit(nogil=True, cache=True)
def on_lines(
    x: np.ndarray, groups: np.ndarray, slope: np.ndarray, intercept: np.ndarray, y: np.ndarray
) -> None:
    """Each x on its group's line. Group -1 takes the last."""
    for index in range(x.size):
        y[index] = slope[groups[index]] * x[index] + intercept[groups[index]]


@njit(nogil=True, cache=True, boundscheck=True)
def group_sums(
    values: np.ndarray, groups: np.ndarray, sums: np.ndarray, counts: np.ndarray
) -> None:
    """Of the values present, added to zeros. Group -1 is left out."""
    for index in range(values.size):
        if groups[index] >= 0 and values[index] == values[index]:
            sums[groups[index]] += values[index]
            counts[groups[index]] += 1


@njit(nogil=True, cache=True)
def direction_sums(terms: np.ndarray, groups: np.ndarray, sums: np.ndarray) -> None:
    """``terms`` has the sine and cosine of two directions, and the square of their difference.

    Per group, added to zeros: the size, those terms, and the products of the first four.
    """
    for index in range(groups.size):
        if groups[index] >= 0:
            a, b, c, d = terms[0, index], terms[1, index], terms[2, index], terms[3, index]
            square = terms[4, index]
            own = 1.0, a, b, c, d, square, a * c, a * d, b * c, b * d, a * a, a * b, c * c, c * d
            for column, term in enumerate(own):
                sums[groups[index], column] += term
