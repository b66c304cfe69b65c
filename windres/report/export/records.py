"""The tables that have a row for each record."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from windres.apply.split import user_tests_of
from windres.data.flags import FLAGS, ORIGINS, SCREENING, Flag, user_flags
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.maths.timeaxis import HOUR, offset_text
from windres.plot.selection import records_of
from windres.plot.words import UNITS, Words
from windres.report.results import Columns, Subject
from windres.report.viewer import sensor_order

_DECIMALS = 3
_SCREENING = "logger_code impossible"
_SCALAR = f"{_SCREENING} iqr_outlier stuck spike"
_WIND = f"{_SCREENING} flatline iqr_outlier double_zero"
_FAULTS = "icing stuck spike disagreement"
# The tests that every sensor of a kind has a column for. Any other gets one where it fired.
_TESTS = {
    SPEED: f"{_WIND} copied range step repetition trend_s1 trend_s2 trend_s3 trend_d1 trend_sd "
    f"global {_FAULTS} tower_shadow neighbour_departure",
    DIRECTION: f"{_WIND} trend_d1 trend_sd global {_FAULTS}",
    TEMPERATURE: _SCALAR,
    PRESSURE: _SCALAR,
    GHI: f"{_SCREENING} flatline",
}
_SOLAR_TESTS = {
    GHI: "flatline night bsrn_outlier iqr_outlier valid_outlier soiling shading level_shift",
    TEMPERATURE: "iqr_outlier",
}
_TAKEN_OUT = SCREENING | Flag.REVIEW_REJECTED  # before the other tests
_ALWAYS_ERRONEOUS = ("impossible", "double_zero", "repetition")
_WITHIN_ANOTHER = ("_not_evaluated", "_erroneous", "_suspect", "repeated_zero", "pyranometer_fault")


def series(subject: Subject) -> Columns:
    station = _station(subject, "measured")
    values = {k: v for s in station.series for k, v in _values(s, subject.words).items()}
    return values and _clock(station, subject.words) | values


def markers(subject: Subject) -> Columns:
    station, words = _station(subject, "measured"), subject.words
    own = user_flags(user_tests_of(subject.files["measured"]))
    found = {k: v for s in station.series for k, v in _markers(s, _TESTS, own, words)}
    return found and _clock(station, words) | found


def solar(subject: Subject) -> Columns:
    station, words = _station(subject, "solar"), subject.words
    if not station.of(GHI):
        return {}
    columns, sensors = _clock(station, words), [*station.of(GHI), *station.of(TEMPERATURE)]
    own = user_flags(user_tests_of(subject.files["solar"]))
    for sensor in sensors:
        columns |= _values(sensor, words)
    return columns | {k: v for s in sensors for k, v in _markers(s, _SOLAR_TESTS, own, words)}


def long_term(subject: Subject) -> Columns:
    station, words, entry = _station(subject, "longterm"), subject.words, subject.entry
    columns = {}
    for own in station.series:
        name = words.sensor(own.name, entry["height"] if own.quantity == SPEED else None)
        accepted = (entry["solar"] if own.quantity == GHI else entry)["accepted"]
        remark = "" if accepted else f", {words('kept_rejected')}"
        columns[f"{name}{remark} ({UNITS[own.quantity]})"] = own.values.round(_DECIMALS)
        columns[f"{name}, {words('head.origin')}"] = _origins(own, words)
    return columns and _clock(station, words) | columns


def _station(subject: Subject, file: str) -> Station:
    """With only the sensors that have records, in the report's order."""
    ds: xr.Dataset | None = subject.files[file]
    station = records_of(subject.files["measured"] if ds is None else ds, subject.id)
    held = (s for s in station.series if ds is not None and (s.origin.any() or s.qc.any()))
    return Station(station.site, station.axis, tuple(sorted(held, key=sensor_order)))


def _clock(station: Station, words: Words) -> Columns:
    offset, utc = station.site.utc_offset, station.axis.seconds.astype("M8[s]")
    local = words("head.local_time", zone=offset_text(offset))
    return {local: utc + round(offset * HOUR), words("head.utc_time"): utc}


def _name(sensor: Series, words: Words) -> str:
    return words.sensor(sensor.name, None if np.isnan(sensor.height) else sensor.level, short=True)


def _values(sensor: Series, words: Words) -> Columns:
    name, units = _name(sensor, words), UNITS[sensor.quantity]
    cleaned = np.where(sensor.has(Flag.NIGHT), sensor.values, sensor.measured)
    stages = {
        "raw": sensor.raw.round(6) if sensor.raw.dtype == float else sensor.raw,
        "checked": cleaned.round(_DECIMALS),
        "filled": sensor.values.round(_DECIMALS),
    }
    columns = {f"{name}, {words(f'stage.{key}')} ({units})": v for key, v in stages.items()}
    return columns | {f"{name}, {words('head.origin')}": _origins(sensor, words)}


def _origins(sensor: Series, words: Words) -> np.ndarray:
    names = np.empty(max(ORIGINS.values()) + 1, object)
    for name, code in ORIGINS.items():
        names[code] = words.name("origin", name)
    return names[sensor.origin]


def _markers(
    sensor: Series, tests: dict[str, str], user_tests: dict[str, Flag], words: Words
) -> Iterator[tuple[str, np.ndarray]]:
    """0 passed, 1 flagged or suspect, 2 erroneous; NaN without a record or a judgement."""
    known = FLAGS | {"global": Flag.GLOBAL_SUSPECT | Flag.GLOBAL_ERRONEOUS} | user_tests
    found = int(np.bitwise_or.reduce(sensor.qc, initial=0))
    fired = [n for n, flag in FLAGS.items() if found & flag and not n.endswith(_WITHIN_ANOTHER)]
    for test in dict.fromkeys(["rejected", *tests[sensor.quantity].split(), *fired, *user_tests]):
        marked = sensor.has(known[test])
        worse = (
            known[test] if test in _ALWAYS_ERRONEOUS else FLAGS.get(f"{test}_erroneous", Flag(0))
        )
        skipped = FLAGS.get(f"{test.partition('_')[0]}_not_evaluated", Flag(0))
        if test.startswith("trend") and marked.any():
            skipped = Flag(0)  # the five share a flag, and this one did run
        if not known[test] & (_TAKEN_OUT | Flag.REJECTED | Flag.NIGHT):
            skipped |= _TAKEN_OUT
        blank = (np.isnan(sensor.raw) | sensor.has(skipped)) & ~marked
        marker = marked.astype(np.float32) + sensor.has(worse)
        name = test if test in user_tests else words.name("flag", test)
        yield f"{_name(sensor, words)}: {name}", np.where(blank, np.nan, marker)
