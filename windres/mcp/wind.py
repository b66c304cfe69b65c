"""The model that carries a reference's wind, temperature and pressure to a site."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from windres.data.flags import Origin
from windres.data.schema import Field
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, PRESSURE, QUANTITIES, SPEED, TEMPERATURE
from windres.maths import regression
from windres.maths.arrays import pairs
from windres.mcp import methods
from windres.mcp.pairing import Pairing

PREFIX = "mcp_"
FIELDS = {
    **methods.FIELDS,
    "pearson_r": Field((), "correlation of the concurrent hours", "1"),
    "hours": Field((), "concurrent hours", "1", "int32"),
    "height": Field((), "height of the site's speed", "m"),
    "reference_height": Field((), "height of the reference's speed, after any scaling", "m"),
    "veer": Field(("direction",), "turn from the reference's direction to the site's", "degree"),
    **{f"{name}_slope": Field((), f"slope for {name}", "1") for name in (TEMPERATURE, PRESSURE)},
    f"{TEMPERATURE}_intercept": Field((), "intercept for air_temperature", "degC"),
    f"{PRESSURE}_intercept": Field((), "intercept for surface_air_pressure", "hPa"),
}


def single_level(station: Station, cup: Series) -> Station:
    """One sensor of each quantity, without levels: this cup, and the vane nearest to it."""
    vane = station.nearest(DIRECTION, cup.level)
    chosen = (cup, vane, station.first(TEMPERATURE), station.first(PRESSURE))
    return replace(
        station, series=tuple(replace(s, name=s.quantity, level=None) for s in chosen if s)
    )


def pair(site: Station, reference: Station) -> Pairing:
    """Of two hourly, single-level stations."""
    x, direction = (reference.values_of(quantity) for quantity in (SPEED, DIRECTION))
    y = site.axis.move(site.series[0].values, reference.axis)
    assert x is not None
    if direction is None:
        direction = np.full(x.size, np.nan)
    return Pairing(site.site, reference.axis, x, y, direction)


def fit(
    site: Station, reference: Station, pairing: Pairing, method: str, *, veer: bool
) -> dict[str, Any]:
    """Of two hourly, single-level stations. What cannot be fitted is left out."""
    model = methods.fit(method, *pairing.concurrent, pairing.highest) | {
        "pearson_r": pairing.r,
        "hours": pairing.hours.size,
        "height": site.series[0].height,
        "reference_height": reference.series[0].height,
    }
    for quantity in (DIRECTION, TEMPERATURE, PRESSURE):
        x, y = reference.values_of(quantity), site.values_of(quantity)
        if x is None or y is None:
            continue
        x, y = pairs(reference.axis.move(x, site.axis), y)
        if quantity != DIRECTION:
            slope, intercept = regression.variance_ratio(regression.moments(x, y))
            model |= {f"{quantity}_slope": slope[0], f"{quantity}_intercept": intercept[0]}
        elif veer:
            model["veer"] = regression.sector_veer(x, y)
    return model


def reconstruct(model: Mapping[str, Any], reference: Station) -> tuple[list[Series], int]:
    """The site's series over the reference's period, and how many negative speeds became 0."""
    pairing = pair(reference, reference)
    speed = methods.predict(model, pairing.x, pairing.direction)
    negative = (speed < 0).nonzero()[0]
    speed[negative] = 0
    series = [estimated(SPEED, speed, Origin.RECONSTRUCTED, float(model["height"]))]
    for source in reference.series[1:]:
        name, values, origin = source.quantity, source.values, Origin.REFERENCE
        if name == DIRECTION and not np.isnan(model.get("veer", np.nan)).all():
            values, origin = regression.veered(values, model["veer"]), Origin.RECONSTRUCTED
        elif not np.isnan(model.get(f"{name}_slope", np.nan)):
            values = values * float(model[f"{name}_slope"])
            values += float(model[f"{name}_intercept"])
            limits, origin = QUANTITIES[name], Origin.RECONSTRUCTED
            values.clip(limits.lowest, limits.highest, out=values)
        series.append(estimated(name, values, origin))
    return series, negative.size


def estimated(name: str, values: np.ndarray, origin: Origin, height: float = np.nan) -> Series:
    series = Series.from_values(name, values, height=height)
    return replace(series, origin=series.origin * np.int8(origin))


def splice(long_term: Station, measured: Station) -> Station:
    """With the site's hours in place of the reconstructed ones, over the long term's period."""
    there = long_term.axis.between(measured.axis.start, measured.axis.end)
    here = measured.axis.between(long_term.axis.start, long_term.axis.end)
    spliced = []
    for own in measured.series:
        base = long_term.first(own.quantity)
        base = base or Series.from_values(own.name, np.full(long_term.axis.size, np.nan))
        values, origin = base.values.copy(), base.origin.copy()
        present = ~np.isnan(own.values[here])
        np.copyto(values[there], own.values[here], where=present)
        np.copyto(origin[there], own.origin[here], where=present)
        spliced.append(replace(base, raw=values, values=values, origin=origin))
    return long_term.with_series(spliced)
