"""From a checked mast and its reference to the long-term wind (CNO MCP protocol §3)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windres.data.flags import Origin
from windres.data.profile import site_direction
from windres.data.station import REACH_KM, Series, Site, Station
from windres.data.template import table as as_table
from windres.data.variables import BEYOND_ANY_WIND, DIRECTION, SPEED, WIND
from windres.maths.hourly import hourly_mean
from windres.mcp import binned, multiple, nodes, validation
from windres.mcp import wind as transfer
from windres.mcp.pairing import Pairing
from windres.pipeline import diagnosis
from windres.pipeline.checking import Checked, References
from windres.pipeline.settings import Settings
from windres.pipeline.verdict import Verdict
from windres.qc.screening import screen_station
from windres.shear import extrapolation
from windres.shear import table as shear
from windres.shear.common_height import Meeting, meet


def with_mast_estimates(hourly: Station, filled: Station, origins: Sequence[Origin]) -> Station:
    """The hourly means again, with the values that the mast's own other sensors gave."""
    codes, averaged = np.array(origins, np.int8), []
    sources = {series.key: series for series in filled.series}
    for series in hourly.series:
        source = sources[series.key]
        if not ((source.origin >= codes.min()) & (source.origin <= codes.max())).any():
            continue
        values, circular = (
            source.only(Origin.MEASURED, *origins).values,
            series.quantity == DIRECTION,
        )
        means = hourly_mean(values, filled.axis, circular=circular)[0]
        origin = series.origin.copy()
        for code in codes:
            share = hourly_mean(np.where(source.origin == code, 0.0, np.nan), filled.axis)[1]
            origin[(origin == Origin.MISSING) & (share > 0)] = code
        averaged.append(replace(series, values=means, origin=origin * ~np.isnan(means)))
    return hourly.with_series(averaged)


def candidates(
    references: References, neighbours: Sequence[Checked], settings: Settings
) -> list[Station]:
    """The nodes or stations that a regression may use, where the best one was asked for."""
    if settings.mcp.method not in ("auto", multiple.NAME):
        return []
    if settings.reference.station == "best":
        offered = [neighbour.as_reference for neighbour in neighbours]
    else:
        offered = [references] if settings.reference.interpolation == "best" else []
    return [station for own in offered if isinstance(own, tuple) for station in own]


def _with_further(
    pairing: Pairing, cup: Series, first: Site, offered: Sequence[Station], settings: Settings
) -> Pairing:
    winds = (
        replace(own, series=tuple(s for s in own.series if s.quantity in WIND))
        for own in offered
        if own.id != first.id
    )
    screened = [screen_station(own, BEYOND_ANY_WIND, settings.qc.flatline_hours) for own in winds]
    return nodes.with_further(pairing, cup, screened) if screened else pairing


def fit_shear(
    hourly: Station, reference: Station | None, settings: Settings, verdict: Verdict
) -> shear.ShearTable | None:
    cups, options = shear.profile(hourly.of(SPEED)), settings.shear
    if not cups:
        return None
    cups = shear.levels_used(cups, options.method, options.hub_height)
    table = shear.fit_table(
        hourly,
        cups,
        site_direction(hourly, reference),
        options.method,
        as_printed=options.as_printed,
        min_speed=options.min_speed,
    )
    if table is None:
        verdict.warn("too_few_heights", method=options.method)
        return None
    verdict.results["model"].append(as_table(shear.VARIABLES, table))
    verdict.figures |= {
        "shear_method": table["shear_method"],
        "shear_exponent": table["shear_exponent_mean"],
        "shear_heights": [cup.height for cup in cups],
    }
    return table


