"""The project's review file. A decision is a row at its end, and later rows win."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from windres.app.project import REVIEW, Project
from windres.app.wording import Refusal
from windres.maths.timeaxis import HOUR
from windres.qc.review_file import read_rows

Row = dict[str, str]
_COLUMNS = ("station", "variable", "height", "start", "end", "decision", "reason")
_FORMULA = re.compile(r"^(?=[=+\-@\t\r])")
_GUARD = re.compile(r"^'(?=[=+\-@\t\r])")
_LONGEST_REASON = 500


def _name(project: Project) -> str:
    return project.stated("qc.review") or REVIEW


def rows_of(project: Project) -> list[Row]:
    path = project.path(_name(project))
    return [row for _, row in read_rows(path) if any(row.values())] if path.exists() else []


def save(project: Project, rows: Sequence[Row] | None = None) -> None:
    """Writes the rows, or makes sure that there is a file. The configuration names it."""
    if rows is not None or not project.path(_name(project)).exists():
        columns = dict.fromkeys([*_COLUMNS, *(name for row in rows or () for name in row)])
        writer = csv.DictWriter(text := io.StringIO(), list(columns), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows or ())
        project.write(_name(project), "\N{BYTE ORDER MARK}" + text.getvalue())  # for Excel
    project.change({"qc.review": _name(project)})


def decisions(project: Project) -> list[Row]:
    """As they are shown. ``row`` is what ``undo`` takes."""
    return [
        {name: _GUARD.sub("", row[name].strip()) for name in _COLUMNS}
        | {"decision": row["decision"].strip().lower(), "row": _identity(row)}
        for row in rows_of(project)
        if row["decision"].strip()
    ]


def station_of(row: Row) -> str:
    return _GUARD.sub("", row["station"].strip())


def sensor_name(sensor: Mapping[str, Any]) -> str:
    return sensor["variable"] + ("" if sensor["height"] is None else f"@{sensor['height']:.10g}")


def decide(project: Project, entry: Mapping[str, Any], form: Mapping[str, Any]) -> None:
    """``entry`` is the station's summary. A row that a run would refuse is not written."""
    sensors = list(form["sensors"])
    if not sensors or not set(sensors) <= set(map(sensor_name, entry.get("sensors", ()))):
        raise Refusal("sensors")
    if form["decision"] not in ("keep", "reject") or not _overlaps(form, entry):
        raise Refusal("period")
    # The apostrophe makes a spreadsheet show a reason as text, whatever it starts with.
    reason = _FORMULA.sub("'", " ".join(str(form["reason"]).split())[:_LONGEST_REASON])
    row = {name: form[name] for name in ("start", "end", "decision")}
    row |= {"station": _FORMULA.sub("'", form["station"]), "variable": " ".join(sensors)}
    save(project, [*rows_of(project), row | {"reason": reason}])


def undo(project: Project, identity: str) -> None:
    rows = rows_of(project)
    if found := [index for index, row in enumerate(rows) if _identity(row) == identity]:
        del rows[found[-1]]
        save(project, rows)


def _identity(row: Row) -> str:
    return ascii([row[name] for name in _COLUMNS])


def _overlaps(period: Mapping[str, str], entry: Mapping[str, Any]) -> bool:
    """The period is on the input's clock, and the summary on the shifted one."""
    try:
        start, end = (datetime.strptime(period[k], "%Y-%m-%dT%H:%M:%S%z") for k in ("start", "end"))
    except ValueError:
        return False
    first, stop = (
        datetime.fromisoformat(f"{entry[key]}Z").timestamp() - entry["clock_shift_hours"] * HOUR
        for key in ("start", "end")
    )
    return start <= end and start.timestamp() < stop and end.timestamp() >= first
