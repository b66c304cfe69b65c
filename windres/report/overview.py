"""The report's first and last parts: the network, and the settings."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import PurePath
from typing import Any

from windres import plot
from windres.data.messages import interpretation_text
from windres.data.variables import DIRECTION
from windres.plot.words import Words
from windres.report import wording
from windres.report.blocks import Cell, Section, Table
from windres.report.comparison import network_pictures
from windres.report.episodes import network_episodes
from windres.report.pictures import Frame, picture
from windres.report.results import Files
from windres.report.wording import Entry, figure, known, number

_MOST_NAMES = 8
_VERDICTS = ("failed", "rejected", "accepted")


def overview(
    summary: Entry, files: Files, links: Mapping[str, str], words: Words
) -> dict[str, Any]:
    entries, enforced = summary["stations"], summary["settings"]["gates"]["enforce"]
    by_kind: dict[str, dict[str, Entry]] = {"wind": {}, "solar": {}}
    for id, entry in entries.items():
        for kind, part in wording.parts_of(entry).items():
            by_kind[kind][id] = part
    return {
        "rosters": [
            _roster(kind, parts, entries, links, enforced, words)
            for kind, parts in by_kind.items()
            if parts
        ],
        "enforced": enforced,
        "failures": [f for f in summary["failures"] if f["subject"] not in entries],
        "episodes": network_episodes(entries, words),
        "warnings": _warnings(summary, links, words),
        "network": network_section(files, len(entries), words),
        "settings": _settings(summary, words),
        "interpretations": _interpretations(entries, words),
        "inputs": [PurePath(path).name for path in summary["inputs"]],
    }


def _roster(
    kind: str,
    parts: Mapping[str, Entry],
    entries: Mapping[str, Entry],
    links: Mapping[str, str],
    enforced: bool,
    words: Words,
) -> dict[str, Any]:
    """The sortable table: a row per station, with the reasons under it."""
    gates = {gate["name"]: gate for part in parts.values() for gate in part["gates"]}
    *keys, form, units = wording.MEANS[kind]
    means = [key for key in keys if any(known(part.get(key)) for part in parts.values())]
    head = [Cell(words("station")), Cell(words("verdict_head"))]
    head += [
        Cell(words.name("gate", name), note=wording.gate_limit(g)) for name, g in gates.items()
    ]
    head += [
        Cell(words(f"mean_of.{kind}" if key == keys[0] else "long_term_mean"), note=units)
        for key in means
    ]
    rows = []
    for id, part in parts.items():
        own = {gate["name"]: wording.gate_value(gate, enforced) for gate in part["gates"]}
        cells = [own.get(name, Cell(wording.NOTHING)) for name in gates]
        for key in means:
            height = part.get("measured_height" if key == keys[0] else "height")
            at = number(height, "g", "m") if known(height) and known(part.get(key)) else ""
            cells.append(figure(part.get(key), form, note=at))
        count = len(part["warnings"])
        if "wind" not in wording.parts_of(entries[id]):
            count += len(entries[id]["warnings"])
        verdict = wording.verdict_of(part)
        rows.append(
            {
                "id": id,
                "link": links[id],
                "verdict": verdict,
                "rank": _VERDICTS.index(verdict),
                "cells": [*cells, figure(count, "d")],
                "reasons": wording.messages(part, "reasons", words),
            }
        )
    counts = Counter(row["verdict"] for row in rows)
    tally = [(verdict, counts[verdict]) for verdict in _VERDICTS[::-1] if counts[verdict]]
    return {"kind": kind, "head": [*head, Cell(words("warnings"))], "rows": rows, "tally": tally}


def _warnings(summary: Entry, links: Mapping[str, str], words: Words) -> list[dict[str, Any]]:
    """By kind; stations with the very same warning share a line."""
    groups: dict[str, dict[str, list[Cell]]] = defaultdict(lambda: defaultdict(list))
    for text in summary["warnings"]:
        groups["input"][text] = []
    # A lone station's own warnings follow at once, under its verdict.
    for id, entry in summary["stations"].items() if len(links) > 1 else ():
        for prefix, part in (("", entry), (f"{words('part.solar')}: ", entry.get("solar"))):
            for coded in part["messages"]["warnings"] if part else ():
                text = prefix + wording.message_text(coded, words)
                groups[coded["code"]][text].append(Cell(id, link=links[id]))
    return [
        {
            "title": words.name("warning", code),
            "stations": len({cell.text for cells in lines.values() for cell in cells}),
            "lines": lines,
        }
        for code, lines in groups.items()
    ]


def network_section(files: Files, count: int, words: Words) -> Section:
    section, frame = Section("network"), Frame(height=3.7, left=0.85, top=0.1)
    if count < 2:
        return section
    ids = files["measured"]["station"].values
    room = 0.25 + 0.072 * min(max(len(id) for id in ids), 24)
    matrix = frame._replace(left=room, right=0.8, bottom=0.2 + 0.6 * room)
    native = partial(plot.correlation_matrix, hourly=False)
    figures: list[tuple[str, Frame, Callable[..., Any], str]] = [
        ("map", frame._replace(top=0.28), plot.station_map, "measured"),
        ("matrix", matrix, plot.correlation_matrix, "network"),
        ("matrix_native", matrix, native, "network"),
        (
            "matrix_direction",
            matrix,
            partial(plot.correlation_matrix, variable=DIRECTION),
            "network",
        ),
        ("matrix_direction_native", matrix, partial(native, variable=DIRECTION), "network"),
        ("distance", frame._replace(right=0.3), plot.correlation_distance, "network"),
    ]
    for key, shape, draw, file in figures:
        section.add(picture(words, key, shape, partial(draw, files[file], language=words.language)))
    return section.add(*network_pictures(files["comparison"], words))


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _settings(summary: Entry, words: Words) -> Table:
    changed = dict(_flat(summary["departures"]))
    rows = [
        [
            Cell(key, "strong" * (key in changed)),
            Cell(
                json.dumps(value, ensure_ascii=False),
                "strong" * (key in changed),
                words("departure") * (key in changed),
            ),
        ]
        for key, value in _flat(summary["settings"])
        if key in changed or value not in (None, [])
    ]
    return Table("", [], rows)


def _interpretations(entries: Mapping[str, Entry], words: Words) -> list[tuple[str, str]]:
    """Each text, with the stations that it affected."""
    affected: dict[str, dict[str, None]] = defaultdict(dict)
    for id, entry in entries.items():
        for code in (*entry["readings"], *entry.get("solar", {}).get("readings", ())):
            affected[code][id] = None
    lines = []
    for code, ids in affected.items():
        who = ", ".join(ids) if len(ids) <= _MOST_NAMES else words("stations", count=len(ids))
        try:
            text = interpretation_text(code, words.language)
        except KeyError:  # from a later version
            text = code
        lines.append((text, words("all_stations") if len(ids) == len(entries) > 1 else who))
    return lines
