"""What the lines above a table state: position, clock, stamps, date order, gaps and units."""

import re
from itertools import pairwise
from zoneinfo import available_timezones

from windres.io.stations.definition import Definition
from windres.io.stations.tables.cells import Table
from windres.io.stations.tables.stamps import order_in, zone_in, zone_offset
from windres.maths.timeaxis import HOUR
from windres.recognize.roles import role_of
from windres.recognize.units import fold

_PLACE = ("latitude", "longitude", "altitude")
_ANGLE = re.compile(
    r"(?P<before>[nsewo])? ?(?P<degrees>[-+]?\d+(?:\.\d+)?) ?(?:°|deg\w*)? ?"
    r"(?:(?P<minutes>\d+(?:\.\d+)?) ?['′] ?(?:(?P<seconds>\d+(?:\.\d+)?) ?(?:\"|''|′′)?)?)? ?"
    r"(?P<after>[nsewo]|north|south|east|west|norte|sur|sul|este|oeste)?"
)
_SEXAGESIMAL = r"\d+ ?° ?\d+(?:[.,]\d+)? ?['′](?: ?\d+(?:[.,]\d+)? ?(?:\"|''|′′)?)?"
_IN_A_LINE = re.compile(
    r"\b(lat|lon|lng)[a-z]*\.? ?[:=]? ?"
    rf"([-+]?(?:{_SEXAGESIMAL}|\d+[.,]\d+ ?°?) ?(?:[nsewo]\b)?)(?![\d'])"
)
_WITH_DEGREES = rf"(?:{_SEXAGESIMAL}|\d+[.,]\d+ ?°) ?"
_BY_HEMISPHERES = re.compile(rf"(?<![\d.,])({_WITH_DEGREES}[ns])[ ,;/]+({_WITH_DEGREES}[ewo])\b")
# O is west in Spanish, Portuguese and French, and east in German.
_GERMAN = re.compile(
    r"\b(lae?nge|lae?ngengrad|breite|breitengrad|hoe?he|standort|zeitzone|mez)\b|"
    r"(mess|wetter)(station|mast)"
)
_OF_THE_CLOCK = re.compile(
    r"time ?(zone|stamps?|sync|reference|base|standard)|\btimes? (are|is|in)\b|\ball times\b|"
    r"zona horaria|\bhor(a|ario|as)\b|\bfuso\b|\bheures?\b|fuseau|\bzeit(zone|en|angaben|stempel)"
)
_NOT_OF_THE_STAMPS = re.compile(
    r"\d{4}|\d:\d\d:\d|offset to|local time (is|=)|hora local (es|=)|(utc|gmt).*(utc|gmt)|"
    r"\bdst\b|daylight|summer|verano|sommer"
)
_PLACES_IN_INTERVAL = {
    "end": "end|ending|fin|final|fim|ende",
    "middle": "middle|cent(?:er|re)|mitad|centro|meio|milieu|mitte",
    "start": "beginning|start|inicio|comienzo|debut|beginn|anfang",
}
_GAP = re.compile(
    r"(?:missing|no ?data|fill ?value|datos? (?:faltante|ausente)|fehlwert)"
    r"(?:[ _](?:data|values?|code|flag|marker))*(?: ?[:=]| is| are) ?([-+]?\d+(?:[.,]\d+)?)\.?$",
    re.M,
)
_INTERVAL = r"(?:interval|period|time ?step|hour\b|hora\b|heure|stunde)"


def speed_unit_above(table: Table) -> str:
    """The one unit of speed that the titles name. After a number it belongs to that number."""
    text = fold("\n".join(" ".join(row) for row in table.above))
    found = re.findall(
        r"(?<![\w/.,])(\d[\d.,]* ?)?(km/hr?|kmh|kph|mph|knots|kts|nudos|m/s)\b", text
    )
    units = {
        f"0.1 {unit}" if number else unit
        for number, unit in found
        if number.strip() in ("", "0.1", "0,1") and not (number and "threshold" in text)
    }
    return units.pop() if len(units) == 1 else ""


def pairs_above(table: Table) -> list[tuple[str, str]]:
    """The titles' ``key: value``, ``key = value`` and ``key,value`` entries; keys in lower case."""
    pairs = []
    entry = re.compile(r"[# ]*([^:=]+?)\s*[:=]\s*(.*)")
    for row in table.above:
        cells = [cell for cell in row if cell]
        own = [found for cell in cells if (found := entry.fullmatch(cell)) and found[2]]
        if len(own) > 1:
            pairs += [(fold(found[1]), found[2]) for found in own]
        elif found := entry.fullmatch(" ".join(cells)):
            pairs.append((fold(found[1]), found[2]))
        elif len(cells) % 2 == 0:
            pairs += zip(map(fold, cells[::2]), cells[1::2], strict=True)
    for keys, values in pairwise(table.above):  # a little table of its own
        if len(keys) == len(values) > 2 and "latitude" in map(role_of, keys):
            pairs += zip(map(fold, keys), values, strict=True)
    return pairs


