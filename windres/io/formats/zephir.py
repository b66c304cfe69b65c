"""The CSV files of ZephIR and ZX lidars."""

import re
from dataclasses import replace

from windres.data.variables import DIRECTION, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format, spaced
from windres.io.stations.tables.titles import stated_above
from windres.recognize.headers import Meaning, height_in
from windres.recognize.units import plain

_COLUMNS = {
    r"Horizontal Wind Speed \(m/s\) at": Meaning(SPEED, None, "m/s"),
    r"Horizontal Wind Speed Std\. Dev\. \(m/s\) at": Meaning(SPEED, None, "m/s", std=True),
    r"Wind Direction \(deg\) at": Meaning(DIRECTION, None, "degree"),
    r"(Met )?Air Temp\. \(C\)": Meaning(TEMPERATURE, None, "degC"),
    r"(Met )?Pressure \(mbar\)": Meaning(PRESSURE, None, "hPa"),
    r"Met (Wind|Direction)": Meaning(reason="the weather station on the lidar"),
}


def _define(file: File) -> Definition:
    """Codes from 9990 up stand where the lidar's own filters passed no value."""
    columns = {
        name: replace(meaning, height=height_in(name)[0])
        for name in file.names
        for pattern, meaning in _COLUMNS.items()
        if re.match(pattern, plain(name), re.I)
    }
    stated, site = stated_above(file.table), {}
    for row in file.table.sample[::-1] if "GPS" in file.names else ():
        text = "".join(row[file.names.index("GPS") :][:1]).replace(",", ".")
        if (found := re.fullmatch(r"(-?\d+\.\d+) (-?\d+\.\d+)", text)) and float(found[1]):
            site = {"latitude": float(found[1]), "longitude": float(found[2])}
    unit = re.search(r"\bunit: (\w+)", file.titles)
    # Dates follow the locale of the computer that converted the file; its name has the month.
    month = re.search(r"_M(\d\d)_D(\d\d)", file.path.name)
    first = re.search(r"(\d+)/(\d+)/\d{4}", " ".join(file.table.sample[0][:3]))
    american = month and first and [*map(int, month.groups())] == [*map(int, first.groups())]
    return replace(
        stated,
        columns=columns,
        roles={"Time and Date": "time"},
        station=f"ZephIR_{unit[1]}" if unit else None,
        site=site | dict(stated.site),
        date_order="mdy" if american and month and month[1] != month[2] else "dmy",
        gaps={"": tuple(range(9990, 10_000))},
    )


ZEPHIR = Format(
    "zephir",
    "ZephIR and ZX lidar CSV",
    lambda file: (
        file.has("Time and Date")
        and any(spaced(name).startswith("horizontal wind speed m s at") for name in file.names)
    ),
    _define,
    clock="from the titles",
    stamps="as the titles say",
    source="the first line of a ZephIR 300's file",
)
