"""What a variable of a grid holds. What the file states outranks what the name suggests."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from windres.data.variables import DIRECTION, GHI, PRESSURE, QUANTITIES, SPEED, TEMPERATURE
from windres.io.reference.arrays import Array
from windres.recognize.headers import EASTWARD, NORTHWARD, Meaning, objection, recognize, words_of
from windres.recognize.products import from_code, is_stamped_at_the_end, product_meaning
from windres.recognize.units import Unit, parse_unit, spelled

COMPONENTS = (EASTWARD, NORTHWARD)
WINDS = (*COMPONENTS, SPEED, DIRECTION)
# Radiation that was summed over time, divided by one step. Over which time it was summed is
# decided from the values.
SUMMED_GHI = "summed_ghi"
# The axes of wind components: the Earth's, or a grid's whose north is known, or is not.
EARTH, GRID, LOST = "earth", "grid", "lost"


class Channel(NamedTuple):
    """One series of a grid node. Only wind has a height, which is None if unknown."""

    kind: str
    height: float | None = None
    axes: str = EARTH

    @property
    def title(self) -> str:
        name = {EASTWARD: "wind", NORTHWARD: "wind", SUMMED_GHI: GHI}.get(self.kind, self.kind)
        return name if self.height is None else f"{name} at {self.height:g} m"


class Identity(NamedTuple):
    """``kind`` is "" for what is not read, and ``reason`` then says what else it is, if known.

    ``sure`` is for a CF standard name or a product's own name. ``suggested`` is the kind that the
    name alone would give.
    """

    kind: str = ""
    sure: bool = False
    suggested: str = ""
    reason: str = ""


ALONG_THE_GRID = {
    **dict.fromkeys(["x_wind", "grid_eastward_wind"], EASTWARD),
    **dict.fromkeys(["y_wind", "grid_northward_wind"], NORTHWARD),
}
_TOWARDS = "wind_to_direction"
_STANDARD_NAMES = {
    **{quantity.standard_name: name for name, quantity in QUANTITIES.items()},
    **{name: name for name in (*WINDS, *QUANTITIES)},
    **ALONG_THE_GRID,
    _TOWARDS: DIRECTION,
    "surface_downwelling_shortwave_flux": GHI,
    "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air": GHI,
}
_SOMETHING_ELSE = re.compile(
    r"\d+.?(hpa|mb)\b|neutral|gust|clear.sky|maximum|minimum|\bmax\b|standard.deviation|variance|"
    r"anomal|dew.?point|wet.bulb|skin|soil|potential|\bnet\b|stress|shear|sea.water|tendency|"
    r"vertical (wind|vel)|upward|(direct|diffuse) (down|short|solar)"
)
DESCRIBED = "described as"
_SEA_LEVEL = re.compile(r"sea.level|\bmsl")
_SHORT_WAVE = re.compile(r"(surface )?downward short.?wave radiation flux")
_AXES = {
    EASTWARD: ({"eastward", "zonal"}, {"u", "x", "e", "east"}),
    NORTHWARD: ({"northward", "meridional"}, {"v", "y", "n", "north"}),
}


def description(array: Array) -> str:
    """The first sentence of the long name, or else of what stands in for one."""
    text = array.text("long_name") or array.text("description") or array.text("standard_name")
    return re.sub(r"_|(?<=\d)-(?=m)", " ", text.partition(". ")[0])


def named(array: Array) -> Meaning:
    """What a product means by this name; no quantity if it is no product's."""
    return product_meaning(from_code(array.name, array.text("table")))


def _component(text: str) -> str:
    """From "zonal wind speed", "x_wind_10m" or "U at 10 M"; "" if it names both or neither."""
    words = set(words_of(text))
    letters = "component" in words or not words & {"speed", "direction"}
    found = [
        kind
        for kind, (plain, short) in _AXES.items()
        if words & plain or (letters and words & short)
    ]
    windy = "wind" in words or re.search(r"(?i)\b[uv] at \d", text)
    return found[0] if windy and len(found) == 1 else ""


