"""The variables of ``network.nc``, as lazy arrays over the tiles."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from windres.data.layout import Layout
from windres.data.tasks import Tasks, layer
from windres.data.template import (
    coordinate,
)
from windres.data.variables import DIRECTION, QUANTITIES, SPEED, quantity_of
from windres.maths import angles
from windres.network.neighbours import Neighbour
from windres.network.records import Kind, SensorKey, Summary
from windres.network.tiles import SENSOR, STATION, dtype_of, matrix

_MEANINGS = {
    "r": "correlation coefficient",
    "count": "number of shared records",
    "slope": "slope in {0} = intercept + slope * other_{0}",
    "intercept": "intercept in {0} = intercept + slope * other_{0}",
    "veer": "mean direction of {0} minus other_{0}, clockwise",
}


@dataclass(frozen=True)
class Plan:
    """What is correlated, and how; known before anything is computed."""

    layout: Layout
    quantities: tuple[str, ...]
    include_suspect: bool
    circular: bool
    min_hours: int

    @cached_property
    def sensors(self) -> list[tuple[int, SensorKey]]:
        """Station positions and sensors: by quantity, by station, and from the top down."""
        return self._listed(certain=True)

    @cached_property
    def unnamed(self) -> list[tuple[int, SensorKey]]:
        """Places in lazy data that may hold values. The sensor matrices have no room for them."""
        return self._listed(certain=False)

    def _listed(self, *, certain: bool) -> list[tuple[int, SensorKey]]:
        return [
            (station, (sensor.name, sensor.level))
            for quantity in self.quantities
            for station, own in enumerate(self.layout.sensors)
            for sensor in sorted(own, key=lambda s: (-(s.level or 0), s.name))
            if quantity_of(sensor.name) == quantity and sensor.certain == certain
        ]

    def label(self, station: int, sensor: SensorKey) -> str:
        name, level = sensor
        return f"{self.layout.sites[station].id}/{name}" + (
            "" if level is None else f"@{level:.10g}"
        )

    def is_circular(self, quantity: str) -> bool:
        return self.circular and quantity == DIRECTION

    def results(self, quantity: str) -> tuple[str, ...]:
        return ("r", "count", *(["veer"] if self.is_circular(quantity) else ["slope", "intercept"]))


def lazy_dataset(
    plan: Plan, summaries: Tasks, neighbours: Tasks, tiles: Mapping[Kind, Tasks]
) -> xr.Dataset:
    """Each variable is one chunk. ``summaries`` and ``neighbours`` are single tasks."""
    sites = plan.layout.sites
    coords = _coords(plan)
    north, east = coords["latitude"].values, coords["longitude"].values
    variables = dict(_matrices(plan, tiles))
    variables["distance"] = xr.Variable(
        _square(STATION),
        angles.distance_km(north[:, None], east[:, None], north, east),
        {"long_name": "great-circle distance", "units": "km"},
    )
    columns = layer(
        "columns", partial(_columns, plan), [(summaries[0], neighbours[0])], [summaries, neighbours]
    )
    for name, (long_name, units) in _column_fields(plan.quantities).items():
        dtype = "object" if units is None else "int32" if name.endswith("count") else "float64"
        data = _array(name, partial(_column, name, dtype), [columns], (len(sites),), dtype)
        attrs = {"long_name": long_name} | ({"units": units} if units else {})
        variables[name] = xr.Variable(STATION, data, attrs)
    settings = {
        "title": "windres network correlation",
        "suspect_records": "included" if plan.include_suspect else "left out",
        "direction_coefficient": "circular (Fisher-Lee)" if plan.circular else "linear (Pearson)",
        "neighbour_min_hours": np.int32(plan.min_hours),
    }
    return xr.Dataset(variables, coords, settings)


def _matrices(plan: Plan, tiles: Mapping[Kind, Tasks]) -> Iterator[tuple[str, xr.Variable]]:
    groups: list[tuple[str, str, tuple[str, ...]]]
    groups = [(STATION, quantity, (quantity,)) for quantity in plan.quantities]
    groups += [(SENSOR, SENSOR, plan.quantities)] if plan.sensors else []
    for scope, stem, quantities in groups:
        size = len(plan.layout.sites if scope == STATION else plan.sensors)
        for hourly in (False, True):
            for result, meaning in _MEANINGS.items():
                having = [q for q in quantities if result in plan.results(q)]
                if not having:
                    continue
                name = f"{'hourly_' if hourly else ''}{stem}_{result}"
                subject = f"main {QUANTITIES[stem].long_name}" if scope == STATION else "sensors"
                step = "weighted hourly means" if hourly else "native step, equal steps only"
                attrs = {"long_name": f"{subject}, {step}: {meaning.format(scope)}"}
                attrs |= _units(result, having)
                sources = [tiles[Kind(quantity, hourly)] for quantity in having]
                build = partial(matrix, scope, result, size)
                data = _array(name, build, sources, (size, size), dtype_of(scope, result))
                yield name, xr.Variable(_square(scope), data, attrs)


def _units(result: str, quantities: Sequence[str]) -> dict[str, str]:
    if result != "intercept":
        return {"units": "degree" if result == "veer" else "1"}
    if len(quantities) == 1:
        return {"units": QUANTITIES[quantities[0]].units}
    return {"comment": "in the units of sensor_variable"}


def _array(
    name: str,
    build: Callable[[list[Any]], np.ndarray],
    sources: Sequence[Tasks],
    shape: tuple[int, ...],
    dtype: str,
) -> da.Array:
    values = [reference for source in sources for reference in source]
    task = layer(name, build, [(values,)], sources, [(0,) * len(shape)])
    chunks = tuple((size,) for size in shape)
    return da.Array(task.graph, task.keys[0][0], chunks, meta=np.empty((0,) * len(shape), dtype))


def _square(dim: str) -> tuple[str, str]:
    return dim, f"other_{dim}"


def _coords(plan: Plan) -> dict[str, xr.Variable]:
    coords, labels = plan.layout.coords(), [plan.label(*sensor) for sensor in plan.sensors]
    ids = coords[STATION].values
    coords["other_station"] = coordinate("other_station", ids, "station id")
    stations = ids[[station for station, _ in plan.sensors]]
    names = [name for _, (name, _) in plan.sensors]
    levels = np.array([level for _, (_, level) in plan.sensors], float)
    for dim in _square(SENSOR) if plan.sensors else ():
        coords[dim] = coordinate(dim, labels, "sensor, as station/variable@height")
        coords[f"{dim}_station"] = coordinate(dim, stations, "station of the sensor")
        coords[f"{dim}_variable"] = coordinate(dim, names, "variable that the sensor measures")
        coords[f"{dim}_height"] = coordinate(dim, levels, "level of the sensor", "m")
    return coords


def _column_fields(quantities: Sequence[str]) -> dict[str, tuple[str, str | None]]:
    """Long names and units of the variables along ``station``; text has no units."""
    fields: dict[str, tuple[str, str | None]] = {
        "best_neighbour": ("station whose hourly speed correlates best", None),
        "best_neighbour_r": ("correlation of hourly speed with the best neighbour", "1"),
        "best_neighbour_count": ("hours shared with the best neighbour", "1"),
        "reason": ("why there is no best neighbour", None),
        "step_seconds": ("native step in seconds", "1"),
    }
    for quantity in quantities:
        fields[f"main_{quantity}_sensor"] = (f"sensor behind {quantity}_r", None)
        fields[f"main_{quantity}_height"] = (f"true height of the sensor behind {quantity}_r", "m")
    return fields


def _columns(
    plan: Plan, summaries: Sequence[Summary], neighbours: Sequence[Sequence[Neighbour]]
) -> list[dict[str, Any]]:
    alone = f"no other station shares {plan.min_hours} hours of varying speeds"
    rows = []
    for station, (summary, ranked) in enumerate(zip(summaries, neighbours, strict=True)):
        row = {
            "best_neighbour": ranked[0].id if ranked else "",
            "best_neighbour_r": ranked[0].r if ranked else np.nan,
            "best_neighbour_count": ranked[0].count if ranked else 0,
            "reason": "" if ranked else alone if SPEED in summary.mains else summary.reason,
            "step_seconds": summary.step,
        }
        for quantity in plan.quantities:
            main = summary.mains.get(quantity)
            row[f"main_{quantity}_sensor"] = plan.label(station, main.key) if main else ""
            row[f"main_{quantity}_height"] = main.height if main else np.nan
        rows.append(row)
    return rows


def _column(name: str, dtype: str, tables: Sequence[Sequence[Mapping[str, Any]]]) -> np.ndarray:
    return np.array([row[name] for row in tables[0]], dtype)
