"""Every test on every cup and vane of a station, and the global marker (thesis §2.2.1)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import xarray as xr

from windres.data.flags import Flag
from windres.data.station import Series, Station
from windres.data.template import (
    sensor_table,
)
from windres.data.variables import DIRECTION, SPEED
from windres.qc.battery.copies import check_copies
from windres.qc.battery.finding import Finding
from windres.qc.battery.limits import check_range, check_step
from windres.qc.battery.repetition import check_repetitions
from windres.qc.battery.resolution import find_resolution
from windres.qc.battery.results import VARIABLES, tabulate
from windres.qc.battery.trend import check_direction_trends, check_speed_trends


class _Bits(NamedTuple):
    marked: int
    erroneous: int = 0
    not_evaluated: int = 0


_BITS = {
    "double_zero": _Bits(Flag.DOUBLE_ZERO),
    "copied": _Bits(Flag.COPIED, 0, Flag.COPIED_NOT_EVALUATED),
    "range": _Bits(Flag.RANGE, Flag.RANGE_ERRONEOUS, Flag.RANGE_NOT_EVALUATED),
    "step": _Bits(Flag.STEP, Flag.STEP_ERRONEOUS, Flag.STEP_NOT_EVALUATED),
    "repetition_nonzero": _Bits(Flag.REPETITION, 0, Flag.REPETITION_NOT_EVALUATED),
    "repetition_zero": _Bits(Flag.REPETITION, Flag.REPEATED_ZERO, Flag.REPETITION_NOT_EVALUATED),
    "trend_s1": _Bits(Flag.TREND_S1, Flag.TREND_S1_ERRONEOUS, Flag.TREND_NOT_EVALUATED),
    "trend_s2": _Bits(Flag.TREND_S2, Flag.TREND_S2_ERRONEOUS, Flag.TREND_NOT_EVALUATED),
    "trend_s3": _Bits(Flag.TREND_S3, 0, Flag.TREND_NOT_EVALUATED),
    "trend_d1": _Bits(Flag.TREND_D1, 0, Flag.TREND_NOT_EVALUATED),
    "trend_sd": _Bits(Flag.TREND_SD, Flag.TREND_SD_ERRONEOUS, Flag.TREND_NOT_EVALUATED),
}
_OWN_FLAGS = sum(
    {int(bit) for bits in _BITS.values() for bit in bits}
    | {Flag.GLOBAL_SUSPECT, Flag.GLOBAL_ERRONEOUS, Flag.BATTERY_PART_NOT_EVALUATED}
)
_PAIR_TESTS = ("double_zero", "trend_d1", "trend_sd")
_STORED_FOR_VANES = 2**32 - 1


def run_battery(station: Station) -> tuple[Station, xr.Dataset]:
    """The station with the battery's flags, and its table. No value changes.

    Values must have been screened: those flagged as impossible or as logger codes are left out.
    """
    step = station.axis.step
    possible, resolution = cache(_possible), cache(lambda s: find_resolution(possible(s)))

    @cache
    def together(cup: Series | None, vane: Series | None) -> dict[str, Finding]:
        if cup is None or vane is None:
            reason = f"the station has no {'anemometer' if cup is None else 'vane'}"
            return dict.fromkeys(_PAIR_TESTS, Finding(reason=reason))
        speed, direction = possible(cup), possible(vane)
        zeros = (speed == 0) & (direction == 0)
        trends = check_direction_trends(speed, direction, resolution(vane), step)
        return {"double_zero": Finding(zeros, zeros), **trends}

    changed, tables = [], {}
    for series in (*station.of(SPEED), *station.of(DIRECTION)):
        values = possible(series)
        if series.quantity == SPEED:
            findings = together(series, station.nearest(DIRECTION, series.level))
            zeros = findings["double_zero"].marked
            speed = values if zeros is None or not zeros.any() else np.where(zeros, np.nan, values)
            spacing = find_resolution(speed)
            findings = findings | _check_speed(speed, spacing, step)
            results = {"speed_resolution": spacing}
        else:
            findings = together(station.nearest(SPEED, series.level), series)
            results = {"direction_resolution": resolution(series)}
        impossible, present = series.has(Flag.IMPOSSIBLE), ~np.isnan(values)
        findings = findings | {"impossible": Finding(impossible, impossible, results)}
        findings["global"] = _global_marker(findings, values.size)
        changed.append(_flagged(series, findings, present))
        tables[series] = tabulate(findings, int(np.count_nonzero(present | impossible)))
    return station.with_series(changed), sensor_table(VARIABLES, station, tables)


def _possible(series: Series) -> np.ndarray:
    values = series.measured.astype(np.float64)
    values[series.has(Flag.IMPOSSIBLE | Flag.LOGGER_CODE) | np.isinf(values)] = np.nan
    return values


def _check_speed(speed: np.ndarray, resolution: float, step: int) -> dict[str, Finding]:
    if np.isnan(resolution):
        reason = "no speeds" if np.isnan(speed).all() else "the speed never changes"
        return {test: Finding(reason=reason) for test in _BITS if test not in _PAIR_TESTS}
    nonzero, zero = check_repetitions(speed, resolution, step)
    return {
        "copied": check_copies(speed),
        "range": check_range(speed),
        "step": check_step(speed, resolution),
        "repetition_nonzero": nonzero,
        "repetition_zero": zero,
        **check_speed_trends(speed, resolution, step),
    }


def _global_marker(findings: Mapping[str, Finding], size: int) -> Finding:
    votes, erroneous = np.zeros(size, np.uint8), np.zeros(size, bool)
    for finding in findings.values():
        if finding.marked is not None:
            votes += finding.marked
        if finding.erroneous is not None:
            erroneous |= finding.erroneous
    return Finding((votes >= 2) | erroneous, erroneous)


def _flagged(series: Series, findings: Mapping[str, Finding], present: np.ndarray) -> Series:
    # A record that is already rejected keeps the findings that explain why.
    qc = series.qc.astype(np.int64)
    if not series.unflagged:
        qc = np.where(series.has(Flag.REJECTED), qc, qc & ~_OWN_FLAGS)
    stored = -1 if series.quantity == SPEED else _STORED_FOR_VANES

    def mark(marks: np.ndarray | None, bits: int) -> None:
        if marks is not None and int(bits) & stored:
            qc[np.flatnonzero(marks)] |= int(bits) & stored

    skipped = 0
    for test, bits in _BITS.items():
        if finding := findings.get(test):
            mark(finding.marked, bits.marked)
            mark(finding.erroneous, bits.erroneous)
            if finding.reason:
                skipped |= Flag.BATTERY_PART_NOT_EVALUATED | bits.not_evaluated
    mark(present, skipped)
    marked, erroneous = findings["global"].marked, findings["global"].erroneous
    assert marked is not None and erroneous is not None
    mark(marked & ~erroneous, Flag.GLOBAL_SUSPECT)
    mark(erroneous, Flag.GLOBAL_ERRONEOUS)
    return replace(series, qc=qc)
