"""Scaling a speed to another height by a table of shear exponents (CNO MCP §3.1.2)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from windres.data.station import Series, Station
from windres.data.variables import DIRECTION
from windres.maths import angles

ShearTable = Mapping[str, Any]


def site_direction(hourly: Station, reference: Station | None) -> np.ndarray | None:
    """The highest vane's; without a vane, the reference's."""
    direction = hourly.values_of(DIRECTION)
    if direction is None and reference and (vane := reference.first(DIRECTION)):
        return reference.axis.move(vane.values, hourly.axis)
    return direction


def scale(
    station: Station, cup: Series, direction: np.ndarray | None, table: ShearTable, height: float
) -> Series:
    """V (height / h)^α. Empty cells take the month-hour mean, then the overall mean."""
    if height == cup.height:
        return cup
    coarse = table["shear_exponent_month_hour"].reshape(288, 1)
    coarse = np.where(np.isnan(coarse), table["shear_exponent_mean"], coarse)
    fine = table["shear_exponent"].reshape(288, 6)
    # A seventh column serves the records without a direction.
    exponents = np.hstack([np.where(np.isnan(fine), coarse, fine), coarse])
    factors = (height / cup.height) ** exponents
    month_hour = station.axis.month_hour(station.site.utc_offset)
    sectors = -1 if direction is None else angles.sector(direction, 6)
    values = cup.values * factors[month_hour, sectors]
    origin = np.where(np.isnan(values), np.int8(0), cup.origin)
    return replace(cup, height=height, raw=values, values=values, origin=origin, std=None)
