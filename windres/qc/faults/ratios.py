"""The usual ratio of two cups by direction, and the tower shadow that it reveals."""

from typing import NamedTuple

import numpy as np

from windres.maths.arrays import group_mean, runs
from windres.maths.timeaxis import DAY
from windres.qc.faults.spells import mask_of, median, records
from windres.qc.faults.stuck import AT_REST, BREEZE

_DAYS_IN_A_BLOCK = 10
_DAYS_TO_TRUST_A_SECTOR = 3
_SHADOW_DEFICIT = 0.05  # flow around a mast moves a cup outside the wake by 2 to 3 %
_WIDEST_SHADOW = 1 / 4  # of the compass


class UsualRatio(NamedTuple):
    """A log ratio: ``overall`` plus ``by_sector``, whose last entry (0) is for no direction."""

    overall: float
    by_sector: np.ndarray

    def at(self, sectors: np.ndarray) -> np.ndarray:
        return (self.overall + self.by_sector).astype(np.float32)[sectors]


def log_ratio(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """ln(first / second); NaN in light air, where friction and offsets rule the ratio."""
    logarithm = np.log(np.maximum(first, AT_REST) / np.maximum(second, AT_REST))
    return np.where(np.maximum(first, second) >= BREEZE, logarithm, np.nan)


def usual_ratio(
    logarithm: np.ndarray,
    sectors: np.ndarray,
    count: int,
    step: int,
    plausible: tuple[float, float] = (-np.inf, np.inf),
) -> UsualRatio:
    """Medians over days, so that a fault of some days does not pass for a sector's habit.

    Each block of days is measured from its own level, so that a fault of months does not
    either. ``overall`` is the median of the ``plausible`` levels, if there are any.
    """
    per_day = records(DAY, step)
    blocks = -(-logarithm.size // (per_day * _DAYS_IN_A_BLOCK))
    days, columns = blocks * _DAYS_IN_A_BLOCK, count + 1
    cells = np.repeat(np.arange(days) * columns + 1, per_day)[: logarithm.size] + sectors
    table = group_mean(logarithm, cells, days * columns)[0].astype(np.float32)
    table = table.reshape(blocks, _DAYS_IN_A_BLOCK, columns)
    levels = median(median(table, axis=1), axis=1)
    table = (table - levels[:, None, None]).reshape(days, columns)[:, 1:]
    trusted = np.count_nonzero(~np.isnan(table), axis=0) >= _DAYS_TO_TRUST_A_SECTOR
    sound = levels[(levels >= plausible[0]) & (levels <= plausible[1])]
    overall = float(median(sound if sound.size else levels))
    return UsualRatio(overall, np.r_[np.where(trusted, median(table), 0), 0])


def shadowed_sectors(deficit: np.ndarray) -> np.ndarray:
    """The narrow arcs in which a cup reads low; laid out like ``UsualRatio.by_sector``."""
    count = deficit.size - 1
    # Three turns of the compass show an arc across north whole.
    starts, stops = runs(np.tile(deficit[:count] >= _SHADOW_DEFICIT, 3))
    narrow = stops - starts <= _WIDEST_SHADOW * count
    return np.r_[mask_of(starts[narrow], stops[narrow], 3 * count)[count : 2 * count], False]
