"""NOAA's Integrated Surface Database in its three forms, its successor GHCNh, and the LCD."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from windres.data.variables import DIRECTION, PRESSURE, SPEED, TEMPERATURE
from windres.io.formats._airports import HOURLY, routine_first, times_in
from windres.io.stations.definition import Definition, File, Flags, Format, to_numbers
from windres.io.stations.tables.cells import as_table
from windres.recognize.headers import Meaning

_SOURCE = "NCEI's format document of the Integrated Surface Data"
_FIXED = r"\s*\d{4}[0-9A-Z]{6}\d{5}(18|19|20)\d{10}.[-+]\d{5}[-+]\d{6}"
_PLACE = {"LATITUDE": "latitude", "LONGITUDE": "longitude", "ELEVATION": "altitude"}
_ROLES = {"STATION": "station", "DATE": "time", **_PLACE}
_SUMMARIES = r"SO[DM]"
_SPECIALS = r"FM-?16|SAOSP"
# Suspect or erroneous; and edited, inserted or computed at NCEI.
_FAILED, _REPLACED = "[2367]", "[UPIR]"
# In GHCNh these sources have codes of their own: 4 is calculated and 5 removed; 1 is an issue.
_OWN_CODES = {"22[0-3]|34[78]": {"4": "R", "5": "3"}, "345": {"1": "2"}}


def _from_fixed_width(file: File) -> tuple[pd.DataFrame, list[str]]:
    """In the columns of the CSV form. The mandatory section ends at character 105."""
    every = pd.Series([line.strip() for line in file.stream() if line.strip()], dtype=object)
    lines = every[every.str.match(_FIXED) & (every.str.len() >= 105)]
    if lines.empty:
        raise ValueError("no line is a record")

    def fields(*edges: int) -> pd.Series:
        pieces = [lines.str[start:end] for start, end in pairwise(edges)]
        return pieces[0].str.cat(pieces[1:], sep=",")

    def scaled(start: int, end: int, divisor: int) -> pd.Series:
        text = lines.str[start:end]
        return pd.to_numeric(text.mask(text.str.fullmatch(r"\+9+")), errors="coerce") / divisor

    additional = lines.str[105:].str.replace(r"(REM|EQD|QNN).*", "", regex=True)
    pressure = additional.str.extract(r"MA1\d{5}.(\d{5})(.)").fillna("")
    frame = {
        "STATION": lines.str[4:15],
        "DATE": lines.str[15:27],
        "LATITUDE": scaled(28, 34, 1000),
        "LONGITUDE": scaled(34, 41, 1000),
        "REPORT_TYPE": lines.str[41:46],
        "ELEVATION": scaled(46, 51, 1),
        "WND": fields(60, 63, 64, 65, 69, 70),
        "TMP": fields(87, 92, 93),
        "MA1": ",," + pressure[0] + "," + pressure[1],
    }
    lost = len(every) - len(lines)
    return pd.DataFrame(frame), [f"skipped {lost:,} cut-off or malformed line(s)"] * bool(lost)


def _with_borrowed(
    frame: pd.DataFrame, names: list[str], kept: np.ndarray, time: pd.Series, station: pd.Series
) -> pd.DataFrame:
    """A report with no pressure takes that of one left out within half an hour, and its flag.

    Often only the synoptic reports have the pressure at the station, and it changes slowly.
    """
    own = frame.filter(names).assign(time=time, station=station)
    known = to_numbers(frame[names[0]]) < 99999
    takers, givers = (
        own[rows & time.notna()].sort_values("time") for rows in (~known & kept, known & ~kept)
    )
    if takers.empty or givers.empty:
        return frame
    near = pd.merge_asof(
        takers[["time", "station"]],
        givers,
        on="time",
        by="station",
        direction="nearest",
        tolerance=pd.Timedelta(minutes=30),
    ).set_index(takers.index)
    frame = frame.copy()
    frame.update(near.filter(names))
    return frame


def _reports(
    file: File,
    frame: pd.DataFrame,
    kind: pd.Series,
    columns: dict[str, Meaning],
    flags: dict[str, Flags],
    warnings: list[str],
) -> Definition:
    """``kind`` is the type of each report."""
    reports = ~kind.str.match(_SUMMARIES)
    frame, special = frame[reports], kind[reports].str.match(_SPECIALS)
    station = frame.get("STATION", pd.Series("", frame.index))
    time = times_in(frame.DATE, file.options.date_order)
    kept, step, said = routine_first(time, station, special, file.options.input_format)
    uneven = (
        "its routine reports are unevenly spaced, so many intervals are empty; for a regular "
        f"series add --input-format {HOURLY}"
    )
    for name in (n for n in columns if columns[n].quantity == PRESSURE and n in frame):
        frame = _with_borrowed(frame, [name, flags[name].column], kept, time, station)
    return Definition(
        columns,
        _ROLES,
        as_table(frame[kept]),
        offset=0,
        step=step,
        usual_height=10,
        gaps={DIRECTION: (999,), "WND": (9999,), "TMP": (9999,), "MA1": (99999,)},
        flags=flags,
        warnings=(*warnings, *said, *[uneven] * bool(step)),
    )


def _isd(file: File) -> Definition:
    """A field holds its value in tenths, and then a quality code. Calms may have no speed."""
    if re.match(_FIXED, file.head):
        frame, warnings = _from_fixed_width(file)
    else:
        frame, warnings = (
            file.frame([*_ROLES, "REPORT_TYPE", "WND", "TMP", "MA1"]),
            file.table.warnings,
        )

    def split(name: str) -> pd.DataFrame:
        texts = frame.get(name, pd.Series("", frame.index))
        return (texts + ",,,,").str.split(",", expand=True)

    wind, air, pressure = map(split, ("WND", "TMP", "MA1"))
    fields = {
        "WND": (wind[3].mask((wind[2] == "C") & (wind[3] == "9999"), "0"), wind[4]),
        "WND direction": (wind[0], wind[1]),
        "TMP": (air[0], air[1]),
        "MA1": (pressure[2], pressure[3]),
    }
    for name, (values, quality) in fields.items():
        frame[name], frame[f"{name} quality"] = values.str.lstrip("+"), quality
    columns = {
        "WND": Meaning(SPEED, None, "0.1 m/s"),
        "WND direction": Meaning(DIRECTION, None, "degree"),
        "TMP": Meaning(TEMPERATURE, None, "0.1 degC"),
        "MA1": Meaning(PRESSURE, None, "0.1 hPa"),
    }
    flags = {name: Flags(f"{name} quality", _FAILED, _REPLACED) for name in columns}
    kind = frame.get("REPORT_TYPE", pd.Series("", frame.index))
    return _reports(file, frame, kind, columns, flags, warnings)


def _ghcnh(file: File) -> Definition:
    """A quality code is one of ISD's, or its source's, or letters for the tests that failed."""
    columns = {
        "wind_speed": Meaning(SPEED, None, "m/s"),
        "wind_direction": Meaning(DIRECTION, None, "degree"),
        "temperature": Meaning(TEMPERATURE, None, "degC"),
        "station_level_pressure": Meaning(PRESSURE, None, "hPa"),
    }
    fields = ["Year", "Month", "Day", "Hour", "Minute"]
    ends = ("", "_Quality_Code", "_Report_Type", "_Source_Code")
    beside = [name + end for name in columns for end in ends]
    frame = file.frame([*_ROLES, "Station_ID", *fields, *beside])
    frame = frame.rename(columns={} if "STATION" in frame else {"Station_ID": "STATION"})
    if "DATE" not in frame:
        frame["DATE"] = pd.to_datetime(frame[fields].apply(to_numbers), errors="coerce")
    for name in columns:
        quality, source = f"{name}_Quality_Code", f"{name}_Source_Code"
        for sources, as_in_isd in _OWN_CODES.items() if {quality, source} <= set(frame) else ():
            theirs = frame[source].str.fullmatch(sources)
            frame[quality] = frame[quality].mask(theirs, frame[quality].replace(as_in_isd))
    failed = f"{_FAILED}|(?![AUPIMRC]$)[A-Za-z]+"
    flags = {name: Flags(f"{name}_Quality_Code", failed, _REPLACED) for name in columns}
    frame = frame[(frame[[name for name in columns if name in frame]] != "").any(axis=1)]
    kind = frame.get("wind_speed_Report_Type", pd.Series("", frame.index))
    return _reports(file, frame, kind, columns, flags, file.table.warnings)


def _lcd(file: File) -> Definition:
    """No unit is stated. Version 1 is in mph, °F and inHg, and version 2 is metric.

    The pressures show which it is, or else the station: version 2 has letters in its id.
    An s after a value marks it as suspect. Stamps are in local standard time.
    """
    quantities = {
        "HourlyWindSpeed": (SPEED, "m/s", "mph"),
        "HourlyWindDirection": (DIRECTION, "degree", "degree"),
        "HourlyDryBulbTemperature": (TEMPERATURE, "degC", "degF"),
        "HourlyStationPressure": (PRESSURE, "hPa", "inHg"),
    }
    pressures = ["HourlyStationPressure", "HourlyAltimeterSetting", "HourlySeaLevelPressure"]
    frame = file.frame([*_ROLES, "REPORT_TYPE", *quantities, *pressures])
    medians = [to_numbers(frame[name]).dropna() for name in pressures if name in frame]
    level = next((own.median() for own in medians if own.size), None)
    if level is None and "STATION" not in frame:
        raise ValueError("neither a pressure nor the station shows its units")
    metric = frame.STATION.str.match("[A-Z]{2}").all() if level is None else level > 100
    for name in quantities.keys() & set(frame):
        frame[f"{name} flag"] = frame[name].str[-1:]
        frame[name] = frame[name].str.rstrip("s").replace({"VRB": "", "*": ""})
    columns = {n: Meaning(q, None, si if metric else us) for n, (q, si, us) in quantities.items()}
    flags = {name: Flags(f"{name} flag", "s") for name in columns}
    kind = frame.get("REPORT_TYPE", pd.Series("", frame.index))
    return replace(_reports(file, frame, kind, columns, flags, file.table.warnings), offset=None)


def _lite(file: File) -> Definition:
    """Column 7 is the pressure at sea level. Files are named USAF-WBAN-year."""
    named = re.match(r"([0-9A-Z]\d{5})-(\d{5})-\d{4}", file.path.name)
    return Definition(
        {
            "5": Meaning(TEMPERATURE, None, "0.1 degC"),
            "8": Meaning(DIRECTION, None, "degree"),
            "9": Meaning(SPEED, None, "0.1 m/s"),
        },
        {"1": "year", "2": "month", "3": "day", "4": "hour"},
        station=named[1] + named[2] if named else None,
        offset=0,
        usual_height=10,
        gaps={"": (-9999,)},
    )


def _is_ghcnh(file: File) -> bool:
    return file.has("wind_speed_Quality_Code") or file.has("temperature_Quality_Code")


def _is_lcd(file: File) -> bool:
    return file.has("DATE", "HourlyWindSpeed", "HourlyDryBulbTemperature")


def _any_reports(file: File) -> Definition:
    if re.match(_FIXED, file.head):
        return _isd(file)
    return (_ghcnh if _is_ghcnh(file) else _lcd if _is_lcd(file) else _isd)(file)


def _is_csv(file: File) -> bool:
    cells = (cell for row in file.table.sample for cell in row)
    packed = any(re.fullmatch(r"\d{3},.,.,\d{4},.|[-+]\d{4},.", cell) for cell in cells)
    return packed and (file.has("WND") or file.has("TMP"))


ISD = Format("isd", "NOAA ISD, fixed width", _FIXED, _isd, "UTC", "the report's time", _SOURCE)
GLOBAL_HOURLY = Format(
    "isd-csv",
    "NOAA ISD, global-hourly CSV",
    lambda file: file.has("DATE") and _is_csv(file),
    _isd,
    clock="UTC",
    stamps="the report's time",
    source=_SOURCE,
)
LITE = Format(
    "isd-lite",
    "NOAA ISD-Lite",
    r"\s*(19|20)\d\d [01]\d [0-3]\d [0-2]\d([ \d-]{5}\d){8} *(\n|$)",
    _lite,
    clock="UTC",
    stamps="the report's hour",
    source="a file of station 725300, and the twelve fields of NCEI's layout",
)
GHCNH = Format(
    "ghcnh",
    "NOAA GHCNh",
    _is_ghcnh,
    _ghcnh,
    clock="UTC",
    stamps="the report's time",
    source="table 3 of NCEI's GHCNh documentation, as the wetterdienst package quotes it",
)
LCD = Format(
    "lcd",
    "NOAA Local Climatological Data",
    _is_lcd,
    _lcd,
    clock="local standard time: give --utc-offset",
    stamps="the report's time",
    source="the columns of NCEI's files; the units of the two versions are not confirmed",
)
ONE_AN_HOUR = Format(
    HOURLY,
    "NOAA reports, one an hour",
    None,
    _any_reports,
    clock="as the file's own format",
    stamps="the report's time",
    source=_SOURCE,
)
