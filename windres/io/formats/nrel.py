"""NREL's tables: the WIND Toolkit, the NSRDB and the stations of MIDC."""

import re
from dataclasses import replace

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.formats._solar import typical_year
from windres.io.stations.definition import Definition, File, Flags, Format
from windres.io.stations.tables.titles import pairs_above, stated_above
from windres.maths.timeaxis import HOUR
from windres.recognize.headers import Meaning, recognize

_FIELDS = {name: name.lower() for name in ("Year", "Month", "Day", "Hour", "Minute")}
_ZONES = {"EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}
# Tilted planes, other wavebands, and what is not measured.
_NOT_GHI = re.compile(
    r"(?i)\d\d?-[nsew]|normal|tilt|rg\d|uv|photo|extra|accum|par\b|calc|quantum|sd"
)


def _located(file: File, stamps: str, site: str) -> Definition:
    """``stamps`` and ``site`` are the keys of the two time zones in the titles."""
    header, stated = dict(pairs_above(file.table)), stated_above(file.table)
    hours = float(header.get(stamps, "0").replace(",", "."))
    local = {"utc_offset": float(header.get(site, str(hours)).replace(",", "."))}
    return Definition(roles=_FIELDS, site=dict(stated.site) | local, offset=hours * HOUR)


def _toolkit(file: File) -> Definition:
    """The names are plain. Pressure aloft is no surface pressure."""
    columns = {name: recognize(name) for name in file.names}
    aloft = [name for name, m in columns.items() if m.quantity == PRESSURE and (m.height or 0) > 10]
    return replace(
        _located(file, "data timezone", "site timezone"),
        columns=columns | dict.fromkeys(aloft, Meaning(reason="not at the surface")),
    )


def _nsrdb(file: File) -> Definition:
    """Values hold at their stamps. The wind and the air are MERRA-2's, at 2 m."""
    return replace(
        _located(file, "time zone", "local time zone"),
        columns={
            "GHI": Meaning(GHI, None, "W/m2"),
            **dict.fromkeys(["Wind Speed", "Wspd"], Meaning(SPEED, None, "m/s")),
            **dict.fromkeys(["Wind Direction", "Wdir"], Meaning(DIRECTION, None, "degree")),
            **dict.fromkeys(["Temperature", "Tdry"], Meaning(TEMPERATURE, None, "degC")),
            **dict.fromkeys(["Pressure", "Pres"], Meaning(PRESSURE, None, "hPa")),
        },
        usual_height=2 if "\nnsrdb" in file.titles else 10,
        flags={"GHI": Flags("Fill Flag", filled=r"[1-9].*")},
        warnings=typical_year(file.frame(["Year"]).Year),
    )


def _midc(file: File) -> Definition:
    """The column of the clock is named after its zone."""
    zone = next(filter(file.has, _ZONES))
    columns = {name: recognize(name) for name in file.names}
    for name, meaning in columns.items():
        if re.fullmatch(r"Global .*\[W/m\^2\]", name) and not _NOT_GHI.search(name):
            columns[name] = Meaning(GHI, None, "W/m2", sensor=name)
        elif meaning.quantity == GHI:
            columns[name] = Meaning(reason="another quantity")
    dates = {"Year": "year", "DOY": "doy", "DATE (MM/DD/YYYY)": "date"}
    return Definition(
        columns,
        {**dates, zone: "hhmm"},
        offset=_ZONES[zone] * HOUR,
        gaps={"": (-7999, -9999, -99999)},
    )


TOOLKIT = Format(
    "wind-toolkit",
    "NREL WIND Toolkit",
    lambda file: file.titles.startswith("siteid") and file.has("Year", "Month", "Day", "Hour"),
    _toolkit,
    clock="from the titles, else UTC",
    stamps="as written",
    source="the first line of a download",
)
NSRDB = Format(
    "nsrdb",
    "NREL NSRDB",
    lambda file: "source location id" in file.titles and file.has("Year", "Month", "Day", "Hour"),
    _nsrdb,
    clock="from the titles",
    stamps="as written",
    source="the titles of PSM 3 and PSM 4 files, and pvlib.iotools.read_nsrdb_psm4",
)
MIDC = Format(
    "midc",
    "NREL MIDC",
    lambda file: (
        any(map(file.has, _ZONES)) and (file.has("Year", "DOY") or file.has("DATE (MM/DD/YYYY)"))
    ),
    _midc,
    clock="the zone that names the time column",
    stamps="as written",
    source="pvlib.iotools.read_midc",
)
