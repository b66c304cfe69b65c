"""Weibull limits, and the range and step tests (thesis §2.2.6-§2.2.7)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windres.maths.weibull import fit_weibull, weibull_quantile
from windres.qc.battery.finding import SPEED_NOISE, Finding
from windres.qc.battery.resolution import is_coarse

PERCENTILES = (0.95, 0.999)
MIN_FIT_VALUES = 30
_GOLDEN_RATIO = 0.6180339887498949


@dataclass(frozen=True)
class Limits:
    """A fit, and the values above which a record is suspect and erroneous."""

    k: float = np.nan
    c: float = np.nan
    suspect: float = np.nan
    erroneous: float = np.nan
    reason: str = ""

    def results(self, name: str) -> dict[str, Any]:
        limits = [self.suspect, self.erroneous]
        return {f"{name}_k": self.k, f"{name}_c": self.c, f"{name}_limit": limits}


def fit_limits(values: np.ndarray, noise: float = SPEED_NOISE, rounding: float = 0.0) -> Limits:
    """From the values above ``noise``, which were rounded to multiples of ``rounding``, if given.

    Changes of 0, 1 or 2 whole m/s fit a Weibull with almost no tail. So they are spread evenly
    over the interval that they stand for, and pass a limit only if all of that interval does.
    """
    positive = values[values > noise]
    if positive.size < MIN_FIT_VALUES:
        return Limits(reason=f"fewer than {MIN_FIT_VALUES} positive values to fit")
    if np.ptp(positive) <= noise and not rounding:
        return Limits(reason="the values to fit are all equal")
    if rounding:
        ordered = np.sort(values[~np.isnan(values)])
        spread = np.arange(1, ordered.size + 1) * _GOLDEN_RATIO
        positive = np.abs(ordered + rounding * (spread - np.floor(spread) - 0.5))
    k, c = fit_weibull(positive)
    if np.isnan(k):
        return Limits(reason="the values to fit are all equal")
    suspect, erroneous = (float(weibull_quantile(k, c, p)) + rounding / 2 for p in PERCENTILES)
    return Limits(k, c, suspect, erroneous)


def change_limits(changes: np.ndarray, resolution: float) -> Limits:
    return fit_limits(changes, rounding=resolution if is_coarse(resolution) else 0.0)


def mark_ends(failed: np.ndarray, length: int) -> np.ndarray:
    """The first and last record of each failed window of ``length`` records."""
    marks = np.zeros(failed.size + length - 1, bool)
    marks[: failed.size] = failed
    marks[length - 1 :] |= failed
    return marks


def judge_windows(name: str, values: np.ndarray, limits: Limits, length: int) -> Finding:
    if limits.reason:
        return Finding(reason=limits.reason)
    return Finding(
        mark_ends(values > limits.suspect, length),
        mark_ends(values > limits.erroneous, length),
        limits.results(name),
    )


def check_range(speed: np.ndarray) -> Finding:
    return judge_windows("range", speed, fit_limits(speed), 1)


def check_step(speed: np.ndarray, resolution: float) -> Finding:
    changes = np.abs(np.diff(speed))
    return judge_windows("step", changes, change_limits(changes, resolution), 2)
