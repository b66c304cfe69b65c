"""Recognising the variables of a reanalysis, by their names and CF attributes."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, GHI, PRESSURE, QUANTITIES, SPEED, TEMPERATURE
from windres.io.reference.arrays import Array
from windres.recognize.headers import EASTWARD, NORTHWARD, Meaning, height_in, recognize
from windres.recognize.units import Unit, parse_unit

WINDS = (EASTWARD, NORTHWARD, SPEED, DIRECTION)
# Radiation that was summed over time, divided by one step. Whether it was summed over that step
# or since midnight is decided from the values.
SUMMED_GHI = "summed_ghi"


class Channel(NamedTuple):
    """One series of a grid node. Only wind has a height, which is None if unknown."""

    kind: str
    height: float | None = None

    @property
    def title(self) -> str:
        name = {EASTWARD: "wind", NORTHWARD: "wind", SUMMED_GHI: GHI}.get(self.kind, self.kind)
        return name if self.height is None else f"{name} at {self.height:g} m"


# ERA5 and its cloud copies, MERRA-2, CMIP and CORDEX. A bare u500 or u200 is a pressure level.
_NAMES = {
    EASTWARD: r"u(10|100)|(10|100)u|ua?(\d+)m|(\d+)m_u_component_of_wind|uas",
    NORTHWARD: r"v(10|100)|(10|100)v|va?(\d+)m|(\d+)m_v_component_of_wind|vas",
    SPEED: r"si(10|100)|(10|100)si|sfcwind",
    DIRECTION: r"wdir(10|100)|(10|100)wdir",
    TEMPERATURE: r"t2m|2t|2m_temperature|tas",
    PRESSURE: r"sp|ps|surface_pressure",
    GHI: r"ssrd|surface_solar_radiation_downwards|msdwswrf|avg_sdswrf|swgdn|rsds",
}
_STAMPED_AT_THE_END = {"ssrd", "surface_solar_radiation_downwards", "msdwswrf", "avg_sdswrf"}
_STANDARD_NAMES = (
    {quantity.standard_name: name for name, quantity in QUANTITIES.items()}
    | {name: name for name in (*WINDS, *QUANTITIES)}
    | {"surface_downwelling_shortwave_flux": GHI}
    | {"integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air": GHI}
)
_SOMETHING_ELSE = re.compile(
    r"sea.level|\d+.?hpa|neutral|gust|clear.sky|maximum|minimum|standard.deviation", re.IGNORECASE
)
# A higher number without a unit may be a pressure level.
_HIGHEST_BARE = 150
_HEIGHT_NAMES = {"height", "heightaboveground", "z"}

_QUANTITY = {EASTWARD: SPEED, NORTHWARD: SPEED, SUMMED_GHI: GHI}
# For variables that lost their attributes on the way. The values are checked against it later.
_USUAL_UNITS = {"t2m": "K", "sp": "Pa", "ssrd": "J m-2"}


def known_by_name(array: Array) -> bool:
    return _named(array.name) is not None


@lru_cache(maxsize=1024)
def _named(name: str) -> str | None:
    name = name.lower().removeprefix("var_")  # as NCAR's copy of ERA5 has it: VAR_100U
    return next((kind for kind, names in _NAMES.items() if re.fullmatch(names, name)), None)


def _derived_wind(array: Array) -> Meaning:
    """A speed or direction that someone computed on a grid and named like a column: ``ws100``."""
    meaning = recognize(array.name, array.text("units"))
    gridded = math.prod(array.shape) > max(array.shape, default=1)
    plain = meaning.quantity in (SPEED, DIRECTION) and not (meaning.std or meaning.doubtful)
    placed = meaning.height and (meaning.height <= _HIGHEST_BARE or height_in(array.name)[0])
    unnamed = array.text("standard_name") in ("", "unknown", meaning.quantity)
    return meaning if gridded and plain and placed and unnamed else Meaning()


def kind_of(array: Array) -> str | None:
    standard_name = array.text("standard_name")
    kind = _named(array.name) or _STANDARD_NAMES.get(standard_name or array.name)
    kind = kind or _derived_wind(array).quantity
    described = f"{standard_name} {array.text('long_name')} {array.text('cell_methods')}"
    if not kind or array.dtype.kind not in "iuf" or _SOMETHING_ELSE.search(described):
        return None
    unit = _unit(array, GHI) if kind == GHI else None
    return SUMMED_GHI if unit and unit.energy else kind


def stamped_at_the_end(array: Array, kind: str) -> bool:
    return kind == SUMMED_GHI or array.name.lower() in _STAMPED_AT_THE_END


def is_height(array: Array) -> bool:
    named = array.text("standard_name") == "height" or array.name.lower() in _HEIGHT_NAMES
    return named and array.text("units") in ("", "m", "metre", "metres", "meter", "meters")


def is_pressure_level(array: Array) -> bool:
    named = array.name in ("pressure_level", "isobaricInhPa", "plev", "model_level", "hybrid")
    return named or array.text("units").lower() in ("hpa", "pa", "millibars", "mbar")


def height_of(array: Array, scalars: list[Array]) -> float | None:
    """From the name, else a scalar coordinate, else the long name."""
    named = known_by_name(array)
    if digits := re.search(r"\d+", array.name) if named else None:
        return float(digits[0])
    if named:
        return 10.0
    if heights := [scalar for scalar in scalars if is_height(scalar)]:
        return float(heights[0].numbers().item())
    long_name = re.sub(r"(?<=\d)-(?=m)", " ", array.text("long_name"))
    return height_in(long_name)[0] or height_in(array.name)[0] or _derived_wind(array).height


def conversion(array: Array, kind: str, source: object) -> tuple[float, float]:
    """Factor and shift to the model's units; to J/m² for summed radiation."""
    quantity = _QUANTITY.get(kind, kind)
    if unit := _unit(array, quantity):
        return unit.scale, unit.offset
    raise WindresError(
        f"{source}: {array.name} has the units {array.text('units')!r}. Convert it to "
        f"{QUANTITIES[quantity].units} and set its units attribute."
    )


def _unit(array: Array, quantity: str) -> Unit | None:
    return parse_unit(array.text("units") or _USUAL_UNITS.get(array.name, ""), quantity)
