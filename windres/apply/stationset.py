"""A network as lazy stations: the bridge between Datasets and the per-station methods."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windres.apply.cutting import (
    ENDINGS,
    Cutout,
    Cutter,
    by_station,
    in_blocks,
    in_rows,
    layout_of,
    sites_of,
    take,
)
from windres.apply.extras import carry_over, worth_keeping
from windres.data.errors import WindresError
from windres.data.layout import Layout, series_pieces, with_levels
from windres.data.placing import assemble
from windres.data.schema import Piece, Schema
from windres.data.stash import Held, Load, Stash
from windres.data.station import Station
from windres.data.tasks import Tasks, compute, constants, layer
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.recognize.standardize import standardize

# What no test, rejection or fill changes.
AS_READ = ("_raw", "_std")


@dataclass(frozen=True)
class StationSet:
    """``loads`` gives a ``Load[Station]`` per site; results are dask arrays if ``lazy``.

    ``arrays`` are the variables in memory that the stations are cut from.
    """

    layout: Layout
    loads: Tasks
    lazy: bool = False
    source: xr.Dataset | None = None
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def from_loads(
        cls, layouts: Sequence[Layout], loads: Tasks, lazy: bool = False
    ) -> "StationSet":
        layout = Layout.joined(layouts)
        return cls(
            layout,
            loads.map("level", partial(_then, with_levels)) if layout.heights else loads,
            lazy,
        )

    @classmethod
    def from_stations(cls, stations: Sequence[Station]) -> "StationSet":
        loads = constants("station", map(Held, stations))
        return cls.from_loads([Layout.of(station) for station in stations], loads)

    @classmethod
    def from_sites(cls, table: xr.Dataset) -> "StationSet":
        """The stations of a fitted model, without any record."""
        return cls.from_stations(
            [Station(site, TimeAxis(0, HOUR, 0)) for site in sites_of(by_station(table))]
        )

    @classmethod
    def from_dataset(
        cls, data: xr.Dataset | xr.DataArray, *, plausible: bool = False
    ) -> "StationSet":
        """If ``plausible``, without logger codes and other impossible values, screened or not."""
        ds = standardize(data)
        layout = layout_of(ds)
        names = [v + end for v in layout.variables for end in ENDINGS if v + end in ds.variables]
        cutters = {name: Cutter(ds.variables[name]) for name in names}
        heights = ds["height"].values.tolist() if "height" in ds.dims else []
        levels = {level: at for at, level in enumerate(heights)}
        builders = [
            partial(Cutout, site, layout.axis, layout.dtype, plausible) for site in layout.sites
        ]
        source = worth_keeping(data, ds)
        if any(cutter.lazy for cutter in cutters.values()):
            return cls(layout, _loads_from_blocks(builders, layout, levels, cutters), True, source)
        arrays = {name: cutter.data for name, cutter in cutters.items()}
        loads = (
            build(partial(in_rows, own, levels), {n: a[index, ...] for n, a in arrays.items()})
            for index, (build, own) in enumerate(zip(builders, layout.sensors, strict=True))
        )
        return cls(layout, constants("station", loads), False, source, arrays)

    def stashed(self, stash: Stash) -> "StationSet":
        """Stations that are in memory put by now, so that no array travels to a cluster."""
        loads = compute(self.map("stash", stash.put), local=True)
        return replace(self, loads=constants("station", loads))

    def map(self, name: str, function: Callable[..., Any], *others: Tasks) -> Tasks:
        """``function(station, *its other values)`` for each station."""
        return self.loads.map(name, partial(_on_station, function), *others)

    def collect(
        self, schema: Schema, function: Callable[..., Sequence[Piece]], *others: Tasks
    ) -> xr.Dataset:
        """The Dataset of the pieces that ``function`` returns for each station."""
        return assemble(schema, self.map("compute", function, *others), lazy=self.lazy)

    def transform(
        self,
        step: Callable[..., Station],
        *others: Tasks,
        layout: Layout | None = None,
        checked: bool = True,
        keeps: Sequence[str] = (),
        by_sensor: bool = False,
    ) -> xr.Dataset:
        """The data model after a step; ``layout`` is the result's, if the step changes it.

        ``keeps`` are the endings of the variables that the step leaves alone. As in xarray's own
        methods, the result shares their memory with the input. A step that treats each sensor
        alone may go ``by_sensor``: a record then stays in the processor's cache until it is placed.
        """
        schema = (layout or self.layout).series_schema(checked=checked)
        # Values that no step has checked are their own raw values.
        unchecked = {f"{name}_raw": array for name, array in self.arrays.items()}
        ready = {
            name: array
            for name, array in ({} if self.lazy else {**unchecked, **self.arrays}).items()
            if name.endswith(tuple(keeps))
            and name in schema.fields
            and array.shape[1:] == schema.shape(name)
            and array.dtype == schema.fields[name].dtype
        }
        work = _sensor_pieces if by_sensor and not self.lazy else _station_pieces
        pieces = self.loads.map("compute", partial(work, step, checked), *others)
        result = assemble(schema, pieces, lazy=self.lazy, ready=ready)
        return result if self.source is None else carry_over(self.source, result)

    def to_dataset(self, *, checked: bool = False) -> xr.Dataset:
        schema = self.layout.series_schema(checked=checked)
        return self.collect(schema, partial(series_pieces, checked=checked))

    def with_reference(self, reference: xr.Dataset) -> tuple["StationSet", "StationSet"]:
        """These stations, lazy if either is, and each one's series in ``reference``.

        They match by id; a single series serves every station.
        """
        others = StationSet.from_dataset(reference, plausible=True)
        position = {site.id: index for index, site in enumerate(others.layout.sites)}
        ids = [site.id for site in self.layout.sites]
        if len(position) > 1 and (unknown := [id for id in ids if id not in position]):
            raise WindresError(
                f"the reference has no station {unknown[0]!r}: make one with windres.extract"
            )
        chosen = [position.get(id, 0) for id in ids]
        sensors = tuple(others.layout.sensors[index] for index in chosen)
        layout = replace(others.layout, sites=self.layout.sites, sensors=sensors)
        loads = Tasks(others.loads.graph, [others.loads.keys[index] for index in chosen])
        lazy = self.lazy or others.lazy
        return replace(self, lazy=lazy), StationSet(layout, loads, lazy)

    def with_table(self, table: xr.Dataset, names: Sequence[str]) -> tuple["StationSet", Tasks]:
        """Each station's slice of a fitted model, as a dict of arrays; lazy if either is."""
        table = by_station(table)
        if absent := [name for name in names if name not in table.variables]:
            raise WindresError(f"the fitted model has no {absent[0]!r}: pass what the fit returned")
        position = {str(label): index for index, label in enumerate(table["station"].values)}
        if unknown := [site.id for site in self.layout.sites if site.id not in position]:
            raise WindresError(f"the fitted model has no station {unknown[0]!r}: fit it first")
        cutters = [Cutter(table.variables[name], split_heights=False) for name in names]
        calls = []
        for site in self.layout.sites:
            cuts = [cutter.cut(position[site.id], None) for cutter in cutters]
            places = {name: place for name, (_, place) in zip(names, cuts, strict=True)}
            calls.append((partial(take, places), [block for block, _ in cuts]))
        arrays = [cutter.data for cutter in cutters if cutter.lazy]
        if not arrays:
            return self, constants("model", (read(blocks) for read, blocks in calls))
        return replace(self, lazy=True), layer("model", operator.call, calls, arrays)


