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
    for name, array in list(encoded.data_vars.items()):
        if "time" in array.dims and name != "time_bounds":
            cells = max(array.size // array.sizes["time"], 1)
            steps = min(max(_CELLS_IN_A_CHUNK // cells, 1), array.sizes["time"], 8192)
            encoded[name] = array.chunk(time=steps * max(_CELLS_IN_MEMORY // (steps * cells), 1))
            encoded[name].encoding.update(
                zlib=True, complevel=1, chunksizes=(steps, *array.shape[1:])
            )
        if "station" in array.dims:
            # CDO gives up on a variable that names any other coordinate.
            encoded[name].encoding["coordinates"] = "latitude longitude"
    with dask.config.set(scheduler="synchronous"):
        encoded.to_netcdf(path, engine="netcdf4", unlimited_dims=order[:timed])
