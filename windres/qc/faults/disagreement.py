"""Sensors of one mast that part company, and which of them is to blame. All on hourly means."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations

import numpy as np

from windres.maths import angles
from windres.maths.arrays import at, runs
from windres.maths.timeaxis import HOUR
from windres.qc.faults.ratios import log_ratio, usual_ratio
from windres.qc.faults.spells import average, mask_of, median, scatter, sustained
from windres.qc.faults.stuck import BREEZE, FRESH_WIND, NIGHT_HOURS

TOLERANCE = 0.1  # as a log ratio; sound cups on one level agree within a few per cent
PROFILE_SECTORS = 36
_SHORT = 3  # hours, for a state that no weather produces
_USUAL_EXPONENTS = (-0.1, 0.4)
_VEER = 30.0  # degrees


def pair_disagreement(
    anomaly: np.ndarray, from_witness: Sequence[np.ndarray] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """The hours to blame on the first and on the second of two cups on a level.

    ``anomaly`` is their log ratio less its usual value; ``from_witness`` is the same for the
    first cup against each of some other levels. Wear, dirt and ice all slow a cup, so the lower
    reading is blamed unless the witnesses clearly side with it.
    """
    blamed = np.zeros((2, anomaly.size), bool)
    tolerance = max(TOLERANCE, 4 * scatter(anomaly))
    for sign, low in ((-1, 0), (1, 1)):
        gap = sign * anomaly
        found = mask_of(*sustained(gap > tolerance, gap < tolerance / 2, _SHORT), gap.size)
        starts, stops = runs(found | (gap > 4 * tolerance))
        deficits = [-average(other - low * anomaly, starts, stops) for other in from_witness]
        deficit = np.fmax.reduce([np.full(starts.size, np.nan), *deficits])
        overreads = deficit < average(gap, starts, stops) / 4
        blamed[low] |= mask_of(starts[~overreads], stops[~overreads], anomaly.size)
        blamed[1 - low] |= mask_of(starts[overreads], stops[overreads], anomaly.size)
    return blamed[0], blamed[1]


def profile_disagreement(
    speeds: Sequence[np.ndarray], heights: Sequence[float], sectors: np.ndarray
) -> list[np.ndarray]:
    """For each of two or more levels, the hours in which it leaves the profile of the others."""
    logs = np.log(heights)

    @cache
    def compare(upper: int, lower: int) -> tuple[np.ndarray, np.ndarray]:
        """The log ratio and its anomaly."""
        depth = logs[upper] - logs[lower]
        if depth < 0:
            logarithm, anomaly = compare(lower, upper)
            return -logarithm, -anomaly
        logarithm = log_ratio(speeds[upper], speeds[lower])
        plausible = (_USUAL_EXPONENTS[0] * depth, _USUAL_EXPONENTS[1] * depth)
        usual = usual_ratio(logarithm, sectors, PROFILE_SECTORS, HOUR, plausible)
        return logarithm, logarithm - usual.at(sectors)

    slow, fast = [], []
    for level in range(len(speeds)):
        near, *far = (int(i) for i in np.argsort(np.abs(logs - logs[level]))[1:3])
        logarithm, anomaly = compare(level, near)
        depth = logs[level] - logs[near]
        deficit, excess = -anomaly, np.full(anomaly.size, np.nan)
        confirmed = np.zeros(anomaly.size, bool)
        if far:
            # A change of shear bends no power law: what the other two levels show is weather.
            shear = compare(near, far[0])[1] / (logs[near] - logs[far[0]])
            views = [anomaly, compare(level, far[0])[1], anomaly - shear * depth]
            deficit, excess = -np.fmax.reduce(views), np.minimum.reduce(views)
            confirmed = ~np.isnan(shear)
        if depth < 0:
            # Without a third level, only a steep profile tells a slow lower cup from shear.
            steep = confirmed | (logarithm / depth > _USUAL_EXPONENTS[1])
            deficit = np.where(steep, deficit, np.minimum(deficit, TOLERANCE))
        tolerance = max(TOLERANCE, 2 * scatter(deficit))
        unphysical = logarithm < min(depth, 0) - TOLERANCE
        for other in far:
            if logs[other] < logs[level]:
                unphysical |= compare(level, other)[0] < -TOLERANCE
        windy = speeds[near] >= max(FRESH_WIND, BREEZE * np.exp(-depth))
        bad, good = deficit > tolerance, deficit < tolerance / 2
        slow.append(
            mask_of(*sustained(bad, good, NIGHT_HOURS), bad.size)
            | mask_of(*sustained(bad & unphysical & windy, good, _SHORT, _SHORT), bad.size)
        )
        fast.append(
            mask_of(*sustained(excess > 1.5 * tolerance, excess < tolerance, NIGHT_HOURS), bad.size)
        )
    explained = np.logical_or.reduce(slow)
    return [low | (high & ~explained) for low, high in zip(slow, fast, strict=True)]


def vane_disagreement(directions: Sequence[np.ndarray], wind: np.ndarray) -> list[np.ndarray]:
    """For each vane, the hours in which it points away from all the others.

    Of two vanes, the one that jumped when they parted or met again is blamed; if neither did,
    the cause may be real veer.
    """
    apart = {}
    for first, second in combinations(range(len(directions)), 2):
        turn = angles.difference(directions[first], directions[second])
        turn[~(wind >= FRESH_WIND)] = np.nan
        aligned = turn[np.abs(turn) < _VEER / 2]
        usual = float(median(aligned if aligned.size >= turn.size / 50 else turn))
        apart[first, second] = apart[second, first] = np.abs(angles.difference(turn, usual))
    found = []
    for vane, direction in enumerate(directions):
        others = [other for other in range(len(directions)) if other != vane]
        least = np.fmin.reduce([apart[vane, other] for other in others])
        starts, stops = sustained(least > _VEER, least < _VEER / 2, NIGHT_HOURS)
        blamed = np.zeros(starts.size, bool)
        for pair in combinations(others, 2):
            blamed |= average(apart[pair], starts, stops) < _VEER / 3
        if starts.size:
            blamed |= _jumped(direction, [directions[other] for other in others], starts, stops)
        found.append(mask_of(starts[blamed], stops[blamed], wind.size))
    return found


def _jumped(
    direction: np.ndarray, others: Sequence[np.ndarray], starts: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    def jump(values: np.ndarray, edge: np.ndarray) -> np.ndarray:
        return np.abs(angles.difference(at(values, edge + 1), at(values, edge - 2)))

    lead = [
        jump(direction, edge) - np.fmax.reduce([jump(other, edge) for other in others])
        for edge in (starts, stops)
    ]
    return np.nansum(lead, axis=0) > _VEER
