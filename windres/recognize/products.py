"""The names that reanalyses and weather models give to their fields near the ground."""

import re
from functools import lru_cache

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.recognize.headers import EASTWARD, NORTHWARD, Meaning

_SUMS = "ssrd|surface_solar_radiation_downwards"
_MEANS = "msdwswrf|avg_sdswrf|mean_surface_downward_short_wave_radiation_flux"
# ERA5 and its copies, MERRA-2, CMIP, CORDEX, WRF, ICON and NCEP. A bare u500 is a pressure level.
_NAMES = {
    EASTWARD: r"u(10|100)|(10|100)u|ua?_?\d+m|\d+m_u_component_of_wind|uas|ugrd_\d+maboveground",
    NORTHWARD: r"v(10|100)|(10|100)v|va?_?\d+m|\d+m_v_component_of_wind|vas|vgrd_\d+maboveground",
    SPEED: r"si(10|100)|(10|100)si|sfcwind",
    DIRECTION: r"wdir(10|100)|(10|100)wdir",
    TEMPERATURE: r"t_?2m|t2|2t|2m_temperature|tas|tmp_2maboveground",
    PRESSURE: r"sp|ps|psfc|surface_pressure|pres_surface",
    GHI: rf"{_SUMS}|{_MEANS}|swgdn|rsds|swdown",
}
# For variables that lost their attributes on the way. The values are checked against it later.
_USUAL_UNITS = {TEMPERATURE: "K", PRESSURE: "Pa"}
# ECMWF's parameter table and number, which CDO writes as var165 where it knows no name.
_CODES = {
    (128, 165): "u10",
    (128, 166): "v10",
    (228, 246): "u100",
    (228, 247): "v100",
    (128, 167): "t2m",
    (128, 134): "sp",
    (128, 169): "ssrd",
}


def from_code(name: str, table: str) -> str:
    """``u10`` for ``var165``, and any other name as it is."""
    code = re.fullmatch(r"var(\d+)", name)
    if not code or not (table or "128").isdigit():
        return name
    return _CODES.get((int(table or 128), int(code[1])), name)


def _bare(name: str) -> str:
    return name.lower().removeprefix("var_")  # as NCAR's copy of ERA5 has it: VAR_100U


@lru_cache(maxsize=1024)
def product_meaning(name: str) -> Meaning:
    """The quantity, the height if the name has one, and the unit that the product uses."""
    name = _bare(name)
    quantity = next((kind for kind, names in _NAMES.items() if re.fullmatch(names, name)), "")
    digits = re.search(r"\d+", name) if quantity else None
    unit = "J m-2" if re.fullmatch(_SUMS, name) else _USUAL_UNITS.get(quantity, "")
    return Meaning(quantity, digits and float(digits[0]), unit)


def is_stamped_at_the_end(name: str) -> bool:
    """ECMWF's radiation covers the time before its stamp."""
    return re.fullmatch(f"{_SUMS}|{_MEANS}", _bare(name)) is not None
