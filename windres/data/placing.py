"""Placing the pieces of every station in one Dataset, in memory or as dask arrays."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from windres.data.schema import Field, Piece, Placer, Schema
from windres.data.tasks import Tasks, layer


def assemble(
    schema: Schema, pieces: Tasks, *, lazy: bool, ready: Mapping[str, np.ndarray] = {}
) -> xr.Dataset:
    """The Dataset of every station's list of pieces: a chunk per station, or computed now.

    The fields in ``ready`` take these arrays, whatever the pieces say.
    """
    slots = {
        name: _Slot(name, declared, dims, schema.shape(name), schema.placer(dims))
        for name, declared in schema.fields.items()
        for dims in [schema.dims(name)]
        if name not in ready
    }
    arrays = {**ready, **(_chunked if lazy else _computed)(slots, pieces)}
    variables = {
        name: xr.Variable(("station", *schema.dims(name)), arrays[name], schema.attrs(name))
        for name in schema.fields
    }
    return schema.frame().assign(variables)


@dataclass(frozen=True)
class _Slot:
    """Where the pieces of one field go."""

    name: str
    declared: Field
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    placer: Placer

    @cached_property
    def records(self) -> list[tuple[int, ...]]:
        """The levels whose records are allocated but not emptied, as most are overwritten."""
        timed = self.dims in (("time",), ("time", "height")) and self.declared.empty != 0
        return list(product(*map(range, self.shape[1:]))) if timed else []

    def allocate(self, stations: int) -> np.ndarray:
        """Each sensor's record is contiguous in memory, so that the next step takes it as it is."""
        by_sensor, empty = self.dims == ("time", "height"), self.declared.empty
        create: Any = np.zeros if empty == 0 else np.empty
        array = create((stations, *self.shape[:: -1 if by_sensor else 1]), self.declared.dtype)
        if empty != 0 and not self.records:
            array[...] = empty
        return array.swapaxes(1, 2) if by_sensor else array

    def block(self, pieces: Mapping[str, list[Piece]]) -> np.ndarray:
        """One station's chunk."""
        block = self.allocate(1)
        _place({self.name: self}, {self.name: block}, 0, pieces.get(self.name, ()))
        return block


def _place(
    slots: Mapping[str, _Slot],
    arrays: Mapping[str, np.ndarray],
    station: int,
    pieces: Iterable[Piece],
) -> None:
    """Each piece as it comes, so that a station's pieces need not all exist at once."""
    unwritten = {name: list(slot.records) for name, slot in slots.items() if slot.records}

    def empty(name: str) -> None:
        for level in unwritten.pop(name):
            arrays[name][station][(slice(None), *level)] = slots[name].declared.empty

    at: Mapping[str, Any] | None = None
    indices: dict[tuple[str, ...], list[tuple[Any, ...]]] = {}
    for piece in pieces:
        if (slot := slots.get(name := piece.name)) is None:
            continue
        if piece.at is not at:  # a sensor's pieces share their place
            at, indices = piece.at, {}
        if slot.dims not in indices:
            indices[slot.dims] = slot.placer.indices(slot.dims, piece)
        for index in indices[slot.dims]:
            if name in unwritten:
                if index[0] == slice(0, slot.shape[0], 1) and index[1:] in unwritten[name]:
                    unwritten[name].remove(index[1:])
                else:
                    empty(name)
            arrays[name][(station, *index)] = piece.data
    for name in list(unwritten):
        empty(name)


def _chunked(slots: Mapping[str, _Slot], pieces: Tasks) -> dict[str, Any]:
    grouped, arrays = pieces.map("group", _by_name), {}
    for name, slot in slots.items():
        blocks = layer(name, slot.block, zip(grouped), [grouped], (0,) * len(slot.shape))
        chunks = ((1,) * len(blocks), *((size,) for size in slot.shape))
        meta = np.empty((0,) * len(chunks), slot.declared.dtype)
        arrays[name] = da.Array(blocks.graph, blocks.keys[0][0], chunks, meta=meta)
    return arrays


def _computed(slots: Mapping[str, _Slot], pieces: Tasks) -> dict[str, Any]:
    """A station is placed as soon as it is ready, so the network is in memory only once."""
    arrays = {name: slot.allocate(len(pieces)) for name, slot in slots.items()}
    pieces.consume(partial(_place, slots, arrays))
    return arrays


def _by_name(pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
    grouped = defaultdict(list)
    for piece in pieces:
        grouped[piece.name].append(piece)
    return dict(grouped)
