"""Numbers, messages and verdicts as the reader sees them."""

import math
import re
from collections.abc import Mapping
from typing import Any

from windres.data.messages import Language, Message
from windres.data.variables import is_variable
from windres.plot.homogeneity import partner_name
from windres.plot.words import Words
from windres.report.blocks import Cell

# A station's entry in summary.json, or the "solar" part of one.
Entry = Mapping[str, Any]

NOTHING = "–"
# The keys of the measured and the long-term mean, with their format and units.
MEANS = {
    "wind": ("measured_mean_speed", "long_term_mean_speed", ".2f", "m/s"),
    "solar": ("mean_ghi", "long_term_mean_ghi", ".1f", "W/m²"),
}
_SENSOR = re.compile(r"(\w+)(?: at (\S+) m)?")
_MARKS = {"good": "✓", "bad": "✗", "warn": "!"}


def report_words(language: Language) -> Words:
    return Words(language, "windres.report")


def known(value: Any) -> bool:
    return value is not None and math.isfinite(value)


def number(value: Any, form: str = ",.0f", units: str = "") -> str:
    """With a decimal point in both languages, as in the result files, and spaced thousands."""
    if not known(value):
        return NOTHING
    text = format(value, form).replace(",", "\u202f").replace("%", "\u00a0%")
    if not re.search("[1-9]", text):
        text = text.lstrip("+-")
    return text.replace("-", "−") + (f"\u00a0{units}" if units else "")


def figure(value: Any, form: str, units: str = "", note: str = "") -> Cell:
    return Cell(number(value, form, units), note=note, order=value if known(value) else None)


def span(ends: Any, form: str) -> str:
    return "–".join(number(end, form) for end in ends) if ends else ""


def duration(seconds: int) -> str:
    size, units = next(u for u in ((3600, "h"), (60, "min"), (1, "s")) if seconds % u[0] == 0)
    return f"{seconds // size} {units}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def message_text(coded: Mapping[str, Any], words: Words) -> str:
    """A stored reason or warning, with plain names in place of variable and flag names."""
    values: dict[str, Any] = {
        key: math.nan if value is None else value for key, value in coded["values"].items()
    }
    for key in {"sensor", "variable"} & set(values):
        if (match := _SENSOR.fullmatch(values[key])) and is_variable(match[1]):
            values[key] = words.sensor(match[1], float(match[2]) if match[2] else None)
    if "against" in values:
        values["against"] = ", ".join(partner_name(words, n) for n in values["against"].split(", "))
    if "kinds" in values:
        values["kinds"] = re.sub(
            r"([a-z_]+)( (?=\d))?",
            lambda found: words.name("flag", found[1]) + ": " * bool(found[2]),
            values["kinds"],
        )
    try:
        text = Message(coded["code"], values).text(words.language)
    except KeyError:  # from a later version
        return f"{coded['code']}: {values}"
    return text if coded["code"] == "input" else sentence(text)


def messages(entry: Entry, kind: str, words: Words) -> list[str]:
    return [message_text(coded, words) for coded in entry["messages"][kind]]


def verdict_of(entry: Entry) -> str:
    return "failed" if entry.get("error") else "accepted" if entry["accepted"] else "rejected"


def parts_of(entry: Entry) -> dict[str, Entry]:
    """The verdicts on a station: on its wind, on its GHI, or on both."""
    solar = {"solar": entry["solar"]} if "solar" in entry else {}
    return solar if solar and not (entry["gates"] or entry["error"]) else {"wind": entry} | solar


def gate_limit(gate: Entry) -> str:
    if gate["name"] == "max_missing":
        return "≤\u00a0" + number(100 * gate["limit"], "g", "%")
    return "≥\u00a0" + number(gate["limit"], "g")


def gate_value(gate: Entry, enforced: bool) -> Cell:
    """With as many digits as it takes for a failed value not to look like its limit."""
    digits, kind = {"max_missing": (1, "%"), "min_r": (4, "f")}.get(gate["name"], (2, "f"))
    while not gate["passed"] and digits < 8:
        if number(gate["value"], f".{digits}{kind}") != number(gate["limit"], f".{digits}{kind}"):
            break
        digits += 1
    tone = "good" if gate["passed"] else "bad" if enforced else "warn"
    text = f"{number(gate['value'], f'.{digits}{kind}')}\u00a0{_MARKS[tone]}"
    return Cell(text, tone, order=gate["value"])
