"""Mean GHI of a grid, from fluxes or from sums over time."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.variables import GHI
from windres.maps.reduction import Sums, reduced
from windres.maps.winds import step_of
from windres.maths.arrays import ratio
from windres.maths.timeaxis import DAY, HOUR, to_seconds

# In W/m²: more than the sun gives, and more than packing can lose.
_BRIGHTEST, _PACKING_NOISE = 1500.0, 1.0
# ERA5-Land sums from 00 UTC, and regional reanalyses over each of their forecasts.
_SUMMED_OVER = (DAY, 12 * HOUR, 6 * HOUR, 3 * HOUR)


def mean_ghi(field: xr.DataArray) -> da.Array:
    """The mean of the daily cycle, so that no time of day weighs more than another."""
    seconds = to_seconds(field["time"].values)
    step, latitude = min(step_of(seconds), HOUR), field["latitude"].values
    slots = (seconds % DAY // step).astype(np.int16)
    return reduced(
        [field.data],
        lambda _, records: partial(_add, slots[records], DAY // step),
        lambda tile: partial(_mean, field.name != GHI, bool((abs(latitude[tile]) < 60).any())),
        {"mean_ghi": ((), "float64")},
    )["mean_ghi"]


def _add(slots: np.ndarray, count: int, sums: Sums, blocks: Sequence[np.ndarray], _: Any) -> None:
    cycle = sums.setdefault("cycle", np.zeros((2, count, blocks[0].shape[1])))
    for slot in np.unique(slots):
        values = blocks[0][slots == slot]
        known = abs(values) <= _BRIGHTEST * 1e4  # wrong units are to be reported, and fills are not
        known &= values > -100
        cycle[0, slot] += np.where(known, values, 0).sum(axis=0, dtype=float)
        cycle[1, slot] += known.sum(axis=0)


def _mean(summed: bool, sunny: bool, sums: Sums) -> dict[str, np.ndarray]:
    cycle = ratio(*sums["cycle"])
    for period in _SUMMED_OVER if summed else ():
        rises = np.diff(cycle.reshape(DAY // period, -1, cycle.shape[1]), axis=1, prepend=0)
        # Packing errs anew in each file, and a record's first and last day may be partial.
        if not (rises < -_PACKING_NOISE - 0.05 * np.fmax.reduce(cycle, axis=0)).any():
            cycle = rises.reshape(cycle.shape)
            break
    brightest = np.fmax.reduce(cycle, axis=None)
    if brightest > _BRIGHTEST or (summed and sunny and 0 < brightest < _BRIGHTEST / HOUR):
        raise WindresError(
            f"the grid's radiation comes to {brightest:.3g} W/m² at noon, which its units cannot "
            "explain. Convert it to W m-2, and set its units attribute to that."
        )
    return {"mean_ghi": cycle.mean(axis=0).clip(0)}
