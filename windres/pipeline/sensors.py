"""Which sensors pass the limit on missing data, and what the tests and fills did to each."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from windres.data.flags import FLAGS, ORIGINS, SENSOR_FAULTS, Flag, Origin, user_flags
from windres.data.station import Series, Station
from windres.data.variables import GHI, QUANTITIES, SPEED
from windres.pipeline.verdict import Verdict, within
from windres.resource.power import STANDARD_DENSITY

Key = tuple[str, float | None]

_NOTABLE_POWER_CHANGE = 0.02
_MOST_MISSING_ON_A_LEVEL = 0.5
_AS_FULL = 0.05


def missing_share(series: Series, expected: int) -> float:
    """A cup in the tower's shadow works, and its partner stands in for it there."""
    absent = np.isnan(series.values)
    shadowed = np.count_nonzero(series.qc[absent] & int(Flag.TOWER_SHADOW))
    return 1 - (absent.size - int(absent.sum()) + shadowed) / expected


def judge_sensors(
    station: Station, expected: int, verdict: Verdict
) -> tuple[dict[Key, float], set[Key]]:
    """Each sensor's missing share, GHI apart, and the sensors that the long term may use.

    The gate falls on the top cup in use, or without cups on the worst sensor.
    """
    shares = {s.key: missing_share(s, expected) for s in station.series if s.quantity != GHI}
    used = _in_use(station, shares, verdict)
    judged = [series for series in station.series if series.key in shares]
    if cups := station.of(SPEED):
        decisive = next((cup for cup in cups if cup.key in used), cups[0])
    else:
        decisive = max(judged, key=lambda s: shares[s.key])
    verdict.gate_record(decisive.title, shares[decisive.key], station.axis, station.site.utc_offset)
    for series in judged:
        if series is not decisive and not passes(shares[series.key], verdict):
            code = "incomplete" if series.key in used else "sensor_left_out"
            limit = verdict.limits.max_missing
            verdict.warn(code, sensor=series.title, value=shares[series.key], limit=limit)
            verdict.note_interpretation("spare_sensor", series.key not in used)
    return shares, used


def _in_use(station: Station, shares: dict[Key, float], verdict: Verdict) -> set[Key]:
    used = {key for key, share in shares.items() if passes(share, verdict)}
    if not verdict.limits.enforce:
        # A level is worth more than the limit: the other heights fill its gaps well.
        for cup in station.of(SPEED):
            served = any(
                other.key in used for other in station.of(SPEED) if other.level == cup.level
            )
            if not served and shares[cup.key] <= _MOST_MISSING_ON_A_LEVEL:
                used.add(cup.key)
    # Where no cup passed, the fullest still give r, and a series if one is wanted.
    for quantity in [SPEED] if verdict.limits.enforce else QUANTITIES:
        if not used.intersection(series.key for series in station.of(quantity)):
            used.update(series.key for series in fullest(station, quantity, shares))
    return used


def fullest(station: Station, quantity: str, shares: dict[Key, float]) -> list[Series]:
    """The sensors of a quantity that are nearly as complete as any."""
    sensors = [series for series in station.of(quantity) if shares.get(series.key, 1) < 1]
    least = min((shares[series.key] for series in sensors), default=0)
    return [series for series in sensors if shares[series.key] <= least + _AS_FULL]


def passes(share: float, verdict: Verdict) -> bool:
    return share < 1 and within("max_missing", share, verdict.limits.max_missing)


def observed(series: Series) -> Series:
    """The measurements, and a paired sensor's in their place. Without those, the sector of a
    tower's shadow would be missing from every statistic."""
    return series.only(Origin.MEASURED, Origin.PAIRED_SENSOR)


def independent(series: Series) -> Series:
    """With its fills, except those made from the reference: they would correlate with it."""
    if not (fitted := series.origin == np.int8(Origin.REFERENCE_FIT)).any():
        return series
    return replace(series, values=np.where(fitted, np.nan, series.values))


