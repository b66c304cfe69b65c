"""Mean speeds by day, month, year and time of day, on local standard time."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from windres.maths.arrays import group_sum, ratio
from windres.maths.timeaxis import DAY, HOUR, TimeAxis

SLOT = 600
TIMES_OF_DAY = np.arange(0, DAY, SLOT)

DAYS_FOR_A_MONTH = 7
YEARS_FOR_VARIABILITY = 3
_YEAR_RECOVERY, _MONTH_RECOVERY = 0.9, 0.7
_MONTH_LENGTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


class Span(NamedTuple):
    """Consecutive days, months and years, as datetime64 of those units."""

    days: np.ndarray
    months: np.ndarray
    years: np.ndarray

    @classmethod
    def of(cls, axis: TimeAxis, least_offset: float, greatest_offset: float) -> "Span":
        first = axis.start + round(least_offset * HOUR)
        last = axis.end - axis.step + round(greatest_offset * HOUR)
        ends = np.array([first, last], "M8[s]")
        units = (ends.astype(f"M8[{unit}]") for unit in "DMY")
        return cls(*(np.arange(start, end + 1 if axis.size else start) for start, end in units))

    def labels(self) -> dict[str, np.ndarray]:
        return {
            "day": self.days.astype("M8[ns]"),
            "year_month": self.months.astype("M8[ns]"),
            "year": self.years.astype(np.int32) + 1970,
        }


class Calendar(NamedTuple):
    """Each record's day in ``span``, month of the year from 0, and cells in the diurnal tables."""

    span: Span
    step: int
    day: np.ndarray
    month: np.ndarray
    month_hour: np.ndarray
    month_slot: np.ndarray
    slot_shown: np.ndarray


@lru_cache(maxsize=4)
def calendar_of(axis: TimeAxis, utc_offset: float) -> Calendar:
    seconds = axis.local_seconds(utc_offset)
    day = seconds // DAY
    month_hour = axis.month_hour(utc_offset)
    month = month_hour // 24
    # A record longer than a slot shows in every slot that starts within it.
    width = axis.step if axis.step > SLOT and DAY % axis.step == 0 else SLOT
    phase = int(seconds[0]) % width if width > SLOT else 0
    slot = (seconds - day * DAY) // width
    return Calendar(
        Span.of(axis, utc_offset, utc_offset),
        axis.step,
        (day - day[0]).astype(np.int32),
        month,
        month_hour,
        (month * TIMES_OF_DAY.size + slot).astype(np.int16),
        (TIMES_OF_DAY - phase) % DAY // width,
    )


def period_means(speed: np.ndarray, index: np.ndarray, calendar: Calendar) -> dict[str, Any]:
    """``speed`` holds the records at ``index`` of the calendar's axis."""
    speed, span = speed.astype(np.float64, copy=False), calendar.span
    daily = group_sum(speed, calendar.day[index], span.days.size)
    # Whole years of months, so that the months outside the record count as empty.
    months = np.arange(span.years[0], span.years[-1] + 1, dtype="M8[M]")
    month_of_day = (span.days.astype("M8[M]") - months[0]).astype(np.intp)
    monthly = np.array([np.bincount(month_of_day, part, months.size) for part in daily])
    recorded = slice(month_of_day[0], month_of_day[-1] + 1)
    by_year = monthly.reshape(2, -1, 12)

    lengths = ((months + 1).astype("M8[D]") - months.astype("M8[D]")).astype(int).reshape(-1, 12)
    days_held = by_year[1] * calendar.step / DAY
    complete = days_held.sum(axis=1) >= _YEAR_RECOVERY * lengths.sum(axis=1)
    complete &= (days_held >= _MONTH_RECOVERY * lengths).all(axis=1)
    annual = np.where(complete, ratio(*by_year.sum(axis=2)), np.nan)
    seasonal = ratio(*by_year.sum(axis=1))
    every_month = (days_held.sum(axis=0) >= DAYS_FOR_A_MONTH).all()

    slots = ratio(*group_sum(speed, calendar.month_slot[index], 12 * TIMES_OF_DAY.size))
    hours = ratio(*group_sum(speed, calendar.month_hour[index], 12 * 24))
    return {
        "daily_mean_speed": ratio(*daily),
        "monthly_mean_speed": ratio(*monthly)[recorded],
        "monthly_count": monthly[1, recorded].astype(np.int32),
        "annual_mean_speed": annual,
        "calendar_month_mean_speed": seasonal,
        "month_hour_mean_speed": hours.reshape(12, 24),
        "time_of_day_mean_speed": slots.reshape(12, -1)[:, calendar.slot_shown],
        "mean_of_monthly_means": (
            np.average(seasonal, weights=_MONTH_LENGTHS) if every_month else np.nan
        ),
        "complete_years": int(complete.sum()),
        "interannual_variability": _variability(annual[complete]),
    }


def _variability(annual: np.ndarray) -> float:
    if annual.size < YEARS_FOR_VARIABILITY:
        return np.nan
    return float(100 * ratio(annual.std(ddof=1), annual.mean()))
