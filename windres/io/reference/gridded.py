"""The plan for a gridded reference: one task per file, then one per site."""

import operator
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from windres.data.errors import Failure, WindresError
from windres.data.layout import Layout
from windres.data.stash import Held, Stash
from windres.data.station import Site
from windres.data.synoptic import at_own_step
from windres.data.tasks import layer
from windres.data.variables import GHI, SPEED
from windres.io.reference import joining, messages, stamps
from windres.io.reference.blocks import Request
from windres.io.reference.channels import SUMMED_GHI, Channel
from windres.io.reference.grids import Grid, place_name
from windres.io.reference.joining import Joined, Segment
from windres.io.reference.matching import Choice, choose_nodes
from windres.io.reference.nodes import Pick, sensors_of, stations_at
from windres.io.reference.parts import Header, Part
from windres.io.reference.reads import is_lazy, plan_reads
from windres.io.reference.result import Interpolation, Reference, far_warnings
from windres.io.reference.slow import slow_axis, stated_records, without_slow_radiation
from windres.maths.timeaxis import HOUR, TimeAxis

# Blocks in memory travel with the task of every site.
_SPILL_BYTES = 2**22


def plan_reference(
    headers: Sequence[Header],
    sites: Sequence[Site],
    interpolation: Interpolation,
    stash: Stash,
    needs_wind: bool,
) -> Reference:
    headers = without_slow_radiation(headers)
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
    timed = [part for _, part in used] or parts
    axis = slow_axis(timed) or _axis(timed)
    records = stated_records(timed)
    requests = [
        Request(tuple(p.variables), wanted[number], p.grid.shape[1], p.records.seconds.size)
        for number, p in used
    ]
    stash = stash if sum(request.nbytes for request in requests) > _SPILL_BYTES else Stash()
    reads, segments = plan_reads(used, requests, stash)
    turns = _turns(rows, wanted, groups)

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
        pick = (
            choice
            if isinstance(choice, Failure)
            else _pick(site, choice, found, turns, interpolation, records)
        )
        if found and needs_wind and not any(sensor.name == SPEED for sensor in own_sensors):
            pick = Failure(site.id, "lies only in reference files that have no wind.")
        failed = isinstance(pick, Failure)
        served[site.id] = [] if failed else own_families
        sensors.append(() if failed else own_sensors)
        nodes.append(pick if isinstance(pick, Failure) else pick.places[0])
        inputs = [sources[families[family]] for family in served[site.id]]
        site_calls.append((site.id, pick, stash.folder is not None, inputs))

    layout = at_own_step(Layout(tuple(sites), axis, tuple(sensors)))
    warnings = messages.coverage_warnings(coverages, served)
    warnings += messages.left_out_warnings(sites, choices, served, groups, merit)
    return Reference(
        layout,
        layer("reference", _site_load, site_calls, [sources]),
        tuple(nodes),
        any(map(is_lazy, parts)),
        [],
        messages.notes(headers, layout, grids, interpolation),
        warnings + messages.product_warnings(headers, layout) + far_warnings(sites, nodes),
    )


def _channels(parts: Sequence[Part]) -> set[Channel]:
    return {channel for part in parts for channel in part.channels}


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


def _turns(
    rows: Mapping[str, Mapping[int, int]],
    wanted: Mapping[int, np.ndarray],
    groups: Sequence[Sequence[Part]],
) -> dict[str, float]:
    """The bearing of grid north at each wanted place whose wind follows its grid."""
    angles = {}
    for number, nodes in wanted.items():
        if part := next((part for part in groups[number] if part.north), None):
            assert part.north
            angles[number] = part.north(part.grid, nodes)
    return {
        key: float(angles[number][row])
        for key, own in rows.items()
        for number, row in own.items()
        if number in angles
    }


def _axis(parts: Sequence[Part]) -> TimeAxis:
    # Climate models stamp an hour's mean at :30, beside values of the moment at :00.
    phases = {
        int(starts[0] % HOUR): part
        for part in parts
        for variable, starts in zip(part.variables, part.starts, strict=True)
        if part.records.step == HOUR and variable.layers[0].channel.kind != GHI
    }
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


def _pick(
    site: Site,
    choice: Choice,
    rows: Sequence[dict[int, int]],
    turns: Mapping[str, float],
    interpolation: str,
    records: str,
) -> Pick:
    blended = interpolation == "bilinear" and len(rows) > 1
    places = []
    for north, east in [(site.latitude, site.longitude)] if blended else choice.places:
        name = "reference" if np.isnan(north) else place_name(north, east)
        name += " (bilinear)" * blended
        places.append(Site(name, north, east, site.utc_offset, records=records))
    angles = tuple(turns.get(_key(place), 0.0) for place in choice.places)
    return Pick(tuple(places), tuple(rows), angles, tuple(choice.weights) if blended else None)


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
