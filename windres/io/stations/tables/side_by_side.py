"""Tables whose stations stand side by side, each with columns of its own."""

import re
from collections.abc import Mapping
from dataclasses import replace

from windres.data.variables import SPEED
from windres.io.archives import stem_of
from windres.io.stations.described import Described, match_key
from windres.io.stations.tables.cells import Table
from windres.io.stations.tables.columns import Column
from windres.recognize.headers import Meaning, height_in, recognize
from windres.recognize.units import spelled

# As the name in --column: every column that is nothing else, each a station.
EVERY = "*"


def with_stations(
    columns: list[Column], table: Table, source: str, described: Described
) -> list[Column]:
    """With the station of each column, if the user says so or the names hold listed stations."""
    known = {match_key(id): id for id in described.listed}
    if every := described.meaning(EVERY):
        return [_whole(c, every, known) if c.name and not c.role else _unowned(c) for c in columns]
    named = {c.position: found for c in columns if not c.role and (found := _split(c.name, known))}
    named = named or _from_row_above(columns, table, known)
    title = stem_of(source)
    if len({station for station, _ in named.values()}) < 2 or match_key(title) in known:
        return columns
    result = []
    for column in columns:
        if column.position not in named:
            result.append(_unowned(column))
            continue
        station, rest = named[column.position]
        meaning = column.meaning if column.forced else recognize(rest, column.unit)
        if not meaning.quantity and not meaning.reason:  # the file's name may say what all hold
            meaning = recognize(f"{_without_dates(title)} {rest}", column.unit)
            meaning = Meaning() if meaning.doubtful else meaning
        result.append(replace(column, station=station, meaning=meaning))
    return result


def _whole(column: Column, every: Meaning, known: Mapping[str, str]) -> Column:
    """A column that is named after its station, and perhaps its unit."""
    name, unit = column.name, column.unit
    if (found := re.fullmatch(r"(.+?) ?[(\[]([^()]+)[)\]]", name)) and spelled(found[2], SPEED):
        name, unit = found.groups()
    meaning = column.meaning if column.forced else replace(every, unit=every.unit or unit)
    return replace(column, station=known.get(match_key(name), name), meaning=meaning)


def _from_row_above(
    columns: list[Column], table: Table, known: Mapping[str, str]
) -> dict[int, tuple[str, str]]:
    """Stations in a row of their own, where a merged cell spans the columns to its right."""
    row, named, label = table.above[-1] if table.above else [], {}, ""
    for column in columns:
        label = "".join(row[column.position : column.position + 1]) or label
        if label and match_key(label) in known and not column.role:
            named[column.position] = known[match_key(label)], column.name
    return named


def _without_dates(title: str) -> str:
    """The 10 of ``speed_2021-10`` is no height."""
    height, rest = height_in(title)
    return re.sub(r"\d+", " ", rest) + (f" {height:g} m" if height else "")


def _unowned(column: Column) -> Column:
    if not column.meaning.quantity:
        return column
    return replace(column, meaning=Meaning(reason="names no station"))


def _split(name: str, known: Mapping[str, str]) -> tuple[str, str] | None:
    """The longest listed station in a name, and the rest of the name."""
    if name and match_key(name) in known:
        return known[match_key(name)], ""
    words = list(re.finditer(r"[^\W_]+", name[:120]))
    spans = [(first.start(), last.end()) for at, first in enumerate(words) for last in words[at:]]
    for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
        text = name[start:end]
        # In WS_100 and Speed_B the ends are a height and a boom, whatever the stations are called.
        if len(text) > (3 if text.isdigit() else 1) and match_key(text) in known:
            return known[match_key(text)], f"{name[:start]} {name[end:]}".strip(" _-.")
    return None
