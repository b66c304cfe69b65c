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
_FORECASTS = [(hours, start) for hours in (24, 12, 6, 3) for start in range(0, hours, 3)]


def mean_ghi(field: xr.DataArray) -> da.Array:
    """The mean of the daily cycle, so that no time of day weighs more than another."""
    seconds = to_seconds(field["time"].values)
    step, latitude = min(step_of(seconds), HOUR), field["latitude"].values
    # The records of incomplete days get slots of their own, after those of the whole days.
    days, count = seconds // DAY - seconds[0] // DAY, DAY // step
    slots = seconds % DAY // step + count * (np.bincount(days)[days] < count)
    return reduced(
        [field.data],
        lambda _, records: partial(_add, slots[records], 2 * count),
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
    both = sums["cycle"].reshape(2, 2, -1, sums["cycle"].shape[-1])
    cycle = ratio(*both.sum(axis=1))
    whole = ratio(*both[:, 0]) if both[1, 0].any() else cycle
    noise = _PACKING_NOISE + 0.01 * np.fmax.reduce(whole, axis=0)
    for hours, start in _FORECASTS if summed else ():
        turned = np.roll(whole, -start * len(whole) // 24, axis=0)
        rises = np.diff(turned.reshape(24 // hours, -1, whole.shape[1]), axis=1, prepend=0)
        if not (rises < -noise).any():  # sums over a forecast never fall within it
            cycle = rises.reshape(cycle.shape)
            break
    brightest = np.fmax.reduce(cycle, axis=None)
    if brightest > _BRIGHTEST or (summed and sunny and 0 < brightest < _BRIGHTEST / HOUR):
        raise WindresError(
            f"the grid's radiation comes to {brightest:.3g} W/m² at noon, which its units cannot "
            "explain. Convert it to W m-2, and set its units attribute to that."
        )
    return {"mean_ghi": cycle.mean(axis=0).clip(0)}
