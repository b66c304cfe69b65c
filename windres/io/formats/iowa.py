"""Airport reports from the Iowa Environmental Mesonet's ASOS download."""

import pandas as pd

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, SPEED, TEMPERATURE
from windres.io.formats._airports import routine_first, times_in
from windres.io.stations.definition import Definition, File, Format
from windres.io.stations.tables.cells import as_table
from windres.recognize.headers import Meaning

_SPEEDS = {"sknt": "knots", "sped": "mph"}
_TEMPERATURES = {"tmpf": "degF", "tmpc": "degC"}
_ROLES = {"station": "station", "valid": "time"}
_ROLES |= {"lat": "latitude", "lon": "longitude", "elevation": "altitude"}


def _define(file: File) -> Definition:
    """The download is in UTC unless another zone was chosen, which the METAR's own time shows."""
    columns = {"drct": Meaning(DIRECTION, None, "degree")}
    for quantity, units in ((SPEED, _SPEEDS), (TEMPERATURE, _TEMPERATURES)):
        columns |= {n: Meaning(quantity, None, units[n]) for n in list(filter(file.has, units))[:1]}
    frame = file.frame([*_ROLES, *columns, "metar"])
    time = times_in(frame.valid, file.options.date_order)
    metar = frame.get("metar", pd.Series("", frame.index))
    hours = pd.to_numeric(metar[:200].str.extract(r"\b\d\d(\d\d)\d\dZ")[0]).dropna()
    local = (hours != time.dt.hour[hours.index]).sum() * 2 > len(hours)
    told = file.options.timezone or (local and file.options.utc_offset is not None)
    if local and not told and time.notna().any():
        raise WindresError(
            "column valid is not in UTC, as the times in its METARs show. Name the zone of the "
            "download with --timezone, such as America/Chicago."
        )
    kept, step, warnings = routine_first(time, frame.station, metar.str.startswith("SPECI"))
    return Definition(
        columns,
        _ROLES,
        as_table(frame[kept], file.table.warnings),
        offset=None if told else 0,
        step=step,
        usual_height=10,
        warnings=warnings,
    )


IOWA = Format(
    "iowa-mesonet",
    "Iowa Mesonet ASOS",
    lambda file: file.has("station", "valid") and any(map(file.has, _SPEEDS | _TEMPERATURES)),
    _define,
    clock="UTC, or --timezone",
    stamps="the report's time",
    source="downloads, whose values and times agree with the METAR beside them",
)
