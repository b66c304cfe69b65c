"""NOAA's Global Summary of the Day, as CSV or in the older .op form."""

import pandas as pd

from windres.data.variables import PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format, to_numbers
from windres.io.stations.tables.cells import as_table
from windres.recognize.headers import Meaning

_OP = "STN--- WBAN"
_ROLES = {"STATION": "station", "DATE": "date", "LATITUDE": "latitude"}
_ROLES |= {"LONGITUDE": "longitude", "ELEVATION": "altitude"}


def _matches(file: File) -> bool:
    own = sum(map(file.has, ("WDSP", "MXSPD", "FRSHTT", "STP_ATTRIBUTES", "TEMP_ATTRIBUTES")))
    return file.head.lstrip().startswith(_OP) or (file.has("DATE") and own > 1)


def _define(file: File) -> Definition:
    """The CSV form drops the thousands of STP, and marks its gaps by a count of 0."""
    warnings = []
    if file.head.lstrip().startswith(_OP):
        lines = [line.split() for line in file.stream() if line.strip() and _OP not in line]
        rows = [(w[0] + w[1], w[2], w[3], w[9], w[10], w[13]) for w in lines if len(w) > 14]
        frame = pd.DataFrame(
            rows, columns=["STATION", "DATE", "TEMP", "STP", "STP_ATTRIBUTES", "WDSP"]
        )
        warnings += [f"skipped {len(lines) - len(rows)} cut-off line(s)"] * (len(rows) < len(lines))
    else:
        frame = file.frame([*_ROLES, "TEMP", "STP", "STP_ATTRIBUTES", "WDSP"])
        warnings = file.table.warnings
    if "STP" in frame:
        pressure = to_numbers(frame.STP)
        counts = to_numbers(frame.get("STP_ATTRIBUTES", pressure - 999.9))
        frame["STP"] = pressure.where(pressure > 200, pressure + 1000).mask(counts == 0)
    return Definition(
        {
            "WDSP": Meaning(SPEED, None, "knots"),
            "TEMP": Meaning(TEMPERATURE, None, "degF"),
            "STP": Meaning(PRESSURE, None, "hPa"),
        },
        _ROLES,
        as_table(frame, warnings),
        offset=0,
        stamp="start",
        usual_height=10,
        gaps={"": (9999.9,), "WDSP": (999.9,)},
    )


GSOD = Format(
    "gsod",
    "NOAA GSOD",
    _matches,
    _define,
    clock="UTC",
    stamps="the day",
    source="NCEI's files in both forms, in knots and °F",
)
