"""The statement that goes with a filing: what it is, what it lacks, and how it departs."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

from windres.data.messages import Language, Message, term
from windres.maths.timeaxis import offset_text


def coded_text(coded: Mapping[str, Any], language: Language) -> str:
    """A stored message, with the plain names of its gate, variable and origin."""
    values = {key: math.nan if value is None else value for key, value in coded["values"].items()}
    for key in {"gate", "variable", "origin"} & set(values):
        values[key] = term(str(values[key]), language)
    return Message(coded["code"], values).text(language)


def statement_lines(id: str, summary: Mapping[str, Any], language: Language) -> list[str]:
    """Of a station that has a ``filing`` in the run's summary."""

    def say(code: str, /, **values: Any) -> str:
        return coded_text({"code": f"statement_{code}", "values": values}, language)

    entry = summary["stations"][id]
    filing, reference = entry["filing"], entry["reference"]
    departures = filing["departures"]
    standing = "unmet" if not filing["meets_limits"] else "departs" if departures else "follows"
    sources = ", ".join([reference["id"], *reference.get("further", ())])
    facts = [
        say("height", height=entry["height"]) if entry["height"] else say("no_height"),
        say("period", **filing, zone=offset_text(entry["utc_offset"])),
        say("mean", mean=filing["mean_speed"]),
        say("record", start=entry["start"], end=entry["end"], minutes=entry["step_seconds"] / 60),
        say("reference", id=sources, method=term(entry["mcp_method"], language)),
        say("correlation", measured=entry["pearson_r"], filled=entry["pearson_r_filled"]),
        say("run", **summary),
    ]
    gates = [
        say("gate_passed" if gate["passed"] else "gate_failed", gate=gate["name"], **gate)
        for gate in entry["gates"]
    ]
    warnings = [item for item in entry["messages"]["warnings"] if item not in filing["lacks"]]
    sections = {
        "lacks": [coded_text(item, language) for item in filing["lacks"]],
        "departures": [coded_text(item, language) for item in departures],
        "facts": facts,
        "gates": gates,
        "origins": [say("hours", variable=name, **own) for name, own in filing["hours"].items()],
        "warnings": [coded_text(item, language) for item in warnings],
    }
    complete = say("complete" if filing["complete"] else "incomplete")
    lines = [say("title", id=id), "", f"{complete} {say(standing)}"]
    for key, items in sections.items():
        lines += ["", say(key), *(f"• {item}" for item in items)] * bool(items)
    return [*lines, "", say("closing")]


def statement_text(id: str, summary: Mapping[str, Any], language: Language) -> str:
    return "".join(
        textwrap.fill(line, 100, subsequent_indent="  " * line.startswith("•")) + "\n"
        for line in statement_lines(id, summary, language)
    )
