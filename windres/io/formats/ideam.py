"""Exports of DHIME, the archive of Colombia's IDEAM, in the older and the present layout."""

import re

import numpy as np
import pyarrow as pa

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format
from windres.io.stations.tables.stamps import read_stamps
from windres.maths.timeaxis import DAY, HOUR
from windres.recognize.headers import (
    LOWEST_AIR_M,
    Meaning,
    height_in,
    names_another,
    objection,
    words_of,
)
from windres.recognize.units import fold

# By the words that describe a series, with the unit that serves if there is no column of units.
_SERIES = {
    r"direccion.*viento": (DIRECTION, "degree"),
    r"velocidad.*viento": (SPEED, "m/s"),
    r"temperatura": (TEMPERATURE, "degC"),
    r"presion atmosferica": (PRESSURE, "hPa"),
    r"radiacion (solar|global)": (GHI, "Wh/m2"),
}
_ROLES = {"CodigoEstacion": "station", "Fecha": "time", "Valor": "value", "Unidad": "unit"}
_ROLES |= {"Latitud": "latitude", "Longitud": "longitude", "Altitud": "altitude"}


def _meaning(description: str, unit: str) -> Meaning:
    text = re.sub(r"\d+ ?min\w*", "", fold(description))
    # An hour's or a day's radiation is called accumulated, and is no running sum.
    words = [word for word in words_of(text) if word != "acumulada"]
    if reason := objection(words) or ("another quantity" if names_another(words) else ""):
        return Meaning(reason=reason)
    height = height_in(text)[0]
    if height is not None and height < LOWEST_AIR_M:
        return Meaning(reason="at the ground")
    for pattern, (quantity, usual) in _SERIES.items():
        if re.search(pattern, text):
            lower = quantity == SPEED and "vectorial" in words  # than the mean speed
            return Meaning(quantity, height, unit or usual, sensor=description, doubtful=lower)
    return Meaning(reason="not understood")


def _define(file: File) -> Definition:
    """FechaInstalacion is the station's. Daily values keep their dates."""
    names = ("Etiqueta", "DescripcionSerie") if file.has("Etiqueta") else ("Parametro",)
    frame = file.frame([*names, "Unidad", "Fecha"])
    series = frame.filter([*names, "Unidad"]).drop_duplicates()
    key = next((n for n in names if any(map(file.described.is_given, series[n]))), names[0])
    columns = {
        row[key]: _meaning(row[names[-1]], row.get("Unidad", "")) for _, row in series.iterrows()
    }
    seconds = read_stamps(pa.array(frame.Fecha[:5000], pa.string()), None).first
    timed = bool(np.nansum(np.round(seconds) % DAY))
    assumed = "Unidad" not in frame and any(m.quantity == GHI for m in columns.values())
    return Definition(
        columns,
        {**_ROLES, key: "variable"},
        site={"utc_offset": -5} if timed else {},
        offset=-5 * HOUR if timed else None,
        date_order="dmy",
        warnings=("the radiation states no unit, and is taken as Wh/m²",) * assumed,
    )


DHIME = Format(
    "ideam",
    "IDEAM DHIME",
    lambda file: (
        file.has("CodigoEstacion", "Fecha", "Valor")
        and (file.has("Etiqueta", "DescripcionSerie") or file.has("Parametro"))
    ),
    _define,
    clock="UTC-5",
    stamps="as written",
    source="public exports in both layouts; the names of the series from a download script",
)
