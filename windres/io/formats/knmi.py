"""KNMI's hourly text files and ten-minute NetCDF files."""

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format
from windres.recognize.headers import Meaning


def _hourly(file: File) -> Definition:
    """Hour 1 runs from 00:00 to 01:00 UT. Direction 0 is a calm and 990 a variable wind."""
    return Definition(
        columns={
            "FH" if file.has("FH") else "FF": Meaning(SPEED, 10.0, "0.1 m/s"),
            "DD": Meaning(DIRECTION, 10.0, "degree"),
            "T": Meaning(TEMPERATURE, 1.5, "0.1 degC"),
            "Q": Meaning(GHI, None, "J/cm2"),
            "P": Meaning(reason="sea-level pressure"),
        },
        roles={"STN": "station", "YYYYMMDD": "date", "HH": "hour", "H": "hour"},
        offset=0,
        stamp="end",
        gaps={DIRECTION: (0, 990)},
    )


def _is_ten_minutes(file: File) -> bool:
    assert file.dataset is not None
    about = " ".join(map(str, file.dataset.attrs.values()))
    return "KMDS" in about and file.has("station", "time")


def _ten_minutes(file: File) -> Definition:
    """``ff`` is reduced to 10 m. Q1H, Q24H and Sav1H run over hours, and ``tg`` is at 10 cm."""
    return Definition(
        columns={
            "ff": Meaning(SPEED, 10.0, "m/s"),
            "fsd": Meaning(SPEED, 10.0, "m/s", std=True),
            "dd": Meaning(DIRECTION, 10.0, "degree"),
            "dsd": Meaning(DIRECTION, 10.0, "degree", std=True),
            "ta": Meaning(TEMPERATURE, 1.5, "degC"),
            "p0": Meaning(PRESSURE, None, "hPa"),
            "qg": Meaning(GHI, None, "W/m2"),
        },
        stamp="end",
        step=600,
    )


HOURLY = Format(
    "knmi-hourly",
    "KNMI hourly text",
    lambda file: file.has("STN", "YYYYMMDD") and (file.has("HH") or file.has("H")),
    _hourly,
    clock="UTC",
    stamps="end",
    source="the legend at the top of each file",
)
TEN_MINUTES = Format(
    "knmi-10min",
    "KNMI ten-minute NetCDF",
    _is_ten_minutes,
    _ten_minutes,
    clock="UTC",
    stamps="end",
    source="the long names of the time and the variables in KNMI's files of 2026",
    netcdf=True,
)
