"""What is known of a grid source before its values are read."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from windres.io.reference.arrays import Packing
from windres.io.reference.channels import Channel
from windres.io.reference.grids import Grid
from windres.io.reference.north import GridNorth
from windres.io.reference.stamps import Records


class Layer(NamedTuple):
    """One channel within a variable, at ``position`` of its flattened layer dimensions."""

    channel: Channel
    position: int
    preliminary: bool


@dataclass(frozen=True)
class Variable:
    """How to read one variable. Its dimensions are records, layers and space, in any order."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    record_dims: tuple[str, ...]
    space_dims: tuple[str, ...]
    layers: tuple[Layer, ...]
    packing: Packing
    factor: float
    shift: float
    messages: tuple[Any, ...]
    spans: tuple[int, ...]
    chunks: tuple[int, ...] = ()
    averaged: float = np.nan  # seconds; see slow.seconds_averaged

    @property
    def order(self) -> tuple[str, ...]:
        others = (d for d in self.dims if d not in (*self.record_dims, *self.space_dims))
        return (*self.record_dims, *others, *self.space_dims)


@dataclass
class Part:
    """The variables of one source that share a grid and their records.

    ``starts`` gives, for each variable, the start of the interval that each record belongs to.
    """

    source: Any
    grid: Grid
    records: Records
    variables: list[Variable] = field(default_factory=list)
    starts: list[np.ndarray] = field(default_factory=list)
    north: GridNorth | None = None

    @property
    def channels(self) -> set[Channel]:
        return {layer.channel for variable in self.variables for layer in variable.layers}


@dataclass(frozen=True)
class Header:
    """``winds`` gives the reason for each of the ``unused`` variables that looks like wind."""

    source: Any
    parts: list[Part] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    winds: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