def long_term_wind(
    hourly: Station,
    reference: Station,
    table: shear.ShearTable | None,
    settings: Settings,
    methods: Mapping[str, Any],
    verdict: Verdict,
    offered: Sequence[Station] = (),
) -> Station | None:
    """None where no fit is possible, or the station is rejected and not kept.

    ``offered`` are the ``candidates`` for a regression.
    """
    if not reference.of(SPEED):
        verdict.reject("reference_lacks", variable=SPEED)
        return None
    meeting = _meeting(hourly, reference, settings, verdict)
    cup, source, scaled = meeting
    if scaled != "nothing":
        if table is None or not _can_scale(cup, table):
            verdict.reject("no_shear", height=meeting.height)
            return None
        _note_scaling(table, verdict)
    place = reference.site
    if not settings.reference.station and (km := hourly.site.km(place)) > REACH_KM:
        verdict.warn("distant_reference", name=place.id, km=km)
    heights = meeting.height, meeting.height if scaled == "reference" else source.height
    site, reference = transfer.at_heights(hourly, reference, (cup, source), heights, table)
    pairing = transfer.pair(site, reference)
    if not verdict.gate_reference(pairing, hourly.axis):
        return None
    verdict.note_interpretation("measured_only")
    diagnosis.diagnose_clock(pairing, verdict)
    diagnosis.diagnose_reference(pairing, verdict)

    pairing = _with_further(pairing, cup, place, offered, settings)
    validations, method = validation.validate(pairing, own=methods), settings.mcp.method
    method = validation.best_method(validations) if method == "auto" else method
    model = transfer.fit(site, reference, pairing, method, veer=settings.mcp.veer, own=methods)
    hub, others = settings.shear.hub_height, transfer.nodes_used(method, pairing)
    model |= transfer.origins(cup, source, place, others) | {"hub_height": hub or np.nan}
    verdict.figures["reference"]["further"] = [node.site.id for node in others]
    diagnosis.record_fit(model, pairing, validations, verdict, ghi=False)
    if hub and hub != site.series[0].height and not _can_scale(site.series[0], table):
        verdict.reject("no_shear", height=hub)
        return None
    if not (verdict.accepted or settings.keep_rejected):
        return None

    long_term, negative = transfer.long_term(model, site, reference, table, others)
    _count_fallbacks(model, pairing, negative, verdict)
    for copied in (s for s in long_term.series if not site.of(s.quantity)):
        verdict.figures.setdefault("from_reference", []).append(copied.name)
    if hub and table:
        _note_scaling(table, verdict)
    speed = long_term.series[0]
    verdict.figures["height"] = speed.height
    scaling = _judge_extrapolation(cup.height, speed.height, verdict)
    diagnosis.state_long_term_speed(
        speed, pairing, validations.get(method), scaling, settings, verdict
    )
    return long_term


def _meeting(hourly: Station, reference: Station, settings: Settings, verdict: Verdict) -> Meeting:
    """Which cup is fitted to which height of the reference."""
    cups, heights = shear.profile(hourly.of(SPEED)) or hourly.of(SPEED), reference.of(SPEED)
    if settings.shear.common_height == "protocol":
        meeting = meet(cups, heights)
    else:
        hub = settings.shear.hub_height
        cup = min(cups, key=lambda c: abs(c.height - hub)) if hub else cups[0]
        meeting = Meeting(cup, cup.nearest_in_height(heights), "nothing")
    cup, source, scaled = meeting
    verdict.note_interpretation("reference_height", len(heights) > 1)
    verdict.figures |= {"height": meeting.height, "scaled": scaled}
    verdict.figures["sensor"] = {"variable": cup.name, "height": cup.level}
    verdict.figures["reference"]["height"] = source.height
    if np.isnan(cup.height + source.height):
        verdict.warn("unknown_height")
    return meeting


def _can_scale(cup: Series, table: shear.ShearTable | None) -> bool:
    return table is not None and not np.isnan(cup.height + table["shear_exponent_mean"])


def _note_scaling(table: shear.ShearTable, verdict: Verdict) -> None:
    verdict.note_interpretation("shear_lookup")
    verdict.note_interpretation(
        "justus_mikhail_as_printed", table["shear_method"].endswith("as_printed")
    )


def _judge_extrapolation(start: float, end: float, verdict: Verdict) -> float:
    """Warn of doubtful scaling, and return its standard error as a share of the mean."""
    levels = verdict.figures.get("shear_heights", [])
    verdict.warnings += extrapolation.doubts(len(levels) == 1, start, end) if levels else []
    return extrapolation.standard_error(levels, start, end)


def _count_fallbacks(model: dict, pairing: Pairing, negative: int, verdict: Verdict) -> None:
    verdict.figures["negative_hours"] = negative
    verdict.note_interpretation("negative_speeds", negative)
    if "bin_fit" in model:
        cells = binned.cells(pairing.x, pairing.direction, model["bin_last_edge"])
        hours = np.bincount(cells[cells >= 0], minlength=model["bin_fit"].size)
        sparse = hours[model["bin_fit"].ravel() > 0]
        verdict.figures |= {
            "sparse_bins": np.count_nonzero(sparse),
            "sparse_bin_hours": sparse.sum(),
        }
        verdict.note_interpretation("bins_by_reference")
        verdict.note_interpretation("sparse_bins", sparse.any())
