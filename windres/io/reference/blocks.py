"""Reading the wanted nodes of one source into a block (node, layer, record), chunk by chunk."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import xarray as xr

from windres.data.errors import WindresError, writing
from windres.data.stash import Stash
from windres.data.variables import DIRECTION
from windres.io.lock import NETCDF_LOCK
from windres.io.reference import grib
from windres.io.reference.origins import Given, Origin, in_store, on_disk, opened, reading
from windres.io.reference.parts import Variable
from windres.io.urls import Url

# The most values that one read asks for, unless a single chunk of the file has more.
_READ_VALUES = 2**22
# A larger block goes to the disk piece by piece.
_BLOCK_BYTES = 2**27
_ROW_NODES = 256
# There is a scratch file per thread, and a cluster may have more than a process may open.
_MOST_OPEN_FILES = 32


@dataclass(frozen=True)
class Request:
    """The sorted ``nodes`` of a grid with this many ``columns``, from these variables."""

    variables: tuple[Variable, ...]
    nodes: np.ndarray
    columns: int
    records: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.nodes.size, sum(len(v.layers) for v in self.variables), self.records

    @property
    def nbytes(self) -> int:
        return 4 * math.prod(self.shape)


@dataclass(frozen=True)
class SpilledBlock:
    """A block at an offset of a scratch file."""

    path: str | Url
    offset: int
    shape: tuple[int, int, int]


Block = np.ndarray | SpilledBlock


@contextmanager
def node_reader() -> Iterator[Callable[[Block, int], np.ndarray]]:
    """Gives one node (layer, record) of a block. Opening a file would cost more than the read."""
    with ExitStack() as stack:

        @cache
        def opened_once(path: str) -> Any:
            if opened_once.cache_info().currsize >= _MOST_OPEN_FILES:
                stack.close()
                opened_once.cache_clear()
            return stack.enter_context(Path(path).open("rb", buffering=0))

        def read(block: Block, node: int) -> np.ndarray:
            if isinstance(block, np.ndarray):
                return block[node]
            if isinstance(block.path, Url):
                size = 4 * math.prod(block.shape[1:])
                content = block.path.read_bytes(node * size, (node + 1) * size)
                return np.frombuffer(content, np.float32).reshape(block.shape[1:])
            row, file = np.empty(block.shape[1:], np.float32), opened_once(block.path)
            file.seek(block.offset + node * row.nbytes)
            if file.readinto(row) != row.nbytes:
                raise OSError(f"the scratch file {block.path} is incomplete")
            return row

        yield read


class _Stored(NamedTuple):
    """A variable's chunk sizes by dimension, and a way to read slices of it."""

    chunks: Mapping[str, int]
    read: Callable[[tuple[slice, ...]], np.ndarray]


_Piece = tuple[np.ndarray, int, int, np.ndarray]


@contextmanager
def stored_in(source: Origin | Given) -> Iterator[Callable[[Variable], _Stored]]:
    if isinstance(source, Given):
        yield partial(_in_dataset, source.ds)
    elif source.format == "zarr":
        with in_store(source) as ds:
            yield partial(_in_dataset, ds)
    elif source.format == "grib":
        with on_disk(source) as path:
            yield partial(_in_grib, source, path)
    else:
        with on_disk(source) as path, opened(path, source) as file:
            yield partial(_in_file, source, file)


def read_blocks(source: Origin | Given, requests: Sequence[Request], stash: Stash) -> list[Block]:
    with stored_in(source) as store:
        return [_gather(_pieces(request, store), request, stash) for request in requests]


