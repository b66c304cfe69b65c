"""A variable of a grid as a dask array, in whole chunks of its source."""

import math
import uuid
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from windres.io.reference.blocks import decoded, stored_in
from windres.io.reference.origins import Given, Origin
from windres.io.reference.parts import Part, Variable

_CHUNK_VALUES, _TILE_NODES = 2**22, 2**14


def lazily(part: Part, variable: Variable) -> Any:
    """As (record, layer, y, x), in the model's units."""
    source, meta = part.source, np.empty((0,) * len(variable.dims), np.float32)
    # A name of our own, as dask would make one by hashing the whole Dataset.
    name = f"read-{variable.name}-{uuid.uuid4().hex}"
    if isinstance(source, Given) and (given := source.ds.variables[variable.name]).chunks:
        values = given.data.map_blocks(partial(_decoded_copy, variable), name=name, meta=meta)
    else:
        chunks = da.core.normalize_chunks(_chunks(variable), variable.shape)
        values = da.map_blocks(
            partial(_read, source, variable), name=name, chunks=chunks, meta=meta
        )
    values = values.transpose([variable.dims.index(dim) for dim in variable.order])
    return values.reshape(part.records.seconds.size, -1, *part.grid.shape)


def _chunks(variable: Variable) -> tuple[int, ...]:
    """Small stored chunks are read together, first across the nodes and then along time."""
    whole, space = dict(zip(variable.dims, variable.shape, strict=True)), variable.space_dims
    outer = variable.record_dims[:1]
    # A GRIB message is decoded whole, and of a plain array any row can be read.
    stored = dict.fromkeys((*outer, *(() if variable.messages else space[:-1])), 1)
    stored |= dict(zip(variable.dims, variable.chunks, strict=False))
    sizes = whole | {dim: min(stored[dim], whole[dim]) for dim in (*outer, *space) if dim in stored}
    for dim in (*space[::-1], *outer):
        room = _CHUNK_VALUES // math.prod(sizes.values())
        if dim in space:
            room = min(room, _TILE_NODES // math.prod(sizes[own] for own in space))
        sizes[dim] = min(sizes[dim] * max(room, 1), whole[dim])
    return tuple(sizes.values())


def _read(source: Origin | Given, variable: Variable, block_info: Any = None) -> np.ndarray:
    with stored_in(source) as store:
        stored = store(variable).read(tuple(slice(*s) for s in block_info[None]["array-location"]))
    return decoded(np.array(stored, copy=isinstance(source, Given) or None), variable)


def _decoded_copy(variable: Variable, stored: np.ndarray) -> np.ndarray:
    return decoded(np.array(stored), variable)
