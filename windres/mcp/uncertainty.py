"""An interval for the long-term mean, and signs that the reference itself has changed."""

from typing import NamedTuple

import numpy as np

from windres.maths.arrays import group_mean, pearson
from windres.maths.timeaxis import TimeAxis
from windres.mcp.pairing import Pairing

CONFIDENCE = 0.9
_BLOCK_MONTHS = 3
_FEWEST_HOURS_IN_A_MONTH = 240
_SLOWEST_STEP_HOURS = 6
_FEWEST_YEARS = 3
# Of the largest t over all dates of change: 1 % of steady 10- to 30-year series exceed it.
_STEP_LIMIT = 3.6
_TREND_LIMIT = 2.6


class Uncertainty(NamedTuple):
    """Standard errors as shares of the mean, and the half-width of the interval."""

    sampling: float
    climate: float
    half_width: float


class Stability(NamedTuple):
    """Changes as shares of the mean; ``step_month`` counts from January 1970."""

    trend_per_decade: float = np.nan
    trend_is_significant: bool = False
    step: float = np.nan
    step_month: int = 0
    step_is_significant: bool = False


def _fewest(hours: np.ndarray) -> float:
    """How many of these hours make ten days: fewer, if they are three or six hours apart."""
    step = np.median(np.diff(hours[:10_000])) if hours.size > 1 else 1
    return _FEWEST_HOURS_IN_A_MONTH / min(float(step), _SLOWEST_STEP_HOURS)


def _monthly(
    values: np.ndarray, months: np.ndarray, hours: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Means of the months that have enough of the ``hours``, and which months these are."""
    if not months.size:
        return np.empty(0), np.empty(0, int)
    first = int(months[0])
    means, sizes = group_mean(values, months - first, int(months[-1]) - first + 1)
    kept = np.flatnonzero(sizes >= _fewest(hours))
    return means[kept], kept + first


def _anomalies(values: np.ndarray, months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Monthly means less the seasonal cycle, as shares of the mean."""
    means, months = _monthly(values, months, np.flatnonzero(~np.isnan(values)))
    if means.size < 12 * _FEWEST_YEARS or not means.mean() > 0:
        return np.empty(0), np.empty(0, int)
    return (means - group_mean(means, months % 12, 12)[0][months % 12]) / means.mean(), months


def absent_months(pairing: Pairing) -> list[int]:
    """The calendar months (1 to 12) with under ten days in common."""
    hours = np.bincount(pairing.months % 12, minlength=12)
    return (np.flatnonzero(hours < _fewest(pairing.hours)) + 1).tolist()


def uncertainty(
    pairing: Pairing, held_out: np.ndarray, long_term: np.ndarray
) -> Uncertainty | None:
    """None with under six months in common or under three years of reference."""
    from scipy.special import stdtrit

    _, y, _ = pairing.concurrent
    measured, months = _monthly(y, pairing.months, pairing.hours)
    predicted, _ = _monthly(held_out, pairing.months, pairing.hours)
    anomalies, _ = _anomalies(long_term, pairing.axis.local_months(pairing.site.utc_offset))
    count, years = measured.size, anomalies.size // 12
    if count < 2 * _BLOCK_MONTHS or not years or not measured.mean() > 0:
        return None

    residuals, fitted = (measured - predicted) / measured.mean(), 1
    if np.unique(months % 12).size == 12:
        # An error that comes and goes with the seasons averages out over whole years.
        phase = months * (np.pi / 6)
        cycle = np.stack([np.ones(count), np.sin(phase), np.cos(phase)], axis=1)
        residuals, fitted = residuals - cycle @ np.linalg.lstsq(cycle, residuals)[0], 3

    # The circular block bootstrap's variance of a mean has a closed form, so nothing is drawn.
    # Its blocks share one mean, which hides a block's worth of the variance.
    blocks = np.mean([np.roll(residuals, lag) for lag in range(_BLOCK_MONTHS)], axis=0)
    by_blocks = blocks.var() * _BLOCK_MONTHS / (count - _BLOCK_MONTHS)
    sampling = np.sqrt(max(by_blocks, residuals.var(ddof=fitted) / count))

    variability = anomalies[-12 * years :].reshape(years, 12).mean(axis=1).std(ddof=1)
    climate = variability / np.sqrt(years)

    total = np.sqrt(sampling**2 + climate**2)
    # Welch-Satterthwaite: the parts rest on few blocks and few years.
    parts = sampling**4 / (count / _BLOCK_MONTHS - 1) + climate**4 / (years - 1)
    factor = stdtrit(total**4 / parts, (1 + CONFIDENCE) / 2) if parts > 0 else 0.0
    return Uncertainty(float(sampling), float(climate), float(factor * total))


def stability(values: np.ndarray, axis: TimeAxis, utc_offset: float) -> Stability:
    """The least-squares trend of the monthly anomalies, and their most marked step."""
    anomalies, months = _anomalies(values, axis.local_months(utc_offset))
    count = anomalies.size
    if not count or anomalies.std() < 1e-9:
        return Stability()
    decades = (months - months.mean()) / 120
    trend = (decades * anomalies).sum() / (decades * decades).sum()
    trend_t = trend * np.sqrt((decades * decades).sum()) / _noise(anomalies - trend * decades)

    before = np.arange(12, count - 11)  # at least a year on each side
    sums = np.cumsum(anomalies)
    steps = (sums[-1] - sums[before - 1]) / (count - before) - sums[before - 1] / before
    weights = np.sqrt(before * (count - before) / count)
    best = int(np.argmax(np.abs(steps) * weights))
    level = steps[best] * (np.arange(count) >= before[best])
    step_t = steps[best] * weights[best] / _noise(anomalies - level)
    return Stability(
        float(trend),
        bool(abs(trend_t) > _TREND_LIMIT),
        float(steps[best]),
        int(months[before[best]]),
        bool(abs(step_t) > _STEP_LIMIT),
    )


def _noise(residuals: np.ndarray) -> float:
    """Their deviation, widened for the seasonal means taken out and for month-to-month memory."""
    memory = np.clip(np.nan_to_num(pearson(residuals[1:], residuals[:-1])), 0, 0.9)
    return float(max(residuals.std(ddof=13) * np.sqrt((1 + memory) / (1 - memory)), 1e-12))
