"""Steps and drifts in one series of weekly departures.

The statistic is that of the standard normal homogeneity test (Alexandersson, 1986): the largest
squared t of a change, over all dates. Here t comes from generalised least squares, so that it
allows for autocorrelation, for the seasons and for gaps.
"""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windres.qc.faults.spells import median

FEWEST_BLOCKS = 4  # on each side of a step
YEAR = 8766  # hours
# The test's 5 % point is near 9, but a station has about a dozen comparisons.
_CRITICAL = 12.0
# One spell of odd weather can fill anything under eight weeks.
_CRITICAL_IF_BRIEF, _BRIEF_HOURS = 36.0, 7.5 * 168
_WORTH_TRYING = 6.0  # one edge of a fault that ends again looks weak until the other is fitted
_DRIFT_PENALTY = 6.0  # for its second date
_SHORTEST_DRIFT = YEAR / 4
_DRIFT_KNOTS = 17
_MOST_CHANGES = 12
_SAME_DATE = YEAR / 6
# Weather regimes last weeks, and their part of the noise is estimated from the series.
_REGIME_HOURS = 240
# A few years cannot show the size of the seasons, or of slower changes such as soil moisture and
# sea temperature. Both are taken as shares of the weekly scatter.
_SEASON, _SLOW, _SLOW_HOURS = 1.0, 0.15, YEAR / 6
# Until the seasons repeat, so wide an allowance would hide nearly every step.
_SEASON_SEEN_ONCE, _REPEATS_AFTER = 0.6, 1.5 * YEAR


class Tolerance(NamedTuple):
    """The least change worth reporting, and how far sound sensors swing with the season."""

    least: float
    season: float


class Shape(NamedTuple):
    """A rise from 0 to 1 between two hours of the record; a step if they are equal."""

    start: float
    end: float

    @property
    def is_step(self) -> bool:
        return self.start == self.end

    def at(self, hours: np.ndarray) -> np.ndarray:
        if self.is_step:
            return (hours >= self.start).astype(float)
        return np.clip((hours - self.start) / (self.end - self.start), 0, 1)

    def near(self, other: "Shape") -> bool:
        """Whether two comparisons may have dated one change so."""
        return self.start - _SAME_DATE <= other.end and other.start - _SAME_DATE <= self.end


class Change(NamedTuple):
    shape: Shape
    size: float
    error: float

    @property
    def statistic(self) -> float:
        return (self.size / self.error) ** 2

    def same_as(self, other: "Change") -> bool:
        return self.size * other.size > 0 and self.shape.near(other.shape)