def _on_station(function: Callable[..., Any], load: Load[Station], *others: Any) -> Any:
    return function(load(), *others)


def _then(step: Callable[[Station], Station], load: Load[Station]) -> Load[Station]:
    return partial(_on_station, step, load)


def _loads_from_blocks(
    builders: Sequence[Callable[..., Cutout]],
    layout: Layout,
    levels: Mapping[Any, int],
    cutters: Mapping[str, Cutter],
) -> Tasks:
    calls = []
    for index, (build, sensors) in enumerate(zip(builders, layout.sensors, strict=True)):
        cuts = {
            (sensor, end): cutters[sensor.name + end].cut(index, levels.get(sensor.level))
            for sensor in sensors
            for end in ENDINGS
            if sensor.name + end in cutters
        }
        places = {key: place for key, (_, place) in cuts.items()}
        blocks = [block for block, _ in cuts.values()]
        calls.append((partial(build, partial(in_blocks, places)), blocks))
    return layer("station", operator.call, calls, [c.data for c in cutters.values() if c.lazy])


def _station_pieces(
    step: Callable[..., Station], checked: bool, load: Load[Station], *others: Any
) -> list[Piece]:
    return series_pieces(step(load(), *others), checked=checked)


def _sensor_pieces(
    step: Callable[..., Station], checked: bool, load: Cutout, *others: Any
) -> Iterable[Piece]:
    for station in load.by_sensor():
        yield from series_pieces(step(station, *others), checked=checked)
