"""Text series from Vortex."""

import io
import re

import pandas as pd

from windres.data.variables import DIRECTION, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format
from windres.io.stations.tables.cells import as_table
from windres.maths.timeaxis import HOUR
from windres.recognize.headers import Meaning

_SITE = {"latitude": "Lat", "longitude": "Lon", "utc_offset": "Timezone"}
_SITE["altitude"] = r"(?:ASL|Terrain)-Height[^=]*"


def _stated(key: str, file: File) -> float | None:
    found = re.search(rf"{key}=\s*([-+]?\d+(?:\.\d+)?)", file.head.partition("\n")[0])
    return float(found[1]) if found else None


def _define(file: File) -> Definition:
    """The first line gives the position, the height of all columns and the clock."""
    text = file.stream().read()
    records = io.StringIO(text[text.index("YYYYMMDD") :])
    table = pd.read_csv(records, sep=r"\s+", dtype={"YYYYMMDD": str, "HHMM": str})
    stamps = table.pop("YYYYMMDD") + table.pop("HHMM").str.zfill(4)
    table.insert(0, "time", pd.to_datetime(stamps, format="%Y%m%d%H%M"))
    site = {name: n for name, key in _SITE.items() if (n := _stated(key, file)) is not None}
    height = _stated("Hub-Height", file)
    return Definition(
        columns={
            "M(m/s)": Meaning(SPEED, height, "m/s"),
            "SD(m/s)": Meaning(SPEED, height, "m/s", std=True),
            "D(deg)": Meaning(DIRECTION, height, "degree"),
            "DSD(deg)": Meaning(DIRECTION, height, "degree", std=True),
            "T(C)": Meaning(TEMPERATURE, height, "degC"),
            "PRE(hPa)": Meaning(PRESSURE, height, "hPa"),
        },
        roles={"time": "time"},
        table=as_table(table),
        site=site,
        offset=site["utc_offset"] * HOUR if "utc_offset" in site else None,
    )


VORTEX = Format(
    "vortex",
    "Vortex text series",
    r"Lat=.*Lon=.*Hub-Height=",
    _define,
    clock="Timezone in the first line",
    stamps="start (assumed)",
    source="the examples of VortexFDC/pywind",
)
