"""Wind speed at a height, from the speeds of the same records at two others."""

from collections.abc import Sequence

import numpy as np

# Near a calm the exponent has no bound, and would carry a speed beyond any real one.
_STEEPEST = 1.0


def nearest_two(heights: Sequence[float], height: float) -> list[float]:
    """The heights around this one, or else the two nearest; the nearer by log height first."""
    levels = sorted(heights)
    upper = int(np.clip(np.searchsorted(levels, height), 1, len(levels) - 1))
    return sorted(levels[upper - 1 : upper + 1], key=lambda level: abs(np.log(level / height)))


def through(
    near: np.ndarray, far: np.ndarray, heights: Sequence[float], height: float
) -> np.ndarray:
    """``near (height / h)^α``, with each record's own α. Beyond the two heights, |α| ≤ 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        exponent = np.log(far / near)
        exponent /= float(np.log(heights[1] / heights[0]))
        if not min(heights) <= height <= max(heights):
            exponent.clip(-_STEEPEST, _STEEPEST, out=exponent)
        exponent *= float(np.log(height / heights[0]))
        speed = np.multiply(np.exp(exponent, out=exponent), near, out=exponent)
    speed[near == 0] = 0
    return speed
