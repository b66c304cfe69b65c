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
from windres.qc.episodes import DISPUTED, Stretch, station_episodes

_SIZES = {"1": "{:+.1%}", "degree": "{:+.0f}°", "h": "{:+.1f} h"}
_ADJUSTED_SIDES = {
    "none": (),
    "attributed": ("sensor", "station"),
    "all": ("sensor", "station", "unknown"),
}
_TELLING_SHARE = 0.1  # of the records, by which the fault tests must dispute one side more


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
    sides = _ADJUSTED_SIDES[settings.qc.adjust_breaks]
    asked = (own for own in breaks if own.changed in sides and own.variable != CLOCK)
    obstacles = {found: _obstacle(found, station) for found in asked}
    mended = [found for found, obstacle in obstacles.items() if not obstacle]
    for found in breaks:
        entry = found.entry() | {"adjusted": found in mended}
        verdict.figures["reference_breaks" if found.changed == REFERENCE else "breaks"] += [entry]
        _warn(entry, obstacles.get(found), verdict)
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


def _obstacle(found: Break, station: Station) -> str | None:
    """The code of the warning that says why it cannot be adjusted."""
    # The neighbour would be adjusted too, which leaves the same break the other way round.
    between_two = found.whole_mast and found.changed == "unknown" and len(found.against) == 1
    if between_two and found.against != (REFERENCE,):
        return "break_shared"
    later = slice(_record_at(found, found.change.shape.end, station), None)
    sound = any(
        np.count_nonzero(series.has(Flag.REJECTED)[later])
        < np.count_nonzero(~np.isnan(series.values[later]))
        for series in station.series
        if found.concerns(series)
    )
    return None if sound else "break_not_adjusted"


def _warn(entry: dict[str, Any], obstacle: str | None, verdict: Verdict) -> None:
    sensor = entry["variable"] + (f" at {entry['height']:g} m" if entry["height"] else "")
    values = {
        "sensor": sensor,
        "size": _SIZES[entry["units"]].format(entry["size"]),
        "when": " – ".join(day[:10] for day in (entry["date"], entry["drift_until"]) if day),
        "against": ", ".join("the " * (n in (REFERENCE, SUN)) + n for n in entry["against"]),
    }
    if entry["variable"] == CLOCK:
        code = "clock_break" if entry["changed"] == "station" else f"clock_break_{entry['changed']}"
    elif entry["adjusted"]:
        code = "break_adjusted_unknown" if entry["changed"] == "unknown" else "break_adjusted"
    else:
        code = obstacle or f"break_{entry['changed']}"
    verdict.warn(code, **values)


def _record_at(found: Break, hour: float, station: Station) -> int:
    return station.axis.between(found.origin + round(hour) * HOUR, None).start


def _stretches(station: Station, breaks: Sequence[Break]) -> Iterator[Stretch]:
    """The side of each break to doubt. Where either of two sensors changed, both are doubted."""
    for series in station.series:
        own = [found for found in breaks if found.concerns(series)]
        starts = (_record_at(found, found.change.shape.start, station) for found in own)
        edges = [0, *starts, station.axis.size]
        returned = None
        for at, found in enumerate(own):
            if found is returned:
                continue
            earlier, later = slice(*edges[at : at + 2]), slice(*edges[at + 1 : at + 3])
            if at + 1 < len(own) and _undoes(own[at + 1], found):
                side, returned = later, own[at + 1]
            else:
                side = later if _later_is_wrong(found, series, earlier, later) else earlier
            for sensor in [series, *filter(found.may_concern, station.series)]:
                yield Stretch(sensor, side.start, side.stop)


def _undoes(found: Break, before: Break) -> bool:
    """Whether the level returns, to within a third of its departure."""
    return abs(found.change.size + before.change.size) < abs(before.change.size) / 3


def _later_is_wrong(found: Break, series: Series, earlier: slice, later: slice) -> bool:
    """A drift itself, the side that the fault tests dispute, a cup's slower, else the shorter."""
    if not found.change.shape.is_step:
        return True
    disputed, present = series.has(DISPUTED), ~np.isnan(series.raw)
    before, after = (
        disputed[side].sum() / max(present[side].sum(), 1) for side in (earlier, later)
    )
    if abs(after - before) >= _TELLING_SHARE:
        return bool(after > before)
    if series.quantity == SPEED and not found.whole_mast:
        return found.change.size < 0
    return bool(later.stop - later.start <= earlier.stop - earlier.start)


def _fitted_cup(station: Station, settings: Settings) -> Series | None:
    """The cup that the long term will rest on: the top one in use, or the nearest to the hub."""
    if not station.of(SPEED):
        return None
    used = sensors.judge_sensors(station, station.axis.size, Verdict(settings.gates))[1]
    cups = replace(station, series=tuple(s for s in station.series if s.key in used))
    hub = settings.shear.hub_height if settings.shear.common_height == "mast" else None
    return cups.nearest(SPEED, hub) if hub else cups.first(SPEED)
