"""What is known of a network without reading its values, and the Dataset that it implies."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from windres.data.flags import flag_attrs, origin_attrs, stored_flags
from windres.data.schema import Field, Piece, Schema, coordinate
from windres.data.station import Site, Station
from windres.data.variables import QUANTITIES, SPEED, WIND, quantity_of, variable_order
from windres.maths.hourly import hourly_axis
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


@dataclass(frozen=True)
class Layout:
    """The sites, their shared time axis, and the sensors that each may have."""

    sites: tuple[Site, ...]
    axis: TimeAxis
    sensors: tuple[tuple[Sensor, ...], ...]
    dtype: str = "float32"

    @classmethod
    def of(cls, station: Station) -> "Layout":
        sensors = tuple(Sensor(s.name, s.level, s.std is not None) for s in station.series)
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
        return cls(
            tuple(site for part in parts for site in part.sites),
            union(part.axis for part in parts),
            sensors,
            np.result_type(np.float32, *{part.dtype for part in parts}).name,
        )

    @cached_property
    def heights(self) -> tuple[float, ...]:
        return tuple(sorted({s.level for own in self.sensors for s in own if s.level is not None}))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return tuple(sorted({s.name for own in self.sensors for s in own}, key=variable_order))

    def only(self, quantities: Iterable[str]) -> "Layout":
        wanted = set(quantities)
        kept = tuple(tuple(s for s in own if quantity_of(s.name) in wanted) for own in self.sensors)
        return replace(self, sensors=kept)

    def hourly(self) -> "Layout":
        sensors = tuple(tuple(Sensor(s.name, s.level) for s in own) for own in self.sensors)
        axis = hourly_axis(self.axis)
        if self.axis.size and self.axis.start % min(self.axis.step, HOUR) == 0:
            return replace(self, axis=axis, sensors=sensors)
        # Off the clock hour, a coarser station's last interval may fall mostly in the next hour.
        return replace(self, axis=axis.part(0, axis.size + bool(axis.size)), sensors=sensors)

    def schema(self, fields: Mapping[str, Field], *coords: xr.Variable) -> Schema:
        """A result over these stations; ``time``, ``height`` and ``variable`` are at hand."""
        ids = coordinate("station", np.array([s.id for s in self.sites], object), "station id")
        known = {"station": ids} | {
            name: xr.Variable("station", [float(getattr(s, name)) for s in self.sites], attrs)
            for name, attrs in SITE_ATTRS.items()
        }
        known["variable"] = coordinate("variable", np.array(self.variables, object), "variable")
        if self.heights:
            known["height"] = xr.Variable("height", np.array(self.heights, float), HEIGHT_ATTRS)
        timed = any("time" in declared.dims for declared in fields.values())
        if timed:
            known |= time_coords(self.axis)
        known |= {str(variable.dims[0]): variable for variable in coords}
        return Schema(known, fields, self.axis if timed else None)

    def series_schema(self, *, checked: bool) -> Schema:
        """The data model: values and sensor metadata; if ``checked``, raw values and flags too."""
        with_std = {s.name for own in self.sensors for s in own if s.has_std}
        fields: dict[str, Field] = {}
        for name in self.variables:
            fields |= _series_fields(name, self.dtype, checked, name in with_std)
        return self.schema(fields)


def time_coords(axis: TimeAxis) -> dict[str, xr.Variable]:
    stamps = axis.stamps
    bounds = np.stack([stamps, stamps + np.timedelta64(axis.step, "s")], axis=1)
    return {
        "time": xr.Variable("time", stamps, TIME_ATTRS),
        "time_bounds": xr.Variable(("time", "bounds"), bounds),
    }


def _level(name: str, level: float | None) -> float | None:
    return DEFAULT_LEVEL if level is None and quantity_of(name) in WIND else level


def with_levels(station: Station) -> Station:
    return station.map(lambda s: replace(s, level=_level(s.name, s.level)))


def value_field(name: str, dims: tuple[str, ...], dtype: str, ancillary: str = "") -> Field:
    quantity = QUANTITIES[quantity_of(name)]
    # Only the main sensor takes the standard name, so that ds.cf["wind_speed"] is unambiguous.
    attrs: dict[str, Any] = {"standard_name": quantity.standard_name} if name in QUANTITIES else {}
    if ancillary:
        attrs["ancillary_variables"] = ancillary
    rank = "" if name in QUANTITIES else f", sensor {name[-1]}"
    return Field(dims, quantity.long_name + rank, quantity.units, dtype, attrs)


def origin_field(name: str, dims: tuple[str, ...]) -> Field:
    return Field(dims, f"origin of each value of {name}", None, "int8", origin_attrs())


def _series_fields(name: str, dtype: str, checked: bool, has_std: bool) -> dict[str, Field]:
    level = ("height",) if quantity_of(name) in WIND else ()
    dims, units = ("time", *level), QUANTITIES[quantity_of(name)].units
    extras = {}
    if checked:
        extras[f"{name}_raw"] = Field(dims, f"{name} as read", units, dtype)
        flags = flag_attrs(detail=False)
        extras[f"{name}_qc"] = Field(dims, f"findings on {name}", None, "int32", flags)
        if quantity_of(name) == SPEED:
            flags = flag_attrs(detail=True)
            extras[f"{name}_qc_detail"] = Field(dims, "grades of findings", None, "int32", flags)
        extras[f"{name}_origin"] = origin_field(name, dims)
    if has_std:
        extras[f"{name}_std"] = Field(dims, f"deviation of {name} in the interval", units, dtype)
    return {
        name: value_field(name, dims, dtype, " ".join(extras)),
        **extras,
        f"{name}_height": Field(level, f"true height of the {name} sensor", "m"),
        f"{name}_sensor": Field(level, f"name of the {name} sensor in the input", None, "object"),
    }


def series_pieces(station: Station, *, checked: bool) -> list[Piece]:
    """The station's part of ``Layout.series_schema``."""
    pieces = []
    for series in station.series:
        arrays = {"": series.values, "_std": series.std}
        if checked:
            arrays |= {"_raw": series.raw, "_origin": series.origin}
            if not series.unflagged:  # cells without a piece are 0 already
                arrays["_qc"] = stored_flags(series.qc, detail=False)
            if (
                series.qc.itemsize > 4
                and series.quantity == SPEED
                and series.qc.max(initial=0) >> 32
            ):
                arrays["_qc_detail"] = stored_flags(series.qc, detail=True)
        at = {"time": station.axis, "height": series.level}
        pieces += [Piece(series.name + end, a, at) for end, a in arrays.items() if a is not None]
        pieces.append(Piece(f"{series.name}_height", series.height, at))
        pieces.append(Piece(f"{series.name}_sensor", series.label, at))
    return pieces
