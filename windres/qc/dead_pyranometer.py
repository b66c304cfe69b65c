"""Screening of GHI: a sensor that is stuck on one value, or does not see the sun for a day."""

import numpy as np

from windres.data.station import Site
from windres.maths.arrays import cover, equal_runs, runs
from windres.maths.hourly import hour_of, hourly_axis, hourly_mean
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.qc.sunlight import SolarDays, highest

# A value above so many W/m² is stuck after so many hours. Dull light is often logged as equal.
_STUCK = ((50.0, 6), (10.0, 24))
_FEWEST_EQUAL = 6
# Of the clear sky. No day in 100 Dutch station-years is so dark in its brightest hour.
_NO_RESPONSE = 0.02
# W/m² of clear sky, about 8° of elevation. Under a lower sun, a dark day proves nothing.
_ENOUGH_SUN = 100.0


def dead_or_stuck(values: np.ndarray, axis: TimeAxis, site: Site) -> np.ndarray:
    """A mask of the records. Without a position or hourly data, only equal values are found."""
    found = np.zeros(values.size, bool)
    for least, hours in _STUCK:
        length = max(-(-hours * HOUR // axis.step), _FEWEST_EQUAL)
        found |= equal_runs(np.where(values > least, values, np.nan), length)
    if site.located and axis.size and axis.step <= HOUR:
        days = SolarDays.of(hourly_axis(axis), site)
        blind = days.series(_blind_hours(days.table(hourly_mean(values, axis)[0]), days.clear))
        if blind.any():
            found |= blind[hour_of(axis.seconds, axis.step) - days.hours.start // HOUR]
    return found & ~np.isnan(values)


def _blind_hours(ghi: np.ndarray, clear: np.ndarray) -> np.ndarray:
    # The night's hours count too, so that a wrong clock or longitude does not look like darkness.
    sun = highest(np.where(np.isnan(ghi), np.nan, clear))
    dead = (sun >= _ENOUGH_SUN) & (highest(ghi) < _NO_RESPONSE * sun)
    lit = np.where(ghi > _STUCK[0][0], ghi, np.nan)
    blind = dead | _level(ghi, clear) | (_level(lit, clear) & ~np.isnan(lit))
    # A sensor seldom dies or returns at midnight: the darkness that adjoins a dead day is dead.
    starts, stops = runs(~(ghi >= _NO_RESPONSE * np.maximum(highest(clear), _ENOUGH_SUN)).ravel())
    proven = np.append(0, np.cumsum(dead.repeat(24)))
    joined = proven[stops] > proven[starts]
    adjoining = cover(starts[joined], stops[joined], ghi.size).reshape(ghi.shape)
    return blind | (adjoining & (clear > 0))


def _level(ghi: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """The days on which the reading hardly moves while the sun does."""

    def swing(table: np.ndarray) -> np.ndarray:
        return highest(table) + highest(-table)

    sun = swing(np.where(np.isnan(ghi), np.nan, clear))
    enough = np.count_nonzero(~np.isnan(ghi), axis=1, keepdims=True) >= _FEWEST_EQUAL
    return enough & (sun >= _ENOUGH_SUN) & (swing(ghi) < _NO_RESPONSE * sun)
