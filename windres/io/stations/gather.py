"""Reading many files as tasks: first each file into parts, then each station from its parts."""

import operator
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from windres.data import storage
from windres.data.errors import Failure, WindresError, WriteError, writing
from windres.data.layout import Layout
from windres.data.stash import Load, Stash
from windres.data.station import Station
from windres.data.tasks import compute, layer
from windres.io import archives
from windres.io.containers import is_dataset, is_netcdf
from windres.io.options import InputOptions
from windres.io.stations import loading, netcdf
from windres.io.stations.described import Described
from windres.io.stations.known import defined_table, is_metadata, metadata_beside, tables_in
from windres.io.stations.merge import merge
from windres.io.stations.naming import Unnamed, name_stations
from windres.io.stations.recorded import with_reviews
from windres.io.stations.records import Part, StampReport, listing
from windres.io.stations.sites import Listed, entries_for, table_sites
from windres.io.stations.tables.cells import Table
from windres.io.stations.tables.clock import NoTimeError
from windres.io.stations.tables.parts import table_parts

_PLACE = ("latitude", "longitude")


@dataclass(frozen=True)
class _Stored:
    """A part in the scratch file of its input."""

    path: Path
    offset: int

    def __call__(self) -> Part:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            return storage.load(file)


@dataclass
class Contents:
    """What one input holds. Each part comes with its station, or with what may name it."""

    parts: list[tuple[str | Unnamed, Load[Part]]] = field(default_factory=list)
    names: set[str] = field(default_factory=set)
    sites: Listed = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    scratch: Path | None = None

    def add(self, parts: Sequence[Part], folder: Path, stem: str, stash: Stash) -> None:
        sensors = frozenset((c.quantity, str(c.height)) for part in parts for c in part.channels)
        for part in parts:
            seconds = np.concatenate(list(part.by_date_order.values()))
            if not seconds.size:
                self.notes.append(f"{part.source}: no records for {part.station or stem}")
                continue
            span = np.percentile(seconds, [0.5, 99.5], method="nearest")
            place = tuple(round(part.site[key], 5) for key in _PLACE if key in part.site)
            owner = part.station or Unnamed(
                folder, stem, int(span[0]), int(span[1]), sensors, place
            )
            self.parts.append((owner, self._keep(part, stash)))

    def _keep(self, part: Part, stash: Stash) -> Load[Part]:
        # Always on disk, however small: a year of daily files would otherwise ride in the graph.
        if not isinstance(stash.folder, Path):  # there is none, or it is at a URL
            return stash.put(part)
        self.scratch = self.scratch or stash.new_path(".parts")
        with writing(stash.folder), self.scratch.open("ab") as file:
            stored = _Stored(self.scratch, file.tell())
            file.writelines(storage.encode(part))
        return stored


@dataclass(frozen=True)
class Gathered:
    layout: Layout
    load: Load[Station]
    notes: list[str]
    warnings: list[str]
    stamps: StampReport


def _message(error: Exception) -> str:
    if isinstance(error, WindresError):
        return str(error)
    if isinstance(error, MemoryError):
        return "does not fit in memory. Split it."
    cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
    return f"cannot be read ({' '.join(cause.split())[:200]})."


def read_file(
    path: Path, given: str, options: InputOptions, described: Described, stash: Stash
) -> Contents:
    """``path`` is absolute, as a worker may have another working folder; ``given`` names it."""
    found = Contents()
    try:
        for name, data in _members(path):
            subject = f"{given}:{name}" if name else given
            inside = PurePosixPath(name or path.name)
            if is_metadata(inside.name):
                continue
            # An archive stands for the folder of its members.
            home = path.parent / (archives.stem_of(path.name) if name else "")
            try:
                batches = list(_parts(path, name, data, options, described, found))
            except Exception as error:  # the parsers of foreign formats raise all kinds
                found.failures.append(Failure(subject, _message(error)))
                continue
            for stem, parts in batches:
                found.add(parts, home / inside.parent, stem, stash)
    except WriteError:
        raise
    except (WindresError, OSError, MemoryError, NotImplementedError) as error:
        found.failures.append(Failure(given, _message(error)))
    return found


