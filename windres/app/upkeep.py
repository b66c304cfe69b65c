"""Keeps the decisions with their records when a clock is corrected or a station is taken out.

A review file is in UTC, so after a correction of the clock its rows would name other records.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from windres.app.decisions import Row, rows_of, save, station_of
from windres.app.preview import site_preview
from windres.app.project import Project
from windres.report.pictures import drawing

Clock = dict[str, Any]
_OPTIONS = {"utc_offset", "timezone", "stamp", "ignore_offsets", "date_order"}
_STAMP = "%Y-%m-%dT%H:%M:%SZ"
# The column that holds a decision while its station is away. A run skips such a row.
# The prefix keeps the reader from taking it for a decision that slipped into another column.
_ASIDE, _WAS = "set_aside", "was "


def clocks(project: Project) -> dict[str, Clock]:
    """How each station's stamps are read now, and the span in UTC that this gives."""
    with drawing():
        stations = site_preview(project)["stations"]
    options = project.settings().input.model_dump(include=_OPTIONS)
    return {
        id: {
            "options": options | {"own_offset": entry["site"]["utc_offset"]},
            "span": [entry["start"], entry["end"]],
        }
        for id, entry in stations.items()
    }


def shift(old: Clock, new: Clock) -> timedelta | None:
    """How far a change of clock has moved the records; None if perhaps not all alike."""
    if old["options"] == new["options"]:
        return timedelta()
    before, after = ([datetime.fromisoformat(t) for t in own["span"]] for own in (old, new))
    zones = {own["options"]["timezone"] for own in (old, new)}
    seasonal = len(zones) > 1 and any(_changes(zone, *after) for zone in zones if zone)
    first, last = after[0] - before[0], after[1] - before[1]
    return first if first == last and not seasonal else None


def _changes(zone: str, start: datetime, end: datetime) -> bool:
    days = (start + timedelta(day) for day in range((end - start).days + 2))
    return len(set(map(ZoneInfo(zone).utcoffset, days))) > 1


def _moved(row: Row, by: timedelta | None) -> Row | None:
    """None if it cannot be moved. A time that was written by hand may be a true one already."""
    if not by:
        return None if by is None else row
    try:
        times = {key: datetime.strptime(row[key], _STAMP) + by for key in ("start", "end")}
    except ValueError:
        return None
    return row | {key: time.strftime(_STAMP) for key, time in times.items()}


def follow(project: Project) -> None:
    """Moves the rows with their station's clock, and restores those whose station is back."""
    kept = list(rows := rows_of(project))
    now, noted = clocks(project) if rows else {}, project.recall("clocks")
    places: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        if _counts(row):
            places.setdefault(station_of(row), []).append(index)
    for id in places.keys() & now.keys():
        by = shift(noted.get(id, now[id]), now[id])
        moved = {index: own for index in places[id] if (own := _moved(rows[index], by))}
        if whole := len(moved) == len(places[id]):
            noted[id] = now[id]
        for index in places[id]:
            kept[index] = _restored(moved[index] if whole else rows[index])
    if kept != rows:
        save(project, kept)
    project.note("clocks", {id: clock for id, clock in noted.items() if id in places})


def _counts(row: Row) -> bool:
    return bool(row["decision"].strip() or row.get(_ASIDE))


def _restored(row: Row) -> Row:
    aside = row.get(_ASIDE, "")
    return row | {"decision": aside.removeprefix(_WAS), _ASIDE: ""} if aside else row


@contextmanager
def following(project: Project) -> Iterator[None]:
    """Around a change. The first pass takes in other changes, so that this one is seen alone."""
    follow(project)
    yield
    follow(project)


def troubles(project: Project) -> Mapping[str, list[str]]:
    """The stations whose decisions are ``unsure`` of their clock, ``absent`` or set ``aside``."""
    rows = list(filter(_counts, rows_of(project)))
    now, noted = clocks(project) if rows else {}, project.recall("clocks")
    found: dict[str, dict[str, None]] = {"unsure": {}, "absent": {}, "aside": {}}
    for row in rows if now else ():
        if (id := station_of(row)) not in now:
            found["aside" if row.get(_ASIDE) else "absent"][id] = None
        elif not _moved(row, shift(noted.get(id, now[id]), now[id])):
            found["unsure"][id] = None
    return {kind: list(ids) for kind, ids in found.items() if ids}


def settle(project: Project, trouble: str) -> None:
    """Takes the times of ``unsure`` decisions as they stand, or sets the ``absent`` ones aside."""
    ids = troubles(project).get(trouble, [])
    if trouble == "unsure":
        project.note("clocks", {k: v for k, v in project.recall("clocks").items() if k not in ids})
        follow(project)
    elif ids:
        rows = rows_of(project)
        for row in rows:
            if station_of(row) in ids and row["decision"].strip():
                row |= {"decision": "", _ASIDE: _WAS + row["decision"].strip()}
        save(project, rows)
