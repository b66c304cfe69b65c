"""How many years a record, a reference and their common period count for in the gates."""

import calendar
from datetime import UTC, datetime, timedelta

import numpy as np

from windres.data.station import Site
from windres.data.synoptic import covered
from windres.maths.arrays import runs
from windres.maths.sun import sky
from windres.maths.timeaxis import DAY, HOUR, YEAR, TimeAxis
from windres.mcp.pairing import Pairing
from windres.qc.sunlight import whole_solar_days

# A period counts in full while at least this share of its hours has a value.
_FULL_COVER = 0.9
# Half of the shortest month, so that a stray value does not save a missing month.
_HOLE_HOURS = 14 * 24
_LOW_SUN = 0.17  # cos(80°): many files have no GHI under it


def calendar_years(start: int, end: int, utc_offset: float, slack: int = 0) -> float:
    """Between two instants, in seconds. A year that lacks ``slack`` seconds at most is whole."""
    epoch = datetime.fromtimestamp(0, UTC) + timedelta(hours=utc_offset)
    first, last = (epoch + timedelta(seconds=int(seconds)) for seconds in (start, max(start, end)))

    def anniversary(years: int) -> datetime:
        days = calendar.monthrange(first.year + years, first.month)[1]
        return first.replace(year=first.year + years, day=min(first.day, days))

    latest = last + timedelta(seconds=slack)
    whole = latest.year - first.year
    whole -= anniversary(whole) > latest
    rest = (last - anniversary(whole)) / (anniversary(whole + 1) - anniversary(whole))
    return whole + max(rest, 0.0)


def with_its_nights(hours: TimeAxis, site: Site) -> TimeAxis:
    """A GHI record that starts at sunrise or ends at sunset has the whole of that day."""
    whole = whole_solar_days(hours, site)
    dark, own = sky(whole, site).cos_zenith < _LOW_SUN, hours.within(whole)
    first = 0 if dark[: own.start].all() else own.start
    return whole.part(first, whole.size if dark[own.stop :].all() else own.stop)


def reference_years(pairing: Pairing, night: np.ndarray | None = None) -> float:
    """From the reference's first value to its last, less its holes. ``night`` is for GHI."""
    span = _span(pairing, night)
    present = pairing.axis.move(_counts(pairing.x, night), span, True)
    starts, stops = runs(np.isnan(pairing.axis.move(pairing.x, span)))
    lost = sum(
        stop - first
        for first, stop in zip(starts, stops, strict=True)
        if stop - first >= _HOLE_HOURS and not present[first:stop].all()  # a polar night is none
    )
    years = _years(span.start, span.end - int(lost) * HOUR, pairing.site)
    return years * min(present.mean() / _FULL_COVER, 1.0) if span.size else 0.0


def common_years(
    pairing: Pairing, record: TimeAxis, wanted: float, night: np.ndarray | None = None
) -> float:
    """The period that both cover. Some stretch of ``wanted`` years needs 90 % of its hours."""
    span = _span(pairing, night)
    inside = span.between(record.start, record.end)
    span = span.part(inside.start, inside.stop)
    if not (span.size and pairing.hours.size):
        return 0.0
    years = _years(span.start, span.end, pairing.site)
    both = pairing.axis.move(_counts(pairing.x + pairing.y, night), span, True)
    totals, window = np.append(0, both.cumsum()), min(round(wanted * YEAR / HOUR), span.size) or 1
    best = (totals[window:] - totals[:-window]).max() / window
    if best < _FULL_COVER:
        return min(years, wanted) * best / _FULL_COVER
    return max(years * min(both.mean() / _FULL_COVER, 1.0), min(years, wanted))


def _counts(values: np.ndarray, night: np.ndarray | None) -> np.ndarray:
    return covered(values) if night is None else ~np.isnan(values) | night


def _span(pairing: Pairing, night: np.ndarray | None) -> TimeAxis:
    present = np.flatnonzero(~np.isnan(pairing.x))
    if not present.size:
        return pairing.axis.part(0, 0)
    span = pairing.axis.part(present[0], present[-1] + 1)
    return span if night is None else with_its_nights(span, pairing.site)


def _years(start: int, end: int, site: Site) -> float:
    """A reference is cut on UTC days, and may stamp an hour at its end: those hours are let off."""
    slack = min(round((abs(site.utc_offset) + 1) * HOUR), DAY - HOUR)
    return calendar_years(start, end, site.utc_offset, slack)
