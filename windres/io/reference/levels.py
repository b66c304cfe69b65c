"""How high a variable of a grid lies: at heights above the ground, or aloft and of no use."""

import re
from typing import NamedTuple

import numpy as np

from windres.data.variables import TEMPERATURE
from windres.io.reference.arrays import Array, Arrays
from windres.io.reference.channels import COMPONENTS, WINDS, Identity, description, named
from windres.recognize.headers import height_in, words_of

ALOFT = "on pressure or model levels"
NO_LEVEL = "has no level, and is described like a field on pressure levels"
# A higher number without a unit may be a pressure level.
_HIGHEST_BARE = 150
HIGHEST_THERMOMETER = 20
GROUND = "the temperature of the ground"
_METRES = dict.fromkeys(["", "m", "metre", "metres", "meter", "meters"], 1.0)
_METRES |= {"km": 1000.0, "ft": 0.3048, "feet": 0.3048}
_NEAR_THE_GROUND = ("", "surface", "heightAboveGround")
# In a name, or in the attribute where wgrib2 writes the level.
_ELSEWHERE = re.compile(
    r"\d[ _]?(mb|[hH][pP][aA])|above.?(mean.?)?sea|"
    r"hybrid|sigma|tropopause|boundary.?layer|max.?wind"
)
_UPPER_AIR = re.compile(r"temperature|[uv] (component of wind|velocity)")
_LEVEL_NAMES = re.compile(r"pressure_level|isobaric\w*|plev\w*|model_level\w*|hybrid\w*|bottom_top")
_PRESSURE_UNITS = re.compile(r"(h?pa|(hecto)?pascals?|millibars?|mb(ar)?)\b")


class Level(NamedTuple):
    """``suggested`` is the height in the name. With a ``reason``, the variable is not read."""

    height: float | None = None
    suggested: float | None = None
    reason: str = ""


def _counts_levels(array: Array) -> bool:
    """ICON's model levels are called height, and are numbers without a unit."""
    said = description(array).lower()
    numbered = re.search("generali[sz]ed|(model|hybrid).level|level.(number|index)", said)
    return bool(numbered) and array.text("units") in ("", "1", "-", "level")


def in_metres(height: Array) -> np.ndarray:
    return (height.numbers() * _METRES[height.text("units")]).round(2)


def is_height(array: Array) -> bool:
    said = f"{array.name} {array.text('standard_name')} {description(array)}".lower()
    other = re.search("sea|altitude|depth|terrain|geop", said) or _counts_levels(array)
    if other or array.text("units") not in _METRES:
        return False
    upwards = array.text("units") and array.text("positive") == "up"
    return bool("height" in said or array.name.lower() == "z" or upwards)


def is_aloft(array: Array) -> bool:
    """Whether this coordinate counts pressure or model levels."""
    standard_name = array.text("standard_name")
    return bool(
        _LEVEL_NAMES.fullmatch(array.name)
        or _PRESSURE_UNITS.match(array.text("units").lower())
        or standard_name.startswith("atmosphere_")
        or _counts_levels(array)
        or standard_name in ("air_pressure", "model_level_number")
        or (
            array.name in ("level", "lev") and not is_height(array) and not array.attrs.get("units")
        )
    )


def on_levels(array: Array, arrays: Arrays) -> bool:
    """Whether a dimension, its GRIB type or its name gives a level that is not above the ground."""
    level = array.text("GRIB_typeOfLevel")
    return bool(
        any(map(_LEVEL_NAMES.fullmatch, (*array.dims, level)))
        or (level not in _NEAR_THE_GROUND and not named(array).quantity)
        or _ELSEWHERE.search(f"{array.name} {array.text('level')}")
        or any(is_aloft(arrays[dim]) for dim in array.dims if dim in arrays)
    )


def _links(array: Array) -> list[str]:
    return array.text("coordinates").split()


def _scalars(array: Array, arrays: Arrays, placed: bool) -> list[Array]:
    """Its own scalar coordinates; and those of nobody, unless it is already ``placed``."""
    claimed = {name for other in arrays.values() if other.dims for name in _links(other)}
    return [
        other
        for name, other in arrays.items()
        if not other.dims
        and other.dtype.kind in "iuf"
        and (name in _links(array) or not (placed or name in claimed))
    ]


def _in_name(array: Array) -> float | None:
    """With a unit, or a bare number that could be a height or a pressure level."""
    if named(array).quantity:
        return named(array).height
    bare = [float(word) for word in words_of(array.name) if word[0].isdigit()]
    return height_in(array.name)[0] or next((n for n in bare if n >= 10), None)


def _usual(array: Array) -> float | None:
    kind = named(array).quantity
    return _in_name(array) or (10.0 if kind in WINDS else 2.0 if kind == TEMPERATURE else None)


def _stated_height(array: Array, scalars: list[Array], arrays: Arrays) -> float | None:
    """Merging Datasets leaves one height on all their variables, and that one is not believed."""
    heights = {scalar.name: in_metres(scalar).item() for scalar in scalars if is_height(scalar)}
    if len(heights) != 1:
        return None
    ((name, height),) = heights.items()
    sharing = [other for other in arrays.values() if other.dims and name in _links(other)]
    usual = {_usual(other) for other in (array, *sharing) if named(other).quantity} - {None}
    implausible = height <= 2 and named(array).quantity in WINDS
    return height if height > 0 and len(usual) < 2 and not implausible else None


def level_of(array: Array, identity: Identity, arrays: Arrays) -> Level:
    """From the long name, else a scalar coordinate, else the name. Dimensions come before all."""
    kind, product = identity.kind, named(array).quantity
    if on_levels(array, arrays):
        return Level(reason=ALOFT)
    if kind not in (*WINDS, TEMPERATURE):
        return Level()
    on_the_ground = "surface" in (array.text("GRIB_typeOfLevel"), array.text("level"))
    suggested, told = _in_name(array), height_in(f"{description(array)} {array.text('level')}")[0]
    if kind == TEMPERATURE and on_the_ground and not (product or told):
        return Level(reason=GROUND)
    with_unit = height_in(array.name)[0]
    scalars = _scalars(array, arrays, bool(product or told or with_unit))
    stated = told or _stated_height(array, scalars, arrays)
    if not (told or with_unit):
        # A level that was selected stays on all variables, those at the surface too.
        levels = [s.numbers().item() for s in scalars if is_aloft(s)]
        if any(not product or level in (suggested, 100 * (suggested or 0)) for level in levels):
            return Level(reason=ALOFT)
        if not stated and (suggested or 0) > _HIGHEST_BARE:
            return Level(reason=ALOFT)
    height = stated or _usual(array)
    if height or any(is_height(arrays[dim]) for dim in array.dims if dim in arrays):
        return Level(height, suggested)
    if _UPPER_AIR.fullmatch(description(array).lower()) or array.name in ("ta", "ua", "va"):
        return Level(reason=NO_LEVEL)
    vague = not identity.sure and kind in (*COMPONENTS, TEMPERATURE)
    return Level(reason="states no height" * vague)
