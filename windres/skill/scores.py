"""Scores of complete pairs in groups. ``y`` is the site, ``x`` the reference, group -1 is none."""

import numpy as np

from windres.maths import angles, regression
from windres.maths.arrays import ratio

Scores = dict[str, np.ndarray]

_FEWEST_FOR_R = 3


def linear(x: np.ndarray, y: np.ndarray, groups: np.ndarray, count: int, relative: bool) -> Scores:
    """If ``relative``, the distribution error is in percent of the site's mean."""
    m = regression.moments(x, y, groups, count)
    distance = ratio(_distance(x, y, groups, count), m.size)
    r = ratio(m.covariance, m.x_std * m.y_std).clip(-1, 1)
    return {
        "count": m.size,
        "bias": m.x_mean - m.y_mean,
        "rmse": np.sqrt(ratio(_sums((x - y) ** 2, groups, count), m.size)),
        "r": np.where(m.size >= _FEWEST_FOR_R, r, np.nan),
        "std_ratio": ratio(m.x_std, m.y_std),
        "distribution_error": 100 * ratio(distance, m.y_mean) if relative else distance,
        "site_mean": m.y_mean,
        "reference_mean": m.x_mean,
    }


def _sums(values: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(groups + 1, values, count + 1)[1:]


def _distance(x: np.ndarray, y: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """The summed distance between equal ranks. Each group is lifted clear of the one before."""
    lift = groups * (1 + 2 * max(np.abs(own).max(initial=0) for own in (x, y)))
    return _sums(np.abs(np.sort(x + lift) - np.sort(y + lift)), np.sort(groups), count)


class Directions:
    """Pairs of directions in degrees, with what every grouping of them needs."""

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        a, b, c, d = (part.astype(float) for own in (x, y) for part in angles.unit_vectors(own))
        squared = angles.difference(x, y) ** 2
        self.terms = a, b, c, d, a * c, a * d, b * c, b * d, a * a, a * b, c * c, c * d, squared
        self.degrees = [np.rint(own).astype(np.intp) % 360 for own in (x, y)]

    def scores(self, groups: np.ndarray, count: int) -> Scores:
        size = np.bincount(groups + 1, minlength=count + 1)[1:]
        sx, cx, sy, cy, ss, sc, cs, cc, sxx, sxc, syy, syc, squared = (
            ratio(_sums(term, groups, count), size) for term in self.terms
        )
        # Fisher and Lee's sums over every two records, written as sums over single ones.
        spread = np.maximum([sxx * (1 - sxx) - sxc**2, syy * (1 - syy) - syc**2], 0)
        known = (size >= _FEWEST_FOR_R) & (spread > 1e-7).all(axis=0)
        r = ratio(ss * cc - sc * cs, np.sqrt(spread.prod(axis=0))).clip(-1, 1)
        lengths = np.clip([np.hypot(sx, cx), np.hypot(sy, cy)], 1e-12, 1)
        deviations = np.sqrt(-2 * np.log(np.where(lengths > 1 - 1e-7, 1, lengths)))
        return {
            "count": size,
            "bias": np.rad2deg(np.arctan2(sc - cs, cc + ss)),
            "rmse": np.sqrt(squared),
            "r": np.where(known, r, np.nan),
            "std_ratio": ratio(*deviations),
            "distribution_error": ratio(self._distance(groups, count), size),
            "site_mean": angles.bearing(sy, cy),
            "reference_mean": angles.bearing(sx, cx),
        }

    def _distance(self, groups: np.ndarray, count: int) -> np.ndarray:
        """The least turning that makes one histogram of whole degrees into the other."""
        x, y = (
            np.bincount((groups + 1) * 360 + own, minlength=(count + 1) * 360)
            for own in self.degrees
        )
        excess = (x - y).reshape(-1, 360)[1:].cumsum(axis=1)
        return np.abs(excess - np.median(excess, axis=1, keepdims=True)).sum(axis=1)
