"""The tests on sliding three-hour windows (thesis §2.2.10)."""

from dataclasses import dataclass

import numpy as np

from windres.maths import angles
from windres.maths.arrays import cover
from windres.maths.timeaxis import HOUR
from windres.qc.battery.finding import LIGHT_AIR, SPEED_NOISE, Finding
from windres.qc.battery.limits import change_limits, fit_limits, judge_windows, mark_ends
from windres.qc.battery.resolution import is_coarse

_WINDOW = 3 * HOUR
# A peak needs a record on each side; a few steady records are common in sound data.
_FEWEST_RECORDS = 3
_FEWEST_FOR_STEADINESS = 9
_STEADY_SPEED = 0.1
_STEADY_DIRECTION = 1.0
_DIRECTION_NOISE = 2e-4


@dataclass(frozen=True)
class Windows:
    """``valid[i]``: the ``length`` records from i on are all there, and all above 1.5 m/s."""

    length: int
    valid: np.ndarray
    reason: str = ""

    def ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and last value of each window; the first is NaN unless it is valid."""
        return np.where(self.valid, values[: self.valid.size], np.nan), values[self.length - 1 :]


def find_windows(usable: np.ndarray, step: int, what: str) -> Windows:
    length = _WINDOW // step
    if length < _FEWEST_RECORDS:
        return Windows(length, usable[:0], f"3 h hold fewer than {_FEWEST_RECORDS} records")
    valid = ~sliding_max(~usable, length)
    return Windows(length, valid, "" if valid.any() else f"no 3 h with {what} above 1.5 m/s")


def sliding_max(values: np.ndarray, length: int) -> np.ndarray:
    """The maximum of each window that fits, by doubling; NaN if it holds a gap."""
    covered = 1
    while covered < length:
        shift = min(covered, length - covered)
        values = np.maximum(values[:-shift], values[shift:])
        covered += shift
    return values


def check_speed_trends(speed: np.ndarray, resolution: float, step: int) -> dict[str, Finding]:
    """S1 (Eq. 4), S2 (Eq. 5-6) and S3."""
    windows = find_windows(speed > LIGHT_AIR + SPEED_NOISE, step, "every speed")
    if windows.reason:
        return dict.fromkeys(("trend_s1", "trend_s2", "trend_s3"), Finding(reason=windows.reason))
    first, last = windows.ends(speed)
    peak = sliding_max(speed, windows.length)
    rises = {"trend_s1": peak - first, "trend_s2": peak - np.maximum(first, last)}
    findings = {
        name: judge_windows(name, rise, change_limits(rise, resolution), windows.length)
        for name, rise in rises.items()
    }
    if is_coarse(resolution):
        return findings | {"trend_s3": Finding(reason="speeds are coarser than 0.1 m/s")}
    moves = np.abs(np.diff(speed)) > _STEADY_SPEED + SPEED_NOISE
    return findings | {"trend_s3": _check_steadiness(moves, windows)}


def check_direction_trends(
    speed: np.ndarray, direction: np.ndarray, direction_resolution: float, step: int
) -> dict[str, Finding]:
    """D1 and SD (Eq. 7-8)."""
    usable = (speed > LIGHT_AIR + SPEED_NOISE) & ~np.isnan(direction)
    windows = find_windows(usable, step, "every direction, and every speed")
    if windows.reason:
        return dict.fromkeys(("trend_d1", "trend_sd"), Finding(reason=windows.reason))
    if direction_resolution > _STEADY_DIRECTION:
        steadiness = Finding(reason="directions are coarser than 1 degree")
    else:
        turns = np.abs(angles.difference(direction[1:], direction[:-1]))
        steadiness = _check_steadiness(turns >= _STEADY_DIRECTION - _DIRECTION_NOISE, windows)
    return {"trend_d1": steadiness, "trend_sd": _check_veer(speed, direction, windows)}


def _check_steadiness(moves: np.ndarray, windows: Windows) -> Finding:
    if windows.length < _FEWEST_FOR_STEADINESS:
        return Finding(reason=f"3 h hold fewer than {_FEWEST_FOR_STEADINESS} records")
    starts = np.flatnonzero(windows.valid & ~sliding_max(moves, windows.length - 1))
    return Finding(cover(starts, starts + windows.length, moves.size + 1))


def _check_veer(speed: np.ndarray, direction: np.ndarray, windows: Windows) -> Finding:
    mean = np.add(*windows.ends(speed)) / 2
    veer = np.abs(angles.difference(*windows.ends(direction)))
    strong, wide = fit_limits(mean), fit_limits(veer, _DIRECTION_NOISE)
    if reason := strong.reason or wide.reason:
        return Finding(reason=reason)
    return Finding(
        mark_ends((mean > strong.suspect) & (veer > wide.suspect), windows.length),
        mark_ends((mean > strong.erroneous) & (veer > wide.erroneous), windows.length),
        strong.results("trend_sd_speed") | wide.results("trend_sd_direction"),
    )
