"""A wide or long table as the records of its stations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pyarrow as pa

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, SPEED
from windres.io.options import InputOptions
from windres.io.stations.definition import Definition
from windres.io.stations.described import Described, key_of
from windres.io.stations.records import Channel, Part, groups_of, ignored_notes, listing
from windres.io.stations.tables.cells import Table
from windres.io.stations.tables.clock import table_stamps, time_columns
from windres.io.stations.tables.columns import Column, overridden, read_columns, with_role
from windres.io.stations.tables.dating import dated_rows, shared_part
from windres.io.stations.tables.numbers import labels, read_numbers
from windres.io.stations.tables.side_by_side import EVERY, with_stations
from windres.io.stations.tables.stamps import END_HINT
from windres.io.stations.tables.titles import speed_unit_above
from windres.recognize.companions import combine, direction_of, speed_of
from windres.recognize.headers import EASTWARD, Meaning, height_in, recognize
from windres.recognize.units import spelled

_SITE = ("latitude", "longitude", "altitude", "utc_offset")


def table_parts(
    table: Table, known: Definition, source: str, options: InputOptions, described: Described
) -> tuple[list[Part], set[str]]:
    """A part per station (and per height and variable, in a long table); and the names seen."""
    columns = read_columns(table, known, described)
    timing = time_columns(columns)
    keys, value = _key_columns(columns, timing)
    if not value and "station" not in keys:
        columns = with_stations(columns, table, source, described)
    measured = [column for column in columns if column.meaning.quantity]
    if not value and not combine([column.meaning for column in measured])[0]:
        raise _nothing_measured([c.name for c in columns if c not in timing.values()])
    placed = {role: column for role in _SITE if (column := with_role(columns, role))}
    numeric = [*measured, *([value] if value else [])]
    used = {c.position: c for c in (*timing.values(), *keys.values(), *numeric, *placed.values())}
    plain = set() if options.decimal == "," else {column.position for column in numeric}
    cells = dict(zip(used, table.read(list(used), plain), strict=True))
    warnings = [*table.warnings, *known.warnings]

    stamps = table_stamps(timing, cells, options.date_order)
    dated = dated_rows(stamps, timing, cells, used, warnings)
    if not dated.all():
        cells = {position: column.filter(pa.array(dated)) for position, column in cells.items()}
    template, offsets = shared_part(source, stamps, dated, timing, known, options, described)
    warnings += [w for w in stamps.warnings if w != END_HINT or not template.stamp]
    vanes = frozenset(c.position for c in numeric if c is value or c.meaning.quantity == DIRECTION)
    numbers = read_numbers(
        {c.position: cells[c.position] for c in numeric},
        table.names,
        options.decimal,
        warnings,
        vanes,
    )

    seen = {key_of(name) for name in table.names} | {EVERY for c in columns if c.station}
    ignored = {c.name: c.meaning.reason for c in columns if c.position not in used and c.name}
    parts = []
    owners: dict[str, list[Column]] = {column.station: [] for column in measured} or {"": []}
    for column in measured:
        owners[column.station].append(column)
    for (group, rows), (owner, theirs) in product(_groups(keys, cells), owners.items()):
        shared = "" if value else group.get("unit", "")
        own = [(c.name, _in_unit(c.meaning, shared), numbers[c.position][rows]) for c in theirs]
        if value:
            name, unit = group["variable"], group.get("unit", "")
            meaning = overridden(recognize(name, unit), described.meaning(name), name, unit)
            seen.add(key_of(name))
            own.append((name, meaning, numbers[value.position][rows]))
        parts.append((group | {"station": owner} if owner else group, rows, own))
    result = []
    titled = speed_unit_above(table)
    for group, rows, own in _pivoted(parts, template) if value else parts:
        channels = _channels(own, _height(group.get("height", "")), known, ignored)
        channels = [_with_unit(channel, titled, warnings) for channel in channels]
        if channels:
            site = template.site | _site(placed, cells, rows)
            readings = {order: seconds[rows] for order, seconds in template.readings.items()}
            station = group.get("station", template.station)
            part = replace(template, station=station, readings=readings, channels=channels)
            carried = np.unique(offsets[rows]).tolist() if template.zoned else ()
            result.append(replace(part, site=site, offsets=tuple(carried)))
    if not result:
        raise _nothing_measured(list(ignored))
    result = _named(result, keys, warnings)
    notes = template.notes + ignored_notes(ignored)
    return [replace(part, notes=notes, warnings=warnings) for part in result], seen


def _in_unit(meaning: Meaning, text: str) -> Meaning:
    """A column of units speaks for the columns that it fits and that state none."""
    unit = spelled(text, meaning.quantity) if text and not meaning.unit else None
    return replace(meaning, unit=text) if unit and unit.quantity == meaning.quantity else meaning


def _with_unit(channel: Channel, titled: str, warnings: list[str]) -> Channel:
    if channel.quantity != SPEED or channel.unit or not titled:
        return channel
    line = f"speeds without a unit are taken to be in {titled}, which the lines above them name"
    warnings += [line] * (line not in warnings and titled != "m/s")
    return replace(channel, unit=titled)


def _nothing_measured(names: Sequence[str]) -> WindresError:
    return WindresError(
        f"no wind, temperature, pressure or irradiance values among: {listing(names)}. Say what "
        "a column holds with --column NAME=wind_speed@HEIGHT:UNIT, or with "
        f'"{EVERY}=wind_speed@HEIGHT:UNIT" if each column is a station.'
    )


def _key_columns(
    columns: list[Column], timing: Mapping[str, Column]
) -> tuple[dict[str, Column], Column | None]:
    """The columns that split the rows into series, and the value column of a long table."""
    keys = {role: column for role in ("station", "height") if (column := with_role(columns, role))}
    stations = [column for column in columns if column.role == "station" and column.sample]
    coded = [
        c
        for c in stations
        if not {"name", "nombre"} & set(key_of(c.name).replace("_", " ").split())
    ]
    if stations and not keys["station"].forced:
        keys["station"] = next(iter(coded), stations[0])
    stamps = list(zip(*(column.sample for column in timing.values()), strict=False))
    simultaneous = len(set(stamps)) * 2 <= len(stamps)
    if unit := with_role(columns, "unit"):
        keys["unit"] = unit
    for column in columns:
        # An "id" that differs in every row numbers the records, unless these share their stamps.
        if column.role == "name" and (simultaneous or len(set(column.sample)) < len(column.sample)):
            keys.setdefault("station", column)
    value = with_role(columns, "value")
    named = [column for column in columns if column.role == "variable"]
    if not (value and named):
        return keys, None
    keys["variable"] = max(
        named, key=lambda c: (c.forced, sum(bool(recognize(s).quantity) for s in c.sample))
    )
    return keys, value


Rows = np.ndarray | slice
Values = list[tuple[str, Meaning, np.ndarray]]


def _groups(
    keys: Mapping[str, Column], cells: Mapping[int, pa.Array]
) -> Iterator[tuple[dict[str, str], Rows]]:
    if not keys:
        yield {}, slice(None)
        return
    coded = {role: labels(cells[column.position]) for role, column in keys.items()}
    combined = np.ravel_multi_index(
        [codes for _, codes in coded.values()], [len(texts) for texts, _ in coded.values()]
    )
    found, codes = np.unique(combined, return_inverse=True)
    if found.size > max(1000, codes.size / 2) and found.size > 20_000:
        raise WindresError(
            f"{listing(c.name for c in keys.values())} would split the table into {found.size:,} "
            "series. If that column is no station or height, use --column NAME=ignore."
        )
    for rows in groups_of(codes, found.size):
        yield {role: texts[own[rows[0]]] for role, (texts, own) in coded.items()}, rows


def _pivoted(
    groups: list[tuple[dict[str, str], Rows, Values]], template: Part
) -> Iterator[tuple[dict[str, str], Rows, Values]]:
    """In a long table, deviations and components join the rows of their partner by time."""
    seconds = next(iter(template.readings.values()))
    places: dict[tuple[str, str], list[tuple[dict[str, str], Rows, Values]]] = {}
    for entry in groups:
        places.setdefault((entry[0].get("station", ""), entry[0].get("height", "")), []).append(
            entry
        )
    for entries in places.values():
        sensors, _ = combine([own[-1][1] for _, _, own in entries])
        partners = {index: other for _, index, other in sensors if other is not None}
        for index, (group, rows, own) in enumerate(entries):
            if index in partners:
                _, theirs, (*_, (name, meaning, values)) = entries[partners[index]]
                stamps, first = np.unique(seconds[theirs], return_index=True)
                at = np.minimum(np.searchsorted(stamps, seconds[rows]), stamps.size - 1)
                own = [
                    *own,
                    (
                        name,
                        meaning,
                        np.where(stamps[at] == seconds[rows], values[first][at], np.nan),
                    ),
                ]
            if index not in partners.values():
                yield group, rows, own


def _height(text: str) -> float | None:
    return height_in(text if text[-1:].isalpha() else f"{text} m")[0] or None


def _channels(
    columns: Values, height: float | None, known: Definition, ignored: dict[str, str]
) -> list[Channel]:
    def values_of(index: int) -> np.ndarray:
        _, meaning, values = columns[index]
        markers = known.gaps.get("", ()) + (
            () if meaning.std else known.gaps.get(meaning.quantity, ())
        )
        with np.errstate(over="ignore"):
            values = values.astype(np.float32, copy=False)
        gaps = np.array(markers, np.float32)
        return np.where(np.isin(values, gaps), np.nan, values) if markers else values

    sensors, unused = combine([meaning for _, meaning, _ in columns])
    for index, (name, meaning, _) in enumerate(columns):
        if index in unused or not meaning.quantity:
            ignored[name] = meaning.reason
    channels = []
    for meaning, index, other in sensors:
        label, values = columns[index][0], values_of(index)
        second = None if other is None else values_of(other)
        if other is not None and second is not None and columns[index][1].quantity == EASTWARD:
            kernel = speed_of if meaning.quantity == SPEED else direction_of
            label, values, second = f"{label}, {columns[other][0]}", kernel(values, second), None
        own = meaning.height or height
        if meaning.height is None and height:
            label = f"{label} {height:g} m"
        channels.append(
            Channel(label, meaning.quantity, own or np.nan, meaning.unit, values, second)
        )
    return channels


def _site(
    placed: Mapping[str, Column], cells: Mapping[int, pa.Array], rows: Rows
) -> dict[str, float]:
    """The position in the first record that has one, if it is in plain degrees."""
    site = {}
    for role, column in placed.items():
        own = cells[column.position]
        own = own[:100] if isinstance(rows, slice) else own.take(rows[:100])
        try:
            site[role] = float(str(own.drop_null()[0]).replace(",", "."))
        except (IndexError, ValueError):
            continue
    return site


def _named(parts: list[Part], keys: Mapping[str, Column], warnings: list[str]) -> list[Part]:
    """Rows with a blank station belong to nobody, unless the whole column is blank."""
    blank = [part for part in parts if part.station == ""]
    if len(blank) == len(parts):
        return [replace(part, station=None) for part in parts]
    if blank:
        count = sum(next(iter(part.readings.values())).size for part in blank)
        if count > sum(next(iter(part.readings.values())).size for part in parts) / 10 + 1:
            raise WindresError(
                f"column {keys['station'].name} is blank in {count:,} records. Fill in the station."
            )
        warnings.append(f"skipped {count:,} row(s) with no {keys['station'].name}")
    return [part for part in parts if part.station != ""]
