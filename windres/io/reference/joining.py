"""Joining blocks along time: which record of which block gives each hour of a node."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, GHI, PRESSURE, TEMPERATURE
from windres.io.reference.blocks import Block, Request, node_reader
from windres.io.reference.channels import SUMMED_GHI, Channel
from windres.io.reference.sums import by_stated_spans
from windres.maths.timeaxis import TimeAxis, to_text

_MOST_SLICES = 200
# Copies of one product differ by their packing; a mean difference above these means two products.
_TOLERANCES = {TEMPERATURE: 0.5, PRESSURE: 1.0, GHI: 30.0, SUMMED_GHI: 30.0, DIRECTION: np.inf}
_WIND_TOLERANCE = 0.3


class Segment(NamedTuple):
    """A block before it is read: value ``slot`` of ``task``, and the times of its records."""

    name: str
    grid: int
    request: Request
    starts: Sequence[np.ndarray]
    preliminary: np.ndarray | None
    task: Any
    slot: int


class Copy(NamedTuple):
    """Records of a block's layers to hours of as many channels. An ``overlap`` only fills gaps."""

    layers: slice
    channels: slice
    source: slice | np.ndarray
    target: slice | np.ndarray
    overlap: bool
    preliminary: bool


@dataclass(frozen=True)
class Recipe:
    """For each visit to a block, the best data first: its position, name, grid and copies.

    ``spans`` are the seconds over which each step's radiation was summed, if all are stated
    and some are longer than the step.
    """

    axis: TimeAxis
    channels: tuple[Channel, ...]
    visits: tuple[tuple[int, str, int, tuple[Copy, ...]], ...]
    spans: np.ndarray | None


class Coverage(NamedTuple):
    hours: dict[Channel, np.ndarray]
    preliminary: np.ndarray
    repeated: np.ndarray
    spans: np.ndarray


def plan(segments: Sequence[Segment], axis: TimeAxis) -> tuple[Recipe, Coverage]:
    """Final data wins over preliminary, then unpacked over packed, then the first by name."""
    found = (layer.channel for s in segments for v in s.request.variables for layer in v.layers)
    channels = tuple(dict.fromkeys(found))  # in the blocks' order, so that their copies merge
    listed = sorted(channels, key=lambda c: (c.kind, c.height or 0))
    hours = {channel: np.zeros(axis.size, bool) for channel in listed}
    coverage = Coverage(hours, *(np.zeros(axis.size, kind) for kind in (bool, bool, np.int32)))
    packed = [any(v.packing.scale != 1 for v in s.request.variables) for s in segments]
    order = sorted(range(len(segments)), key=packed.__getitem__)
    visits = []
    for preliminary in (False, True):
        for position in order:
            segment = segments[position]
            if copies := _merged(_copies(segment, preliminary, axis, channels, coverage)):
                visits.append((position, segment.name, segment.grid, copies))
    stated = coverage.spans.max() > axis.step and coverage.spans[hours[Channel(SUMMED_GHI)]].all()
    spans = coverage.spans if stated else None
    return Recipe(axis, channels, tuple(visits), spans), coverage


def _copies(
    segment: Segment,
    preliminary: bool,
    axis: TimeAxis,
    channels: tuple[Channel, ...],
    coverage: Coverage,
) -> Iterator[Copy]:
    variables = zip(segment.request.variables, segment.starts, strict=True)
    layers = [(layer, starts, v.spans) for v, starts in variables for layer in v.layers]
    placed: dict[Any, list[tuple[Any, Any]]] = {}
    for number, (layer, starts, spans) in enumerate(layers):
        wanted = None
        if segment.preliminary is not None:
            wanted = segment.preliminary == preliminary
        elif layer.preliminary != preliminary:
            continue
        if id(starts) not in placed:
            placed[id(starts)] = _placements(starts, wanted, axis)
        covered = coverage.hours[layer.channel]
        rows = [slice(row, row + 1) for row in (number, channels.index(layer.channel))]
        summed = np.array(spans) if spans and layer.channel.kind == SUMMED_GHI else None
        for source, target in placed[id(starts)]:
            if summed is not None:
                earlier = coverage.spans[target]
                coverage.spans[target] = np.where(covered[target], earlier, summed[source])
            overlap = bool(covered[target].any())
            if preliminary:
                coverage.preliminary[target] |= ~covered[target]
            elif overlap:
                coverage.repeated[target] |= covered[target]
            covered[target] = True
            yield Copy(rows[0], rows[1], source, target, overlap, preliminary)


