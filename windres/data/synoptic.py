"""Records that are slower than hourly, made to meet the other side's on an hourly axis.

A spot reading meets the value of its own hour, and a mean meets the mean over its interval.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windres.data.flags import Origin
from windres.data.layout import Layout
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, GHI, PRESSURE, TEMPERATURE, WIND
from windres.maths import angles
from windres.maths.arrays import pearson, runs
from windres.maths.hourly import hour_of
from windres.maths.timeaxis import HOUR, TimeAxis

Records = Literal["auto", "spot", "mean"]

_LONGEST = 24  # hours
# Fewer records in a row may be far apart because of gaps.
_SLOW_RUN = 24
# Means are taken for means only if that leaves clearly less of their variance unexplained.
_CLEARLY_LESS = 0.97


class Pace(NamedTuple):
    """Which side is slower than hourly, and what its records are taken for."""

    side: str
    hours: int
    kind: str
    guessed: bool

    def __str__(self) -> str:
        kind = "means" if self.kind == "mean" else "spot readings"
        return f"{self.hours}-hourly {kind} of the {self.side}" + " (guessed)" * self.guessed


def at_own_step(layout: Layout) -> Layout:
    """Hourly. If the records are slower, results have only the hours of their stamps."""
    hourly, axis = layout.hourly(), layout.axis
    if axis.step <= HOUR or hourly.selected is not None:
        return hourly
    return replace(hourly, selected=hour_of(axis.seconds, axis.step) * HOUR)


def hours_apart(values: np.ndarray) -> int:
    """The step of a record on an hourly axis: 1, unless all of its values are farther apart."""
    present = values == values
    if (present[1:] & present[:-1]).any() or np.count_nonzero(present) < _SLOW_RUN:
        return 1
    return min(int(np.gcd.reduce(np.diff(np.flatnonzero(present)))), _LONGEST)


def covered(values: np.ndarray) -> np.ndarray:
    """The hours that have a value, or that lie within the step of a slow record's."""
    present, hours = values == values, hours_apart(values)
    return present if hours == 1 else _starts(present * hours) >= 0


def thinned(station: Station) -> Station:
    """An hourly station at the step of its first series, so that no hour counts as missing."""
    if not station.series or (hours := hours_apart(values := station.series[0].values)) == 1:
        return station
    axis, first = station.axis, int(np.argmax(values == values)) % hours
    size = len(range(first, axis.size, hours))
    return station.moved(TimeAxis(axis.start + first * HOUR, hours * HOUR, size))


def spans(present: np.ndarray) -> np.ndarray:
    """The logging step in hours at each hour that has a record, and 0 at the others."""
    found, spacing = present.astype(np.intp), np.diff(np.flatnonzero(present))
    starts, stops = runs(spacing > 1)
    if (lengths := stops - starts).sum() >= _SLOW_RUN and lengths.max() >= _SLOW_RUN - 1:
        # The longest step that some run of records around this one never falls short of.
        least = sliding_window_view(np.append(spacing, spacing[-1]), _SLOW_RUN).min(axis=1)
        steps = sliding_window_view(np.pad(least, _SLOW_RUN - 1), _SLOW_RUN).max(axis=1)
        found[present] = np.where(steps > _LONGEST, 1, steps)
    return found


def means_ahead(values: np.ndarray, hours: int) -> np.ndarray:
    """At each hour, the mean of so many hours from it. A slow record fills its own step."""
    held = np.append(_held(values, spans(values == values)), np.full(hours - 1, np.nan))
    return sliding_window_view(held, hours).mean(axis=1)


def matched(
    site: Station, reference: Station, records: Records = "auto", *, held: bool = True
) -> tuple[Station, Station, Pace | None]:
    """Two hourly stations, changed so that equal hours hold like values.

    Where one side has means, both get the mean in each hour of its interval, or only in the first
    unless ``held``. The site keeps no hour that a slow reference lacks.
    """
    first = None
    for group in (WIND, (TEMPERATURE,), (PRESSURE,), (GHI,)):
        mine, theirs = ([s for name in group for s in own.of(name)] for own in (site, reference))
        if not mine or not theirs:
            continue
        step, own = hours_apart(theirs[0].values), spans(_present(mine))
        if step == 1 and own.max(initial=0) <= 1:
            continue
        side = "reference" if step > own.max(initial=0) else "site"
        stated = (site if side == "site" else reference).site.records
        stated = stated if records == "auto" else records
        site, reference, pace = _matched(site, reference, group, step, side, stated, held)
        first = first or pace
    return site, reference, first


