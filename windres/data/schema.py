"""Declaring per-station results, and where they go in a Dataset over the whole network.

A method declares its outputs as ``Field``s and returns ``Piece``s for one station. The same
pieces become a NumPy Dataset, a lazy one, or regions of a file.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from windres.maths.timeaxis import TimeAxis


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
    consecutive labels. Other dimensions are whole. In a Dataset, a later piece covers an
    earlier one.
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

    def indices(self, dims: Sequence[str], piece: Piece) -> list[tuple[Any, ...]]:
        """Where the piece goes in one station's array over ``dims``."""
        at = piece.at
        return list(product(*[self._locate(d, at[d]) if d in at else [slice(None)] for d in dims]))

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
