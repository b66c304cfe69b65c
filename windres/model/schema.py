"""Declaring per-station results, and placing them in a Dataset over the whole network.

A method declares its outputs as ``Field``s and returns ``Piece``s for one station. The same
pieces become a NumPy Dataset, a lazy one, or regions of a file.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
import xarray as xr

from windres.model.tasks import Tasks, compute, layer
from windres.model.timeaxis import TimeAxis


@dataclass(frozen=True)
class Field:
    """A result variable. ``dims`` omits ``station``, and has ``height`` last, as CF advises.

    Cells without a piece hold NaN, 0 or "". Strings have dtype "object".
    """

    dims: tuple[str, ...]
    long_name: str
    units: str | None = None
    dtype: str = "float64"
    attrs: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def empty(self) -> Any:
        return {"f": np.nan, "O": ""}.get(np.dtype(self.dtype).kind, 0)


class Piece(NamedTuple):
    """Part of one station's result.

    ``at`` maps a dimension to a label (``data`` then lacks that dimension), a tuple of labels
    (the same data at each), or the stretch that the data covers: a TimeAxis, or an array of
    consecutive labels. Other dimensions are whole.
    """

    name: str
    data: Any
    at: Mapping[str, Any] = {}


def pieces_of(results: Mapping[str, Any], at: Mapping[str, Any] | None = None) -> list[Piece]:
    return [Piece(name, data, at or {}) for name, data in results.items()]


def coordinate(dim: str, values: Any, long_name: str, units: str | None = None) -> xr.Variable:
    """Labels of a dimension: numbers (give units), strings or datetime64."""
    labels = np.asarray(values)
    labels = labels.astype(object) if labels.dtype.kind == "U" else labels
    return xr.Variable(dim, labels, {"long_name": long_name} | ({"units": units} if units else {}))


MONTH = coordinate("month", np.arange(1, 13, dtype=np.int32), "month of the local year", "1")
HOUR_OF_DAY = coordinate("hour", np.arange(24, dtype=np.int32), "hour of the local day", "1")
SIX_SECTORS = coordinate("sector", np.arange(0.0, 360, 60), "start of the 60° sector", "degree")


@dataclass(frozen=True)
class Placer:
    """Turns a piece's labels into array indices; light enough for a task graph."""

    labels: Mapping[str, np.ndarray]
    time: TimeAxis | None

    def indices(self, dims: Sequence[str], piece: Piece) -> Iterator[tuple[Any, ...]]:
        """Where the piece goes in one station's array over ``dims``."""
        at = piece.at
        return product(*[self._locate(d, at[d]) if d in at else [slice(None)] for d in dims])

    def _locate(self, dim: str, where: Any) -> list[Any]:
        if isinstance(where, TimeAxis):
            assert self.time is not None
            return [where.within(self.time)] if where.size else []
        labels = self.labels[dim]
        if isinstance(where, np.ndarray):
            first = int(np.searchsorted(labels, where[0])) if where.size else 0
            return [slice(first, first + where.size)]
        position = self._positions[dim]
        return (
            [position[label] for label in where] or [0]
            if isinstance(where, tuple)
            else [position[where]]
        )

    @cached_property
    def _positions(self) -> dict[str, dict[Any, int]]:
        named = {dim: own for dim, own in self.labels.items() if own.dtype.kind != "M"}
        return {
            dim: {label: at for at, label in enumerate(own.tolist())} for dim, own in named.items()
        }


@dataclass(frozen=True)
class Schema:
    """The shape of a result Dataset, known before anything is computed."""

    coords: Mapping[str, xr.Variable]
    fields: Mapping[str, Field]
    time: TimeAxis | None = None

    def __or__(self, other: "Schema") -> "Schema":
        coords = {**self._used_coords(), **other._used_coords()}
        return Schema(coords, {**self._resolved(), **other._resolved()}, self.time or other.time)

    def _resolved(self) -> dict[str, Field]:
        return {name: replace(own, dims=self.dims(name)) for name, own in self.fields.items()}

    def _used_coords(self) -> dict[str, xr.Variable]:
        used = {"station", *(dim for name in self.fields for dim in self.dims(name))}
        return {name: labels for name, labels in self.coords.items() if labels.dims[0] in used}

    def dims(self, name: str) -> tuple[str, ...]:
        """A network without heights has no such dimension."""
        return tuple(d for d in self.fields[name].dims if d != "height" or d in self.coords)

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.coords[dim].size for dim in self.dims(name))

    def attrs(self, name: str) -> dict[str, Any]:
        declared = self.fields[name]
        units = {"units": declared.units} if declared.units else {}
        return {"long_name": declared.long_name, **units, **declared.attrs}

    def placer(self, dims: Iterable[str] | None = None) -> Placer:
        wanted = set(self.coords if dims is None else dims) - {"time", "station"}
        return Placer({d: v.values for d, v in self.coords.items() if d in wanted}, self.time)

    def frame(self) -> xr.Dataset:
        """The coordinates that the fields use, as an empty Dataset."""
        return xr.Dataset(coords=self._used_coords())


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

    def allocate(self, stations: int) -> np.ndarray:
        """Each sensor's record is contiguous in memory, so that the next step takes it as it is."""
        by_sensor = self.dims == ("time", "height")
        create: Any = np.zeros if self.declared.empty == 0 else np.empty
        array = create((stations, *self.shape[:: -1 if by_sensor else 1]), self.declared.dtype)
        return array.swapaxes(1, 2) if by_sensor else array

    def place(
        self, pieces: Mapping[str, list[Piece]], block: np.ndarray | None = None
    ) -> np.ndarray:
        """One station's block, filled in place if it is given."""
        block = self.allocate(1) if block is None else block
        parts = [
            (index, piece.data)
            for piece in pieces.get(self.name, ())
            for index in self.placer.indices(self.dims, piece)
        ]
        if self.declared.empty != 0 and not self._has_whole_records(index for index, _ in parts):
            block[...] = self.declared.empty
        for index, data in parts:
            block[(0, *index)] = data
        return block

    def _has_whole_records(self, indices: Iterable[tuple[Any, ...]]) -> bool:
        if self.dims not in (("time",), ("time", "height")):
            return False
        all_times = slice(0, self.shape[0], 1)
        whole = [index[1:] for index in indices if index[0] == all_times]
        return all(level in whole for level in product(*map(range, self.shape[1:])))


def _chunked(slots: Mapping[str, _Slot], pieces: Tasks) -> dict[str, Any]:
    grouped, arrays = pieces.map("group", _by_name), {}
    for name, slot in slots.items():
        blocks = layer(name, slot.place, zip(grouped), [grouped], (0,) * len(slot.shape))
        chunks = ((1,) * len(blocks), *((size,) for size in slot.shape))
        meta = np.empty((0,) * len(chunks), slot.declared.dtype)
        arrays[name] = da.Array(blocks.graph, blocks.keys[0][0], chunks, meta=meta)
    return arrays


def _computed(slots: Mapping[str, _Slot], pieces: Tasks) -> dict[str, Any]:
    """A station is placed as soon as it is ready, so the network is in memory only once."""
    arrays = {name: slot.allocate(len(pieces)) for name, slot in slots.items()}

    def place(index: int, own: Iterable[Piece]) -> None:
        grouped = _by_name(own)
        for name, slot in slots.items():
            slot.place(grouped, arrays[name][index : index + 1])

    compute(pieces.then("place", place), local=True)
    return arrays


def _by_name(pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
    grouped = defaultdict(list)
    for piece in pieces:
        grouped[piece.name].append(piece)
    return dict(grouped)
