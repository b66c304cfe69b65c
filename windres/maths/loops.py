"""Compiled loops for what every station needs dozens of times.

They fill arrays that the caller allocates: Numba compiles that several times faster, and the first
run after installing waits for it.
"""

import math

import numpy as np
from numba import njit

# Taylor's series of the sine, for degrees up to 90: odd powers from 13 down.
_SINE = tuple(
    np.float32((-1) ** k * (np.pi / 2) ** (2 * k + 1) / math.factorial(2 * k + 1))
    for k in range(6, -1, -1)
)
# Odd powers from 17 down, for tangents up to 1 (Abramowitz and Stegun, 4.4.49).
_ARCTANGENT = (
    *(0.0028662257, -0.0161657367, 0.0429096138, -0.0752896400, 0.1065626393),
    *(-0.1420889944, 0.1999355085, -0.3333314528, 1.0),
)


@njit(nogil=True, cache=True, error_model="numpy", fastmath={"contract"})
def unit_vectors(degrees: np.ndarray, sine: np.ndarray, cosine: np.ndarray) -> None:
    """In single precision. Unlike the C library's sine, a polynomial takes eight values at once."""
    zero, quarter, half, full = np.float32(0), np.float32(90), np.float32(180), np.float32(360)
    for index in range(degrees.size):
        angle = degrees[index] - full * np.rint(degrees[index] * np.float32(1 / 360))
        size = abs(angle)
        x = (half - size if size > quarter else size) * np.float32(1 / 90)
        y = (quarter - size) * np.float32(1 / 90)
        of_x = of_y = zero
        for coefficient in _SINE:
            of_x, of_y = of_x * (x * x) + coefficient, of_y * (y * y) + coefficient
        sine[index], cosine[index] = of_x * (-x if angle < zero else x), of_y * y


@njit(nogil=True, cache=True, error_model="numpy", fastmath={"contract"})
def polar(
    east: np.ndarray, north: np.ndarray, sign: float, length: np.ndarray, degrees: np.ndarray
) -> None:
    """Length and direction of ``sign`` times each vector, in [0, 360] and good to 1e-6°."""
    for index in range(east.size):
        x, y = sign * east[index], sign * north[index]
        length[index] = np.sqrt(east[index] * east[index] + north[index] * north[index])
        across, along = abs(x), abs(y)
        steep = across > along
        tangent = (along if steep else across) / ((across if steep else along) + 1e-300)
        angle = 0.0
        for coefficient in _ARCTANGENT:
            angle = angle * (tangent * tangent) + coefficient
        angle *= tangent * (180 / np.pi)
        # Mirrored from the first eighth of the circle into its own.
        angle = 90 - angle if steep else angle
        angle = 180 - angle if math.copysign(1, y) < 0 else angle
        degrees[index] = 360 - angle if x < 0 else angle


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
