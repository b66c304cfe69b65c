"""The Datasets that MCP gives: the model, its validation, the clock check and the long term."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from windres.data.layout import Layout, Sensor, declare_origin, declare_values
from windres.data.template import (
    Declared,
    coordinate,
    declare,
    prefixed,
    table,
)
from windres.data.variables import GHI, QUANTITIES, SPEED
from windres.mcp import budget, clock, irradiance, methods, multiple, validation, wind
from windres.mcp.pairing import Pairing

_SEASON = coordinate("season", clock.SEASONS, "season")
_LAG = coordinate("lag", clock.LAGS.astype(np.int32), "hours added to the station's stamps", "1")
_CLOCK = {
    "lag_r": declare(("season", "lag"), "correlation with the reference at this lag", "1"),
    "best_lag_hours": declare(("season",), "hours to add to the station's stamps", "1"),
    "daylight_saving_suspected": declare(
        (), "1 if the seasons' lags are an hour apart", "1", "int8"
    ),
}
_SOLAR_CLOCK = {
    "solar_lag_hours": declare(("season",), "hours to add to centre the GHI on solar noon", "1")
}
_CONCURRENT = {
    False: {
        "mcp_site_speed": declare(("time",), "site's speed in the fit", "m s-1", "float32"),
        "mcp_reference_speed": declare(
            ("time",), "reference's speed in the fit", "m s-1", "float32"
        ),
        "mcp_reference_direction": declare(("time",), "reference's direction", "degree", "float32"),
    },
    True: {
        "ghi_mcp_site": declare(("time",), "site's GHI in the fit", "W m-2", "float32"),
        "ghi_mcp_reference": declare(("time",), "reference's GHI in the fit", "W m-2", "float32"),
    },
}
_MEAN = {
    "": "long-term mean",
    "_lower": "lower end of the 90 % interval for the long-term mean",
    "_upper": "upper end of the 90 % interval for the long-term mean",
}


_MODEL = {
    False: prefixed(wind.PREFIX, wind.VARIABLES),
    True: prefixed(irradiance.PREFIX, irradiance.VARIABLES),
}
_VALIDATION = {
    False: prefixed("cv_", validation.VARIABLES),
    True: prefixed("ghi_cv_", irradiance.for_ghi(validation.VARIABLES)),
}
del _VALIDATION[True]["ghi_cv_power_bias"]
_ESTIMATOR = prefixed(wind.PREFIX, wind.ESTIMATOR)
_MEANS = {
    name: {
        f"{name}_mean{end}": declare((), f"{meaning} of {name}", QUANTITIES[name].units)
        for end, meaning in _MEAN.items()
    }
    for name in (SPEED, GHI)
}
_EXCEEDED = {
    f"{SPEED}_mean_p{percent}": declare(
        (), f"speed that the long-term mean exceeds with a probability of {percent} %", "m s-1"
    )
    for percent in budget.EXCEEDANCES
}


def _chosen(declared: Mapping[bool, Declared], speed: bool, ghi: bool) -> dict[str, xr.Variable]:
    return {**(declared[False] if speed else {}), **(declared[True] if ghi else {})}


def model_template(
    layout: Layout, *, speed: bool, ghi: bool, estimator: bool = False
) -> xr.Dataset:
    declared = _chosen(_MODEL, speed, ghi) | (_ESTIMATOR if estimator else {})
    return layout.template(declared, *methods.COORDS, *multiple.COORDS, *irradiance.COORDS)


def model_table(model: methods.Model, *, ghi: bool) -> xr.Dataset:
    return table(
        _MODEL[ghi] | _ESTIMATOR, prefixed(irradiance.PREFIX if ghi else wind.PREFIX, model)
    )


def validation_template(
    layout: Layout, own: Iterable[str], *, speed: bool, ghi: bool
) -> xr.Dataset:
    names = [*methods.WIND_METHODS, *(irradiance.METHODS if ghi else ()), *own]
    candidates = coordinate("candidate", list(dict.fromkeys(names)), "MCP method")
    return layout.template(_chosen(_VALIDATION, speed, ghi), candidates)


def validation_table(results: Mapping[str, validation.Validation], *, ghi: bool) -> xr.Dataset:
    errors = {
        name: [result.errors[name.partition("cv_")[2]] for result in results.values()]
        for name in _VALIDATION[ghi]
    }
    return table(_VALIDATION[ghi], errors, candidate=np.array(list(results), object))


def clock_template(layout: Layout, *, speed: bool, ghi: bool) -> xr.Dataset:
    return layout.template(_chosen({False: _CLOCK, True: _SOLAR_CLOCK}, speed, ghi), _SEASON, _LAG)


def clock_table(check: clock.ClockCheck) -> xr.Dataset:
    values: tuple[Any, ...] = (check.r, check.best_lag, check.daylight_saving)
    return table(_CLOCK, dict(zip(_CLOCK, values, strict=True)))


def solar_clock_table(lags: np.ndarray) -> xr.Dataset:
    return table(_SOLAR_CLOCK, {"solar_lag_hours": lags})


def concurrent_template(layout: Layout, *, speed: bool, ghi: bool) -> xr.Dataset:
    """The pairs that the fits saw, on the hours of ``layout``."""
    return layout.template(_chosen(_CONCURRENT, speed, ghi))


def concurrent_table(pairing: Pairing, *, ghi: bool) -> xr.Dataset:
    span = slice(pairing.hours[0], pairing.hours[-1] + 1)
    both = ~np.isnan(pairing.x[span] + pairing.y[span])
    series = zip(_CONCURRENT[ghi], (pairing.y, pairing.x, pairing.direction), strict=False)
    values = {name: np.where(both, own[span], np.nan) for name, own in series}
    return table(_CONCURRENT[ghi], values, time=pairing.axis.part(span.start, span.stop).stamps)


def mean_template(layout: Layout) -> xr.Dataset:
    declared = {False: _MEANS[SPEED] | _EXCEEDED, True: _MEANS[GHI]}
    return layout.template(_chosen(declared, SPEED in layout.variables, GHI in layout.variables))


def mean_table(name: str, centre: float, interval: Sequence[float]) -> xr.Dataset:
    return table(_MEANS[name], dict(zip(_MEANS[name], (centre, *interval), strict=False)))


def exceeded_table(found: Mapping[str, float]) -> xr.Dataset:
    """From a ``budget``."""
    return table(_EXCEEDED, {name: found[name.rpartition("_")[2]] for name in _EXCEEDED})


def long_term_layout(layout: Layout, reference: Layout, *, speed: bool, ghi: bool) -> Layout:
    """Of these stations over the hours of the reference, with what the fits can give."""
    known = {*layout.variables, *reference.variables}
    names = [name for name in QUANTITIES if name in known and (ghi if name == GHI else speed)]
    sensors = (tuple(Sensor(name, None) for name in names),) * len(layout.sites)
    return Layout(layout.sites, reference.axis, sensors, selected=reference.selected)


def long_term_template(layout: Layout) -> xr.Dataset:
    declared = {}
    for name in layout.variables:
        declared[name] = declare_values(name, ("time",), layout.dtype, f"{name}_origin")
        declared[f"{name}_origin"] = declare_origin(name, ("time",), layout.axis.step)
    if SPEED in declared:
        declared[f"{SPEED}_height"] = declare((), "height of the long-term wind speed", "m")
    return layout.template(declared)
