"""The two-parameter Weibull distribution: shape ``k`` and scale ``c``."""

import math

import numpy as np

_MAX_STEPS = 200
# Newton's error after a step is about the square of that step.
_LAST_STEP = 1e-5
# Logarithms closer than this are one value and its rounding noise, even in single precision.
_NO_SPREAD = 1e-6


def fit_weibull(values: np.ndarray) -> tuple[float, float]:
    """Maximum-likelihood shape and scale of the positive, finite values.

    ``1/k = sum(v^k ln v) / sum(v^k) - mean(ln v)`` and ``c = mean(v^k)^(1/k)`` (Sáenz Arrarás
    2014, Eq. 2-3); ``c`` has the unit of the values. Both are NaN unless two values differ.
    """
    values = np.asarray(values).ravel()
    if not (values.size and values.min() > 0 and values.max() < np.inf):
        values = values[(values > 0) & (values < np.inf)]
    logs = np.log(values, dtype=np.float64)
    if logs.size < 2:
        return np.nan, np.nan
    top = float(logs.max())
    logs -= top  # powers of values up to 1 cannot overflow
    if logs.min() > -_NO_SPREAD:
        return np.nan, np.nan
    mean = float(logs.mean())
    # Single precision is three times faster, and leaves one step for double precision to take.
    single = logs.astype(np.float32)
    variance = float(np.einsum("i,i", logs, logs)) / logs.size - mean * mean
    guess = max(math.pi / math.sqrt(6 * variance), -1 / mean)
    rough, _ = _solve(single, mean, guess, 1e-3)
    shape, log_mean_power = _solve(logs, mean, rough, _LAST_STEP)
    return shape, math.exp(top + log_mean_power / shape)


def weibull_quantile(k: float, c: float, p: float) -> float:
    """The value that a share ``p`` (0 to 1) stays under: ``c (-ln(1 - p))^(1/k)``."""
    with np.errstate(over="ignore", divide="ignore"):
        return c * np.power(-np.log1p(-p), np.divide(1.0, k))


def _solve(logs: np.ndarray, mean: float, shape: float, last_step: float) -> tuple[float, float]:
    """The root of Eq. 2, and ln mean(v^k) there, by Newton's method in a shrinking bracket."""
    low, high = -1 / mean * (1 - 1e-6), math.inf
    powers = np.empty_like(logs)
    for _ in range(_MAX_STEPS):
        with np.errstate(under="ignore"):
            np.exp(np.multiply(logs, shape, out=powers), out=powers)
            total = float(powers.sum())
            first = float(np.multiply(powers, logs, out=powers).sum()) / total
            second = float(np.einsum("i,i", powers, logs)) / total
        variance = max(second - first * first, 0.0)
        excess = first - mean - 1 / shape
        step = -excess / (variance + 1 / shape**2)
        if abs(step) <= last_step * shape:
            break
        low, high = (shape, high) if excess < 0 else (low, shape)
        shape = shape + step if low < shape + step < high else (low + high) / 2
    return shape + step, math.log(total / logs.size) + step * (first + step * variance / 2)
