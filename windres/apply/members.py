"""An ensemble, member by member, for work that needs all the stations or nodes of one."""

import inspect
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import pandas as pd
import xarray as xr

from windres.data.errors import WindresError
from windres.data.stored import from_cf
from windres.data.variables import SPEED
from windres.recognize.extra import extra_dimensions

P = ParamSpec("P")
T = TypeVar("T")


def over_members(function: Callable[P, T]) -> Callable[P, T]:
    """Calls it for each member of its first argument, and joins the Datasets or DataFrames."""

    first = next(iter(inspect.signature(function).parameters))

    @wraps(function)
    def each(*arguments: Any, **options: Any) -> Any:
        if not arguments and first in options:
            arguments = (options.pop(first),)
        data, *others = arguments or (None,)
        given = data.to_dataset(name=data.name or SPEED) if isinstance(data, xr.DataArray) else data
        if not isinstance(given, xr.Dataset):
            return function(*arguments, **options)
        if not (members := extra_dimensions(ds := from_cf(given, "the Dataset")).members):
            return function(*arguments, **options)
        dim = members[0]
        if not ds.sizes[dim]:
            raise WindresError(f"the dimension {dim!r} is empty. Check your selection.")
        own = {name: c.variable for name, c in ds.coords.items() if c.dims == (dim,)}
        bare = ds.drop_vars(own)
        results = [each(bare.isel({dim: at}), *others, **options) for at in range(ds.sizes[dim])]
        if isinstance(results[0], pd.DataFrame):
            joined = pd.concat(results, keys=ds[dim].values, names=[dim, None])
            return joined.reset_index(dim).reset_index(drop=True)
        if dim in results[0].dims:  # another argument has these members too
            results = [_member(found, dim, ds[dim][at]) for at, found in enumerate(results)]
        joined = xr.concat(
            results, dim, data_vars="all", coords="minimal", compat="override", join="outer"
        )
        return joined.assign_coords(own)

    return each


def _member(result: xr.Dataset, dim: Hashable, label: xr.DataArray) -> xr.Dataset:
    labels = result[dim].values.tolist()
    if label.item() not in labels:
        raise WindresError(
            f"only one input has the {dim} {label.item()!r}. Select the same in both."
        )
    return result.isel({dim: labels.index(label.item())}, drop=True)
