"""A station's breaks and episodes in a run: the summary's lists, the warnings, the adjustment."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windres.data.flags import Flag
from windres.data.station import Series, Station
from windres.data.variables import SPEED
from windres.maths.timeaxis import HOUR
from windres.pipeline import sensors
from windres.pipeline.settings import Settings
from windres.pipeline.verdict import Verdict
from windres.qc.breaks.charts import chart_table
from windres.qc.breaks.found import CLOCK, REFERENCE, SUN, Break, adjusted, uncertainty
from windres.qc.breaks.station import station_breaks
from windres.qc.episodes import Stretch, station_episodes

_SIZES = {"1": "{:+.1%}", "degree": "{:+.0f}°", "h": "{:+.1f} h"}


def with_empty_lists(figures: dict[str, Any]) -> dict[str, Any]:
    """A station that was not examined has the same keys as any other."""
    empty = {"breaks": [], "reference_breaks": [], "break_uncertainty": 0.0, "episodes": []}
    return figures | {key: value for key, value in empty.items() if key not in figures}


def examine(
    station: Station,
    hourly: Station,
    neighbours: Sequence[Station],
    reference: Station | None,
    settings: Settings,
    verdict: Verdict,
) -> tuple[Station, Station]:
    """The station and its hourly means, adjusted for its breaks if the settings ask for that."""
    verdict.figures = with_empty_lists(verdict.figures)
    breaks = station_breaks(station, neighbours, reference)
    mended = [found for found in breaks if _to_adjust(found, station, settings)]
    for found in breaks:
        entry = found.entry() | {"adjusted": found in mended}
        verdict.figures["reference_breaks" if found.changed == REFERENCE else "breaks"] += [entry]
        _warn(entry, verdict)
    left = [found for found in breaks if found not in mended]
    stretches = list(_stretches(station, left))
    shift = verdict.figures["clock_shift_hours"]
    verdict.figures["episodes"] = station_episodes(station, stretches, shift)
    if breaks:
        verdict.results["model"].append(chart_table(breaks))
    if left and (cup := _fitted_cup(station, settings)):
        verdict.figures["break_uncertainty"] = uncertainty(cup, station.axis, left)
    if not mended:
        return station, hourly
    return (
        station.map(lambda series: adjusted(series, station.axis, mended)),
        hourly.map(lambda series: adjusted(series, hourly.axis, mended)),
    )


def _to_adjust(found: Break, station: Station, settings: Settings) -> bool:
    """Never towards a level that the tests have mostly rejected."""
    asked = settings.qc.adjust_breaks
    if asked == "none" or (asked == "attributed" and found.changed == "unknown"):
        return False
    later = slice(_record_at(found, found.change.shape.end, station), None)
    return any(
        np.count_nonzero(series.has(Flag.REJECTED)[later])
        < np.count_nonzero(~np.isnan(series.values[later]))
        for series in station.series
        if found.concerns(series)
    )


def _warn(entry: dict[str, Any], verdict: Verdict) -> None:
    sensor = entry["variable"] + (f" at {entry['height']:g} m" if entry["height"] else "")
    values = {
        "sensor": sensor,
        "size": _SIZES[entry["units"]].format(entry["size"]),
        "when": " – ".join(day[:10] for day in (entry["date"], entry["drift_until"]) if day),
        "against": ", ".join("the " * (n in (REFERENCE, SUN)) + n for n in entry["against"]),
    }
    if entry["variable"] == CLOCK:
        code = "clock_break" if entry["changed"] == "station" else f"clock_break_{entry['changed']}"
    else:
        code = "break_adjusted" if entry["adjusted"] else f"break_{entry['changed']}"
    verdict.warn(code, **values)


def _record_at(found: Break, hour: float, station: Station) -> int:
    return station.axis.between(found.origin + round(hour) * HOUR, None).start


def _stretches(station: Station, breaks: Sequence[Break]) -> Iterator[Stretch]:
    """The side of each break to doubt: a drift itself, a cup's slower side, else the shorter."""
    for series in station.series:
        own = [found for found in breaks if found.concerns(series)]
        starts = (_record_at(found, found.change.shape.start, station) for found in own)
        edges = [0, *starts, station.axis.size]
        for found, before, at, after in zip(own, edges, edges[1:], edges[2:], strict=False):
            worn = series.quantity == SPEED and not found.whole_mast
            later = found.change.size < 0 if worn else after - at <= at - before
            later |= not found.change.shape.is_step
            yield Stretch(series, at, after) if later else Stretch(series, before, at)


def _fitted_cup(station: Station, settings: Settings) -> Series | None:
    """The cup that the long term will rest on: the top one in use, or the nearest to the hub."""
    if not station.of(SPEED):
        return None
    used = sensors.judge_sensors(station, station.axis.size, Verdict(settings.gates))[1]
    cups = replace(station, series=tuple(s for s in station.series if s.key in used))
    hub = settings.shear.hub_height if settings.shear.common_height == "mast" else None
    return cups.nearest(SPEED, hub) if hub else cups.first(SPEED)
