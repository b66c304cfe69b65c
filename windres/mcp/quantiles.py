"""Quantile mapping by sector: the site takes the rank that the reference has."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windres.data.template import (
    coordinate,
    declare,
)
from windres.maths.regression import FEWEST_PAIRS, SECTORS, sector_of

_KNOTS = 40
_FEWEST_SECTOR_PAIRS = 150
_TAIL = (0.8, 0.99)  # the quantiles that set the slope beyond the last knot

COORDS = (coordinate("knot", np.arange(_KNOTS, dtype=np.int32), "knot of the mapping", "1"),)
VARIABLES = {
    "sector_reference_knots": declare(
        ("direction", "knot"), "reference value at the knot", "m s-1"
    ),
    "sector_site_knots": declare(("direction", "knot"), "site value at the knot", "m s-1"),
    "sector_tail_slope": declare(("direction",), "slope beyond the last knot", "1"),
    "reference_knots": declare(("knot",), "reference value at the knot, all sectors", "m s-1"),
    "site_knots": declare(("knot",), "site value at the knot, all sectors", "m s-1"),
    "tail_slope": declare((), "slope beyond the last knot, all sectors", "1"),
}
_PARTS = ("reference_knots", "site_knots", "tail_slope")
NO_CURVE = (np.full(_KNOTS, np.nan), np.full(_KNOTS, np.nan), np.nan)


def curve(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, float] | None:
    """Knots are the means of blocks of equal rank, so that the mapping keeps the mean."""
    if x.size < 2 * FEWEST_PAIRS or np.ptp(x) == 0 or np.ptp(y) == 0:
        return None
    x, y = np.sort(x), np.sort(y)
    count = min(_KNOTS, x.size // FEWEST_PAIRS)
    # Equal reference values, as in whole m/s, must share a block.
    starts = np.unique(np.searchsorted(x, x[np.arange(count) * x.size // count]))
    sizes = np.diff(starts, append=x.size)
    knots = np.full((2, _KNOTS), np.nan)
    knots[:, : starts.size] = np.add.reduceat([x, y], starts, axis=1) / sizes
    # High quantiles, and never one extreme hour, carry the mapping into storms.
    low, high = (int(share * (x.size - 1)) for share in _TAIL)
    overall = y.std() / x.std()
    slope = (y[high] - y[low]) / (x[high] - x[low]) if x[high] > x[low] else overall
    return knots[0], knots[1], float(np.clip(slope, overall / 2, overall * 2))


def fit(x: np.ndarray, y: np.ndarray, direction: np.ndarray, highest: float) -> dict[str, Any]:
    overall = curve(x, y) or NO_CURVE
    curves = []
    for members in _members(direction)[:SECTORS]:
        own = curve(x[members], y[members]) if members.size >= _FEWEST_SECTOR_PAIRS else None
        curves.append(own or overall)
    sectors = zip(_PARTS, zip(*curves, strict=True), strict=True)
    return dict(zip(_PARTS, overall, strict=True)) | {
        f"sector_{name}": np.array(parts) for name, parts in sectors
    }


def predict(model: Mapping[str, Any], x: np.ndarray, direction: np.ndarray) -> np.ndarray:
    curves = [*zip(*(model[f"sector_{name}"] for name in _PARTS), strict=True)]
    curves.append(tuple(model[name] for name in _PARTS))
    predicted = np.full(x.size, np.nan)
    for members, own in zip(_members(direction), curves, strict=True):
        predicted[members] = along(own, x[members])
    return predicted


def along(knots: Sequence[Any], x: np.ndarray) -> np.ndarray:
    """The values of a ``curve``. Below the first knot the first segment goes on."""
    xs, ys, tail = knots
    xs, ys = xs[~np.isnan(xs)], ys[~np.isnan(xs)]
    if not xs.size:
        return np.full(x.size, np.nan)
    foot = (ys[1] - ys[0]) / (xs[1] - xs[0]) if xs.size > 1 else tail
    beyond = tail * np.maximum(x - xs[-1], 0) + foot * np.minimum(x - xs[0], 0)
    return np.interp(x, xs, ys) + beyond


def _members(direction: np.ndarray) -> list[np.ndarray]:
    """The record numbers of each sector, then of the records without a direction."""
    sectors = (sector_of(direction) % (SECTORS + 1)).astype(np.int8)
    stops = np.cumsum(np.bincount(sectors, minlength=SECTORS + 1))
    return np.split(np.argsort(sectors, kind="stable"), stops[:-1])
