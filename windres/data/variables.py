"""The measured quantities, and the names of the variables that hold them."""

import re
from typing import Final, NamedTuple

import numpy as np

SPEED: Final = "wind_speed"
DIRECTION: Final = "wind_from_direction"
TEMPERATURE = "air_temperature"
PRESSURE = "surface_air_pressure"
GHI = "ghi"
WIND = (SPEED, DIRECTION)
# The endings of the variables that stand beside a measurement.
PARTS = ("_raw", "_qc", "_qc_detail", "_qc_user", "_origin", "_std", "_height", "_sensor")


class Quantity(NamedTuple):
    units: str
    standard_name: str
    long_name: str
    lowest: float
    highest: float


QUANTITIES = {
    SPEED: Quantity("m s-1", "wind_speed", "wind speed", 0.0, 50.0),
    DIRECTION: Quantity("degree", "wind_from_direction", "wind direction", 0.0, 360.0),
    TEMPERATURE: Quantity("degC", "air_temperature", "air temperature", -90.0, 60.0),
    PRESSURE: Quantity("hPa", "surface_air_pressure", "surface air pressure", 300.0, 1100.0),
    # Wider than any BSRN limit, so that the solar protocol judges everything short of nonsense.
    GHI: Quantity(
        "W m-2",
        "surface_downwelling_shortwave_flux_in_air",
        "global horizontal irradiance",
        -100.0,
        3000.0,
    ),
}

# Screening's limit on speed is the user's to raise, but no anemometer has measured this.
BEYOND_ANY_WIND = 120.0

_NAME = re.compile(rf"({'|'.join(QUANTITIES)})(?:_([2-9]))?")


def impossible(values: np.ndarray, quantity: str, max_speed: float = BEYOND_ANY_WIND) -> np.ndarray:
    """A mask of the values outside the physical limits. A gap is not impossible."""
    lowest, highest = _limits(quantity, max_speed)
    return (values < lowest) | (values > highest)


def possible(values: np.ndarray, quantity: str, max_speed: float = BEYOND_ANY_WIND) -> np.ndarray:
    """With gaps for the impossible values, such as logger codes; the same array if it has none."""
    lowest, highest = _limits(quantity, max_speed)
    least, most = np.fmin.reduce(values, initial=lowest), np.fmax.reduce(values, initial=highest)
    if lowest <= least and most <= highest:
        return values
    return np.where(impossible(values, quantity, max_speed), np.nan, values)


def _limits(quantity: str, max_speed: float) -> tuple[float, float]:
    limits = QUANTITIES[quantity]
    return limits.lowest, max_speed if quantity == SPEED else limits.highest


def variable_name(quantity: str, rank: int) -> str:
    """``wind_speed`` for the first sensor on a level, ``wind_speed_2`` for the second."""
    return quantity if rank == 1 else f"{quantity}_{rank}"


def is_variable(name: object) -> bool:
    """Whether the name holds measurements, and not their flags or metadata."""
    return _NAME.fullmatch(str(name)) is not None


def quantity_of(name: str) -> str:
    return name if name in QUANTITIES else name[:-2]


def variable_order(name: str) -> tuple[int, str]:
    return list(QUANTITIES).index(quantity_of(name)), name


def part_of(name: object) -> str | None:
    """The variable that a name such as ``wind_speed_qc`` stands beside."""
    stems = (str(name).removesuffix(end) for end in PARTS if str(name).endswith(end))
    return next(filter(is_variable, stems), None)
