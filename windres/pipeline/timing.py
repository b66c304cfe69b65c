"""The clock shift and the period that the user asked for."""

from dataclasses import replace
from datetime import date

import numpy as np

from windres.data.layout import Layout
from windres.data.station import Site, Station, to_hourly
from windres.data.variables import SPEED
from windres.maths.timeaxis import DAY, HOUR, TimeAxis, to_seconds, union
from windres.mcp import clock, wind
from windres.pipeline.settings import Period, Settings


def later(axis: TimeAxis, hours: int) -> TimeAxis:
    return replace(axis, start=axis.start + hours * HOUR)


def edges(period: Period, site: Site) -> tuple[int | None, int | None]:
    """In UTC seconds; the end is not included."""

    def edge(day: date | None, days_later: int) -> int | None:
        offset = days_later * DAY - round(site.utc_offset * HOUR)
        return None if day is None else int(to_seconds(np.datetime64(day))) + offset

    return edge(period.start, 0), edge(period.end, 1)


def shifted_layout(layout: Layout, settings: Settings) -> Layout:
    """With an axis that holds every station after its shift."""
    asked = settings.clock.shift_hours
    if asked == "auto":
        shifts = {-clock.MAX_LAG, 0, 1, clock.MAX_LAG}
    else:
        shifts = {_stated_shift(settings, site) for site in layout.sites}
    return replace(layout, axis=union(later(layout.axis, hours) for hours in shifts))


def layout_in_period(layout: Layout, period: Period) -> Layout:
    kept = [layout.axis.between(*edges(period, site)) for site in layout.sites]
    first, stop = min(part.start for part in kept), max(part.stop for part in kept)
    return replace(layout, axis=layout.axis.part(first, stop))


def in_period(station: Station, period: Period) -> Station:
    kept = station.axis.between(*edges(period, station.site))
    return station.moved(station.axis.part(kept.start, kept.stop))


def _stated_shift(settings: Settings, site: Site) -> int:
    asked = settings.clock.shift_hours
    return asked.get(site.id, 0) if isinstance(asked, dict) else 0 if asked == "auto" else asked


def shift_of(screened: Station, reference: Station | None, settings: Settings) -> int:
    """The hours to add to the station's stamps."""
    if settings.clock.shift_hours != "auto":
        return _stated_shift(settings, screened.site)
    too_slow = screened.axis.step > HOUR and settings.gates.hourly
    return 0 if too_slow else _found_shift(screened, reference)


def _found_shift(station: Station, reference: Station | None) -> int:
    hourly = to_hourly(station)
    cup = min(hourly.of(SPEED), key=lambda s: np.isnan(s.values).mean().round(1), default=None)
    if cup and reference and reference.of(SPEED):
        source = wind.single_level(reference, cup.nearest_in_height(reference.of(SPEED)))
        pairing = wind.pair(wind.single_level(hourly, cup), source)
        lag = clock.check_against_reference(pairing).best_lag[0]
    else:
        lag = clock.check_against_sun(station)[0]
    return round(np.nan_to_num(lag))


def judged_axis(station: Station, period: Period) -> TimeAxis:
    """The records that the station should have: over its own span, or over the period given."""
    return _over_period(station.axis, station.site, period)


def layout_over_period(layout: Layout, period: Period) -> Layout:
    """With an axis that holds every station's ``judged_axis``."""
    return replace(layout, axis=union(_over_period(layout.axis, s, period) for s in layout.sites))


def _over_period(axis: TimeAxis, site: Site, period: Period) -> TimeAxis:
    start, end = edges(period, site)
    before = 0 if start is None else max((axis.start - start) // axis.step, 0)
    after = 0 if end is None else max(-((axis.end - end) // axis.step), 0)
    return axis.part(-before, axis.size + after)
