"""Writing a result station by station, touching only the cells that exist."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from windres.data.schema import Piece, Schema
from windres.io.cf import to_cf, variable_attrs
from windres.io.lock import NETCDF_LOCK
from windres.io.regions import Chunk, NetcdfRegions, Prepared, Regions, ZarrRegions, is_compressed

# A variable with more cells per station goes straight to disk; smaller ones are written at the end.
_BUFFERED_CELLS = 8192
_TIME_CHUNK = 32768


def is_zarr(path: Path) -> bool:
    return path.suffix == ".zarr"


@contextmanager
def _through_h5py() -> Iterator[None]:
    """It may share its HDF5 library with netCDF4, and calls some failed writes runtime errors."""
    try:
        with NETCDF_LOCK:
            yield
    except RuntimeError as error:
        raise OSError(str(error)) from error


class Writer:
    """A NetCDF file or Zarr store in the making. Unwritten chunks take no space."""

    def __init__(self, path: Path, schema: Schema, attrs: Mapping[str, Any]) -> None:
        self.path, self.schema, self.placer = path, schema, schema.placer()
        self.count = schema.coords["station"].size
        frame = to_cf(schema.frame(), attrs)
        self.auxiliary = {str(n): v.dims for n, v in frame.coords.items() if n not in frame.dims}
        # With no data variable to name them yet, xarray would list them in a global attribute.
        frame = frame.reset_coords()
        self.buffers = {
            name: np.full((self.count, *schema.shape(name)), declared.empty, declared.dtype)
            for name, declared in schema.fields.items()
            if not self._streamed(name)
        }
        self.dims = {name: schema.dims(name) for name in schema.fields}
        large = {name: dims for name, dims in self.dims.items() if name not in self.buffers}
        self.regions: Regions
        self.file: Any = None
        if is_zarr(path):
            frame.to_zarr(path, mode="w", zarr_format=2, consolidated=False)
            self.arrays = self._create_zarr()
            self.regions = ZarrRegions(path, large, self.placer)
        else:
            frame.to_netcdf(path, engine="netcdf4")
            with NETCDF_LOCK, netCDF4.Dataset(path, "a") as file:
                self._create_netcdf(file)
            self.arrays = self._open_chunks(large)
            records = {
                name: replace(schema.fields[name], dims=dims)
                for name, dims in large.items()
                if dims in (("time",), ("time", "height"))
            }
            lengths = {name: self._chunks(name)[1] for name in records}
            self.regions = NetcdfRegions(records, lengths, schema.placer(["height"]))

    def write(self, station: int, pieces: Iterable[Piece]) -> None:
        """All of a station's pieces at once."""
        self.store(station, self.regions.prepare(station, pieces))

    def store(self, station: int, prepared: Prepared) -> None:
        """What ``regions.prepare`` left for this process."""
        for piece in prepared:
            if isinstance(piece, Chunk):
                with _through_h5py():
                    self.arrays[piece.name].id.write_direct_chunk(piece.corner, piece.stored)
                continue
            for index in self.placer.indices(self.dims[piece.name], piece):
                if piece.name in self.buffers:
                    self.buffers[piece.name][(station, *index)] = piece.data
                    continue
                values = np.asarray(piece.data, self.schema.fields[piece.name].dtype)
                with _through_h5py():
                    self.arrays[piece.name][(station, *index)] = values

    def finish(self) -> None:
        self.close()
        buffers = {name: buffer for name, buffer in self.buffers.items() if buffer.size}
        if is_zarr(self.path):
            import zarr

            for name, buffer in buffers.items():
                self.arrays[name][...] = buffer
            zarr.consolidate_metadata(self.path)
            return
        with NETCDF_LOCK, netCDF4.Dataset(self.path, "a") as file:
            file.set_auto_maskandscale(False)
            for name, buffer in buffers.items():
                file[name][...] = buffer

    def close(self) -> None:
        file, self.file = self.file, None
        if file is not None:
            with _through_h5py():
                file.close()

    def abandon(self) -> None:
        """Close a file that will be thrown away; on a full disk that fails too."""
        with suppress(OSError):
            self.close()

    def _streamed(self, name: str) -> bool:
        text = self.schema.fields[name].dtype == "object"
        return not text and math.prod(self.schema.shape(name)) > _BUFFERED_CELLS

    def _chunks(self, name: str) -> tuple[int, ...]:
        shape = [max(size, 1) for size in self.schema.shape(name)]
        if name in self.buffers:
            return (max(1, min(self.count, 2**18 // math.prod(shape))), *shape)
        # Equal chunks along time, so that the last one is not mostly padding.
        limits = {"height": 1, "variable": 1, "time": _TIME_CHUNK}
        parts = [
            math.ceil(size / limits.get(dim, size))
            for dim, size in zip(self.dims[name], shape, strict=True)
        ]
        return (1, *(math.ceil(size / n) for size, n in zip(shape, parts, strict=True)))

    def _attrs(self, name: str) -> dict[str, Any]:
        dims = {"station", *self.dims[name]}
        linked = [aux for aux, needs in self.auxiliary.items() if dims.issuperset(needs)]
        return variable_attrs(self.schema.attrs(name)) | {"coordinates": " ".join(linked)}

    def _create_netcdf(self, file: Any) -> None:
        integers = []
        for name, declared in self.schema.fields.items():
            dims, kind = ("station", *self.dims[name]), np.dtype(declared.dtype).kind
            if kind == "O":
                variable = file.createVariable(name, str, dims)
            else:
                variable = file.createVariable(
                    name,
                    declared.dtype,
                    dims,
                    compression="zlib" if is_compressed(declared) else None,
                    complevel=1,
                    shuffle=True,
                    chunksizes=self._chunks(name),
                    fill_value=declared.empty,
                )
            variable.setncatts(self._attrs(name))
            integers += [variable] * (kind == "i")
        # Once the file is laid out, HDF5 keeps the fill value of unwritten chunks without the
        # attribute, which would make xarray turn flags and counts into floats.
        file.sync()
        for variable in integers:
            variable.delncattr("_FillValue")

    def _open_chunks(self, names: Iterable[str]) -> dict[str, Any]:
        """netCDF4 cannot take a chunk that is already compressed."""
        import h5py

        with _through_h5py():
            self.file = h5py.File(self.path, "r+", rdcc_nbytes=2**20)
            return {name: self.file[name] for name in names}

    def _create_zarr(self) -> dict[str, Any]:
        import zarr

        group = zarr.open_group(self.path, mode="r+")
        arrays = {}
        for name, declared in self.schema.fields.items():
            kind = np.dtype(declared.dtype).kind
            attrs = {key: np.asarray(value).tolist() for key, value in self._attrs(name).items()}
            arrays[name] = group.create_array(
                name,
                shape=(self.count, *self.schema.shape(name)),
                chunks=self._chunks(name),
                dtype=str if kind == "O" else declared.dtype,
                # xarray masks a format-2 fill value; without one, unwritten integers read as 0.
                fill_value=declared.empty if kind == "f" else None,
                attributes=attrs | {"_ARRAY_DIMENSIONS": ["station", *self.dims[name]]},
            )
        return arrays
