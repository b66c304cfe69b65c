"""Straight lines between two series, fitted in groups such as direction sectors."""

from typing import NamedTuple

import numpy as np

from windres.maths import angles
from windres.maths.arrays import for_loops, ratio

SECTORS = 12  # of 30°, the first centred on north
FEWEST_PAIRS = 10
# Neighbouring records are far from independent, so a sector's own line needs days of them.
FEWEST_SECTOR_HOURS = 48


class Moments(NamedTuple):
    """Per group; sample deviations, 0 where all values are equal."""

    size: np.ndarray
    x_mean: np.ndarray
    y_mean: np.ndarray
    x_std: np.ndarray
    y_std: np.ndarray
    covariance: np.ndarray


class Lines(NamedTuple):
    """y = slope x + intercept, per group; NaN where no line could be fitted."""

    slope: np.ndarray
    intercept: np.ndarray

    def otherwise(self, fallback: "Lines") -> "Lines":
        fitted = ~np.isnan(self.slope)
        return Lines(*(np.where(fitted, *both) for both in zip(self, fallback, strict=True)))

    def at(self, x: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
        """On the first line, or on each value's group's. Group -1 takes the last."""
        from windres.maths.compiled import on_lines

        if groups is None:
            return self.slope[:1] * x + self.intercept[:1]
        slope, intercept, x = (for_loops(part, np.float64) for part in (*self, x))
        assert x.shape == groups.shape
        on_lines(x, for_loops(groups, np.intp), slope, intercept, y := np.empty(x.size))
        return y


def moments(
    x: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None, count: int = 1
) -> Moments:
    """Of complete pairs. Group -1 is left out."""
    from windres.maths.compiled import centred_sums

    x, y = (for_loops(values, np.float64) for values in (x, y))
    sums = np.zeros((count, 6))
    if groups is not None:
        centred_sums(x, y, for_loops(groups, np.intp), sums)
    elif x.size:
        dx, dy = x - (x_mean := x.mean()), y - (y_mean := y.mean())
        sums[0] = x.size, x_mean, y_mean, (dx * dx).sum(), (dy * dy).sum(), (dx * dy).sum()
    else:
        sums[0, 1:3] = np.nan
    size, x_mean, y_mean, xx, yy, xy = sums.T
    freedom = np.maximum(size - 1, 0)

    def deviation(squares: np.ndarray, mean: np.ndarray) -> np.ndarray:
        std = np.sqrt(ratio(squares, freedom))
        return np.where(std <= 1e-9 * np.abs(mean), 0.0, std)  # the mean's rounding is no spread

    x_std, y_std = deviation(xx, x_mean), deviation(yy, y_mean)
    return Moments(size.astype(int), x_mean, y_mean, x_std, y_std, ratio(xy, freedom))


def _through_means(m: Moments, slope: np.ndarray, fewest: int) -> Lines:
    slope = np.where((m.size >= fewest) & (m.x_std > 0) & (m.y_std > 0), slope, np.nan)
    return Lines(slope, m.y_mean - slope * m.x_mean)


def variance_ratio(m: Moments, fewest: int = FEWEST_PAIRS) -> Lines:
    """The line that keeps the mean and the variance of y."""
    return _through_means(m, ratio(m.y_std, m.x_std), fewest)


def least_squares(m: Moments, fewest: int = FEWEST_PAIRS) -> Lines:
    return _through_means(m, ratio(m.covariance, m.x_std**2), fewest)


def orthogonal(m: Moments, fewest: int = FEWEST_PAIRS) -> Lines:
    """The line of least perpendicular distance."""
    excess = m.y_std**2 - m.x_std**2
    slope = ratio(excess + np.hypot(excess, 2 * m.covariance), 2 * m.covariance)
    return _through_means(m, slope, fewest)


def sector_of(direction: np.ndarray) -> np.ndarray:
    return angles.sector(direction, SECTORS, centred=True)


def sector_variance_ratio(
    x: np.ndarray, y: np.ndarray, sectors: np.ndarray, fewest: int = FEWEST_SECTOR_HOURS
) -> Lines:
    """A line per sector, then the overall one: it serves sector -1 and the sparse sectors."""
    overall = variance_ratio(moments(x, y))
    own = variance_ratio(moments(x, y, sectors, SECTORS), fewest).otherwise(overall)
    return Lines(*(np.append(*both) for both in zip(own, overall, strict=True)))


def sector_veer(x: np.ndarray, y: np.ndarray, fewest: int = FEWEST_SECTOR_HOURS) -> np.ndarray:
    """Mean turn in degrees from direction x to direction y, per sector of x; complete pairs."""
    if x.size < FEWEST_PAIRS:
        return np.full(SECTORS, np.nan)
    sectors = sector_of(x)
    sine, cosine = (np.bincount(sectors, part, SECTORS) for part in angles.unit_vectors(y - x))
    own = np.bincount(sectors, minlength=SECTORS) >= fewest
    turn = np.arctan2(np.where(own, sine, sine.sum()), np.where(own, cosine, cosine.sum()))
    return np.rad2deg(turn)


def veered(direction: np.ndarray, veer: np.ndarray) -> np.ndarray:
    return angles.wrap(direction + veer.take(sector_of(direction)))