def _members(path: Path) -> Iterator[tuple[str, bytes | None]]:
    if is_dataset(path):
        return iter([("", None)])
    return archives.contents(path)


def _parts(
    path: Path,
    member: str,
    data: bytes | None,
    options: InputOptions,
    described: Described,
    found: Contents,
) -> Iterator[tuple[str, list[Part]]]:
    """``member`` is the name inside an archive, if the data is from one."""
    whole = path.with_name(archives.stem_of(path.name)) / member if member else path
    name, stem = whole.name, archives.stem_of(whole.name)
    if data is None or is_netcdf(data):
        ds = loading.load(path, described, data)
        parts, names = netcdf.dataset_parts(ds, name, options, described, whole.parent)
        found.names |= names
        yield stem, parts
        return
    sheets: list[tuple[Table, list[Part]]] = []
    decoding: list[str] = []
    beside = partial(metadata_beside, path, bool(member))
    tables, skipped = tables_in(whole, data, options, described, decoding, beside), []
    for file in tables:
        table, known = defined_table(file)
        known = replace(known, warnings=(*decoding, *known.warnings))
        table = replace(table, sheet=file.sheet.sheet) if file.sheet else table
        source = f"{name}[{table.sheet}]" if len(tables) > 1 else name
        try:
            parts, names = table_parts(table, known, source, options, described)
        except WindresError as error:
            timeless = isinstance(error, NoTimeError)
            if timeless and (sites := table_sites(table)):
                found.sites |= sites
                found.notes.append(f"{source}: read as a table of stations")
            elif len(tables) == 1:
                raise
            else:
                skipped.append((table, error, timeless or str(error).startswith("no wind")))
            continue
        found.names |= names
        sheets.append((table, parts))
    for table, problem, harmless in skipped:
        if not (sheets and harmless):
            raise WindresError(f"sheet {table.sheet}: {problem}")
        found.notes.append(f"{name}: ignored the sheet {table.sheet}, which holds no records")
    for table, parts in sheets:
        yield f"{stem}_{table.sheet}" if len(sheets) > 1 else stem, parts


def read_files(
    paths: Sequence[Path], options: InputOptions, described: Described, stash: Stash
) -> list[Contents]:
    read = partial(read_file, options=options, described=described, stash=stash)
    calls = ((path.absolute(), str(path)) for path in paths)
    return compute(layer("read", read, calls), local=stash.folder is None)


def _station(
    id: str,
    loads: tuple[Load[Part], ...],
    entry: dict[str, float],
    options: InputOptions,
    stash: Stash,
) -> Gathered | Failure:
    parts = [load() for load in loads]
    try:
        merged = merge(id, parts, entry, options)
    except WriteError:
        raise
    except (WindresError, MemoryError) as error:
        return Failure(
            id, f"{listing(dict.fromkeys(p.source for p in parts), 2)}: {_message(error)}"
        )
    station = with_reviews(merged.station, parts)
    return Gathered(
        Layout.of(station), stash.put(station), merged.notes, merged.warnings, merged.stamps
    )


def gather(
    contents: Sequence[Contents], listed: Listed, options: InputOptions, stash: Stash
) -> list[Gathered | Failure]:
    """The stations, in the order of their ids."""
    parts = [part for found in contents for part in found.parts]
    unnamed = list(dict.fromkeys(owner for owner, _ in parts if isinstance(owner, Unnamed)))
    names = dict(zip(unnamed, name_stations(unnamed, listed), strict=True))
    stations = defaultdict(list)
    for owner, load in parts:
        stations[owner if isinstance(owner, str) else names[owner]].append(load)
    entries = entries_for(stations, listed)
    # Bound beforehand, so that dask does not look inside the parts.
    calls = [
        (partial(_station, id, tuple(loads), entries.get(id, {}), options, stash),)
        for id, loads in sorted(stations.items())
    ]
    try:
        return compute(layer("merge", operator.call, calls), local=stash.folder is None)
    finally:
        for found in contents:
            if found.scratch:
                found.scratch.unlink(missing_ok=True)
