"""What the MCP steps do at one station. A run calls the same functions of ``wind`` and
``irradiance``, with its gates between them."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.stash import Load
from windres.data.station import REACH_KM, Series, Site, Station, to_hourly
from windres.data.template import Declared, table
from windres.data.variables import DIRECTION, GHI, SPEED
from windres.maths.regression import FEWEST_PAIRS
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.mcp import clock, irradiance, multiple, nodes, outputs, places, validation, wind
from windres.mcp.custom import Custom
from windres.mcp.methods import WIND_METHODS, Model
from windres.mcp.pairing import Node, Pairing
from windres.mcp.places import Offered
from windres.mcp.synoptic import ghi_is_hourly, matched


def fit(
    method: str, ghi_method: str, own: Custom, veer: bool, station: Station, offered: Offered
) -> list[xr.Dataset]:
    site, tables = _hourly(station), []
    reference, further = _best_and_further(site, offered)
    if paired := _wind(site, reference, further if method in ("auto", multiple.NAME) else ()):
        _warn_of_pairs(paired[2], "wind speed")
        if method == "auto":
            method = validation.best_method(validation.validate(paired[2], own=own))
        model = wind.fit(*paired, method, veer=veer, own=own)
        cups = paired[0].series[0], paired[1].series[0]
        model |= wind.origins(*cups, reference.site, wind.nodes_used(method, paired[2]))
        tables.append(outputs.model_table(model, ghi=False))
    if pairing := _sun(site, reference):
        _warn_of_pairs(pairing, "GHI")
        best = irradiance.choose(irradiance.validate(pairing), ghi_method)
        tables.append(outputs.model_table(irradiance.fit(pairing, best, reference.site), ghi=True))
    if not tables:
        lacks = "a position" if site.of(GHI) and not site.site.located else "values"
        warnings.warn(
            f"station {site.id!r} gets no fit: it or its reference lacks {lacks}", stacklevel=1
        )
    return tables


def apply(
    verdicts: Declared, station: Station, offered: Offered, row: Mapping[str, Any]
) -> list[Station | xr.Dataset]:
    site = _hourly(station)
    results: list[Station | xr.Dataset] = [table(verdicts, {name: row[name] for name in verdicts})]
    for prefix, quantity in ((wind.PREFIX, SPEED), (irradiance.PREFIX, GHI)):
        model = {name.removeprefix(prefix): v for name, v in row.items() if name.startswith(prefix)}
        if not str(model.get("method", "")):
            continue
        place, load = places.fitted_to(model, site.site, offered)
        if not (reference := _hourly_reference(load)).of(quantity):
            continue
        places.check_place(model, site.site, place)
        if quantity == GHI and not ghi_is_hourly(site, reference):
            continue
        if quantity == GHI:
            results.append(irradiance.long_term(model, site, site.first(GHI), reference))
        else:
            others = _further_of(model, site.site, offered, reference.axis)
            results.append(_long_term_wind(model, site, reference, others, row))
    return results


def errors(own: Custom, station: Station, offered: Offered) -> list[xr.Dataset]:
    site, tables = _hourly(station), []
    reference, further = _best_and_further(site, offered)
    if paired := _wind(site, reference, further):
        tables.append(outputs.validation_table(validation.validate(paired[2], own=own), ghi=False))
    if pairing := _sun(site, reference):
        tables.append(outputs.validation_table(irradiance.validate(pairing), ghi=True))
    return tables


def lags(station: Station, load: Load[Station] | None = None) -> list[xr.Dataset]:
    tables = []
    if load and (paired := _wind(_hourly(station), _hourly_reference(load))):
        tables.append(outputs.clock_table(clock.check_against_reference(paired[2])))
    if station.of(GHI):
        tables.append(outputs.solar_clock_table(clock.check_against_sun(station)))
    return tables


def _best_and_further(site: Station, offered: Offered) -> tuple[Station, list[Station]]:
    candidates = [replace(_hourly_reference(load), site=place) for place, load in offered]
    best = nodes.best(site, candidates)
    if len(offered) > 1 and (km := site.site.km(best.site)) > REACH_KM:
        warnings.warn(f"the reference lies {km:.0f} km from {site.id}: {best.id}", stacklevel=1)
    return best, [other for other in candidates if other is not best]


def _warn_of_pairs(pairing: Pairing, what: str) -> None:
    x, y, _ = pairing.concurrent
    if x.size < 2 * FEWEST_PAIRS:
        text = f"has only {x.size} hours of {what} in common with its reference, too few for a fit"
    elif np.isnan(pairing.r):
        text = f"or its reference has a constant {what}, which gives no sound fit"
    elif np.array_equal(x, y):
        text = f"is fitted to its own {what}: drop the station from the reference"
    else:
        return
    warnings.warn(f"station {pairing.site.id!r} {text}", stacklevel=1)


def _further_of(model: Model, site: Site, offered: Offered, axis: TimeAxis) -> list[Node]:
    """The model's further references if all are offered; else none, with a warning."""
    wanted, found = nodes.recorded(model), []
    for place, height in wanted:
        at = places.position(place, model, offered)
        other = None if at is None or len(offered) == 1 else _hourly_reference(offered[at][1])
        if other is None or (cup := _cup_at(other, height)) is None:
            names = ", ".join(map(str, model["node_id"][: len(wanted) + 1]))
            warnings.warn(
                f"station {site.id!r} was fitted to several references ({names}), and {place.id} "
                "is not given. The model's fit to the first alone is used, so the series differs "
                "from the full fit's. For that, pass all of them as the stations of one Dataset.",
                stacklevel=1,
            )
            return []
        found.append(nodes.as_node(other, cup, axis))
    return found


