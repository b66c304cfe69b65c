"""The second pass: a station among its neighbours, from its verdict to its long-term series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import xarray as xr

from windres.apply.combine import Part
from windres.data.errors import Failure
from windres.data.flags import Flag, Origin
from windres.data.profile import ShearTable
from windres.data.stash import Load
from windres.data.station import Series, Station, to_hourly
from windres.data.synoptic import thinned
from windres.data.variables import BEYOND_ANY_WIND, DIRECTION, GHI, SPEED, TEMPERATURE, WIND
from windres.fill.methods import FillPlan, extend_station, fill_station
from windres.maths.timeaxis import TimeAxis, to_text
from windres.mcp import nodes
from windres.pipeline import filing, sensors, synoptic, wind
from windres.pipeline.checking import Checked, References
from windres.pipeline.homogeneity import examine
from windres.pipeline.settings import Settings
from windres.pipeline.solar import solar_chain
from windres.pipeline.statistics import site_statistics
from windres.pipeline.timing import judged_axis
from windres.pipeline.verdict import Verdict
from windres.qc.availability import availability_table
from windres.qc.faults import flag_departure
from windres.qc.rejection import reject_station
from windres.qc.screening import screen_station
from windres.resource.statistics import statistics_table
from windres.skill.station import skill_table

LONG_TERM = "long_term_"
HEADLINE = (
    "pearson_r",
    "pearson_r_filled",
    "height",
    "long_term_mean_speed",
    "long_term_interval",
    "best_lag_hours",
)


@dataclass(frozen=True)
class Outcome:
    """``results`` are keyed by the file that they go to.

    ``filing`` is on local time, and ``expected`` has the records that the station should have.
    """

    summary: dict[str, Any]
    results: dict[str, list[Part]]
    measured: Station | None = None
    long_term: Station | None = None
    filing: Station | None = None
    expected: TimeAxis | None = None


def failed(cause: str, settings: Settings) -> Outcome:
    verdict = Verdict(settings.gates, figures=dict.fromkeys(HEADLINE) | {"error": cause})
    verdict.reject("failed", cause=cause)
    return _outcome(verdict)


def finish(
    settings: Settings,
    user_tests: Sequence[str],
    methods: Mapping[str, Any],
    long_term_axis: TimeAxis | None,
    load: Load[Checked],
    others: Sequence[Load[Checked]],
    references: References,
) -> Outcome:
    """``others`` are its neighbours, the best first; ``methods`` are the user's own for MCP."""
    checked, neighbours = load(), [other() for other in others]
    station, hourly = checked.station, checked.hourly
    figures: dict[str, Any] = dict.fromkeys(HEADLINE) | _particulars(station) | {"neighbours": []}
    verdict = Verdict(settings.gates, user_tests, figures=figures)
    verdict.results["model"] += checked.model
    verdict.warnings += checked.warnings
    verdict.figures["clock_shift_hours"] = checked.shift_hours
    if checked.shift_hours:
        verdict.warn("clock_shifted", hours=checked.shift_hours)
    verdict.figures["error"] = references.message if isinstance(references, Failure) else None
    if verdict.figures["error"]:
        verdict.reject("failed", cause=verdict.figures["error"])
    if not station.axis.size or not station.series:
        verdict.reject("no_records")
        return _outcome(verdict)

    station, hourly = _among_neighbours(
        station, hourly, [other.hourly for other in neighbours], settings
    )
    expected = judged_axis(station, settings.period)
    verdict.results["statistics"].append(availability_table(station.moved(expected)))
    sensors.warn_of_edits(station, verdict)
    reference = _reference(station, hourly, references, long_term_axis, settings, verdict)
    nearby = [other.station for other in neighbours]
    station, hourly = examine(station, hourly, nearby, reference, settings, verdict)
    options = settings.fill.model_dump(exclude={"extend"})
    plan = FillPlan(seed=settings.seed, max_speed=settings.qc.max_speed, **options)
    solar_only = station.of(GHI) and not any(station.of(name) for name in WIND)
    filled, long_term, filed = station, None, None
    if solar_only:
        verdict.figures["sensors"] = [sensors.describe(s, None, verdict) for s in station.series]
    else:
        donors = [other.station for other in neighbours] if _uses_neighbours(settings) else []
        offered = wind.candidates(references, neighbours, settings)
        filled, long_term, filed = _wind_chain(
            station, hourly, donors, reference, plan, settings, methods, verdict, offered
        )
    if station.of(SPEED):
        verdict.results["statistics"] += site_statistics(station, filled, settings)
    if long_term:
        verdict.results["statistics"].append(
            statistics_table(thinned(long_term), LONG_TERM, measured_only=False)
        )
        verdict.results["longterm"].append(long_term)
    if station.of(GHI):
        sunny = Verdict(settings.gates, user_tests, results=verdict.results)
        if solar_only:
            sensors.warn_of_faults(station.of(TEMPERATURE), sunny)
        if long_term_ghi := solar_chain(station, reference, plan, settings, sunny):
            verdict.results["longterm"].append(long_term_ghi)
        verdict.results["solar"].append(sunny.as_table())
        for file in ("longterm", "model"):
            verdict.results[file].append(sunny.as_table("ghi_"))
        verdict.figures["solar"] = sunny.summary()
        if solar_only:
            verdict.reasons += [r for r in sunny.reasons if r not in verdict.reasons]
    verdict.results["measured"].append(filled)
    outcome = _outcome(verdict)
    return replace(outcome, measured=filled, long_term=long_term, filing=filed, expected=expected)


