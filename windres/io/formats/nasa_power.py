"""Hourly CSV from NASA POWER."""

import io
import math
import re

import pandas as pd

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format
from windres.io.stations.tables.cells import as_table
from windres.maths.timeaxis import HOUR
from windres.recognize.headers import EASTWARD, NORTHWARD, Meaning

_WINDS = {"WS": SPEED, "WD": DIRECTION, "U": EASTWARD, "V": NORTHWARD}
_OTHERS = {"T2M": (TEMPERATURE, 2.0), "PS": (PRESSURE, None), "ALLSKY_SFC_SW_DWN": (GHI, None)}
_ROLES = {"YEAR": "year", "MO": "month", "DY": "day", "HR": "hour"}
_NUMBER = r"\s*(-?\d+(?:\.\d+)?)"


def _meaning(name: str, header: str) -> Meaning:
    """The units depend on the community that was chosen, and stand in the header."""
    wind = re.fullmatch(r"(WS|WD|U|V)(\d+)M", name)
    quantity, height = (_WINDS[wind[1]], float(wind[2])) if wind else _OTHERS.get(name, ("", None))
    unit = re.search(rf"^{re.escape(name)}\s.*\((.*)\)", header, re.M)
    # The agricultural community's MJ/hr are per square metre.
    return Meaning(quantity, height, re.sub(r"^MJ/(m\^2/)?hr$", "MJ/m2", unit[1]) if unit else "")


def _define(file: File) -> Definition:
    """LST is the solar time of the 15° band that the point lies in, not that of the country."""
    header, _, records = file.stream().read().partition("-END HEADER-")
    table = pd.read_csv(io.StringIO(records.partition("\n")[2])).rename(columns=str.strip)
    if "HR" not in table:
        raise WindresError("holds NASA POWER's daily or monthly values. Download the hourly ones.")
    patterns = {"latitude": "Latitude", "longitude": "Longitude", "altitude": "Elevation.*="}
    stated = {key: re.search(text + _NUMBER, header, re.I) for key, text in patterns.items()}
    site = {key: float(found[1]) for key, found in stated.items() if found}
    clock = re.search(r" in (LST|UTC)\b", header) or re.search(r"_(LST|UTC)\b", file.path.name)
    offset = None
    if clock:
        offset = 0 if clock[1] == "UTC" else math.floor(site["longitude"] / 15 + 0.5) * HOUR
    return Definition(
        columns={name: _meaning(name, header) for name in table if name not in _ROLES},
        roles=_ROLES,
        table=as_table(table),
        site=site | ({"utc_offset": offset / HOUR} if offset else {}),
        offset=offset,
        stamp="start",
        gaps={"": (-999,)},
    )


NASA_POWER = Format(
    "nasa-power",
    "NASA POWER hourly CSV",
    r"-BEGIN HEADER-\W*NASA/POWER",
    _define,
    clock="UTC or local solar time, as the header says",
    stamps="start",
    source="power.larc.nasa.gov/docs/services/api/temporal/hourly",
)
