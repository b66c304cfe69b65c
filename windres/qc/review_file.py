"""Reading a review's decisions from CSV, as people and spreadsheets write it."""

import codecs
import csv
import io
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from windres.data.errors import WindresError
from windres.data.layout import Layout, Sensor
from windres.data.messages import Message, message
from windres.data.station import Site
from windres.maths.timeaxis import DAY, TimeAxis, offset_text, to_text

_REQUIRED = ("station", "variable", "start", "end", "decision")
_COLUMNS = (*_REQUIRED, "height", "reason")
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@\t\r])")
_LONE_DECISION = re.compile(r"[,;\t] *(?:keep|reject) *[,;\t]")
_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})(?:(?:T|\s+)(.+))?")
_CLOCK = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d)(?:\.0+)?)?\s*(?:([ap])\.?\s?m\.?)?\s*"
    r"(?:z|utc|([+-])([01]\d):?([0-5]\d)?)?",
    re.IGNORECASE,
)
_DATE_ADVICE = "write it like 2020-03-25T14:30:00Z"


class Decision(NamedTuple):
    """``start`` and ``end`` are seconds since 1970, both included; no ``height`` means all.

    ``bare_date`` says that one of them was written without a time.
    """

    variable: str
    height: float | None
    start: int
    end: int
    keep: bool
    reason: str = ""
    bare_date: bool = False


def read_review(
    path: str | PathLike[str], layout: Layout, *, quiet: bool = False
) -> dict[str, tuple[Decision, ...]]:
    """The decisions by station, in the file's order. Rows without a decision are skipped.

    ``quiet`` leaves ``utc_day_warnings`` to the caller.
    """
    rows = read_rows(Path(path))
    day_first = _day_first(row[column] for _, row in rows for column in ("start", "end"))
    sensors = {site.id: own for site, own in zip(layout.sites, layout.sensors, strict=True)}
    decisions = defaultdict(list)
    for line, row in rows:
        if not row["decision"].strip():
            continue
        if (row.get("cause"), row["decision"].strip().lower()) == ("break", "keep"):
            continue  # it accepts a level, and must not bring back months of ice and spikes
        try:
            station = _known(row["station"], sensors, "the data has no station")
            for own in _by_sensor(row):
                decisions[station].append(_decision(own, sensors[station], layout.axis, day_first))
        except WindresError as error:
            raise WindresError(f"{path}, line {line}: {error}") from None
    for site in () if quiet else layout.sites:
        for warning in utc_day_warnings(decisions.get(site.id, ()), site):
            warnings.warn(f"{path}, station {site.id!r}: {warning.text()}", stacklevel=3)
    return {station: tuple(own) for station, own in decisions.items()}


def utc_day_warnings(decisions: Iterable[Decision], site: Site) -> list[Message]:
    """A bare date is a UTC day here, and a local one in the settings."""
    count, offset = sum(decision.bare_date for decision in decisions), site.utc_offset
    if not (count and offset):
        return []
    return [message("review_utc_days", count=count, hours=-offset, zone=offset_text(offset))]


def _read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise WindresError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise WindresError(f"{path}: is a workbook. Save the review as CSV.")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def read_rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    """Each row's cells by column, with the line on which it starts."""
    lines = list(io.StringIO(_read_text(path), newline=""))
    skipped = 1 if lines and lines[0].lower().startswith("sep=") else 0
    delimiter = max(",;\t", key="".join(lines[skipped : skipped + 1]).count)
    # Strict, or a quote left open would silently swallow the decisions after it.
    reader = csv.reader(lines[skipped:], delimiter=delimiter, strict=True)
    rows, line = [], skipped + 1
    try:
        header = [name.strip().lower() for name in next(reader, [])]
        for name in _COLUMNS:
            if header.count(name) > 1 or (name in _REQUIRED and name not in header):
                raise WindresError(
                    f"{path}, line {line}: the header must have one column {name!r}. "
                    "Use station, variable, height, start, end, decision, reason."
                )
        line = skipped + reader.line_num + 1
        for cells in reader:
            _check_alignment(cells, header, f"{path}, line {line}")
            rows.append(
                (line, dict.fromkeys(_COLUMNS, "") | dict(zip(header, cells, strict=False)))
            )
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise WindresError(f"{path}, line {line}: not CSV ({error}). Check its quotes.") from None
    return rows


def _check_alignment(cells: Sequence[str], header: Sequence[str], place: str) -> None:
    """A decision that slipped into another column must not pass for no decision."""
    column = header.index("decision")
    if "".join(cells[column : column + 1]).strip():
        return
    if _LONE_DECISION.search(",".join(["", *cells, ""]).lower()):
        raise WindresError(
            f"{place}: 'keep' or 'reject' stands outside the decision column. "
            "Give the row the same cells and separators as the header."
        )


