"""Telling grids from station series, and reading either as a reference."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from windres.data.errors import WindresError, WriteError, choose
from windres.data.stash import Stash
from windres.data.station import Site
from windres.io import stations
from windres.io.files import open_result
from windres.io.options import InputOptions
from windres.io.reference import gridded, series
from windres.io.reference.result import Interpolation, Reference, some
from windres.io.reference.sources import NODE_VARIABLES, Source, scan


def read_reference(
    source: Source,
    sites: Sequence[Site],
    *,
    interpolation: Interpolation = "nearest",
    options: InputOptions,
    stash: Stash,
    needs_wind: bool = True,
) -> Reference:
    """Hourly reference series for these sites. Grid files are scanned now, and read on demand.

    ``options`` apply to station series only: a grid is always on UTC.
    """
    choose("interpolation", interpolation, Interpolation)
    found = scan(source)
    if found.headers:
        planned = gridded.plan_reference(found.headers, sites, interpolation, stash, needs_wind)
        left = [path for path in found.others if path.suffix != ".idx"]
        skipped = [f"Not NetCDF or GRIB, and skipped: {some(left)}."] if left else []
        return replace(planned, files=found.paths, warnings=planned.warnings + skipped)
    if found.datasets and len(found.others) > 1:
        raise WindresError(
            "the reference is several Datasets of station series. Join them with xarray.concat."
        )
    ds = found.datasets[0] if found.datasets else None
    nodes = {} if ds is None else _grid_nodes(ds)
    for path in found.extracts:
        with open_result(path) as extracted:
            nodes |= _grid_nodes(extracted)
    try:
        reading = stations.read_stations(found.paths if ds is None else ds, options, stash)
    except WriteError:
        raise
    except WindresError as error:
        raise WindresError(series.of_reference(str(error))) from None
    return series.plan_reference(
        reading,
        some(found.paths or found.others),
        sites,
        nodes,
        needs_wind=needs_wind,
        may_compute=ds is None or not any(v.chunks for v in ds.variables.values()),
    )


def _grid_nodes(ds: xr.Dataset) -> dict[str, Site]:
    """Where the series of an extract were taken, by station."""
    if any(name not in ds.coords or ds[name].chunks for name in (*NODE_VARIABLES, "node")):
        return {}
    columns = (np.ravel(ds[name].values) for name in ("station", "node", *NODE_VARIABLES))
    return {
        str(id): Site(str(node), float(north), float(east))
        for id, node, north, east in zip(*columns, strict=True)
    }
