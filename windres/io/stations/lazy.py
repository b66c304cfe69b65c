"""A Dataset whose stations share a regular time axis, taken as it is and read on demand."""

import uuid
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.layout import SITE_ATTRS, Layout
from windres.data.stash import Load
from windres.data.station import Series, Site, Station
from windres.data.tasks import layer
from windres.data.variables import SPEED, WIND, quantity_of
from windres.io.cf import VERSION_ATTR
from windres.io.options import InputOptions
from windres.io.stations import netcdf
from windres.io.stations.channels import describe_sensor, leave_out, no_height
from windres.io.stations.clocks import describe_offset, standard_time
from windres.io.stations.described import Described, key_of
from windres.io.stations.merge import describe_axis
from windres.io.stations.plausible import doubts_on
from windres.io.stations.records import LEADS, check_size
from windres.io.stations.sites import Listed, entries_for, make_site
from windres.recognize.assembly import assembled
from windres.recognize.frame import NO_TIME, Frame, find_frame
from windres.recognize.grid import Grid, find_grid
from windres.recognize.sensors import Found, find_sensors
from windres.recognize.standardize import decoded, is_orthogonal, stated_step
from windres.recognize.units import convert, settle_unit

_BLOCK_BYTES = 2**27


def by_station(ds: xr.Dataset) -> xr.Dataset:
    """A chunk per station, or per few if the file stores them interleaved."""
    frame = find_frame(ds)
    dim, ours, chunked = frame.station_dim, VERSION_ATTR in ds.attrs, {}
    for name, array in ds.data_vars.items():
        variable = array.variable
        if frame.time_dim not in variable.dims or variable.dtype.kind not in "iuf":
            continue
        chunks = {d: 1 if ours and d == "height" else -1 for d in variable.dims}
        if dim in variable.dims:
            count = variable.sizes[dim]
            stored = variable.encoding.get("preferred_chunks", {})
            together = stored.get(dim, 1 if variable.dims[0] == dim else count)
            fitting = _BLOCK_BYTES * count // max(variable.nbytes, 1)
            chunks[dim] = 1 if ours else max(1, min(together, fitting))
        chunked[name] = variable.chunk(chunks, name=f"{name}-{uuid.uuid4().hex}")
    return ds.assign(chunked)


