"""Steps 3 and 5: the run, its verdicts, the report, the downloads and any two series correlated."""

import re
from collections import Counter
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from windres.app import series
from windres.app.decisions import decisions
from windres.app.pages.visit import Visit
from windres.app.project import RESULTS
from windres.app.results import summary_of, verdict_rows
from windres.app.upkeep import troubles
from windres.app.wording import verdict_lines
from windres.data.errors import WindresError
from windres.data.variables import DIRECTION
from windres.io.folder import REPORT
from windres.plot import style
from windres.plot.neighbour import draw_pairs
from windres.plot.words import UNITS, Words
from windres.report.pictures import Frame, drawing, picture

EXPORTS = {
    "filing": ["--format", "csv", "--table", "filing", "--table", "statement"],
    "workbook": ["--format", "xlsx"],
    "tables": ["--format", "csv"],
    "figures": ["--format", "png"],
}
_SQUARE = Frame(4, 4.4, left=0.8, right=0.3, top=0.32)


def run_page(visit: Visit) -> dict[str, Any]:
    project, state, problem, command = visit.project, visit.state(), None, []
    try:
        command = project.command() if project.chosen("site") else []
    except WindresError as error:
        problem = error
    summary = summary_of(project)
    entries = list(summary.get("stations", {}).values())
    lone = filter(None, (entries[0], entries[0].get("solar"))) if len(entries) == 1 else ()
    return state | {
        "command": command,
        "problem": problem,
        "preset": project.settings().preset,
        "kind": project.reference_kind,
        "decided": len(decisions(project)),
        "troubles": troubles(project),
        "summary": summary,
        "warnings": [
            line for part in lone for line in verdict_lines(part, "warnings", visit.words)
        ],
        **_verdicts(visit),
    }


def results_page(visit: Visit) -> dict[str, Any]:
    state, language = visit.state(), ""
    entries = summary_of(visit.project).get("stations", {})
    filings = [
        (id, part["filing"])
        for id, entry in entries.items()
        for part in (entry, entry.get("solar") or {})
        if part.get("filing")
    ]
    if (path := visit.project.path(f"{RESULTS}/{REPORT}")).is_file():
        with path.open(encoding="utf-8", errors="replace") as report:
            language = "".join(re.findall(r'<html lang="(\w+)"', report.read(100)))
    return state | {
        "report_language": language,
        "ids": list(entries),
        "exports": EXPORTS,
        "has_filing": bool(filings),
        "unfit": {
            key: [id for id, filing in filings if filing.get(key) is False]
            for key in ("complete", "meets_limits")
        },
        **_verdicts(visit),
    }


def _verdicts(visit: Visit) -> dict[str, Any]:
    rows = verdict_rows(visit.project, visit.words)
    return {"rows": rows, "tally": Counter(row["verdict"] for row in rows)}


def correlation_part(visit: Visit) -> dict[str, Any]:
    project, words = visit.project, visit.words
    ids = [id for id, own in summary_of(project).get("stations", {}).items() if own.get("sensors")]
    sides: dict[str, Any] = {}
    with drawing():
        for axis in "yx" if ids else "":
            id = visit.asked(f"{axis}_station", ids)
            offers = series.offered(project, id, words)
            key = visit.asked(axis, _likeliest(offers, sides["y"]["key"]) if sides else offers)
            sides[axis] = {"id": id, "offers": offers, "key": key, "chosen": offers[key]}
        found = sides and series.paired(sides["x"]["chosen"].station, sides["y"]["chosen"].station)
        if not found:
            return {"ids": ids, "sides": sides, "picture": None}
        values, fit, hourly = found
        draw = partial(_scatter, values, fit, sides, words)
        drawn = picture(words, "two_series", _SQUARE, draw, title=words("correlate.plot"))
    angles = [side["chosen"].station.series[0].quantity == DIRECTION for side in sides.values()]
    shown = {"picture": drawn, "fit": fit, "hourly": hourly, "one_angle": sum(angles) == 1}
    return {"ids": ids, "sides": sides} | shown


def _likeliest(offers: dict[str, series.Offered], other: str) -> list[str]:
    """Partners for a sensor: the reference's of the same quantity first, and itself last."""
    quantity = other.rpartition(":")[2].partition("@")[0]
    return sorted(offers, key=lambda key: (key == other, quantity not in key, ":" not in key))


def _scatter(values: Any, fit: dict[str, float], sides: Any, words: Words, ax: Axes) -> Axes:
    extent, labels = list[float](), []
    for column, side in zip(values.T, (sides["x"], sides["y"]), strict=True):
        quantity = side["chosen"].station.series[0].quantity
        low, high = float(column.min()), float(column.max())
        margin = 0.03 * (high - low)
        extent += (0, 360) if quantity == DIRECTION else (low - margin, high + margin)
        labels.append(f"{style.plain(side['id'])} · {side['chosen'].title} ({UNITS[quantity]})")
    draw_pairs(style.axes(ax), values[:, 0], values[:, 1], extent, fit, words)
    return style.label(ax, None, "", *labels)
