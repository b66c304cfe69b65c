"""Three columns without a header: YYYYMMDDHHMM, speed and direction."""

import re

from windres.data.variables import DIRECTION, SPEED
from windres.io.stations.definition import Definition, File, Format
from windres.recognize.headers import Meaning


def _matches(file: File) -> bool:
    return file.names == ["1", "2", "3"] and bool(re.fullmatch(r"\d{12}", file.table.sample[0][0]))


SPEED_DIRECTION = Format(
    "speed-direction",
    "YYYYMMDDHHMM speed direction, no header",
    _matches,
    lambda _: Definition(
        {"2": Meaning(SPEED), "3": Meaning(DIRECTION)}, {"1": "time"}, gaps={"": (0.00001,)}
    ),
    clock="not stated",
    stamps="start",
    source="the input of the quality control in Sáenz (2014), where 0.00001 is a gap",
)
