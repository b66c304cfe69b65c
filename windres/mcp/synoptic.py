"""A site and its reference as hourly stations, whatever the step of either."""

import warnings
from dataclasses import replace

from windres.data import synoptic
from windres.data.errors import WindresError
from windres.data.station import Station, to_hourly
from windres.data.variables import GHI, SPEED
from windres.maths.timeaxis import HOUR


def hourly_pair(station: Station, reference: Station) -> tuple[Station, Station]:
    """Decades of hourly values stay in their own precision, as they do in a run."""
    slowest = max(station.axis.step, reference.axis.step)
    if reference.axis.step != HOUR or reference.axis.start % HOUR:
        reference = to_hourly(reference)
    else:
        reference = reference.map(lambda series: replace(series, values=series.measured))
    if slowest > HOUR and reference.of(GHI) and (station.of(GHI) or not station.series):
        text = (
            f"station {station.id!r} or its reference has a record every {slowest / HOUR:g} h, "
            "and MCP of GHI needs hourly or finer data"
        )
        if not (reference.of(SPEED) and (station.of(SPEED) or not station.series)):
            raise WindresError(text)
        warnings.warn(text, stacklevel=1)
        reference = without_ghi(reference)
    site, reference, pace = synoptic.matched(to_hourly(station), reference)
    if pace and pace.guessed:
        warnings.warn(
            f"the records are paired as {pace}. To state what they are, set the speed's attribute "
            "cell_methods to 'time: point' or 'time: mean'.",
            stacklevel=1,
        )
    return site, reference


def without_ghi(station: Station) -> Station:
    """A few readings a day say too little of the sun's course."""
    return replace(station, series=tuple(s for s in station.series if s.quantity != GHI))
