"""The wind and solar resource at every node of a grid."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.layout import HEIGHT_ATTRS
from windres.data.template import HOUR_OF_DAY, MONTH, coordinate, declare
from windres.data.variables import GHI
from windres.maps import climate
from windres.maps.nodes import on_nodes
from windres.maps.reduction import Sums, Tile, reduced
from windres.maps.sun import mean_ghi
from windres.maps.winds import Wind, concurrent, speed_of, vectors_of, winds_of
from windres.maths import power_law
from windres.maths.timeaxis import to_seconds, to_text
from windres.maths.trend import CONFIDENCE

_SPEED, _TREND = "m s-1", "m s-1 (10 year)-1"
_END = f"end of the {CONFIDENCE:.0%} interval of the trend"
_BY_HEIGHT = {
    "mean_speed": declare((), "mean speed", _SPEED),
    "power_density": declare((), "mean wind power density at 1.225 kg m-3", "W m-2"),
    "weibull_k": declare((), "Weibull shape of the positive speeds", "1"),
    "weibull_c": declare((), "Weibull scale of the positive speeds", _SPEED),
    "count": declare((), "number of speeds", "1", "int32"),
    "sector_frequency": declare(("sector",), "share of directions in the sector", "percent", "f4"),
    "calendar_month_mean_speed": declare(("month",), "mean speed by month", _SPEED, "f4"),
    "hour_mean_speed": declare(("hour",), "mean speed by hour of the day", _SPEED, "f4"),
    "annual_mean_speed": declare(("year",), "mean speed of a complete year", _SPEED, "f4"),
    "interannual_variability": declare((), "deviation over mean of annual means", "percent"),
    "speed_trend": declare((), "trend of the annual mean speed", _TREND),
    "speed_trend_low": declare((), f"low {_END}", _TREND),
    "speed_trend_high": declare((), f"high {_END}", _TREND),
}
_SHEAR = declare((), "shear exponent of the mean speeds at the grid's heights", "1")
_GHI = declare((), "mean global horizontal irradiance", "W m-2")
_SECTOR = coordinate("sector", np.arange(0.0, 360, 30), "centre of the sector", "degree")


class _Hub(NamedTuple):
    """Made from the levels numbered ``sources``, the nearer first; from one by ``shear``."""

    height: float
    sources: tuple[int, ...]
    shear: float | None


def resource_of(
    fields: Sequence[xr.DataArray],
    nodes: xr.DataArray,
    hub_height: float | None,
    shear: float | None,
    utc_offset: float,
) -> xr.Dataset:
    """Lazy. ``fields`` are over (time, y, x), and ``nodes`` has the grid's own coordinates."""
    winds = winds_of(fields)
    suns = sorted((f for f in fields if str(f.name).endswith(GHI)), key=lambda f: -len(f))
    if not (winds or suns):
        raise WindresError("the grid has neither wind nor radiation, so there is nothing to map.")
    hub, ds = _hub(winds, hub_height, shear), xr.Dataset(coords=nodes.coords)
    if winds:
        winds, seconds = concurrent(winds)
        if not seconds.size:
            raise WindresError("the grid's wind fields have no time in common. Give one period.")
        ds = _wind_map(winds, hub, climate.Calendar.of(seconds, utc_offset), nodes)
    else:
        seconds = to_seconds(suns[0]["time"].values)
    if suns:
        ds["mean_ghi"] = on_nodes(mean_ghi(suns[0]), (), _GHI, nodes)
    return ds.assign_attrs(
        title="windres resource map",
        first_record=to_text(seconds[0]),
        last_record=to_text(seconds[-1]),
        utc_offset=float(utc_offset),
    )


def _hub(winds: Sequence[Wind], height: float | None, shear: float | None) -> _Hub | None:
    heights = [wind.height for wind in winds]
    if height is None and shear is not None:
        raise WindresError("a shear exponent serves only to reach a hub height: give --hub-height.")
    if height is None or height in heights:
        return None
    if not winds or np.isnan(heights[0]):
        raise WindresError("a hub height needs wind at a known height, and the grid has none.")
    if shear is not None:
        nearest = np.abs(np.log(np.divide(heights, height))).argmin()
        return _Hub(float(height), (int(nearest),), float(shear))
    if len(winds) == 1:
        raise WindresError(
            f"the grid has wind at {heights[0]:g} m only, so nothing shows its shear. Add a second "
            "height, or state the exponent, such as --shear 0.14."
        )
    sources = tuple(map(heights.index, power_law.nearest_two(heights, height)))
    return _Hub(float(height), sources, None)


