"""What the MCP steps do at one station. A run calls the same functions of ``wind`` and
``irradiance``, with its gates between them."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.stash import Load
from windres.data.station import REACH_KM, Series, Site, Station, to_hourly
from windres.data.template import Declared, table
from windres.data.variables import GHI, SPEED
from windres.maths.timeaxis import HOUR
from windres.mcp import clock, irradiance, outputs, validation, wind
from windres.mcp.custom import Custom
from windres.mcp.methods import METHODS, Model
from windres.mcp.pairing import Pairing

# For a model that does not say where its reference was: no useful reference is farther away.
_FARTHEST_KM = 500


def fit(
    method: str, own: Custom, veer: bool, station: Station, load: Load[Station], place: Site
) -> list[xr.Dataset]:
    site, reference, tables = _hourly(station), _hourly_reference(load), []
    if paired := _wind(site, reference):
        if method == "auto":
            method = validation.best_method(validation.validate(paired[2], own=own))
        model = wind.fit(*paired, method, veer=veer, own=own)
        model |= wind.origins(paired[0].series[0], paired[1].series[0], place)
        tables.append(outputs.model_table(model, ghi=False))
    if pairing := _sun(site, reference):
        best = validation.best_method(irradiance.validate(pairing))
        tables.append(outputs.model_table(irradiance.fit(pairing, best, place), ghi=True))
    return tables


def apply(
    verdicts: Declared, station: Station, load: Load[Station], place: Site, row: Mapping[str, Any]
) -> list[Station | xr.Dataset]:
    site, reference = _hourly(station), _hourly_reference(load)
    results: list[Station | xr.Dataset] = [table(verdicts, {name: row[name] for name in verdicts})]
    for prefix, quantity in ((wind.PREFIX, SPEED), (irradiance.PREFIX, GHI)):
        model = {name.removeprefix(prefix): v for name, v in row.items() if name.startswith(prefix)}
        if not (str(model.get("method", "")) and reference.of(quantity)):
            continue
        _refuse_another_place(model, site.site, place)
        if quantity == GHI:
            results.append(irradiance.long_term(model, site, site.first(GHI), reference))
        else:
            results.append(_long_term_wind(model, site, reference, row))
    return results


def errors(own: Custom, station: Station, load: Load[Station]) -> list[xr.Dataset]:
    site, reference, tables = _hourly(station), _hourly_reference(load), []
    if paired := _wind(site, reference):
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


def _refuse_another_place(model: Model, site: Site, place: Site) -> None:
    fitted = Site(
        "", *(float(model.get(f"reference_{x}", np.nan)) for x in ("latitude", "longitude"))
    )
    away = place.km(fitted if fitted.located else site)
    what = "the reference that it was fitted to" if fitted.located else "the station"
    text = f"station {site.id!r}: this reference lies {away:.0f} km from {what}."
    if away > (REACH_KM if fitted.located else _FARTHEST_KM):
        raise WindresError(f"{text} Extract the reference at the station, or fit the model anew.")
    if away > REACH_KM:
        warnings.warn(text, stacklevel=1)


def _long_term_wind(model: Model, site: Station, reference: Station, row: Model) -> Station:
    if str(model["method"]) not in METHODS and not hasattr(
        model.get("estimator", np.array(0))[()], "predict"
    ):
        raise WindresError(
            f"station {site.id!r} was fitted by your own method {model['method']}, which a saved "
            "model or a run does not keep. Fit it again with fit_mcp, and pass that result."
        )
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
    site, reference = wind.at_heights(site, reference, (cup, source), heights, shear)
    return wind.long_term(model, site, reference, shear)[0]


def _cup_at(station: Station, height: float) -> Series | None:
    cups = (cup for cup in station.of(SPEED) if np.isclose(cup.height, height, equal_nan=True))
    return next((cup for cup in cups if not np.isnan(cup.values).all()), None)


def _hourly(station: Station) -> Station:
    if station.axis.step > HOUR:
        raise WindresError(
            f"station {station.id!r} has a record every {station.axis.step / HOUR:g} h: "
            "MCP needs hourly or finer data"
        )
    return to_hourly(station)


def _hourly_reference(load: Load[Station]) -> Station:
    """Decades of hourly values stay in their own precision, as they do in a run."""
    reference = load()
    if reference.axis.step != HOUR or reference.axis.start % HOUR:
        return _hourly(reference)
    return reference.map(lambda series: replace(series, values=series.measured))


def _wind(site: Station, reference: Station) -> tuple[Station, Station, Pairing] | None:
    cup = next((cup for cup in site.of(SPEED) if not np.isnan(cup.values).all()), None)
    if cup is None or not reference.of(SPEED):
        return None
    source = cup.nearest_in_height(reference.of(SPEED))
    met = wind.at_heights(site, reference, (cup, source), (cup.height, source.height), None)
    return *met, wind.pair(*met)


def _sun(site: Station, reference: Station) -> Pairing | None:
    ghi = site.first(GHI)
    if ghi is None or not reference.of(GHI) or not site.site.located:
        return None
    return irradiance.pair(site, ghi, reference)[0]
