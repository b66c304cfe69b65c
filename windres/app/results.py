"""The last run's summary, and how it differs from the run before."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from windres.app.project import RESULTS, Project
from windres.app.wording import Refusal, verdict_lines
from windres.data.errors import WindresError
from windres.io.folder import SUMMARY, read_summary
from windres.plot.words import Words
from windres.report import wording
from windres.report.blocks import Cell
from windres.report.wording import Entry, known, number


def summary_of(project: Project) -> Entry:
    """Empty before the first run."""
    if not (stamp := _stamp(project)):
        return {}
    summary = _read(project.path(RESULTS), stamp)
    for name in summary["files"]:
        if "/" not in name:
            project.path(f"{RESULTS}/{name}")
    return summary


def entry_of(summary: Entry, id: str) -> Entry:
    if id not in summary.get("stations", ()):
        raise Refusal("station", 404, name=id)
    return summary["stations"][id]


def download_stem(summary: Entry, id: str) -> str:
    """The station's name with its accents; or its name in the results, if another's is alike."""
    stems = {own: "_".join(re.findall(r"[\w-]+", own))[:50] for own in summary.get("stations", ())}
    safe = entry_of(summary, id)["file_name"]
    alike = sum(stem.casefold() == stems[id].casefold() for stem in stems.values())
    return stems[id] if alike == 1 and stems[id][:1].isalnum() else safe


def _stamp(project: Project) -> int:
    path = project.path(f"{RESULTS}/{SUMMARY}")
    return path.stat().st_mtime_ns if path.exists() else 0


@lru_cache(1)
def _read(folder: Path, stamp: int) -> Entry:
    return read_summary(folder)


def history(project: Project) -> dict[str, Any]:
    """The figures of the ``last`` run and of the one ``before``, and the last one's ``inputs``.

    Its ``clocks`` are those on which it read the stations.
    """
    noted = project.recall("history")
    if (stamp := _stamp(project)) and noted.get("stamp") != stamp:
        stations = summary_of(project)["stations"]
        noted = {
            "stamp": stamp,
            "before": noted.get("last", {}),
            "last": {id: dict(_figures(entry)) for id, entry in stations.items()},
            "inputs": noted.get("started_with"),
            "clocks": noted.get("started_on", {}),
        }
        project.note("history", noted)
    return noted


def note_start(project: Project, clocks: Mapping[str, Any]) -> None:
    start = {"started_with": project.run_fingerprint(), "started_on": clocks}
    project.note("history", history(project) | start)


def is_outdated(project: Project) -> bool:
    """Whether the data, settings or decisions have changed since the app's last run."""
    inputs = history(project).get("inputs")
    try:
        return bool(inputs and _stamp(project)) and inputs != project.run_fingerprint()
    except WindresError:  # an input has gone
        return True


def _figures(entry: Entry) -> Iterator[tuple[str, dict[str, Any]]]:
    for kind, part in wording.parts_of(entry).items():
        measured, long_term, *_ = wording.MEANS[kind]
        heights = {"measured_at": part.get("measured_height"), "long_term_at": part.get("height")}
        means = {"measured": part.get(measured), "long_term": part.get(long_term)}
        yield (
            kind,
            {"verdict": wording.verdict_of(part), "r": part.get("pearson_r")} | means | heights,
        )


def verdict_rows(project: Project, words: Words) -> list[dict[str, Any]]:
    """A row for each station's wind and for its sun, with what has moved."""
    noted, rows = history(project), []
    for id, entry in summary_of(project).get("stations", {}).items():
        for kind, now in _figures(entry):
            before, part = noted["before"].get(id, {}).get(kind), wording.parts_of(entry)[kind]
            cells = [_mean(key, kind, now, before, words) for key in ("measured", "long_term")]
            # The input's warnings stand with the wind, which a solar station may not have.
            of_input = [] if "wind" in wording.parts_of(entry) else entry["warnings"]
            moved = before and before["verdict"] != now["verdict"]
            rows.append(
                {
                    "id": id,
                    "kind": kind,
                    "verdict": now["verdict"],
                    "was": before["verdict"] if moved else "",
                    "cells": [wording.figure(now["r"], ".4f"), *cells],
                    "reasons": verdict_lines(part, "reasons", words),
                    "warnings": len(part["warnings"]) + len(of_input),
                }
            )
    return rows


def _mean(key: str, kind: str, now: Entry, before: Entry | None, words: Words) -> Cell:
    form, units = wording.MEANS[kind][2:]
    value, earlier = now[key], before and before[key]

    def text(figures: Entry) -> str:
        amount, height = number(figures[key], form, units), figures[f"{key}_at"]
        placed = known(figures[key]) and known(height)
        return words("at_height", what=amount, height=height) if placed else amount

    if before is None or not (known(value) or known(earlier)):
        note = ""
    elif value == earlier:
        note = words("moved.same")
    else:
        change = f" ({number(value / earlier - 1, '+.2%')})" if earlier and known(value) else ""
        note = words("moved.was", what=text(before)) + change
    if (kind, key) == ("solar", "measured") and known(value):
        note = "; ".join(filter(None, (words("mean_of.solar"), note)))
    return Cell(text(now), note=note, order=value)