def _wind_map(
    winds: Sequence[Wind], hub: _Hub | None, calendar: climate.Calendar, nodes: xr.DataArray
) -> xr.Dataset:
    heights = np.array([wind.height for wind in winds] + ([hub.height] if hub else []))
    year = coordinate("year", (calendar.years + 1970).astype(np.int32), "calendar year", "1")
    coords = {str(own.dims[0]): own for own in (MONTH, HOUR_OF_DAY, _SECTOR, year)}
    declared = dict(_BY_HEIGHT)
    if not any(wind.directed for wind in winds):
        del declared["sector_frequency"], coords["sector"]
    shapes = {
        name: ((*(coords[str(dim)].size for dim in like.dims), heights.size), like.dtype)
        for name, like in declared.items()
    }

    def add(tile: Tile, records: slice) -> Any:
        # Without the fields, whose whole graph would travel with every task.
        bare = tuple(
            (len(w.arrays), w._replace(arrays=(), turn=None if w.turn is None else w.turn[tile]))
            for w in winds
        )
        return partial(_add, bare, hub, calendar.stamps.part(records))

    finish = partial(_finish, heights, len(winds), calendar.years, calendar.needed)
    found = reduced(
        [array.data for wind in winds for array in wind.arrays],
        add,
        lambda _: finish,
        shapes | {"shear_exponent": ((), _SHEAR.dtype)},
    )
    variables = {
        name: on_nodes(found[name], (*like.dims, "height"), like, nodes)
        for name, like in declared.items()
    }
    if len(winds) > 1:
        variables["shear_exponent"] = on_nodes(found["shear_exponent"], (), _SHEAR, nodes)
    attrs = HEIGHT_ATTRS | {"long_name": "height above ground"}
    coords["height"] = xr.Variable("height", np.sort(heights), attrs)
    ds = xr.Dataset(variables, coords).assign_coords(nodes.coords)
    return ds.squeeze("height", drop=True) if np.isnan(heights[0]) else ds


def _add(
    winds: Sequence[tuple[int, Wind]],
    hub: _Hub | None,
    stamps: climate.Stamps,
    sums: Sums,
    blocks: Sequence[np.ndarray],
    _: Any,
) -> None:
    each, speeds = iter(blocks), {}
    for level, (count, wind) in enumerate(winds):
        own = [next(each) for _ in range(count)]
        speed = speed_of(own, wind.components)
        vectors = vectors_of(own, wind.components, wind.turn) if wind.directed else ()
        climate.add(sums, level, speed, vectors, stamps)
        if hub and level in hub.sources:
            speeds[level] = speed
    if hub:
        heights = [winds[level][1].height for level in hub.sources]
        if hub.shear is None:
            near, far = (speeds[level] for level in hub.sources)
            speed = power_law.through(near, far, heights, hub.height)
        else:
            speed = speeds[hub.sources[0]] * np.float32((hub.height / heights[0]) ** hub.shear)
        climate.add(sums, len(winds), speed, (), stamps)
        sums[len(winds), "sectors"] = sums[hub.sources[0], "sectors"]


def _finish(
    heights: np.ndarray, own: int, years: np.ndarray, needed: np.ndarray, sums: Sums
) -> dict[str, np.ndarray]:
    """The first ``own`` heights are the grid's."""
    levels = [climate.statistics(sums, level, years, needed) for level in range(heights.size)]
    found = {n: np.stack([levels[at][n] for at in heights.argsort()], axis=-2) for n in levels[0]}
    if own > 1:
        means = np.stack([level["mean_speed"] for level in levels[:own]])
        logs = np.log(heights[:own]) - np.log(heights[:own]).mean()
        found["shear_exponent"] = logs @ np.log(np.where(means > 0, means, np.nan)) / (logs @ logs)
    return found
