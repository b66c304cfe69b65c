"""Météo-France's hourly and daily "données climatologiques de base"."""

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Flags, Format, to_numbers
from windres.recognize.headers import Meaning

# DIR is direct light, GLO2 follows true solar time, and T10 is in the soil.
_COLUMNS = {
    **dict.fromkeys(["FF", "FFM"], Meaning(SPEED, 10.0, "m/s")),
    **dict.fromkeys(["FF2", "FF2M"], Meaning(SPEED, 2.0, "m/s")),
    "DD": Meaning(DIRECTION, 10.0, "degree"),
    "DD2": Meaning(DIRECTION, 2.0, "degree"),
    **dict.fromkeys(["T", "TM"], Meaning(TEMPERATURE, None, "degC")),
    "PSTAT": Meaning(PRESSURE, None, "hPa"),
    **dict.fromkeys(["GLO", "GLOT"], Meaning(GHI, None, "J/cm2")),
}
_ROLES = {"NUM_POSTE": "station", "AAAAMMJJHH": "time", "AAAAMMJJ": "time"}
_ROLES |= {"LAT": "latitude", "LON": "longitude", "ALTI": "altitude"}
_FIRST_OVERSEAS = 97_000_000


def _define(file: File) -> Definition:
    """Hours are UTC in France itself, and local overseas. Quality 2 is a doubtful value."""
    overseas = (to_numbers(file.frame(["NUM_POSTE"]).NUM_POSTE) >= _FIRST_OVERSEAS).any()
    return Definition(
        _COLUMNS,
        _ROLES,
        offset=None if overseas else 0,
        stamp="end" if file.has("AAAAMMJJHH") else "start",
        flags={name: Flags(f"Q{name}", "2") for name in _COLUMNS},
    )


METEO_FRANCE = Format(
    "meteo-france",
    "Météo-France base climatology",
    lambda file: file.has("NUM_POSTE", "AAAAMMJJHH") or file.has("NUM_POSTE", "AAAAMMJJ"),
    _define,
    clock="UTC; overseas, give --utc-offset",
    stamps="end (assumed); the day",
    source="the list of fields and the quality codes that come with the data",
)
