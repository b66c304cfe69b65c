"""The correlation of each station's wind speed with that of every node of a grid."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.layout import Sensor
from windres.data.sensors import main_sensor
from windres.data.station import Site, Station, to_hourly
from windres.data.synoptic import means_ahead
from windres.data.template import coordinate, declare
from windres.data.variables import BEYOND_ANY_WIND, SPEED, quantity_of
from windres.maps.nodes import on_nodes
from windres.maps.reduction import Sums, Tile, reduced
from windres.maps.winds import Wind, concurrent, speed_of, step_of, winds_of
from windres.maths.angles import distance_km
from windres.maths.arrays import ratio
from windres.maths.timeaxis import HOUR, TimeAxis

_MAPS = {
    "r": declare((), "correlation of the hourly wind speeds", "1"),
    "count": declare((), "number of pairs", "1", "int32"),
}
_BEST = {
    "best_r": declare((), "highest correlation", "1"),
    "best_latitude": declare((), "latitude of the node with the highest correlation", "degree"),
    "best_longitude": declare((), "longitude of the node with the highest correlation", "degree"),
    "best_distance": declare((), "distance to the node with the highest correlation", "km"),
}
_HEIGHTS = {
    "site_height": declare((), "height of the station's cup", "m"),
    "grid_height": declare((), "height of the grid's wind", "m"),
}
_FEWEST_PAIRS = 3
# Products are summed in single precision over this many records, and in double beyond.
_RECORDS_AT_ONCE = 1024


class _Cup(NamedTuple):
    """A station's hourly speeds about their mean, and the number of the grid's level for them."""

    axis: TimeAxis
    values: np.ndarray
    height: float
    level: int


def correlation_of(
    stations: StationSet,
    fields: Sequence[xr.DataArray],
    nodes: xr.DataArray,
    records: str,
    radius_km: float | None,
    height: float | None,
) -> xr.Dataset:
    """Lazy. ``fields`` are over (time, y, x), and ``nodes`` has the grid's own coordinates.

    ``records`` says what the grid's are, if they are slower than hourly.
    """
    layout, sites = stations.layout, stations.layout.sites
    winds, seconds = _winds(stations, winds_of(fields), height)
    hours, period = seconds // HOUR * HOUR, layout.hourly().axis
    shared = (hours >= period.start) & (hours < period.end)
    if not shared.any():
        raise WindresError("the stations and the grid have no hour in common. Check their periods.")
    north, east = (winds[0].arrays[0][name].values for name in ("latitude", "longitude"))
    near = _within(sites, north, east, radius_km)
    heights = [wind.height for wind in winds]
    cups = stations.map("cup", partial(_cup, heights, _hours_averaged(stations, seconds, records)))
    kinds = tuple((wind.components, 1 + wind.components) for wind in winds)

    def add(tile: Tile, part: slice) -> Any:
        wanted = np.flatnonzero(near[:, *tile].any(axis=(1, 2)))
        if not (wanted.size and shared[part].any()):
            return None
        return partial(_add, kinds, wanted, hours[part])

    found = reduced(
        [array.data for wind in winds for array in wind.arrays],
        add,
        lambda tile: partial(_finish, near[:, *tile].reshape(len(sites), -1)),
        {name: ((len(sites),), like.dtype) for name, like in _MAPS.items()},
        cups.gathered("cups"),
    )
    variables = {n: on_nodes(found[n], ("station",), like, nodes) for n, like in _MAPS.items()}
    best = da.map_blocks(
        partial(_best, sites, north.ravel(), east.ravel()),
        found["r"].rechunk(-1),
        found["count"].rechunk(-1),
        drop_axis=2,
        chunks=(len(_BEST), len(sites)),
        meta=np.empty((0, 0)),
    )
    for (name, like), values in zip(_BEST.items(), best, strict=True):
        variables[name] = xr.Variable("station", values, like.attrs)
    met = cups.map("heights", partial(_heights, heights))
    table = StationSet(layout, stations.loads, lazy=True).combined(layout.template(_HEIGHTS), met)
    variables |= {name: table.variables[name] for name in _HEIGHTS}
    # Plain degrees, so that CF tools find one latitude and one longitude: the grid's.
    coords = {"station": table.variables["station"]} | {
        f"station_{axis}": coordinate("station", table[axis].values, f"station {axis}", "degree")
        for axis in ("latitude", "longitude")
    }
    ds = xr.Dataset(variables, coords, {"title": "windres correlation map"})
    return ds.assign_coords(nodes.coords)


def _winds(
    stations: StationSet, winds: Sequence[Wind], height: float | None
) -> tuple[list[Wind], np.ndarray]:
    """Those that some station may be paired with, without what only gives their direction."""
    if not winds or SPEED not in stations.layout.variables:
        lacking = "the stations have" if winds else "the grid has"
        raise WindresError(f"{lacking} no wind speed, so there is nothing to correlate.")
    heights = [wind.height for wind in winds]
    if height is None:
        used = {_level(heights, h) for own in stations.layout.sensors for h in _possible_tops(own)}
    elif not (used := set(np.flatnonzero(np.isclose(heights, height)).tolist())):
        known = ", ".join(f"{h:g} m" if h > 0 else "an unknown height" for h in heights)
        raise WindresError(f"the grid has no wind at {height:g} m. It has wind at {known}.")
    chosen = [winds[level] for level in sorted(used) or [0]]
    chosen, seconds = concurrent([w._replace(arrays=w.arrays[: 1 + w.components]) for w in chosen])
    if seconds.size > 1 and step_of(seconds) < HOUR:
        raise WindresError(
            f"the grid has a record every {step_of(seconds) // 60} min, and the correlation is "
            "hourly. Average it first, with xarray's resample(time='1h').mean()."
        )
    return chosen, seconds


def _hours_averaged(stations: StationSet, seconds: np.ndarray, records: str) -> int:
    """Over how many hours a station is averaged to meet a record of the grid."""
    hours = step_of(seconds) // HOUR if seconds.size > 1 else 1
    if hours > 1 and records == "mean":
        return hours
    if hours > 1 and records == "auto":
        warnings.warn(
            f"The grid's {hours}-hourly records are paired as spot readings. If they are means, "
            "set the wind's attribute cell_methods to 'time: mean'.",
            stacklevel=4,
        )
    own, kinds = stations.layout.axis.step / HOUR, {site.records for site in stations.layout.sites}
    if own > 1 and kinds != {"spot"}:
        warnings.warn(
            f"The stations' {own:g}-hourly records are paired as spot readings.", stacklevel=4
        )
    return 1


def _possible_tops(sensors: Sequence[Sensor]) -> list[float]:
    """Which cup is the highest with values is known only once the station is read."""
    return [sensor.level or np.nan for sensor in sensors if quantity_of(sensor.name) == SPEED]


def _level(heights: Sequence[float], height: float) -> int:
    """Nearest by log height. An unknown height counts as the standard 10 m."""
    logs = np.log(np.nan_to_num([height, *heights], nan=10.0))
    return int(np.abs(logs[1:] - logs[0]).argmin())


def _within(
    sites: Sequence[Site], north: np.ndarray, east: np.ndarray, radius_km: float | None
) -> np.ndarray:
    """Over (station, y, x)."""
    if radius_km is None:
        return np.broadcast_to(True, (len(sites), *north.shape))
    near = np.stack([distance_km(s.latitude, s.longitude, north, east) <= radius_km for s in sites])
    if lost := [site.id for site, own in zip(sites, near, strict=True) if not own.any()]:
        text = (
            f"no node lies within {radius_km:g} km of {len(lost)} station(s), such as {lost[0]!r}. "
            "Check their latitude and longitude, or widen the radius."
        )
        if len(lost) == len(sites):
            raise WindresError(text)
        warnings.warn(text, stacklevel=4)
    return near


def _cup(heights: Sequence[float], hours: int, station: Station) -> _Cup | None:
    cup = main_sensor(station.of(SPEED))
    if cup is None:
        return None
    hourly = to_hourly(Station(station.site, station.axis, (cup,)))
    values = hourly.series[0].values
    if hours > 1 and np.isnan(values := means_ahead(values, hours)).all():
        return None
    centred = (values - np.nanmean(values)).astype(np.float32)
    return _Cup(hourly.axis, centred, cup.height, _level(heights, cup.height))


def _heights(heights: Sequence[float], cup: _Cup | None) -> list[xr.Dataset]:
    return (
        [xr.Dataset({"site_height": cup.height, "grid_height": heights[cup.level]})] if cup else []
    )


def _add(
    kinds: Sequence[tuple[bool, int]],
    wanted: np.ndarray,
    hours: np.ndarray,
    sums: Sums,
    blocks: Sequence[np.ndarray],
    cups: Sequence[_Cup | None],
) -> None:
    each = iter(blocks)
    for level, (components, count) in enumerate(kinds):
        own = [next(each) for _ in range(count)]
        y = np.full((wanted.size, hours.size), np.nan, np.float32)
        for row, cup in enumerate(cups[at] for at in wanted):
            if cup and cup.level == level:
                places = (hours - cup.axis.start) // HOUR
                inside = (places >= 0) & (places < cup.axis.size)
                y[row, inside] = cup.values[places[inside]]
        if not (rows := np.flatnonzero((y == y).any(axis=1))).size:
            continue
        if "moments" not in sums:
            sums["moments"] = np.zeros((6, wanted.size, own[0].shape[1]))
        for first in range(0, hours.size, _RECORDS_AT_ONCE):
            part = slice(first, first + _RECORDS_AT_ONCE)
            x = speed_of([block[part] for block in own], components)
            for total, found in zip(sums["moments"], _moments(x, y[rows, part]), strict=True):
                total[rows] += found


def _moments(x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    """The count, and the sums of y, y², x, xy and x² over the pairs, each by station and node."""
    present = (y == y).astype(np.float32)
    y = np.nan_to_num(y)
    powers = np.concatenate([present, y, y * y])
    if x.min() >= 0 and x.max() <= BEYOND_ANY_WIND:
        of_the_site = powers.sum(axis=1, keepdims=True, dtype=float)
    else:
        known = (x >= 0) & (x <= BEYOND_ANY_WIND)
        x, of_the_site = np.where(known, x, np.float32(0)), powers @ known.astype(np.float32)
    return [*np.split(of_the_site, 3), *np.split(powers[: 2 * len(y)] @ x, 2), present @ (x * x)]


def _finish(near: np.ndarray, sums: Sums) -> dict[str, np.ndarray]:
    r, count = np.full(near.shape, np.nan), np.zeros(near.shape)
    if "moments" in sums:
        size, y, yy, x, xy, xx = sums["moments"]
        spreads = size * xx - x * x, size * yy - y * y
        # What is left of a constant series after rounding is no variation.
        varies = (spreads[0] > 1e-5 * size * xx) & (spreads[1] > 1e-5 * size * yy)
        scale = np.sqrt(np.where(varies & (size >= _FEWEST_PAIRS), spreads[0] * spreads[1], 0))
        wanted = near.any(axis=1)
        r[wanted], count[wanted] = ratio(size * xy - x * y, scale).clip(-1, 1), size
    return {"r": np.where(near, r, np.nan), "count": count * near}


def _best(
    sites: Sequence[Site], north: np.ndarray, east: np.ndarray, r: np.ndarray, count: np.ndarray
) -> np.ndarray:
    r, count = r.reshape(len(sites), -1), count.reshape(len(sites), -1)
    # A node with few values, as under sea ice, may correlate well by chance.
    most = np.where(r == r, count, 0).max(axis=1, keepdims=True)
    r = np.where(2 * count >= most, r, np.nan)
    at = np.nan_to_num(r, nan=-2).argmax(axis=1)
    best = r[np.arange(at.size), at]
    latitude, longitude = np.array([(site.latitude, site.longitude) for site in sites]).T
    km = distance_km(latitude, longitude, north[at], east[at])
    return np.where(best == best, [best, north[at], east[at], km], np.nan)