def _outcome(verdict: Verdict) -> Outcome:
    for file in ("measured", "longterm", "model"):
        verdict.results[file].append(verdict.as_table())
    results: dict[str, list[Part]] = {
        file: [dict(part.variables) if isinstance(part, xr.Dataset) else part for part in parts]
        for file, parts in verdict.results.items()
    }
    return Outcome(verdict.summary(), results)


def _among_neighbours(
    station: Station, hourly: Station, neighbours: list[Station], settings: Settings
) -> tuple[Station, Station]:
    """The station after the one test that needs others, and its hourly means."""
    flagged = flag_departure(station, neighbours)
    if "neighbour_departure" not in settings.qc.reject:
        return flagged, hourly
    rejected = reject_station(flagged, Flag.NEIGHBOUR_DEPARTURE)
    changed = tuple(series for series in rejected.series if series not in flagged.series)
    return rejected, hourly.with_series(to_hourly(replace(station, series=changed)).series)


def _reference(
    station: Station,
    hourly: Station,
    references: References,
    axis: TimeAxis | None,
    settings: Settings,
    verdict: Verdict,
) -> Station | None:
    if not isinstance(references, tuple) or axis is None:
        if settings.reference.station == station.id:
            verdict.warn("is_reference")
        elif settings.reference.station and references is None:
            verdict.reject("no_neighbour")
        return None
    best = settings.reference.interpolation == "best"
    reference = nodes.best(hourly, references if best else references[:1]).moved(axis)
    reference = screen_station(reference, BEYOND_ANY_WIND, settings.qc.flatline_hours)
    for series in reference.series:
        if hours := int(series.has(Flag.FLATLINE).sum()):
            verdict.warn("reference_flatline", sensor=series.title, hours=hours)
    node = reference.site
    verdict.figures["reference"] = {
        "id": node.id,
        "latitude": node.latitude,
        "longitude": node.longitude,
    }
    verdict.results["comparison"].append(skill_table(hourly, reference, settings.mcp.records))
    return synoptic.admitted(station, reference, verdict)


def _particulars(station: Station) -> dict[str, Any]:
    site, axis = station.site, station.axis
    return {
        "latitude": site.latitude,
        "longitude": site.longitude,
        "utc_offset": site.utc_offset,
        "start": to_text(axis.start) if axis.size else None,
        "end": to_text(axis.end) if axis.size else None,
        "step_seconds": axis.step,
    }


def _uses_neighbours(settings: Settings) -> bool:
    return "neighbour" in settings.fill.methods or settings.fill.extend


