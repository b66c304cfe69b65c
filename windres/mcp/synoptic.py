"""What the MCP steps do where a site or its reference is slower than hourly."""

import warnings

from windres.data import synoptic
from windres.data.errors import WindresError
from windres.data.station import Station
from windres.data.variables import GHI, SPEED


def matched(site: Station, reference: Station) -> tuple[Station, Station]:
    site, reference, pace = synoptic.matched(site, reference)
    if pace and pace.guessed:
        warnings.warn(
            f"the records are paired as {pace}. To state what they are, set the speed's attribute "
            "cell_methods to 'time: point' or 'time: mean'.",
            stacklevel=1,
        )
    return site, reference


def ghi_is_hourly(site: Station, reference: Station) -> bool:
    """If not, this is a warning where the wind can still be fitted, and else an error."""
    sensors = filter(None, (site.first(GHI), reference.first(GHI)))
    if (hours := max(synoptic.hours_apart(series.values) for series in sensors)) == 1:
        return True
    text = (
        f"station {site.id!r} or its reference has a GHI value every {hours} h, and MCP of GHI "
        "needs hourly or finer data"
    )
    if not reference.of(SPEED) or (site.series and not site.of(SPEED)):
        raise WindresError(text)
    warnings.warn(text, stacklevel=1)
    return False