def _matched(
    site: Station,
    reference: Station,
    group: Sequence[str],
    step: int,
    side: str,
    stated: str,
    held: bool,
) -> tuple[Station, Station, Pace]:
    axis = site.axis.part(0, site.axis.size + _LONGEST)  # with room for the last interval
    wide, beside = site.moved(axis), reference.moved(axis)
    mine, theirs = ([s for name in group for s in own.of(name)] for own in (wide, beside))
    stamped = _present(theirs)
    sides = [(mine, spans(_present(mine))), (theirs, stamped * step)]
    (slow, span), (fine, fine_span) = sides if side == "site" else sides[::-1]
    kind = stated
    if stated == "auto":
        lead = max(slow, key=lambda s: (s.quantity != DIRECTION, np.isfinite(s.values).sum()))
        other = lead.nearest_in_height([s for s in fine if s.quantity == lead.quantity] or fine)
        kind = _kind(lead.values, span, _held(other.values, fine_span))
    values = {series: series.values for series in (*mine, *theirs)}
    if kind == "mean":
        for series in fine:
            means = _means(_held(series.values, fine_span), span, series.quantity == DIRECTION)
            values[series] = np.where(_starts(span) < 0, series.values, _held(means, span))
        values |= {series: _held(series.values, span) if held else series.values for series in slow}
    if step > 1:
        values = {series: np.where(stamped, own, np.nan) for series, own in values.items()}
    there = reference.axis.between(axis.start, axis.end)
    here = axis.between(reference.axis.start, reference.axis.end)
    changed = []
    for series, moved in zip((s for n in group for s in reference.of(n)), theirs, strict=True):
        whole = series.values.copy()
        whole[there] = values[moved][here]
        changed.append(_with_values(series, whole))
    steps = np.bincount(span, minlength=3)[2:]
    hours = step if side == "reference" else int(steps.argmax()) + 2
    wide = wide.with_series(_with_values(series, values[series]) for series in mine)
    size = site.axis.size + (hours - 1) * (kind == "mean" and side == "site")
    pace = Pace(side, hours, kind, stated == "auto")
    return wide.moved(axis.part(0, size)), reference.with_series(changed), pace


def _present(sensors: Sequence[Series]) -> np.ndarray:
    return np.any([series.values == series.values for series in sensors], axis=0)


def _with_values(series: Series, values: np.ndarray) -> Series:
    origin = np.maximum(series.origin, np.int8(Origin.MEASURED)) * (values == values)
    return replace(series, raw=values, values=values, origin=origin)


def _starts(span: np.ndarray) -> np.ndarray:
    """The record whose interval holds each hour; -1 if there is none."""
    hours = np.arange(span.size)
    last = np.maximum.accumulate(np.where(span > 0, hours, 0))
    return np.where(hours - last < span[last], last, -1)


def _held(values: np.ndarray, span: np.ndarray) -> np.ndarray:
    starts = _starts(span)
    return np.where(starts < 0, np.nan, values[starts])


def _means(values: np.ndarray, span: np.ndarray, circular: bool = False) -> np.ndarray:
    """At the first hour of each interval; NaN unless all of its hours have a value."""
    if circular:
        return angles.bearing(*(_means(part, span) for part in angles.unit_vectors(values)))
    starts = _starts(span)
    sums = np.bincount(starts[starts >= 0], values[starts >= 0], span.size)
    return sums / np.where(span > 0, span, np.nan)


def _kind(slow: np.ndarray, span: np.ndarray, fine: np.ndarray) -> str:
    """Means follow the other side's mean after their stamp, and spot readings that around it."""
    slow, half = np.where(span > 1, slow, np.nan), int(np.median(span[span > 1].tolist() or 0)) // 2
    earlier = np.concatenate([np.full(half, np.nan), fine[: fine.size - half]])
    candidates = _means(fine, span), _means(earlier, span), fine
    slow[np.isnan(sum(candidates))] = np.nan
    after, *around = (1 - pearson(slow, other) ** 2 for other in candidates)
    return "mean" if after < _CLEARLY_LESS * min(around) else "spot"
