"""Networks of radiometers: NOAA's SURFRAD and Climate Reference Network, and the BSRN."""

import io

import pandas as pd

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.formats._solar import place_in, with_time
from windres.io.stations.definition import Definition, File, Flags, Format
from windres.io.stations.tables.cells import as_table
from windres.recognize.headers import Meaning

_NOT_ZERO = r"[1-9]\d*"


def _whole_lines(lines: list[str], fields: int) -> tuple[io.StringIO, list[str]]:
    whole = [line for line in lines if len(line.split()) == fields]
    lost = sum(bool(line.strip()) for line in lines) - len(whole)
    return io.StringIO("\n".join(whole)), [f"skipped {lost} cut-off or malformed line(s)"] * bool(
        lost
    )


def _surfrad(file: File) -> Definition:
    """Every station is west of Greenwich, though files may write its longitude without a sign."""
    from pvlib.iotools.surfrad import SURFRAD_COLUMNS

    name, place, *lines = file.stream().read().splitlines()
    north, west, altitude = map(float, place.split()[:3])
    stream, warnings = _whole_lines(lines, len(SURFRAD_COLUMNS))
    columns = {
        "dw_solar": Meaning(GHI, None, "W/m2"),
        "temp": Meaning(TEMPERATURE, 10.0, "degC"),
        "windspd": Meaning(SPEED, 10.0, "m/s"),
        "winddir": Meaning(DIRECTION, 10.0, "degree"),
        "pressure": Meaning(PRESSURE, None, "hPa"),
    }
    return Definition(
        columns,
        {role: role for role in ("year", "month", "day", "hour", "minute")},
        as_table(pd.read_csv(stream, sep=r"\s+", names=SURFRAD_COLUMNS), warnings, numbered=True),
        station=name.strip(),
        site={"latitude": north, "longitude": -abs(west), "altitude": altitude},
        offset=0,
        stamp="end",
        gaps={"": (-9999.9,)},
        flags={name: Flags(f"{name}_flag", _NOT_ZERO) for name in columns},
    )


def _crn(file: File) -> Definition:
    from pvlib.iotools import read_crn

    stream, warnings = _whole_lines([line.strip() for line in file.stream()], 23)
    frame = with_time(read_crn(stream, map_variables=False))
    frame["WBANNO"] = frame.WBANNO.astype(str).str.zfill(5)
    local = pd.to_datetime(
        (frame.LST_DATE * 10_000 + frame.LST_TIME).astype(str), format="%Y%m%d%H%M"
    )
    return Definition(
        {
            "SOLAR_RADIATION": Meaning(GHI, None, "W/m2"),
            "AIR_TEMPERATURE": Meaning(TEMPERATURE, 1.5, "degC"),
            "WIND_1_5": Meaning(SPEED, 1.5, "m/s"),
        },
        {"WBANNO": "station", "time": "time", "LATITUDE": "latitude", "LONGITUDE": "longitude"},
        as_table(frame, warnings, numbered=True),
        site={"utc_offset": (local.iloc[0] - frame.time.iloc[0]) / pd.Timedelta(hours=1)},
        offset=0,
        stamp="end",
        step=300,
        flags={
            "SOLAR_RADIATION": Flags("SR_FLAG", _NOT_ZERO),
            "WIND_1_5": Flags("WIND_FLAG", _NOT_ZERO),
        },
    )


def _bsrn(file: File) -> Definition:
    from pvlib.iotools import read_bsrn

    frame, metadata = read_bsrn(file.stream())
    return Definition(
        {
            "ghi": Meaning(GHI, None, "W/m2"),
            "temp_air": Meaning(TEMPERATURE, None, "degC"),
            "pressure": Meaning(PRESSURE, None, "hPa"),
        },
        {"time": "time"},
        as_table(with_time(frame)),
        station=f"BSRN_{metadata['station identification number']}",
        site=place_in(metadata),
        offset=0,
        stamp="start",
    )


SURFRAD = Format(
    "surfrad",
    "NOAA SURFRAD",
    r".+\n *[\d.]+ +-?[\d.]+ +\d+( m)?( version \d+)? *\n *\d{4}( +\S+){47} *(\n|$)",
    _surfrad,
    clock="UTC",
    stamps="end",
    source="the README of SURFRAD's daily files, and the columns in pvlib.iotools.surfrad",
)
CRN = Format(
    "crn",
    "NOAA Climate Reference Network, 5 minutes",
    r"\s*\d{5}( \d{8} \d{4}){2}( +\S+){18} *(\n|$)",
    _crn,
    clock="UTC",
    stamps="end",
    source="pvlib.iotools.read_crn, which parses it",
)
BSRN = Format(
    "bsrn",
    "BSRN station-to-archive",
    r"\*[UC]0001",
    _bsrn,
    clock="UTC",
    stamps="start",
    source="pvlib.iotools.read_bsrn, which parses it",
)
