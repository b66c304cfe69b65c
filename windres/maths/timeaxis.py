"""A regular UTC time axis, small enough to travel in a task graph."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

HOUR = 3600
DAY = 86400
YEAR = 365 * DAY


@dataclass(frozen=True)
class TimeAxis:
    """``size`` intervals of ``step`` seconds, the first starting ``start`` seconds after 1970."""

    start: int
    step: int
    size: int

    @property
    def end(self) -> int:
        return self.start + self.step * self.size

    @property
    def seconds(self) -> np.ndarray:
        return np.arange(self.start, self.end, self.step, dtype=np.int64)

    @property
    def stamps(self) -> np.ndarray:
        return (self.seconds * 10**9).view("datetime64[ns]")

    def part(self, first: int, stop: int) -> "TimeAxis":
        return TimeAxis(self.start + int(first) * self.step, self.step, int(stop - first))

    def between(self, start: int | None, end: int | None) -> slice:
        """The intervals that start in [start, end); None leaves that side open."""
        first = 0 if start is None else -((self.start - start) // self.step)
        stop = self.size if end is None else -((self.start - end) // self.step)
        first = min(max(first, 0), self.size)
        return slice(first, min(max(stop, first), self.size))

    def within(self, outer: "TimeAxis") -> slice:
        """Where this axis lies on a finer or equal one that contains it."""
        first, stride = (self.start - outer.start) // outer.step, self.step // outer.step
        return slice(first, first + max((self.size - 1) * stride + 1, 0), stride)

    def move(self, values: np.ndarray, target: "TimeAxis", fill: Any = np.nan) -> np.ndarray:
        """Values on this axis, at the stamps of ``target``; ``fill`` where no stamp matches."""
        if target == self:
            return values
        moved = np.full(target.size, fill, values.dtype)
        if target.step == self.step and (target.start - self.start) % self.step == 0:
            there = target.between(self.start, self.end)
            moved[there] = values[self.between(target.start, target.end)]
        else:
            index, remainder = np.divmod(target.seconds - self.start, self.step)
            found = (remainder == 0) & (index >= 0) & (index < self.size)
            moved[found] = values[index[found]]
        return moved

    def local_seconds(self, utc_offset: float) -> np.ndarray:
        return self.seconds + round(utc_offset * HOUR)

    def local_months(self, utc_offset: float) -> np.ndarray:
        """Months since January 1970, on local standard time. Read-only."""
        return _calendar(self, float(utc_offset))[0]

    def month_hour(self, utc_offset: float) -> np.ndarray:
        """24 x month + hour, both from 0, on local standard time. Read-only."""
        return _calendar(self, float(utc_offset))[1]


@lru_cache(maxsize=16)
def _calendar(axis: TimeAxis, utc_offset: float) -> tuple[np.ndarray, np.ndarray]:
    hours = axis.local_seconds(utc_offset) // HOUR
    days = hours // 24
    first, last = (days[0], days[-1]) if axis.size else (0, 0)
    month_of_day = np.arange(first, last + 1).astype("M8[D]").astype("M8[M]").astype(np.int32)
    months = month_of_day[days - first]
    groups = (months % 12 * 24 + (hours - days * 24)).astype(np.int16)
    months.flags.writeable = groups.flags.writeable = False
    return months, groups


def union(axes: Iterable[TimeAxis]) -> TimeAxis:
    """The coarsest regular axis that has every stamp of these."""
    axes = list(axes)
    filled = [axis for axis in axes if axis.size]
    if not filled:
        return axes[0] if axes else TimeAxis(0, HOUR, 0)
    start = min(axis.start for axis in filled)
    step = math.gcd(*(a.step for a in filled), *(a.start - start for a in filled))
    last = max(axis.end - axis.step for axis in filled)
    return TimeAxis(start, step, (last - start) // step + 1)


def to_seconds(stamps: Any) -> np.ndarray:
    return np.asarray(stamps).astype("datetime64[s]").astype(np.int64)


def to_text(seconds: int) -> str:
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00")


def offset_text(hours: float) -> str:
    """Such as ``-05:00``."""
    minutes = round(abs(hours) * 60)
    return f"{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"
