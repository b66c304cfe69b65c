"""The compiled loops of the correlation kernel. Arrays are (time, series); NaN is a gap."""

import numpy as np
from numba import njit

# Columns whose running sums over a stretch fit in the processor's cache.
_STRIP = 128


@njit(nogil=True, cache=True)
def linear_terms(
    values: np.ndarray,
    centre: np.ndarray,
    weights: np.ndarray,
    terms: np.ndarray,
    moments: np.ndarray,
) -> None:
    """With x centred, fills ``terms`` with [w x] and ``moments`` with [w, w x, w x²]."""
    for time in range(values.shape[0]):
        for series in range(values.shape[1]):
            weight = weights[time, series]
            x = values[time, series] - centre[series] if weight > 0 else 0.0
            terms[time, 0, series] = weight * x
            moments[time, 0, series] = weight
            moments[time, 1, series] = weight * x
            moments[time, 2, series] = weight * x * x


@njit(nogil=True, cache=True)
def circular_terms(
    sines: np.ndarray,
    cosines: np.ndarray,
    weights: np.ndarray,
    terms: np.ndarray,
    moments: np.ndarray,
) -> None:
    """Fills ``terms`` with [w cos, w sin] and ``moments`` with [w, w cos sin, w sin²]."""
    for time in range(sines.shape[0]):
        for series in range(sines.shape[1]):
            weight = weights[time, series]
            sine = np.float64(sines[time, series]) if weight > 0 else 0.0
            cosine = np.float64(cosines[time, series]) if weight > 0 else 0.0
            # One Newton step makes cos² + sin² = 1 hold in double precision.
            scale = 1.5 - 0.5 * (sine * sine + cosine * cosine)
            sine, cosine = sine * scale, cosine * scale
            terms[time, 0, series] = weight * cosine
            terms[time, 1, series] = weight * sine
            moments[time, 0, series] = weight
            moments[time, 1, series] = weight * cosine * sine
            moments[time, 2, series] = weight * sine * sine


def add_by_parts(weights: np.ndarray, moments: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """``sums += weights.T @ moments``, for weights that seldom change in time.

    Summation by parts: each drop in a weight multiplies the running sum of the moments, so the
    work follows the edges of the gaps, not the records. Returns the plain sums of the moments.
    """
    length, size = weights.shape
    times, drops = np.empty((size, length + 3), np.uint32), np.empty((size, length + 3))
    counts, totals = np.zeros(size, np.intp), np.empty(moments.shape[1])
    _find_drops(weights, times, drops, counts)
    _add_drops(times, drops, counts, moments, np.zeros((length + 1, _STRIP)), sums, totals)
    return totals


@njit(nogil=True, cache=True, fastmath={"contract"})
def _add_drops(
    times: np.ndarray,
    drops: np.ndarray,
    counts: np.ndarray,
    moments: np.ndarray,
    running: np.ndarray,
    sums: np.ndarray,
    totals: np.ndarray,
) -> None:
    length, columns = moments.shape
    for first in range(0, columns, _STRIP):
        width = min(_STRIP, columns - first)
        for time in range(length):
            before, after, row = running[time], running[time + 1], moments[time, first:]
            for column in range(width):
                after[column] = before[column] + row[column]
        for column in range(width):
            totals[first + column] = running[length, column]
        for series in range(counts.size):
            own, at, by = sums[series, first:], times[series], drops[series]
            # Four drops a pass spare three of four stores; those past the count are 0.
            for n in range(0, counts[series], 4):
                a, b, c, d = at[n], at[n + 1], at[n + 2], at[n + 3]
                p, q, r, s = by[n], by[n + 1], by[n + 2], by[n + 3]
                for column in range(width):
                    own[column] += (p * running[a, column] + q * running[b, column]) + (
                        r * running[c, column] + s * running[d, column]
                    )


@njit(nogil=True, cache=True)
def _find_drops(
    weights: np.ndarray, times: np.ndarray, drops: np.ndarray, counts: np.ndarray
) -> None:
    """For each series, after how many records its weight drops, by how much, and how often."""
    length, size = weights.shape
    for time in range(1, length + 1):
        for series in range(size):
            before = weights[time - 1, series]
            after = weights[time, series] if time < length else 0.0
            if before != after:
                times[series, counts[series]] = time
                drops[series, counts[series]] = np.float64(before) - after
                counts[series] += 1
    for series in range(size):
        for padding in range(counts[series], counts[series] + 3):
            times[series, padding], drops[series, padding] = 0, 0.0
