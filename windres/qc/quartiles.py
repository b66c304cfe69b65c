"""Array kernels of the month-hour interquartile test (CNO wind QC §3.1, solar QC §3.3)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windres.data.variables import DIRECTION, possible
from windres.maths import angles
from windres.maths.arrays import for_loops
from windres.maths.timeaxis import DAY, TimeAxis

GROUPS = 12 * 24
FEWEST_VALUES = 8
_TIE = 1e-4  # of the IQR
# Single-precision error of a fence, relative to the values. Allowing it in double precision too
# makes ties fall the same way in either.
_ROUNDING = 3e-7


class Quartiles(NamedTuple):
    """Per month-hour group. ``centre`` is the circular mean of directions, else NaN."""

    q1: np.ndarray
    q3: np.ndarray
    centre: np.ndarray
    size: np.ndarray


@lru_cache(maxsize=8)
def _cells(axis: TimeAxis, utc_offset: float) -> tuple[np.ndarray, np.ndarray]:
    """In a table with a row per group: each record's flat cell, and the cells that none takes."""
    groups = axis.month_hour(utc_offset)
    sizes = np.bincount(groups, minlength=GROUPS)
    taken = np.arange(max(sizes.max(), 1)) < sizes[:, None]
    cells = np.empty(axis.size, np.uint32)
    cells[np.argsort(groups, kind="stable")] = np.flatnonzero(taken)
    return cells, np.flatnonzero(~taken)


def fit_quartiles(
    values: np.ndarray, axis: TimeAxis, utc_offset: float, *, circular: bool = False
) -> Quartiles:
    """Linear quantiles of the values present, on local standard time."""
    from windres.qc.fences import deal, read_quartiles

    if circular and possible(values, DIRECTION) is not values:
        with np.errstate(invalid="ignore"):
            values = angles.wrap(values)
    cells, spare = _cells(axis, utc_offset)
    table = np.empty(cells.size + spare.size, values.dtype)
    table[spare] = np.inf
    deal(for_loops(values), cells, table)
    table = table.reshape(GROUPS, -1)
    table.sort(axis=1)
    centre = _mean_direction(table) if circular else np.full(GROUPS, np.nan)
    quartiles, size = np.full((2, GROUPS), np.nan), np.empty(GROUPS, np.intp)
    read_quartiles(table, centre, quartiles, size)
    return Quartiles(quartiles[0], quartiles[1], centre, size)


def _mean_direction(table: np.ndarray) -> np.ndarray:
    from windres.qc.fences import sum_rows

    sums = np.empty((2, GROUPS))
    for part, total in zip(angles.unit_vectors(table), sums, strict=True):
        sum_rows(part, total)
    return np.where(table[:, 0] < np.inf, angles.bearing(*sums), np.nan)


def find_outliers(
    values: np.ndarray,
    axis: TimeAxis,
    utc_offset: float,
    quartiles: Quartiles,
    factor: float = 1.5,
    *,
    zero: float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the values on or beyond a fence, and of those whose group cannot be judged.

    ``zero`` is the offset of the unit that the values may have come from (273.15 for °C).
    """
    from windres.qc.fences import beyond_fences

    q1, q3, centre, size = quartiles
    spread = q3 - q1
    noise = _ROUNDING * (np.maximum(np.abs(q1), np.abs(q3)) + zero)
    judged = (size >= FEWEST_VALUES) & (spread > noise)
    reach = np.where(judged, factor * spread - np.maximum(_TIE * spread, noise), np.nan)
    fences, groups = np.array([q1 - reach, q3 + reach, centre]), axis.month_hour(utc_offset)
    day, outlier = np.empty((3, max(DAY // axis.step, 1))), np.empty(values.size, bool)
    beyond_fences(for_loops(values), groups, fences, day, outlier)
    return outlier, np.zeros(values.size, bool) if judged.all() else ~judged[groups]
