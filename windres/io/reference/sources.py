"""Sorting the inputs of a reference into grids, which are described, and everything else."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from windres.data.errors import WindresError
from windres.data.stored import VERSION_ATTR
from windres.io.lock import NETCDF_LOCK
from windres.io.paths import expand
from windres.io.reference import grib
from windres.io.reference.arrays import dataset_arrays, file_arrays
from windres.io.reference.header import describe
from windres.io.reference.origins import (
    Given,
    Origin,
    in_store,
    on_disk,
    opened,
    origins_in,
    reading,
)
from windres.io.reference.parts import Header
from windres.io.reference.result import some

Source = (
    str | PathLike[str] | xr.Dataset | xr.DataArray | Iterable[str | PathLike[str] | xr.Dataset]
)

NODE_VARIABLES = ("node_latitude", "node_longitude")
# What download scripts and cfgrib leave beside the files.
_CLUTTER = (".idx", ".log", ".sh", ".txt")
_WRF = ("MAP_PROJ", "TRUELAT1", "TRUELAT2", "STAND_LON")
_GLOBALS = (VERSION_ATTR, "ShortName", "GRIB_centre", *_WRF)


@dataclass
class Scan:
    """``others`` are the inputs that are no grids, and ``extracts`` those taken from one."""

    paths: list[Path]
    datasets: list[xr.Dataset]
    headers: list[Header] = field(default_factory=list)
    others: list[Any] = field(default_factory=list)
    extracts: list[Path] = field(default_factory=list)
    _shared: dict[Any, Any] = field(default_factory=dict)

    def add(self, source: Origin | Given, known: Collection[bytes] = ()) -> bool:
        """Whether it is a grid."""
        headers = [header for header in self._described(source, known) if header]
        # One copy of a large curvilinear grid serves all of its files.
        for part in (part for header in headers for part in header.parts):
            part.grid = self._shared.setdefault(part.grid.key, part.grid)
            if part.north and part.grid.has_cells:
                part.north = self._shared.setdefault((part.grid.key, "north"), part.north)
        self.headers += headers
        return bool(headers)

    def _described(self, source: Origin | Given, known: Collection[bytes]) -> list[Header | None]:
        if isinstance(source, Given):
            return [describe(source, dataset_arrays(source.ds), source.ds.attrs, known)]
        if source.format == "zarr":
            with in_store(source) as ds:
                self._note_extract(source, ds.attrs, ds.variables)
                return [describe(source, dataset_arrays(ds), ds.attrs, known)]
        with on_disk(source) as path, reading(source):
            if source.format == "grib":
                return [describe(source, arrays, {}, known) for arrays in grib.fields(path, source)]
            with opened(path, source, header_only=True) as file, NETCDF_LOCK:
                attrs = {name: file.getncattr(name) for name in file.ncattrs() if name in _GLOBALS}
                self._note_extract(source, attrs, file.variables)
                return [describe(source, file_arrays(file), attrs, known)]

    def _note_extract(self, origin: Origin, attrs: Collection[Any], names: Collection[Any]) -> None:
        if VERSION_ATTR in attrs and NODE_VARIABLES[0] in names and not origin.member:
            self.extracts.append(origin.path)


def scan(source: Source) -> Scan:
    """Grids and station series are never mixed: beside grids, ``others`` is only clutter."""
    items: list[Any] = list(source) if _is_several(source) else [source]  # type: ignore[arg-type]
    items = [
        i.to_dataset(name=i.name or "wind_speed") if isinstance(i, xr.DataArray) else i
        for i in items
    ]
    datasets = [item for item in items if isinstance(item, xr.Dataset)]
    names = [item for item in items if not isinstance(item, xr.Dataset)]
    found = Scan(sorted(expand(names), key=str) if names or not datasets else [], datasets)
    numbers = [f" {n + 1}" * (len(datasets) > 1) for n in range(len(datasets))]
    sources: list[Origin | Given] = [
        Given(f"the reference Dataset{n}", ds) for n, ds in zip(numbers, datasets, strict=True)
    ]
    for path in found.paths:
        sources += (origins := origins_in(path))
        found.others += [path] * (not origins)
    left = [one for one in sources if not found.add(one)]
    # A point's temperature looks like a station's, unless it lies beside that point's wind.
    known = {part.grid.key for header in found.headers for part in header.parts}
    found.others += [one for one in left if not (known and found.add(one, known))]
    strangers = [one for one in found.others if getattr(one, "suffix", "") not in _CLUTTER]
    if found.headers and strangers:
        raise WindresError(
            f"{found.headers[0].source} is a reanalysis grid, and {some(strangers)} is not. "
            "Give either grids or station series as the reference."
        )
    return found


def _is_several(source: Source) -> bool:
    return isinstance(source, Iterable) and not isinstance(source, str | xr.Dataset | xr.DataArray)
