"""A station's records, what the tests flagged in them, and what was filled."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from windres import plot
from windres.apply.split import user_tests_of
from windres.data.flags import FLAGS, ORIGINS, SCREENING, SENSOR_FAULTS, Flag
from windres.data.station import Station
from windres.data.variables import DIRECTION, GHI, SPEED, quantity_of
from windres.maths.timeaxis import to_text
from windres.plot.words import UNITS, Words
from windres.report.blocks import Cell, Row, Section, Table, Text
from windres.report.pictures import MAP, STRIP
from windres.report.results import Subject
from windres.report.thesis import battery_blocks
from windres.report.viewer import sensor_order, viewer
from windres.report.wording import NOTHING, Entry, number

_BATTERY = ("range", "step", "trend_s1", "trend_s2", "trend_sd_speed")
_GROUPS = {
    "screening": SCREENING,
    "protocol": Flag.IQR_OUTLIER | Flag.IQR_NOT_EVALUATED | Flag.BSRN_OUTLIER | Flag.VALID_OUTLIER,
    "battery": Flag(2 * Flag.GLOBAL_ERRONEOUS - Flag.DOUBLE_ZERO),  # every bit between the two
    "faults": SENSOR_FAULTS | Flag.TOWER_SHADOW | Flag.SOILING | Flag.SHADING | Flag.LEVEL_SHIFT,
    "review": Flag.REVIEW_REJECTED | Flag.REVIEW_KEPT,
}


def records_section(subject: Subject, *, in_solar: Sequence[str]) -> Section:
    """``in_solar`` are the quantities that the solar section shows, after its own tests."""
    section, words = Section("records"), subject.words
    station = subject.records("measured")
    shown = sorted((s for s in station.series if s.quantity not in in_solar), key=sensor_order)
    if shown and station.axis.size:
        used = {(s["variable"], s["height"]) for s in subject.entry["sensors"] if s.get("used")}
        main = tuple(subject.entry.get("sensor", {}).values())
        ranked = sorted(shown, key=lambda s: (s.key != main, s.key not in used))
        first = [next((s for s in ranked if s.quantity == q), None) for q in (SPEED, DIRECTION)]
        lanes = [series for series in first if series] or shown[:1]
        own = Station(station.site, station.axis, tuple(shown))
        section.add(
            viewer(own, lanes, words, subject.entry, user_tests_of(subject.files["measured"]))
        )
    frame = STRIP._replace(height=0.8 + 0.34 * max(len(station.series), 2), left=1.45)
    return section.add(subject.picture("availability", frame, plot.availability, "statistics"))


def in_order(sensors: Sequence[Entry]) -> list[Entry]:
    def order(sensor: Entry) -> tuple[Any, ...]:
        name = sensor["variable"]
        return list(UNITS).index(quantity_of(name)), -(sensor["height"] or 0), name

    return sorted(sensors, key=order)


def _heads(sensors: Sequence[Entry], words: Words) -> list[Cell]:
    return [
        Cell(words.sensor(s["variable"], s["height"], short=True), note=s["name"] or "")
        for s in sensors
    ]


def _counts(sensors: Sequence[Entry], kind: str, code: str) -> list[Cell]:
    cells = []
    for sensor in sensors:
        count, total = sensor[kind].get(code, 0), sum(sensor["origins"].values())
        share = "<\u00a00.1\u00a0%" if count < total / 2000 else number(count / (total or 1), ".1%")
        cells.append(Cell(number(count), note=share) if count else Cell(NOTHING, "quiet"))
    return cells


def flag_table(sensors: Sequence[Entry], words: Words, rejecting: Sequence[str] | None) -> Table:
    """``rejecting`` are the flags that the run rejects by; None under the solar protocol."""
    sensors, rows = in_order(sensors), list[Row]()
    for group, flags in _GROUPS.items():
        found = [n for n, f in FLAGS.items() if f & flags and any(n in s["flags"] for s in sensors)]
        rows += [[words(f"group.{group}")]] * bool(found)
        for name in found:
            rejects = FLAGS[name] & (SCREENING | Flag.REVIEW_REJECTED) or name in (rejecting or ())
            test = Cell(words.name("flag", name), note=words("rejects") if rejects else "")
            rows.append([test, *_counts(sensors, "flags", name)])
    own = [
        name for name in dict.fromkeys(n for s in sensors for n in s["flags"]) if name not in FLAGS
    ]
    rows += [[words("group.user")]] * bool(own)
    for name in own:
        test = Cell(name, note=words("rejects") if name in (rejecting or ()) else "")
        rows.append([test, *_counts(sensors, "flags", name)])
    outcomes = [
        Cell(NOTHING, "quiet")
        if s["accepted"] is None
        else Cell(words("within_limit"), "good")
        if s["accepted"]
        else Cell(words("over_limit_used" if s.get("used", True) else "left_out"), "bad")
        for s in sensors
    ]
    rows += [
        [words("group.outcome")],
        [words("flag.rejected"), *_counts(sensors, "flags", "rejected")],
        [words("gate.max_missing"), *(number(s["missing_share"], ".1%") for s in sensors)],
        [words("sensor"), *outcomes],
    ]
    head: Row = [words("test"), *_heads(sensors, words)]
    note = words("explain.solar_flags" if rejecting is None else "explain.flags")
    return Table(words("table.flags"), head, rows if sensors else [], note)


def origin_table(sensors: Sequence[Entry], words: Words) -> Table:
    sensors = in_order(sensors)
    codes = [
        code
        for code in (*list(ORIGINS)[1:], "missing")
        if any(code in s["origins"] for s in sensors)
    ]
    rows: list[Row] = [
        [words.name("origin", code), *_counts(sensors, "origins", code)] for code in codes
    ]
    return Table(words("table.origins"), [words("value_is"), *_heads(sensors, words)], rows)


def _wind_sensors(subject: Subject) -> list[Entry]:
    return [s for s in subject.entry.get("sensors", ()) if quantity_of(s["variable"]) != GHI]


def tests_section(subject: Subject) -> Section:
    words, level = subject.words, subject.level
    section = Section("tests").add(
        flag_table(_wind_sensors(subject), words, subject.settings["qc"]["reject"])
    )
    for kind, count in subject.entry.get("stamps", {}).items():
        section.add(Text(words(f"stamps.{kind}", count=number(count))) if count else None)
    section.add(_review_table(subject.entry.get("review", ()), words), _battery_table(subject))
    section.add(*battery_blocks(subject))
    for quartile in ("q1", "q3"):
        title = words(f"caption.{quartile}", sensor=words.sensor(SPEED, level))
        options = {"quartile": quartile, "height": level}
        section.add(subject.picture(quartile, MAP, plot.quartile_map, "model", title, **options))
    return section


def _review_table(decisions: Sequence[Entry], words: Words) -> Table:
    rows = [
        [
            words.sensor(d["variable"], d["height"]),
            f"{to_text(d['start'])} – {to_text(d['end'])}",
            words("viewer.keep" if d["keep"] else "viewer.reject"),
            d["reason"],
        ]
        for d in decisions
    ]
    head = [words(key) for key in ("sensor", "period", "viewer.decision", "viewer.reason")]
    return Table(words("table.review"), head, rows, labels=4)


def _battery_table(subject: Subject) -> Table | None:
    words, limits = subject.words, [f"battery_{test}_limit" for test in _BATTERY]
    counts = [f"battery_{name}" for name in ("suspect", "erroneous", "not_evaluated")]
    cup = subject.entry.get("sensor", {}).get("variable", SPEED)
    own = subject.table("model", *counts, *limits, variable=cup, height=subject.level)
    if own is None or "sensor" not in subject.entry:
        return None
    rows: list[Row] = []
    for test, suspect, erroneous, reason in zip(
        *(own[name].values for name in ("battery_test", *counts)), strict=True
    ):
        name = f"battery_{test.replace('_sd', '_sd_speed')}_limit"
        ends = own[name].values if name in own else [np.nan, np.nan]
        cells = [number(suspect), number(erroneous), *(number(end, ".2f") for end in ends)]
        why = words("not_evaluated", reason=_reason(str(reason), words)) if reason else ""
        rows.append([Cell(words.name("flag", test), note=why), *([NOTHING] * 4 if why else cells)])
    head = [words(f"battery.{key}") for key in ("suspect", "erroneous", "limit_1", "limit_2")]
    caption = words("table.battery", sensor=words.sensor(cup, subject.level))
    return Table(caption, [words("test"), *head], rows, words("explain.battery"))


def _reason(english: str, words: Words) -> str:
    """The battery stores its reasons as English text, which is the key here."""
    numbers = re.findall(r"\d+(?:\.\d+)?", english)
    key = "reason." + re.sub(r"\d+(?:\.\d+)?", "N", english)
    return words(key, **dict(zip("ab", numbers, strict=False))) if words.has(key) else english


def filling_section(subject: Subject) -> Section:
    words, sensors = subject.words, _wind_sensors(subject)
    rows = []
    for cup in (sensor for sensor in in_order(sensors) if "mean_speed" in sensor):
        row: list[Cell | str] = [words.sensor(cup["variable"], cup["height"], short=True)]
        for stages, form in ((cup["mean_speed"], ".2f"), (cup["power_density"], ",.0f")):
            raw, final = stages["raw"], stages["filled"]
            change = final / raw - 1 if raw and final is not None else None
            row += [number(stages[stage], form) for stage in ("raw", "checked", "filled")]
            row.append(Cell(number(change, "+.1%"), "strong"))
        rows.append(row)
    head = [
        Cell(words(f"stage.{stage}"), note="" if stage == "change" else units)
        for units in ("m/s", "W/m²")
        for stage in ("raw", "checked", "filled", "change")
    ]
    effect = Table(words("table.effect"), [words("sensor"), *head], rows, words("explain.effect"))
    return Section("filling").add(origin_table(sensors, words), effect)