def _merged(copies: Iterator[Copy]) -> tuple[Copy, ...]:
    """Neighbouring layers that go to the same new hours of neighbouring channels, as one."""
    merged: list[Copy] = []
    for copy in copies:
        last = merged[-1] if merged else copy
        follows = (last.layers.stop, last.channels.stop) == (copy.layers.start, copy.channels.start)
        if follows and last.target is copy.target and not (last.overlap or copy.overlap):
            merged[-1] = copy._replace(
                layers=slice(last.layers.start, copy.layers.stop),
                channels=slice(last.channels.start, copy.channels.stop),
            )
        else:
            merged.append(copy)
    return tuple(merged)


def _placements(
    starts: np.ndarray, wanted: np.ndarray | None, axis: TimeAxis
) -> list[tuple[Any, Any]]:
    """Pairs of records and places on the axis: slices where they run on together."""
    places = (starts - axis.start) // axis.step
    inside = (places >= 0) & (places < axis.size)
    records = np.flatnonzero(inside if wanted is None else inside & wanted)
    places = places[records]
    breaks = np.flatnonzero((np.diff(records) != 1) | (np.diff(places) != 1)) + 1
    if breaks.size > _MOST_SLICES:
        # Repeated stamps go in later rounds, where they are compared with the first.
        pairs = []
        while records.size:
            first = np.unique(places, return_index=True)[1]
            pairs.append((records[first], places[first]))
            records, places = np.delete(records, first), np.delete(places, first)
        return pairs
    edges = [0, *breaks.tolist(), records.size] if records.size else []
    return [
        (_span(records[first:stop]), _span(places[first:stop])) for first, stop in pairwise(edges)
    ]


def _span(consecutive: np.ndarray) -> slice:
    return slice(int(consecutive[0]), int(consecutive[-1]) + 1)


@dataclass(frozen=True)
class Joined:
    """A recipe with its blocks."""

    recipe: Recipe
    blocks: Sequence[Block]

    @classmethod
    def of(cls, recipe: Recipe, slots: Sequence[int], read: Sequence[list[Block]]) -> "Joined":
        return cls(recipe, [blocks[slot] for blocks, slot in zip(read, slots, strict=True)])

    def node(self, rows: Mapping[int, int]) -> dict[Channel, np.ndarray]:
        """The series of the node that is in these rows of each grid's blocks."""
        recipe = self.recipe
        series = np.full((len(recipe.channels), recipe.axis.size), np.nan, np.float32)
        with node_reader() as read:
            for position, name, grid, copies in recipe.visits:
                self._copy(read(self.blocks[position], rows[grid]), copies, name, series)
        if recipe.spans is not None:
            summed = series[recipe.channels.index(Channel(SUMMED_GHI))]
            summed[:] = by_stated_spans(summed, recipe.spans, recipe.axis.step)
        return dict(zip(recipe.channels, series, strict=True))

    def _copy(
        self, values: np.ndarray, copies: Sequence[Copy], name: str, series: np.ndarray
    ) -> None:
        for copy in copies:
            layers, channels, source, target, overlap, _ = copy
            if not overlap:
                series[channels, target] = values[layers, source]
                continue
            kept, offered = series[channels, target], values[layers, source]
            if not copy.preliminary:
                self._refuse_disagreement(kept, offered, name, copy)
            series[channels, target] = np.where(np.isnan(kept), offered, kept)

    def _refuse_disagreement(
        self, kept: np.ndarray, offered: np.ndarray, name: str, copy: Copy
    ) -> None:
        apart = abs(kept - offered)
        apart = apart[~np.isnan(apart)]
        channel, axis = self.recipe.channels[copy.channels.start], self.recipe.axis
        if apart.size and apart.mean() > _TOLERANCES.get(channel.kind, _WIND_TOLERANCE):
            raise WindresError(
                f"{name}: overlaps other reference data from "
                f"{to_text(axis.seconds[copy.target][0])} and disagrees with it on "
                f"{channel.title}, by {apart.mean():.2g} on average. Give one product at a time, "
                "and of forecasts only one run for each hour."
            )
