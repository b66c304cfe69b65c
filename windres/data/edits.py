"""Carrying the user's edits of the values over to the records that a test had removed."""

import numpy as np

from windres.maths import angles
from windres.maths.arrays import runs

_UNCHANGED, _CALIBRATED, _OTHER = 0, 1, 2
_MOST_STRETCHES = 10


def as_edited(
    raw: np.ndarray, values: np.ndarray, removed: np.ndarray, *, circular: bool
) -> np.ndarray:
    """``raw``, with each ``removed`` record treated as the user treated the records around it.

    It stays as it is between two unchanged records, and follows a straight-line calibration or a
    vane's offset between two that do. After any other edit there, or in many places, its value
    is unknown, and NaN.
    """
    seen = np.flatnonzero(~removed & ~np.isnan(raw))
    if np.array_equal(raw[seen], values[seen]):
        return raw
    before, after = raw[seen].astype(np.float64), values[seen].astype(np.float64)
    edit = np.where(np.isclose(before, after, 1e-6, 1e-6), _UNCHANGED, _OTHER)
    changed = (edit == _OTHER) & np.isfinite(before + after)
    calibrated = _calibrated(raw, before[changed], after[changed], circular)
    if calibrated is not None:
        edit[changed] = _CALIBRATED
        # A calibration may leave a value as it is, such as a calm.
        if np.isclose(calibrated[seen], after, 1e-6, 1e-6)[edit == _UNCHANGED].all():
            edit[edit == _UNCHANGED] = _CALIBRATED
    if runs(edit == _OTHER)[0].size > _MOST_STRETCHES:  # a rule, which cannot be seen on a gap
        return np.full_like(raw, np.nan)
    later = np.searchsorted(seen, np.arange(raw.size))
    left, right = edit[np.maximum(later - 1, 0)], edit[np.minimum(later, seen.size - 1)]
    result = np.where((left == _UNCHANGED) & (right == _UNCHANGED), raw, np.nan)
    if calibrated is not None:
        result = np.where((left == _CALIBRATED) & (right == _CALIBRATED), calibrated, result)
    plain, other = before[edit != _OTHER], before[edit == _OTHER]
    if plain.size and other.size and not ((other > plain.min()) & (other < plain.max())).any():
        # The user masked or clipped by value, and would have done the same to these.
        result[(raw > plain.max()) & (other.max() >= plain.max())] = np.nan
        result[(raw < plain.min()) & (other.min() <= plain.min())] = np.nan
    return result.astype(raw.dtype)


def _calibrated(
    raw: np.ndarray, before: np.ndarray, after: np.ndarray, circular: bool
) -> np.ndarray | None:
    """``raw`` through the line that turned ``before`` into ``after``; None if no line did."""
    if before.size < 3 or not np.ptp(before) or not np.ptp(after):
        return None
    if circular:
        turns = angles.difference(after, before)
        steady = np.abs(angles.difference(turns, turns[0])).max() < 0.1
        return angles.wrap(raw + turns[0]) if steady else None
    slope, intercept = np.polyfit(before, after, 1)
    straight = np.abs(slope * before + intercept - after).max() < 0.005 * after.std()
    return slope * raw.astype(np.float64) + intercept if straight else None
