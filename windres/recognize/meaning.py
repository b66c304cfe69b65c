"""What a variable of a Dataset holds, by its attributes before its name."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from windres.data.errors import WindresError
from windres.data.variables import (
    DIRECTION,
    GHI,
    PRESSURE,
    QUANTITIES,
    is_variable,
    part_of,
    quantity_of,
)
from windres.recognize.headers import (
    EASTWARD,
    NORTHWARD,
    Meaning,
    height_in,
    objection,
    recognize,
    says_std,
    words_of,
)
from windres.recognize.units import parse_unit, spelled

TOWARDS = "wind_to_direction"
_STANDARD = {quantity.standard_name: name for name, quantity in QUANTITIES.items()} | {
    "air_pressure": PRESSURE,
    "surface_downwelling_shortwave_flux": GHI,
    "total_downwelling_shortwave_flux_in_air": GHI,
    "downwelling_shortwave_flux_in_air": GHI,
    "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air": GHI,
    EASTWARD: EASTWARD,
    NORTHWARD: NORTHWARD,
    TOWARDS: TOWARDS,
}
_OVER_HOURS = re.compile(r"(?i)\b(last|past|previous) \d+ hours?|\d+[ -]hours? sum")
_IN_WORDS = re.compile(r"[(\[]([^)\]]+)[)\]]|(?:\b(?:in|en)|,)\s+(?=([^,;()\[\]]+))", re.I)


def stated_unit(name: str, attrs: Mapping[str, Any]) -> str:
    """The unit under ``units`` or ``unit`` in any case, or in the long name; "" if none is."""
    texts = {str(key).lower(): str(value).strip() for key, value in attrs.items()}
    stated = [texts.get(key, "") for key in ("units", "unit")]
    stated = [text for text in stated if text.lower() not in ("", "unknown", "none", "-")]
    quantity = quantity_of(name) if is_variable(name) else recognize(name).quantity
    quantity = _STANDARD.get(texts.get("standard_name", ""), quantity)
    quantity = quantity or recognize(texts.get("long_name", "")).quantity
    quantity = {EASTWARD: "wind_speed", NORTHWARD: "wind_speed"}.get(quantity, quantity)
    if quantity not in QUANTITIES:
        return stated[0] if stated else ""
    for found in _IN_WORDS.finditer(
        f"{texts.get('long_name', '')}; {texts.get('description', '')}"
    ):
        words = (found[1] or found[2]).split()
        phrases = (
            " ".join(words[:count]).rstrip(".") for count in range(min(len(words), 4), 0, -1)
        )
        known = (p for p in phrases if (u := spelled(p, quantity)) and u.quantity == quantity)
        stated += [phrase for phrase in [next(known, "")] if phrase]
    units = {text: unit for text in stated if (unit := parse_unit(text, quantity))}
    if len({(round(u.scale, 4), u.offset) for u in units.values()}) > 1:
        raise WindresError(
            f"{name}: its attributes state different units ({', '.join(map(repr, units))}). Set "
            "'units' to the true one, and remove the other."
        )
    return stated[0] if stated else ""


def meaning_of(name: str, attrs: Mapping[str, Any]) -> Meaning:
    unit, long_name = stated_unit(name, attrs), str(attrs.get("long_name", ""))
    stated = str(attrs.get("standard_name", "")).strip()
    stated = "" if stated == "unknown" else stated
    methods = str(attrs.get("cell_methods", ""))
    if is_variable(name) and stated in ("", QUANTITIES[quantity_of(name)].standard_name):
        return Meaning(quantity_of(name), None, unit, sensor=name)
    if "flag_meanings" in attrs or "flag_values" in attrs:
        return Meaning()
    named, described = recognize(name, unit), recognize(long_name, unit)
    text = re.sub(r"(?i)\d+[ -]?min(ute)?s?\b|above (mean )?sea level", " ", long_name)
    if reason := objection(words_of(f"{stated} {text} {methods}")):
        return Meaning(reason=reason)
    if "variance" in methods:
        return Meaning(reason="a variance")
    std = named.std or says_std(f"{long_name} {methods}")
    height = named.height or height_in(long_name)[0]
    if stated in _STANDARD:
        if reason := objection(words_of(name)):
            return Meaning(reason=reason)
        # A sum or mean over past hours gives way to the plain record beside it.
        running = bool(_OVER_HOURS.search(long_name))
        std = std or says_std(name)
        return Meaning(_STANDARD[stated], height, unit, std, named.sensor, weak=running)
    if stated and not recognize(stated).quantity:
        return Meaning()
    if described.reason == "another quantity" or (named.reason and not described.quantity):
        return Meaning(reason=described.reason or named.reason)
    if objection(words_of(name)) or named.reason == "another quantity":
        return Meaning(reason=named.reason)
    explained = described.quantity and (not named.quantity or (named.weak and not described.weak))
    chosen = described if explained else named
    return replace(chosen, height=height, std=std) if chosen.quantity else chosen


def _others(ds: xr.Dataset) -> dict[str, xr.Variable]:
    names = (n for n in ds.data_vars if not is_variable(n) and part_of(n) not in ds.data_vars)
    return {str(name): ds.variables[name] for name in names}


def users_variables(ds: xr.Dataset) -> list[str]:
    """Those that stand beside a variable with the model's name, and are no further sensor.

    Arithmetic hands on attributes, so ``wind_speed * 3.6`` claims to be a speed in m/s. Only a
    quantity that has no such variable is looked for among the others; in a Dataset that windres
    made, only by its CF standard name.
    """
    named = [str(n) for n in ds.data_vars if is_variable(n) and ds.variables[n].ndim]
    present = {meaning_of(name, ds.variables[name].attrs).quantity for name in named} - {""}
    made_here = any(f"{name}_sensor" in ds for name in named)

    def is_users(name: str, attrs: Mapping[str, Any]) -> bool:
        stated = _STANDARD.get(str(attrs.get("standard_name")), "")
        if made_here:
            return stated not in QUANTITIES.keys() - present
        meaning = meaning_of(name, {k: v for k, v in attrs.items() if not k.startswith("unit")})
        quantity = DIRECTION if meaning.quantity == TOWARDS else meaning.quantity
        return quantity in present and not (meaning.std and f"{quantity}_std" not in ds)

    return [name for name, v in _others(ds).items() if present and is_users(name, v.attrs)]


def renamed_variables(ds: xr.Dataset) -> list[str]:
    """Those that hold measurements under another name than the model's."""
    users = users_variables(ds)
    return [
        name
        for name, variable in _others(ds).items()
        if name not in users and variable.ndim and meaning_of(name, variable.attrs).quantity
    ]
