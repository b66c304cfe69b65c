"""Apply: a network as lazy stations, and a function of one station on each of them."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import xarray as xr

from windres.apply.combine import Returned, combine
from windres.apply.extras import carry_over, worth_keeping
from windres.apply.split import Row, rows, sites_of, split
from windres.data.errors import WindresError
from windres.data.layout import Layout, with_levels
from windres.data.stash import Held, Load, Stash
from windres.data.station import REACH_KM, Site, Station
from windres.data.tasks import Tasks, compute, constants
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.recognize.standardize import as_dataset, standardize


@dataclass(frozen=True)
class StationSet:
    """``loads`` gives a ``Load[Station]`` per site; results are dask arrays if ``lazy``.

    ``source`` is the user's Dataset, whose own variables and attributes pass through a step.
    """

    layout: Layout
    loads: Tasks
    lazy: bool = False
    source: xr.Dataset | None = None

    @classmethod
    def from_dataset(
        cls, data: xr.Dataset | xr.DataArray, *, plausible: bool = False
    ) -> "StationSet":
        """If ``plausible``, without logger codes and other impossible values, screened or not."""
        given = as_dataset(data)
        ds = standardize(given)
        lazy = any(ds.variables[name].chunks for name in ds.data_vars)
        return cls(*split(ds, plausible=plausible), lazy, worth_keeping(given))

    @classmethod
    def from_loads(
        cls, layouts: Sequence[Layout], loads: Tasks, lazy: bool = False
    ) -> "StationSet":
        stations = cls(Layout.joined(layouts), loads, lazy)
        return stations.then(with_levels) if stations.layout.heights else stations

    @classmethod
    def from_stations(cls, stations: Sequence[Station]) -> "StationSet":
        loads = constants("station", map(Held, stations))
        return cls.from_loads([Layout.of(station) for station in stations], loads)

    @classmethod
    def from_sites(cls, table: xr.Dataset) -> "StationSet":
        """The stations of a fitted model, without any record."""
        return cls.from_stations([Station(site, TimeAxis(0, HOUR, 0)) for site in sites_of(table)])

    def then(self, step: Callable[[Station], Station]) -> "StationSet":
        """The same stations, each taken through ``step`` when it is loaded."""
        return replace(self, loads=self.loads.map("then", partial(partial, _on_station, step)))

    def stashed(self, stash: Stash) -> "StationSet":
        """With the stations on disk, so that no array in memory travels to a cluster."""
        loads = compute(self.map("stash", stash.put), local=True)
        return replace(self, loads=constants("station", loads))

    def map(self, name: str, function: Callable[..., Any], *others: Tasks) -> Tasks:
        """``function(station, *its other values)`` for each station."""
        return self.loads.map(name, partial(_on_station, function), *others)

    def apply(
        self, function: Callable[..., Returned], template: xr.Dataset, *others: Tasks
    ) -> xr.Dataset:
        """The template, filled with what ``function`` returns for each station."""
        return self.combined(template, self.map("apply", function, *others))

    def combined(self, template: xr.Dataset, results: Tasks) -> xr.Dataset:
        return combine(template, results, lazy=self.lazy, block=self.layout.block)

    def transform(
        self,
        step: Callable[..., Returned],
        *others: Tasks,
        layout: Layout | None = None,
        checked: bool = True,
    ) -> xr.Dataset:
        """The data model after a step; ``layout`` is the result's, if the step changes it."""
        after = replace(self, layout=layout or self.layout)
        result = after.apply(step, after.layout.series_template(checked=checked), *others)
        return result if self.source is None else carry_over(self.source, result)

    def to_dataset(self, *, checked: bool = False) -> xr.Dataset:
        return self.transform(_unchanged, checked=checked)

    def with_reference(
        self, reference: xr.Dataset, *, warn: bool = True
    ) -> tuple["StationSet", "StationSet"]:
        """These stations, lazy if either is, and each one's series in ``reference``.

        They match by id; a single series serves every station. The sites of the second set are
        the places that the series come from, and a distant one gets a warning if ``warn``.
        """
        others = StationSet.from_dataset(reference, plausible=True)
        places = _nodes(as_dataset(reference), others.layout.sites)
        position = {site.id: index for index, site in enumerate(places)}
        ids = [site.id for site in self.layout.sites]
        if len(position) > 1 and (unknown := [id for id in ids if id not in position]):
            raise WindresError(
                f"the reference has no station {unknown[0]!r}: make one with windres.extract"
            )
        chosen = [position.get(id, 0) for id in ids]
        sites = tuple(places[index] for index in chosen)
        far = [(a, b) for a, b in zip(self.layout.sites, sites, strict=True) if a.km(b) > REACH_KM]
        for site, node in far[:1] if warn else ():
            warnings.warn(f"the reference lies {site.km(node):.0f} km from {site.id}", stacklevel=3)
        sensors = tuple(others.layout.sensors[index] for index in chosen)
        layout = replace(others.layout, sites=sites, sensors=sensors)
        loads = Tasks(others.loads.graph, [others.loads.keys[index] for index in chosen])
        lazy = self.lazy or others.lazy
        return replace(self, lazy=lazy), StationSet(layout, loads, lazy)

    def with_table(self, table: xr.Dataset, names: Sequence[str]) -> tuple["StationSet", Tasks]:
        """Each station's row of a fitted model, as a dict of arrays; lazy if either is."""
        if absent := [name for name in names if name not in table.variables]:
            raise WindresError(f"the fitted model has no {absent[0]!r}: pass what the fit returned")
        position = {str(label): index for index, label in enumerate(table["station"].values)}
        if unknown := [site.id for site in self.layout.sites if site.id not in position]:
            raise WindresError(f"the fitted model has no station {unknown[0]!r}: fit it first")
        variables = {name: table.variables[name] for name in names}
        own = rows(variables, [position[site.id] for site in self.layout.sites])
        lazy = self.lazy or any(variable.chunks for variable in variables.values())
        return replace(self, lazy=lazy), own.map("model", whole_rows)


def whole_rows(own: Mapping[str, Row]) -> dict[str, Any]:
    return {name: row.whole() for name, row in own.items()}


def _nodes(reference: xr.Dataset, sites: Sequence[Site]) -> Sequence[Site]:
    """An extract has the stations' own positions, and those of its nodes beside them."""
    if not {"station", "node_latitude", "node_longitude"} <= set(reference.coords):
        return sites
    nodes = xr.Dataset(coords={"station": reference["station"].variable})
    nodes = nodes.assign({n: reference[f"node_{n}"].variable for n in ("latitude", "longitude")})
    return sites_of(nodes if "station" in nodes.dims else nodes.expand_dims("station"))


def _on_station(function: Callable[..., Any], load: Load[Station], *others: Any) -> Any:
    return function(load(), *others)


def _unchanged(station: Station) -> Station:
    return station
