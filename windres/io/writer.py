"""Writing a result one station at a time, so that the network is never in memory."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from windres.apply.combine import Region, Returned, Target
from windres.data.template import fill_of
from windres.io.cf import to_cf, variable_attrs
from windres.io.lock import NETCDF_LOCK
from windres.io.records_csv import refuse_another_format

# A variable with more cells per station goes straight to disk; smaller ones are written at the end.
_BUFFERED_CELLS = 8192
_TIME_CHUNK = 32768


def is_zarr(path: Path) -> bool:
    return path.suffix == ".zarr"


@dataclass(frozen=True)
class ZarrRegions:
    """Stations share no chunk of the large variables, so any worker can write its own."""

    path: Path
    target: Target

    def write(self, station: int, result: Returned) -> None:
        import zarr

        for name, regions in self.target.regions(result).items():
            _store(zarr.open_array(self.path / name, mode="r+"), station, regions)


def _store(array: Any, station: int, regions: list[Region]) -> None:
    for index, values in regions:
        shape = [len(range(size)[part]) for size, part in zip(array.shape[1:], index, strict=True)]
        values = np.broadcast_to(np.asarray(values, array.dtype), (1, *shape))
        array[(slice(station, station + 1), *index)] = values


class Writer:
    """A NetCDF file or Zarr store in the making. Unwritten chunks take no space.

    Of a Zarr store, ``regions`` writes the large variables, and ``write`` leaves them to it if
    the writing is ``shared`` with the workers.
    """

    def __init__(
        self, path: Path, template: xr.Dataset, attrs: Mapping[str, Any], *, shared: bool = False
    ) -> None:
        refuse_another_format(path)
        self.path = path
        self.blanks = {str(name): template.variables[name] for name in template.data_vars}
        frame = to_cf(template.coords.to_dataset(), attrs)
        self.auxiliary = {str(n): v.dims for n, v in frame.coords.items() if n not in frame.dims}
        # With no data variable to name them yet, xarray would list them in a global attribute.
        frame = frame.reset_coords()
        self.buffers = {
            name: blank.values.copy()
            for name, blank in self.blanks.items()
            if blank.dtype == object or math.prod(blank.shape[1:]) <= _BUFFERED_CELLS
        }
        self.regions, self.file = None, None
        if is_zarr(path):
            frame.to_zarr(path, mode="w", zarr_format=2, consolidated=False)
            self.arrays = self._create_zarr()
        else:
            frame.to_netcdf(path, engine="netcdf4")
            with NETCDF_LOCK:
                with netCDF4.Dataset(path, "a") as file:
                    self._create_netcdf(file)
                self.file = netCDF4.Dataset(path, "a")
                self.file.set_auto_maskandscale(False)
                self.arrays = {name: self.file[name] for name in self.blanks}
                for array in self.arrays.values():
                    array.set_var_chunk_cache(2**20)  # each chunk is written once
        self.target = Target.of(template)
        if shared and is_zarr(path):
            self.regions = ZarrRegions(path, Target.of(template.drop_vars(self.buffers)))
            self.target = Target.of(template[list(self.buffers)])

    def write(self, station: int, result: Returned) -> None:
        for name, regions in self.target.regions(result).items():
            with NETCDF_LOCK:
                _store(self.buffers.get(name, self.arrays[name]), station, regions)

    def finish(self) -> None:
        with NETCDF_LOCK:
            for name, buffer in self.buffers.items():
                if buffer.size:
                    self.arrays[name][...] = buffer
        self.buffers.clear()
        self.close()
        if is_zarr(self.path):
            import zarr

            zarr.consolidate_metadata(self.path)

    def close(self) -> None:
        file, self.file = self.file, None
        if file is not None:
            with NETCDF_LOCK:
                file.close()

    def abandon(self) -> None:
        """Close a file that will be thrown away; on a full disk that fails too."""
        with suppress(OSError, RuntimeError):
            self.close()

    def _chunks(self, name: str) -> tuple[int, ...]:
        (count, *shape), dims = (max(n, 1) for n in self.blanks[name].shape), self.blanks[name].dims
        if name in self.buffers:
            return (max(1, min(count, 2**18 // math.prod(shape))), *shape)
        # Equal chunks along time, so that the last one is not mostly padding.
        limits: dict[Any, int] = {"height": 1, "variable": 1, "time": _TIME_CHUNK}
        parts = [math.ceil(n / limits.get(dim, n)) for dim, n in zip(dims[1:], shape, strict=True)]
        return (1, *(math.ceil(size / n) for size, n in zip(shape, parts, strict=True)))

    def _attrs(self, name: str) -> dict[str, Any]:
        dims = set(self.blanks[name].dims)
        linked = [aux for aux, needs in self.auxiliary.items() if dims.issuperset(needs)]
        return variable_attrs(self.blanks[name].attrs) | {"coordinates": " ".join(linked)}

    def _create_netcdf(self, file: Any) -> None:
        integers = []
        for name, blank in self.blanks.items():
            if blank.dtype == object:
                variable = file.createVariable(name, str, blank.dims)
            else:
                # Measurements barely compress, and zlib would take longer than the whole analysis.
                compressed = blank.dtype.kind == "i" or "time" not in blank.dims
                variable = file.createVariable(
                    name,
                    blank.dtype,
                    blank.dims,
                    compression="zlib" if compressed else None,
                    complevel=1,
                    shuffle=True,
                    chunksizes=self._chunks(name),
                    fill_value=fill_of(blank),
                )
            variable.setncatts(self._attrs(name))
            integers += [variable] * (blank.dtype.kind == "i")
        # Once the file is laid out, HDF5 keeps the fill value of unwritten chunks without the
        # attribute, which would make xarray turn flags and counts into floats.
        file.sync()
        for variable in integers:
            variable.delncattr("_FillValue")

    def _create_zarr(self) -> dict[str, Any]:
        import zarr

        group = zarr.open_group(self.path, mode="r+")
        arrays = {}
        for name, blank in self.blanks.items():
            attrs = {key: np.asarray(value).tolist() for key, value in self._attrs(name).items()}
            arrays[name] = group.create_array(
                name,
                shape=blank.shape,
                chunks=self._chunks(name),
                dtype=str if blank.dtype == object else blank.dtype,
                # xarray masks a format-2 fill value; without one, unwritten integers read as 0.
                fill_value=np.nan if blank.dtype.kind == "f" else None,
                attributes=attrs | {"_ARRAY_DIMENSIONS": [str(dim) for dim in blank.dims]},
            )
        return arrays
