"""From a checked mast and its reference to the long-term wind (CNO MCP protocol §3)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windres.data.flags import Origin
from windres.data.schema import pieces_of
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, SPEED
from windres.maths.arrays import pearson
from windres.maths.hourly import hourly_mean
from windres.mcp import binned, validation
from windres.mcp import wind as transfer
from windres.mcp.pairing import Pairing
from windres.pipeline import diagnosis
from windres.pipeline.settings import Settings
from windres.pipeline.verdict import Verdict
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


def best_reference(hourly: Station, candidates: Sequence[Station]) -> Station:
    """The one that correlates best with the top cup; the first, failing that."""
    cup = hourly.first(SPEED)
    if cup is None or len(candidates) == 1:
        return candidates[0]

    def r(candidate: Station) -> float:
        if not candidate.of(SPEED):
            return -2
        speed = cup.nearest_in_height(candidate.of(SPEED)).values
        return np.nan_to_num(pearson(candidate.axis.move(speed, hourly.axis), cup.values), nan=-1)

    return max(candidates, key=r)


def fit_shear(
    hourly: Station, reference: Station | None, settings: Settings, verdict: Verdict
) -> shear.ShearTable | None:
    cups, options = shear.profile(hourly.of(SPEED)), settings.shear
    if not cups:
        return None
    table = shear.fit_table(
        hourly,
        cups,
        _site_direction(hourly, reference),
        options.method,
        as_printed=options.as_printed,
        min_speed=options.min_speed,
    )
    if table is None:
        verdict.warn("too_few_heights", method=options.method)
        return None
    verdict.pieces["model"] += pieces_of(table)
    verdict.figures |= {
        "shear_method": table["shear_method"],
        "shear_exponent": table["shear_exponent_mean"],
    }
    return table


def _site_direction(hourly: Station, reference: Station | None) -> np.ndarray | None:
    direction = hourly.values_of(DIRECTION)
    if direction is None and reference and (vane := reference.first(DIRECTION)):
        return reference.axis.move(vane.values, hourly.axis)
    return direction


def long_term_wind(
    hourly: Station,
    reference: Station,
    table: shear.ShearTable | None,
    settings: Settings,
    verdict: Verdict,
) -> Station | None:
    """None where no fit is possible, or the station is rejected and not kept."""
    if not reference.of(SPEED):
        verdict.reject("reference_lacks", variable=SPEED)
        return None
    # The reference's hours fall into the shear table by the site's local time.
    reference = replace(reference, site=hourly.site)
    met = _at_common_height(hourly, reference, table, settings, verdict)
    if met is None:
        return None
    site, reference = met
    pairing = transfer.pair(site, reference)
    if not verdict.gate_reference(pairing, hourly.axis):
        return None
    verdict.rests_on("measured_only")
    diagnosis.diagnose_clock(pairing, verdict)
    diagnosis.diagnose_reference(pairing, verdict)

    validations = validation.validate(pairing)
    method = (
        validation.best_method(validations)
        if settings.mcp.method == "auto"
        else settings.mcp.method
    )
    model = transfer.fit(site, reference, pairing, method, veer=settings.mcp.veer)
    diagnosis.record_fit(model, pairing, validations, verdict, ghi=False)
    hub = settings.shear.hub_height
    if hub and hub != site.series[0].height and not _can_scale(site.series[0], table):
        verdict.reject("no_shear", height=hub)
        return None
    if not (verdict.accepted or settings.keep_rejected):
        return None

    series, negative = transfer.reconstruct(model, reference)
    _count_fallbacks(model, pairing, negative, verdict)
    for copied in (s for s in series if not site.of(s.quantity)):
        verdict.figures.setdefault("from_reference", []).append(copied.name)
    long_term = transfer.splice(replace(reference, series=tuple(series)), site)
    speed = long_term.series[0]
    if hub and table:
        speed = shear.scale(long_term, speed, long_term.values_of(DIRECTION), table, hub)
        _note_scaling(table, verdict)
    verdict.figures["height"] = speed.height
    held_out = validations.get(method)
    diagnosis.state_long_term_mean(speed, pairing, held_out, verdict)
    return long_term.with_series([speed])


def _at_common_height(
    hourly: Station,
    reference: Station,
    table: shear.ShearTable | None,
    settings: Settings,
    verdict: Verdict,
) -> tuple[Station, Station] | None:
    """The site and the reference, each with one sensor of each quantity."""
    cups, heights = shear.profile(hourly.of(SPEED)) or hourly.of(SPEED), reference.of(SPEED)
    if settings.shear.common_height == "protocol":
        meeting = meet(cups, heights)
    else:
        hub = settings.shear.hub_height
        cup = min(cups, key=lambda c: abs(c.height - hub)) if hub else cups[0]
        meeting = Meeting(cup, cup.nearest_in_height(heights), "nothing")
    cup, source, scaled = meeting
    verdict.rests_on("reference_height", len(heights) > 1)
    verdict.figures |= {"height": meeting.height, "scaled": scaled}
    verdict.figures["sensor"] = {"variable": cup.name, "height": cup.level}
    verdict.figures["reference"]["height"] = source.height
    if np.isnan(cup.height + source.height):
        verdict.warn("unknown_height")
    if scaled != "nothing":
        if table is None or not _can_scale(cup, table):
            verdict.reject("no_shear", height=meeting.height)
            return None
        _note_scaling(table, verdict)
        if scaled == "site":
            cup = shear.scale(
                hourly, cup, _site_direction(hourly, reference), table, meeting.height
            )
        else:
            direction = reference.values_of(DIRECTION, source)
            source = shear.scale(reference, source, direction, table, meeting.height)
    top_vane = tuple(s for s in hourly.series if s.quantity != DIRECTION) + tuple(
        hourly.of(DIRECTION)[:1]
    )
    site = transfer.single_level(replace(hourly, series=top_vane), cup)
    return site, transfer.single_level(reference, source)


def _can_scale(cup: Series, table: shear.ShearTable | None) -> bool:
    return table is not None and not np.isnan(cup.height + table["shear_exponent_mean"])


def _note_scaling(table: shear.ShearTable, verdict: Verdict) -> None:
    verdict.rests_on("shear_lookup")
    verdict.rests_on("justus_mikhail_as_printed", table["shear_method"].endswith("as_printed"))


def _count_fallbacks(model: dict, pairing: Pairing, negative: int, verdict: Verdict) -> None:
    verdict.figures["negative_hours"] = negative
    verdict.rests_on("negative_speeds", negative)
    if "bin_fit" in model:
        cells = binned.cells(pairing.x, pairing.direction, model["bin_last_edge"])
        hours = np.bincount(cells[cells >= 0], minlength=model["bin_fit"].size)
        sparse = hours[model["bin_fit"].ravel() > 0]
        verdict.figures |= {
            "sparse_bins": np.count_nonzero(sparse),
            "sparse_bin_hours": sparse.sum(),
        }
        verdict.rests_on("bins_by_reference")
        verdict.rests_on("sparse_bins", sparse.any())
