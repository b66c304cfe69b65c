"""What a run does where a station or its reference is slower than hourly."""

from dataclasses import replace

from windres.data import synoptic
from windres.data.errors import WindresError
from windres.data.layout import Layout
from windres.data.station import Station
from windres.data.variables import GHI
from windres.maths.timeaxis import DAY, HOUR
from windres.pipeline.settings import Settings
from windres.pipeline.verdict import Verdict


def refuse_slow_reference(reference: Layout, settings: Settings) -> None:
    stamps = reference.selected
    if settings.gates.hourly and stamps is not None and stamps.size > 1:
        hours = (stamps[1:] - stamps[:-1]).min() // HOUR
        if hours > 1:
            raise WindresError(
                f"the reference holds {hours}-hourly data, and {settings.preset} needs a value "
                "for every hour. Give the hourly product, or use the preset best-estimate."
            )


def admitted(station: Station, reference: Station, verdict: Verdict) -> Station | None:
    """The reference without what is too slow to be used; the gate on the station's step."""
    if (step := station.axis.step) >= DAY or (verdict.limits.hourly and step > HOUR):
        verdict.reject("too_slow", hours=step / HOUR)
    if step >= DAY:
        return None
    ghi = reference.first(GHI)
    if ghi and station.of(GHI) and (hours := synoptic.hours_apart(ghi.values)) > 1:
        verdict.warn("slow_reference_ghi", hours=hours)
        return replace(reference, series=tuple(s for s in reference.series if s.quantity != GHI))
    return reference


def matched(
    hourly: Station, reference: Station, settings: Settings, verdict: Verdict
) -> tuple[Station, Station]:
    hourly, reference, pace = synoptic.matched(hourly, reference, settings.mcp.records)
    if pace:
        verdict.figures["pairing"] = pace._asdict()
        verdict.warn(f"{pace.side}_{pace.kind}_records", hours=pace.hours)
        if pace.guessed:
            verdict.warn("records_guessed")
    return hourly, reference
