"""Gap filling from the same time slot on the days before and after (CNO QC protocols §4)."""

from typing import NamedTuple

import numpy as np

from windres.data.flags import Origin
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, GHI
from windres.maths import angles
from windres.maths.arrays import for_loops
from windres.maths.draws import stream_key, truncated_normal, uniform_at
from windres.maths.sun import sky
from windres.maths.timeaxis import DAY, HOUR, TimeAxis

_TWILIGHT = 0.01  # of the light of an overhead sun


class Gaps(NamedTuple):
    """The normal that each missing record is drawn from, in the order of the search."""

    records: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray
    origin: np.ndarray


def describe(
    support: np.ndarray, wanted: np.ndarray, axis: TimeAxis, utc_offset: float, circular: bool
) -> Gaps:
    """Flank statistics of the ``support`` values, for the ``wanted`` records."""
    from windres.fill.periods import describe_gaps

    slots = max(DAY // axis.step, 1)
    lead = (axis.start + round(utc_offset * HOUR)) % DAY // axis.step
    opens = np.isnan(support)
    opens[slots:] &= ~opens[:-slots]
    room, sample = np.count_nonzero(wanted), np.empty(axis.size // slots + 1)
    gaps = Gaps(np.empty(room, np.intp), np.empty(room), np.empty(room), np.empty(room, np.int8))
    found = describe_gaps(
        for_loops(support), wanted.copy(), opens.nonzero()[0], slots, lead, circular, sample, *gaps
    )
    return Gaps(*(part[:found] for part in gaps))


def _for_the_season(
    gaps: Gaps, support: np.ndarray, wanted: np.ndarray, station: Station, every_gap: bool
) -> Gaps:
    """The nearest valid days may lie on one side, months away, under a higher or lower sun.

    So may both flanks of a long gap, which only ``every_gap`` corrects: the protocol does not.
    """
    scaled = (gaps.origin == Origin.NEAREST_DAYS) | every_gap
    if not scaled.any():
        return gaps
    sunlight = np.maximum(sky(station.axis, station.site).cos_zenith, 0) ** 1.2 + _TWILIGHT
    on_those_days = np.where(np.isnan(support), np.nan, sunlight)
    theirs = describe(on_those_days, wanted, station.axis, station.site.utc_offset, False).mean
    factor = np.where(scaled, sunlight[gaps.records] / theirs, 1)
    return gaps._replace(mean=gaps.mean * factor, deviation=gaps.deviation * factor)


def fill_series(
    station: Station,
    series: Series,
    seed: int,
    limits: tuple[float, np.ndarray],
    follow_sun: bool = False,
) -> Series:
    """``limits`` are the lowest value, and the highest for each record."""
    wanted = np.isnan(series.values)
    if not wanted.any():
        return series
    axis, circular = station.axis, series.quantity == DIRECTION
    support = series.measured
    if series.quantity == GHI:
        support = series.only(Origin.MEASURED, Origin.NIGHT_ZERO).values
    gaps = describe(support, wanted, axis, station.site.utc_offset, circular)
    if series.quantity == GHI:
        gaps = _for_the_season(gaps, support, wanted, station, follow_sun)

    lowest, highest = limits[0], limits[1][gaps.records]
    if circular:
        lowest, highest = -np.inf, np.full(gaps.records.size, np.inf)
    estimates, drawn = gaps.mean.clip(lowest, highest), np.flatnonzero(gaps.deviation > 0)
    key = stream_key(seed, station.id, series.name, f"{series.height:g}")
    uniform = uniform_at(key, axis.start + gaps.records[drawn] * axis.step)
    estimates[drawn] = truncated_normal(
        uniform, gaps.mean[drawn], gaps.deviation[drawn], lowest, highest[drawn]
    )
    if circular:
        estimates = angles.wrap(estimates.round(4))
    return series.filled_at(gaps.records, estimates, gaps.origin)
