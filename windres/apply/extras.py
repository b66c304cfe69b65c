"""Keeping the user's own attributes, coordinates and variables through a step."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from windres.data.layout import SITE_ATTRS
from windres.data.variables import is_variable, part_of
from windres.recognize.frame import text_of
from windres.recognize.meaning import renamed_variables, stated_unit

# These describe the stored numbers, which a step may have converted.
_STALE = ("unit", "units", "standard_name", "valid_min", "valid_max", "valid_range", "actual_range")
_OURS = ("station", "time", "time_bounds", "height", "user_tests", *SITE_ATTRS)
# The attribute that marks what ``assign_groups`` derived. It goes stale with the values and stamps.
GROUP_LABELS = "group_labels"


def worth_keeping(given: xr.Dataset) -> xr.Dataset:
    """The input without what gets a new name; only its attributes if that is everything."""
    if not any(map(is_variable, given.data_vars)):
        return xr.Dataset(attrs=given.attrs)
    kept = given.drop_vars(renamed_variables(given))
    if "station" in kept.indexes and not all(isinstance(id, str) for id in kept.indexes["station"]):
        return kept.assign_coords(station=text_of(kept["station"].values))
    return kept


def users_part(source: xr.Dataset, coords: Mapping[Any, xr.Variable]) -> xr.Dataset:
    """The user's variables and coordinates at these labels, if they fit them."""
    ours = [n for n in source.variables if n in _OURS or is_variable(n) or part_of(n)]
    own = source.drop_vars([name for name in ours if name not in source.indexes])
    for dim in {"station", "time", "height"} & set(own.dims):
        given = own.indexes.get(dim)
        wanted = coords[dim].to_index() if dim in coords else None
        used = any(dim in own.variables[name].dims for name in own.variables if name != dim)
        if not used or given is None or wanted is None:
            own = own.drop_dims(dim)
        elif not given.equals(wanted):
            fits = given.isin(wanted).all() or (dim != "time" and wanted.isin(given).all())
            own = own.reindex({dim: wanted}) if fits and given.is_unique else own.drop_dims(dim)
    return own.drop_vars(_OURS, errors="ignore")


def carry_over(source: xr.Dataset, result: xr.Dataset) -> xr.Dataset:
    """The result with whatever of ``source`` still fits its stations, times and heights."""
    for name in filter(is_variable, source.data_vars.keys() & result.data_vars.keys()):
        own = {k: v for k, v in source.variables[name].attrs.items() if k.lower() not in _STALE}
        if stated_unit(str(name), {"description": own.get("description", "")}):
            del own["description"]
        result.variables[name].attrs = own | result.variables[name].attrs
    extra = users_part(source, result.coords.variables)
    coords = [name for name in extra.coords if GROUP_LABELS not in extra.variables[name].attrs]
    return (
        result.assign_coords({name: extra.variables[name] for name in coords})
        .assign({name: extra.variables[name] for name in extra.data_vars})
        .assign_attrs(source.attrs)
    )