def describe(series: Series, share: float | None, verdict: Verdict) -> dict[str, Any]:
    """A sensor's entry in summary.json."""
    words, counts = np.unique(series.qc[series.qc != 0], return_counts=True)
    known = FLAGS | user_flags(verdict.user_tests)
    masks = np.array(list(known.values()), np.int64)
    flags = dict(zip(known, counts @ (words[:, None] & masks != 0), strict=True))
    by_code = np.bincount(series.origin, minlength=max(Origin) + 1)
    origins = {name: by_code[code] for name, code in ORIGINS.items()}
    entry = {
        "variable": series.name,
        "height": series.level,
        "true_height": series.height,
        "name": series.label,
        "missing_share": share,
        "accepted": None if share is None else passes(share, verdict),
        "flags": {name: count for name, count in flags.items() if count},
        "origins": {name: count for name, count in origins.items() if count},
    }
    return entry | (_resource_by_stage(series) if series.quantity == SPEED else {})


def _resource_by_stage(cup: Series) -> dict[str, dict[str, float]]:
    """``raw`` leaves out only what is no wind speed at all."""
    stages = {
        "raw": np.where(cup.has(Flag.LOGGER_CODE | Flag.IMPOSSIBLE), np.nan, cup.raw),
        "checked": observed(cup).values,
        "filled": cup.values,
    }
    means, powers = {}, {}
    for stage, values in stages.items():
        speeds = values[~np.isnan(values)].astype(np.float64)
        means[stage] = speeds.mean() if speeds.size else np.nan
        cubes = (speeds * speeds * speeds).mean() if speeds.size else np.nan
        powers[stage] = 0.5 * STANDARD_DENSITY * cubes
    return {"mean_speed": means, "power_density": powers}


def warn_of_faults(used: list[Series], verdict: Verdict) -> None:
    """Of what looks wrong in the sensors in use, and was neither rejected nor reviewed."""
    suspect, settled = SENSOR_FAULTS | Flag.TOWER_SHADOW, Flag.REJECTED | Flag.REVIEW_KEPT
    kinds: Counter[str] = Counter()
    records = 0
    for series in used:
        words = series.qc[series.has(suspect | Flag.COPIED)]
        words = words[words & int(settled) == 0]
        records += int(np.count_nonzero(words & int(suspect)))
        kinds.update({str(f.name).lower(): np.count_nonzero(words & int(f)) for f in suspect})
        if copied := np.count_nonzero(words & int(Flag.COPIED)):
            verdict.warn("copied_data", sensor=series.title, share=copied / series.values.size)
    verdict.figures["faults_left_in"] = dict(+kinds)
    if records:
        named = ", ".join(f"{kind} {count}" for kind, count in (+kinds).most_common())
        verdict.warn("faults_left_in", count=records, kinds=named)


def warn_of_edits(station: Station, verdict: Verdict) -> None:
    for series in station.series:
        unknown = (
            series.has(Flag.REJECTED) & ~series.has(Flag.REVIEW_REJECTED) & np.isnan(series.raw)
        )
        if count := np.count_nonzero(unknown):
            verdict.warn("edited_around", sensor=series.title, count=count)


def warn_of_fills(entries: list[dict[str, Any]], verdict: Verdict) -> None:
    origins = sum((Counter(entry["origins"]) for entry in entries), Counter())
    verdict.note_interpretation("joint_periods", origins[Origin.NORMAL_DRAW.name.lower()])
    verdict.figures["nearest_days_fills"] = origins[Origin.NEAREST_DAYS.name.lower()]
    if count := verdict.figures["nearest_days_fills"]:
        verdict.note_interpretation("nearest_days")
        if verdict.limits.enforce:
            verdict.warn("nearest_days", count=count)


def warn_of_resource_change(cup: Series, entry: dict[str, Any], verdict: Verdict) -> None:
    speed, power = (
        stages["filled"] / stages["raw"] - 1 if stages["raw"] > 0 else np.nan
        for stages in (entry["mean_speed"], entry["power_density"])
    )
    verdict.figures |= {"mean_speed_change": speed, "power_density_change": power}
    if abs(power) > _NOTABLE_POWER_CHANGE:
        verdict.warn("resource_changed", sensor=cup.title, speed=speed, power=power)
