"""Irradiance from satellites: the CAMS Radiation Service and PVGIS."""

import re

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.formats._solar import place_in, typical_year, with_time
from windres.io.stations.definition import Definition, File, Flags, Format, to_numbers
from windres.io.stations.tables.cells import as_table
from windres.io.stations.tables.titles import stated_above
from windres.recognize.headers import Meaning

_CAMS_NAMES = "\n# Observation period;"
_PVGIS = {
    "G(h)": Meaning(GHI, None, "W/m2"),
    "T2m": Meaning(TEMPERATURE, 2.0, "degC"),
    "WS10m": Meaning(SPEED, 10.0, "m/s"),
    "WD10m": Meaning(DIRECTION, 10.0, "degree"),
    "SP": Meaning(PRESSURE, None, "Pa"),
}
_IN_THE_PLANE = (["G(i)"], ["Gb(i)", "Gd(i)", "Gr(i)"])


def _cams(file: File) -> Definition:
    """pvlib turns each interval's Wh/m² into W/m². Reliability is the share that was observed."""
    from pvlib.iotools import read_cams

    if _CAMS_NAMES not in file.head:  # pvlib would look for this line for ever
        raise ValueError("no line names the columns")
    if re.search(r"Time reference: *True solar", file.head, re.I):
        raise WindresError("is in true solar time. Download it again in universal time.")
    frame, metadata = read_cams(file.stream(), label="left", map_variables=False)
    return Definition(
        {"GHI": Meaning(GHI, None, "W/m2")},
        {"time": "time"},
        as_table(with_time(frame)),
        site=place_in(metadata),
        offset=0,
        stamp="start",
        flags={"GHI": Flags("Reliability", filled=r"0(\.[0-4]\d*)?")},
    )


def _pvgis(file: File) -> Definition:
    """The irradiance of an hourly series is GHI only on a fixed plane with no slope."""
    if file.head.lstrip().startswith("{"):
        from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

        read = read_pvgis_tmy if b'"tmy_hourly"' in file.data else read_pvgis_hourly
        frame, metadata = read(file.stream(), pvgis_format="json", map_variables=False)
        frame, inputs = with_time(frame), metadata["inputs"]
        site, years = place_in(inputs["location"]), frame.time.dt.year
        level = (
            inputs.get("mounting_system", {}).get("fixed", {}).get("slope", {}).get("value") == 0
        )
    else:
        frame = file.frame(file.names).rename(columns={"time(UTC)": "time"})
        site, years = dict(stated_above(file.table).site), frame.time.str[:4]
        level = bool(re.search(r"^slope: 0 deg", file.titles, re.M)) and "axis" not in file.titles
    for names in _IN_THE_PLANE if level else ():
        if set(names) <= set(frame):
            parts = frame[names].apply(to_numbers)
            frame["G(h)"] = parts.sum(axis=1, skipna=False)
    tilted = {name: Meaning(reason="on a tilted plane") for own in _IN_THE_PLANE for name in own}
    return Definition(
        _PVGIS | ({} if level else tilted),
        {"time": "time"},
        as_table(frame),
        site=site,
        offset=0,
        flags={"G(h)": Flags("Int", filled="1")},
        warnings=typical_year(years),
    )


CAMS = Format(
    "cams",
    "CAMS Radiation Service",
    rf"(?s)#.*{_CAMS_NAMES}",
    _cams,
    clock="UTC",
    stamps="start",
    source="the header of each file; pvlib.iotools.read_cams parses it",
)
PVGIS = Format(
    "pvgis",
    "PVGIS hourly series and typical year",
    r'"?Latitude \(decimal degrees\):|\s*\{\s*"inputs":\s*\{\s*"location"',
    _pvgis,
    clock="UTC",
    stamps="as written",
    source="the legend of each file; pvlib.iotools parses the JSON form",
)