def _by_sensor(row: dict[str, str]) -> Iterable[dict[str, str]]:
    """An episode lists several sensors in one cell, each as ``variable@height``."""
    for sensor in row["variable"].split() or [""]:
        variable, _, height = sensor.partition("@")
        yield row | {"variable": variable, "height": height or row["height"]}


def _decision(
    row: Mapping[str, str], sensors: Sequence[Sensor], axis: TimeAxis, day_first: bool | None
) -> Decision:
    word = row["decision"].strip().lower()
    if word not in ("keep", "reject"):
        raise WindresError(f"unknown decision {row['decision']!r}. Write keep, reject or nothing.")
    names = dict.fromkeys(sensor.name for sensor in sensors)
    variable = _known(row["variable"], names, "the station has no variable")
    levels = [s.level for s in sensors if s.name == variable and s.level is not None]
    height = _height(row["height"].strip(), variable, levels)
    start = _seconds(row["start"].strip(), day_first, 0)
    end = _seconds(row["end"].strip(), day_first, DAY - 1)
    if end < start:
        raise WindresError(f"the end, {to_text(end)}, is before the start. Correct one of them.")
    period = axis.between(start, end + 1)
    if period.start == period.stop:
        raise WindresError(
            f"no record is stamped from {to_text(start)} to {to_text(end)} UTC (the data runs from "
            f"{to_text(axis.start)} to {to_text(axis.end - axis.step)}). Correct or delete the row."
        )
    reason = _FORMULA_GUARD.sub("", row["reason"].strip())
    bare_date = any(":" not in row[column] for column in ("start", "end"))
    return Decision(variable, height, start, end, word == "keep", reason, bare_date)


def _known(cell: str, names: Collection[str], complaint: str) -> str:
    for name in (_FORMULA_GUARD.sub("", cell), cell, cell.strip()):
        if name in names:
            return name
    choices = ", ".join(map(repr, list(names)[:8])) + (", ..." if len(names) > 8 else "")
    raise WindresError(f"{complaint} {cell!r}. Names must match exactly: {choices}.")


def _height(cell: str, variable: str, levels: Sequence[float]) -> float | None:
    if not cell:
        return None
    try:
        height = float(cell.replace(",", "."))
    except ValueError:
        height = math.nan
    for level in levels:
        if math.isclose(level, height, rel_tol=1e-6):
            return level
    choices = "".join(f"{level:g}, " for level in levels)
    advice = f"Write {choices}or nothing for all." if levels else "Leave the height blank."
    raise WindresError(f"the station has no {variable} at height {cell!r}. {advice}")


def _day_first(cells: Iterable[str]) -> bool | None:
    """The order of dates that end in the year, if the file shows one and only one."""
    orders = set()
    for cell in cells:
        if (match := _DATE.fullmatch(cell.strip())) and len(match[3]) == 4:
            first, second = int(match[1]), int(match[2])
            if (first > 12) != (second > 12):
                orders.add(first > 12)
    return orders.pop() if len(orders) == 1 else None


def _seconds(cell: str, day_first: bool | None, without_clock: int) -> int:
    """``without_clock`` is the second of the day that a bare date stands for."""
    unreadable = WindresError(f"{cell!r} is not a date and time: {_DATE_ADVICE}.")
    date = _DATE.fullmatch(cell)
    if not date:
        raise unreadable
    first, second, third = (int(part) for part in date.groups()[:3])
    if len(date[1]) == 4:
        year, month, day = first, second, third
    elif len(date[3]) < 4 or (day_first is None and first != second and max(first, second) <= 12):
        raise WindresError(f"the date {cell!r} is ambiguous: {_DATE_ADVICE}.")
    elif first > 12 or (day_first and second <= 12):
        year, month, day = third, second, first
    else:
        year, month, day = third, first, second
    try:
        midnight = datetime(year, month, day, tzinfo=UTC)
        moment = _at_clock(midnight, date[4]) if date[4] else midnight + timedelta(0, without_clock)
    except (ValueError, OverflowError):
        raise unreadable from None
    return int(moment.timestamp())


def _at_clock(midnight: datetime, text: str) -> datetime:
    clock = _CLOCK.fullmatch(text)
    if not clock or (clock[4] and not 1 <= int(clock[1]) <= 12):
        raise ValueError(text)
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].lower() == "p")
    offset = timedelta(hours=int(clock[6] or 0), minutes=int(clock[7] or 0))
    local = midnight.replace(hour=hour, minute=minute, second=second)
    return local + offset if clock[5] == "-" else local - offset
