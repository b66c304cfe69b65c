"""The stations, times and heights of somebody else's Dataset, by CF attributes before names."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windres.data.errors import WindresError
from windres.recognize.headers import words_of
from windres.recognize.roles import role_of

NO_TIME = np.iinfo(np.int64).min
GRID_REMEDY = "Take station series from it with `windres extract`, or pass it as the reference."
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "noleap", "365_day")
_RAGGED = ("sample_dimension", "instance_dimension")
_HEIGHT_NAMES = ("height", "heights", "level", "lev", "z", "altura", "hgt", "agl")
_HIGHEST_MAST = 400
_LENGTHS = {"m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "": 1.0}
_LENGTHS |= {"cm": 0.01, "km": 1000.0, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048}


@dataclass(frozen=True)
class Frame:
    """``seconds`` has the shape of the time variable, and is ``NO_TIME`` where that is missing.

    With bounds, ``seconds`` are the starts and ``step`` is their usual length. ``ids`` is None
    if the stations have no names.
    """

    time_name: Hashable
    time_dim: Hashable | None
    station_dim: Hashable | None
    seconds: np.ndarray
    step: int | None
    ids: list[str] | None
    sites: dict[str, np.ndarray]
    calendar: str = ""
    ragged: tuple[Hashable, ...] = ()  # the variable that counts or indexes the stations' records


def attr(variable: Any, key: str) -> str:
    return str(variable.attrs.get(key, "")).strip()


def text_of(values: np.ndarray) -> list[str]:
    """Labels as text: bytes are decoded, and 260.0 is "260"."""

    def one(value: Any) -> str:
        if isinstance(value, bytes):
            try:
                value = value.decode()
            except UnicodeDecodeError:
                value = value.decode("latin-1")
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        return str(value).strip("\0 ")

    return [one(value) for value in np.ravel(values).tolist()]


def find_frame(ds: xr.Dataset) -> Frame:
    time_name = _time_name(ds)
    time = ds.variables[time_name]
    id_name = _id_name(ds, time)
    station_dim = _station_dim(ds, time, id_name)
    time_dim = next((dim for dim in time.dims if dim != station_dim), None)
    seconds, calendar = _seconds(time)
    step = None
    named = attr(time, "bounds") or time.encoding.get("bounds")
    for name in (named, f"{time_name}_bounds", f"{time_name}_bnds"):
        bounds = ds.variables.get(name)
        if bounds is not None and bounds.size == 2 * time.size and bounds.dtype.kind in "MO":
            edges = _seconds(bounds.transpose(*time.dims, ...))[0]
            one, other = np.moveaxis(edges, -1, 0)
            starts, ends = np.minimum(one, other), np.maximum(one, other)
            known = (starts != NO_TIME) & (ends > starts)
            # Bounds that do not hold their stamps were left behind when the time was shifted.
            if known.any() and ((starts <= seconds) & (seconds <= ends))[known].all():
                seconds = np.where(known, starts, seconds)
                step = int(np.median((ends - starts)[known]))
            break
    ids = None if id_name is None else text_of(ds.variables[id_name].values)
    if ids is None and station_dim in ds.coords:
        ids = text_of(ds.variables[station_dim].values)
    if station_dim is None and (ids is None or len(ids) != 1):
        keys = ("station_id", "station", "station_name", "site_name")
        ids = next(([str(ds.attrs[key])] for key in keys if key in ds.attrs), None)
    if station_dim is not None and ids is not None and len(ids) != ds.sizes[station_dim]:
        ids = None
    sites = find_sites(ds, station_dim)
    ragged = tuple(n for n, v in ds.variables.items() if set(_RAGGED).intersection(v.attrs))
    return Frame(time_name, time_dim, station_dim, seconds, step, ids, sites, calendar, ragged)


def _is_time(variable: xr.Variable) -> bool:
    if variable.dtype.kind == "O" and variable.size and variable.chunks is None:
        return hasattr(variable.values.flat[0], "timetuple")
    return variable.dtype.kind == "M"


def _time_name(ds: xr.Dataset) -> Hashable:
    def rank(name: Hashable) -> tuple[bool, ...]:
        variable = ds.variables[name]
        stated = attr(variable, "standard_name") == "time" or attr(variable, "axis") == "T"
        edges = str(name).endswith(("bounds", "bnds"))
        return not edges, variable.ndim > 0, stated, name in ds.dims, name == "time"

    if found := [name for name, variable in ds.variables.items() if _is_time(variable)]:
        return max(found, key=rank)
    raise WindresError(
        "there is no time coordinate with dates. Give one as datetime64, or with CF units such "
        "as 'minutes since 2020-01-01'."
    )


def _seconds(time: xr.Variable) -> tuple[np.ndarray, str]:
    zoned = isinstance(time.dtype, pd.DatetimeTZDtype)
    values = np.asarray(pd.DatetimeIndex(time.data).tz_convert(None) if zoned else time.values)
    calendar = ""
    if values.dtype.kind == "O":
        calendar = getattr(values.flat[0], "calendar", "")
        if calendar and calendar not in _REAL_CALENDARS:
            raise WindresError(
                f"the time uses the {calendar} calendar, whose dates are not those of "
                "measurements. Convert it first, with xarray's convert_calendar('standard')."
            )
        if calendar:
            values = np.array([t.isoformat() for t in values.flat], "M8[ms]").reshape(values.shape)
        else:
            stamps = pd.to_datetime(values.ravel(), utc=True).tz_localize(None)
            values = stamps.to_numpy().reshape(values.shape)
    if values.dtype == "M8[s]":
        return values.view(np.int64), ""
    milliseconds = values.astype("M8[ms]").astype(np.int64)
    seconds = np.where(np.isnat(values), NO_TIME, (milliseconds + 500) // 1000)
    return seconds, calendar if calendar in ("noleap", "365_day") else ""


def _id_name(ds: xr.Dataset, time: xr.Variable | None) -> Hashable | None:
    for name, variable in ds.variables.items():
        if attr(variable, "cf_role") == "timeseries_id":
            return name
    along_time = set(time.dims) if time is not None and time.ndim == 1 else set()
    found = [
        name
        for name, variable in ds.variables.items()
        if variable.ndim <= 1
        and not along_time.intersection(variable.dims)
        and "instance_dimension" not in variable.attrs
        and (role_of(str(name)) in ("station", "name") or str(name) in ("stations", "sites"))
    ]
    # A bare 0, 1, 2 beside real names is only an index.
    return min(
        found,
        key=lambda name: (
            ds[name].dtype.kind in "iu" and ds[name].values.ravel()[:1].tolist() == [0],
            name != "station",
            role_of(str(name)) != "station",
            "name" in str(name).lower(),
        ),
        default=None,
    )


def station_list(ds: xr.Dataset) -> tuple[list[str] | None, dict[str, np.ndarray]]:
    """The ids and positions, of a Dataset that need have no time."""
    name = _id_name(ds, None)
    located = _site_variable(ds, "latitude") if name is None else ds.variables[name]
    dim = located.dims[0] if located is not None and located.ndim else None
    return None if name is None else text_of(ds[name].values), find_sites(ds, dim)


def _station_dim(ds: xr.Dataset, time: xr.Variable, id_name: Hashable | None) -> Hashable | None:
    if id_name is not None and ds.variables[id_name].ndim:
        return ds.variables[id_name].dims[0]
    for variable in ds.variables.values():
        if "sample_dimension" in variable.attrs:
            return variable.dims[0]
        if "instance_dimension" in variable.attrs:
            return attr(variable, "instance_dimension")
    for dim in ds.dims:
        if role_of(str(dim).removesuffix("s")) in ("station", "name"):
            return dim
    north, east = _site_variable(ds, "latitude"), _site_variable(ds, "longitude")
    if north is not None and east is not None and north.size * east.size > 1:
        if north.dims == east.dims and north.ndim == 1:
            return None if north.dims == time.dims else north.dims[0]
        if north.dims != time.dims:
            raise WindresError(
                f"this is a latitude-longitude grid, not station data. {GRID_REMEDY}"
            )
    if id_name is not None:
        return None
    spare = [
        dim
        for dim in ds.dims
        if dim not in time.dims
        and dim in ds.coords
        and ds[dim].dtype.kind in "OUST"
        and role_of(str(dim)) != "variable"
    ]
    return spare[0] if len(spare) == 1 else None


def _site_variable(ds: xr.Dataset, role: str) -> xr.Variable | None:
    standard = ("surface_altitude", "altitude", "height_above_mean_sea_level")
    units = {"latitude": "degrees_north", "longitude": "degrees_east"}.get(role)
    numeric = {n: v for n, v in ds.variables.items() if v.dtype.kind in "iuf"}
    for variable in numeric.values():
        stated = attr(variable, "standard_name")
        if stated == role or attr(variable, "units") == units:
            return variable
        if role == "altitude" and (stated in standard or _is_ground(variable)):
            return variable
    return next((v for n, v in numeric.items() if role_of(str(n)) == role), None)


def _is_ground(variable: xr.Variable) -> bool:
    return attr(variable, "long_name").lower() in ("station height", "station elevation")


def find_sites(ds: xr.Dataset, station_dim: Hashable | None) -> dict[str, np.ndarray]:
    """Latitude, longitude, utc_offset and altitude per station, as far as they are given."""
    count = 1 if station_dim is None else ds.sizes[station_dim]
    sites = {}
    for role in ("latitude", "longitude", "utc_offset", "altitude"):
        variable = _site_variable(ds, role)
        values: Any = ds.attrs.get(role) if count == 1 else None
        if variable is not None and (variable.size == 1 or variable.dims == (station_dim,)):
            values = variable.values.ravel()
        elif variable is not None and count == 1 and role != "altitude" and variable.ndim == 1:
            values = variable[:1].values
        try:
            if values is not None:
                sites[role] = np.broadcast_to(np.asarray(values, float), count)
        except ValueError:
            continue
    return sites


def heights_of(name: Hashable, variable: xr.Variable) -> np.ndarray | None:
    """The values in metres, if the variable gives heights above the ground."""
    stated = attr(variable, "standard_name")
    named = not stated and any(word in _HEIGHT_NAMES for word in words_of(str(name)))
    vertical = attr(variable, "axis") == "Z" or attr(variable, "positive") == "up"
    if name in variable.dims:
        named = named or vertical or role_of(str(name)) == "altitude"
    if not (stated == "height" or named) or _is_ground(variable) or variable.ndim > 2:
        return None
    unit = (attr(variable, "units") or attr(variable, "unit")).lower()
    scale = _LENGTHS.get(unit)
    values = variable.values
    if values.dtype.kind in "OUST":
        labels = pd.Series(text_of(values)).str.removesuffix("m").str.strip()
        values = pd.to_numeric(labels, errors="coerce").to_numpy(float).reshape(values.shape)
    if scale is None or values.dtype.kind not in "iuf":
        return None
    if not unit and stated != "height" and _may_be_other_levels(name, variable, values):
        return None
    # Rounded, so that a float32 10.1 is the same level as a float64 one.
    return np.round(values.astype(float) * scale, 4)


def _may_be_other_levels(name: Hashable, variable: xr.Variable, values: np.ndarray) -> bool:
    """Without a unit, "level" may be a pressure or the number of a model's level."""
    words = words_of(f"{name} {attr(variable, 'long_name')}")
    if attr(variable, "positive") == "down" or {"pressure", "hpa", "isobaric"} & set(words):
        return True
    if {"height", "heights", "altura", "hgt", "agl"} & set(words) or variable.dtype.kind in "OUST":
        return False
    steps = np.abs(np.diff(values.ravel()))
    return bool((values > _HIGHEST_MAST).any() or (steps.size and (steps == 1).all()))
