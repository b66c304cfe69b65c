"""Campbell Scientific's TOA5 logger files."""

from windres.io.stations.definition import Definition, File, Format


def _define(file: File) -> Definition:
    """A record is stamped when it is written. The logger's program chooses the column names."""
    first = next((row for row in file.table.above if row[:1] == ["TOA5"]), [""])
    _, name, model, serial, *_ = [*first, "", "", ""]
    unnamed = name.lower().startswith(model.lower()) and serial
    return Definition(station=f"{name}_{serial}" if unnamed else name or None, stamp="end")


TOA5 = Format(
    "toa5",
    "Campbell TOA5",
    lambda file: any(line.startswith("toa5") for line in file.titles.splitlines()),
    _define,
    clock="not stated",
    stamps="end",
    source="files of CR1000 loggers",
)
