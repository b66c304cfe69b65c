"""A wide or long table as the records of its stations."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pyarrow as pa

from windres.data.errors import WindresError
from windres.data.variables import SPEED
from windres.io.options import InputOptions
from windres.io.stations import doubts
from windres.io.stations.definition import Definition
from windres.io.stations.described import Described, key_of
from windres.io.stations.records import Channel, Part, check_size, ignored_notes, listing
from windres.io.stations.tables.cells import Table
from windres.io.stations.tables.clock import name_of, table_stamps, time_columns
from windres.io.stations.tables.columns import Column, overridden, read_columns, with_role
from windres.io.stations.tables.dating import dated_rows, shared_part
from windres.io.stations.tables.groups import (
    Keys,
    Rows,
    groups_in,
    height_of,
    key_columns,
    site_in,
    true_keys,
)
from windres.io.stations.tables.side_by_side import EVERY, with_stations
from windres.io.stations.tables.stamps import END_HINT
from windres.io.stations.tables.titles import speed_unit_above
from windres.io.stations.tables.values import (
    Measured,
    channels_of,
    flag_columns,
    read_measured,
    without_gaps,
)
from windres.recognize.column_sets import combine
from windres.recognize.headers import Meaning, objection, recognize, resembles_wind, words_of
from windres.recognize.units import spelled

_SITE = ("latitude", "longitude", "altitude", "utc_offset")

# The text of each key column, the rows that have it, and what is measured in them.
Entry = tuple[dict[str, str], Rows, list[Measured]]


def table_parts(
    table: Table, known: Definition, source: str, options: InputOptions, described: Described
) -> tuple[list[Part], set[str]]:
    """A part per station (and per height and variable, in a long table); and the names seen."""
    columns = read_columns(table, known, described)
    timing = time_columns(columns, lambda positions: table.read(positions, ()), options.date_order)
    keys, value = key_columns(columns, timing, described)
    if not value and "station" not in keys:
        columns = with_stations(columns, table, source, described)
    columns = _by_name(columns)
    ignored = {c.name: c.meaning.reason for c in columns if c.name and c not in timing.values()}
    numeric = [column for column in columns if column.meaning.quantity] + ([value] if value else [])
    if not numeric:
        raise _nothing_measured(ignored)
    placed = {role: column for role in _SITE if (column := with_role(columns, role))}
    used = {c.position: c for c in (*timing.values(), *keys.values(), *numeric, *placed.values())}
    _check_forced(columns, used)
    flags = flag_columns(columns, numeric, known)
    plain = set() if options.decimal == "," else {column.position for column in numeric}
    used |= {column.position: column for column, _ in flags.values()}
    cells = dict(zip(used, table.read(list(used), plain), strict=True))
    warnings = [*table.warnings, *known.warnings]

    if not len(next(iter(cells.values()))):
        raise WindresError("has no complete record. Export it again.")
    try:
        stamps = table_stamps(timing, cells, options.date_order)
    except WindresError as error:
        raise WindresError(f"column {name_of(timing)}: {error}") from None
    dated = dated_rows(stamps, timing, cells, used, warnings)
    if not dated.all():
        cells = {position: column.filter(pa.array(dated)) for position, column in cells.items()}
    template, offsets = shared_part(source, stamps, dated, timing, known, options, described)
    warnings += [w for w in stamps.warnings if w != END_HINT or not template.stamp]
    keys = true_keys(keys, cells, next(iter(template.by_date_order.values())), warnings)
    measured = read_measured(numeric, flags, cells, table.names, known, options.decimal, warnings)

    for column in used.values():
        ignored.pop(column.name, None)
    owners: dict[str, list[Measured]] = defaultdict(list)
    for column in numeric:
        if column is not value and column.position in measured:
            owners[column.station].append(_by_values(measured[column.position], warnings))
    entries: list[Entry] = []
    for (group, rows), owner in product(groups_in(keys, cells), owners or [""]):
        shared = "" if value else group.get("unit", "")
        own = [replace(m.cut(rows), meaning=_in_unit(m.meaning, shared)) for m in owners[owner]]
        if value:
            own.append(_variable(measured[value.position].cut(rows), group, known, described))
        entries.append((group | {"station": owner} if owner else group, rows, own))
    seen = {key_of(name) for name in table.names} | {EVERY for c in columns if c.station}
    seen |= {str(number + 1) for number in range(len(columns) * table.numbered)}
    seen |= {key_of(group.get("variable", "")) for group, _, _ in entries}

    parts, titled = [], speed_unit_above(table)
    for group, rows, own in _pivoted(entries, template, warnings) if value else entries:
        channels = channels_of(own, height_of(group), described, ignored)
        channels = [_with_unit(channel, titled, warnings) for channel in channels]
        part = replace(
            template,
            station=group.get("station", template.station),
            by_date_order={
                order: seconds[rows] for order, seconds in template.by_date_order.items()
            },
            site=template.site | site_in(placed, cells, rows),
            offsets=tuple(np.unique(offsets[rows]).tolist() if template.zoned else ()),
        )
        parts += _by_stamp(part, channels, {} if options.stamp else dict(known.stamps))
    if not parts:
        raise _nothing_measured(ignored)
    parts = _named(parts, keys, warnings)
    warnings += [] if known.columns else _unread_wind(ignored)
    notes, warnings = template.notes + ignored_notes(ignored), list(dict.fromkeys(warnings))
    return [replace(part, notes=notes, warnings=warnings) for part in parts], seen


def _by_name(columns: list[Column]) -> list[Column]:
    """Within each station, plain names outrank doubtful ones."""
    owners = defaultdict(list)
    for column in columns:
        if column.meaning.quantity:
            owners[column.station].append(column)
    settled = {}
    for own in owners.values():
        check_size([(c.meaning.quantity, c.meaning.height) for c in own], "its columns are")
        for column, meaning in zip(own, doubts.by_name([c.meaning for c in own]), strict=True):
            settled[column.position] = replace(column, meaning=meaning)
    return [settled.get(column.position, column) for column in columns]


def _by_values(measured: Measured, warnings: list[str]) -> Measured:
    if measured.forced:
        return measured
    meaning = doubts.by_values(measured.name, measured.meaning, measured.values, warnings)
    return replace(measured, meaning=meaning)


def _check_forced(columns: Sequence[Column], used: Iterable[int]) -> None:
    for column in columns:
        if column.forced and column.role and column.position not in used:
            example = f" ({column.sample[0][:40]!r})" if column.sample else ""
            raise WindresError(
                f"--column names {column.name} as the {column.role}, and it cannot serve as that: "
                f"its values{example} do not fit, another column has that role, or the columns "
                "that go with it are missing. Correct --column."
            )


def _variable(
    values: Measured, group: dict[str, str], known: Definition, described: Described
) -> Measured:
    """The rows of one variable in a long table."""
    name, unit = group["variable"], group.get("unit", "")
    detected = known.columns.get(name) or recognize(name, unit)
    meaning = overridden(detected, described.meaning(name), name, unit)
    named = replace(values, name=name, meaning=meaning, forced=described.is_given(name))
    return without_gaps(named, known)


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


def _by_stamp(part: Part, channels: list[Channel], stamps: dict[str, str]) -> list[Part]:
    """A part for each place that the stamps have in the intervals of these channels."""
    marked = defaultdict(list)
    for channel in channels:
        marked[stamps.get(channel.label, part.stamp)].append(channel)
    return [replace(part, stamp=stamp, channels=own) for stamp, own in marked.items()]


def _unread_wind(ignored: dict[str, str]) -> list[str]:
    """Of names like wind, those that were left out for no sure reason."""
    sure = ("another quantity", "an extreme", "as asked", "a running", "its ")
    names = [n for n, why in ignored.items() if resembles_wind(n) and not why.startswith(sure)]
    names = [name for name in names if not objection(words_of(name))]
    return [
        f"not read, though named like wind: {listing(names, len(names))}; "
        "--column NAME=wind_speed@HEIGHT or =wind_from_direction reads one"
    ] * bool(names)


def _nothing_measured(ignored: dict[str, str]) -> WindresError:
    names = [f"{name} ({why})" if why else name for name, why in ignored.items()]
    names.sort(key=lambda name: (not resembles_wind(name), not name.endswith(")")))
    return WindresError(
        f"no wind, temperature, pressure or irradiance values among: {listing(names, 12)}. Say "
        "what a column holds with --column NAME=wind_speed@HEIGHT:UNIT, or with "
        f'"{EVERY}=wind_speed@HEIGHT:UNIT" if each column is a station.'
    )


def _pivoted(entries: list[Entry], template: Part, warnings: list[str]) -> Iterator[Entry]:
    """In a long table, deviations and components join the rows of their partner by time."""
    seconds = next(iter(template.by_date_order.values()))
    places: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        places[entry[0].get("station", ""), entry[0].get("height", "")].append(entry)
    for place in places.values():
        meanings = [own[-1].meaning for _, _, own in place]
        check_size([(m.quantity, m.height) for m in meanings if m.quantity], "its variables are")
        variables = [
            _by_values(replace(own[-1], meaning=meaning), warnings)
            for (_, _, own), meaning in zip(place, doubts.by_name(meanings), strict=True)
        ]
        sensors, _ = combine([variable.meaning for variable in variables])
        partners = {index: other for _, index, other in sensors if other is not None}
        for index, (group, rows, own) in enumerate(place):
            own = [*own[:-1], variables[index]]
            if index in partners:
                partner, theirs = variables[partners[index]], place[partners[index]][1]
                stamps, first = np.unique(seconds[theirs], return_index=True)
                at = np.minimum(np.searchsorted(stamps, seconds[rows]), stamps.size - 1)
                values = np.where(stamps[at] == seconds[rows], partner.values[first][at], np.nan)
                own.append(replace(partner, values=values, filled=None))
            if index not in partners.values():
                yield group, rows, own


def _named(parts: list[Part], keys: Keys, warnings: list[str]) -> list[Part]:
    """Rows with a blank station belong to nobody, unless the whole column is blank."""
    blank = [part for part in parts if part.station == ""]
    if len(blank) == len(parts):
        return [replace(part, station=None) for part in parts]
    if blank:
        count = sum(next(iter(part.by_date_order.values())).size for part in blank)
        if count > sum(next(iter(part.by_date_order.values())).size for part in parts) / 10 + 1:
            raise WindresError(
                f"column {keys['station'].name} is blank in {count:,} records. Fill in the station."
            )
        warnings.append(f"skipped {count:,} row(s) with no {keys['station'].name}")
    return [part for part in parts if part.station != ""]
