"""The variables and dimensions of ``statistics.nc``."""

from functools import cache

import numpy as np
import xarray as xr

from windres.data.layout import Layout
from windres.data.template import (
    HOUR_OF_DAY,
    MONTH,
    coordinate,
    declare,
    prefixed,
)
from windres.data.variables import SPEED
from windres.maths.timeaxis import HOUR
from windres.resource import distribution
from windres.resource.periods import TIMES_OF_DAY, Span

_SPEED, _PERCENT, _POWER = "m s-1", "percent", "W m-2"


def _number(long_name: str, units: str) -> xr.Variable:
    return declare((), long_name, units)


def _table(dims: str, long_name: str, units: str) -> xr.Variable:
    return declare(tuple(dims.split()), long_name, units, "float32")


def _count(dims: str, long_name: str) -> xr.Variable:
    return declare(tuple(dims.split()), long_name, "1", "int32")


VARIABLES = {
    "reason": declare((), "why results are missing", None, "object", fill="no wind speed"),
    "speed_height": _number("true height of the cup", "m"),
    "count": _count("", "number of speeds"),
    "mean_speed": _number("mean speed", _SPEED),
    "mean_of_monthly_means": _number("mean speed with each month given its due share", _SPEED),
    "median_speed": _number("median speed", _SPEED),
    "mode_speed": _number("most frequent speed, to 0.1 m s-1", _SPEED),
    "min_speed": _number("lowest speed", _SPEED),
    "max_speed": _number("highest speed", _SPEED),
    "speed_range": _number("highest minus lowest speed", _SPEED),
    "speed_std": _number("sample standard deviation of speed", _SPEED),
    "speed_variance": _number("sample variance of speed", "m2 s-2"),
    "speed_mean_absolute_deviation": _number("mean absolute deviation of speed", _SPEED),
    "speed_coefficient_of_variation": _number("standard deviation over mean speed", _PERCENT),
    "calm_frequency": _number("share of speeds that are 0", _PERCENT),
    "weibull_k": _number("Weibull shape of the positive speeds", "1"),
    "weibull_c": _number("Weibull scale of the positive speeds", _SPEED),
    "power_density": _number("mean wind power density at 1.225 kg m-3", _POWER),
    "power_class": _number("wind power class, 1 to 7", "1"),
    "air_density": _number("mean density of dry air at the cup", "kg m-3"),
    "air_density_count": _count("", "number of speeds with a temperature and a pressure"),
    "site_power_density": _number("mean wind power density at the site's air density", _POWER),
    "speed_frequency": _table("speed_bin", "share of speeds in the bin", _PERCENT),
    "monthly_speed_frequency": _table("month speed_bin", "share of the month's speeds", _PERCENT),
    "duration_curve": _table("speed_bin", "share of speeds at or above this one", _PERCENT),
    "direction_height": _number("true height of the vane used", "m"),
    "direction_count": _count("", "number of speeds with a direction"),
    "mode_direction": _number("most frequent direction, to 1 degree", "degree"),
    "rose_frequency": _table("rose_sector rose_speed", "wind rose", _PERCENT),
    "joint_count": _count("rose_sector joint_speed", "records by direction and speed"),
    "joint_frequency": _table("rose_sector joint_speed", "share by direction and speed", _PERCENT),
    "sector_frequency": _table("sector", "share of directions in the sector", _PERCENT),
    "sector_mean_speed": _table("sector", "mean speed in the sector", _SPEED),
    "sector_weibull_k": _table("sector", "Weibull shape in the sector", "1"),
    "sector_weibull_c": _table("sector", "Weibull scale in the sector", _SPEED),
    "daily_mean_speed": _table("day", "mean speed of the day", _SPEED),
    "monthly_mean_speed": _table("year_month", "mean speed of the month", _SPEED),
    "monthly_count": _count("year_month", "number of speeds in the month"),
    "annual_mean_speed": _table("year", "mean speed of a complete year", _SPEED),
    "complete_years": _count("", "number of complete calendar years"),
    "interannual_variability": _number("standard deviation over mean of annual means", _PERCENT),
    "calendar_month_mean_speed": _table("month", "mean speed by month, all years pooled", _SPEED),
    "month_hour_mean_speed": _table("month hour", "mean speed by month and hour", _SPEED),
    "time_of_day_mean_speed": _table("month time_of_day", "mean speed by month and time", _SPEED),
}
TURBULENCE_VARIABLES = {
    "turbulence_count": _count("turbulence_speed", "number of speeds with a standard deviation"),
    "turbulence_intensity": _table("turbulence_speed", "mean turbulence intensity", "1"),
    "representative_turbulence_intensity": _table(
        "turbulence_speed", "mean turbulence intensity plus 1.28 standard deviations", "1"
    ),
}

_RUNNING = {
    "day": ("start of the day, local standard time", None),
    "year_month": ("start of the month, local standard time", None),
    "year": ("local calendar year", "1"),
}
_EDGE = "lower edge of the speed bin; the last is open"
_FIXED = (
    MONTH,
    HOUR_OF_DAY,
    coordinate("time_of_day", TIMES_OF_DAY / HOUR, "hours since local midnight", "1"),
    coordinate("speed_bin", distribution.SPEED_BINS, _EDGE, _SPEED),
    coordinate("rose_speed", distribution.ROSE_SPEEDS, _EDGE, _SPEED),
    coordinate("joint_speed", distribution.JOINT_SPEEDS, _EDGE, _SPEED),
    coordinate("turbulence_speed", distribution.TURBULENCE_SPEEDS, "centre of the bin", _SPEED),
    *(
        coordinate(dim, np.arange(count) * 360 / count, "centre of the sector", "degree")
        for dim, count in (
            ("rose_sector", distribution.ROSE_SECTORS),
            ("sector", distribution.SECTORS),
        )
    ),
)


@cache
def declared(prefix: str = "") -> dict[str, xr.Variable]:
    """Variables, and the dimensions that depend on the period, start with ``prefix``.

    So the templates of two layouts of the same sites can be merged.
    """
    return {
        prefix + name: xr.Variable(
            (*(prefix + str(dim) if dim in _RUNNING else dim for dim in like.dims), "height"),
            like.values[..., None],
            like.attrs,
        )
        for name, like in (VARIABLES | TURBULENCE_VARIABLES).items()
    }


def template(layout: Layout, prefix: str = "") -> xr.Dataset:
    offsets = [site.utc_offset for site in layout.sites] or [0.0]
    running = [
        coordinate(prefix + dim, labels, *_RUNNING[dim])
        for dim, labels in Span.of(layout.axis, min(offsets), max(offsets)).labels().items()
    ]
    has_std = any(sensor.has_std and sensor.name == SPEED for sensor in layout.kinds)
    names = prefixed(prefix, VARIABLES | (TURBULENCE_VARIABLES if has_std else {}))
    return layout.template({name: declared(prefix)[name] for name in names}, *_FIXED, *running)
