"""Table 3 of the CNO MCP protocol (§3.2.6): its rows, what they lack, and how they depart."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windres.data.flags import Origin
from windres.data.messages import Message, message
from windres.data.profile import ShearTable, scale, site_direction
from windres.data.station import Series, Station, to_hourly
from windres.data.variables import DIRECTION, PRESSURE, SPEED, TEMPERATURE
from windres.fill.donors import resample
from windres.maths.arrays import mean
from windres.maths.hourly import hourly_axis, hourly_mean
from windres.maths.timeaxis import HOUR, TimeAxis, to_text, union
from windres.pipeline.coverage import table_years
from windres.pipeline.settings import Gates, Settings
from windres.pipeline.timing import edges
from windres.pipeline.verdict import Verdict, within

_COLUMNS = (SPEED, DIRECTION, TEMPERATURE, PRESSURE)
_KINDS = ("missing", "measured", "adjusted", "filled", "reconstructed", "reference")
_PROTOCOL = Gates()
_PROTOCOL_STEP = 600
_PROTOCOL_ORIGINS = ("missing", "measured", "adjacent_days_mean", "normal_draw")


def at_common_height(
    hourly: Station, reference: Station, table: ShearTable | None, figures: Mapping[str, Any]
) -> Station:
    """One sensor of each quantity: the cup of the fit, scaled to the height in ``figures``."""
    cup = next(s for s in hourly.series if s.key == tuple(figures["sensor"].values()))
    if table and abs(cup.height - figures["height"]) > 0:
        cup = scale(hourly, cup, site_direction(hourly, reference), table, figures["height"])
    chosen = (cup, *map(hourly.first, _COLUMNS[1:]))
    return replace(
        hourly, series=tuple(replace(s, name=s.quantity, level=None) for s in chosen if s)
    )


def make_filing(
    long_term: Station,
    used: Station,
    reference: Station,
    table: ShearTable | None,
    settings: Settings,
    verdict: Verdict,
) -> Station | None:
    """The rows, on an axis of local standard time. ``used`` has the filled sensors in use.

    The site's own hours go on where the reference has none. None if the period has no value.
    """
    site, step, figures = long_term.site, used.axis.step, verdict.figures
    offset = round(site.utc_offset * HOUR)
    # How much later than a UTC hour the nearest local one starts, as in India or Newfoundland.
    phase = (offset + HOUR // 2) // HOUR * HOUR - offset
    logged = used.axis.start - hourly_axis(used.axis).start if phase and step == HOUR else 0

    def local(hourly: Station) -> Station:
        return _on_local_hours(hourly, logged, phase, offset)

    def own(measured_only: bool) -> Station:
        if step == HOUR:
            return local(at_common_height(_hours(used, measured_only), reference, table, figures))
        # Finer records are averaged over the local hours themselves.
        hourly = _hours(_shifted(used, -phase), measured_only)
        return _shifted(at_common_height(hourly, reference, table, figures), phase + offset)

    measured = own(True)
    sources = [(local(long_term), None), (measured, None), (own(False), "filled")]
    if phase:
        sources.insert(0, (measured, None))
    axis = _rows([source for source, _ in sources], settings, offset)
    columns = {name: _column(name, sources, axis) for name in _COLUMNS}
    if not columns[SPEED][1].any():
        verdict.warn("filing_empty")
        return None

    hours = {
        name: dict(zip(_KINDS, np.bincount(kinds, minlength=len(_KINDS)).tolist(), strict=True))
        for name, (_, kinds) in columns.items()
    }
    lacks = [
        _lack(name, np.flatnonzero(kinds == 0), axis)
        for name, (_, kinds) in columns.items()
        if not kinds.all()
    ]
    verdict.warnings += lacks
    in_use = [entry for entry in figures["sensors"] if entry["used"]]
    unmet = list(_unmet_limits(table_years(axis, columns[SPEED][1] == 0), verdict))
    departures = [*unmet, *_departures(hours, in_use, settings, verdict)]
    figures["filing"] = _ends(axis) | {
        "rows": axis.size,
        "complete": not lacks,
        "meets_limits": not unmet,
        "mean_speed": mean(columns[SPEED][0]),
        "hours": hours,
        "lacks": [item._asdict() for item in lacks],
        "departures": [item._asdict() for item in departures],
    }
    return Station(site, axis, tuple(Series.from_values(n, v) for n, (v, _) in columns.items()))


def _hours(station: Station, measured_only: bool) -> Station:
    """Hourly means. An hour with a record that was adjusted for a break counts as adjusted."""
    hourly = to_hourly(station, measured_only=measured_only)

    def marked(records: Series, means: Series) -> Series:
        if not (adjusted := records.origin == np.int8(Origin.ADJUSTED)).any():
            return means
        share = hourly_mean(np.where(adjusted, 0.0, np.nan), station.axis)[1]
        return replace(means, origin=np.where(share > 0, np.int8(Origin.ADJUSTED), means.origin))

    return replace(hourly, series=tuple(map(marked, station.series, hourly.series)))


def _shifted(station: Station, seconds: int) -> Station:
    return replace(station, axis=replace(station.axis, start=station.axis.start + seconds))


def _on_local_hours(hourly: Station, logged: int, phase: int, offset: int) -> Station:
    """The hours truly start ``logged`` seconds after their stamps, and should at ``phase``."""
    true, wanted = (_shifted(hourly, seconds).axis for seconds in (logged, phase))

    def between(series: Series) -> Series:
        values = resample(series.values, true, wanted, circular=series.quantity == DIRECTION)
        # Beside a gap, the one hour that is there stands for both.
        return replace(series, values=np.where(np.isnan(values), series.values, values))

    return _shifted(hourly if logged == phase else hourly.map(between), phase + offset)


def _rows(sources: Sequence[Station], settings: Settings, offset: int) -> TimeAxis:
    """The period asked for; an open end is the first or last hour with a speed."""
    whole = union(source.axis for source in sources)
    held = np.flatnonzero(_column(SPEED, [(source, None) for source in sources], whole)[1])
    start, end = edges(settings.filing, sources[0].site)
    first = held[0] if start is None else (start + offset - whole.start) // HOUR
    stop = held[-1] + 1 if end is None else (end + offset - whole.start) // HOUR
    return whole.part(first, max(stop, first))


def _column(
    name: str, sources: Sequence[tuple[Station, str | None]], axis: TimeAxis
) -> tuple[np.ndarray, np.ndarray]:
    """Each hour from the first source that has it, and its place in ``_KINDS``."""
    values, kinds = np.full(axis.size, np.nan), np.zeros(axis.size, np.int8)
    by_origin = np.full(max(Origin) + 1, _KINDS.index("filled"), np.int8)
    for origin in (Origin.MEASURED, Origin.ADJUSTED, Origin.RECONSTRUCTED, Origin.REFERENCE):
        by_origin[origin] = _KINDS.index(origin.name.lower())
    for source, kind in sources:
        if series := source.first(name):
            offered = source.axis.move(series.values, axis)
            taken = np.isnan(values) & ~np.isnan(offered)
            origins = source.axis.move(series.origin, axis, 0)[taken]
            values[taken] = offered[taken]
            kinds[taken] = _KINDS.index(kind) if kind else by_origin[origins]
    return values, kinds


def _lack(name: str, blank: np.ndarray, axis: TimeAxis) -> Message:
    span = _ends(axis.part(blank[0], blank[-1] + 1))
    return message("filing_lacks", variable=name, hours=blank.size, rows=axis.size, **span)


def _ends(axis: TimeAxis) -> dict[str, str]:
    return {"start": to_text(axis.start), "end": to_text(axis.end - HOUR)}


def _unmet_limits(years: float, verdict: Verdict) -> Iterator[Message]:
    """The protocol's own limits, whatever those of the run were."""
    for gate in verdict.gates:
        limit = getattr(_PROTOCOL, gate["name"])
        if not within(gate["name"], gate["value"], limit):
            yield message("protocol_gate", gate=gate["name"], value=gate["value"], limit=limit)
    if not within("min_reference_years", years, _PROTOCOL.min_reference_years):
        yield message("filing_short", years=years, limit=_PROTOCOL.min_reference_years)


