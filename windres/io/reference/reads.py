"""The tasks that read blocks: one for each file, or for each time chunk of a dask array."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from dask.task_spec import TaskRef

from windres.data.stash import Stash
from windres.data.tasks import Tasks, constants, joined, layer
from windres.io.reference import blocks
from windres.io.reference.blocks import Request
from windres.io.reference.joining import Segment
from windres.io.reference.origins import Given
from windres.io.reference.parts import Part

_NAME = "read-reference"


def _in_dask(part: Part) -> bool:
    given = isinstance(part.source, Given)
    return given and any(part.source.ds.variables[v.name].chunks for v in part.variables)


def is_lazy(part: Part) -> bool:
    return not isinstance(part.source, Given) or _in_dask(part)


def plan_reads(
    used: Sequence[tuple[int, Part]], requests: Sequence[Request], stash: Stash
) -> tuple[Tasks, list[Segment]]:
    """Tasks whose values are lists of blocks, and what each block will hold."""
    layers: list[Tasks] = []
    segments: list[Segment] = []
    by_source: dict[Any, list[tuple[int, Part, Request]]] = {}
    for (number, part), request in zip(used, requests, strict=True):
        if _in_dask(part):
            _read_chunks(number, part, request, stash, layers, segments)
        else:
            by_source.setdefault(part.source, []).append((number, part, request))
    calls = [(source, [entry[2] for entry in own], stash) for source, own in by_source.items()]
    files = [call for call in calls if not isinstance(call[0], Given)]
    given = [call for call in calls if isinstance(call[0], Given)]
    # A Dataset's nodes are picked now, so that the grid itself never travels in the graph.
    picked = constants(_NAME, [blocks.read_blocks(*call) for call in given])
    layers.append(joined(layer(_NAME, blocks.read_blocks, files), picked))
    for (source, *_), task in zip(files + given, layers[-1], strict=True):
        segments += [
            Segment(str(source), number, request, part.starts, part.records.preliminary, task, slot)
            for slot, (number, part, request) in enumerate(by_source[source])
        ]
    return joined(*layers), segments


def _read_chunks(
    number: int,
    part: Part,
    request: Request,
    stash: Stash,
    layers: list[Tasks],
    segments: list[Segment],
) -> None:
    for variable, starts in zip(part.variables, part.starts, strict=True):
        picked = blocks.pick_lazily(part.source.ds, variable, request)
        sizes = picked.chunks[1] if variable.record_dims else (1,)
        edges = np.cumsum([0, *sizes]) * (request.records // sum(sizes))
        spans = list(map(slice, edges[:-1].tolist(), edges[1:].tolist()))
        asked = [replace(request, variables=(variable,), records=s.stop - s.start) for s in spans]
        keys = [TaskRef((picked.name, *index)) for index in np.ndindex(picked.numblocks)]
        calls = [(key, own, stash) for key, own in zip(keys, asked, strict=True)]
        layers.append(layer(_NAME, blocks.from_picked, calls, [picked]))
        marked = part.records.preliminary
        for span, own, task in zip(spans, asked, layers[-1], strict=True):
            flags = None if marked is None else marked[span]
            segments.append(Segment(str(part.source), number, own, [starts[span]], flags, task, 0))
