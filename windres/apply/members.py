"""An ensemble, member by member, for work that needs all the stations or nodes of one."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import pandas as pd
import xarray as xr

from windres.recognize.extra import extra_dimensions

P = ParamSpec("P")
T = TypeVar("T")


def over_members(function: Callable[P, T]) -> Callable[P, T]:
    """Calls it for each member of its first argument, and joins the Datasets or DataFrames."""

    @wraps(function)
    def each(*arguments: Any, **options: Any) -> Any:
        if not arguments:
            name = function.__code__.co_varnames[0]
            return each(options.pop(name), **options) if name in options else function(**options)  # type: ignore[call-arg]
        data, *others = arguments
        ds = (
            data.to_dataset(name=data.name or "wind_speed")
            if isinstance(data, xr.DataArray)
            else data
        )
        if not isinstance(ds, xr.Dataset) or not (members := extra_dimensions(ds).members):
            return function(*arguments, **options)
        dim = members[0]
        own = {name: c.variable for name, c in ds.coords.items() if c.dims == (dim,)}
        bare = data.drop_vars(own)
        results = [each(bare.isel({dim: at}), *others, **options) for at in range(ds.sizes[dim])]
        if isinstance(results[0], pd.DataFrame):
            joined = pd.concat(results, keys=ds[dim].values, names=[dim, None])
            return joined.reset_index(dim).reset_index(drop=True)
        joined = xr.concat(
            results, dim, data_vars="all", coords="minimal", compat="override", join="outer"
        )
        return joined.assign_coords(own)

    return each
