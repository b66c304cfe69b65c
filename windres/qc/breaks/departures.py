"""How one hourly series departs from another over time, once the weather is taken out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windres.maths import angles
from windres.maths.arrays import ratio
from windres.qc.breaks.scan import FEWEST_BLOCKS, Scan, Tolerance
from windres.qc.faults.stuck import AT_REST, BREEZE

_WEEK = 168
MOST_BLOCKS = 160  # three years of weeks; the scan's work grows with the cube
_FEWEST_HOURS = 12  # in a block
_LAGS = 14  # hours each way: local time taken for UTC can be this far off
_CHANGE_HOURS = 3
_LEAST_R = 0.2  # of the changes in a block; a week of unrelated series seldom reaches it


class Comparison(NamedTuple):
    """The ``departures`` at these ``hours`` of the record, and the scan of their block means."""

    hours: np.ndarray
    departures: np.ndarray
    weights: np.ndarray
    scan: Scan
    tolerance: Tolerance

    def reversed(self) -> "Comparison":
        """As the other series sees it."""
        return self._replace(departures=-self.departures, scan=self.scan.negated())


def block_hours(size: int) -> int:
    """Whole weeks: about the time in which the weather forgets."""
    return _WEEK * max(-(-size // (_WEEK * MOST_BLOCKS)), 1)


def compare_speeds(
    own: np.ndarray, other: np.ndarray, sectors: np.ndarray, tolerance: Tolerance
) -> Comparison | None:
    """ln(own / other), less its usual value for the sector, the speed and the time of day."""
    turning = (own > AT_REST) & (other > AT_REST)
    hours, classes = _windy(np.sqrt(np.where(turning, own * other, np.nan)))
    values = np.log(own[hours] / other[hours], dtype=float)
    return _compare(hours, values, [sectors[hours] + 1, classes], own.size, tolerance)


def compare_directions(
    own: np.ndarray, other: np.ndarray, speed: np.ndarray, tolerance: Tolerance
) -> Comparison | None:
    """own - other in degrees, less its usual value for the sector, speed and time of day."""
    hours, classes = _windy(np.where(np.isnan(own + other), np.nan, speed))
    if not hours.size:
        return None
    turn, blocks = (own[hours] - other[hours]).astype(float), hours // block_hours(own.size)
    means = angles.bearing(*(np.bincount(blocks, part) for part in angles.unit_vectors(turn)))
    # Cut the circle where no block lies, so that even a turn of 180° is one step.
    ordered = np.sort(means[np.bincount(blocks) > 0])
    gaps = np.diff(ordered, append=ordered[0] + 360)
    cut = ordered[gaps.argmax()] + gaps.max() / 2
    means = (cut + angles.wrap(means - cut))[blocks]
    values = means + angles.difference(turn, means)
    sectors = angles.sector(other[hours], 12)
    return _compare(hours, values, [sectors, classes], own.size, tolerance)


def compare_clocks(own: np.ndarray, other: np.ndarray, tolerance: Tolerance) -> Comparison | None:
    """The hours by which ``own`` is stamped later, from where each block's changes agree best."""
    length = block_hours(own.size)
    mine, theirs = (
        np.pad(np.nan_to_num(a[_CHANGE_HOURS:] - a[:-_CHANGE_HOURS]), (0, length + _CHANGE_HOURS))
        for a in (own, other)
    )
    size = -(-own.size // length) * length
    mine = mine[:size].reshape(-1, length)
    shifted = sliding_window_view(np.pad(theirs[:size], _LAGS), size)[::-1]
    shifted = shifted.reshape(2 * _LAGS + 1, -1, length)
    present = (mine != 0) & (shifted[_LAGS] != 0)
    power = [(a * a).sum(axis=1, dtype=float) for a in (mine, shifted[_LAGS] * (mine != 0))]
    r = ratio(np.einsum("bh,lbh->lb", mine, shifted), np.sqrt(power[0] * power[1]))
    best = np.nan_to_num(r[1:-1]).argmax(axis=0) + 1
    before, top, after = (r[best + k, np.arange(best.size)] for k in (-1, 0, 1))
    peaks = best - _LAGS + np.clip(ratio(after - before, 2 * (2 * top - before - after)), -1, 1)
    counts = present.sum(axis=1)
    used = np.flatnonzero((top >= _LEAST_R) & (counts >= 3 * _FEWEST_HOURS) & ~np.isnan(peaks))
    if used.size < 2 * FEWEST_BLOCKS:
        return None
    weights = counts[used] * np.minimum(top[used], 1) ** 2
    scan = Scan((used + 0.5) * length, peaks[used], weights, tolerance)
    return Comparison(used * length, peaks[used], weights, scan, tolerance)


def composite(comparisons: Sequence[Comparison], size: int) -> Scan | None:
    """The scan against all partners together, in which their own weather partly cancels."""
    if len(comparisons) < 2:
        return None
    length = block_hours(size)
    table = np.full((size // length + 1, len(comparisons)), np.nan)
    for column, own in enumerate(comparisons):
        table[(own.scan.hours // length).astype(int), column] = own.scan.values
    shared = table[~np.isnan(table).any(axis=1)]
    if len(shared) < 4 * FEWEST_BLOCKS:
        return None
    # The shares that give the least variance from block to block, which no break disturbs.
    changes = np.diff(shared, axis=0)
    covariance = changes.T @ changes
    covariance += np.diag(0.1 * covariance.diagonal() + 1e-12)
    shares = np.linalg.solve(covariance, np.ones(len(comparisons))).clip(0)
    table -= shared.mean(axis=0)
    present = ~np.isnan(table) @ shares
    used = np.flatnonzero(present > shares.sum() / 2)
    values = (np.nan_to_num(table) @ shares)[used] / present[used]
    return Scan((used + 0.5) * length, values, present[used], comparisons[0].tolerance)


def _windy(speed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The hours with a breeze, or a calm site's windier half, and their class of speed and time."""
    hours = np.flatnonzero(speed > AT_REST)
    if not hours.size:
        return hours, hours
    least = min(BREEZE, float(np.median(speed[hours[:: hours.size // 1000 + 1]])))
    hours = hours[speed[hours] >= least]
    classes = np.minimum(4 * np.log(speed[hours] / least), 5).astype(np.intp)
    return hours, 6 * classes + hours % 24 // 4


def _compare(
    hours: np.ndarray,
    values: np.ndarray,
    factors: list[np.ndarray],
    size: int,
    tolerance: Tolerance,
) -> Comparison | None:
    """The factors are fitted together with a level for each block, so they cannot absorb a break.

    Noisy classes, such as a tower's wake or a stable night, get little weight.
    """
    blocks = hours // block_hours(size)
    counts = np.bincount(blocks)
    used = counts >= _FEWEST_HOURS
    if np.count_nonzero(used) < 2 * FEWEST_BLOCKS:
        return None
    weights = np.ones(hours.size)

    def means(of: np.ndarray, groups: np.ndarray) -> np.ndarray:
        return ratio(np.bincount(groups, weights * of), np.bincount(groups, weights))

    for _ in range(2):
        levels = means(values, blocks)[blocks]
        left = values - levels
        for factor in factors:
            left -= means(left, factor)[factor]
        values = levels + left
        squares = left * left + (tolerance.least / 100) ** 2
        variance = np.full(hours.size, usual := squares.mean())
        for factor in factors:
            # Twenty hours of the usual variance keep a rare class from looking exact.
            relative = (np.bincount(factor, squares) / usual + 20) / (np.bincount(factor) + 20)
            variance *= relative[factor]
        weights = 1 / np.maximum(variance, squares / 4)  # beyond two deviations, weight falls
    scan = Scan(
        means(hours, blocks)[used],
        means(values, blocks)[used],
        np.bincount(blocks, weights)[used],
        tolerance,
    )
    return Comparison(hours, values, 1 / variance, scan, tolerance)
