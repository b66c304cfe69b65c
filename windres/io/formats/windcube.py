"""The ten-minute statistics (.sta) of Leosphere and Vaisala Windcube lidars."""

import re
from dataclasses import replace

from windres.data.variables import DIRECTION, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Flags, Format
from windres.io.stations.tables.titles import degrees_in, pairs_above, stated_above
from windres.recognize.headers import Meaning

_BELOW_80 = r"[0-7]?\d([.,]\d*)?"


def _define(file: File) -> Definition:
    """Version 1 numbers its columns by the list of altitudes, and version 2 names each height."""
    header = dict(pairs_above(file.table))
    altitudes = next(value for key, value in header.items() if key.startswith("altitudes"))
    heights = [float(text.replace(",", ".")) for text in altitudes.split()]
    columns, flags = {}, {}
    for number, height in enumerate(heights, 1):
        at = f"{height:g}m"
        for speed, std, direction, available in (
            (f"Vhm{number}", f"dVh{number}", f"Azim{number}", f"Avail.{number}"),
            (
                f"{at} Wind Speed",
                f"{at} Wind Speed Dispersion",
                f"{at} Wind Direction",
                f"{at} Data Availability (%)",
            ),
        ):
            columns[speed] = Meaning(SPEED, height, "m/s")
            columns[std] = Meaning(SPEED, height, "m/s", std=True)
            columns[direction] = Meaning(DIRECTION, height, "degree")
            flags[speed] = Flags(available, doubted=_BELOW_80)
    columns |= {
        "Ext Temp": Meaning(TEMPERATURE, None, "degC"),
        "Pressure": Meaning(PRESSURE, None, "hPa"),
    }
    bare = {name: name.partition(" (")[0] for name in file.names}
    stated = stated_above(file.table)
    angles = re.findall(r"\d+\D\d+'[\d.]+\"?[NSEW]", header.get("gps localisation", ""))
    place = dict(zip(("latitude", "longitude"), map(degrees_in, angles), strict=False))
    return replace(
        stated,
        columns={name: columns[key] for name, key in bare.items() if key in columns},
        roles={file.names[0]: "time"},
        station=header.get("id system") or None,
        site={key: value for key, value in place.items() if value is not None} | dict(stated.site),
        stamp="end",
        date_order="dmy",
        flags={name: flags[key] for name, key in bare.items() if key in flags},
    )


WINDCUBE = Format(
    "windcube",
    "Windcube .sta",
    lambda file: "id system" in file.titles and "altitudes" in file.titles,
    _define,
    clock="from the titles, if stated",
    stamps="end",
    source="files of versions 1 and 2: one begun at 00:00 has its first record at 00:10",
)
