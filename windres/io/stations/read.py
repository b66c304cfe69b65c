"""Reading any station input into the data model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import Failure, WindresError
from windres.data.stash import Stash
from windres.data.station import Site
from windres.data.tasks import constants
from windres.io import archives
from windres.io.cf import VERSION_ATTR
from windres.io.containers import is_dataset
from windres.io.formats import format_of
from windres.io.options import InputOptions
from windres.io.paths import Source, Sources, expand, naming
from windres.io.stations import frames, lazy, loading, netcdf, recorded
from windres.io.stations.definition import File
from windres.io.stations.described import Described, describe, key_of, match_key
from windres.io.stations.gather import Contents, Gathered, gather, read_files
from windres.io.stations.naming import Unnamed, name_stations
from windres.io.stations.records import StampReport, listing
from windres.io.stations.sites import Listed, entries_for, make_site, read_listed
from windres.io.urls import locate
from windres.recognize.grid import check_together
from windres.recognize.standardize import with_metadata


@dataclass(frozen=True)
class Reading:
    """The stations, and what there is to say of them by station id; "" is the whole input.

    ``notes`` say what was understood, and ``warnings`` what was assumed or repaired. ``names`` are
    the input's columns, as ``key_of`` gives them.
    """

    stations: StationSet
    files: list[Path]
    notes: dict[str, list[str]] = field(default_factory=dict)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    stamps: dict[str, StampReport] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)


def read_stations(
    sources: Sources | xr.Dataset | pd.DataFrame, options: InputOptions, stash: Stash
) -> Reading:
    """Every station of the input. What cannot be read is in ``failures``, unless that is all."""
    described = describe(options)
    listed = read_listed(locate(options.stations), options) if options.stations else {}
    described = replace(described, listed=tuple(listed))
    if isinstance(sources, pd.DataFrame | pd.Series):
        contents = [frames.read_frame(sources, options, described, stash)]
        return _finished(_joined(contents, [], listed, options, described, stash), listed)
    if isinstance(sources, xr.Dataset | xr.DataArray):
        ds = (
            sources
            if isinstance(sources, xr.Dataset)
            else sources.to_dataset(name=sources.name or "unnamed")
        )
        ds = with_metadata(recorded.indexed(ds, "the Dataset"))
        dask_backed = any(variable.chunks for variable in ds.variables.values())
        reading = _as_it_is(ds, None, listed, options, described, sample=not dask_backed)
        if reading is None:
            found = Contents()
            parts, found.names = netcdf.dataset_parts(ds, "the Dataset", options, described)
            found.add(parts, Path(), "0", stash)
            reading = _joined([found], [], listed, options, described, stash)
        elif stash.folder and not dask_backed:
            reading = replace(reading, stations=reading.stations.stashed(stash))
        return _finished(reading, listed)
    files = expand(sources)
    if options.stations and len(files) > 1:
        table = locate(options.stations)
        files = [f for f in files if f.resolve() != table.resolve() or is_dataset(f)]
    if len(files) == 1:
        with naming(files[0]):
            if (opened := loading.open_header(files[0])) is not None:
                ours = VERSION_ATTR in opened.attrs
                ds = recorded.indexed(lazy.by_station(opened), files[0])
                if reading := _as_it_is(ds, files[0], listed, options, described, sample=not ours):
                    return _finished(reading, listed)
                opened.close()
    contents = read_files(files, options, described, stash)
    for found in contents:
        listed = found.sites | listed
    return _finished(_joined(contents, files, listed, options, described, stash), listed)


def _as_it_is(
    ds: xr.Dataset,
    path: Path | None,
    listed: Listed,
    options: InputOptions,
    described: Described,
    *,
    sample: bool,
) -> Reading | None:
    if format_of(File(path or Path(), options, described, dataset=ds)) or described.stretches:
        return None
    stem = archives.stem_of(path.name) if path else "0"
    name = name_stations([Unnamed(path.absolute().parent if path else Path(), stem, 0, 0)], listed)[
        0
    ]
    if (found := lazy.regular(ds, name, options, described, sample=sample)) is None:
        return None
    model, notes, said, names = found
    _check_columns(described, names)
    if not model.sizes["station"]:
        raise WindresError("has no stations.")
    warnings = {"": said}
    stations = lazy.with_sites(StationSet.from_dataset(model), listed, options, warnings)
    stations = stations.then(recorded.as_recorded) if recorded.has_flags(ds) else stations
    stamps = dict.fromkeys((site.id for site in stations.layout.sites), StampReport())
    return Reading(stations, [path] if path else [], {"": notes}, warnings, [], stamps, names)


def _check_columns(described: Described, names: set[str]) -> None:
    if unknown := [name for name in described.given if key_of(name) not in names]:
        raise WindresError(
            f"--column names {unknown[0]!r}, and the input has no such column. It has: "
            f"{listing(sorted(names - {''}), 20)}."
        )


def _joined(
    contents: Sequence[Contents],
    files: list[Path],
    listed: Listed,
    options: InputOptions,
    described: Described,
    stash: Stash,
) -> Reading:
    failures = [failure for found in contents for failure in found.failures]
    names = set[str]().union(*(found.names for found in contents))
    if not failures and any(found.parts for found in contents):
        _check_columns(described, names)
    results = gather(contents, listed, options, stash)
    lost = [result for result in results if isinstance(result, Failure)]
    read = {r.layout.sites[0].id: r for r in results if isinstance(r, Gathered)}
    if not any(station.layout.variables for station in read.values()):
        first = [f"{f.subject}: {f.message}" for f in failures] + [f.message for f in lost]
        others = f" {len(first) - 1} other input(s) failed too." * (len(first) > 1)
        raise WindresError(
            (first or [f"{listing(files, 3)}: holds no measured values."])[0] + others
        )
    layouts = [station.layout for station in read.values()]
    try:
        check_together({layout.sites[0].id: layout.axis for layout in layouts})
    except WindresError as error:
        raise WindresError(f"the stations together: {error}") from None
    loads = constants("station", [station.load for station in read.values()])
    return Reading(
        StationSet.from_loads(layouts, loads),
        files,
        {"": [line for found in contents for line in found.notes]}
        | {i: s.notes for i, s in read.items()},
        {id: station.warnings for id, station in read.items()},
        failures + lost,
        {id: station.stamps for id, station in read.items()},
        names,
    )


def _finished(reading: Reading, listed: Listed) -> Reading:
    ids = [site.id for site in reading.stations.layout.sites]
    warnings = dict(reading.warnings)
    if listed and (absent := sorted(set(ids) - set(entries_for(ids, listed)))):
        warnings[""] = [*warnings.get("", []), f"not in the table of stations: {listing(absent)}"]
    if len(ids) == len(listed) == 1 and match_key(row := next(iter(listed))) != match_key(ids[0]):
        line = f"takes the only row of the table of stations, although that is called {row}"
        warnings[ids[0]] = [*warnings.get(ids[0], []), line]
    return replace(
        reading,
        notes={id: lines for id, lines in reading.notes.items() if lines},
        warnings={id: lines for id, lines in warnings.items() if lines},
    )


def read_sites(path: Source) -> list[Site]:
    """The stations of a table or a station NetCDF file."""
    return [make_site(id, {}, entry, None, []) for id, entry in read_listed(locate(path)).items()]
