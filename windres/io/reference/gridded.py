"""The plan for a gridded reference: one task per file, then one per site."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from dask.task_spec import TaskRef

from windres.data.errors import Failure, WindresError
from windres.data.layout import Layout
from windres.data.stash import Held, Stash
from windres.data.station import Site
from windres.data.tasks import Tasks, constants, joined, layer
from windres.data.variables import GHI, SPEED
from windres.io.reference import blocks, joining, messages, stamps
from windres.io.reference.blocks import Request
from windres.io.reference.channels import SUMMED_GHI, Channel
from windres.io.reference.grids import Grid, place_name
from windres.io.reference.header import Header, Part
from windres.io.reference.joining import Joined, Segment
from windres.io.reference.matching import Choice, choose_nodes
from windres.io.reference.nodes import Pick, sensors_of, stations_at
from windres.io.reference.result import Interpolation, Reference, far_warnings
from windres.maths.hourly import hourly_axis
from windres.maths.timeaxis import HOUR, TimeAxis

_SPILL_BYTES = 2**25


def plan_reference(
    headers: Sequence[Header],
    ds: xr.Dataset | None,
    sites: Sequence[Site],
    interpolation: Interpolation,
    stash: Stash,
    needs_wind: bool,
) -> Reference:
    """``ds`` is the Dataset that the one header describes; None for files."""
    parts = [part for header in headers for part in header.parts]
    messages.refuse_without(headers, _channels(parts), needs_wind)
    by_grid: dict[bytes, list[Part]] = {}
    for part in parts:
        by_grid.setdefault(part.grid.key, []).append(part)
    groups = list(by_grid.values())
    grids = [group[0].grid for group in groups]
    merit = [_merit(group, needs_wind) for group in groups]
    choices = choose_nodes(sites, grids, merit, interpolation)
    rows, wanted = _rows(choices, grids)
    used = [(number, part) for number in wanted for part in groups[number]]
    used.sort(key=lambda entry: str(entry[1].source))
    axis = _axis([part for _, part in used] or parts)
    requests = [
        Request(tuple(p.variables), wanted[number], p.grid.shape[1], p.records.seconds.size)
        for number, p in used
    ]
    stash = stash if sum(request.nbytes for request in requests) > _SPILL_BYTES else Stash()
    reads, segments = _reads(used, requests, ds, stash)

    # Nodes that lie in the same grids are joined by the same recipe.
    families = {family: i for i, family in enumerate(dict.fromkeys(map(tuple, rows.values())))}
    of_grid: dict[int, list[Segment]] = {number: [] for number in wanted}
    for segment in segments:
        of_grid[segment.grid].append(segment)
    calls, coverages = [], {}
    for family in families:
        own = sorted((s for number in family for s in of_grid[number]), key=lambda s: s.name)
        recipe, coverage = joining.plan(own, axis)
        coverages[family] = messages.summarize(coverage, axis)
        calls.append((partial(Joined.of, recipe, [s.slot for s in own]), [s.task for s in own]))
    sources = layer("join", operator.call, calls, [reads])

    site_calls, sensors, nodes = [], [], []
    served: dict[str, list[tuple[int, ...]]] = {}
    for site, choice in zip(sites, choices, strict=True):
        found = [] if isinstance(choice, Failure) else [rows[_key(p)] for p in choice.places]
        own_families = [tuple(row) for row in found]
        own_sensors = sensors_of({c for f in own_families for c in coverages[f].channels})
        pick = choice if isinstance(choice, Failure) else _pick(site, choice, found, interpolation)
        if found and needs_wind and not any(sensor.name == SPEED for sensor in own_sensors):
            pick = Failure(site.id, "lies only in reference files that have no wind.")
        failed = isinstance(pick, Failure)
        served[site.id] = [] if failed else own_families
        sensors.append(() if failed else own_sensors)
        nodes.append(pick if isinstance(pick, Failure) else pick.places[0])
        inputs = [sources[families[family]] for family in served[site.id]]
        site_calls.append((site.id, pick, stash.folder is not None, inputs))

    layout = Layout(tuple(sites), hourly_axis(axis), tuple(sensors))
    warnings = messages.coverage_warnings(coverages, served)
    warnings += messages.left_out_warnings(sites, choices, served, groups, merit)
    return Reference(
        layout,
        layer("reference", _site_load, site_calls, [sources]),
        tuple(nodes),
        ds is None or _is_lazy(ds, parts),
        [],
        messages.notes(headers, layout, grids, interpolation),
        warnings + messages.product_warnings(headers, layout) + far_warnings(sites, nodes),
    )


def _channels(parts: Sequence[Part]) -> set[Channel]:
    return {layer.channel for part in parts for v in part.variables for layer in v.layers}


def _merit(parts: Sequence[Part], needs_wind: bool) -> tuple[bool, int]:
    names = {sensor.name for sensor in sensors_of(_channels(parts))}
    hours = np.concatenate([part.records.seconds for part in parts]) // HOUR
    distinct = np.count_nonzero(np.bincount(hours - hours.min()))
    return (SPEED if needs_wind else GHI) in names, int(distinct)


def _key(place: tuple[float, float]) -> str:
    return place_name(*place)


def _rows(
    choices: Sequence[Choice | Failure], grids: Sequence[Grid]
) -> tuple[dict[str, dict[int, int]], dict[int, np.ndarray]]:
    """Each wanted place's row in the blocks of every grid that has it, and each grid's nodes."""
    places = {_key(p): p for c in choices if isinstance(c, Choice) for p in c.places}
    keys, (north, east) = list(places), np.reshape(list(places.values()), (-1, 2)).T
    rows: dict[str, dict[int, int]] = {key: {} for key in keys}
    wanted = {}
    for number, grid in enumerate(grids if places else []):
        found = grid.find(north, east)
        if (held := np.flatnonzero(found >= 0)).size:
            wanted[number], positions = np.unique(found[held], return_inverse=True)
            for index, row in zip(held, positions.tolist(), strict=True):
                rows[keys[index]][number] = row
    return rows, wanted


def _axis(parts: Sequence[Part]) -> TimeAxis:
    phases = {int(p.records.seconds[0] % HOUR): p for p in parts if p.records.step == HOUR}
    if len(phases) > 1 and any(part.records.seconds.size > 1 for part in phases.values()):
        (minute, first), (other, second) = sorted(phases.items())[:2]
        raise WindresError(
            f"{first.source} is stamped at :{minute // 60:02} and {second.source} at "
            f":{other // 60:02}, so they are different products. Give one product at a time."
        )
    steps = {part.records.step for part in parts if part.records.seconds.size > 1}
    if len(steps) > 1:
        raise WindresError(
            f"{parts[0].source}: the reference files have different steps "
            f"({', '.join(f'{s // 60} min' for s in sorted(steps))}). Give one product at a time."
        )
    everything = np.concatenate([part.records.seconds for part in parts])
    step = steps.pop() if steps else stamps.step_of(everything, f"{parts[0].source} and the others")
    spans = [
        (int(starts.min()) // step, int(starts.max()) // step, v.layers[0].channel.kind)
        for part in parts
        for v, starts in zip(part.variables, part.starts, strict=True)
    ]
    first_place, last_place = min(span[0] for span in spans), max(span[1] for span in spans)
    # Radiation stamped at the end of its hour would add an hour with nothing else in it.
    others = [start for start, _, kind in spans if kind not in (GHI, SUMMED_GHI)]
    first_place += bool(others) and min(others) == first_place + 1
    return TimeAxis(first_place * step, step, last_place - first_place + 1)


def _is_lazy(ds: xr.Dataset, parts: Sequence[Part]) -> bool:
    return any(ds.variables[v.name].chunks for part in parts for v in part.variables)


def _reads(
    used: Sequence[tuple[int, Part]], requests: Sequence[Request], ds: Any, stash: Stash
) -> tuple[Tasks, list[Segment]]:
    """Tasks whose values are lists of blocks, and what each block will hold."""
    if ds is not None and _is_lazy(ds, [part for _, part in used]):
        return _lazy_reads(used, requests, ds, stash)
    by_source: dict[Any, list[Request]] = {}
    slots = []
    for (_, part), request in zip(used, requests, strict=True):
        slots.append(len(by_source.setdefault(part.source, [])))
        by_source[part.source].append(request)
    if ds is None:
        calls = [(origin, own, stash) for origin, own in by_source.items()]
        reads = layer("read-reference", blocks.read_file, calls)
    else:
        # Picked now, so that the grid itself never travels in the graph.
        picked = [[blocks.read_dataset(ds, r, stash) for r in own] for own in by_source.values()]
        reads = constants("read-reference", picked)
    tasks = dict(zip(by_source, reads, strict=True))
    return reads, [
        Segment(
            str(p.source), number, request, p.starts, p.records.preliminary, tasks[p.source], slot
        )
        for (number, p), request, slot in zip(used, requests, slots, strict=True)
    ]


def _lazy_reads(
    used: Sequence[tuple[int, Part]], requests: Sequence[Request], ds: xr.Dataset, stash: Stash
) -> tuple[Tasks, list[Segment]]:
    layers, segments = [], []
    for (number, part), request in zip(used, requests, strict=True):
        for variable, starts in zip(part.variables, part.starts, strict=True):
            picked = blocks.pick_lazily(ds, variable, request)
            sizes = picked.chunks[1] if variable.record_dims else (1,)
            edges = np.cumsum([0, *sizes]) * (request.records // sum(sizes))
            spans = list(map(slice, edges[:-1].tolist(), edges[1:].tolist()))
            asked = [
                replace(request, variables=(variable,), records=s.stop - s.start) for s in spans
            ]
            keys = [TaskRef((picked.name, *index)) for index in np.ndindex(picked.numblocks)]
            calls = [(key, own, stash) for key, own in zip(keys, asked, strict=True)]
            layers.append(layer("read-reference", blocks.from_picked, calls, [picked]))
            marked = part.records.preliminary
            for span, own, task in zip(spans, asked, layers[-1], strict=True):
                flags = None if marked is None else marked[span]
                segments.append(
                    Segment(str(part.source), number, own, [starts[span]], flags, task, 0)
                )
    return joined(*layers), segments


def _pick(site: Site, choice: Choice, rows: Sequence[dict[int, int]], interpolation: str) -> Pick:
    blended = interpolation == "bilinear" and len(rows) > 1
    places = []
    for north, east in [(site.latitude, site.longitude)] if blended else choice.places:
        name = "reference" if np.isnan(north) else place_name(north, east)
        places.append(Site(name + " (bilinear)" * blended, north, east, site.utc_offset))
    return Pick(tuple(places), tuple(rows), tuple(choice.weights) if blended else None)


def _site_load(id: str, pick: Pick | Failure, spilled: bool, sources: list[Joined]) -> Any:
    if isinstance(pick, Failure):
        return pick
    if spilled:
        return partial(stations_at, pick, sources)
    # A load that held the blocks would carry every other site's values with it.
    try:
        return Held(stations_at(pick, sources))
    except WindresError as error:
        return Failure(id, str(error))
