"""NetCDF as the Climate Data Operators read it: time first and unlimited, the stations a grid."""

from pathlib import Path

import dask
import xarray as xr

from windres.io.cf import to_cf

_CELLS_IN_A_CHUNK = 2**18
_CELLS_IN_MEMORY = 2**23


def write_for_cdo(ds: xr.Dataset, path: Path) -> None:
    """CDO takes the last dimension for the grid, and the one before it for the levels."""
    encoded = to_cf(ds, {})
    order = [dim for dim in ("time", "height", "station") if dim in encoded.dims]
    timed = "time" in order
    encoded = encoded.transpose(*order[:timed], ..., *order[timed:])
    for name, array in list(encoded.variables.items()):
        if "time" in array.dims:
            cells = max(array.size // array.sizes["time"], 1)
            steps = min(max(_CELLS_IN_A_CHUNK // cells, 1), array.sizes["time"], 8192)
            if "station" in array.dims:
                together = max(_CELLS_IN_MEMORY // (steps * cells), 1)
                encoded[name] = array.chunk({"time": steps * together})
            sizes = (steps, *array.shape[1:])
            encoded.variables[name].encoding.update(zlib=True, complevel=1, chunksizes=sizes)
        if name in encoded.data_vars:
            # CDO gives up on any other coordinate, and would take a table for a map.
            on_grid = "station" in array.dims and set(array.dims) <= set(order)
            encoded[name].encoding["coordinates"] = "latitude longitude" if on_grid else None
    with dask.config.set(scheduler="synchronous"):
        encoded.to_netcdf(path, engine="netcdf4", unlimited_dims=order[:timed])
