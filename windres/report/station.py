"""One station's part of the report."""

from collections.abc import Callable
from functools import partial
from typing import Any

from windres.data.variables import GHI, TEMPERATURE
from windres.plot.words import Words
from windres.report import episodes, quality, resource, thesis, wording
from windres.report.blocks import Cell, Facts, Row, Section, Table
from windres.report.comparison import comparison_section
from windres.report.pictures import mishap
from windres.report.results import Subject
from windres.report.wording import Entry, known, number


def station_view(subject: Subject) -> dict[str, Any]:
    entry, words = subject.entry, subject.words
    parts, enforced = wording.parts_of(entry), subject.settings["gates"]["enforce"]
    return {
        "id": subject.id,
        "particulars": particulars(entry, words),
        "verdicts": [_verdict(kind, part, entry, enforced, words) for kind, part in parts.items()],
        "sections": [section for section in _sections(subject, parts) if section.blocks],
        "notes": entry["notes"],
    }


def _sections(subject: Subject, parts: dict[str, Entry]) -> list[Section]:
    if not subject.entry.get("sensors"):
        return []
    wind, solar = "wind" in parts, "sensors" in parts.get("solar", {})
    in_solar = [GHI, TEMPERATURE][: solar * (2 - wind)]
    builders: dict[str, Callable[[Subject], Section]] = {
        "episodes": episodes.episodes_section,
        "breaks": episodes.breaks_section,
        "records": partial(quality.records_section, in_solar=in_solar),
    }
    if wind:
        builders |= {
            "tests": quality.tests_section,
            "filling": quality.filling_section,
            "correlation": thesis.correlation_section,
            "shear": resource.shear_section,
            "mcp": resource.mcp_section,
            "filing": resource.filing_section,
            "statistics": resource.statistics_section,
        }
    builders["solar"] = partial(resource.solar_section, with_temperature=not wind)
    builders["solar_mcp"] = resource.solar_mcp_section
    builders["comparison"] = comparison_section
    sections = []
    for key, build in builders.items():
        try:
            sections.append(build(subject))
        except Exception as error:
            sections.append(
                Section(key, [mishap(subject.words, subject.words(f"section.{key}"), error)])
            )
    return sections


def particulars(entry: Entry, words: Words) -> list[str]:
    lines = []
    if entry.get("start"):
        step = wording.duration(entry["step_seconds"])
        lines.append(words("record_span", start=entry["start"], end=entry["end"], step=step))
    if known(entry.get("latitude")) and known(entry.get("longitude")):
        north, east = entry["latitude"], entry["longitude"]
        compass = words("compass").split()
        sides = compass[4 * (north < 0)], compass[6 if east < 0 else 2]
        lines.append(f"{abs(north):.4f}° {sides[0]}, {abs(east):.4f}° {sides[1]}")
    if known(entry.get("utc_offset")):
        lines.append(words("local_time", offset=entry["utc_offset"]))
    parked = {s["height"] for s in entry.get("sensors", ()) if s["true_height"] is None} - {None}
    lines += [words("parked", level=level) for level in sorted(parked)]
    return lines


def _verdict(kind: str, part: Entry, entry: Entry, enforced: bool, words: Words) -> dict[str, Any]:
    rows: list[Row] = [
        [
            words.name("gate", gate["name"]),
            wording.gate_value(gate, enforced),
            wording.gate_limit(gate),
        ]
        for gate in part["gates"]
    ]
    warnings = wording.messages(part, "warnings", words)
    if kind == "solar" and "wind" not in wording.parts_of(entry):
        warnings += wording.messages(entry, "warnings", words)
    return {
        "kind": kind,
        "verdict": wording.verdict_of(part),
        "reasons": wording.messages(part, "reasons", words),
        "warnings": warnings,
        "gates": Table("", [words(key) for key in ("requirement", "value", "limit")], rows),
        "figures": _headline(kind, part, words),
    }


def _headline(kind: str, part: Entry, words: Words) -> Facts:
    measured, long_term, form, units = wording.MEANS[kind]
    pairs = []
    if known(part.get(measured)):
        value = number(part[measured], form, units)
        pairs.append(
            (words(f"mean_of.{kind}"), Cell(value, note=_at(part.get("measured_height"), words)))
        )
    if known(part.get(long_term)):
        interval = wording.span(part["long_term_interval"], form)
        notes = (
            _at(part.get("height"), words),
            interval and words("interval_of", interval=interval),
            "" if part["accepted"] else words("kept_rejected"),
        )
        value = number(part[long_term], form, units)
        pairs.append((words("long_term_mean"), Cell(value, note="; ".join(filter(None, notes)))))
    return Facts(pairs)


def _at(height: float | None, words: Words) -> str:
    return words("at_height", what="", height=height).strip() if known(height) else ""