def pick_lazily(ds: xr.Dataset, variable: Variable, request: Request) -> Any:
    """A dask array (node, record dimensions..., layer dimensions...), chunked along records."""
    places = np.divmod(request.nodes, request.columns)[2 - len(variable.space_dims) :]
    array = ds.variables[variable.name].to_base_variable()
    array = array if array.chunks else array.chunk()
    picks = {d: xr.Variable("_node", p) for d, p in zip(variable.space_dims, places, strict=True)}
    array = array.isel(picks) if picks else array.set_dims(["_node", *variable.dims])
    data = array.transpose("_node", *(d for d in variable.order if d not in picks)).data
    chunks = dict.fromkeys(range(data.ndim), -1)
    if variable.record_dims:
        chunks[1] = max(_READ_VALUES * data.shape[1] // data.size, 1)
    return data.rechunk(chunks)


def from_picked(picked: np.ndarray, request: Request, stash: Stash) -> list[Block]:
    values = np.array(picked).reshape(request.nodes.size, request.records, -1)
    (variable,) = request.variables
    rows = np.arange(request.nodes.size)
    pieces = (
        (rows, number, 0, decoded(values[:, :, layer.position], variable))
        for number, layer in enumerate(variable.layers)
    )
    return [_gather(pieces, request, stash)]


def _in_file(origin: Origin, file: Any, variable: Variable) -> _Stored:
    with reading(origin), NETCDF_LOCK:
        stored = file.variables.get(variable.name)
        if stored is None or stored.shape != variable.shape:
            raise WindresError(f"{origin}: has changed since it was opened. Read it again.")
        chunks = stored.chunking()

    def read(index: tuple[slice, ...]) -> np.ndarray:
        with reading(origin), NETCDF_LOCK:
            return stored[index]

    sizes = dict(zip(variable.dims, chunks, strict=True)) if isinstance(chunks, list) else {}
    return _Stored(sizes, read)


def _in_grib(origin: Origin, path: Path, variable: Variable) -> _Stored:
    read = partial(grib.read, path, origin, variable.messages, variable.shape)
    chunks = dict(zip(variable.dims, (1, *variable.shape[1:]), strict=True))
    return _Stored(chunks, reading(origin)(read))


def _in_dataset(ds: xr.Dataset, variable: Variable) -> _Stored:
    stored = ds.variables[variable.name]
    return _Stored(stored.encoding.get("preferred_chunks", {}), lambda index: stored[index].values)


def _pieces(request: Request, store: Callable[[Variable], _Stored]) -> Iterator[_Piece]:
    """The nodes, layer and first record of each read, and its values (node, record)."""
    first_layer = 0
    windows: dict[Any, list[_Window]] = {}
    for variable in request.variables:
        stored, sizes = store(variable), dict(zip(variable.dims, variable.shape, strict=True))
        tile = tuple(stored.chunks.get(dim, 0) for dim in ("", "", *variable.space_dims)[-2:])
        if tile not in windows:
            windows[tile] = list(_windows(request, tile))
        axes = [variable.dims.index(dim) for dim in variable.order]
        outer = (*variable.record_dims, "")[0]
        length, chunk = sizes.get(outer, 1), stored.chunks.get(outer, 1)
        inner = request.records // length
        depth = math.prod(n for d, n in sizes.items() if d not in variable.space_dims)
        for window in windows[tile]:
            sides = [side.stop - side.start for side in window.box]
            area = math.prod(sides)
            slab = max(_READ_VALUES * length // (depth * area * chunk), 1) * chunk
            box = dict(zip(variable.space_dims[::-1], window.box[::-1], strict=False))
            for start in range(0, length, slab):
                where = box | {outer: slice(start, start + slab)}
                raw = stored.read(tuple(where.get(dim, slice(None)) for dim in variable.dims))
                raw = raw.transpose(axes).reshape(min(slab, length - start) * inner, -1, *sides)
                for number, layer in enumerate(variable.layers, start=first_layer):
                    values = raw[:, layer.position].transpose(1, 2, 0)[window.cells]
                    yield window.rows, number, start * inner, decoded(values, variable)
        first_layer += len(variable.layers)


class _Window(NamedTuple):
    """A box of the grid, the block's ``rows`` that it holds, and their ``cells`` within it."""

    box: tuple[slice, slice]
    rows: np.ndarray
    cells: tuple[np.ndarray, np.ndarray]


def _windows(request: Request, tile: tuple[int, ...]) -> Iterator[_Window]:
    """One for each chunk with a wanted node, so that no chunk is inflated twice or for nothing."""
    north, east = np.divmod(request.nodes, request.columns)
    if not any(tile):
        dense = (np.ptp(north) + 1) * (np.ptp(east) + 1) <= _ROW_NODES * (1 + north.size // 16)
        tile = (north.max() + 1, request.columns) if dense else (1, _ROW_NODES)
    tiles = north // max(tile[0], 1) * request.columns + east // max(tile[1], 1)
    order = np.argsort(tiles, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1):
        y, x = north[rows], east[rows]
        box = slice(int(y.min()), int(y.max()) + 1), slice(int(x.min()), int(x.max()) + 1)
        yield _Window(box, rows, (y - y.min(), x - x.min()))


def decoded(stored: np.ndarray, variable: Variable) -> np.ndarray:
    """In the model's units. May write into ``stored``."""
    values = variable.packing.only_valid(variable.packing.unpack(stored, np.float32))
    if variable.factor != 1:
        values *= np.float32(variable.factor)
    if variable.shift:
        values += np.float32(variable.shift)
        if variable.layers[0].channel.kind == DIRECTION:
            values %= 360
    return values


def _gather(pieces: Iterator[_Piece], request: Request, stash: Stash) -> Block:
    if stash.folder is None:
        return _in_memory(pieces, request)
    if isinstance(stash.folder, Url):  # an object store cannot add to a file
        url = stash.new_path(".block")
        url.write_bytes(_in_memory(pieces, request).tobytes())
        return SpilledBlock(url, 0, request.shape)
    # Only ever added to, so a task that runs twice never writes over a block being read.
    path = stash.own_path(".blocks")
    with writing(path):
        path.touch()
        with path.open("r+b") as file:
            offset = file.seek(0, os.SEEK_END)
            if request.nbytes <= _BLOCK_BYTES:
                file.write(_in_memory(pieces, request).data)
            else:
                _write_pieces(pieces, request, file, offset)
    return SpilledBlock(str(path), offset, request.shape)


def _in_memory(pieces: Iterator[_Piece], request: Request) -> np.ndarray:
    block = np.empty(request.shape, np.float32)
    for rows, layer, start, values in pieces:
        block[rows, layer, start : start + values.shape[1]] = values
    return block


def _write_pieces(pieces: Iterator[_Piece], request: Request, file: BinaryIO, offset: int) -> None:
    _, layers, records = request.shape
    for rows, layer, start, values in pieces:
        for row, series in zip(rows.tolist(), values, strict=True):
            file.seek(offset + 4 * ((row * layers + layer) * records + start))
            file.write(np.ascontiguousarray(series).data)
