"""The Met Office's MIDAS Open: mean wind, hourly weather and radiation, in BADC-CSV."""

import pandas as pd

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Flags, Format, to_numbers
from windres.io.stations.tables.cells import as_table
from windres.recognize.headers import Meaning

_COLUMNS = {
    **dict.fromkeys(["mean_wind_speed", "wind_speed"], Meaning(SPEED, None, "knots")),
    **dict.fromkeys(["mean_wind_dir", "wind_direction"], Meaning(DIRECTION, None, "degree")),
    "air_temperature": Meaning(TEMPERATURE, None, "degC"),
    "stn_pres": Meaning(PRESSURE, None, "hPa"),
    "glbl_irad_amt": Meaning(GHI, None, "kJ/m2"),
}
_ROLES = {"ob_end_time": "time", "ob_time": "time", "src_id": "station"}
_KNOT = 1852 / 3600


def _define(file: File) -> Definition:
    """A flag has the digits MESQL, without leading zeros.

    The status S is 1 for a suspect value and 4 for an unreliable estimate. It is 2, 3 or 5, or E is
    above 0, for another estimate or a correction.
    """
    about = ["ob_hour_count", "version_num", "wind_speed_unit_id"]
    suspect, estimated = r"\d*[14]\d\d", r"\d?[1-9]\d{3}|\d*[235]\d\d"
    flags = {name: Flags(f"{name}_q", suspect, estimated) for name in _COLUMNS}
    frame = file.frame([*_ROLES, *_COLUMNS, *about, *(f.column for f in flags.values())])
    count = len(frame)
    if {"glbl_irad_amt", "glbl_irad_amt_q"} <= set(frame):
        # A zero around dawn is right although flagged, and screening finds a dead pyranometer.
        frame.loc[to_numbers(frame.glbl_irad_amt) == 0, "glbl_irad_amt_q"] = ""
    if "ob_hour_count" in frame and (frame.ob_hour_count == "1").any():
        frame = frame[frame.ob_hour_count == "1"]
    if "version_num" in frame:  # 1 is the checked version of a record, and 0 the original
        time = frame[next(name for name in _ROLES if name in frame)]
        checked = frame.version_num == "1"
        frame = frame[checked | ~time.isin(time[checked])]
    if {"wind_speed", "wind_speed_unit_id"} <= set(frame):
        metric = frame.wind_speed_unit_id.isin(["0", "1"])
        speed = to_numbers(frame.wind_speed)
        frame = frame.assign(wind_speed=speed.mask(metric, speed / _KNOT))
    stated = {row[0]: row[2:] for row in file.table.above if row[1:2] == ["G"]}
    place = [*stated.get("location", ["", ""])[:2], *stated.get("height", [""])[:1]]
    numbers = to_numbers(pd.Series(place))
    left = f"left out {count - len(frame):,} daily totals and unchecked versions of records"
    return Definition(
        _COLUMNS,
        _ROLES,
        as_table(frame, [line for line in file.table.warnings if "end data" not in line]),
        site=dict(zip(("latitude", "longitude", "altitude"), map(float, numbers), strict=False)),
        offset=0,
        stamp="end" if "ob_end_time" in frame else None,
        usual_height=10,
        flags=flags,
        notes=(left,) * (len(frame) < count),
    )


MIDAS = Format(
    "midas",
    "Met Office MIDAS Open",
    lambda file: file.has("src_id") and (file.has("ob_end_time") or file.has("ob_time")),
    _define,
    clock="UTC",
    stamps="end; weather reports as written",
    source="the header of each file, and CEDA's pages on the MIDAS tables and their flags",
)
