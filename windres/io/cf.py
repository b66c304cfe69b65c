"""The on-disk form of a Dataset (CF-1.11)."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.layout import SITE_ATTRS
from windres.data.stored import VERSION_ATTR
from windres.version import FORMAT_VERSION, __version__

_TIME_ENCODING = {"units": "seconds since 1970-01-01", "calendar": "standard", "dtype": "float64"}


def variable_attrs(attrs: Mapping[str, Any]) -> dict[str, Any]:
    if attrs.get("units") == "degC":
        return {"units_metadata": "temperature: on_scale", **attrs}
    return dict(attrs)


def to_cf(ds: xr.Dataset, attrs: Mapping[str, Any]) -> xr.Dataset:
    """Ready to write. CF coordinates are numbers, so text labels move to ``<dim>_id``."""
    ds = ds.drop_encoding()
    for dim in [str(dim) for dim in ds.dims if dim in ds.coords and ds[dim].dtype.kind in "OUT"]:
        role = {"cf_role": "timeseries_id"} if dim == "station" else {}
        labels = np.array([str(label) for label in ds[dim].values], object)
        ids = xr.Variable(dim, labels, {"long_name": dim, **ds[dim].attrs, **role})
        ds = ds.drop_vars(dim).assign_coords({f"{dim}_id": ids})
    if "time_bounds" in ds.coords:
        ds = ds.reset_coords("time_bounds")
    for name, array in list(ds.data_vars.items()):
        codes = array.attrs.get("flag_masks", array.attrs.get("flag_values"))
        if codes is not None and array.dtype.kind == "f":  # as where() leaves flags
            whole = partial(_whole, name=name, dtype=np.asarray(codes).dtype)
            ds[name] = xr.apply_ufunc(
                whole,
                array,
                dask="parallelized",
                output_dtypes=[np.asarray(codes).dtype],
                keep_attrs=True,
            )
    for name, variable in ds.variables.items():
        variable.attrs = variable_attrs(SITE_ATTRS.get(str(name), {}) | variable.attrs)
        for link in ("ancillary_variables", "bounds"):  # a selection may have dropped them
            if kept := [other for other in variable.attrs.pop(link, "").split() if other in ds]:
                variable.attrs[link] = " ".join(kept)
        if name in ds.coords or name == "time_bounds":
            variable.encoding["_FillValue"] = None
        if variable.dtype.kind == "M":
            variable.encoding.update(_TIME_ENCODING)
            if name != "time_bounds":
                variable.attrs = {"units_metadata": "leap_seconds: none", **variable.attrs}
    # Wind by height beside temperature without one is no single CF feature type.
    series = {"station", "time"} <= set(ds.dims) and "height" not in ds.dims
    ds.attrs = {
        "title": "windres station data",
        "history": f"written by windres {__version__}",
        **ds.attrs,
        **attrs,
        **({"featureType": "timeSeries"} if series else {}),
        "Conventions": "CF-1.11",
        "windres_version": __version__,
        VERSION_ATTR: np.int32(FORMAT_VERSION),
    }
    return ds


def _whole(codes: np.ndarray, name: object, dtype: np.dtype) -> np.ndarray:
    if (codes % 1 > 0).any():
        raise WindresError(
            f"{name} was averaged or interpolated, and a mean of flags says nothing. Drop the "
            "variables that end in _qc, _qc_detail, _origin and _raw before you save."
        )
    return np.nan_to_num(codes).astype(dtype)