class Scan:
    """``values`` are means of blocks around ``hours``, with relative ``weights``."""

    def __init__(
        self, hours: np.ndarray, values: np.ndarray, weights: np.ndarray, tolerance: Tolerance
    ) -> None:
        # Hours of one week share their weather, so twice as many do not halve the variance.
        spread = np.sqrt(0.5 + 0.5 * np.median(weights) / weights)
        scatter = max(_scatter(values, spread, [1]), tolerance.least / 100)
        kept = ~(_apart(values) > np.maximum(3 * scatter * spread, tolerance.least))
        kept |= np.count_nonzero(kept) < FEWEST_BLOCKS
        hours, values, spread = hours[kept], values[kept], spread[kept]
        regimes = _scatter(values, spread, [3, 4, 5, 6]) ** 2 - _scatter(values, spread, [1]) ** 2
        slow = (_SLOW * scatter) ** 2 + (tolerance.season / 3) ** 2
        share = _SEASON if np.ptp(hours) >= _REPEATS_AFTER else _SEASON_SEEN_ONCE
        season = (share * scatter) ** 2 + tolerance.season**2
        apart = np.abs(hours[:, None] - hours)
        phase = 2 * np.pi / YEAR * hours
        waves = np.array([f(k * phase) / k**1.5 for k in (1, 2) for f in (np.sin, np.cos)])
        self._seasons = season * waves.T @ waves
        noise = np.diag((scatter * spread) ** 2) + slow * np.exp(-apart / _SLOW_HOURS)
        noise += max(regimes, 0) * np.exp(-apart / _REGIME_HOURS)
        precision = np.linalg.inv(noise + self._seasons)
        level = precision.sum(axis=0)
        self._precision = precision - np.outer(level, level / level.sum())
        self.hours, self.values = hours, values
        self.changes = self._search() if hours.size >= 2 * FEWEST_BLOCKS else []

    def measure(self, change: Change) -> Change | None:
        """What this series shows of a change found elsewhere; None if it does not span it."""
        shapes = self.shapes_beside(change)
        rise = change.shape.at(self.hours)
        if min(np.count_nonzero(rise < 0.5), np.count_nonzero(rise > 0.5)) < FEWEST_BLOCKS:
            return None
        # The block that a step divides belongs to neither level.
        divided = int(np.abs(self.hours - change.shape.start).argmin())
        return self._fit([*shapes, change.shape], [divided] * change.shape.is_step)[-1]

    def shapes_beside(self, change: Change) -> list[Shape]:
        """Those of its other changes. Across a gap, two dates far apart can be one change.

        A drift far larger than a step is not that step, or it would confirm any step within it.
        """
        blocks = change.shape.at(self.hours).sum()
        return [
            own.shape
            for own in self.changes
            if (
                not own.same_as(change)
                and (own.size * change.size < 0 or abs(own.shape.at(self.hours).sum() - blocks) > 2)
            )
            or (change.shape.is_step and not own.shape.is_step and own.size / change.size > 2)
        ]

    def negated(self) -> "Scan":
        other = copy(self)
        other.values = -self.values
        other.changes = [change._replace(size=-change.size) for change in self.changes]
        return other

    def without_seasons(self) -> np.ndarray:
        left = self.values - sum(c.size * c.shape.at(self.hours) for c in self.changes)
        return self.values - self._seasons @ (self._precision @ left)

    def _fit(self, shapes: list[Shape], left_out: Sequence[int] = ()) -> list[Change]:
        alone = [np.arange(self.hours.size) == block for block in left_out]
        rises = np.array([shape.at(self.hours) for shape in shapes] + alone)
        weighted = rises @ self._precision
        covariance = _inverse(weighted @ rises.T)
        sizes, errors = covariance @ (weighted @ self.values), np.sqrt(covariance.diagonal())
        return list(map(Change, shapes, sizes.tolist(), errors.tolist()))

    def _search(self) -> list[Change]:
        """Add the best change while one helps, then drop those that are not significant."""
        shapes = _candidates(self.hours)
        starts, ends = shapes.T[:, :, None]
        rises = np.clip((self.hours - starts) / np.maximum(ends - starts, 1e-3), 0, 1)
        weighted, counts = rises @ self._precision, rises.sum(axis=1)
        signal, norm = weighted @ self.values, (weighted * rises).sum(axis=1)
        penalty = np.where(ends > starts, _DRIFT_PENALTY, 0)[:, 0]

        def best_beside(others: list[int]) -> tuple[int, float]:
            shared = weighted[others] @ rises.T
            explained = _inverse(shared[:, others]) @ shared
            left = np.maximum(norm - (explained * shared).sum(axis=0), 1e-6 * norm)
            gain = (signal - signal[others] @ explained) ** 2 / left - penalty
            gain[(np.abs(counts - counts[others, None]) < FEWEST_BLOCKS - 1).any(axis=0)] = -np.inf
            return int(gain.argmax()), gain.max()

        chosen: list[int] = []

        def settle() -> None:
            """Date each change again, given the others."""
            for _ in range(len(chosen)):
                chosen[:] = [*chosen[1:], best_beside(chosen[1:])[0]]

        while len(chosen) < _MOST_CHANGES and (best := best_beside(chosen))[1] > _WORTH_TRYING:
            chosen.append(best[0])
            settle()
        while chosen:
            changes = self._fit([Shape(*own) for own in shapes[chosen].tolist()])
            edges = np.r_[0, self.hours.size, counts[chosen]]
            lengths = np.sort(np.abs(counts[chosen, None] - edges))[:, 1]
            brief = lengths * np.median(np.diff(self.hours)) < _BRIEF_HOURS
            needed = np.where(brief, _CRITICAL_IF_BRIEF, _CRITICAL)
            margins = np.array([change.statistic for change in changes]) / needed
            if margins.min() >= 1:
                return changes
            del chosen[margins.argmin()]
            settle()
        return []


def _inverse(gram: np.ndarray) -> np.ndarray:
    """Two shapes that a gap makes equal get huge errors, not an exception."""
    return np.linalg.inv(gram + np.diag(1e-9 * gram.diagonal()))


def _candidates(hours: np.ndarray) -> np.ndarray:
    """Rows of start and end: a step between any two blocks, and drifts on a coarser grid."""
    # Beside a gap, a step is put at the gap's end.
    spacing = np.diff(hours)
    between = (hours[1:] - np.minimum(spacing, np.median(spacing)) / 2)[
        FEWEST_BLOCKS - 1 : 1 - FEWEST_BLOCKS
    ]
    knots = hours[np.linspace(0, hours.size - 1, _DRIFT_KNOTS).astype(int)]
    first, last = np.nonzero(knots - knots[:, None] >= _SHORTEST_DRIFT)
    return np.column_stack([np.r_[between, knots[first]], np.r_[between, knots[last]]])


def _scatter(values: np.ndarray, spread: np.ndarray, lags: list[int]) -> float:
    """A standard deviation from the changes over some blocks, which a step hardly inflates."""
    changes = np.concatenate(
        [np.abs(values[k:] - values[:-k]) / np.hypot(spread[k:], spread[:-k]) for k in lags]
    )
    if not changes.size:
        return 0.0
    usual = changes[changes <= 3 * 1.4826 * np.median(changes)]
    return float(np.sqrt(np.mean(usual**2)))


def _apart(values: np.ndarray) -> np.ndarray:
    """From the level before or the level after, whichever is nearer.

    It is large in a short fault, which is no break, and in the block that a large step divides.
    """
    windows = sliding_window_view(np.pad(values, 5, constant_values=np.nan), 5)
    levels = np.where(np.isnan(windows).sum(axis=1) <= 2, median(windows, axis=1), np.nan)
    return np.fmin(np.abs(values - levels[:-6]), np.abs(values - levels[6:]))
