"""Pairwise-complete correlation as matrix products over short stretches of time.

Every sum over the records that two series share is a product of two (time, series) matrices
that hold 0 in the gaps, so nothing of size series x series x time is ever built.
"""

from typing import NamedTuple

import numpy as np

from windres.data.errors import WindresError

LEAST_PAIRS = 3
_STRETCH = 500
# Where weights change more often than this, a plain product beats summation by parts.
_SPARSE_CHANGES = 0.22
# A spread below these shares of the sums that it is the difference of is rounding noise.
_PAIR_NOISE, _SERIES_NOISE = 1e-11, 1e-14


class Block(NamedTuple):
    """Some records of some series: ``values`` and ``weights`` are (time, series).

    ``columns``, ascending, places the series in the result. Each one's ``centre`` lies near its
    mean, and is the same in all its blocks.
    """

    columns: np.ndarray
    centre: np.ndarray
    values: np.ndarray
    weights: np.ndarray | None = None


def correlation_matrices(
    values: np.ndarray, weights: np.ndarray | None = None, *, circular: bool = False
) -> dict[str, np.ndarray]:
    """Correlate every pair of columns over the records that both have.

    Parameters
    ----------
    values
        (time, series), with NaN in the gaps. Degrees if ``circular``.
    weights
        Like ``values``, not negative. A pair of records weighs the product of their weights.
    circular
        Fisher and Lee's coefficient for directions, in place of Pearson's.

    Returns
    -------
    dict of (series, series) arrays
        ``r`` and ``count``, with ``slope`` and ``intercept`` of the least-squares line
        ``row = intercept + slope * column``, or if ``circular`` the mean ``veer``,
        ``row - column`` in degrees. ``r`` is NaN for under three pairs or a constant series.
    """
    values = np.asarray(values)
    if values.ndim != 2:
        raise WindresError(f"values have shape {values.shape}: give an array of (time, series).")
    if weights is not None:
        weights = np.asarray(weights, np.float64)
        if weights.shape != values.shape or (weights < 0).any() or np.isinf(weights).any():
            raise WindresError("weights must have the shape of the values, and be 0 or positive.")
    values = values.astype(np.result_type(values.dtype, np.float32), copy=False)
    size = values.shape[1]
    sums = PairSums(size, None, circular)
    sums.add(Block(np.arange(size), centre_of(values), values, weights))
    return sums.matrices()[0]


def centre_of(values: np.ndarray) -> np.ndarray:
    """The mean along the first axis of the values present; 0 if there is none."""
    present = np.isfinite(values)
    total = values.sum(axis=0, dtype=np.float64, where=present)
    return total / np.maximum(np.count_nonzero(present, axis=0), 1)


class _Stretch(NamedTuple):
    weights: np.ndarray
    terms: np.ndarray
    moments: np.ndarray


class _Side:
    """Sums of one set of series over the records of each of the others: (other, moment, own)."""

    def __init__(self, size: int, others: int) -> None:
        self.moments = np.zeros((others, 3, size))
        self.centre = np.zeros(size)
        self.squares = np.zeros(size)


