"""A linear trend, with an interval that allows for autocorrelation."""

from typing import NamedTuple

import numpy as np

from windres.maths.arrays import ratio

CONFIDENCE = 0.95
_MOST_MEMORY = 0.95


class Trend(NamedTuple):
    """The change per record, and the ends of its interval."""

    slope: np.ndarray
    low: np.ndarray
    high: np.ndarray


def linear_trend(values: np.ndarray, seasons: int = 1) -> Trend:
    """Least squares along the first axis, with a mean of its own for each of the ``seasons``.

    The residuals' lag-1 autocorrelation ρ shrinks the degrees of freedom by (1 - ρ) / (1 + ρ).
    NaN is a gap. The result is NaN with under three values, or under two for each season.
    """
    from scipy.special import stdtrit

    rest = values.shape[1:]
    padding = np.full((-len(values) % seasons, *rest), np.nan)
    y = np.concatenate([values, padding]).reshape(
        len(values) // seasons + bool(len(padding)), seasons, *rest
    )
    present = y == y
    numbers = np.arange(len(y) * seasons).reshape(len(y), seasons, *[1] * len(rest))
    sizes = present.sum(axis=0)

    def anomalies(own: np.ndarray) -> np.ndarray:
        centred = own - ratio(np.where(present, own, 0).sum(axis=0), sizes)
        return np.where(present, centred, 0).reshape(len(y) * seasons, *rest)

    x, anomaly, count = anomalies(numbers), anomalies(y), sizes.sum(axis=0)
    spread = (x * x).sum(axis=0)
    slope = np.where(count >= max(3, 2 * seasons), ratio((x * anomaly).sum(axis=0), spread), np.nan)
    residuals = anomaly - slope * x
    squares = (residuals * residuals).sum(axis=0)
    memory = np.nan_to_num(ratio((residuals[1:] * residuals[:-1]).sum(axis=0), squares))
    # Fitting a line takes some of the autocorrelation out of its residuals.
    memory = np.clip(memory + (2 + 4 * memory) / np.maximum(count, 1), 0, _MOST_MEMORY)
    free = count - np.count_nonzero(sizes, axis=0) - 1
    free = np.maximum(free * (1 - memory) / (1 + memory), 1)
    half = stdtrit(free, (1 + CONFIDENCE) / 2) * np.sqrt(ratio(squares / free, spread))
    return Trend(slope, slope - half, slope + half)
