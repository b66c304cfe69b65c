"""Opening a NetCDF file that this process may have open already."""

from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr
from xarray.backends import CachingFileManager, NetCDF4DataStore

from windres.data.errors import WindresError
from windres.io.lock import NETCDF_LOCK


def open_netcdf(path: Path, chunks: Any = None) -> xr.Dataset:
    """All Datasets of one file share a handle, which reopens on demand if one of them closes it.

    With two handles on a file that holds strings, closing one can crash HDF5 at the next opening
    (HDFGroup/hdf5, report 5359). A report or an export beside an open result does just that.
    """
    source = str(path.absolute())
    manager = CachingFileManager(
        _open_unchanged, source, _version(source), mode="r", lock=NETCDF_LOCK, manager_id=source
    )
    ds = xr.open_dataset(NetCDF4DataStore(manager, mode="r"), chunks=chunks, decode_timedelta=False)
    ds.encoding["source"] = source
    return ds


def _version(source: str) -> tuple[int, int]:
    """Not the inode, which may differ on a worker's machine."""
    status = Path(source).stat()
    return status.st_mtime_ns, status.st_size


def _open_unchanged(source: str, version: tuple[int, int], mode: Any) -> Any:
    if _version(source) != version:
        raise WindresError(f"{source}: was replaced after it was opened. Open it again.")
    return netCDF4.Dataset(source, mode)
