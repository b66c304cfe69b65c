"""Gap filling from a series that was measured at the same time."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from windres.data.flags import Origin
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, GHI, SPEED
from windres.maths import angles, regression
from windres.maths.arrays import pairs, pearson
from windres.maths.hourly import hourly_axis, hourly_mean
from windres.maths.timeaxis import HOUR, TimeAxis

Relation = Literal["variance_ratio", "linear"]

# Below this, a donor that keeps the variance does worse than the plain mean would.
LEAST_USEFUL_R = 0.5


class Donor(NamedTuple):
    """On the axis of the station to fill. ``direction`` picks the sector of each speed."""

    values: np.ndarray
    direction: np.ndarray | None


def on_mast(station: Station, series: Series, *, same_level: bool) -> Iterable[Donor]:
    """The station's other sensors of the quantity, the nearest first."""
    others = [
        other
        for other in station.of(series.quantity)
        if other.key != series.key and (other.level == series.level) == same_level
    ]
    direction = _any_direction(station, series.level) if series.quantity == SPEED else None
    for other in sorted(others, key=lambda s: abs((s.level or 0) - (series.level or 0))):
        yield Donor(other.measured, direction)


def from_station(other: Station, axis: TimeAxis, series: Series) -> Iterable[Donor]:
    """The sensors of a neighbour or of the reference, the nearest in height first."""
    direction = _any_direction(other, series.level) if series.quantity == SPEED else None
    if direction is not None:
        direction = resample(direction, other.axis, axis, circular=True)
    sensors = other.of(series.quantity)
    for sensor in sorted(sensors, key=lambda s: abs((s.level or 0) - (series.level or 0))):
        circular = series.quantity == DIRECTION
        yield Donor(resample(sensor.measured, other.axis, axis, circular=circular), direction)


def _any_direction(station: Station, level: float | None) -> np.ndarray | None:
    """The nearest vane, with its gaps taken from the others."""
    merged = None
    for vane in sorted(station.of(DIRECTION), key=lambda s: abs((s.level or 0) - (level or 0))):
        merged = (
            vane.measured if merged is None else np.where(np.isnan(merged), vane.measured, merged)
        )
    return merged


def resample(values: np.ndarray, axis: TimeAxis, target: TimeAxis, *, circular: bool) -> np.ndarray:
    """Onto another axis: averaged to hours, or interpolated between the middles of intervals."""
    if axis.step < HOUR <= target.step:
        values, axis = hourly_mean(values, axis, circular=circular)[0], hourly_axis(axis)
    if not axis.size or (axis.step == target.step and (axis.start - target.start) % axis.step == 0):
        return axis.move(values, target)
    position = (target.seconds + (target.step - axis.step) / 2 - axis.start) / axis.step
    before = np.floor(position)
    low, high = (values.take((before + ahead).astype(int), mode="clip") for ahead in (0, 1))
    change = angles.difference(high, low) if circular else high - low
    between = np.where(np.abs(position - (axis.size - 1) / 2) <= axis.size / 2, low, np.nan)
    between = between + np.where(position > before, change * (position - before), 0)
    return angles.wrap(between) if circular else between


def fill_from(
    series: Series,
    donors: Iterable[Donor],
    origin: Origin,
    step: int,
    limits: tuple[float, np.ndarray],
    relation: Relation = "variance_ratio",
    min_r: float = LEAST_USEFUL_R,
) -> Series:
    """Each donor in turn fills what it can. Estimates outside the physical limits are dropped."""
    fewest = max(regression.FEWEST_SECTOR_HOURS * HOUR // step, regression.FEWEST_PAIRS)
    (lowest, highest), measured = limits, series.measured
    donors = iter(donors)
    while np.isnan(series.values).any() and (donor := next(donors, None)) is not None:
        gaps = np.flatnonzero(np.isnan(series.values) & ~np.isnan(donor.values))
        if not gaps.size:
            continue
        if series.quantity == DIRECTION:
            found = _turned(measured, donor.values, gaps, fewest)
        else:
            found = _scaled(measured, donor, gaps, fewest, relation, min_r)
        if series.quantity in (SPEED, GHI) and relation == "variance_ratio":
            found = np.maximum(found, 0)  # dropping it would leave it to a worse source
        estimates = np.full(measured.size, np.nan)
        estimates[gaps] = np.where((found >= lowest) & (found <= highest[gaps]), found, np.nan)
        series = series.filled(estimates, origin)
    return series


def _turned(measured: np.ndarray, donor: np.ndarray, gaps: np.ndarray, fewest: int) -> np.ndarray:
    x, y = pairs(donor, measured)
    veer = regression.sector_veer(x, y, fewest)
    agreement = angles.unit_vectors(y - regression.veered(x, veer))[1]
    if x.size < fewest or not agreement.mean() >= LEAST_USEFUL_R:
        return np.full(gaps.size, np.nan)
    return regression.veered(donor[gaps], veer)


def _scaled(
    measured: np.ndarray,
    donor: Donor,
    gaps: np.ndarray,
    fewest: int,
    relation: Relation,
    min_r: float,
) -> np.ndarray:
    both = ~(np.isnan(measured) | np.isnan(donor.values))
    x, y = donor.values[both].astype(np.float64), measured[both].astype(np.float64)
    if x.size < fewest or not pearson(x, y) >= min_r:
        return np.full(gaps.size, np.nan)
    if relation == "linear":
        return regression.least_squares(regression.moments(x, y)).at(donor.values[gaps])
    if donor.direction is None:
        return regression.variance_ratio(regression.moments(x, y)).at(donor.values[gaps])
    sectors = regression.sector_of(donor.direction)
    lines = regression.sector_variance_ratio(x, y, sectors[both], fewest)
    return lines.at(donor.values[gaps], sectors[gaps])
