"""MCP on Datasets. ``reference`` holds station series, as ``extract`` gives them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError, choose
from windres.data.schema import Piece, pieces_of
from windres.data.stash import Load
from windres.data.station import Series, Station, to_hourly
from windres.data.tasks import Tasks
from windres.data.variables import GHI, QUANTITIES, SPEED
from windres.maths.timeaxis import HOUR
from windres.mcp import clock, irradiance, methods, outputs, validation, wind
from windres.mcp.pairing import Pairing


def fit_mcp(
    site: xr.Dataset,
    reference: xr.Dataset,
    method: methods.McpMethod | Literal["auto"] = "binned_variance_ratio",
    *,
    veer: bool = False,
) -> xr.Dataset:
    """Fit each station's hourly measured values to its reference; ``apply_mcp`` takes the result.

    The speed is the highest cup's (select a ``height`` for another), against the reference's
    nearest height. ``auto`` picks the method by ``cross_validate``, as GHI always does.
    Temperature and pressure get a variance ratio, and with ``veer`` the direction gets a mean
    turn per sector. No gate applies: ``mcp_pearson_r`` and ``mcp_hours`` are yours to judge.
    """
    choose("MCP method", method, (*methods.METHODS, "auto"))
    stations, references, shared = _together(site, reference)
    schema = outputs.model_schema(stations.layout, **shared)
    return stations.collect(schema, partial(_fit, method, veer), references)


def apply_mcp(
    model: xr.Dataset, reference: xr.Dataset, site: xr.Dataset | None = None
) -> xr.Dataset:
    """Each station's hourly series over the reference's period, with their origins.

    Negative speeds become 0. Where ``site`` is given, its measured hours replace the reconstructed.
    """
    prefixes = (wind.PREFIX, irradiance.PREFIX)
    names = [str(name) for name in model.data_vars if str(name).startswith(prefixes)]
    if not names:
        raise WindresError("the model has no MCP parameters: pass what fit_mcp returned")
    stations = (
        StationSet.from_sites(model)
        if site is None
        else StationSet.from_dataset(site, plausible=True)
    )
    stations, matching = stations.with_reference(reference)
    stations, tables = stations.with_table(model, names)
    known = {*matching.layout.variables, *stations.layout.variables}
    fitted = {SPEED: f"{wind.PREFIX}method" in names, GHI: f"{irradiance.PREFIX}method" in names}
    if not any(fitted[name] and name in matching.layout.variables for name in fitted):
        raise WindresError("the reference has neither the wind speed nor the GHI of the model")
    quantities = tuple(q for q in QUANTITIES if q in known and fitted.get(q, fitted[SPEED]))
    layout = outputs.long_term_layout(stations.layout, matching.layout.hourly().axis, quantities)
    return stations.collect(outputs.long_term_schema(layout), _apply, matching.loads, tables)


def cross_validate(site: xr.Dataset, reference: xr.Dataset) -> xr.Dataset:
    """Each MCP method's errors on months that it was not fitted to: every fourth month in turn.

    Bias in the mean and in the power density and the distribution error (the Wasserstein distance
    over the mean) are in percent. ``cv_score`` is what ``method="auto"`` minimises.
    """
    stations, references, shared = _together(site, reference)
    return stations.collect(
        outputs.validation_schema(stations.layout, **shared), _errors, references
    )


def check_clock(site: xr.Dataset, reference: xr.Dataset | None = None) -> xr.Dataset:
    """The hours to add to each station's stamps: overall, in winter and in summer.

    ``best_lag_hours`` is where the wind correlates best with the reference's, and
    ``solar_lag_hours`` centres the GHI of clear days on solar noon. Nothing is shifted.
    """
    stations = StationSet.from_dataset(site, plausible=True)
    speed, ghi = reference is not None, GHI in stations.layout.variables
    if not (speed or ghi):
        raise WindresError("a clock check needs a reference for the wind, or GHI at the site")
    others = []
    if reference is not None:
        stations, matching = stations.with_reference(reference)
        others = [matching.loads]
    schema = outputs.clock_schema(stations.layout, speed=speed, ghi=ghi)
    return stations.collect(schema, _clock, *others)


def _together(site: xr.Dataset, reference: xr.Dataset) -> tuple[StationSet, Tasks, dict[str, bool]]:
    stations, matching = StationSet.from_dataset(site, plausible=True).with_reference(reference)
    both = set(stations.layout.variables) & set(matching.layout.variables)
    if not both & {SPEED, GHI}:
        raise WindresError("the site and the reference share neither wind speed nor GHI")
    return stations, matching.loads, {"speed": SPEED in both, "ghi": GHI in both}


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


def _fitted_cup(reference: Station, height: float, station: str) -> Series:
    for cup in reference.of(SPEED):
        if np.isclose(cup.height, height, equal_nan=True):
            return cup
    raise WindresError(
        f"station {station!r} was fitted to a reference at {height:g} m, which this one lacks. "
        f"If a run scaled it there, pass windres.scale_to_height(reference, model, {height:g})."
    )


def _top_cup(station: Station) -> Series | None:
    return next((cup for cup in station.of(SPEED) if not np.isnan(cup.values).all()), None)


def _wind(site: Station, reference: Station) -> tuple[Station, Station, Pairing] | None:
    cup = _top_cup(site)
    if cup is None or not reference.of(SPEED):
        return None
    site = wind.single_level(site, cup)
    reference = wind.single_level(reference, cup.nearest_in_height(reference.of(SPEED)))
    return site, reference, wind.pair(site, reference)


def _sun(site: Station, reference: Station) -> Pairing | None:
    ghi = site.first(GHI)
    if ghi is None or not reference.of(GHI) or not site.site.located:
        return None
    return irradiance.pair(site, ghi, reference)[0]


def _fit(method: str, veer: bool, station: Station, load: Load[Station]) -> list[Piece]:
    site, reference = _hourly(station), _hourly_reference(load)
    model: dict[str, Any] = {}
    if paired := _wind(site, reference):
        if method == "auto":
            method = validation.best_method(validation.validate(paired[2]))
        model |= outputs.prefixed(wind.PREFIX, wind.fit(*paired, method, veer=veer))
    if pairing := _sun(site, reference):
        best = validation.best_method(validation.validate(pairing, irradiance.METHODS, cubic=False))
        model |= outputs.prefixed(irradiance.PREFIX, irradiance.fit(pairing, best))
    return pieces_of(model)


def _apply(station: Station, load: Load[Station], table: Mapping[str, Any]) -> list[Piece]:
    site, reference = _hourly(station), _hourly_reference(load)
    wind_model, ghi_model = (
        {name.removeprefix(p): value for name, value in table.items() if name.startswith(p)}
        for p in (wind.PREFIX, irradiance.PREFIX)
    )
    series: list[Series] = []
    measured: list[Series] = []
    if str(wind_model.get("method", "")) and reference.of(SPEED):
        cup = _fitted_cup(reference, float(wind_model["reference_height"]), site.id)
        source = wind.single_level(reference, cup)
        series += wind.reconstruct(wind_model, source)[0]
        height = series[0].height
        cups = [c for c in site.of(SPEED) if np.isclose(c.height, height, equal_nan=True)]
        measured += wind.single_level(site, cups[0]).series if cups else ()
    if str(ghi_model.get("method", "")) and reference.of(GHI):
        series.append(irradiance.reconstruct(ghi_model, reference, site.site))
        measured += [irradiance.daytime(site, ghi) for ghi in site.of(GHI)[:1]]
    long_term = Station(site.site, reference.axis, tuple(series))
    # Laid over the rest, so that the decades outside the site's period are not copied.
    period = reference.axis.between(site.axis.start, site.axis.end)
    concurrent = long_term.moved(reference.axis.part(period.start, period.stop))
    spliced = wind.splice(concurrent, replace(site, series=tuple(measured)))
    return outputs.long_term_pieces(long_term) + outputs.long_term_pieces(spliced)


def _errors(station: Station, load: Load[Station]) -> list[Piece]:
    site, reference, pieces = _hourly(station), _hourly_reference(load), []
    if paired := _wind(site, reference):
        pieces += outputs.validation_pieces(validation.validate(paired[2]), ghi=False)
    if pairing := _sun(site, reference):
        results = validation.validate(pairing, irradiance.METHODS, cubic=False)
        pieces += outputs.validation_pieces(results, ghi=True)
    return pieces


def _clock(station: Station, load: Load[Station] | None = None) -> list[Piece]:
    pieces = []
    if load and (paired := _wind(_hourly(station), _hourly_reference(load))):
        pieces += outputs.clock_pieces(clock.check_against_reference(paired[2]))
    if station.of(GHI):
        pieces.append(Piece("solar_lag_hours", clock.check_against_sun(station)))
    return pieces
