"""Finding the regular axis behind stamps that may be unsorted, repeated, jittered or stray."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from windres.data.errors import WindresError
from windres.maths.arrays import runs
from windres.maths.timeaxis import DAY, HOUR, YEAR, TimeAxis, to_text, union
from windres.recognize.synoptic import step_keeping_readings

MAX_INTERVALS = 50_000_000
MAX_YEARS = 200
# A longer axis than this may have at most so many intervals for each record.
_SMALL_AXIS, _EMPTIEST = 5_000_000, 200
_EARLIEST, _LATEST = -290 * YEAR, 290 * YEAR  # what datetime64[ns] holds
_USUAL_STEPS = np.array(
    [1, 2, 3, 5, 10, 15, 20, 30]
    + [60 * minutes for minutes in (1, 2, 3, 5, 6, 10, 15, 20, 30)]
    + [HOUR * hours for hours in (1, 2, 3, 4, 6, 8, 12, 24)]
)
# Fewer equal spacings in a row may be gaps, and not a slower logging step.
_SLOW_RUN = 24


@dataclass(frozen=True)
class Grid:
    """Per record: its ``slot`` (-1 if stray), its ``error`` from the slot's start, its duration."""

    axis: TimeAxis
    slot: np.ndarray
    error: np.ndarray
    duration: np.ndarray

    @property
    def exact(self) -> bool:
        """Whether every record has a slot of its own, and lies on it."""
        if self.error.any() or (self.slot < 0).any() or (self.duration != self.axis.step).any():
            return False
        return bool((np.diff(self.slot) > 0).all()) or np.unique(self.slot).size == self.slot.size


def step_text(seconds: int) -> str:
    for size, unit in ((DAY, "d"), (HOUR, "h"), (60, "min")):
        if seconds % size == 0:
            return f"{seconds // size} {unit}"
    return f"{seconds} s"


def spacings(seconds: np.ndarray) -> np.ndarray:
    """The distances between the distinct stamps, in order."""
    spacing = np.diff(seconds.ravel())
    return spacing if (spacing > 0).all() else np.diff(np.unique(seconds))