def identify(array: Array) -> Identity:
    if array.dtype.kind not in "iuf":
        return Identity()
    standard_name, product = array.text("standard_name"), named(array).quantity
    stated = _STANDARD_NAMES.get(standard_name, "")
    product = product or _STANDARD_NAMES.get(array.name, "")
    suggested = product or _plainly(array.name, array)
    told = _plainly(description(array), array)
    # A speed that was computed from components often keeps the long name of one.
    inherited = told in COMPONENTS and suggested in (SPEED, DIRECTION)
    kind = stated or (suggested if inherited else told) or suggested
    if reason := _objection(array, kind):
        return Identity(reason=reason)
    unit = unit_of(array, kind) if kind else None
    if not (stated or product or unit):
        return Identity()
    if kind == GHI and unit and unit.energy:
        return Identity(SUMMED_GHI, True, SUMMED_GHI)
    return Identity(kind, bool(stated or product), suggested)


def _plainly(text: str, array: Array) -> str:
    """The kind, where the words leave no doubt: any grid has many temperatures and velocities."""
    meaning, words = recognize(text), set(words_of(text))
    # Without GRIB's type of step, NCEP's flux may be a mean since the start of a forecast.
    if array.text("GRIB_stepType") and _SHORT_WAVE.fullmatch(text.lower()):
        return GHI
    if (component := _component(text)) and unit_of(array, component):
        return component
    kind = "" if meaning.std or meaning.doubtful else meaning.quantity
    if kind in WINDS:
        clear = words & {"wind", "ws", "wd", "wspd", "wdir", "wspeed", "windspeed", "winddir"}
        marked = kind in COMPONENTS or (text == array.name and not words & {"v", "d", "velocity"})
        return kind if clear or marked else ""
    surface = kind == PRESSURE and words & {"surface", "sfc"}
    return kind if surface or kind == TEMPERATURE else ""


def _objection(array: Array, kind: str) -> str:
    keys = ("standard_name", "cell_methods", "GRIB_stepType")
    said = " ".join([description(array), *map(array.text, keys)]).lower().replace("_", " ")
    if found := _SOMETHING_ELSE.search(said) or (kind == PRESSURE and _SEA_LEVEL.search(said)):
        return f"{DESCRIBED} {found[0]!r}"
    if kind == TEMPERATURE and re.search(r"(?<!near.)surface temperature", said):
        return "the temperature of the ground"
    if recognize(array.name).std:
        return f"{DESCRIBED} a standard deviation"
    words = words_of(re.sub("(max|min)$", r" \1", array.name))
    reason = "" if named(array).quantity else objection(words)
    return reason and f"{DESCRIBED} {reason}"


def resembles_wind(array: Array) -> bool:
    """Whether a variable that is not read should be named, as it may be the user's wind."""
    words = set(words_of(f"{array.name} {description(array)}"))
    unit = spelled(array.text("units"))
    if unit and unit.quantity not in (SPEED, DIRECTION):
        return False
    windy = words & {"wind", "ws", "wd", "wspd", "wdir", "u", "v", "ua", "va", "uvmet"}
    if unit and unit.quantity == SPEED and not description(array):
        return True
    return bool(windy) and bool(unit or not array.text("units"))


def stamped_at_the_end(array: Array, kind: str) -> bool:
    return kind == SUMMED_GHI or is_stamped_at_the_end(array.name)


def is_running_mean(array: Array, attrs: Mapping[str, Any]) -> bool:
    """Of means that were GRIB and lost their periods, only ECMWF's are known to be of one step."""
    hourly = is_stamped_at_the_end(array.name) and attrs.get("GRIB_centre", "ecmf") == "ecmf"
    return array.text("GRIB_stepType") == "avg" and not hourly


def unit_of(array: Array, kind: str) -> Unit | None:
    """To the model's units; to J/m² for summed radiation. None if it is no unit of this kind."""
    quantity = {EASTWARD: SPEED, NORTHWARD: SPEED, SUMMED_GHI: GHI}.get(kind, kind)
    unit = parse_unit(array.text("units") or named(array).unit, quantity)
    if unit and array.text("standard_name") == _TOWARDS:
        return Unit(unit.name, quantity, unit.scale, 180)
    return unit
