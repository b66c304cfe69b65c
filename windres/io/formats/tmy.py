"""Weather files for simulation: EnergyPlus's EPW, NREL's TMY3, and SolarAnywhere."""

from dataclasses import replace

import pandas as pd

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE, WIND
from windres.io.formats._solar import place_in, typical_year, with_time
from windres.io.stations.definition import Definition, File, Flags, Format
from windres.io.stations.tables.cells import as_table, is_number
from windres.io.stations.tables.titles import stamp_in
from windres.maths.timeaxis import HOUR
from windres.recognize.headers import Meaning, recognize

# Source flags for values that were interpolated (B, C) or modelled (E).
_MADE = "[BCE]"
# An EPW's sixth flag is GHI's: modelled from observed clouds (E, G) or from interpolated ones.
_FROM_CLOUDS, _FROM_NO_OBSERVATION = ".{10}[EG].*", ".{10}[FH].*"


def _epw(file: File) -> Definition:
    """Hour 1 ends at 01:00. One field holds two characters of flags for each quantity in turn."""
    from pvlib.iotools import read_epw

    frame, metadata = read_epw(file.stream())
    frame = with_time(frame)
    parted = frame.time.duplicated().mean() > 0.4  # several records an hour, told by their minute
    frame["time"] += pd.to_timedelta(frame.minute.to_numpy() if parted else 60, "min")
    fields = {
        "temp_air": (Meaning(TEMPERATURE, None, "degC"), 99.9, 0),
        "atmospheric_pressure": (Meaning(PRESSURE, None, "Pa"), 999999, 3),
        "wind_direction": (Meaning(DIRECTION, None, "degree"), 999, 12),
        "wind_speed": (Meaning(SPEED, None, "m/s"), 999, 13),
    }
    made = {name: f".{{{2 * own[2]}}}{_MADE}.*" for name, own in fields.items()}
    made["ghi"] = _FROM_NO_OBSERVATION
    modelled = int(frame.data_source_unct.astype(str).str.fullmatch(_FROM_CLOUDS).sum())
    line = f"ghi: {modelled:,} value(s) are modelled from observed clouds, and are kept"
    return Definition(
        {name: own[0] for name, own in fields.items()} | {"ghi": Meaning(GHI, None, "W/m2")},
        {"time": "time"},
        as_table(frame, numbered=True),
        site=place_in(metadata),
        offset=metadata["TZ"] * HOUR,
        stamp="end",
        usual_height=10,
        gaps={name: (own[1],) for name, own in fields.items()} | {"ghi": (9999,)},
        flags={name: Flags("data_source_unct", filled=pattern) for name, pattern in made.items()},
        warnings=(*typical_year(frame.year), *[line] * bool(modelled)),
    )


def _first_line(file: File) -> tuple[dict[str, float], float]:
    """The site and the offset, from: id, name, state, zone, latitude, longitude, altitude."""
    cells = next(row[3:7] for row in file.table.above if sum(map(is_number, row[3:7])) == 4)
    numbers = (float(cell.replace(",", ".")) for cell in cells)
    site = dict(zip(("utc_offset", "latitude", "longitude", "altitude"), numbers, strict=True))
    return site, site["utc_offset"] * HOUR


def _tmy3(file: File) -> Definition:
    site, offset = _first_line(file)
    weather = {
        "Dry-bulb (C)": Meaning(TEMPERATURE, None, "degC"),
        "Pressure (mbar)": Meaning(PRESSURE, None, "hPa"),
        "Wdir (degrees)": Meaning(DIRECTION, None, "degree"),
        "Wspd (m/s)": Meaning(SPEED, None, "m/s"),
    }
    date = "Date (MM/DD/YYYY)"
    return Definition(
        weather | {"GHI (W/m^2)": Meaning(GHI, None, "W/m2")},
        {date: "date", "Time (HH:MM)": "time"},
        site=site,
        offset=offset,
        stamp=stamp_in(file.titles) or "end",
        usual_height=10,
        gaps={"": (-9900, -999)},
        flags={name: Flags(f"{name.split()[0]} source", filled=_MADE) for name in weather},
        warnings=typical_year(file.frame([date])[date].str[-4:]),
    )


def _solaranywhere(file: File) -> Definition:
    """An observation's type starts with F for a forecast, and ends in E for an estimate."""
    site, offset = _first_line(file)
    fields = {
        "Global Horizontal Irradiance (GHI) W/m2": (Meaning(GHI, None, "W/m2"), "Irradiance"),
        "AmbientTemperature (deg C)": (Meaning(TEMPERATURE, 2.0, "degC"), "AmbientTemperature"),
    }
    for name in file.names:  # the wind at 10 m may have no height in its name
        if (wind := recognize(name)).quantity in WIND:
            kind = "WindSpeed" if wind.quantity == SPEED else "WindDirection"
            fields[name] = replace(wind, height=wind.height or 10.0), kind
    time = "ObservationTime(LST)"
    return Definition(
        {name: meaning for name, (meaning, _) in fields.items()},
        {time: "time"},
        site=site,
        offset=offset,
        stamp=stamp_in(file.titles) or "end",
        date_order="mdy",
        gaps={"": (-999,)},
        flags={n: Flags(f"{k}ObservationType", filled="F.*|.*E") for n, (_, k) in fields.items()},
        warnings=typical_year(file.frame([time])[time].str.extract(r"(\d{4})")[0]),
    )


EPW = Format(
    "epw",
    "EnergyPlus EPW",
    r"LOCATION(,[^,\n]*){9}.*\nDESIGN CONDITIONS",
    _epw,
    clock="from the first line",
    stamps="end",
    source="the source flags in EnergyPlus's manual; pvlib.iotools.read_epw parses it",
)
TMY3 = Format(
    "tmy3",
    "NREL TMY3",
    lambda file: bool(file.titles) and file.has("Date (MM/DD/YYYY)", "Time (HH:MM)", "GHI source"),
    _tmy3,
    clock="from the first line",
    stamps="end",
    source="pvlib.iotools.read_tmy3",
)
SOLARANYWHERE = Format(
    "solaranywhere",
    "SolarAnywhere",
    lambda file: bool(file.titles) and file.has("ObservationTime(LST)"),
    _solaranywhere,
    clock="from the first line",
    stamps="as the first line says",
    source="SolarAnywhere's page on its file formats, and pvlib.iotools.read_solaranywhere",
)