def _wind_chain(
    station: Station,
    hourly: Station,
    neighbours: list[Station],
    reference: Station | None,
    plan: FillPlan,
    settings: Settings,
    methods: Mapping[str, Any],
    verdict: Verdict,
    offered: Sequence[Station],
) -> tuple[Station, Station | None, Station | None]:
    """The filled station, and its long-term wind and its filing if it has them."""
    everything = settings.keep_rejected or not settings.gates.enforce
    expected = judged_axis(station, settings.period).size
    shares, used = sensors.judge_sensors(station, expected, verdict)
    keys = [key for key, share in shares.items() if everything or sensors.passes(share, verdict)]
    # The thesis fills from the one best neighbour; a variance ratio may go on to the next.
    donors = neighbours[:1] if plan.relation == "linear" else neighbours
    filled = fill_station(station, plan, keys, donors, reference)

    hourly = replace(hourly, series=tuple(s for s in hourly.series if s.key in used))
    in_use = replace(filled, series=tuple(s for s in filled.series if s.key in used))
    long_term = table = filed = None
    if hourly.of(SPEED):
        # Values from another height would make the shear out of its own assumption.
        paired = wind.with_mast_estimates(hourly, filled, [Origin.PAIRED_SENSOR])
        table = wind.fit_shear(paired, reference, settings, verdict)
        if reference:
            on_mast = [Origin.PAIRED_SENSOR, Origin.OTHER_HEIGHT]
            hourly = wind.with_mast_estimates(hourly, filled, on_mast)
            verdict.filled = partial(_filled_hours, in_use, reference, table, verdict)
            hourly, reference = synoptic.matched(hourly, reference, settings, verdict)
            long_term = wind.long_term_wind(
                hourly, reference, table, settings, methods, verdict, offered
            )
    elif reference:
        verdict.reject("no_wind_speed")
    else:
        verdict.reject("no_records" if station.of(SPEED) else "no_wind")
    if settings.fill.extend and neighbours:
        filled = extend_station(filled, neighbours[0], plan)
    _account_for_sensors(filled, shares, used, settings, verdict)
    if long_term and reference:
        _warn_of_a_low_height(hourly, station, settings, verdict)
        if verdict.accepted:
            filed = filing.make_filing(long_term, in_use, reference, table, settings, verdict)
    return filled, long_term, filed


def _filled_hours(
    in_use: Station, reference: Station, table: ShearTable | None, verdict: Verdict
) -> Station:
    wind_only = replace(in_use, series=tuple(s for s in in_use.series if s.quantity in WIND))
    hourly = to_hourly(wind_only.map(sensors.independent), measured_only=False)
    return filing.at_common_height(hourly, reference, table, verdict.figures)


def _warn_of_a_low_height(
    hourly: Station, mast: Station, settings: Settings, verdict: Verdict
) -> None:
    height, top = verdict.figures["height"], hourly.of(SPEED)[0].height
    if settings.shear.hub_height:
        return
    if height < top / 2:
        verdict.warn("low_common_height", height=height, top=top)
    elif height < (highest := mast.of(SPEED)[0].height) / 2:
        verdict.warn("top_cups_left_out", height=height, top=highest)


def _account_for_sensors(
    filled: Station,
    shares: dict[sensors.Key, float],
    used: set[sensors.Key],
    settings: Settings,
    verdict: Verdict,
) -> None:
    entries = {s.key: sensors.describe(s, shares.get(s.key), verdict) for s in filled.series}
    verdict.figures["sensors"] = [entry | {"used": key in used} for key, entry in entries.items()]
    in_use: list[Series] = [series for series in filled.series if series.key in used]
    sensors.warn_of_faults(in_use, verdict)
    sensors.warn_of_fills([entries[series.key] for series in in_use], verdict)
    if cups := [cup for cup in filled.of(SPEED) if cup.key in used]:
        top = {"variable": cups[0].name, "height": cups[0].level}
        main = tuple(verdict.figures.setdefault("sensor", top).values())
        cup = next(cup for cup in cups if cup.key == main)
        verdict.figures["measured_mean_speed"] = entries[cup.key]["mean_speed"]["checked"]
        verdict.figures["measured_height"] = cup.height
        if verdict.figures["height"] is None:
            verdict.figures["height"] = cup.height
        sensors.warn_of_resource_change(cup, entries[cup.key], verdict)
    for name in verdict.figures.get("from_reference", ()):
        if filled.of(name):
            verdict.warn("from_reference", variable=name)

    found = {flag for entry in entries.values() for flag in entry["flags"]}
    verdict.note_interpretation("screening", found & {"logger_code", "impossible", "flatline"})
    if "iqr_outlier" in settings.qc.reject:
        verdict.note_interpretation("iqr_fences")
        verdict.note_interpretation("iqr_not_evaluated", "iqr_not_evaluated" in found)
        verdict.note_interpretation(
            "iqr_circular", filled.of(DIRECTION) and settings.qc.iqr_direction == "circular"
        )
