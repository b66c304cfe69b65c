"""Which sensor of a station is compared with which series of its reference."""

from dataclasses import replace

import numpy as np

from windres.data.errors import WindresError
from windres.data.sensors import main_sensor
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, QUANTITIES, SPEED
from windres.maths import power_law


def facing(
    site: Station, reference: Station, height: float | None, interpolate: bool
) -> tuple[Station, Station, str]:
    """Each with one series of a quantity, and the words for how their speeds meet."""
    cups = site.of(SPEED)
    if height is not None:
        cups = [cup for cup in cups if np.isclose([cup.height, cup.level or 0], height).any()]
    cup, how = main_sensor(cups), ""
    mine = {name: main_sensor(site.of(name)) for name in QUANTITIES} | {SPEED: cup}
    theirs = {name: main_sensor(reference.of(name)) for name in QUANTITIES}
    if cup:
        vanes = sorted(site.of(DIRECTION), key=lambda s: abs((s.level or 0) - (cup.level or 0)))
        mine[DIRECTION] = main_sensor(vanes)
    if cup and theirs[SPEED]:
        theirs[SPEED], how = _speed_for(cup, _with_values(reference, SPEED), interpolate)
    if (near := mine[DIRECTION] or cup) and theirs[DIRECTION]:
        theirs[DIRECTION] = near.nearest_in_height(_with_values(reference, DIRECTION))
    return (
        replace(site, series=tuple(filter(None, mine.values()))),
        replace(reference, series=tuple(filter(None, theirs.values()))),
        how,
    )


def refuse_absent_height(levels: tuple[float, ...], height: float | None) -> None:
    if height is not None and not np.isclose(levels, height).any():
        known = ", ".join(f"{level:g}" for level in levels) or "unknown"
        raise WindresError(f"no station has a cup at {height:g} m. The heights are {known}.")


def _with_values(station: Station, quantity: str) -> list[Series]:
    return [series for series in station.of(quantity) if not np.isnan(series.values).all()]


def _speed_for(cup: Series, offered: list[Series], interpolate: bool) -> tuple[Series, str]:
    nearest = cup.nearest_in_height(offered)
    levels = {series.height: series for series in offered[::-1] if series.height > 0}
    if np.isclose(nearest.height, cup.height):
        return nearest, f"both at {cup.height:g} m"
    if interpolate and levels and min(levels) < cup.height < max(levels):
        heights = power_law.nearest_two(list(levels), cup.height)
        near, far = (levels[height].values for height in heights)
        values = power_law.through(near, far, heights, cup.height)
        return (
            Series.from_values(SPEED, values, cup.level, height=cup.height),
            f"reference interpolated to {cup.height:g} m from {min(heights):g} and "
            f"{max(heights):g} m",
        )
    there, here = (f"{s.height:g} m" if s.height > 0 else "unknown height" for s in (nearest, cup))
    return nearest, f"reference at {there}, site at {here}, not scaled"
