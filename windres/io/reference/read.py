"""Telling grids from station series, and reading either as a reference."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from windres.data.errors import WindresError, WriteError, choose
from windres.data.stash import Stash
from windres.data.station import Site
from windres.io import stations
from windres.io.cf import VERSION_ATTR
from windres.io.containers import open_store
from windres.io.files import open_result
from windres.io.lock import NETCDF_LOCK
from windres.io.options import InputOptions
from windres.io.reference import gridded, series
from windres.io.reference.arrays import dataset_arrays, file_arrays
from windres.io.reference.header import Header, describe
from windres.io.reference.origins import Origin, netcdf_origins, on_disk, opened, reading
from windres.io.reference.result import Interpolation, Reference, some

Source = str | PathLike[str] | Iterable[str | PathLike[str]] | xr.Dataset | xr.DataArray

NODE_VARIABLES = ("node_latitude", "node_longitude")
_DATASET = "the reference Dataset"
# What download scripts leave beside the files.
_CLUTTER = (".idx", ".log", ".sh", ".txt")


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
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=source.name or "wind_speed")
    paths = [] if isinstance(source, xr.Dataset) else sorted(stations.expand(source))
    ds = source if isinstance(source, xr.Dataset) else _open_zarr(paths)
    others: list[Path] = []
    extracts: list[Path] = []
    if ds is not None:
        header = describe(paths[0] if paths else _DATASET, dataset_arrays(ds), ds.attrs)
        headers = [header] if header else []
    else:
        headers, others, extracts = _scan_files(paths)
    if headers:
        if tables := [path for path in others if path.suffix not in _CLUTTER]:
            raise WindresError(
                f"{headers[0].source} is a reanalysis grid, and {some(tables)} is not. "
                "Give either grids or station series as the reference."
            )
        planned = gridded.plan_reference(headers, ds, sites, interpolation, stash, needs_wind)
        skipped = [f"Not NetCDF, and skipped: {some(others)}."] if others else []
        return replace(planned, files=paths, warnings=planned.warnings + skipped)
    nodes = {} if ds is None else _grid_nodes(ds)
    for path in extracts:
        with open_result(path) as extracted:
            nodes |= _grid_nodes(extracted)
    try:
        found = stations.read_stations(paths or source, options, stash)
    except WriteError:
        raise
    except WindresError as error:
        raise WindresError(series.of_reference(str(error))) from None
    return series.plan_reference(
        found,
        some(paths) or _DATASET,
        sites,
        nodes,
        needs_wind=needs_wind,
        may_compute=bool(paths) or ds is None or not any(v.chunks for v in ds.variables.values()),
    )


def _open_zarr(paths: Sequence[Path]) -> xr.Dataset | None:
    if len(paths) != 1 or not paths[0].is_dir():
        return None
    with reading(paths[0]):
        ds = open_store(paths[0], {})
    return open_result(paths[0], {}) if VERSION_ATTR in ds.attrs else ds


def _scan_files(paths: Sequence[Path]) -> tuple[list[Header], list[Path], list[Path]]:
    """The headers of the grids, the other files, and those of them that are extracts."""
    headers, others, extracts = [], [], []
    grids: dict[bytes, Any] = {}
    for path in paths:
        scans = [_scan(origin) for origin in netcdf_origins(path)]
        for header in filter(None, (header for header, _ in scans)):
            # One copy of a large curvilinear grid serves all of its files.
            parts = [replace(p, grid=grids.setdefault(p.grid.key, p.grid)) for p in header.parts]
            headers.append(replace(header, parts=parts))
        if not scans or any(header is None for header, _ in scans):
            others.append(path)
        if any(extracted for _, extracted in scans):
            extracts.append(path)
    return headers, others, extracts


def _scan(origin: Origin) -> tuple[Header | None, bool]:
    with (
        on_disk(origin) as path,
        opened(path, origin, header_only=True) as file,
        reading(origin),
        NETCDF_LOCK,
    ):
        attrs = {n: file.getncattr(n) for n in file.ncattrs() if n in (VERSION_ATTR, "ShortName")}
        extracted = VERSION_ATTR in attrs and NODE_VARIABLES[0] in file.variables
        return describe(origin, file_arrays(file), attrs), extracted and not origin.member


def _grid_nodes(ds: xr.Dataset) -> dict[str, Site]:
    """Where the series of an extract were taken, by station."""
    if any(name not in ds.coords or ds[name].chunks for name in (*NODE_VARIABLES, "node")):
        return {}
    columns = (np.ravel(ds[name].values) for name in ("station", "node", *NODE_VARIABLES))
    return {
        str(id): Site(str(node), float(north), float(east))
        for id, node, north, east in zip(*columns, strict=True)
    }
