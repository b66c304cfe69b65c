"""From the form that a Dataset has on disk back to the one in memory."""

import xarray as xr

from windres.data.errors import WindresError
from windres.version import FORMAT_VERSION

VERSION_ATTR = "windres_format_version"


def from_cf(ds: xr.Dataset, source: object) -> xr.Dataset:
    """Indexed by its labels, if windres wrote it. Nothing else is read."""
    if VERSION_ATTR not in ds.attrs:
        return ds
    check_format_version(int(ds.attrs[VERSION_ATTR]), source)
    for name in [str(name) for name in ds.variables if str(name).endswith("_id")]:
        ids, dim = ds.variables[name], name.removesuffix("_id")
        if dim not in ds.variables and ids.dims in ((dim,), ()) and name in ds.coords:
            attrs = {key: value for key, value in ids.attrs.items() if key != "cf_role"}
            labels = ids.compute(scheduler="synchronous").values.astype(object)
            ds = ds.drop_vars(name).assign_coords({dim: xr.Variable(ids.dims, labels, attrs)})
    return ds.set_coords("time_bounds") if "time_bounds" in ds.data_vars else ds


def check_format_version(version: int, source: object) -> None:
    if version > FORMAT_VERSION:
        raise WindresError(
            f"{source}: written in format {version} by a newer windres; this one reads up to "
            f"format {FORMAT_VERSION}. Upgrade windres."
        )
