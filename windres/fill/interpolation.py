"""Short gaps by cubic spline or least squares (Haro-Rivera and Escudero-Villa)."""

from collections.abc import Callable, Collection
from functools import partial
from numbers import Integral, Real
from typing import Literal

import numpy as np

from windres.data.errors import WindresError
from windres.data.flags import Origin
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, GHI, QUANTITIES, impossible
from windres.maths import angles
from windres.maths.arrays import cover, runs

# The paper's 12 missing ten-minute values.
MAX_GAP_MINUTES = 120.0
_ORIGINS = {"spline": Origin.SPLINE, "least_squares": Origin.LEAST_SQUARES}
_HIGHEST_DEGREE = 5
# A knot's pull on a spline at least halves with each knot between, so farther ones are not felt.
_SPLINE_REACH = 40

# (columns, support, starts of gaps, their stops) -> estimates for each record of the gaps
Kernel = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def interpolate_station(
    station: Station,
    method: Literal["spline", "least_squares"],
    *,
    max_gap_minutes: float = MAX_GAP_MINUTES,
    degree: int = 2,
    flank_records: int = 4,
    only: Collection[tuple[str, float | None]] | None = None,
) -> Station:
    """Fill gaps of up to ``max_gap_minutes`` that have a measured value on each side.

    ``spline`` is the not-a-knot cubic spline through the measured values (the paper's Eq. 1).
    ``least_squares`` fits a polynomial of ``degree`` to those within ``flank_records`` of each
    gap (Eq. 2). ``only`` names the series to fill, by key.
    """
    check_interpolation(method, max_gap_minutes, degree, flank_records)
    kernel = spline if method == "spline" else partial(least_squares, degree, flank_records)
    longest = max_gap_minutes * 60 / station.axis.step

    def fill(series: Series) -> Series:
        if only is not None and series.key not in only:
            return series
        estimates = _estimates(series.measured, series.quantity, kernel, longest)
        return series if estimates is None else series.filled(estimates, _ORIGINS[method])

    return station.map(fill)


def check_interpolation(
    method: str, max_gap_minutes: float, degree: int = 2, flank_records: int = 4
) -> None:
    """Raises for bad options; a lazy caller can ask before anything is computed."""
    if method not in _ORIGINS:
        raise WindresError(f"unknown interpolation {method!r}: use 'spline' or 'least_squares'")
    if not isinstance(max_gap_minutes, Real) or not max_gap_minutes > 0:
        raise WindresError(f"max_gap_minutes is {max_gap_minutes!r}: give a positive number")
    if not isinstance(degree, Integral) or not 0 <= degree <= _HIGHEST_DEGREE:
        raise WindresError(f"degree is {degree!r}: give a whole number from 0 to {_HIGHEST_DEGREE}")
    if not isinstance(flank_records, Integral) or flank_records < 1:
        raise WindresError(f"flank_records is {flank_records!r}: give a whole number from 1 up")


def spline(
    columns: np.ndarray, support: np.ndarray, starts: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    from scipy.interpolate import CubicSpline

    knots = np.flatnonzero(support)
    after = np.searchsorted(knots, starts)
    reach = np.maximum(after - _SPLINE_REACH, 0), np.minimum(after + _SPLINE_REACH, knots.size)
    knots = knots[cover(*reach, knots.size)]
    return CubicSpline(knots, columns[knots])(_records(starts, stops))


def least_squares(
    degree: int,
    flank: int,
    columns: np.ndarray,
    support: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
) -> np.ndarray:
    """All gaps in one batch. A gap with too few values around it gets a lower degree."""
    offsets = np.arange(min(flank, support.size))
    around = np.hstack([starts[:, None] - 1 - offsets, stops[:, None] + offsets])
    used = (around >= 0) & (around < support.size) & support.take(around, mode="clip")
    values = np.where(used[..., None], columns.take(around, axis=0, mode="clip"), 0)
    centre, half_width = (starts + stops - 1) / 2, (stops - starts) / 2 + offsets.size
    position = (around - centre[:, None]) / half_width[:, None]

    terms = np.minimum(degree + 1, used.sum(axis=1))
    coefficients = np.zeros((starts.size, degree + 1, columns.shape[1]))
    for count in np.unique(terms):
        gaps = terms == count
        design = np.polynomial.polynomial.polyvander(position[gaps], count - 1)
        q, r = np.linalg.qr(design * used[gaps][..., None])
        coefficients[gaps, :count] = np.linalg.solve(r, q.mT @ values[gaps])

    gap = np.repeat(np.arange(starts.size), stops - starts)
    inside = (_records(starts, stops) - centre[gap]) / half_width[gap]
    powers = np.polynomial.polynomial.polyvander(inside, degree)
    return np.einsum("rp,rpc->rc", powers, coefficients[gap])


def _records(starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    lengths = stops - starts
    return np.arange(lengths.sum()) + np.repeat(stops - lengths.cumsum(), lengths)


def _estimates(
    values: np.ndarray, quantity: str, kernel: Kernel, longest: float
) -> np.ndarray | None:
    lowest, highest = QUANTITIES[quantity].lowest, QUANTITIES[quantity].highest
    # An unscreened logger code must not bend the curve.
    support = ~(np.isnan(values) | impossible(values, quantity))
    starts, stops = runs(~support)
    short = (starts > 0) & (stops < values.size) & (stops - starts <= longest)
    if not short.any():
        return None
    starts, stops = starts[short], stops[short]
    known = np.where(support, values, 0)
    if quantity == DIRECTION:
        vectors = np.stack(angles.unit_vectors(known), axis=1)
        sine, cosine = kernel(vectors, support, starts, stops).T
        # Halfway between opposite directions there is no direction.
        found = np.where(np.hypot(sine, cosine) > 1e-5, angles.bearing(sine, cosine), np.nan)
    else:
        found = kernel(known[:, None], support, starts, stops)[:, 0]
        found = found.clip(0 if quantity == GHI else lowest, max(highest, known.max()))
    estimates = np.full(values.size, np.nan)
    estimates[_records(starts, stops)] = found
    return estimates