def _departures(
    hours: Mapping[str, Mapping[str, int]],
    sensors: Sequence[Mapping[str, Any]],
    settings: Settings,
    verdict: Verdict,
) -> Iterator[Message]:
    if settings.preset != "cno-2023":
        yield message("other_preset", preset=settings.preset)
    for name, value in settings.departures().items():
        if name != "keep_rejected":
            yield message("other_setting", name=name, value=str(value))
    if (step := verdict.figures["step_seconds"]) != _PROTOCOL_STEP:
        yield message("other_step", minutes=step / 60)
    decided = ("review_rejected", "review_kept")
    if count := sum(sensor["flags"].get(flag, 0) for sensor in sensors for flag in decided):
        yield message("reviewed_records", count=int(count))
    origins = sum((Counter(sensor["origins"]) for sensor in sensors), Counter())
    for origin, count in origins.items():
        if origin == "adjusted":
            yield message("adjusted_records", count=int(count))
        elif origin not in _PROTOCOL_ORIGINS:
            yield message("other_fill", origin=origin, count=int(count))
    if sparse := verdict.figures.get("sparse_bin_hours"):
        yield message("sparse_fit", hours=int(sparse))
    for name in (TEMPERATURE, PRESSURE):
        if count := hours[name]["reference"]:
            yield message("unfitted_reference", variable=name, hours=count)