class PairSums:
    """Running sums between two sets of series, or within one if ``columns`` is None."""

    def __init__(self, rows: int, columns: int | None, circular: bool) -> None:
        self.circular, self.within = circular, columns is None
        columns = rows if columns is None else columns
        self.rows = _Side(rows, columns)
        self.columns = self.rows if self.within else _Side(columns, rows)
        parts = 2 if circular else 1
        self.cross = np.zeros((parts, rows, parts, columns))
        self.count = np.zeros((rows, columns))

    def add(self, rows: Block, columns: Block | None = None) -> None:
        """Blocks over the same records; ``columns`` is None within one set."""
        other = rows if columns is None else columns
        size, other_size, parts = rows.columns.size, other.columns.size, self.cross.shape[0]
        cross = np.zeros((parts * size, parts * other_size))
        own, theirs = np.zeros((other_size, 3 * size)), np.zeros((size, 3 * other_size))
        weighted = rows.weights is not None or other.weights is not None
        count = np.zeros((size, other_size))
        for start in range(0, len(rows.values), _STRETCH):
            span = slice(start, start + _STRETCH)
            first = _stretch(rows, span, self.circular)
            second = first if columns is None else _stretch(columns, span, self.circular)
            if not (first.weights.any() and second.weights.any()):
                continue
            # For one array and its own transpose, NumPy computes only a triangle.
            cross += first.terms.T @ second.terms
            self.rows.squares[rows.columns] += _add_moments(first, second, weighted, own)
            if columns is not None:
                squares = _add_moments(second, first, weighted, theirs)
                self.columns.squares[columns.columns] += squares
            if weighted:
                present = (first.weights > 0).astype(np.float32)
                also = present if columns is None else (second.weights > 0).astype(np.float32)
                count += present.T @ also

        here, there, part = rows.columns, other.columns, np.arange(parts)
        _add_at(self.cross, (part, here, part, there), cross)
        _add_at(self.count, (here, there), count if weighted else own[:, :size].T)
        _add_side(self.rows, rows, there, own)
        if columns is not None:
            _add_side(self.columns, columns, here, theirs)

    def matrices(self) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """As ``correlation_matrices``: rows against columns, and columns against rows."""
        own, theirs = self.rows.moments.transpose(1, 2, 0), self.columns.moments.transpose(1, 0, 2)
        count = np.rint(self.count).astype(np.int32)
        weight = np.where(count >= LEAST_PAIRS, (own[0] + theirs[0]) / 2, np.nan)
        finish = self._circular if self.circular else self._linear
        r, forward, backward = finish(weight, own, theirs)
        shared = {"r": np.clip(r, -1, 1), "count": count}
        return shared | forward, {name: matrix.T for name, matrix in (shared | backward).items()}

    def _linear(self, weight: np.ndarray, y: np.ndarray, x: np.ndarray) -> tuple:
        y_mean, x_mean = y[1] / weight, x[1] / weight
        y_spread = _above(y[2] - y[1] * y_mean, y[2], self.rows.squares[:, None])
        x_spread = _above(x[2] - x[1] * x_mean, x[2], self.columns.squares)
        covariance = self.cross[0, :, 0] - y[1] * x[1] / weight
        y_mean, x_mean = y_mean + self.rows.centre[:, None], x_mean + self.columns.centre
        r = covariance / np.sqrt(x_spread * y_spread)
        slope, back = (np.where(np.isnan(r), r, covariance / s) for s in (x_spread, y_spread))
        return (
            r,
            {"slope": slope, "intercept": y_mean - slope * x_mean},
            {"slope": back, "intercept": x_mean - back * y_mean},
        )

    def _circular(self, weight: np.ndarray, a: np.ndarray, b: np.ndarray) -> tuple:
        # Fisher and Lee's sums over all pairs of records are determinants of 2 x 2 sums.
        (cos_cos, cos_sin), (sin_cos, sin_sin) = self.cross.transpose(0, 2, 1, 3)
        a_spread, b_spread = (
            _above((weight - side[2]) * side[2] - side[1] ** 2, weight**2, 0.0) for side in (a, b)
        )
        r = (cos_cos * sin_sin - cos_sin * sin_cos) / np.sqrt(a_spread * b_spread)
        sine, cosine = sin_cos - cos_sin, cos_cos + sin_sin
        defined = np.hypot(sine, cosine) > 1e-6 * weight
        veer = np.where(defined, np.rad2deg(np.arctan2(sine, cosine)), np.nan)
        return r, {"veer": veer}, {"veer": -veer}


def _stretch(block: Block, span: slice, circular: bool) -> _Stretch:
    from windres.network import pair_sums

    values = np.ascontiguousarray(block.values[span])
    present = np.isfinite(values)
    if block.weights is None:
        weights = present.astype(np.float32)
    else:
        weights = np.where(present & (block.weights[span] > 0), block.weights[span], 0)
        weights = np.ascontiguousarray(weights)
    length, size = values.shape
    terms, moments = np.empty((length, 1 + circular, size)), np.empty((length, 3, size))
    if circular:
        # Zeros in the gaps keep the sines on NumPy's fast path.
        radians = (values * (np.pi / 180)).astype(np.float32, copy=False)
        radians[~present] = 0
        pair_sums.circular_terms(np.sin(radians), np.cos(radians), weights, terms, moments)
    else:
        pair_sums.linear_terms(values, block.centre, weights, terms, moments)
    return _Stretch(weights, terms.reshape(length, -1), moments.reshape(length, -1))


def _add_moments(own: _Stretch, other: _Stretch, weighted: bool, sums: np.ndarray) -> np.ndarray:
    """``sums += other.weights.T @ own.moments``.

    Returns the scale of the rounding that records outside a pair leave in its sum of squares.
    """
    from windres.network import pair_sums

    weights, size = other.weights, own.weights.shape[1]
    if np.count_nonzero(weights[1:] != weights[:-1]) <= _SPARSE_CHANGES * weights.size:
        return pair_sums.add_by_parts(weights, own.moments, sums)[2 * size :] * weights.max(
            initial=0
        )
    first = 0 if weighted else size
    if not weighted:
        sums[:, :size] += weights.T @ own.weights  # counts, exact in single precision
    sums[:, first:] += weights.astype(np.float64, copy=False).T @ own.moments[:, first:]
    return np.zeros(size)


def _add_side(side: _Side, block: Block, others: np.ndarray, sums: np.ndarray) -> None:
    _add_at(side.moments, (others, np.arange(3), block.columns), sums)
    side.centre[block.columns] = block.centre


def _add_at(total: np.ndarray, places: tuple[np.ndarray, ...], part: np.ndarray) -> None:
    part = part.reshape([place.size for place in places])
    if part.shape == total.shape:
        total += part
    else:
        total[np.ix_(*places)] += part


def _above(spread: np.ndarray, pair_sum: np.ndarray, series_sum: np.ndarray | float) -> np.ndarray:
    return np.where(spread > _PAIR_NOISE * pair_sum + _SERIES_NOISE * series_sum, spread, np.nan)