def _settled(
    sensor: Found, frame: Frame, grid: Grid, described: Described, said: list[str]
) -> Found | None:
    """With its name and unit checked against the values of the first, middle and last station."""
    values, meaning, dim = sensor.values, sensor.meaning, frame.station_dim
    if dim in values.dims and (count := values.sizes[dim]):
        values = values.isel({dim: sorted({0, count // 2, count - 1})})
    sample = values.compute(scheduler="synchronous")
    if not netcdf.behaves(sensor, sample, described, said):
        return None
    unit = settle_unit(sample.values, meaning.unit, meaning.quantity, grid.axis.step, sensor.source)
    if sample.size and frame.time_dim in sample.dims:
        first = np.full(grid.axis.size, np.nan, sample.dtype)
        first[grid.slot] = sample.isel({dim: 0}, missing_dims="ignore").values
        series = Series.from_values(
            meaning.quantity, convert(first, unit, grid.axis.step), label=sensor.source
        )
        site = Site("", **{name: float(own[0]) for name, own in frame.sites.items()})
        said += doubts_on(series, grid.axis, site, assumed=not meaning.unit and unit.native)
    if meaning.unit or unit.native:
        return sensor
    said.append(f"{sensor.source} states no unit; its values show it to be in {unit.name}")
    return replace(sensor, meaning=replace(meaning, unit=unit.name))


def _usable(
    sensors: list[Found], frame: Frame, grid: Grid, described: Described, said: list[str]
) -> list[Found]:
    kept: list[Found] = []
    problems = []
    for sensor in sensors:
        try:
            kept += filter(None, [_settled(sensor, frame, grid, described, said)])
        except WindresError as error:
            problems.append((sensor.meaning.quantity, described.is_given(sensor.source), error))
    leave_out(problems, {sensor.meaning.quantity for sensor in kept}, said)
    if not kept:
        raise WindresError(f"{said[-1]}.")
    return kept


def regular(
    ds: xr.Dataset, name: str, options: InputOptions, described: Described, *, sample: bool
) -> tuple[xr.Dataset, list[str], list[str], set[str]] | None:
    """The data model with notes, warnings and the names seen; None if the stamps need repair."""
    ds = decoded(ds)
    frame = find_frame(ds)
    seconds = frame.seconds.ravel()
    if not is_orthogonal(frame) or not seconds.size or (seconds == NO_TIME).any():
        return None
    sensors, ignored = find_sensors(ds, frame, described.meaning)
    check_size([(sensor.meaning.quantity, sensor.meaning.height) for sensor in sensors], "has")
    stamp, frame = netcdf.stated_stamp(ds, frame, options)
    grid = find_grid(seconds, LEADS[stamp or "start"], stated_step(frame))
    if not grid.exact:
        return None
    notes, said = netcdf.dataset_notes(frame, ignored)
    notes += [
        describe_axis(grid.axis),
        f"stamps mark the {stamp or 'start (assumed)'} of their interval",
    ]
    if sample:
        sensors = _usable(sensors, frame, grid, described, said)
    count = sensors[0].height.size
    if count == 1:
        sites = {key: np.array([value]) for key, value in described.site.items()}
        frame = replace(
            frame, ids=frame.ids or [described.station or name], sites=frame.sites | sites
        )
    stated = options.utc_offset is not None or "utc_offset" in frame.sites
    if not stated and (implied := standard_time((), options.timezone, grid.axis.start)):
        frame = replace(frame, sites=frame.sites | {"utc_offset": np.full(count, implied[0])})
        notes.append(describe_offset(*implied))
    for sensor in sensors:
        meaning, unit = sensor.meaning, sensor.meaning.unit or "no unit stated"
        notes.append(
            describe_sensor(
                sensor.source,
                meaning.quantity,
                meaning.height or np.nan,
                unit,
                "_std" in sensor.parts,
            )
        )
    names = {key_of(str(n)) for n in (*ds.variables, *ignored, *(s.source for s in sensors))}
    methods = {key: ds.attrs[key] for key in ("cell_methods",) if key in ds.attrs}
    return assembled(frame, sensors, grid, methods), notes, said, names


def with_sites(
    stations: StationSet, listed: Listed, options: InputOptions, said: dict[str, list[str]]
) -> StationSet:
    """With the positions, clocks and wind heights that the user gave."""
    layout = stations.layout
    entries = entries_for([site.id for site in layout.sites], listed)
    layouts, calls = [], []
    for site, sensors, load in zip(layout.sites, layout.sensors, stations.loads, strict=True):
        entry, lines = entries.get(site.id, {}), said.setdefault(site.id, [])
        own = {name: getattr(site, name) for name in SITE_ATTRS}
        site = replace(
            make_site(site.id, own, entry, options.utc_offset, lines), records=site.records
        )
        height = None if layout.heights else entry.get("height")
        sensors = tuple(
            s._replace(level=height) if height and quantity_of(s.name) in WIND else s
            for s in sensors
        )
        if any(quantity_of(s.name) == SPEED and s.level is None for s in sensors):
            lines.append(no_height([]))
        layouts.append(Layout((site,), layout.axis, (sensors,), layout.dtype))
        calls.append((partial(_resite, site, height), load))
    loads = layer("site", partial, calls, [stations.loads])
    placed = StationSet.from_loads(layouts, loads, stations.lazy)
    return replace(placed, layout=replace(placed.layout, block=layout.block))


def _resite(site: Site, height: float | None, load: Load[Station]) -> Station:
    station = replace(load(), site=site)
    if height is None:
        return station
    return station.map(
        lambda s: replace(s, level=height, height=height) if s.quantity in WIND else s
    )
