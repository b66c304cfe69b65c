"""What each column of a table is: the user's word first, then the format's, then its name."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from windres.data.variables import SPEED
from windres.io.stations.definition import Definition, loosely
from windres.io.stations.described import Described
from windres.io.stations.tables.cells import Row, Table, is_date, is_number, lists_heights
from windres.io.stations.tables.stamps import zone_in
from windres.recognize.headers import Meaning, height_in, objection, recognize, says_std, words_of
from windres.recognize.roles import role_of
from windres.recognize.units import spelled

_UNSURE = ("", "name", "variable")
_STATISTICS = {"avg", "mean", "average", "media", "promedio", "smp", "wvc", "tot", "tmx", "tmn"}


@dataclass(frozen=True)
class Column:
    """``forced`` by ``--column``. ``unit`` is that of a unit row.

    ``station`` is set if stations stand side by side.
    """

    position: int
    name: str
    role: str
    meaning: Meaning
    sample: list[str]
    forced: bool = False
    unit: str = ""
    station: str = ""


def overridden(
    detected: Meaning,
    given: Meaning | None,
    name: str,
    unit: str = "",
    numbered_by_height: bool = True,
) -> Meaning:
    """``--column`` keeps the height and unit of the header unless it gives its own."""
    if given is None or not given.quantity:
        return given or detected
    stated = recognize(f"wind speed {name}" if numbered_by_height else "")
    same = detected.quantity == given.quantity
    bracketed = re.search(r"[(\[]([^()\[\]]+)[)\]]", name)
    written = unit or (bracketed[1] if bracketed and spelled(bracketed[1], SPEED) else "")
    return replace(
        given,
        height=given.height or detected.height or height_in(name)[0] or stated.height,
        unit=given.unit or (detected.unit if same else "") or written,
        sensor=detected.sensor if same and given.sensor == given.quantity else given.sensor,
    )


def _cell(row: Row, position: int) -> str:
    return row[position] if position < len(row) else ""


def _is_qualifier(cell: str) -> bool:
    words = words_of(cell)
    stated = objection(words) or says_std(cell) or _STATISTICS.intersection(words)
    return bool(stated) or height_in(cell)[0] is not None


def _serial_numbers(table: Table) -> set[int]:
    """The columns whose number only counts them: WS10 is at no height if WS9 is there too."""
    if table.numbered:
        return set(range(len(table.names)))
    series: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for position, name in enumerate(table.names):
        found = re.fullmatch(r"(\D*)(\d{1,5})(\D*)", name)
        if found and height_in(name)[0] is None:
            series[found[1], found[3]][int(found[2])] = position
    serial = set()
    for positions in series.values():
        number = 10
        while 9 in positions and number in positions:
            serial.add(positions[number])
            number += 1
    return serial


def _names_groups(row: Row) -> bool:
    """Whether each cell that tells of a quantity or a height is a label, and no title or figure."""
    cells = [cell for cell in row if cell]
    telling = [c for c in row[1:] if c and (recognize(c).quantity or height_in(c)[0] is not None)]
    labels = [c for c in telling if recognize(c).quantity or not recognize(f"ws {c}").doubtful]
    entry = len(cells) == 2 and row[0] and role_of(row[0]) != "time"
    about_the_site = any(role_of(c) in ("latitude", "longitude", "altitude") for c in cells)
    keyed = any(re.search(r"[:=]", cell) for cell in cells)
    return bool(labels) and labels == telling and not (entry or about_the_site or keyed)


def _groups(table: Table) -> Row:
    """The row just above the names, if it names groups of columns; a merged cell spans right."""
    row = table.above[-1] if table.above else []
    if len(row) > len(table.names) + 1 or not _names_groups(row):
        return []
    row = ["" if is_number(cell) else cell for cell in row]
    spread: Row = []
    for position in range(len(table.names)):
        spread.append(_cell(row, position) or (spread[-1] if spread else ""))
    return spread


def _legend(table: Table) -> dict[str, str]:
    """What title lines such as ``WS: wind speed (knots)`` say of the columns, by name."""
    lines = (" ".join(filter(None, row)) for row in table.above)
    entries = (re.fullmatch(r"[# ]*(\S+?) ?(?::|=| -)[ -]*(\D.{5,})", line) for line in lines)
    return {entry[1]: entry[2] for entry in entries if entry and entry[1] in table.names}


def _explained(meaning: Meaning, text: str) -> Meaning:
    """A legend gives the quantity and the unit. Its figures are no heights."""
    told = recognize(re.split(r"(?<=[)\]])|;", text)[0])
    if told.reason and "understood" not in told.reason:
        return told
    if not told.quantity or (meaning.quantity not in ("", told.quantity) and not meaning.weak):
        return meaning
    return replace(told, height=meaning.height, unit=meaning.unit or told.unit)


def _meaning(table: Table, position: int, group: str, repeated: bool) -> tuple[Meaning, str, str]:
    """The meaning, the unit of a unit row, and the name with what other header rows add to it."""
    name, unit = table.names[position], ""
    if not name and table.below:  # the names are the group row, and this cell is merged
        name = next((cell for cell in table.names[position::-1] if cell), "")
    units = max(table.below, key=lambda row: sum(bool(spelled(c, SPEED)) for c in row), default=[])
    is_units = any(spelled(cell, SPEED) for cell in units)
    extra = []
    for row in table.below:
        cell = _cell(row, position)
        if lists_heights(row):
            extra += [f"{cell} m"] * is_number(cell)
        elif row is units and is_units and (spelled(cell, SPEED) or not _is_qualifier(cell)):
            unit = cell.strip("()[] ")
            unit = "" if unit.lower() in ("-", "--", "unit", "units", "n/a") else unit
        elif _is_qualifier(cell) or recognize(cell).quantity:
            extra.append(cell)
    full = " ".join([*extra, name])
    meaning = recognize(full, unit)
    if group and not role_of(name):
        both = recognize(f"{group} {full}", unit)
        lifted = meaning.height is None and both.quantity == meaning.quantity and both.height
        own = _cell(table.above[-1], position)  # and not merely that of a cell further left
        settled = own and (both.quantity == meaning.quantity or "understood" not in both.reason)
        if lifted or ((settled or not meaning.quantity) and (both.quantity or both.reason)):
            return both, unit, f"{group} {name}"
    # A statistic row says Avg under a wind direction's deviation too, so only the name counts.
    return meaning, unit, name if table.names[position] and not repeated else full


def read_columns(table: Table, known: Definition, described: Described) -> list[Column]:
    groups, serial = _groups(table), _serial_numbers(table)
    legend, counts = _legend(table), Counter(table.names)
    meanings = {loosely(name): meaning for name, meaning in known.columns.items()}
    roles = {loosely(name): role for name, role in known.roles.items()}
    columns: list[Column] = []
    for position, name in enumerate(table.names):
        sample = [cell for row in table.sample if (cell := _cell(row, position))]
        meaning, unit, label = _meaning(table, position, _cell(groups, position), counts[name] > 1)
        if name in legend and role_of(name) == "time":
            unit = unit or legend[name] * (zone_in(legend[name]) is not None)
        elif name in legend:
            meaning = _explained(meaning, legend[name])
        meaning = replace(meaning, height=None) if position in serial else meaning
        meaning = meanings.get(loosely(name), Meaning()) if meanings else meaning
        role = roles.get(loosely(name), "") if roles else role_of(name or _cell(groups, position))
        role = "" if meaning.quantity else role
        if not roles and name.lower() == "dd" and columns and columns[-1].role == "month":
            role, meaning = "day", Meaning()
        if not roles and name.lower() == "mm":
            role = "minute" if any(c.role == "month" for c in columns) else "month"
        if role == "time" and unit.lower().startswith(("utc", "gmt")):
            label = f"{label} {unit}"
        names = (name, str(position + 1)) if table.numbered else (name,)
        given = next(filter(None, map(described.meaning, names)), None)
        forced = next(filter(None, map(described.role, names)), None)
        if forced:
            role, meaning = forced, Meaning()
        elif given and (given.quantity or given.reason or not role):
            role, meaning = "", overridden(meaning, given, name, unit, position not in serial)
        elif (
            not (roles or meaning.quantity)
            and role in _UNSURE
            and sample
            and all(map(is_date, sample[:5]))
        ):
            role = "dated"
        asked = bool(forced) or any(map(described.is_given, names))
        columns.append(Column(position, label, role, meaning, sample, asked, unit))
    return columns


def with_role(columns: list[Column], *roles: str) -> Column | None:
    """The column that the user named, else the first one of the earliest role."""
    found = [column for column in columns if column.role in roles]
    return min(found, key=lambda c: (not c.forced, roles.index(c.role)), default=None)
