"""What known formats say of station, clock and columns, in a preamble or by convention."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from windres.data.variables import DIRECTION, GHI, SPEED, TEMPERATURE
from windres.io.stations.tables.cells import Table
from windres.io.stations.tables.stamps import zone_offset
from windres.maths.timeaxis import HOUR
from windres.recognize.headers import Meaning, names_another, recognize, words_of
from windres.recognize.roles import role_of
from windres.recognize.units import fold


@dataclass(frozen=True)
class Format:
    """``offset`` is that of the stamps, in seconds. ``missing`` has the markers of a gap per
    quantity, and under "" those for all. ``meanings`` and ``roles`` are by column position.
    """

    name: str = ""
    station: str | None = None
    site: dict[str, float] = field(default_factory=dict)
    offset: float | None = None
    stamp: str | None = None
    meanings: dict[int, Meaning] = field(default_factory=dict)
    roles: dict[int, str] = field(default_factory=dict)
    missing: dict[str, tuple[float, ...]] = field(default_factory=dict)


def detect(table: Table) -> Format:
    preamble = fold("\n".join(" ".join(row) for row in table.above))
    stated = _stated(table)
    if table.above and table.above[0][:1] == ["TOA5"]:
        return _toa5(table)
    if {"stn", "yyyymmdd"} <= {name.lower() for name in table.names} and _has_hours(table):
        return _knmi(table)
    if "site number" in preamble and "sensor history" in preamble:
        return _nrg(table, stated)
    if "windographer" in preamble:
        # Windographer writes 9999 for a gap unless told otherwise.
        return replace(stated, name="Windographer text", missing={"": (9999,)})
    if table.names in (["1", "2", "3"],) and re.fullmatch(r"\d{12}", table.sample[0][0]):
        meanings = {1: Meaning(SPEED), 2: Meaning(DIRECTION)}
        name = "headerless YYYYMMDDHHMM, speed, direction"
        return Format(name, meanings=meanings, roles={0: "time"}, missing={"": (0.00001,)})
    return stated


def speed_unit_above(table: Table) -> str:
    """The one unit of speed that the titles name. After a number it belongs to that number."""
    text = fold("\n".join(" ".join(row) for row in table.above))
    found = re.findall(
        r"(?<![\w/.,])(\d[\d.,]* ?)?(km/hr?|kmh|kph|mph|knots|kts|nudos|m/s)\b", text
    )
    units = {
        f"0.1 {unit}" if number else unit
        for number, unit in found
        if number.strip() in ("", "0.1", "0,1") and not (number and "threshold" in text)
    }
    return units.pop() if len(units) == 1 else ""


def _has_hours(table: Table) -> bool:
    return bool({"hh", "h"}.intersection(name.lower() for name in table.names))


def _pairs(table: Table) -> list[tuple[str, str]]:
    """The preamble's ``key: value``, ``key = value`` and ``key,value`` lines."""
    pairs = []
    for row in table.above:
        cells = [cell for cell in row if cell]
        if found := re.fullmatch(r"[# ]*([^:=]+?)\s*[:=]\s*(.*)", " ".join(cells)):
            pairs.append((fold(found[1]), found[2]))
        elif len(cells) == 2:
            pairs.append((fold(cells[0]), cells[1]))
    for keys, values in pairwise(table.above):  # a little table of its own
        if len(keys) == len(values) > 2 and "latitude" in map(role_of, keys):
            pairs += zip(map(fold, keys), values, strict=True)
    return pairs


