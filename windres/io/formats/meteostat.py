"""Meteostat's hourly and daily data, from its bulk files, web site or library."""

import re

from windres.data.variables import DIRECTION, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Flags, Format
from windres.recognize.headers import Meaning

_COLUMNS = {
    "wspd": Meaning(SPEED, None, "km/h"),
    "wdir": Meaning(DIRECTION, None, "degree"),
    "temp": Meaning(TEMPERATURE, None, "degC"),
    "tavg": Meaning(TEMPERATURE, None, "degC"),
    "pres": Meaning(reason="sea-level pressure"),
}
_MODEL = r".*(forecast|mosmix|model).*"


def _is_headerless(file: File) -> bool:
    """The older bulk files are named after their station, and have 13 columns."""
    named = re.fullmatch(r"[0-9A-Z]{5}\.csv(\.gz)?", file.path.name)
    return bool(named and re.match(r"\d{4}-\d\d-\d\d,\d\d?(,[-\d.]*){11}\n", file.head))


def _matches(file: File) -> bool:
    others = sum(map(file.has, ("wpgt", "coco", "tsun", "rhum", "dwpt", "prcp", "wspd_source")))
    return (file.has("wspd") and (file.has("wpgt") or others > 2)) or _is_headerless(file)


def _define(file: File) -> Definition:
    """Meteostat fills gaps from weather models. Only the columns ``*_source`` show where."""
    numbered = {"3": "temp", "8": "wdir", "9": "wspd"} if file.table.numbered else {}
    unmarked = "Meteostat fills gaps with model values, and this file does not show which they are"
    return Definition(
        {number: _COLUMNS[name] for number, name in numbered.items()} or _COLUMNS,
        {"1": "date", "2": "hour"} if numbered else {},
        offset=None if file.options.timezone else 0,
        usual_height=10,
        flags={name: Flags(f"{name}_source", filled=_MODEL) for name in _COLUMNS},
        warnings=() if file.has("wspd_source") else (unmarked,),
    )


METEOSTAT = Format(
    "meteostat",
    "Meteostat",
    _matches,
    _define,
    clock="UTC, or --timezone",
    stamps="as written",
    source="dev.meteostat.net on its hourly and daily files",
)