def find_grid(
    seconds: np.ndarray,
    lead: float | np.ndarray = 0.0,
    step: int | None = None,
    batches: Sequence[int] = (),
) -> Grid:
    """The axis of interval starts. ``lead`` is 0, 0.5 or 1 for stamps at the start, middle or end.

    ``step`` is the length of the intervals, if the input states it. ``batches`` are the numbers
    of records that came from each source, since one may log more slowly than another meanwhile.
    """
    ordered = bool((seconds[1:] > seconds[:-1]).all())
    stamps = seconds if ordered else np.unique(seconds)
    stamps = without_strays(stamps)
    spacing = np.diff(stamps)
    if spacing.size and (spacing == spacing[0]).all() and step in (None, 0, spacing[0]):
        step = _checked(int(spacing[0]))
        lengths = np.full(stamps.size, step)
    else:
        nominal = _nominal(spacing)
        step = _checked(step or step_keeping_readings(stamps, _main_step(spacing, nominal)))
        lengths = _durations(nominal, step, bool(np.mean(lead) > 0.5))
    kept = (seconds >= stamps[0]) & (seconds <= stamps[-1])
    duration = np.full(seconds.size, step)
    if (lengths != step).any():
        duration[kept] = lengths[np.searchsorted(stamps, seconds[kept])]
    for first, last in pairwise(np.cumsum([0, *batches]) if len(batches) > 1 else ()):
        if last - first > _SLOW_RUN:
            own, share = _mode(np.abs(np.diff(seconds[first:last])))
            if own > step and own % step == 0 and DAY % own == 0 and share > 0.9:
                duration[first:last] = own
    starts = seconds - (duration * lead).astype(np.int64)
    usual = kept & (duration == step)
    phase = _phase(starts[usual if usual.any() else kept], step)
    # A short record belongs to the interval that it lies in, any other to the nearest one.
    slot = (starts - phase + (np.minimum(duration, step) - 1) // 2) // step
    first, last = int(slot[kept].min()), int(slot[kept].max())
    axis = TimeAxis(first * step + phase, step, last - first + 1)
    check_span(axis, stamps.size)
    error = np.where(kept & (duration >= step), starts - phase - slot * step, 0)
    return Grid(axis, np.where(kept, slot - first, -1), error, duration)


def check_span(axis: TimeAxis, records: int | None = None) -> None:
    hollow = records is not None and axis.size > max(_SMALL_AXIS, _EMPTIEST * records)
    if hollow or axis.size > MAX_INTERVALS or axis.end - axis.start > MAX_YEARS * YEAR:
        raise WindresError(
            f"{to_text(axis.start)} to {to_text(axis.end)} in steps of {step_text(axis.step)} "
            f"makes {axis.size:,} intervals{', nearly all empty' * hollow}; the limits are "
            f"{MAX_INTERVALS:,} and {MAX_YEARS} years. Correct the stamps, or split the input."
        )


def check_together(axes: Mapping[str, TimeAxis]) -> None:
    """Stations share the finest step over all their periods, which may be nearly all empty."""
    shared, records = union(axes.values()), sum(axis.size for axis in axes.values())
    slowest = max(axis.step for axis in axes.values())
    if shared.size > max(_SMALL_AXIS // 5, _EMPTIEST * records) and slowest > 10 * shared.step:
        fastest = min(axes, key=lambda id: axes[id].step)
        raise WindresError(
            f"they would share {shared.size:,} intervals of {step_text(shared.step)} for "
            f"{records:,} records, as {fastest} logs every {step_text(axes[fastest].step)}. "
            "Average it to a longer step, or give it a run of its own."
        )
    check_span(shared)


def without_strays(stamps: np.ndarray) -> np.ndarray:
    """Drops the few stamps that lie years before or after all the others."""
    inside = stamps[(stamps > _EARLIEST) & (stamps < _LATEST)]
    if not inside.size:
        raise WindresError(f"the stamps lie around {to_text(stamps[0])}. Correct the dates.")
    stamps, few = inside, max(inside.size // 100, min(3, (inside.size - 1) // 2))
    if not few:
        return stamps
    reach = min(max(YEAR, int(stamps[-1 - few] - stamps[few])), 10 * YEAR)
    breaks = np.flatnonzero(np.diff(stamps) > reach) + 1
    first = breaks[breaks <= few].max(initial=0)
    return stamps[first : breaks[breaks >= stamps.size - few].min(initial=stamps.size)]


def _nominal(spacing: np.ndarray) -> np.ndarray:
    """Each spacing as the usual step that it is close to, if there is one."""
    middles = np.sqrt(_USUAL_STEPS[1:] * _USUAL_STEPS[:-1])
    nearest = _USUAL_STEPS[np.searchsorted(middles, spacing)]
    return np.where(np.abs(spacing - nearest) <= 0.15 * nearest, nearest, spacing)


def _mode(values: np.ndarray) -> tuple[int, float]:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()]), float(counts.max() / values.size)


def _main_step(spacing: np.ndarray, nominal: np.ndarray) -> int:
    if not spacing.size:
        return HOUR
    exact, share = _mode(spacing)
    step = exact if share >= 0.8 and spacing.size > 4 else _mode(nominal)[0]
    if share < 0.5 and spacing.size > 20 and np.mean(spacing % step == 0) < 0.5:
        # Jitter blurs the spacings, but the stamps still keep time with the true step.
        elapsed = np.cumsum(spacing[:5000])
        for candidate in _USUAL_STEPS[1.5 * np.median(spacing) >= _USUAL_STEPS][::-1][:6]:
            if abs(np.exp(2j * np.pi * elapsed / candidate).mean()) > 0.7:
                return int(candidate)
    # In a short or gappy record the commonest spacing may be a multiple of the step.
    common = int(np.gcd.reduce(spacing))
    if common < step and common in _USUAL_STEPS and common >= step / 6 and share < 0.8:
        starts, stops = runs(nominal == step)
        if (stops - starts).max(initial=0) < 6:
            return common
    return step


def _checked(step: int) -> int:
    if step <= 0 or DAY % step:
        raise WindresError(
            f"the records are {step_text(step)} apart, and the step must divide a day. "
            "Check the time column and --date-order, or resample the data."
        )
    return step


def _durations(nominal: np.ndarray, step: int, ending: bool) -> np.ndarray:
    """How long each record lasts: ``step``, except in stretches that were logged at another."""
    lengths = np.full(nominal.size + 1, step)
    for other in np.intersect1d(nominal[nominal != step], _USUAL_STEPS):
        if max(other, step) % min(other, step):
            continue
        least = _SLOW_RUN if other > step else max(step // other, 4)
        for start, stop in zip(*runs(nominal == other), strict=True):
            if stop - start >= least:
                lengths[start + ending : stop + ending] = other
                if start == 0 or stop == nominal.size:
                    lengths[[0] * int(start == 0) + [-1] * int(stop == nominal.size)] = other
    return lengths


def _phase(starts: np.ndarray, step: int) -> int:
    """Where in the step the intervals begin; a clock that is slightly off counts as on time."""
    offsets = starts % step
    if not offsets.any():
        return 0
    phase, share = _mode(offsets)
    if share < 0.5:
        turn = np.angle(np.exp(2j * np.pi * offsets / step).mean())
        phase = round(turn / (2 * np.pi) * step) % step
    if min(phase, step - phase) <= min(step / (10 if share >= 0.5 else 4), 120):
        return 0
    return (
        phase if (share >= 0.5 and phase % 30 == 0) or step < 300 else round(phase / 60) * 60 % step
    )
