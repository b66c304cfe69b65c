"""A station's sensors while they are tested: what each still reads, and what was found."""

from dataclasses import dataclass, field

import numpy as np

from windres.data.flags import Flag
from windres.data.station import Series, Station
from windres.data.variables import BEYOND_ANY_WIND, DIRECTION, possible
from windres.maths import angles
from windres.maths.hourly import hour_of, hourly_mean
from windres.maths.timeaxis import HOUR, TimeAxis


@dataclass(eq=False)
class Probe:
    """``values`` loses what a test finds, so that a faulty sensor is no witness in the next."""

    series: Series
    values: np.ndarray
    found: dict[Flag, np.ndarray] = field(default_factory=dict)

    @property
    def height(self) -> float:
        return self.series.height

    def mark(self, flag: Flag, mask: np.ndarray) -> None:
        if mask.any():
            self.found[flag] = self.found[flag] | mask if flag in self.found else mask
            self.values = np.where(mask, np.nan, self.values)

    def marked(self, *flags: Flag) -> np.ndarray:
        masks = [self.found[flag] for flag in flags if flag in self.found]
        return np.logical_or.reduce(masks) if masks else np.zeros(self.values.size, bool)

    def hourly(self, axis: TimeAxis) -> np.ndarray:
        return hourly(self.values, axis, circular=self.series.quantity == DIRECTION)


def possible_values(series: Series, max_speed: float = np.inf) -> np.ndarray:
    """The measured values in single precision, without the impossible ones."""
    values = possible(series.measured, series.quantity, min(max_speed, BEYOND_ANY_WIND))
    return values.astype(np.float32, copy=False)


def probes(station: Station, quantity: str, max_speed: float = np.inf) -> list[Probe]:
    return [Probe(series, possible_values(series, max_speed)) for series in station.of(quantity)]


def hourly(values: np.ndarray, axis: TimeAxis, *, circular: bool = False) -> np.ndarray:
    return hourly_mean(values, axis, circular=circular)[0].astype(np.float32)


def on_records(hours: np.ndarray, axis: TimeAxis) -> np.ndarray:
    """A mask of hours as a mask of the records in them."""
    if not hours.any():
        return np.zeros(axis.size, bool)
    if axis.step == HOUR:
        return hours
    return hours[hour_of(axis.seconds, axis.step) - hour_of(axis.start, axis.step)]


def least_wind(cup: Probe, height: float) -> np.ndarray:
    """What a cup proves of the wind at a height: below it, shear may be as strong as linear."""
    return cup.values * (height / cup.height) if 0 < height < cup.height else cup.values


def wind_at(vane: Probe, cups: list[Probe]) -> np.ndarray:
    """From the nearest cup that works at each time; NaN where none does."""
    level = vane.series.level or 0
    wind = np.full(vane.values.size, np.nan, np.float32)
    for cup in sorted(cups, key=lambda cup: abs((cup.series.level or 0) - level)):
        speed = cup.values if cup.series.level == level else least_wind(cup, vane.height)
        np.copyto(wind, speed, where=np.isnan(wind))
    return wind


def common_direction(vanes: list[np.ndarray], size: int) -> np.ndarray:
    """The most complete vane, its gaps filled from the others less their usual offset."""
    if not vanes:
        return np.full(size, np.nan, np.float32)
    best, *others = sorted(vanes, key=lambda vane: np.count_nonzero(np.isnan(vane)))
    direction = best.copy()
    sample = slice(None, None, size // 5000 + 1)
    for vane in others:
        gaps = np.flatnonzero(np.isnan(direction) & ~np.isnan(vane))
        if gaps.size:
            turn = angles.unit_vectors(vane[sample] - best[sample])
            offset = angles.bearing(*(np.nansum(part) for part in turn))
            direction[gaps] = angles.wrap(vane[gaps] - offset)
    return direction
