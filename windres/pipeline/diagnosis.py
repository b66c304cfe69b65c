"""Evidence on a long-term series: its clock, its seasons, its reference and its uncertainty."""

from collections.abc import Mapping

import numpy as np

from windres.data.station import Series, Station
from windres.data.variables import SPEED
from windres.maths.arrays import mean
from windres.mcp import budget, clock, holes, outputs, uncertainty
from windres.mcp.methods import Model
from windres.mcp.pairing import Pairing
from windres.mcp.validation import Validation
from windres.pipeline.settings import Settings
from windres.pipeline.verdict import Verdict

_NOTABLE_SOLAR_LAG = 0.4  # hours; half an hour is a stamp taken for the wrong part of its hour


def diagnose_clock(pairing: Pairing, verdict: Verdict) -> None:
    check = clock.check_against_reference(pairing)
    overall, winter, summer = check.best_lag
    verdict.results["model"].append(outputs.clock_table(check))
    verdict.figures |= {
        "best_lag_hours": _whole(overall),
        "best_lag_r": check.best_r,
        "winter_lag_hours": _whole(winter),
        "summer_lag_hours": _whole(summer),
        "daylight_saving_suspected": check.daylight_saving,
    }
    if check.daylight_saving:
        verdict.warn("daylight_saving", winter=winter, summer=summer)
    if abs(overall) > clock.travel_hours(pairing.site, verdict.figures["reference"]):
        verdict.warn("clock_lag", lag=overall, r=pairing.r, best_r=check.best_r)


def _whole(lag: float) -> int | None:
    return None if np.isnan(lag) else int(lag)


def diagnose_solar_clock(station: Station, verdict: Verdict) -> None:
    overall, winter, summer = lags = clock.check_against_sun(station)
    verdict.results["model"].append(outputs.solar_clock_table(lags))
    seasonal = bool(clock.an_hour_apart(winter, summer))
    verdict.figures |= {
        "best_lag_hours": overall,
        "winter_lag_hours": winter,
        "summer_lag_hours": summer,
        "daylight_saving_suspected": seasonal,
    }
    if seasonal:
        verdict.warn("daylight_saving", winter=round(winter), summer=round(summer))
    elif abs(overall) > _NOTABLE_SOLAR_LAG:
        verdict.warn("solar_clock", lag=overall)


def diagnose_reference(pairing: Pairing, verdict: Verdict) -> None:
    if absent := uncertainty.absent_months(pairing):
        verdict.warn("seasons_missing", months=", ".join(map(str, absent)))
    found = uncertainty.stability(pairing.x, pairing.axis, pairing.site.utc_offset)
    month = None if np.isnan(found.step) else str(np.datetime64(found.step_month, "M"))
    verdict.figures["reference"] = verdict.figures.get("reference", {}) | {
        "trend_per_decade": found.trend_per_decade,
        "trend_is_significant": found.trend_is_significant,
        "step": found.step,
        "step_month": month,
        "step_is_significant": found.step_is_significant,
    }
    if found.trend_is_significant:
        verdict.warn("reference_trend", trend=found.trend_per_decade)
    if found.step_is_significant:
        verdict.warn("reference_step", step=found.step, month=month)


def record_fit(
    model: Model,
    pairing: Pairing,
    validations: Mapping[str, Validation],
    verdict: Verdict,
    *,
    ghi: bool,
) -> None:
    method = model["method"]
    verdict.results["model"] += [
        outputs.model_table({name: v for name, v in model.items() if name != "estimator"}, ghi=ghi),
        outputs.validation_table(validations, ghi=ghi),
        outputs.concurrent_table(pairing, ghi=ghi),
    ]
    verdict.figures["mcp_method"] = method
    verdict.figures["validation"] = validations[method].errors if method in validations else None


def state_long_term_mean(
    series: Series,
    pairing: Pairing,
    held_out: Validation | None,
    verdict: Verdict,
    further: Mapping[str, float] = {},
) -> None:
    """``further`` are standard errors that the interval covers beside sampling and climate."""
    hours, interval = (series.values, pairing.axis, pairing.site.utc_offset), []
    if series.name == SPEED:
        centre, values = mean(series.values), series.values
    else:  # GHI has its holes by day only, so plain means would have too many nights
        centre, values = holes.mean_over_holes(*hours), holes.mended_months(*hours)
    if holes.are_one_sided(*hours):
        verdict.warn("one_sided_holes")
    if held_out and (parts := uncertainty.uncertainty(pairing, held_out.predicted, values)):
        parts = parts._replace(half_width=budget.widened(parts.half_width, *further.values()))
        interval = [centre * max(1 - parts.half_width, 0), centre * (1 + parts.half_width)]
        stated = {"confidence": uncertainty.CONFIDENCE, **parts._asdict(), **further}
        verdict.figures["uncertainty"] = stated
    name = "long_term_mean_speed" if series.name == SPEED else "long_term_mean_ghi"
    verdict.figures |= {name: centre, "long_term_interval": interval or None}
    verdict.results["longterm"].append(outputs.mean_table(series.name, centre, interval))


def state_long_term_speed(
    speed: Series,
    pairing: Pairing,
    held_out: Validation | None,
    extrapolation: float,
    settings: Settings,
    verdict: Verdict,
) -> None:
    """The mean with its interval, and the budget wherever there is an interval."""
    further = {
        "seasons": budget.missed_seasons(pairing, held_out.errors["rmse"]) if held_out else np.nan,
        "breaks": float(verdict.figures.get("break_uncertainty") or 0),
        "extrapolation": extrapolation,
    }
    covered = further if settings.preset == "best-estimate" else {}
    state_long_term_mean(speed, pairing, held_out, verdict, covered)
    verdict.figures["budget"] = None
    if stated := verdict.figures.get("uncertainty"):
        parts = {name: stated[name] for name in ("sampling", "climate")} | further
        parts["calibration"] = settings.uncertainty.calibration
        verdict.figures["budget"] = budget.budget(verdict.figures["long_term_mean_speed"], parts)
        verdict.results["longterm"].append(outputs.exceeded_table(verdict.figures["budget"]))
