"""Compressed NetCDF-4 variables, read as raw chunks and inflated here.

The NetCDF library inflates under the process-wide lock and unshuffles whole chunks. This does
the first in parallel and the second for the wanted box, in about half the time.
"""

import itertools
import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from windres.io.deflate import zlib
from windres.io.lock import NETCDF_LOCK

_DEFLATE, _SHUFFLE = 1, 2
# For smaller chunks the library's loop beats one in Python.
_SMALLEST_CHUNK = 4096
_WORTH_CUTTING = 8


@dataclass(frozen=True)
class Chunked:
    handle: Any
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: np.dtype
    filters: tuple[int, ...]

    def read(self, index: tuple[slice, ...]) -> np.ndarray:
        spans = [range(*part.indices(size)) for part, size in zip(index, self.shape, strict=True)]
        values = np.empty([*map(len, spans)], self.dtype)
        for pieces in itertools.product(*map(_pieces, spans, self.chunks)):
            corner, source, target = zip(*pieces, strict=True)
            part = self._part(corner, source)
            if part.shape == values.shape:
                return part
            values[target] = part
        return values

    def _part(self, corner: tuple[int, ...], box: tuple[slice, ...]) -> np.ndarray:
        """A box within the chunk that starts at this corner."""
        with NETCDF_LOCK:
            skipped, data = self.handle.read_direct_chunk(corner)
        applied = [code for bit, code in enumerate(self.filters) if not skipped >> bit & 1]
        size = self.dtype.itemsize * math.prod(self.chunks)
        try:
            data = zlib.decompress(data, 15, size + 1) if _DEFLATE in applied else data
        except zlib.error as error:  # type: ignore[misc]
            raise OSError(str(error)) from error
        if len(data) != size:
            raise OSError("a chunk has the wrong size")
        if _SHUFFLE not in applied:
            return np.frombuffer(data, self.dtype).reshape(self.chunks)[box].copy()
        planes = np.frombuffer(data, np.uint8).reshape(-1, *self.chunks)
        wanted = planes[(slice(None), *box)]
        # Cutting short rows of single bytes costs more than unshuffling several times as many.
        if _WORTH_CUTTING * wanted.size > planes.size:
            return _unshuffled(planes).view(self.dtype).reshape(self.chunks)[box]
        return _unshuffled(wanted).view(self.dtype).reshape(wanted.shape[1:])


def _unshuffled(planes: np.ndarray) -> np.ndarray:
    """From (byte of a value, dimensions...) to the bytes of each value in a row."""
    if len(planes) != 4 or sys.byteorder != "little":
        return np.stack([*planes], axis=-1).reshape(-1)
    from windres.io.reference.loops import interleave

    planes = np.ascontiguousarray(planes).reshape(4, -1)
    planes.flags.writeable = False  # one kind of array, so that Numba compiles once
    interleave(planes, words := np.empty(planes.shape[1], np.uint32))
    return words


def _pieces(span: range, chunk: int) -> Iterator[tuple[int, slice, slice]]:
    """Each chunk that a span touches: its start, the part of it, and its place in the span."""
    for start in range(span.start - span.start % chunk, span.stop, chunk):
        first, stop = max(start, span.start), min(start + chunk, span.stop)
        yield (
            start,
            slice(first - start, stop - start),
            slice(first - span.start, stop - span.start),
        )


@contextmanager
def chunked_variables(
    path: Path, shapes: Mapping[str, tuple[int, ...]]
) -> Iterator[dict[str, Chunked] | None]:
    """None unless all of these are plainly deflated and whole; the library reads the rest."""
    import h5py

    # h5py may share its HDF5 library with netCDF4, so it needs the same lock.
    try:
        with NETCDF_LOCK:
            file = h5py.File(path, "r", rdcc_nbytes=0)
    except OSError:
        yield None
        return
    try:
        with NETCDF_LOCK:
            found = {name: _describe(file, name, shape) for name, shape in shapes.items()}
            usable = {name: chunked for name, chunked in found.items() if chunked}
        yield usable if len(usable) == len(shapes) else None
    finally:
        with NETCDF_LOCK:
            file.close()


def _describe(file: Any, name: str, shape: tuple[int, ...]) -> Chunked | None:
    """Through h5py's low-level classes, which open a variable in a third of the time."""
    from h5py import h5d

    try:
        dataset = h5d.open(file.id, name.encode())
    except KeyError:
        return None
    settings = dataset.get_create_plist()
    if dataset.shape != shape or settings.get_layout() != h5d.CHUNKED:
        return None
    chunks = settings.get_chunk()
    filters = tuple(settings.get_filter(i)[0] for i in range(settings.get_nfilters()))
    count = math.prod(-(-size // chunk) for size, chunk in zip(shape, chunks, strict=True))
    plain = filters in ((_DEFLATE,), (_SHUFFLE, _DEFLATE))
    if not plain or math.prod(chunks) < _SMALLEST_CHUNK or dataset.get_num_chunks() != count:
        return None
    return Chunked(dataset, shape, chunks, dataset.dtype, filters)
