"""The table of stations: positions, clocks and anemometer heights."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from windres.data.errors import WindresError
from windres.data.station import Site
from windres.io import archives
from windres.io.containers import is_dataset
from windres.io.options import InputOptions
from windres.io.stations import loading
from windres.io.stations.clocks import standard_offset
from windres.io.stations.described import Described, match_key
from windres.io.stations.known import tables_in
from windres.io.stations.records import listing
from windres.io.stations.tables.cells import Table
from windres.io.stations.tables.numbers import labels, read_numbers
from windres.io.stations.tables.stamps import zone_offset
from windres.maths.timeaxis import HOUR, YEAR
from windres.recognize.frame import station_list
from windres.recognize.roles import role_of
from windres.recognize.units import fold

# What is known of each station: fields of a Site, and "height" for the wind.
Listed = dict[str, dict[str, float]]

_OTHER_WAY = re.compile(r"(?i)[(\[](?:°|deg\w*)? ?(?:[wos]|west|oeste|south|sur)[)\]]")
_BLANK = ("", "-", "na", "n/a", "nan", "null")
_RECENTLY = 55 * YEAR
LIMITS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "utc_offset": (-12, 14),
    "altitude": (-500, 9000),
    "height": (0.1, 1000),
}


def read_listed(path: Path, options: InputOptions | None = None) -> Listed:
    options = options or InputOptions()
    try:
        if not path.exists():
            raise WindresError("no such file. Check --stations.")
        if is_dataset(path):
            ids, sites = station_list(loading.load(path, Described(), values=False))
            if not {"latitude", "longitude"} <= set(sites):
                raise WindresError("has no latitude and longitude of stations.")
            count = sites["latitude"].size
            ids = ids or (
                [archives.stem_of(path.name)] if count == 1 else list(map(str, range(count)))
            )
            return _listed(ids, sites)
        _, data = next(archives.contents(path))
        every_sheet = options.model_copy(update={"sheet": None})
        files = tables_in(path, data, every_sheet, Described(sparse=True), [])
        tables = [file.table for file in files]
        if found := next(filter(None, map(table_sites, tables)), None):
            return found
        raise WindresError(
            f"needs the columns station, latitude and longitude, "
            f"and has {listing(tables[0].names)}."
        )
    except OSError as error:
        raise WindresError(f"{path}: cannot be read ({error.strerror}).") from None
    except WindresError as error:
        needed = "a station with its latitude and longitude in decimal degrees"
        message = str(error).replace("a time stamp and values", needed)
        raise WindresError(f"{path}: {message}") from None


def table_sites(table: Table) -> Listed | None:
    """None if this is no table of stations."""
    roles = [role_of(name) for name in table.names]
    key = next((roles.index(role) for role in ("station", "name") if role in roles), None)
    if key is None or not {"latitude", "longitude"} <= set(roles):
        return None
    wanted = {role: roles.index(role) for role in LIMITS if role in roles}
    zoned = "utc_offset" not in wanted and "zone" in roles
    if zoned:
        wanted["utc_offset"] = roles.index("zone")
    ids, *cells = table.read([key, *wanted.values()], ())
    problems = list(table.warnings)
    numbers = {}
    for (role, position), column in zip(wanted.items(), cells, strict=True):
        if role == "utc_offset":
            texts, codes = labels(column)
            numbers[role] = np.array(list(map(_hours, texts)))[codes]
            if not zoned and (
                unread := [t for t in texts if fold(t) not in _BLANK and math.isnan(_hours(t))]
            ):
                problems.append(f"{table.names[position]}: {unread[0]!r} is no offset like -5")
            continue
        # No coordinate has thousands, so a comma in one is a decimal comma.
        mark = (
            ("," if any("," in str(cell) for cell in column.to_pylist()) else ".")
            if role in ("latitude", "longitude")
            else None
        )
        numbers[role] = read_numbers({position: column}, table.names, mark, problems)[position]
        if _OTHER_WAY.search(table.names[position]) and role in ("latitude", "longitude"):
            numbers[role] = -np.abs(numbers[role])
    if problems:
        raise WindresError(f"{problems[0].replace(' and count as gaps', '')}. Correct the table.")
    texts, codes = labels(ids)
    return _listed([texts[code] for code in codes], numbers)


def _hours(text: str) -> float:
    """From -5, UTC-05:00 or America/Bogota; NaN for anything else."""
    with suppress(ValueError):
        return float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    if (seconds := zone_offset(text)) is not None:
        return seconds / HOUR
    with suppress(KeyError, ValueError, OSError):
        return standard_offset(text, _RECENTLY)
    return math.nan


def _listed(ids: Iterable[str], columns: Mapping[str, Iterable[float]]) -> Listed:
    listed: Listed = {}
    for id, *values in zip(ids, *columns.values(), strict=True):
        known = {n: float(v) for n, v in zip(columns, values, strict=True) if math.isfinite(v)}
        if not id:
            continue
        for name, value in known.items():
            low, high = LIMITS[name]
            if not low <= value <= high:
                raise WindresError(
                    f"the {name} of station {id} is {value:g}, outside {low} to {high}. Correct it."
                )
        if listed.setdefault(id, known) != known:
            raise WindresError(f"station {id} is listed twice, with different values. Keep one.")
    return listed


def entries_for(ids: Iterable[str], listed: Listed) -> dict[str, dict[str, float]]:
    """The entry of each station that has one. A lone station has the entry of a lone row."""
    ids = list(ids)
    if len(ids) == len(listed) == 1:
        return {ids[0]: next(iter(listed.values()))}
    loose = {match_key(id): entry for id, entry in listed.items()}
    found = {id: listed.get(id, loose.get(match_key(id))) for id in ids}
    return {id: entry for id, entry in found.items() if entry is not None}


def make_site(
    id: str,
    own: Mapping[str, float],
    listed: Mapping[str, float],
    utc_offset: float | None,
    warnings: list[str],
) -> Site:
    """The table of stations outranks the option, and that the data."""
    known = {}
    for name, value in own.items():
        low, high = LIMITS[name]
        if low <= value <= high:
            known[name] = value
        elif math.isfinite(value) and name not in listed:
            warnings.append(
                f"its {name} of {value:g} is impossible and is left out; give it in --stations"
            )
    known |= ({} if utc_offset is None else {"utc_offset": utc_offset}) | dict(listed)
    known.pop("height", None)
    return Site(id, **known)
