"""The German Weather Service: station files of its Climate Data Center, and its POI reports."""

import io

import pandas as pd

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format, to_numbers
from windres.io.stations.tables.cells import as_table
from windres.recognize.headers import Meaning

# P is reduced to sea level, and TM5_10 is at 5 cm.
_COLUMNS = {
    **dict.fromkeys(["F", "FF", "FF_10", "FM"], Meaning(SPEED, None, "m/s")),
    **dict.fromkeys(["D", "DD", "DD_10"], Meaning(DIRECTION, None, "degree")),
    **dict.fromkeys(["TT_TU", "TT_10", "TT", "TT_STD", "TMK"], Meaning(TEMPERATURE, 2.0, "degC")),
    **dict.fromkeys(["P0", "PP_10", "P_STD", "PM"], Meaning(PRESSURE, None, "hPa")),
    **dict.fromkeys(["GS_10", "FG_LBERG", "FG_STRAHL"], Meaning(GHI, None, "J/cm2")),
}
_INSTRUMENTS = {SPEED: "Windgeschwindigkeit", DIRECTION: "Windrichtung"}


def _history(file: File, kind: str, station: str) -> list[dict[str, str]]:
    """The rows of the station's metadata files of one kind, oldest first; keys in lower case."""
    rows = []
    for data in file.beside(f"Metadaten_{kind}*{station.zfill(5)}.txt"):
        names, *lines = (
            [c.strip() for c in line.split(";")] for line in io.StringIO(data.decode("latin-1"))
        )
        keys = [name.lower() for name in names]
        rows += [dict(zip(keys, line, strict=False)) for line in lines if line[0].isdigit()]
    return sorted(rows, key=lambda row: row.get("von_datum", ""))


def _during(days: pd.Series, row: dict[str, str]) -> pd.Series:
    return (days >= row["von_datum"][:8]) & (days <= (row["bis_datum"][:8] or "9"))


def _heights(file: File, frame: pd.DataFrame, station: str) -> dict[str, Meaning]:
    """The columns. Where the wind was once at another height, those years get their own."""
    columns = {name: meaning for name, meaning in _COLUMNS.items() if name in frame}
    for name, meaning in list(columns.items()):
        if meaning.quantity not in _INSTRUMENTS or file.described.is_given(name):
            continue
        heights = pd.Series(float("nan"), frame.index)
        for row in _history(file, f"Geraete_{_INSTRUMENTS[meaning.quantity]}", station):
            if height := row.get("geberhoehe ueber grund [m]"):
                heights[frame.MESS_DATUM.str[:8] >= row["von_datum"][:8]] = float(height)
        values, heights = frame[name], heights.bfill()
        for height in heights.dropna().unique():
            own = name if height == heights.iloc[-1] else f"{name} at {height:g} m"
            frame[own] = values.where(heights == height, "")
            columns[own] = Meaning(meaning.quantity, float(height), meaning.unit)
    return columns


def _cdc(file: File) -> Definition:
    """Ten-minute stamps are in CET before 2000. The metadata says which hourly ones are."""
    frame = file.frame(["STATIONS_ID", "MESS_DATUM", *_COLUMNS])
    stamps = to_numbers(frame.MESS_DATUM.str.replace(":", "")).round().astype("Int64")
    frame["MESS_DATUM"] = stamps.astype(str).where(stamps.notna(), frame.MESS_DATUM)
    station, days = frame.STATIONS_ID.iloc[0], frame.MESS_DATUM.str[:8]
    digits, single = frame.MESS_DATUM.str.len().median(), frame.STATIONS_ID.nunique() == 1
    cet = (days < "2000") & any(name.endswith("_10") for name in frame)
    warnings = []
    for row in _history(file, "Parameter", station) if digits == 10 and single else ():
        if row.get("parameter") in frame and "in MEZ" in row.get("zusatz-info", ""):
            cet |= _during(days, row)
    if cet.any():
        frame["zone"] = cet.map({True: "+01:00", False: "UTC"})
        warnings.append(
            f"the stamps from {days[cet].min()} to {days[cet].max()} are in CET by DWD's "
            "account, and are moved to UTC; --ignore-offsets leaves them"
        )
    if digits == 10 and "F" in frame and not file.options.stamp:
        warnings.append("if each stamp names the hour that ends then, add --stamp end")
    places = _history(file, "Geographie", station) if single else []
    places = [row for row in places if _during(days, row).any()] or places[-1:]
    keys = {"latitude": "geogr.breite", "longitude": "geogr.laenge", "altitude": "stationshoehe"}
    if len({tuple(row.get(key) for key in keys.values()) for row in places}) > 1:
        moves = ", ".join(row["von_datum"] for row in places[1:])
        warnings.append(f"the station's position or altitude changed on {moves}; the last is used")
    site = {name: float(row[key]) for row in places for name, key in keys.items() if row.get(key)}
    columns = _heights(file, frame, station if single else "none")
    return Definition(
        columns or _COLUMNS,
        {"STATIONS_ID": "station", "MESS_DATUM": "time", "zone": "zone"},
        as_table(frame, file.table.warnings) if columns or file.described.given else None,
        site=site,
        offset=0,
        stamp="end" if digits == 12 else None,
        usual_height=10,
        gaps={"": (-999,), DIRECTION: (990,)},
        warnings=tuple(warnings),
    )


def _poi(file: File) -> Definition:
    """Names stand in English, then units after the station's number, then names in German."""
    rows = [line.split(";") for line in file.stream().read().splitlines() if line.strip()]
    frame = pd.DataFrame([row for row in rows[3:] if len(row) == len(rows[0])], columns=rows[0])
    units = dict(zip(rows[0], rows[1], strict=True))
    starts = {
        "mean_wind_speed": (SPEED, 10.0),
        "mean_wind_direction": (DIRECTION, 10.0),
        "dry_bulb_temperature": (TEMPERATURE, 2.0),
        "global_radiation_last_hour": (GHI, None),
    }
    lost = len(rows) - 3 - len(frame)
    return Definition(
        {n: Meaning(*own, units[n]) for n in units for s, own in starts.items() if n.startswith(s)},
        {rows[0][0]: "date", rows[0][1]: "time"},
        as_table(frame, [f"skipped {lost} cut-off line(s)"] * bool(lost)),
        station=rows[1][0].strip("_"),
        offset=0,
        stamps={"global_radiation_last_hour": "end"},
        date_order="dmy",
    )


CDC = Format(
    "dwd",
    "DWD Climate Data Center",
    lambda file: file.has("STATIONS_ID", "MESS_DATUM"),
    _cdc,
    clock="UTC; CET where DWD says so",
    stamps="end; hourly and daily as written",
    source="DWD's descriptions of the data sets, and the Metadaten files in each ZIP",
    metadata="Metadaten_*",
)
POI = Format(
    "dwd-poi",
    "DWD POI reports",
    "surface observations;Parameter description;",
    _poi,
    clock="UTC",
    stamps="the report's time",
    source="the names and units at the top of each file",
)
