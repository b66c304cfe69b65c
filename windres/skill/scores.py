"""Scores of complete pairs in groups. ``y`` is the site, ``x`` the reference, group -1 is none."""

import numpy as np

from windres.maths import angles, regression
from windres.maths.arrays import for_loops, group_mean, ratio

Scores = dict[str, np.ndarray]

_FEWEST_FOR_R = 3


def linear(x: np.ndarray, y: np.ndarray, groups: np.ndarray, count: int, relative: bool) -> Scores:
    """If ``relative``, the distribution error is in percent of the site's mean."""
    m = regression.moments(x, y, groups, count)
    distance = ratio(_distance(x, y, groups, m.size), m.size)
    r = ratio(m.covariance, m.x_std * m.y_std).clip(-1, 1)
    return {
        "count": m.size,
        "bias": m.x_mean - m.y_mean,
        "rmse": np.sqrt(group_mean((x - y) ** 2, groups, count)[0]),
        "r": np.where(m.size >= _FEWEST_FOR_R, r, np.nan),
        "std_ratio": ratio(m.x_std, m.y_std),
        "distribution_error": 100 * ratio(distance, m.y_mean) if relative else distance,
        "site_mean": m.y_mean,
        "reference_mean": m.x_mean,
    }


def _distance(x: np.ndarray, y: np.ndarray, groups: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The summed distance between equal ranks. Each group is lifted clear of the one before."""
    lift = groups * (1 + 2 * max(np.abs(own).max(initial=0) for own in (x, y)))
    x, y = x + lift, y + lift
    x.sort()
    y.sort()
    apart = np.abs(x - y)[x.size - sizes.sum() :]
    return np.array([part.sum() for part in np.split(apart, sizes.cumsum()[:-1])])


class Directions:
    """Pairs of directions in degrees, with what every grouping of them needs."""

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        parts = (*angles.unit_vectors(x), *angles.unit_vectors(y), angles.difference(x, y) ** 2)
        self.terms = np.array(parts, np.float64)
        self.degrees = [np.rint(own).astype(np.intp) % 360 for own in (x, y)]

    def scores(self, groups: np.ndarray, count: int) -> Scores:
        from windres.maths.compiled import direction_sums

        direction_sums(self.terms, for_loops(groups, np.intp), sums := np.zeros((count, 14)))
        size, means = sums[:, 0].astype(np.intp), ratio(sums[:, 1:], sums[:, :1])
        sx, cx, sy, cy, squared, ss, sc, cs, cc, sxx, sxc, syy, syc = means.T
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
