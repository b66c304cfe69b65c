"""Opening and saving windres's own files. A file appears whole or not at all."""

import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import dask
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError, writing
from windres.data.layout import TIME_ATTRS
from windres.data.stash import Stash
from windres.data.station import Station
from windres.data.stored import from_cf
from windres.data.tasks import compute, constants
from windres.data.variables import QUANTITIES, is_variable, part_of, quantity_of
from windres.io import upload
from windres.io.cf import to_cf
from windres.io.containers import open_store
from windres.io.handles import open_netcdf
from windres.io.records_csv import refuse_another_format
from windres.io.urls import Url, local_copy, locate
from windres.io.writer import Writer, is_zarr
from windres.recognize.extra import extra_dimensions, is_map
from windres.recognize.meaning import renamed_variables, stated_unit
from windres.recognize.stale import CODES, without_resampled_flags
from windres.recognize.standardize import as_dataset

# The side of a chunk of a network's matrices. A station's page reads a few cells of each.
_TILE = 128


def open_result(path: Path, chunks: Any = None) -> xr.Dataset:
    """A file that windres wrote, read on demand."""
    if path.is_dir():
        ds = open_store(path, chunks)
    elif isinstance(path, Url):
        with local_copy(path) as copy:
            ds = xr.load_dataset(copy, engine="netcdf4", decode_timedelta=False)
        ds = ds if chunks is None else ds.chunk(chunks)
    else:
        ds = open_netcdf(path, chunks)
    indexed = from_cf(ds, path)
    for name, variable in indexed.variables.items():
        variable.encoding.pop("coordinates", None)
        # Metadata says which sensors exist, and planning a lazy step needs that at once.
        if (name in indexed.coords and variable.ndim < 3) or str(name).endswith("_sensor"):
            variable.load()
    if indexed is not ds:
        indexed.set_close(ds.close)
    return indexed


def save(ds: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a result or a fitted model to a NetCDF file or a Zarr store.

    Parameters
    ----------
    ds
        A Dataset that windres returned. Other station data is brought into the data model first.
    path
        Where to write; it may be a URL. If it ends in ``.zarr``, the format is Zarr.

    Returns
    -------
    None
        ``open_dataset`` opens the file again.

    Notes
    -----
    The NetCDF file follows the CF conventions, version 1.11. A file of the same name is replaced.
    Your own fitted MCP method cannot be saved, so it is left out with a warning.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> windres.save(windres.screen(site), "screened.nc")
    >>> with windres.open_dataset("screened.nc") as saved:
    ...     saved.station.values.tolist(), "wind_speed_qc" in saved
    (['S0000'], True)
    """
    if "mcp_estimator" in ds:
        warnings.warn(
            "your own fitted MCP method is not saved: fit it again to apply it", stacklevel=2
        )
        ds = ds.drop_vars("mcp_estimator")
    ds = without_resampled_flags(as_dataset(ds))
    if not _from_windres(ds):
        checked = any(part_of(name) and str(name).endswith(CODES) for name in ds.data_vars)
        ds = StationSet.from_dataset(ds).to_dataset(checked=checked)
    with replacing(locate(path)) as draft:
        write_dataset(ds, draft, {})


def _from_windres(ds: xr.Dataset) -> bool:
    """Whether it can be stored as it is: files with our mark are not interpreted again."""
    if "station" not in ds.coords and not ("time" in ds.dims and extra_dimensions(ds).space):
        return is_map(ds)
    if "time" not in ds.dims:
        units = (ds[n].attrs.get("units") == _unit(n) for n in ds.data_vars if is_variable(n))
        return all(units)
    measured = [name for name in ds.data_vars if is_variable(name)]
    # Masking spreads the names of the sensors over time.
    spread = any("time" in ds[f"{name}_sensor"].dims for name in measured if f"{name}_sensor" in ds)
    stamped = ds["time"].attrs.get("long_name") == TIME_ATTRS["long_name"]
    if not measured and not renamed_variables(ds):
        return True
    return (
        stamped
        and not spread
        and all(stated_unit(str(n), ds[n].attrs) == _unit(n) for n in measured)
    )


def _unit(name: object) -> str:
    return QUANTITIES[quantity_of(str(name))].units


def write_dataset(
    ds: xr.Dataset, path: Path, attrs: dict[str, Any], *, in_turn: bool = False
) -> None:
    """``in_turn`` computes one variable after another, which always gives the same bytes."""
    refuse_another_format(path)
    encoded = to_cf(ds, attrs)
    for variable in encoded.data_vars.values():
        if variable.dtype.kind == "O":
            variable.load()
        elif variable.dtype.kind in "iuf" and variable.ndim and variable.size and not is_zarr(path):
            variable.encoding.update(zlib=True, complevel=1, shuffle=True)
            if str(variable.dims[-1]).startswith("other_"):
                variable.encoding["chunksizes"] = tuple(min(n, _TILE) for n in variable.shape)
    if is_zarr(path):
        encoded.to_zarr(path, zarr_format=2, consolidated=True)
    elif not in_turn:
        encoded.to_netcdf(path, engine="netcdf4")
    else:
        encoded.drop_vars(encoded.data_vars).reset_coords().to_netcdf(path, engine="netcdf4")
        for name, array in encoded.data_vars.items():
            values = array.variable.compute()
            values.attrs["coordinates"] = " ".join(
                str(n) for n in array.coords if n not in array.dims
            )
            xr.Dataset({name: values}).to_netcdf(path, "a", engine="netcdf4")


def write_stations(stations: StationSet, path: Path) -> None:
    """Station by station, so that neither the network nor its empty cells are ever in memory."""
    with replacing(path) as draft:
        writer = Writer(draft, stations.layout.series_template(checked=False), {})
        try:
            # In the tasks, under the writer's own lock: a value returned would be kept to the end.
            positions = constants("position", range(len(stations.loads)))
            compute(stations.map("write", partial(_write_station, writer), positions), local=True)
            writer.finish()
        finally:
            writer.abandon()


def _write_station(writer: Writer, station: Station, position: int) -> None:
    writer.write(position, station)


@contextmanager
def scratch_beside(path: Path | None) -> Iterator[Stash]:
    """On the output's disk, which the workers see and which has room for it.

    Without an output, it is among the system's temporary files.
    """
    path = path or Path(tempfile.gettempdir(), "windres")
    if isinstance(path, Url):
        with upload.scratch_at(path.parent) as shared:
            yield Stash(shared)
        return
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
                "Choose another output."
            )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft in a hidden folder beside ``path``, which takes its place if the block ends well."""
    if path.is_dir() and not is_zarr(path):
        raise WindresError(f"{path} is a folder: give the name of the file to write.")
    if isinstance(path, Url):
        with upload.scratch_at(path.parent), upload.local_draft() as own:
            # A cluster's workers would write their chunks to their own disks.
            with dask.config.set(scheduler="threads"):
                yield own / path.name
            upload.publish(own, path.parent, [path])
        return
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".windres-", dir=path.parent) as folder:
            draft = Path(folder) / path.name
            yield draft
            if path.is_dir():
                shutil.move(path, Path(folder) / "previous")
            draft.replace(path)
