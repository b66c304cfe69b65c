"""The user's own function of one station, on the route that the built-in steps take."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import xarray as xr

from windres.apply.combine import Target
from windres.apply.stationset import StationSet
from windres.apply.view import View
from windres.data.errors import WindresError
from windres.data.layout import SITE_ATTRS, Layout
from windres.data.station import Station
from windres.data.tasks import compute, constants
from windres.data.template import blank, declare

Function = Callable[[xr.Dataset], xr.Dataset | xr.DataArray]
_REMEDY = "Pass template=, a result with every variable and label, or compute the input first."
# Marks the dimensions that a result has as its station had them.
_AS_GIVEN = "as_given"


def map_stations(
    func: Function, ds: xr.Dataset | xr.DataArray, *, template: xr.Dataset | None = None
) -> xr.Dataset:
    """Split a Dataset by station, apply a function to each, and combine the results.

    Parameters
    ----------
    func
        Takes one station as a Dataset in the model's names and units, cut to its own period,
        step, heights and sensors, with your own variables. Returns a Dataset or a DataArray.
    ds
        Station data.
    template
        What ``func`` returns, with the labels of all stations together. Only dask input can need
        it: without it, ``func`` is first called once on made-up values to learn this.

    Returns
    -------
    xarray.Dataset
        The results along ``station``, lazy for dask input. Where a station lacks a label, the
        value is NaN, so integers along a dimension become floats, unless they are CF flags.

    Notes
    -----
    This is the split, apply and combine of ``xarray.Dataset.groupby``, with the template of
    ``xarray.map_blocks``. The built-in steps take the same route.

    Examples
    --------
    >>> site = windres.synthetic.network(2, years=0.1, step="1h").site
    >>> windres.map_stations(lambda mast: mast.wind_speed.max("time"), site).wind_speed.dims
    ('station', 'height')
    """
    if not callable(func):
        raise WindresError("map_stations takes the function first: map_stations(func, ds).")
    stations = StationSet.from_dataset(ds)
    source = stations.source
    if source is not None and stations.spread:
        source = stations.spread.flat(source).assign_coords(
            station=stations.layout.coords()["station"]
        )
    view, extras = View.of(source, stations.layout)
    results = stations.map("call", partial(_call, func, view), extras)
    examples = [] if template is None else [_result(lambda _: template, xr.Dataset())]
    if not stations.lazy:
        found = compute(results, local=True)
        results, examples = constants("result", found), examples or found
    elif not examples:
        try:
            examples = [_result(func, view.made_up(stations.layout, source))]
        except Exception as error:
            raise WindresError(
                f"func failed on the made-up station that shows what it returns ({error!r}). "
                + _REMEDY
            ) from error
    shared = _template(stations.layout, examples)
    blanks = {name: shared.variables[name] for name in shared.data_vars}
    kinds = {name: (own.shape[1:], own.dtype) for name, own in blanks.items()}
    ids = constants("id", (site.id for site in stations.layout.sites))
    fitting = results.map("fit", partial(_fitting, Target.of(shared), kinds), ids)
    combined = stations.combined(shared, fitting)
    return combined.set_coords(list({c for own in examples for c in own.coords} & set(blanks)))


def _call(func: Function, view: View, station: Station, extras: Mapping[str, Any]) -> xr.Dataset:
    try:
        return _result(func, view.of_station(station, extras))
    except Exception as error:
        error.add_note(f"It was raised at station {station.id}.")
        raise


def _result(func: Function, given: xr.Dataset) -> xr.Dataset:
    had = {dim: given.indexes[dim] for dim in ("time", "height") if dim in given.indexes}
    result = func(given)
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name="result" if result.name is None else result.name)
    if not isinstance(result, xr.Dataset):
        raise WindresError(
            f"func must return an xarray Dataset or DataArray, not {type(result).__name__}."
        )
    result = result.isel(station=0, missing_dims="ignore").compute(scheduler="synchronous")
    result = result.drop_vars(["station", "time_bounds", *SITE_ATTRS], errors="ignore")
    same = [
        dim for dim in had.keys() & result.indexes.keys() if result.indexes[dim].equals(had[dim])
    ]
    result.encoding = {_AS_GIVEN: same}
    return result


def _template(layout: Layout, examples: Sequence[xr.Dataset]) -> xr.Dataset:
    """With the variables and the labels of all the examples."""
    coords: dict[Any, xr.Variable] = {}
    for dim in dict.fromkeys(dim for own in examples for dim in own.indexes):
        having = [own for own in examples if dim in own.indexes]
        if all(dim in own.encoding[_AS_GIVEN] for own in having):
            coords |= layout.coords(str(dim))
        else:
            labels = reduce(lambda a, b: a.union(b), (own.indexes[dim] for own in having))
            attrs = {key: v for key, v in having[0][dim].attrs.items() if key != "bounds"}
            coords[dim] = xr.Variable(dim, labels, attrs)
    coords |= layout.coords()
    variables = {}
    for name in dict.fromkeys(n for own in examples for n in own.variables if n not in own.indexes):
        found = [own.variables[name] for own in examples if name in own.variables]
        like = max(found, key=lambda variable: variable.ndim)
        dtype = np.result_type(*{object if v.dtype.kind in "UST" else v.dtype for v in found})
        padded = like.ndim or len(found) < len(examples)
        if dtype.kind in "iu" and padded and "flag_meanings" not in like.attrs:
            dtype = np.dtype(float)
        sizes = {"station": 0} | dict(like.transpose("time", ..., missing_dims="ignore").sizes)
        sizes |= {dim: coords[dim].size for dim in sizes if dim in coords}
        variables[name] = blank(declare((), "", None, dtype), sizes)
        variables[name].attrs = like.attrs
    return xr.Dataset(variables, coords, examples[0].attrs if examples else {})


def _fitting(target: Target, kinds: Mapping[Any, Any], result: xr.Dataset, id: str) -> xr.Dataset:
    """The result, if the template has room for all of it."""

    def refuse(what: str) -> WindresError:
        return WindresError(f"station {id}: func returned {what}, unlike elsewhere. {_REMEDY}")

    for dim in result.indexes:
        if (
            dim not in target.labels
            or (lost := target.positions(dim, result[dim].values) < 0).any()
        ):
            raise refuse(
                f"the {dim} {result[dim].values[lost][0]}" if dim in target.labels else f"{dim}"
            )
        if not result.indexes[dim].is_unique:
            raise refuse(f"a {dim} twice")
    for name in result.variables.keys() - result.indexes.keys():
        variable = result.variables[name]
        if name not in kinds or not set(variable.dims) <= set(target.dims[name]):
            raise refuse(f"{name} over {variable.dims}")
        sizes, dtype = dict(zip(target.dims[name], kinds[name][0], strict=True)), kinds[name][1]
        if any(sizes[d] != n for d, n in variable.sizes.items() if d not in result.indexes):
            raise refuse(f"{name} with the shape {variable.shape} and no labels")
        if not np.can_cast(variable.dtype, dtype, "same_kind"):
            raise refuse(f"{name} as {variable.dtype}")
    for name, (shape, dtype) in kinds.items():
        if not shape and dtype.kind in "iu" and name not in result.variables:
            raise refuse(f"no {name}")
    return result
