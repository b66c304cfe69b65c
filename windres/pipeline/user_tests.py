"""The user's own tests: functions of one station that mark the records of a variable."""

import re
from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.flags import FLAGS, QC_WORDS, user_flags
from windres.data.station import Station
from windres.data.variables import is_variable
from windres.maths.timeaxis import to_seconds

Tests = Mapping[str, Callable[[xr.Dataset], xr.DataArray | xr.Dataset]]


def checked_tests(tests: Tests | None) -> Tests:
    most = QC_WORDS["_qc_user"][1]
    if not isinstance(tests := tests or {}, Mapping) or not all(map(callable, tests.values())):
        raise WindresError('tests must be a dict of name to function, such as {"calm": calm}.')
    if len(tests) > most:
        raise WindresError(f"tests: there is room for {most}. Join some of them.")
    for name in tests:
        if name in FLAGS or not re.fullmatch(r"[A-Za-z0-9_.+@-]+", str(name)):
            raise WindresError(
                f"tests: {name!r} cannot name a flag. Use letters, digits and underscores, and "
                "none of the names of windres's own flags."
            )
    return dict(tests)


def flag_user_tests(station: Station, ds: xr.Dataset, tests: Tests) -> Station:
    """``ds`` is the station as the functions get it."""
    for (name, test), flag in zip(tests.items(), user_flags(list(tests)).values(), strict=True):
        try:
            result = test(ds.copy(deep=True))
        except Exception as error:
            raise WindresError(
                f"your test {name!r} raised {type(error).__name__}: {error}"
            ) from error
        for variable, marks in _marks(name, result, ds).items():
            for series in (s for s in station.series if s.name == variable):
                own = marks if series.level is None else marks.sel(height=series.level)
                marked = own.values & ~np.isnan(series.values)
                station = station.with_series([series.flagged({flag: marked})])
    return station


def _marks(name: str, result: object, ds: xr.Dataset) -> dict[str, xr.DataArray]:
    """Over all the station's stamps and heights; what the test left out is not marked."""
    arrays = list(result.data_vars.values()) if isinstance(result, xr.Dataset) else [result]
    marks = {}
    for array in arrays:
        if not isinstance(array, xr.DataArray) or array.dtype != bool:
            found = getattr(array, "dtype", type(array).__name__)
            raise WindresError(f"your test {name!r} must return a boolean DataArray, not {found}.")
        if not is_variable(array.name):
            raise WindresError(
                f"your test {name!r} returned an array named {array.name!r}. Name it after the "
                "variable that it marks, with .rename('wind_speed')."
            )
        if array.name not in ds:  # the station has no such sensor
            continue
        values = ds[array.name]
        if "height" in values.dims and "height" in array.coords and not array["height"].ndim:
            array = array.expand_dims("height")
        if not set(array.dims) <= set(values.dims) or not all(
            array.indexes[dim].isin(values.indexes[dim]).all()
            if dim in array.indexes
            else array.sizes[dim] == values.sizes[dim]
            for dim in array.dims
        ):
            raise WindresError(
                f"your test {name!r} returned {dict(array.sizes)}, which does not fit the "
                f"station's {array.name}, {dict(values.sizes)}. Keep its dimensions and its stamps."
            )
        if array.sizes.get("time", 0) > 2 and _step(array) > _step(values):
            raise WindresError(
                f"your test {name!r} returned a longer step than the station's. Bring it back with "
                ".reindex(time=ds.time, method='ffill')."
            )
        marks[str(array.name)] = array.reindex_like(values, fill_value=False).broadcast_like(values)
    return marks


def _step(array: xr.DataArray) -> int:
    return int(np.gcd.reduce(np.diff(to_seconds(array["time"].values))))
