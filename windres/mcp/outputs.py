"""The Datasets that MCP gives: the model, its validation, the clock check and the long term."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from windres.data.layout import Layout, Sensor, origin_field, value_field
from windres.data.schema import Field, Piece, Schema, coordinate, pieces_of
from windres.data.station import Station
from windres.data.variables import GHI, QUANTITIES, SPEED
from windres.maths.timeaxis import TimeAxis
from windres.mcp import clock, irradiance, methods, validation, wind
from windres.mcp.pairing import Pairing

T = TypeVar("T")

_SEASON = coordinate("season", clock.SEASONS, "season")
_LAG = coordinate("lag", clock.LAGS.astype(np.int32), "hours added to the station's stamps", "1")
_CLOCK = {
    "lag_r": Field(("season", "lag"), "correlation with the reference at this lag", "1"),
    "best_lag_hours": Field(("season",), "hours to add to the station's stamps", "1"),
    "daylight_saving_suspected": Field((), "1 if the seasons' lags are an hour apart", "1", "int8"),
}
_SOLAR_CLOCK = {
    "solar_lag_hours": Field(("season",), "hours to add to centre the GHI on solar noon", "1")
}
_CONCURRENT = {
    False: {
        "mcp_site_speed": Field(("time",), "site's speed in the fit", "m s-1", "float32"),
        "mcp_reference_speed": Field(("time",), "reference's speed in the fit", "m s-1", "float32"),
        "mcp_reference_direction": Field(("time",), "reference's direction", "degree", "float32"),
    },
    True: {
        "ghi_mcp_site": Field(("time",), "site's GHI in the fit", "W m-2", "float32"),
        "ghi_mcp_reference": Field(("time",), "reference's GHI in the fit", "W m-2", "float32"),
    },
}
_MEAN = {
    "": "long-term mean",
    "_lower": "lower end of the 90 % interval for the long-term mean",
    "_upper": "upper end of the 90 % interval for the long-term mean",
}


def prefixed(prefix: str, named: Mapping[str, T]) -> dict[str, T]:
    return {prefix + name: value for name, value in named.items()}


def model_schema(layout: Layout, *, speed: bool, ghi: bool) -> Schema:
    fields = prefixed(wind.PREFIX, wind.FIELDS) if speed else {}
    fields |= prefixed(irradiance.PREFIX, irradiance.FIELDS) if ghi else {}
    return layout.schema(fields, *methods.COORDS, *irradiance.COORDS)


def validation_schema(layout: Layout, *, speed: bool, ghi: bool) -> Schema:
    fields = prefixed("cv_", validation.FIELDS) if speed else {}
    if ghi:
        fields |= prefixed("ghi_cv_", irradiance.for_ghi(validation.FIELDS))
        del fields["ghi_cv_power_bias"]
    return layout.schema(fields, validation.COORD)


def validation_pieces(results: Mapping[str, validation.Validation], *, ghi: bool) -> list[Piece]:
    return [
        Piece(("ghi_cv_" if ghi else "cv_") + name, value, {"candidate": method})
        for method, result in results.items()
        for name, value in result.errors.items()
        if not (ghi and name == "power_bias")
    ]


def clock_schema(layout: Layout, *, speed: bool, ghi: bool) -> Schema:
    return layout.schema((_CLOCK if speed else {}) | (_SOLAR_CLOCK if ghi else {}), _SEASON, _LAG)


def clock_pieces(check: clock.ClockCheck) -> list[Piece]:
    values: tuple[Any, ...] = (check.r, check.best_lag, check.daylight_saving)
    return pieces_of(dict(zip(_CLOCK, values, strict=True)))


def concurrent_schema(layout: Layout, *, speed: bool, ghi: bool) -> Schema:
    """The pairs that the fits saw, on the hours of ``layout``."""
    fields = _CONCURRENT[False] if speed else {}
    return layout.schema(fields | (_CONCURRENT[True] if ghi else {}))


def concurrent_pieces(pairing: Pairing, *, ghi: bool) -> list[Piece]:
    hours = pairing.hours
    span = slice(hours[0], hours[-1] + 1)
    both = ~np.isnan(pairing.x[span] + pairing.y[span])
    at = {"time": pairing.axis.part(span.start, span.stop)}
    return [
        Piece(name, np.where(both, values[span], np.nan).astype(np.float32), at)
        for name, values in zip(
            _CONCURRENT[ghi], (pairing.y, pairing.x, pairing.direction), strict=False
        )
    ]


def mean_schema(layout: Layout) -> Schema:
    fields = {
        f"{name}_mean{end}": Field((), f"{meaning} of {name}", QUANTITIES[name].units)
        for name in (SPEED, GHI)
        if name in layout.variables
        for end, meaning in _MEAN.items()
    }
    return layout.schema(fields)


def mean_pieces(name: str, centre: float, interval: Sequence[float]) -> list[Piece]:
    return [
        Piece(f"{name}_mean{end}", v) for end, v in zip(_MEAN, (centre, *interval), strict=False)
    ]


def long_term_layout(layout: Layout, axis: TimeAxis, quantities: tuple[str, ...]) -> Layout:
    sensors = (tuple(Sensor(name, None) for name in quantities),) * len(layout.sites)
    return replace(layout, axis=axis, sensors=sensors, dtype="float32")


def long_term_schema(layout: Layout) -> Schema:
    fields = {}
    for name in layout.variables:
        fields[name] = value_field(name, ("time",), layout.dtype, f"{name}_origin")
        fields[f"{name}_origin"] = origin_field(name, ("time",))
    if SPEED in fields:
        fields[f"{SPEED}_height"] = Field((), "height of the long-term wind speed", "m")
    return layout.schema(fields)


def long_term_pieces(station: Station) -> list[Piece]:
    pieces, at = [], {"time": station.axis}
    for series in station.series:
        pieces.append(Piece(series.name, series.values.astype(np.float32, copy=False), at))
        pieces.append(Piece(f"{series.name}_origin", series.origin, at))
        if series.name == SPEED:
            pieces.append(Piece(f"{SPEED}_height", series.height))
    return pieces
