"""Text exported by Windographer."""

from dataclasses import replace

from windres.io.stations.definition import Format
from windres.io.stations.tables.titles import stated_above

WINDOGRAPHER = Format(
    "windographer",
    "Windographer text",
    lambda file: "windographer" in file.titles,
    lambda file: replace(stated_above(file.table), gaps={"": (9999,)}),
    clock="in the stamps, if any",
    stamps="as the titles say",
    source="an export; 9999 is the gap that brightwind's reader of this format assumes",
)
