"""The time of each record of a grid file, and the refusal of daily or slower ones."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.io.reference.arrays import Array, Arrays
from windres.maths.timeaxis import DAY, HOUR, YEAR, to_seconds, to_text
from windres.recognize.grid import without_strays

_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_PERIODS = {"s": 1, "m": 60, "h": HOUR, "d": DAY}
_HOURLY = "A reference must be hourly, or have several records a day: download such a product."
_LEAD = re.compile(r"step|lead(_?time)?|forecast_(hour|period)|prediction_timedelta")
_ISSUED = re.compile(r"forecast_(reference|initial)_time|init(ial)?_time|ref(erence_)?time")
_CDO_DAYS = "day as %Y%m%d.%f"
_PRELIMINARY = 5  # the experiment version of ERA5T


class Records(NamedTuple):
    """Stamps as written, their step, and those that are marked preliminary."""

    seconds: np.ndarray
    step: int
    preliminary: np.ndarray | None


def time_of(array: Array, arrays: Arrays) -> Array | None:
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
    units = other.text("units")
    if other.dtype.kind == "M" or " since " in units or units == _CDO_DAYS:
        return True
    written = other.name == "Times" or (other.name == "time" and other.name in array.dims)
    return written and other.dtype.kind in "OSU"


def _is_issued(time: Array) -> bool:
    return bool(_ISSUED.fullmatch(time.name) or _ISSUED.fullmatch(time.text("standard_name")))


def _preference(array: Array) -> tuple[Any, ...]:
    """WRF's Times is exact, where its XTIME is in single precision."""
    exact = array.name in ("valid_time", "Times")
    return -len(array.dims), not exact, _is_issued(array), array.name != "time"


def _lead(time: Array, array: Array, arrays: Arrays) -> Array | None:
    """The hours of a forecast, unless ``time`` includes them already."""
    for lead in arrays.values():
        named = _LEAD.fullmatch(lead.name) or _LEAD.fullmatch(lead.text("standard_name"))
        if not named or lead.dtype.kind not in "iufm" or not set(lead.dims) <= set(array.dims):
            continue
        valid = time.name == "valid_time" or time.text("standard_name") == "time"
        unmarked = lead.name == "step" and not lead.dims and not valid
        if set(lead.dims) - set(time.dims) or _is_issued(time) or unmarked:
            return lead
    return None


def record_dims(time: Array, array: Array, arrays: Arrays) -> tuple[str, ...]:
    """The dimensions that count records, slowest first."""
    lead = _lead(time, array, arrays)
    dims = dict.fromkeys((*time.dims, *(lead.dims if lead else ())))
    return tuple(sorted(dims, key=lambda dim: bool(_LEAD.fullmatch(dim))))


def records_of(time: Array, array: Array, arrays: Arrays, source: object) -> Records:
    stamps = xr.Variable(time.dims, _decode(time, time, source))
    if lead := _lead(time, array, arrays):
        ahead = np.asarray(lead.read())
        period = _PERIODS.get(lead.text("units")[:1].lower(), HOUR)
        ahead = ahead / np.timedelta64(1, "s") if ahead.dtype.kind == "m" else ahead * float(period)
        stamps = stamps + xr.Variable(lead.dims, np.round(ahead).astype(np.int64))
    dims = record_dims(time, array, arrays)
    seconds = stamps.transpose(*dims).values.ravel()
    return Records(seconds, step_of(seconds, source), _marked(arrays, dims, seconds))


def versions(expver: Array) -> np.ndarray:
    """Which of these labels mark preliminary data."""
    labels = np.ravel(expver.read())
    if labels.dtype.kind in "iuf":
        return labels == _PRELIMINARY
    return np.array([label in ("0005", "5", b"0005", b"5") for label in labels.tolist()], bool)


def _marked(arrays: Arrays, dims: tuple[str, ...], seconds: np.ndarray) -> np.ndarray | None:
    expver = arrays.get("expver")
    if expver is None or len(dims) != 1 or expver.dims[:1] != dims:
        return None
    # Labels in dask are computed only if they decide between two records of one hour.
    if expver.lazy and np.unique(seconds).size == seconds.size:
        return None
    marked = versions(expver)
    return marked if marked.any() else None


def bounds_of(array: Array, time: Array, arrays: Arrays, source: object) -> np.ndarray | None:
    """The seconds at which each record starts and ends, unless it holds values of a moment."""
    bounds = arrays.get(time.text("bounds"))
    instant = "time: point" in array.text("cell_methods")
    if not bounds or bounds.shape != (*time.shape, 2) or instant:
        return None
    return np.sort(_decode(bounds, time, source).reshape(-1, 2))


def starts(
    array: Array, time: Array, arrays: Arrays, records: Records, at_the_end: bool, source: object
) -> np.ndarray:
    """The start of each record's interval: from the CF bounds, if there are any with a width."""
    if (edges := bounds_of(array, time, arrays, source)) is not None:
        width = int(np.diff(edges).max(initial=0))
        if width >= DAY:
            raise WindresError(f"{source}: holds {_pace(width)} means. {_HOURLY}")
        if width and len(edges) == records.seconds.size:
            return edges[:, 0]
    return records.seconds - records.step if at_the_end else records.seconds


def _decode(array: Array, time: Array, source: object) -> np.ndarray:
    if array.dtype.kind in "OSU":
        written = np.ravel(array.read())
        _refuse_model_calendar(getattr(written[0], "calendar", "standard"), source)
        texts = [s.decode() if isinstance(s, bytes) else str(s) for s in written.tolist()]
        seconds = _parsed([text.replace("_", "T") for text in texts], array, source)
    elif time.text("units") == _CDO_DAYS:
        days, shares = np.divmod(array.numbers(), 1)
        texts = [re.sub(r"(\d\d)(\d\d)$", r"-\1-\2", f"{day:.0f}") for day in days.ravel()]
        seconds = _parsed(texts, array, source) + shares * DAY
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


def _parsed(texts: list[str], array: Array, source: object) -> np.ndarray:
    try:
        return to_seconds(np.array(texts, "M8[s]")).reshape(array.shape).astype(float)
    except ValueError:
        raise WindresError(f"{source}: {array.name} does not hold dates.") from None


@lru_cache
def _clock(units: str, calendar: str) -> tuple[float, float]:
    days = netCDF4.num2date([0, 1], "days since 1970-01-01", calendar)
    first, second = np.ravel(netCDF4.date2num(days, units, calendar))
    return float(first), float(np.round(second - first))


def _refuse_model_calendar(calendar: str, source: object) -> None:
    if calendar not in _CALENDARS:
        raise WindresError(
            f"{source}: uses the model calendar {calendar!r}, whose dates cannot be paired with "
            "measurements. Use a reanalysis. For a resource map, which pairs nothing, first apply "
            "xarray's convert_calendar('standard', align_on='date')."
        )


def step_of(seconds: np.ndarray, source: object) -> int:
    """The step of these stamps, and an hour at most: other files may hold the hours between."""
    spacing = np.diff(seconds)
    if spacing.size and spacing.min() <= 0:
        seconds = np.unique(seconds)
        spacing = np.diff(seconds)
    if not spacing.size:
        return HOUR
    if spacing.min() >= DAY:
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


def refuse_daily(step: int, source: object) -> None:
    step_of(np.array([0, step]), source)
