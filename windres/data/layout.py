"""What is known of a network without reading its values, and the Dataset that it implies."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from windres.data.flags import STEP_ATTR, Origin, flag_attrs, origin_attrs, user_flag_attrs
from windres.data.station import Site, Station
from windres.data.template import Declared, blank, coordinate, declare
from windres.data.variables import GHI, QUANTITIES, SPEED, WIND, quantity_of, variable_order
from windres.maths.hourly import hour_of, hourly_axis
from windres.maths.timeaxis import HOUR, TimeAxis, union

# Where wind of unknown height is parked when others have one. Its true height stays NaN.
DEFAULT_LEVEL = 10.0

SITE_ATTRS = {
    "latitude": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
    "utc_offset": {"long_name": "local standard time minus UTC, in hours"},
    "altitude": {
        "standard_name": "surface_altitude",
        "long_name": "ground altitude",
        "units": "m",
    },
}
HEIGHT_ATTRS = {
    "standard_name": "height",
    "long_name": "anemometer level above ground",
    "units": "m",
    "positive": "up",
    "axis": "Z",
}
TIME_ATTRS = {
    "standard_name": "time",
    "long_name": "start of the interval, UTC",
    "axis": "T",
    "bounds": "time_bounds",
}


class Sensor(NamedTuple):
    name: str
    level: float | None
    has_std: bool = False
    # False for an unnamed place in lazy data: only reading it shows whether it holds values.
    certain: bool = True
    # Whether it came with values that are not measured, so that it needs its origins at once.
    has_fills: bool = False


@dataclass(frozen=True)
class Layout:
    """The sites, their shared time axis, and the sensors that each may have.

    ``selected`` has the stamps of results in seconds, if they are only some of the axis.
    ``vacant`` are variables and levels that results keep although no station has them.
    Lazy results have ``block`` stamps in a chunk, or all if that is 0.
    """

    sites: tuple[Site, ...]
    axis: TimeAxis
    sensors: tuple[tuple[Sensor, ...], ...]
    dtype: str = "float32"
    user_tests: tuple[str, ...] = ()
    selected: np.ndarray | None = field(default=None, compare=False)
    vacant: tuple[Sensor, ...] = ()
    block: int = 0

    @classmethod
    def of(cls, station: Station) -> "Layout":
        sensors = tuple(
            Sensor(s.name, s.level, s.std is not None, has_fills=_has_fills(s.origin))
            for s in station.series
        )
        dtype = np.result_type(np.float32, *(s.values.dtype for s in station.series))
        return cls((station.site,), station.axis, (sensors,), dtype.name)

    @classmethod
    def joined(cls, parts: Sequence["Layout"]) -> "Layout":
        """Where only some stations have heights, ``with_levels`` must follow on each station."""
        sensors = tuple(own for part in parts for own in part.sensors)
        if any(sensor.level is not None for own in sensors for sensor in own):
            sensors = tuple(
                tuple(s._replace(level=_level(s.name, s.level)) for s in own) for own in sensors
            )
        axis = union(part.axis for part in parts)
        usual = np.median([(p.axis.end - p.axis.start) // axis.step for p in parts] or 0)
        return cls(
            tuple(site for part in parts for site in part.sites),
            axis,
            sensors,
            np.result_type(np.float32, *{part.dtype for part in parts}).name,
            # Where periods lie far apart, most chunks can then be empty and take no memory.
            block=int(usual) if 3 * usual < axis.size else 0,
        )

    @cached_property
    def kinds(self) -> set[Sensor]:
        return {sensor for own in (*self.sensors, self.vacant) for sensor in own}

    @cached_property
    def heights(self) -> tuple[float, ...]:
        return tuple(sorted({s.level for s in self.kinds if s.level is not None}))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return tuple(sorted({s.name for s in self.kinds}, key=variable_order))

    def only(self, quantities: Iterable[str]) -> "Layout":
        wanted = set(quantities)
        vacant, *kept = (
            tuple(sensor for sensor in own if quantity_of(sensor.name) in wanted)
            for own in (self.vacant, *self.sensors)
        )
        return replace(self, sensors=tuple(kept), vacant=vacant)

    def hourly(self) -> "Layout":
        vacant, *sensors = (
            tuple(s._replace(has_std=False, has_fills=False) for s in own)
            for own in (self.vacant, *self.sensors)
        )
        axis, selected, step = hourly_axis(self.axis), self.selected, self.axis.step
        if self.axis.start % min(step, HOUR):
            # Off the clock hour, a coarser station's last interval may fall mostly in the next.
            axis = axis.part(0, axis.size + bool(axis.size))
        if selected is not None:
            selected = np.unique(hour_of(selected, step)) * HOUR
        block = -(-self.block * step // HOUR)
        return Layout(
            self.sites, axis, tuple(sensors), self.dtype, self.user_tests, selected, vacant, block
        )

    def coords(self, *dims: str) -> dict[str, xr.Variable]:
        """Those along ``station``, and along ``time``, ``height`` or ``variable`` if asked."""
        ids = coordinate("station", np.array([s.id for s in self.sites], object), "station id")
        known = {"station": ids} | {
            name: xr.Variable("station", [float(getattr(s, name)) for s in self.sites], attrs)
            for name, attrs in SITE_ATTRS.items()
        }
        if "variable" in dims:
            known["variable"] = coordinate("variable", np.array(self.variables, object), "variable")
        if "height" in dims and self.heights:
            known["height"] = xr.Variable("height", np.array(self.heights, float), HEIGHT_ATTRS)
        return known | (time_coords(self.axis, self.selected) if "time" in dims else {})

    def template(self, declared: Declared, *others: xr.Variable) -> xr.Dataset:
        """A result over these stations. ``others`` label its further dimensions."""
        used = {str(dim) for variable in declared.values() for dim in variable.dims}
        coords = self.coords(*used) | {str(c.dims[0]): c for c in others if c.dims[0] in used}
        variables = {}
        for name, variable in declared.items():
            dims = [str(dim) for dim in variable.dims if dim != "height" or self.heights]
            variables[name] = blank(variable, {dim: coords[dim].size for dim in ("station", *dims)})
        return xr.Dataset(variables, coords)

    def series_template(self, *, checked: bool) -> xr.Dataset:
        """The data model: values and sensor metadata; if ``checked``, raw values and flags too."""
        template = self.template(
            {k: v for name in self.variables for k, v in self._beside(name, checked).items()}
        )
        if not (checked and self.user_tests):
            return template
        # Joining Datasets keeps the attributes of the first only, and this for each station.
        names = [" ".join(self.user_tests)] * len(self.sites)
        return template.assign_coords(user_tests=coordinate("station", names, "the user's tests"))

    def _beside(self, name: str, checked: bool) -> dict[str, xr.Variable]:
        level = ("height",) if quantity_of(name) in WIND else ()
        dims, units = ("time", *level), QUANTITIES[quantity_of(name)].units

        def flags(long_name: str, attrs: Mapping[str, Any]) -> xr.Variable:
            return declare(dims, long_name, None, "int32", {**attrs, STEP_ATTR: self.axis.step})

        parts = {}
        if checked:
            parts["_raw"] = declare(dims, f"{name} as read", units, self.dtype)
            parts["_qc"] = flags(f"findings on {name}", flag_attrs(detail=False))
            if quantity_of(name) in (SPEED, GHI):
                parts["_qc_detail"] = flags("grades of findings", flag_attrs(detail=True))
            if self.user_tests:
                parts["_qc_user"] = flags("the user's findings", user_flag_attrs(self.user_tests))
        if checked or any(sensor.has_fills for sensor in self.kinds if sensor.name == name):
            parts["_origin"] = declare_origin(name, dims, self.axis.step)
        if any(sensor.has_std for sensor in self.kinds if sensor.name == name):
            parts["_std"] = declare(dims, f"deviation of {name} in the interval", units, self.dtype)
        values = declare_values(name, dims, self.dtype, " ".join(name + end for end in parts))
        parts["_height"] = declare(level, f"true height of the {name} sensor", "m")
        parts["_sensor"] = declare(level, f"name of the {name} sensor in the input", None, "object")
        return {name: values} | {name + end: part for end, part in parts.items()}


def time_coords(axis: TimeAxis, selected: np.ndarray | None = None) -> dict[str, xr.Variable]:
    stamps = axis.stamps if selected is None else selected.astype("M8[s]").astype("M8[ns]")
    return {
        "time": xr.Variable("time", stamps, TIME_ATTRS),
        "time_bounds": xr.Variable(
            ("time", "bounds"), stamps[:, None] + np.array([0, axis.step], "m8[s]")
        ),
    }


def _has_fills(origin: np.ndarray) -> bool:
    return bool(origin.max(initial=0) == Origin.PROVIDER_FILL)


def _level(name: str, level: float | None) -> float | None:
    return DEFAULT_LEVEL if level is None and quantity_of(name) in WIND else level


def with_levels(station: Station) -> Station:
    return station.map(lambda s: replace(s, level=_level(s.name, s.level)))


def declare_values(
    name: str, dims: tuple[str, ...], dtype: Any, ancillary: str = ""
) -> xr.Variable:
    quantity = QUANTITIES[quantity_of(name)]
    # Only the main sensor takes the standard name, so that ds.cf["wind_speed"] is unambiguous.
    attrs: dict[str, Any] = {"standard_name": quantity.standard_name} if name in QUANTITIES else {}
    if ancillary:
        attrs["ancillary_variables"] = ancillary
    rank = "" if name in QUANTITIES else f", sensor {name[-1]}"
    return declare(dims, quantity.long_name + rank, quantity.units, dtype, attrs)


def declare_origin(name: str, dims: tuple[str, ...], step: int) -> xr.Variable:
    attrs = origin_attrs() | {STEP_ATTR: step}
    return declare(dims, f"origin of each value of {name}", None, "int8", attrs)
