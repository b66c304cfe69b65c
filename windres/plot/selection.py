"""Taking one station and sensor out of a result, and reading no more than that."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.station import Station
from windres.data.tasks import compute
from windres.data.variables import is_variable


class NothingToDraw(WindresError):
    """The run has no such result for this station."""


def require(ds: xr.Dataset | None, name: str, source: str) -> xr.Dataset:
    """``source`` is the attribute of ``Result`` that holds ``name``."""
    if ds is not None and not isinstance(ds, xr.Dataset):
        raise WindresError(f"expected a Dataset, not {type(ds).__name__}: pass result.{source}.")
    if ds is None or name not in ds.variables:
        raise NothingToDraw(f"the data has no {name}: pass result.{source} of a run that gives it.")
    return ds


def position_of(ds: xr.Dataset, station: str | None) -> int:
    ids = np.atleast_1d(ds.variables["station"].values).astype(str)
    found = np.arange(ids.size) if station is None else np.flatnonzero(ids == str(station))
    if not found.size or (station is None and ids.size > 1):
        known = ", ".join(map(repr, ids[:8].tolist())) + ", ..." * (ids.size > 8)
        problem = "name a station" if station is None else f"unknown station {station!r}"
        raise WindresError(f"{problem}: pass station= one of {known}.")
    return int(found[0])


def one_station(ds: xr.Dataset, station: str | None) -> xr.Dataset:
    """Still unread, and without the station dimension."""
    position = position_of(ds, station)
    return ds.isel(station=position) if "station" in ds.dims else ds


def table(
    ds: xr.Dataset | None,
    source: str,
    station: str | None,
    names: Iterable[str],
    *,
    variable: str | None = None,
    height: float | None = None,
    every_height: bool = False,
) -> xr.Dataset:
    """A station's ``names`` in memory. The first must have values; the others may be absent."""
    first, *others = names
    ds = require(ds, first, source)
    own = one_station(ds[[first, *(name for name in others if name in ds)]], station).compute()
    if variable is not None:
        if variable not in (variables := own.variables["variable"].values.tolist()):
            raise absent(own, variable)
        own = own.isel(variable=variables.index(variable))
    dims, present = own.variables[first].dims, pd.notna(own.variables[first].values)
    if not np.any(present):
        raise absent(own, first if variable is None else f"{first} of {variable}")
    if "height" not in dims or every_height:
        return own
    levels = own.variables["height"].values
    held = present.any(axis=tuple(at for at, dim in enumerate(dims) if dim != "height"))
    chosen = np.flatnonzero(held if height is None else held & np.isclose(levels, height))
    if not chosen.size:
        raise absent(own, f"{first} at {height:g} m", levels[held])
    return own.isel(height=chosen[-1])


def absent(own: xr.Dataset, what: str, levels: Any = ()) -> NothingToDraw:
    choices = ", ".join(f"{level:g}" for level in levels)
    advice = f"Its levels are {choices} m." if choices else "The run's summary says why."
    return NothingToDraw(f"station {id_of(own)!r} has no {what}. {advice}")


def id_of(own: xr.Dataset) -> str:
    return str(own.variables["station"].values)


def level_of(own: xr.Dataset) -> float | None:
    return float(own["height"]) if "height" in own.coords and not own["height"].ndim else None


def records_of(
    ds: xr.Dataset, station: str | None, variable: str | None = None, level: float | None = None
) -> Station:
    """The compact station, of all its variables or of one. Other stations' levels are not read.

    Given a ``level``, only the nearest is.
    """
    own = one_station(ds, station)
    kept = [str(name) for name in own.data_vars if is_variable(name) and variable in (None, name)]
    ends = ("", "_raw", "_qc", "_qc_detail", "_qc_user", "_origin", "_height", "_sensor")
    parts = own[[name + end for name in kept for end in ends if name + end in own]]
    if "height" in parts.dims:
        labels = [parts.get(f"{name}_sensor") for name in kept if "height" in parts[name].dims]
        if all(label is not None for label in labels):
            exists = np.any([np.asarray(label) != "" for label in labels], axis=0)
            parts = parts.isel(height=np.flatnonzero(exists) if exists.any() else [0])
        if level is not None:
            parts = parts.isel(height=[np.abs(parts["height"].values - level).argmin()])
    parts = parts.compute().expand_dims("station")
    if "time_bounds" in ds.variables:
        parts = parts.assign_coords(time_bounds=ds["time_bounds"].variable)
    return compute(StationSet.from_dataset(parts).single("a plot").loads, local=True)[0]()
