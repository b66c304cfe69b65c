"""Keeping the user's own attributes, coordinates and variables through a step."""

from collections.abc import Hashable

import xarray as xr

from windres.data.variables import QUANTITIES, is_variable

# These describe the stored numbers, which a step may have converted.
_STALE = ("units", "standard_name", "valid_min", "valid_max", "valid_range", "actual_range")


def worth_keeping(given: xr.Dataset | xr.DataArray, standard: xr.Dataset) -> xr.Dataset:
    """The input, or only its attributes if anything in it was renamed.

    Beside its new name, the old one would be taken for a second sensor by the next step.
    """
    if not isinstance(given, xr.Dataset):
        return xr.Dataset()
    names = [{name for name in ds.data_vars if is_variable(name)} for ds in (given, standard)]
    return given if names[0] == names[1] else xr.Dataset(attrs=given.attrs)


def carry_over(source: xr.Dataset, result: xr.Dataset) -> xr.Dataset:
    """With whatever of ``source`` still fits the result's stations, times and heights."""
    shared = [dim for dim in result.indexes if dim in source.indexes]
    unchanged = {dim for dim in shared if result.indexes[dim].equals(source.indexes[dim])}
    coords: dict[Hashable, xr.Variable] = {}
    variables: dict[Hashable, xr.Variable] = {}
    for name, variable in source.variables.items():
        if name in result.data_vars and is_variable(name):
            own = {key: value for key, value in variable.attrs.items() if key not in _STALE}
            result.variables[name].attrs = own | result.variables[name].attrs
        ours = (
            name in result.variables
            or name in result.dims
            or str(name).startswith(tuple(QUANTITIES))
        )
        if not ours and unchanged.issuperset(variable.dims):
            (coords if name in source.coords else variables)[name] = variable
    return result.assign_coords(coords).assign(variables).assign_attrs(source.attrs)
