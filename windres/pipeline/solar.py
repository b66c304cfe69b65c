"""From a screened station to its hourly solar record and its long-term GHI."""

from dataclasses import replace
from functools import partial

import numpy as np

from windres.data.flags import SCREENING, Flag
from windres.data.station import Series, Station
from windres.data.variables import GHI, TEMPERATURE
from windres.fill.methods import FillPlan, fill_station
from windres.maths.arrays import ratio
from windres.maths.sun import sky
from windres.maths.timeaxis import HOUR, TimeAxis, to_text
from windres.mcp import irradiance
from windres.pipeline import coverage, diagnosis, sensors
from windres.pipeline.settings import Settings
from windres.pipeline.timing import judged_axis
from windres.pipeline.verdict import Verdict, within
from windres.qc.pyranometer import FAULTS, clearest_level, find_spells, flag_spells
from windres.qc.rejection import flags_named
from windres.qc.solar import check_solar_station, night_offset

_TESTS_OF_THE_NATIVE_STEP = Flag.IQR_OUTLIER | Flag.IQR_NOT_EVALUATED
# Of the clear sky. The upper one is more than arrives at the top of the atmosphere.
_DULLEST, _BRIGHTEST = 0.6, 1.5


def solar_chain(
    station: Station,
    reference: Station | None,
    plan: FillPlan,
    settings: Settings,
    verdict: Verdict,
) -> Station | None:
    """Gives the long-term GHI, if there is one."""
    if not station.site.located:
        verdict.reject("no_position")
        return None
    if station.axis.step > HOUR:
        verdict.reject("too_slow", hours=station.axis.step / HOUR)
        return None
    diagnosis.diagnose_solar_clock(station, verdict)
    for series in station.of(GHI):
        if (dead := series.has(Flag.FLATLINE) & series.has(Flag.REJECTED)).any():
            hours = dead.sum() * station.axis.step / HOUR
            verdict.warn("dead_pyranometer", hours=hours, **_where(series, dead, station.axis))
            verdict.note_interpretation("screening")
    rejecting = flags_named(settings.qc.reject, verdict.user_tests)
    by_iqr = "iqr_outlier" in settings.qc.reject
    hourly, above, tables = check_solar_station(
        station.map(partial(_without_iqr, rejecting)),
        settings.qc.iqr_factor,
        reject_temperature=by_iqr,
        judge=partial(_without_faults, reference, rejecting, verdict),
    )
    judged = judged_axis(hourly, settings.period)
    shares = {s.key: _missing_share(hourly, s, judged) for s in hourly.series}
    ghi = min(hourly.of(GHI), key=lambda s: not sensors.passes(shares[s.key], verdict))
    if np.isnan(ghi.measured).all() and not above.night.all():
        verdict.reject("no_records")
        if ghi.has(Flag.FLATLINE).any():
            verdict.warn("ghi_all_dead", sensor=ghi.title)
    _judge_level(hourly, ghi, verdict)
    span = coverage.with_its_nights(hourly.axis, hourly.site)
    thermometers = sorted(hourly.of(TEMPERATURE), key=lambda s: shares[s.key])
    _gate_series([ghi, *thermometers[:1]], shares, span, hourly, verdict)
    for reading in ("night", "solar_share", "iqr_fences"):
        verdict.note_interpretation(reading)

    everything = settings.keep_rejected or not settings.gates.enforce
    keys = [key for key, share in shares.items() if everything or sensors.passes(share, verdict)]
    # Neighbours are ranked by their wind, so the solar protocol's own fill takes their place.
    methods = ["protocol" if method == "neighbour" else method for method in plan.methods]
    if "protocol" in plan.methods:
        methods = [method for method in plan.methods if method != "neighbour"]
    plan = replace(plan, methods=methods, follow_sun=settings.preset == "best-estimate")
    filled = fill_station(hourly, plan, keys, (), reference)
    verdict.results["solar"] += [filled, *tables]
    entries = [sensors.describe(series, shares[series.key], verdict) for series in filled.series]
    sensors.warn_of_fills(entries, verdict)
    whole = next(s for s in filled.series if s.key == ghi.key)
    values, day = whole.values, ~above.night
    verdict.filled = partial(replace, filled, series=(sensors.independent(whole),))
    verdict.figures |= {
        "missing_share": shares[ghi.key],
        "daytime_missing_share": ratio(np.isnan(ghi.values[day]).sum(), day.sum()),
        "night_hours": above.night.sum(),
        "night_offset": night_offset(ghi),
        "valid_outliers": ghi.has(Flag.VALID_OUTLIER).sum(),
        # A total with hours left out would pass for a dark year.
        "irradiation_kwh_m2": values.sum() / 1000,
        "mean_ghi": values.mean(),
        "sensors": entries,
    }
    if reference is None or not reference.of(GHI):
        return None
    return _long_term_ghi(hourly, ghi, span, reference, settings, verdict)


