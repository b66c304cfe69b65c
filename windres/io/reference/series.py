"""A reference that is already a set of series: an extract, other stations, or tables."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from windres.data.errors import Failure, WindresError
from windres.data.layout import Layout, Sensor
from windres.data.stash import Load
from windres.data.station import REACH_KM, Series, Site, Station, to_hourly
from windres.data.synoptic import at_own_step, thinned
from windres.data.tasks import Tasks, compute, layer
from windres.data.variables import GHI, QUANTITIES, SPEED, possible
from windres.io.options import InputOptions
from windres.io.reference.result import Reference, far_warnings, hole_warnings, some
from windres.io.reference.stamps import refuse_daily
from windres.io.stations import Reading
from windres.io.stations.described import match_key
from windres.maths.angles import distance_km
from windres.maths.timeaxis import HOUR, TimeAxis, to_text
from windres.recognize.frame import GRID_REMEDY

# How many unmatched series a site is offered, and how many are searched for holes in advance.
_MOST_SERIES = 16
_FARTHEST_KM = 300.0
_OPTIONS = {name.replace("_", "-"): name for name in InputOptions.model_fields}
_OPTIONS["column"] = _OPTIONS.pop("columns")
_FLAG = re.compile(rf"(?<!\S)--({'|'.join(_OPTIONS)})\b")
_PACKED_GRID = (
    "Grids are read from NetCDF and GRIB files, ZIPs of them, or Zarr stores. Unpack it, or open "
    "it with xarray and pass the Dataset."
)


def of_reference(message: str) -> str:
    """A message of the station reader, with the remedies that a reference has.

    The command line's flags describe the site, so following them would change the wrong input.
    """
    message = message.replace("the station's utc_offset", "the reference's own utc_offset")
    message = message.replace(GRID_REMEDY, _PACKED_GRID)
    text, flags = _FLAG.subn(lambda flag: _OPTIONS[flag[1]], message)
    if not flags:
        return message
    return (
        f"{text.rstrip('.')} (under [reference.input] in the configuration; or pass the reference "
        f"through `windres convert` first){'.' * text.endswith('.')}"
    )


def plan_reference(
    reading: Reading,
    name: str,
    sites: Sequence[Site],
    grid_nodes: Mapping[str, Site],
    *,
    needs_wind: bool,
    may_compute: bool,
) -> Reference:
    """``grid_nodes`` says where the series of an extract were taken."""
    if reading.failures:
        first = reading.failures[0]
        raise WindresError(f"the reference {first.subject}: {of_reference(first.message)}")
    offered = reading.stations.layout
    if needs_wind and SPEED not in offered.variables:
        held = ", ".join(offered.variables) or "nothing that is known"
        raise WindresError(f"{name}: no wind speed was found in the reference; it holds {held}.")
    refuse_daily(offered.axis.step, name)
    hourly = at_own_step(offered)
    slow_stamps = hourly.selected if offered.axis.step > HOUR else None
    matches = _matches(sites, hourly, needs_wind)
    places = [
        replace(grid_nodes.get(site.id, site), records=site.records) for site in offered.sites
    ]
    calls, sensors, nodes = [], [], []
    for site, match in zip(sites, matches, strict=True):
        chosen = [] if isinstance(match, Failure) else match
        own = tuple(replace(places[index], utc_offset=site.utc_offset) for index in chosen)
        nodes.append(match if isinstance(match, Failure) else own[0])
        sensors.append(tuple(dict.fromkeys(s for index in chosen for s in hourly.sensors[index])))
        calls.append((nodes[-1], own, hourly.axis, [reading.stations.loads[i] for i in chosen]))
    said: dict[str, list[str]] = {}
    for id, lines in reading.warnings.items():
        for line in lines:
            said.setdefault(of_reference(line), []).append(id)
    warnings = [f"Reference {some(ids)}".strip() + f": {line}" for line, ids in said.items()]
    firsts = sorted({match[0] for match in matches if not isinstance(match, Failure)})
    if may_compute and len(firsts) <= _MOST_SERIES:
        loads = reading.stations.loads
        scanned = Tasks(loads.graph, [loads.keys[index] for index in firsts])
        warnings += [line for lines in compute(scanned.map("holes", _holes)) for line in lines]
    return Reference(
        Layout(tuple(sites), hourly.axis, tuple(sensors), offered.dtype, selected=slow_stamps),
        layer("reference", _site_load, calls, [reading.stations.loads]),
        tuple(nodes),
        reading.stations.lazy,
        reading.files,
        _notes(reading, hourly, sites, matches),
        warnings + far_warnings(sites, nodes),
    )


def _matches(sites: Sequence[Site], offered: Layout, needs_wind: bool) -> list[list[int] | Failure]:
    """By id; else the only series; else the nearest ones."""

    def serves(sensors: tuple[Sensor, ...]) -> bool:
        return any(s.certain and (s.name == SPEED or not needs_wind) for s in sensors)

    by_id = {site.id: index for index, site in enumerate(offered.sites)}
    loose = {match_key(id): index for id, index in by_id.items()}
    own = [by_id.get(site.id, loose.get(match_key(site.id))) for site in sites]
    usable = np.flatnonzero(list(map(serves, offered.sensors)))
    north = np.array([offered.sites[index].latitude for index in usable], float)
    east = np.array([offered.sites[index].longitude for index in usable], float)
    # Series made for these very stations serve no other, unless it stands next to one.
    named = any(index is not None for index in own)
    matches: list[list[int] | Failure] = []
    for site, index in zip(sites, own, strict=True):
        if index is not None:
            empty = Failure(
                site.id, f"has no {'wind' if needs_wind else 'values'} in the reference."
            )
            matches.append([index] if serves(offered.sensors[index]) else empty)
            continue
        km = distance_km(site.latitude, site.longitude, north, east)
        order = np.argsort(km, kind="stable")
        order = order[km[order] <= REACH_KM][:1] if named else order[~(km[order] > _FARTHEST_KM)]
        lost = Failure(
            site.id,
            f"has no series in the reference: none has its id ({some(list(by_id))}) or lies within "
            f"{REACH_KM if named else _FARTHEST_KM:g} km. Extract the reference for it too.",
        )
        matches.append(usable[order[:_MOST_SERIES]].tolist() or lost)
    return matches


def _notes(
    reading: Reading, hourly: Layout, sites: Sequence[Site], matches: Sequence[list[int] | Failure]
) -> list[str]:
    axis = hourly.axis
    notes = [
        f"Reference: {len(hourly.sites)} series of {', '.join(hourly.variables)}; hourly from "
        f"{to_text(axis.start)} to {to_text(axis.end - axis.step)} UTC."
    ]
    if reading.stations.layout.axis.step < HOUR:
        notes.append("The reference's records were averaged by the hour.")
    paired = []
    for site, match in zip(sites, matches, strict=True):
        if not isinstance(match, Failure) and (first := hourly.sites[match[0]]).id != site.id:
            km = site.km(first)
            others = f" (or {some([hourly.sites[i].id for i in match[1:]])})" * (len(match) > 1)
            paired.append(f"{site.id} takes {first.id}{f' at {km:.0f} km' * (km == km)}{others}")
    notes += [f"Without a series of its own id, {some(paired, '; ')}."] if paired else []
    said = dict.fromkeys(line for lines in reading.notes.values() for line in lines)
    return notes + [f"Reference: {of_reference(line)}" for line in said]


def _hourly(station: Station) -> Station:
    refuse_daily(station.axis.step, f"the reference {station.id}")

    def screened(series: Series) -> Series:
        values = possible(series.values, series.quantity, QUANTITIES[SPEED].highest)
        return Series.from_values(
            series.name, values, series.level, height=series.height, label=series.label
        )

    station = station.map(screened)
    if station.axis.step == HOUR and station.axis.start % HOUR == 0:
        return station
    return to_hourly(station)


def _holes(load: Load[Station]) -> list[str]:
    try:
        station = _hourly(load())
    except WindresError:
        return []  # the sites that it serves will fail with this message
    station = thinned(station)
    missing = {series.title: np.isnan(series.values) for series in station.series}
    if GHI in missing:
        # Radiation that is stamped at the end of its hour starts and ends an hour before the rest.
        missing[GHI][-1:] = False
        others = [hours for title, hours in missing.items() if title != GHI]
        if all(hours[:2].tolist() == [True, False] for hours in others):
            for hours in others:
                hours[0] = False
    return hole_warnings(missing, station.axis, f" {station.id}")


def _site_load(
    node: Site | Failure, places: tuple[Site, ...], axis: TimeAxis, loads: list[Load[Station]]
) -> Load[tuple[Station, ...]] | Failure:
    return node if isinstance(node, Failure) else partial(_stations, places, axis, loads)


def _stations(
    places: tuple[Site, ...], axis: TimeAxis, loads: list[Load[Station]]
) -> tuple[Station, ...]:
    stations = (replace(_hourly(load()), site=at) for at, load in zip(places, loads, strict=True))
    if filled := tuple(station.moved(axis) for station in stations if station.axis.size):
        return filled
    raise WindresError(f"the reference series {places[0].id} has no values.")
