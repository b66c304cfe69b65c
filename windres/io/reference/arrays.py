"""One view of the variables of a netCDF4 file and of an xarray Dataset.

Files are not opened through xarray, which would add two fifths to an extraction from monthly files.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from windres.recognize.standardize import with_metadata

_ATTRS = {
    *("standard_name", "long_name", "description", "units", "calendar", "axis", "positive"),
    *("bounds", "coordinates", "cell_methods", "grid_mapping", "table", "stagger"),
    *("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned"),
    *("valid_range", "valid_min", "valid_max", "GRIB_stepType", "GRIB_typeOfLevel"),
    *("GRIB_uvRelativeToGrid", "GRIB_gridType", "level"),
}
_RANGE = ("valid_min", "valid_max")
_GRIB_POLE = "GRIB_latitudeOfSouthernPoleInDegrees"


@dataclass(frozen=True)
class Array:
    """``get(index)`` gives the values as stored; it is called for coordinates only.

    ``messages`` says where the records of a GRIB field lie in their file, and ``spans`` over how
    many seconds each was summed.
    """

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype
    attrs: Mapping[str, Any]
    get: Callable[[Any], Any]
    lazy: bool = False
    messages: tuple[Any, ...] = ()
    spans: tuple[int, ...] = ()
    chunks: tuple[int, ...] = ()

    def text(self, attr: str) -> str:
        return str(self.attrs[attr]).strip() if attr in self.attrs else ""

    def read(self) -> Any:
        return self.get(...)

    def numbers(self, index: Any = ...) -> np.ndarray:
        return Packing.of(self).unpack(np.array(self.get(index)), np.float64)


Arrays = Mapping[str, Array]


def file_arrays(file: Any) -> dict[str, Array]:
    """To be called, and used, under NETCDF_LOCK."""
    arrays = {}
    for name, variable in file.variables.items():
        keys = variable.ncattrs()
        # Reading attributes is much of the time that a header takes. Projections need them all.
        whole = "grid_mapping_name" in keys or {"GRIB_LoVInDegrees", _GRIB_POLE} & set(keys)
        attrs = {key: variable.getncattr(key) for key in keys if whole or key in _ATTRS}
        dims, dtype = variable.dimensions, np.dtype(variable.dtype)
        chunks = tuple(sizes) if isinstance(sizes := variable.chunking(), list) else ()
        arrays[name] = _joined(
            Array(name, dims, variable.shape, dtype, attrs, variable.__getitem__, chunks=chunks)
        )
    return arrays


def _joined(array: Array) -> Array:
    """Characters as strings."""
    if array.dtype != "S1" or not array.dims:
        return array

    def get(_: Any) -> np.ndarray:
        return np.ascontiguousarray(array.read()).view(f"S{array.shape[-1]}")[..., 0]

    return replace(array, dims=array.dims[:-1], shape=array.shape[:-1], get=get)


def dataset_arrays(ds: xr.Dataset) -> dict[str, Array]:
    arrays, ds = {}, with_metadata(ds)
    scalars = " ".join(str(name) for name, coord in ds.coords.items() if not coord.dims)
    for name, variable in ds.variables.items():
        encoding = variable.encoding
        linked = {k: v for k in ("coordinates", "bounds", "grid_mapping") if (v := encoding.get(k))}
        attrs = {"coordinates": scalars, **linked, **variable.attrs}
        if "scale_factor" in encoding or "add_offset" in encoding:
            attrs |= dict(zip(_RANGE, _valid_range(attrs, encoding), strict=True))
        dims, get = tuple(map(str, variable.dims)), partial(_values, variable)
        lazy, stored = bool(variable.chunks), encoding.get("preferred_chunks", {})
        chunks = tuple(stored.get(dim, size) for dim, size in variable.sizes.items() if stored)
        arrays[str(name)] = Array(
            str(name), dims, variable.shape, variable.dtype, attrs, get, lazy, chunks=chunks
        )
    return arrays


def _values(variable: xr.Variable, index: Any) -> np.ndarray:
    return variable[index].to_numpy()


def _valid_range(attrs: Mapping[str, Any], packing: Mapping[str, Any]) -> list[float]:
    """The least and the most that an unpacked value may be. Integer limits are packed ones."""
    both = np.ravel(attrs.get("valid_range", (-np.inf, np.inf)))[[0, -1]]
    scale, offset = _scale_and_offset(packing)
    edges = []
    for key, default, side in zip(_RANGE, both, (-1, 1), strict=True):
        limit = np.ravel(attrs.get(key, default))[0]
        if limit.dtype.kind in "iu" and (scale, offset) != (1, 0):
            edges.append((int(limit) + side / 2) * scale + offset)
        else:
            edges.append(float(limit) if limit.dtype.kind in "iuf" else side * np.inf)
    return sorted(edges) if scale < 0 else edges


def _scale_and_offset(attrs: Mapping[str, Any]) -> tuple[float, float]:
    scale, offset = attrs.get("scale_factor", 1), attrs.get("add_offset", 0)
    return np.asarray(scale, float).item(0), np.asarray(offset, float).item(0)


@dataclass(frozen=True)
class Packing:
    scale: float
    offset: float
    missing: tuple[Any, ...]
    unsigned: bool
    valid: list[float]

    @classmethod
    def of(cls, array: Array) -> "Packing":
        stated = [array.attrs[key] for key in ("_FillValue", "missing_value") if key in array.attrs]
        if "_FillValue" not in array.attrs and array.dtype.itemsize > 1:
            stated.append(netCDF4.default_fillvals.get(array.dtype.str[1:], np.nan))
        codes = {code for value in stated for code in np.ravel(value).tolist()}
        return cls(
            *_scale_and_offset(array.attrs),
            tuple(code for code in codes if not isinstance(code, str) and code == code),
            array.text("_Unsigned").lower() == "true" and array.dtype.kind == "i",
            _valid_range(array.attrs, array.attrs),
        )

    def unpack(self, stored: np.ndarray, dtype: Any) -> np.ndarray:
        """May write into ``stored``."""
        values = stored.view(stored.dtype.str.replace("i", "u")) if self.unsigned else stored
        masks = [stored == code for code in self.missing]
        if (self.scale, self.offset) != (1, 0):
            values = values * np.float64(self.scale) + self.offset
        values = np.asarray(values, dtype)
        for mask in masks:
            values[mask] = np.nan
        return values

    def only_valid(self, values: np.ndarray) -> np.ndarray:
        """Writes gaps into unpacked ``values``. Coordinates are spared: their ranges go stale."""
        if np.isfinite(self.valid).any():
            lowest, highest = np.clip(self.valid, -1e38, 1e38).astype(values.dtype)
            values[(values < lowest) | (values > highest)] = np.nan
        return values
