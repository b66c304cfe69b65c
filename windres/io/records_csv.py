"""Station records as one CSV table, which windres reads again."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.layout import Layout, Sensor
from windres.data.station import Station
from windres.data.tasks import compute
from windres.data.variables import QUANTITIES, quantity_of, variable_order
from windres.io.exports import csv_rows

_OTHER_FORMATS = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".parquet", ".json", ".gz")


def is_csv(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def refuse_another_format(path: Path) -> None:
    """For a file that is about to be NetCDF."""
    if path.suffix.lower() in _OTHER_FORMATS:
        raise WindresError(
            f"{path.name}: this would be NetCDF under the name of another format. End the name "
            "in .nc or .zarr. `windres convert` writes .csv, and `windres export` tables."
        )


def write_records_csv(stations: StationSet, path: Path) -> None:
    """A row for each station and stamp, and a column for each sensor that any station has."""
    with path.open("wb") as file:
        for position, load in enumerate(compute(stations.loads, local=True)):
            columns = dict(_columns(load(), stations.layout))
            file.write(csv_rows(columns, header=not position))


def _columns(station: Station, layout: Layout) -> Iterator[tuple[str, Any]]:
    size, own = station.axis.size, {series.key: series for series in station.series}
    yield "station", np.full(size, station.id, object)
    yield "time", station.axis.stamps
    for name in ("latitude", "longitude", "altitude", "utc_offset"):
        if not all(np.isnan(getattr(site, name)) for site in layout.sites):
            yield name, np.full(size, float(getattr(station.site, name)))
    blank = np.full(size, np.nan)
    keys = {(sensor.name, sensor.level) for sensor in layout.kinds}
    for name, level in sorted(keys, key=lambda key: (variable_order(key[0]), -(key[1] or 0))):
        series, units = own.get((name, level)), QUANTITIES[quantity_of(name)].units
        title = name if level is None else f"{name}_{level:g}m"
        yield f"{title} ({units})", series.values if series else blank
        if Sensor(name, level, True) in layout.kinds:
            yield (
                f"{title}_std ({units})",
                blank if not series or series.std is None else series.std,
            )
