"""The model that carries a reference's wind, temperature and pressure to a site."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windres.data.flags import Origin
from windres.data.profile import ShearTable, scale, site_direction
from windres.data.station import Series, Site, Station
from windres.data.template import (
    declare,
)
from windres.data.variables import DIRECTION, PRESSURE, QUANTITIES, SPEED, TEMPERATURE
from windres.maths import regression
from windres.maths.arrays import pairs
from windres.mcp import custom, methods, multiple, nodes
from windres.mcp.pairing import Node, Pairing

PREFIX = "mcp_"
PLACE = {
    "reference_id": declare((), "name of the reference", None, "object"),
    "reference_latitude": declare((), "latitude of the reference", "degree"),
    "reference_longitude": declare((), "longitude of the reference", "degree"),
}
VARIABLES = {
    **methods.VARIABLES,
    **multiple.VARIABLES,
    **nodes.VARIABLES,
    "pearson_r": declare((), "correlation of the concurrent hours", "1"),
    "hours": declare((), "concurrent hours", "1", "int32"),
    "direction_hours": declare((), "concurrent hours with the reference's direction", "1", "int32"),
    "height": declare((), "height of the site's speed", "m"),
    "reference_height": declare((), "height of the reference's speed, after any scaling", "m"),
    "source_height": declare((), "height of the site's cup, before any scaling", "m"),
    "reference_source_height": declare((), "height of the reference, before any scaling", "m"),
    "hub_height": declare((), "height that the long-term speed is scaled to, if any", "m"),
    **PLACE,
    "veer": declare(("direction",), "turn from the reference's direction to the site's", "degree"),
    **{f"{name}_slope": declare((), f"slope for {name}", "1") for name in (TEMPERATURE, PRESSURE)},
    f"{TEMPERATURE}_intercept": declare((), "intercept for air_temperature", "degC"),
    f"{PRESSURE}_intercept": declare((), "intercept for surface_air_pressure", "hPa"),
}
# The user's fitted object lives in memory only: a file could hold it only as a pickle.
ESTIMATOR = {"estimator": declare((), "the user's method, fitted", None, "object")}


def single_level(station: Station, cup: Series) -> Station:
    """One sensor of each quantity, without levels: this cup, and the vane nearest to it."""
    vane = station.nearest(DIRECTION, cup.level)
    chosen = (cup, vane, station.first(TEMPERATURE), station.first(PRESSURE))
    return replace(
        station, series=tuple(replace(s, name=s.quantity, level=None) for s in chosen if s)
    )


def at_heights(
    site: Station,
    reference: Station,
    cups: tuple[Series | None, Series],
    heights: tuple[float, float],
    shear: ShearTable | None,
) -> tuple[Station, Station]:
    """The site and the reference on a single level, with each one's cup scaled to its height.

    The site's direction is its highest vane's, and the shear table is on the site's clock.
    """
    (cup, source), reference = cups, replace(reference, site=site.site)
    if shear and abs(source.height - heights[1]) > 0:
        source = scale(reference, source, reference.values_of(DIRECTION, source), shear, heights[1])
    if cup is None:
        return replace(site, series=()), single_level(reference, source)
    if shear and abs(cup.height - heights[0]) > 0:
        cup = scale(site, cup, site_direction(site, reference), shear, heights[0])
    lower = site.of(DIRECTION)[1:]
    site = replace(site, series=tuple(s for s in site.series if s not in lower))
    return single_level(site, cup), single_level(reference, source)


def place_of(place: Site) -> dict[str, Any]:
    return dict(zip(PLACE, (place.id, place.latitude, place.longitude), strict=True))


def origins(cup: Series, source: Series, place: Site, others: Sequence[Node]) -> dict[str, Any]:
    """What a model records of the series that it was fitted to."""
    heights = {"source_height": cup.height, "reference_source_height": source.height}
    further = nodes.record(place, source.height, others) if others else {}
    return heights | place_of(place) | further


def nodes_used(method: str, pairing: Pairing) -> tuple[Node, ...]:
    return pairing.others if method == multiple.NAME else ()


def pair(site: Station, reference: Station) -> Pairing:
    """Of two hourly, single-level stations."""
    x, direction = (reference.values_of(quantity) for quantity in (SPEED, DIRECTION))
    y = site.axis.move(site.series[0].values, reference.axis)
    assert x is not None
    if direction is None:
        direction = np.full(x.size, np.nan)
    return Pairing(site.site, reference.axis, x, y, direction)


def fit(
    site: Station,
    reference: Station,
    pairing: Pairing,
    method: str,
    *,
    veer: bool,
    own: Mapping[str, Any] = {},
) -> dict[str, Any]:
    """Of two hourly, single-level stations. What cannot be fitted is left out."""
    if method in own:
        estimator = np.empty((), object)
        estimator[()] = custom.fit(method, own[method], pairing, pairing.hours)
        model: dict[str, Any] = {"method": method, "estimator": estimator}
    elif method == multiple.NAME:
        model = multiple.fit(pairing)
    else:
        model = methods.fit(method, *pairing.concurrent, pairing.highest)
    model |= {
        "pearson_r": pairing.r,
        "hours": pairing.hours.size,
        "direction_hours": np.count_nonzero(~np.isnan(pairing.concurrent[2])),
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


def long_term(
    model: Mapping[str, Any],
    site: Station,
    reference: Station,
    shear: ShearTable | None,
    others: Sequence[Node] = (),
) -> tuple[Station, int]:
    """The site over the reference's period, and how many negative speeds became 0.

    Its measured hours replace the reconstructed ones, and the speed is at the model's hub height.
    """
    series, negative = reconstruct(model, reference, others)
    station = splice(replace(reference, series=tuple(series)), site)
    if shear and (hub := float(model.get("hub_height", np.nan))) > 0:
        speed = scale(station, station.series[0], station.values_of(DIRECTION), shear, hub)
        station = station.with_series([speed])
    return station, negative


def reconstruct(
    model: Mapping[str, Any], reference: Station, others: Sequence[Node]
) -> tuple[list[Series], int]:
    """The site's series over the reference's period, and how many negative speeds became 0."""
    pairing = pair(reference, reference)
    if (method := str(model["method"])) in methods.METHODS:
        speed = methods.predict(model, pairing.x, pairing.direction)
    elif method == multiple.NAME:
        speed = multiple.predict(model, replace(pairing, others=tuple(others)))
    else:
        speed = custom.predict(method, model["estimator"][()], pairing, np.arange(pairing.x.size))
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