def degrees_in(text: str) -> float | None:
    """From ``-72.9``, ``72,9 W`` or ``72°54'W``."""
    if not (found := _ANGLE.fullmatch(fold(text).replace(",", "."))):
        return None
    size = abs(float(found["degrees"])) + float(found["minutes"] or 0) / 60
    size += float(found["seconds"] or 0) / 3600
    side = (found["before"] or found["after"] or "n")[0]
    return -size if side in "swo" or found["degrees"].startswith("-") else size


def _position(pairs: list[tuple[str, str]], text: str) -> dict[str, float]:
    def angle(written: str) -> float | None:
        german = _GERMAN.search(text)
        return degrees_in(re.sub(r"(?i)o(st)?", "e", written) if german else written)

    site: dict[str, float] = {}
    for key, value in pairs:
        if (role := role_of(key)) not in _PLACE:
            continue
        feet = role == "altitude" and re.search(r"\b(ft|feet)\b", f"{key} {value}")
        if role == "altitude":
            value = re.sub(r"(?i) ?(m|msnm|m ?a\.?s\.?l\.?|met(er|re)s|ft|feet)$", "", value)
        if (number := angle(value)) is not None:
            site.setdefault(role, number * (0.3048 if feet else 1))
    both = _BY_HEMISPHERES.findall(text)
    unnamed = zip(("lat", "lon"), both[0], strict=True) if len(both) == 1 else ()
    for name, value in (*_IN_A_LINE.findall(text), *unnamed):
        if (number := angle(value.strip())) is not None:
            site.setdefault("latitude" if name == "lat" else "longitude", number)
    # Zeros are what a program writes for "not set".
    return {} if site.get("latitude") == 0 == site.get("longitude") else site


def _clock(pairs: list[tuple[str, str]], lines: list[str]) -> tuple[float | None, str | None]:
    """The offset in seconds, or else a zone with daylight saving."""
    zone = None
    for key, value in pairs:
        number = re.fullmatch(r"([-+]?\d+(?:\.\d+)?) ?(?:h\w*)?", value.replace(",", "."))
        if key == "utc_offset_seconds" and number:
            return float(number[1]), None
        if role_of(key) in ("zone", "utc_offset"):
            if number and abs(float(number[1])) <= 14:
                return float(number[1]) * HOUR, None
            if (offset := zone_offset(value)) is not None:
                return offset, None
            zone = zone or (value if "/" in value and value in available_timezones() else None)
    said = [line for line in lines if _OF_THE_CLOCK.search(line)]
    offsets = {zone_in(line) for line in said if not _NOT_OF_THE_STAMPS.search(line)} - {None}
    return (offsets.pop(), None) if len(offsets) == 1 and not zone else (None, zone)


def stamp_in(text: str) -> str | None:
    """The part of the interval that a stamp marks, if the text names just one."""
    found = [
        place
        for place, words in _PLACES_IN_INTERVAL.items()
        if re.search(
            rf"\b(?:{words}) (?:of|del?|d[oaue]s?|der) (?:\w+ ){{0,3}}\w*{_INTERVAL}(?!\w* ?[:=])"
            rf"(?!\w* \d)|{_INTERVAL}[ -](?:{words})\b(?! ?[:=]| \d)"
            rf"|time ?stamps? \w+ (?:at )?the (?:{words})\b|time alignment:? (?:{words})\b",
            text,
        )
    ]
    return found[0] if len(found) == 1 else None


def stated_above(table: Table) -> Definition:
    """All that the titles state, as the definition of a file without a known format."""
    pairs = pairs_above(table)
    text = fold("\n".join(" ".join(row) for row in table.above))
    site = _position(pairs, text)
    offset, zone = _clock(pairs, [fold(c) for row in table.above for c in (" ".join(row), *row)])
    if offset:
        site["utc_offset"] = offset / HOUR
    said = "\n".join([text, *(f"{key}: {value}" for key, value in pairs)])
    markers = {float(number.replace(",", ".")) for number in _GAP.findall(said)}
    return Definition(
        site=site,
        offset=offset,
        zone=zone,
        stamp=stamp_in(text),
        date_order=order_in(text),
        gaps={"": tuple(markers)},
    )
