"""What the stamps and attributes of a record say where it is slower than hourly."""

import re
from collections.abc import Iterable

import numpy as np
import xarray as xr

from windres.data.station import Site
from windres.data.variables import SPEED, WIND, is_variable, quantity_of
from windres.maths.timeaxis import DAY, HOUR
from windres.recognize.headers import EASTWARD
from windres.recognize.meaning import meaning_of

# Fewer records than this off the step are strays, and no stretch with a step of its own.
_FEW_RECORDS, _FEW_SHARE = 24, 0.01
METHOD = re.compile(r"\btime: (point|mean)\b(?! *\()")


def step_keeping_readings(stamps: np.ndarray, step: int) -> int:
    """The usual ``step``, or a shorter one down to an hour if other readings lie in between.

    Averaged to the longer step, spot readings would no longer belong to their stamps.
    """
    if not HOUR < step < DAY or step % HOUR:
        return step
    hours = np.unique(np.rint((stamps - stamps[stamps.size // 2]) / HOUR).astype(np.int64))
    few = max(_FEW_RECORDS, _FEW_SHARE * hours.size)
    for length in range(step // HOUR, 1, -1):
        on_step = np.bincount(hours % length).max()
        if step // HOUR % length == 0 and hours.size - on_step < few:
            return length * HOUR
    return HOUR


def stated_records(ds: xr.Dataset) -> str:
    """``spot`` or ``mean``, where the cell methods of the wind, or else of all, say so.

    The Dataset's own attribute serves for the variables that have none.
    Means that were thinned out are shorter than their step, and count as spot readings.
    """
    general = ds.attrs.get("cell_methods")
    stated = {
        name: METHOD.search(str(array.attrs.get("cell_methods", general)))
        for name, array in ds.data_vars.items()
    }
    if not any(stated.values()):
        return "auto"
    winds = [n for n in stated if meaning_of(str(n), ds[n].attrs).quantity in (SPEED, EASTWARD)]
    if len(methods := {found[1] for n in winds or stated if (found := stated[n])}) != 1:
        return "auto"
    bounds = ds.variables.get("time_bounds")
    if methods == {"mean"} and bounds is not None and bounds.ndim == 2 and len(bounds) > 1:
        edges = bounds.values
        return "spot" if np.ptp(edges[0]) < np.abs(np.diff(edges[:, 0])).min() else "mean"
    return "mean" if methods == {"mean"} else "spot"


def state_records(ds: xr.Dataset, sites: Iterable[Site]) -> None:
    """Writes what the sites' records are into the wind's attributes, for the next step."""
    kinds = {site.records for site in sites}
    if kinds in ({"spot"}, {"mean"}) and stated_records(ds) not in kinds:
        for name in map(str, filter(is_variable, ds.data_vars)):
            if quantity_of(name) in WIND:
                method = "mean" if "mean" in kinds else "point"
                ds.variables[name].attrs["cell_methods"] = f"time: {method}"
