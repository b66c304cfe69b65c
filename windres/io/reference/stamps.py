"""The time of each record of a grid file, and the refusal of anything slower than hourly."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import netCDF4
import numpy as np

from windres.data.errors import WindresError
from windres.io.reference.arrays import Array
from windres.maths.timeaxis import DAY, HOUR, YEAR, to_seconds, to_text
from windres.recognize.grid import without_strays

_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_PERIODS = {"seconds": 1, "minutes": 60, "hours": HOUR, "days": DAY}
_HOURLY = "A reference must be hourly: download the hourly product, with all 24 hours."


def time_of(array: Array, arrays: Mapping[str, Array]) -> Array | None:
    """The coordinate that dates a variable's records; the valid time of a forecast."""
    found = [
        other
        for other in arrays.values()
        if _is_time(other, array) and set(other.dims) <= set(array.dims)
    ]
    # With a step at hand, a valid time in dask need not be computed.
    if "step" in arrays and not arrays["step"].lazy:
        found = [other for other in found if not other.lazy] or found
    return min(found, key=_preference, default=None)


def _is_time(other: Array, array: Array) -> bool:
    if other.dtype.kind == "M" or " since " in other.text("units"):
        return True
    return other.dtype.kind == "O" and other.name == "time" and other.name in array.dims


def _preference(array: Array) -> tuple[Any, ...]:
    issued = array.text("standard_name") == "forecast_reference_time"
    return -len(array.dims), array.name != "valid_time", issued, array.name != "time"


def record_seconds(
    time: Array, arrays: Mapping[str, Array], source: object
) -> tuple[tuple[str, ...], np.ndarray]:
    """The dimensions that count records, slowest first, and each record's stamp."""
    dims, seconds = time.dims, _decode(time, time, source)
    step = arrays.get("step")
    if time.name != "valid_time" and step is not None and not set(step.dims) & set(dims):
        lead = np.asarray(step.read())
        if lead.dtype.kind == "m":
            lead = lead.astype("m8[s]").astype(np.int64)
        else:
            lead = np.round(lead * _PERIODS.get(step.text("units"), HOUR)).astype(np.int64)
        dims, seconds = (*dims, *step.dims), np.add.outer(seconds, lead)
    if dims[:1] == ("step",):
        dims, seconds = dims[::-1], seconds.T
    return dims, seconds.ravel()


def interval_starts(time: Array, arrays: Mapping[str, Array], source: object) -> np.ndarray | None:
    """From the CF bounds, if there are any and they have a width."""
    bounds = arrays.get(time.text("bounds"))
    if bounds is None or bounds.shape != (*time.shape, 2):
        return None
    edges = np.sort(_decode(bounds, time, source).reshape(-1, 2))
    width = int(np.diff(edges).max(initial=0))
    if width > HOUR:
        raise WindresError(f"{source}: holds {_pace(width)} means. {_HOURLY}")
    return edges[:, 0] if width else None


def _decode(array: Array, time: Array, source: object) -> np.ndarray:
    if array.dtype.kind == "O":
        calendar = getattr(np.ravel(array.read())[0], "calendar", "standard")
        _refuse_model_calendar(calendar, source)
        try:
            stamps = np.array([str(stamp) for stamp in np.ravel(array.read())], "M8[s]")
        except ValueError:
            raise WindresError(f"{source}: {array.name} does not hold dates.") from None
        seconds = to_seconds(stamps).reshape(array.shape).astype(float)
    elif array.dtype.kind == "M":
        seconds = (array.read() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    else:
        calendar, units = time.text("calendar").lower() or "standard", time.text("units")
        _refuse_model_calendar(calendar, source)
        if units.startswith("month"):
            raise WindresError(f"{source}: holds monthly data. {_HOURLY}")
        try:
            epoch, per_day = _clock(units, calendar)
        except ValueError:
            raise WindresError(f"{source}: {time.name} has the unknown units {units!r}.") from None
        seconds = (array.numbers() - epoch) * (DAY / per_day)
    if not np.all(abs(seconds) < 250 * 365 * DAY):
        raise WindresError(f"{source}: {array.name} has missing or impossible dates. Repair them.")
    # Times stored as fractions of a day miss the minute by a little.
    return np.asarray(np.round(seconds / 60) * 60, np.int64)


@lru_cache
def _clock(units: str, calendar: str) -> tuple[float, float]:
    days = netCDF4.num2date([0, 1], "days since 1970-01-01", calendar)
    first, second = np.ravel(netCDF4.date2num(days, units, calendar))
    return float(first), float(np.round(second - first))


def _refuse_model_calendar(calendar: str, source: object) -> None:
    if calendar not in _CALENDARS:
        raise WindresError(
            f"{source}: uses the model calendar {calendar!r}, whose dates cannot be paired with "
            "measurements. Use a reanalysis."
        )


def step_of(seconds: np.ndarray, source: object) -> int:
    """The step of these stamps, an hour if there is just one."""
    spacing = np.diff(seconds)
    if spacing.size and spacing.min() <= 0:
        seconds = np.unique(seconds)
        spacing = np.diff(seconds)
    if not spacing.size:
        return HOUR
    if HOUR < spacing.min() < DAY:
        raise WindresError(
            f"{source}: holds {_pace(int(spacing.min()))} data, and the long-term series needs a "
            f"value for every hour. {_HOURLY} If there is none, interpolate it yourself with "
            "xarray's resample, which smooths the wind, and pass that."
        )
    if spacing.min() > HOUR:
        raise WindresError(f"{source}: holds {_pace(int(spacing.min()))} data. {_HOURLY}")
    # ERA5's monthly means by hour of day are 24 hours on the first of each month.
    if spacing.max() > 26 * DAY and seconds.size <= 24 * (1 + (spacing > 26 * DAY).sum()):
        days = seconds.astype("M8[s]").astype("M8[D]")
        if (days == days.astype("M8[M]")).all():
            raise WindresError(f"{source}: holds monthly means by hour of day. {_HOURLY}")
    if spacing.max() > YEAR and (stray := np.setdiff1d(seconds, without_strays(seconds))).size:
        raise WindresError(
            f"{source}: the stamp {to_text(stray[0])} lies years from the rest. Correct or drop it."
        )
    return int(np.gcd.reduce(spacing, initial=HOUR))


def _pace(seconds: int) -> str:
    if seconds >= 27 * DAY:
        return "monthly" if seconds < 360 * DAY else "yearly"
    return "daily" if seconds == DAY else f"{seconds / HOUR:g}-hourly"


def refuse_slower_than_hourly(step: int, source: object) -> None:
    step_of(np.array([0, step]), source)
