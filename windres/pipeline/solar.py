"""From a screened station to its hourly solar record and its long-term GHI."""

from dataclasses import replace
from functools import partial

import numpy as np

from windres.data.flags import SCREENING, Flag
from windres.data.station import Series, Station
from windres.data.variables import GHI
from windres.fill.methods import FillPlan, fill_station
from windres.maths.arrays import ratio
from windres.maths.sun import sky
from windres.maths.timeaxis import HOUR, YEAR, TimeAxis
from windres.mcp import irradiance
from windres.pipeline import diagnosis, sensors
from windres.pipeline.settings import Settings
from windres.pipeline.timing import judged_axis
from windres.pipeline.verdict import Verdict
from windres.qc.rejection import flags_named
from windres.qc.solar import check_solar_station, night_offset

_TESTS_OF_THE_NATIVE_STEP = Flag.IQR_OUTLIER | Flag.IQR_NOT_EVALUATED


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
    by_iqr = "iqr_outlier" in settings.qc.reject
    hourly, above, tables = check_solar_station(
        station.map(partial(_without_iqr, flags_named(settings.qc.reject, verdict.user_tests))),
        settings.qc.iqr_factor,
        reject_temperature=by_iqr,
    )
    judged = judged_axis(hourly, settings.period)
    shares = {s.key: _missing_share(hourly, s, judged) for s in hourly.series}
    ghi = min(hourly.of(GHI), key=lambda s: not sensors.passes(shares[s.key], verdict))
    if np.isnan(ghi.measured).all() and not above.night.all():
        verdict.reject("no_records")
    verdict.gate_record(ghi.title, shares[ghi.key], hourly.axis.size * HOUR / YEAR)
    for reading in ("night", "solar_share", "iqr_fences"):
        verdict.rests_on(reading)

    everything = settings.keep_rejected or not settings.gates.enforce
    keys = [key for key, share in shares.items() if everything or sensors.passes(share, verdict)]
    # Neighbours are ranked by their wind, so the solar protocol's own fill takes their place.
    methods = ["protocol" if method == "neighbour" else method for method in plan.methods]
    if "protocol" in plan.methods:
        methods = [method for method in plan.methods if method != "neighbour"]
    filled = fill_station(hourly, replace(plan, methods=methods), keys, (), reference)
    verdict.results["solar"] += [filled, *tables]
    entries = [sensors.describe(series, shares[series.key], verdict) for series in filled.series]
    sensors.warn_of_fills(entries, verdict)
    values, day = next(s for s in filled.series if s.key == ghi.key).values, ~above.night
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
    return _long_term_ghi(hourly, ghi, reference, settings, verdict)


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
    hourly: Station, ghi: Series, reference: Station, settings: Settings, verdict: Verdict
) -> Station | None:
    pairing, above = irradiance.pair(hourly, ghi, reference)
    if not verdict.gate_reference(pairing, hourly.axis):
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