def _judge_level(hourly: Station, ghi: Series, verdict: Verdict) -> None:
    """Wrong units move the quartiles with the values, so the protocol's tests pass them."""
    level = clearest_level(hourly, ghi)
    if level > _BRIGHTEST:
        verdict.fail("ghi_too_bright", sensor=ghi.title, level=level)
    elif level < _DULLEST:
        verdict.warn("ghi_too_dull", sensor=ghi.title, level=level)


def _gate_series(
    judged: list[Series],
    shares: dict[sensors.Key, float],
    span: TimeAxis,
    hourly: Station,
    verdict: Verdict,
) -> None:
    """The limit holds for GHI and for temperature; the gate shows the worse of the two."""
    worst, *others = sorted(judged, key=lambda series: -shares[series.key])
    verdict.gate_record(worst.title, shares[worst.key], span, hourly.site.utc_offset)
    for series in others:
        if not within("max_missing", share := shares[series.key], verdict.limits.max_missing):
            verdict.fail(
                "incomplete", sensor=series.title, value=share, limit=verdict.limits.max_missing
            )


def _without_faults(
    reference: Station | None, rejecting: Flag, verdict: Verdict, hourly: Station, ghi: Series
) -> Series:
    source = reference.values_of(GHI) if reference else None
    beside = reference.axis.move(source, hourly.axis) if reference and source is not None else None
    spells = find_spells(hourly, ghi, beside)
    for kind, hours, change in spells:
        rejected = rejecting & (kind | Flag.PYRANOMETER_FAULT)
        verdict.warn(
            "pyranometer_rejected" if rejected else "pyranometer_left_in",
            kinds=str(kind.name).lower(),
            change=change,
            hours=hours.sum(),
            **_where(ghi, hours, hourly.axis),
        )
    ghi = flag_spells(ghi, spells)
    return ghi.without(ghi.has(rejecting & FAULTS))


def _where(series: Series, records: np.ndarray, axis: TimeAxis) -> dict[str, str]:
    start, end = map(to_text, axis.seconds[records][[0, -1]])
    return {"sensor": series.title, "start": start, "end": end}


def _without_iqr(rejecting: Flag, series: Series) -> Series:
    """The solar protocol tests hourly means, so the wind chain's verdict on records is undone."""
    other_causes = (rejecting | SCREENING | Flag.REVIEW_REJECTED) & ~Flag.IQR_OUTLIER
    undone = series.has(Flag.IQR_OUTLIER) & series.has(Flag.REJECTED) & ~series.has(other_causes)
    qc = series.qc & ~int(_TESTS_OF_THE_NATIVE_STEP)
    return replace(
        series,
        values=np.where(undone, series.raw, series.values),
        origin=np.where(undone, np.int8(1), series.origin),
        qc=np.where(undone, qc & ~int(Flag.REJECTED), qc),
    )


def _missing_share(hourly: Station, series: Series, judged: TimeAxis) -> float:
    absent = np.isnan(hourly.axis.move(series.values, judged))
    if series.quantity == GHI and judged != hourly.axis:
        absent &= ~sky(judged, hourly.site).night  # beyond the record too, no night is missing
    return float(absent.mean())


def _long_term_ghi(
    hourly: Station,
    ghi: Series,
    span: TimeAxis,
    reference: Station,
    settings: Settings,
    verdict: Verdict,
) -> Station | None:
    pairing, above = irradiance.pair(hourly, ghi, reference)
    if not verdict.gate_reference(pairing, span, above.night):
        return None
    diagnosis.diagnose_reference(pairing, verdict)
    validations = irradiance.validate(pairing)
    method = irradiance.choose(validations, settings.mcp.ghi_method)
    model = irradiance.fit(pairing, method, reference.site)
    diagnosis.record_fit(model, pairing, validations, verdict, ghi=True)
    if not (verdict.accepted or settings.keep_rejected):
        return None
    long_term = irradiance.long_term(model, hourly, ghi, reference, above)
    diagnosis.state_long_term_mean(long_term.series[0], pairing, validations.get(method), verdict)
    return long_term
