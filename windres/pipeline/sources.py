"""The inputs of ``compare`` and of the maps, which may be Datasets or files."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import Failure, WindresError, in_python
from windres.data.layout import Layout
from windres.data.stash import Stash
from windres.data.station import Site, Station
from windres.data.tasks import Tasks, constants
from windres.io.reference import read_reference
from windres.io.stations import read_stations
from windres.pipeline.settings import Settings
from windres.qc.screening import screen_station


@dataclass
class Sources:
    """Reads stations and references, and gathers what there is to say of them."""

    settings: Settings = field(default_factory=Settings)
    stash: Stash = field(default_factory=Stash)
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)

    def stations(self, site: Any) -> StationSet:
        """A Dataset is taken as it is. Files are screened, as the user had no chance to."""
        if isinstance(site, xr.Dataset | xr.DataArray):
            return StationSet.from_dataset(site, plausible=True)
        reading, qc = read_stations(site, self.settings.input, self.stash), self.settings.qc
        self.files += reading.files
        self.failures += reading.failures
        for id, lines in reading.warnings.items():
            self.warnings += [f"{id}: {line}" if id else line for line in lines]
        screen = partial(screen_station, max_speed=qc.max_speed, flatline_hours=qc.flatline_hours)
        return replace(reading.stations.then(screen), lazy=False)

    def beside(self, stations: StationSet, source: Any) -> tuple[StationSet, Layout, Tasks]:
        """The stations, lazy if either is, with the layout and the loads of their reference."""
        if is_series(source):
            stations, series = stations.with_reference(source)
            places = constants("place", series.layout.sites)
            return (
                stations,
                series.layout,
                series.loads.map("placed", partial(partial, _at), places),
            )
        how, sites = self.settings.reference.interpolation, stations.layout.sites
        reference = read_reference(
            source,
            sites,
            interpolation="nearest" if how == "best" else how,
            options=self.settings.reference.input,
            stash=self.stash,
            needs_wind=False,
        )
        failures = [node for node in reference.nodes if isinstance(node, Failure)]
        if len(failures) == len(sites):
            raise WindresError(f"{failures[0].subject}: {failures[0].message}")
        self.files += reference.files
        self.warnings += reference.warnings
        self.failures += failures
        lazy = stations.lazy or (isinstance(source, xr.Dataset | xr.DataArray) and reference.lazy)
        announced = constants("announced", (node in failures for node in reference.nodes))
        loads = reference.loads.map("announced", _unless, announced)
        return replace(stations, lazy=lazy), reference.layout, loads

    def warn(self) -> None:
        lines = [*(f"{f.subject}: {f.message}" for f in self.failures), *self.warnings]
        for line in dict.fromkeys(lines):
            warnings.warn(in_python(line, "open_dataset's "), stacklevel=4)


def is_series(source: Any) -> bool:
    return isinstance(source, xr.Dataset | xr.DataArray) and "station" in source.coords


def _at(load: Callable[[], Station], place: Site) -> tuple[Station]:
    station = load()
    return (replace(station, site=replace(place, records=station.site.records)),)


def _unless(load: Any, announced: bool) -> Any:
    return None if announced else load
