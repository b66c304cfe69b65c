"""Opening and saving windres's own files. A file appears whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError, writing
from windres.data.layout import TIME_ATTRS, series_pieces
from windres.data.stash import Stash
from windres.data.station import Station
from windres.data.tasks import compute, constants
from windres.data.variables import QUANTITIES, is_variable, quantity_of
from windres.io.cf import from_cf, to_cf
from windres.io.writer import Writer, is_zarr


def open_result(path: Path, chunks: Any = None) -> xr.Dataset:
    """A file that windres wrote, read on demand."""
    engine = "zarr" if path.is_dir() else "netcdf4"
    ds = xr.open_dataset(path, engine=engine, chunks=chunks, decode_timedelta=False)
    indexed = from_cf(ds, path)
    indexed.set_close(ds.close)
    return indexed


def save(ds: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a result or a fitted model as CF-1.11 NetCDF, or as Zarr if ``path`` ends in ``.zarr``.

    Other station data is brought into the data model first.
    """
    with replacing(Path(path)) as draft:
        write_dataset(ds if _from_windres(ds) else _in_data_model(ds), draft, {})


def _from_windres(ds: xr.Dataset) -> bool:
    """Whether it can be stored as it is: files with our mark are not interpreted again."""
    units = (
        ds[n].attrs.get("units") == QUANTITIES[quantity_of(str(n))].units
        for n in ds.data_vars
        if is_variable(n)
    )
    if "time" not in ds.dims:
        return "station" in ds.coords and all(units)
    return ds["time"].attrs.get("long_name") == TIME_ATTRS["long_name"] and all(units)


def _in_data_model(ds: xr.Dataset) -> xr.Dataset:
    checked = any(str(name).endswith("_qc") for name in ds.data_vars)
    return StationSet.from_dataset(ds).transform(_unchanged, checked=checked)


def _unchanged(station: Station) -> Station:
    return station


def write_dataset(ds: xr.Dataset, path: Path, attrs: dict[str, Any]) -> None:
    encoded = to_cf(ds, attrs)
    for variable in encoded.data_vars.values():
        if variable.dtype.kind == "O":
            variable.load()
        elif variable.dtype.kind in "iuf" and variable.ndim and variable.size and not is_zarr(path):
            variable.encoding.update(zlib=True, complevel=1, shuffle=True)
    if is_zarr(path):
        encoded.to_zarr(path, zarr_format=2, consolidated=True)
    else:
        encoded.to_netcdf(path, engine="netcdf4")


def write_stations(stations: StationSet, path: Path) -> None:
    """Station by station, so that neither the network nor its empty cells are ever in memory."""
    with replacing(path) as draft:
        writer = Writer(draft, stations.layout.series_schema(checked=False), {})
        try:
            # In the tasks, under the writer's own lock: a value returned would be kept to the end.
            positions = constants("position", range(len(stations.loads)))
            compute(stations.map("write", partial(_write_station, writer), positions), local=True)
            writer.finish()
        finally:
            writer.abandon()


def _write_station(writer: Writer, station: Station, position: int) -> None:
    writer.write(position, series_pieces(station, checked=False))


@contextmanager
def scratch_beside(path: Path) -> Iterator[Stash]:
    """On the output's disk, which the workers see and which has room for it."""
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".windres-", dir=path.parent) as folder:
            yield Stash(Path(folder).resolve())


def refuse_to_overwrite(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    resolved = {target.resolve() for target in targets}
    for path in inputs:
        real = path.resolve()
        if clash := resolved.intersection([real, *real.parents]):
            raise WindresError(
                f"{path} is an input, and writing {clash.pop()} would replace it. "
                "Choose another output with -o."
            )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft in a hidden folder beside ``path``, which takes its place if the block ends well."""
    if path.is_dir() and not is_zarr(path):
        raise WindresError(f"{path} is a folder: give the name of the file to write.")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".windres-", dir=path.parent) as folder:
            draft = Path(folder) / path.name
            yield draft
            if path.is_dir():
                shutil.move(path, Path(folder) / "previous")
            draft.replace(path)
