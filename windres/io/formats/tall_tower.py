"""The Tall Tower Dataset: a NetCDF file for each sensor and month."""

import re

from windres.data.variables import DIRECTION, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format
from windres.recognize.headers import Meaning

_QUANTITIES = {"wind": SPEED, "wdir": DIRECTION, "ta": TEMPERATURE, "pa": PRESSURE, "ps": PRESSURE}
_SENSOR = re.compile(rf"({'|'.join(_QUANTITIES)})agl(\d+)S\d+")


def _define(file: File) -> Definition:
    """``*_raw`` is the same sensor before its checks. Folders go tower/step/sensor."""
    assert file.dataset is not None
    sensors = filter(None, map(_SENSOR.fullmatch, file.names))
    folders = (folder.name for folder in file.path.parents)
    tower = next(
        (n for n in folders if not re.fullmatch(r"\w+agl\d+S\d+|\d*(minute|hour)ly", n)), ""
    )
    return Definition(
        {s[0]: Meaning(_QUANTITIES[s[1]], float(s[2]) or None, sensor=s[0]) for s in sensors},
        station=str(file.dataset.attrs.get("tower_name", tower)) or None,
    )


TALL_TOWER = Format(
    "tall-tower",
    "Tall Tower Dataset",
    lambda file: any(map(_SENSOR.fullmatch, file.names)),
    _define,
    clock="UTC",
    stamps="as the file says",
    source="the data set's scheme of names; not tried on one of its own files",
    netcdf=True,
)
