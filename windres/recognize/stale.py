"""Flags that no longer describe their records, because the user averaged or interpolated them."""

import warnings
from collections.abc import Mapping
from typing import TypeVar

import numpy as np
import xarray as xr

from windres.data.flags import QC_WORDS, STEP_ATTR
from windres.data.variables import part_of
from windres.maths.timeaxis import to_seconds

T = TypeVar("T")

CODES = (*QC_WORDS, "_origin")
_OF_SINGLE_RECORDS = (*CODES, "_raw")
_WARNING = (
    "the flags and origins were averaged or resampled, so they are ignored and every value counts "
    "as measured, filled ones too. windres.hourly_means averages the measurements alone."
)


def without_resampled_flags(ds: xr.Dataset) -> xr.Dataset:
    """Flags state the step that they were set at, and a longer one shows that they were mixed."""
    names = [name for name in ds.data_vars if part_of(name) and str(name).endswith(CODES)]
    if not names or "time" not in ds.indexes or ds["time"].dtype.kind != "M":
        return ds
    spacing = np.abs(np.diff(to_seconds(ds["time"].values)))
    step = int(spacing[spacing > 0].min()) if spacing.any() else 0
    codes = [ds.variables[name] for name in names]
    if not any(step > variable.attrs.get(STEP_ATTR, step) for variable in codes):
        return ds
    # Picking records keeps their bounds and the type of their flags.
    if "time_bounds" in ds.variables and all(variable.dtype.kind in "iu" for variable in codes):
        return ds.assign({name: ds[name].assign_attrs({STEP_ATTR: step}) for name in names})
    warnings.warn(_WARNING, stacklevel=5)
    stale = [n for n in ds.data_vars if part_of(n) and str(n).endswith(_OF_SINGLE_RECORDS)]
    return ds.drop_vars(stale)


def without_mixed_flags(
    station: str, sensors: Mapping[T, Mapping[str, np.ndarray]]
) -> Mapping[T, Mapping[str, np.ndarray]]:
    """A rolling mean or an interpolation keeps the step, and shows only in fractions."""
    codes = (array for parts in sensors.values() for end, array in parts.items() if end in CODES)
    if not any(array.dtype.kind == "f" and (array % 1 > 0).any() for array in codes):
        return sensors
    warnings.warn(f"station {station}: {_WARNING}", stacklevel=2)
    return {
        sensor: {end: array for end, array in parts.items() if end not in _OF_SINGLE_RECORDS}
        for sensor, parts in sensors.items()
    }