def _long_term_wind(
    model: Model, site: Station, reference: Station, others: Sequence[Node], row: Model
) -> Station:
    if str(model["method"]) not in WIND_METHODS and not hasattr(
        model.get("estimator", np.array(0))[()], "predict"
    ):
        raise WindresError(
            f"station {site.id!r} was fitted by your own method {model['method']}, which a saved "
            "model or a run does not keep. Fit it again with fit_mcp, and pass that result."
        )
    site, reference = matched(site, reference)
    shear = row if "shear_exponent" in row else None
    heights = float(model["height"]), float(model["reference_height"])
    unscaled = [model.get(f"{side}source_height") if shear else None for side in ("", "reference_")]
    cup, source = (
        _cup_at(own, height) or (None if before is None else _cup_at(own, float(before)))
        for own, height, before in zip((site, reference), heights, unscaled, strict=True)
    )
    if source is None:
        raise WindresError(
            f"station {site.id!r} was fitted to a reference at {heights[1]:g} m, which this one "
            f"lacks. If a run scaled it there, pass windres.scale_to_height(reference, model, "
            f"{heights[1]:g})."
        )
    if cup is None and site.of(SPEED):
        warnings.warn(
            f"station {site.id!r} has no cup at the model's {heights[0]:g} m, so none of its "
            "measured hours is used",
            stacklevel=1,
        )
    by_direction = str(model["method"]) not in ("linear", "orthogonal")
    blind = all(np.isnan(vane.values).all() for vane in reference.of(DIRECTION))
    if by_direction and blind and model.get("direction_hours", 0) > 0:
        warnings.warn(
            f"station {site.id!r} was fitted to a reference with a direction, which this one "
            "lacks, so all sectors are treated alike",
            stacklevel=1,
        )
    site, reference = wind.at_heights(site, reference, (cup, source), heights, shear)
    return wind.long_term(model, site, reference, shear, others)[0]


def _cup_at(station: Station, height: float) -> Series | None:
    cups = (cup for cup in station.of(SPEED) if np.isclose(cup.height, height, equal_nan=True))
    return next((cup for cup in cups if not np.isnan(cup.values).all()), None)


def _hourly(station: Station) -> Station:
    if station.axis.step >= 24 * HOUR:
        raise WindresError(
            f"station {station.id!r} has a record every {station.axis.step / HOUR:g} h: "
            "MCP needs several records a day, and works best on hourly or finer data"
        )
    return to_hourly(station)


def _hourly_reference(load: Load[Station]) -> Station:
    """Decades of hourly values stay in their own precision, as they do in a run."""
    reference = load()
    if reference.axis.step != HOUR or reference.axis.start % HOUR:
        return _hourly(reference)
    return reference.map(lambda series: replace(series, values=series.measured))


def _wind(
    site: Station, reference: Station, further: Sequence[Station] = ()
) -> tuple[Station, Station, Pairing] | None:
    cup = next((cup for cup in site.of(SPEED) if not np.isnan(cup.values).all()), None)
    if cup is None or not reference.of(SPEED):
        return None
    site, reference = matched(site, reference)
    cup = next(own for own in site.series if own.key == cup.key)
    source = cup.nearest_in_height(reference.of(SPEED))
    met = wind.at_heights(site, reference, (cup, source), (cup.height, source.height), None)
    return *met, nodes.with_further(wind.pair(*met), cup, further)


def _sun(site: Station, reference: Station) -> Pairing | None:
    ghi = site.first(GHI)
    if ghi is None or not reference.of(GHI) or not site.site.located:
        return None
    return irradiance.pair(site, ghi, reference)[0] if ghi_is_hourly(site, reference) else None
