"""The wind at each height of a grid, from whichever fields give it."""

import warnings
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from windres.data.variables import DIRECTION, SPEED
from windres.maths import angles
from windres.maths.timeaxis import DAY, to_seconds
from windres.recognize.headers import EASTWARD, NORTHWARD


class Wind(NamedTuple):
    """``arrays`` are two components, or a speed and perhaps a direction. ``height`` may be NaN.

    ``turn`` has the degrees to add to the components' direction at each node.
    """

    height: float
    arrays: tuple[xr.DataArray, ...]
    components: bool
    directed: bool
    turn: np.ndarray | None = None


def winds_of(fields: Sequence[xr.DataArray]) -> list[Wind]:
    """From the lowest up. Wind of unknown height counts only if there is no other."""
    found = {(f.name, f.attrs.get("height", 0), f.attrs.get("axes")): f for f in fields}
    winds = {}
    for (name, height, _), speed in found.items():
        if name == SPEED:
            vane = found.get((DIRECTION, height, None))
            arrays = (speed,) if vane is None else (speed, vane)
            winds[height] = Wind(height or np.nan, arrays, False, vane is not None)
    for (name, height, axes), u in found.items():
        v = found.get((NORTHWARD, height, axes))
        if name == EASTWARD and v is not None and not (axes == "lost" and height in winds):
            turn = u["grid_north"].values if "grid_north" in u.coords else None
            winds[height] = Wind(height or np.nan, (u, v), True, axes != "lost", turn)
    return [winds[height] for height in sorted(winds) if height or len(winds) == 1]


def concurrent(winds: Sequence[Wind]) -> tuple[list[Wind], np.ndarray]:
    """On the records that all of them have, and the seconds at which those start."""
    stamps = [array["time"].values for wind in winds for array in wind.arrays]
    shared = reduce(np.intersect1d, stamps)
    if (most := max(map(len, stamps))) > shared.size:
        warnings.warn(
            f"the wind fields cover different times: the {shared.size:,} records that all have "
            f"are used, of {most:,}",
            stacklevel=4,
        )
        winds = [w._replace(arrays=tuple(a.sel(time=shared) for a in w.arrays)) for w in winds]
    return list(winds), to_seconds(shared)


def step_of(seconds: np.ndarray) -> int:
    return int(np.gcd.reduce(np.diff(seconds), initial=DAY))


def speed_of(blocks: Sequence[np.ndarray], components: bool) -> np.ndarray:
    """A new array if it comes from components; else the chunk itself."""
    from windres.maps.accumulators import speeds

    if not components:
        return blocks[0]
    speeds(readable(blocks[0]), readable(blocks[1]), speed := np.empty_like(blocks[0]))
    return speed


def vectors_of(blocks: Sequence[np.ndarray], components: bool, turn: Any) -> Sequence[np.ndarray]:
    """Eastward and northward parts, of any length that is 0 only in a calm."""
    if not components:
        sine, cosine = angles.unit_vectors(np.where(abs(blocks[1] - 180) <= 180, blocks[1], np.nan))
        return -sine * blocks[0], -cosine * blocks[0]
    if turn is None:
        return blocks
    sine, cosine = angles.unit_vectors(turn.ravel())
    return blocks[0] * cosine + blocks[1] * sine, blocks[1] * cosine - blocks[0] * sine


def readable(values: np.ndarray) -> np.ndarray:
    """As a read-only view: Numba then compiles one loop for both kinds, and nothing is copied."""
    view = values.view()
    view.flags.writeable = False
    return view
