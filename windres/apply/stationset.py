"""Apply: a network as lazy stations, and a function of one station on each of them."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import xarray as xr

from windres.apply.combine import Returned, combine
from windres.apply.extras import carry_over, worth_keeping
from windres.apply.split import Row, rows, sites_of, split
from windres.apply.spread import Spread
from windres.data.errors import WindresError
from windres.data.layout import Layout, with_levels
from windres.data.stash import Held, Load, Stash
from windres.data.station import REACH_KM, Site, Station
from windres.data.tasks import Tasks, compute, constants
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.recognize.extra import extra_dimensions
from windres.recognize.standardize import as_dataset, with_metadata
from windres.recognize.synoptic import state_records, stated_records


@dataclass(frozen=True)
class StationSet:
    """``loads`` gives a ``Load[Station]`` per site; results are dask arrays if ``lazy``.

    ``source`` is the user's Dataset, whose own variables and attributes pass through a step.
    With extra dimensions, the sites are those of each member in turn, as ``spread`` says.
    """

    layout: Layout
    loads: Tasks
    lazy: bool = False
    source: xr.Dataset | None = None
    spread: Spread = field(default_factory=Spread)

    @classmethod
    def from_dataset(
        cls, data: xr.Dataset | xr.DataArray, *, plausible: bool = False
    ) -> "StationSet":
        """If ``plausible``, without logger codes and other impossible values, screened or not."""
        given = with_metadata(as_dataset(data))
        spread = Spread.of(given, extra_dimensions(given))
        ds = spread.standardized(given)
        lazy = any(ds.variables[name].chunks for name in ds.data_vars)
        return cls(
            *split(ds, stated_records(given), plausible=plausible),
            lazy,
            worth_keeping(given),
            spread,
        )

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
        spread, empty = Spread.of_model(table), TimeAxis(0, HOUR, 0)
        stations = [Station(site, empty) for site in sites_of(spread.flat_model(table))]
        return replace(cls.from_stations(stations), spread=spread)

    def single(self, work: str) -> "StationSet":
        """For work that would otherwise take one member for them all."""
        if self.spread.count > 1:
            dim = next(iter(self.spread.members))
            raise WindresError(f"{work} takes one member: select one value of {dim!r}.")
        return self

    def peers(self) -> list[dict[str, int]]:
        """For each station, the positions of the stations of its own member, by id."""
        sites, each = self.layout.sites, len(self.layout.sites) // self.spread.count
        members = (range(at, at + each) for at in range(0, len(sites), max(each, 1)))
        return [own for member in members for own in [{sites[i].id: i for i in member}] * each]

    def picked(self, positions: Sequence[int]) -> "StationSet":
        sites = tuple(self.layout.sites[index] for index in positions)
        sensors = tuple(self.layout.sensors[index] for index in positions)
        loads = Tasks(self.loads.graph, [self.loads.keys[index] for index in positions])
        return replace(self, layout=replace(self.layout, sites=sites, sensors=sensors), loads=loads)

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
        return self.spread.shaped(
            combine(template, results, lazy=self.lazy, block=self.layout.block)
        )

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
        result = result if self.source is None else carry_over(self.source, result)
        if after.layout.axis.step == self.layout.axis.step > HOUR:
            state_records(result, after.layout.sites)
        return result

    def to_dataset(self, *, checked: bool = False) -> xr.Dataset:
        return self.transform(_unchanged, checked=checked)

    def with_reference(
        self, reference: xr.Dataset, *, warn: bool = True
    ) -> tuple["StationSet", "StationSet"]:
        """These stations, lazy if either is, and each one's series in ``reference``.

        They match by id and by member. A single series serves every station, and the stations are
        repeated for members that only the reference has. The sites of the second set are the
        places that the series come from, and a distant one gets a warning if ``warn``.
        """
        others = StationSet.from_dataset(reference, plausible=True)
        stations = self._with_members_of(others.spread)
        sites, each = others.layout.sites, len(others.layout.sites) // others.spread.count
        first = as_dataset(reference).isel(dict.fromkeys(others.spread.members, 0))
        places = _nodes(first, sites[:each])
        position = {site.id: index for index, site in enumerate(places)}
        ids = [site.id for site in stations.layout.sites]
        if len(position) > 1 and (unknown := [id for id in ids if id not in position]):
            raise WindresError(
                f"the reference has no station {unknown[0]!r}: make one with windres.extract"
            )
        chosen = [position.get(id, 0) for id in ids]
        nodes = tuple(places[index] for index in chosen)
        far = [
            (a, b) for a, b in zip(stations.layout.sites, nodes, strict=True) if a.km(b) > REACH_KM
        ]
        for site, node in far[:1] if warn else ():
            warnings.warn(f"the reference lies {site.km(node):.0f} km from {site.id}", stacklevel=3)
        others = others.picked(stations._serving(others.spread, "the reference", chosen, each))
        lazy = self.lazy or others.lazy
        matching = StationSet(replace(others.layout, sites=nodes), others.loads, lazy)
        return replace(stations, lazy=lazy), matching

    def _with_members_of(self, other: Spread) -> "StationSet":
        spread = self.spread.with_members_of(other)
        repeated = [*range(len(self.loads))] * (spread.count // self.spread.count)
        return replace(self.picked(repeated), spread=spread)

    def _serving(self, other: Spread, what: str, chosen: Sequence[int], each: int) -> list[int]:
        """Positions in a list that has ``each`` stations to a member, from those within one."""
        members, own = self.spread.members_in(other, what), len(chosen) // self.spread.count
        return [members[number // own] * each + index for number, index in enumerate(chosen)]

    def with_table(self, table: xr.Dataset, names: Sequence[str]) -> tuple["StationSet", Tasks]:
        """Each station's row of a fitted model, as a dict of arrays; lazy if either is."""
        if absent := [name for name in names if name not in table.variables]:
            raise WindresError(f"the fitted model has no {absent[0]!r}: pass what the fit returned")
        spread = Spread.of_model(table[list(names)])
        table = spread.flat_model(table[list(names)])
        each = table.sizes["station"] // spread.count
        position = {str(label): index for index, label in enumerate(table["station"].values[:each])}
        if unknown := [site.id for site in self.layout.sites if site.id not in position]:
            raise WindresError(f"the fitted model has no station {unknown[0]!r}: fit it first")
        variables = {name: table.variables[name] for name in names}
        chosen = [position[site.id] for site in self.layout.sites]
        own = rows(variables, self._serving(spread, "the fitted model", chosen, each))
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