def _stated(table: Table) -> Format:
    site: dict[str, float] = {}
    offset = None
    missing: dict[str, tuple[float, ...]] = {}
    for key, value in _pairs(table):
        role, text = role_of(key), fold(value).replace(",", ".")
        number = re.fullmatch(r"([nsewo])? ?([-+]?\d+(?:\.\d+)?) ?°? ?([nsewo])?(?: ?m)?", text)
        if role in ("latitude", "longitude", "altitude") and number:
            south = (number[1] or number[3] or "n") in "swo"
            site.setdefault(role, -abs(float(number[2])) if south else float(number[2]))
        elif key == "utc_offset_seconds" and number:
            offset = float(number[2])
        elif role in ("zone", "utc_offset") and offset is None:
            hours = float(number[2]) if number else None
            offset = hours * HOUR if hours is not None and abs(hours) <= 14 else zone_offset(text)
        elif number and re.match(r"missing|no ?data|fill ?value|datos? (faltante|ausente)", key):
            missing = {"": (float(number[2]),)}
    if site.get("latitude") == 0 == site.get("longitude"):  # what a program writes for "not set"
        site = {}
    if offset is not None:
        site["utc_offset"] = offset / HOUR
    # Windographer's sentence, which other programs write too.
    preamble = fold(" ".join(" ".join(row) for row in table.above))
    where = re.search(r"time stamps indicate the (beginning|middle|end)\b", preamble)
    stamp = where[1].replace("beginning", "start") if where else None
    return Format(site=site, offset=offset, stamp=stamp, missing=missing)


def _toa5(table: Table) -> Format:
    """Campbell loggers stamp a record when they write it, at the end of its interval."""
    _, name, model, serial, *_ = [*table.above[0], "", "", ""]
    unnamed = name.lower().startswith(model.lower()) and serial
    station = f"{name}_{serial}" if unnamed else name or None
    return Format("Campbell TOA5", station, stamp="end")


def _knmi(table: Table) -> Format:
    """Hour 1 runs from 00:00 to 01:00 UT. Direction 0 is a calm and 990 a variable wind."""
    known = {
        "FH": Meaning(SPEED, 10.0, "0.1 m/s"),
        "DD": Meaning(DIRECTION, 10.0, "degree"),
        "T": Meaning(TEMPERATURE, 1.5, "0.1 degC"),
        "Q": Meaning(GHI, None, "J/cm2"),
        "P": Meaning(reason="sea-level pressure"),
    }
    names = [name.upper() for name in table.names]
    if "FH" not in names:
        known["FF"] = known["FH"]
    meanings = {index: known.get(name, Meaning()) for index, name in enumerate(names)}
    roles = {"STN": "station", "YYYYMMDD": "date", "HH": "hour", "H": "hour"}
    return Format(
        "KNMI hourly",
        offset=0,
        stamp="end",
        meanings=meanings,
        roles={index: roles[name] for index, name in enumerate(names) if name in roles},
        missing={DIRECTION: (0, 990)},
    )


def _nrg(table: Table, stated: Format) -> Format:
    """A column's name gives channel, height, statistic and unit; the preamble says what it is."""
    pairs = _pairs(table)
    sensors: dict[str, str] = {}
    channel = ""
    for key, value in pairs:
        channel = value if key == "channel" else channel
        if key in ("description", "measurand") and channel:
            sensors[channel] = f"{sensors.get(channel, '')} {value}"
    meanings = {}
    for index, name in enumerate(table.names):
        found = re.fullmatch(r"Ch(\d+)_([^_]*)_(?:([\d.]+)(m|ft))?_[^_]*_([^_]+)_(.*)", name)
        if not found:
            continue
        number, kind, height, length, statistic, unit = found.groups()
        words = [word for word in words_of(sensors.get(number, "")) if len(word) > 2]
        meaning = recognize(f"{kind} {statistic}", unit)
        if kind not in ("Anem", "Vane"):
            told = [m for word in words if (m := recognize(word, unit)).quantity]
            elsewhere = names_another(words) or kind == "Calculated"
            meaning = Meaning() if elsewhere else next(iter(told), meaning)
        if statistic not in ("Avg", "SD", "Samples") or not meaning.quantity:
            meanings[index] = Meaning()
            continue
        metres = float(height or 0) * (0.3048 if length == "ft" else 1) or None
        meanings[index] = Meaning(meaning.quantity, metres, unit, statistic == "SD", number)
    station = dict(pairs).get("site number") or None
    return replace(
        stated,
        name="NRG SymphoniePRO",
        station=station,
        stamp="start",
        meanings=meanings,
        missing={"": (-1000,)},
    )
