"""CSV from Open-Meteo's APIs."""

import io
import re

import pandas as pd

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format
from windres.io.stations.tables.cells import as_table
from windres.maths.timeaxis import HOUR
from windres.recognize.headers import Meaning

_NAMES = {
    SPEED: r"wind_?speed_(\d+)m",
    DIRECTION: r"wind_?direction_(\d+)m",
    TEMPERATURE: r"temperature_(2)m",
    PRESSURE: r"surface_pressure()",
    GHI: r"shortwave_radiation()",
}
# Any other ending names the weather model.
_ENDING = r"(?!\w*_(?:max|min|mean|sum|dominant|spread|member|previous|clear))\w* \((.*)\)"
_ID = "location_id"


def _meaning(name: str) -> Meaning:
    for quantity, pattern in _NAMES.items():
        if found := re.fullmatch(pattern + _ENDING, name):
            return Meaning(quantity, float(found[1] or 0) or None, found[2].replace("mp/h", "mph"))
    return Meaning()


def _define(file: File) -> Definition:
    """Radiation is the mean before its stamp, and one offset holds all year, even in summer."""
    blocks = re.split(r"\n[ ,]*\n", file.stream().read().strip())
    places, *tables = (pd.read_csv(io.StringIO(block)) for block in blocks)
    series = [t for t in tables if "time" in t and any(_meaning(name).quantity for name in t)]
    if not series:
        raise WindresError("has no hourly wind, temperature, pressure or radiation. Ask for those.")
    table = max(series, key=len)
    table = table.merge(places, on=_ID) if _ID in places else table.merge(places, "cross")
    if table["time"].dtype.kind in "iuf":  # Unix time is UTC whatever the zone
        table["time"] = pd.to_datetime(table["time"], unit="s")
    else:
        offsets = pd.to_timedelta(table["utc_offset_seconds"], "s")
        table["time"] = pd.to_datetime(table["time"], format="ISO8601") - offsets
    columns = {name: _meaning(name) for name in table if _meaning(name).quantity}
    means = [name for name in columns if columns[name].quantity == GHI and "_instant" not in name]
    if means:
        columns = {name: meaning for name, meaning in columns.items() if "_instant" not in name}
    table["utc_offset"] = table["utc_offset_seconds"] / HOUR
    roles = {name: name for name in ("time", "latitude", "longitude", "utc_offset")}
    return Definition(
        columns=columns,
        roles=roles | {"elevation": "altitude", _ID: "station"},
        table=as_table(
            table.drop(columns=["utc_offset_seconds", "timezone", "timezone_abbreviation"])
        ),
        offset=0,
        stamp="start",
        stamps=dict.fromkeys(means, "end"),
    )


OPEN_METEO = Format(
    "open-meteo",
    "Open-Meteo CSV",
    rf"({_ID},)?latitude,longitude,elevation,utc_offset_seconds,",
    _define,
    clock="utc_offset_seconds",
    stamps="instant; end for radiation",
    source="Open-Meteo's issues 959 (radiation) and 1255 (one offset for the whole series)",
)
