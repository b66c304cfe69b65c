"""Choosing the values that a cup's statistics describe."""

from typing import NamedTuple

import numpy as np

from windres.data.flags import Origin
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, possible

# A nearer vane wins unless it covers less than this share of what the fullest one covers.
_VANE_COVERAGE = 0.9


class Sample(NamedTuple):
    """A cup's speeds without gaps, their positions on the axis, and their directions or NaN."""

    speed: np.ndarray
    records: np.ndarray
    direction: np.ndarray
    vane: Series | None
    impossible: int


def is_long_term(station: Station) -> bool:
    return any(
        (series.origin == np.int8(origin)).any()
        for series in station.series
        for origin in (Origin.RECONSTRUCTED, Origin.REFERENCE)
    )


def possible_values(series: Series, measured_only: bool) -> np.ndarray:
    """NaN also for logger codes, which a record that was never screened may still hold."""
    return possible(series.measured if measured_only else series.values, series.quantity)


def sample_of(station: Station, cup: Series, measured_only: bool) -> Sample:
    values = possible_values(cup, measured_only)
    index = np.flatnonzero(~np.isnan(values))
    given = np.count_nonzero(~np.isnan(cup.measured if measured_only else cup.values))
    vane, direction = _vane(station, cup, ~np.isnan(values), measured_only)
    return Sample(values[index], index, direction[index], vane, int(given) - index.size)


def _vane(
    station: Station, cup: Series, present: np.ndarray, measured_only: bool
) -> tuple[Series | None, np.ndarray]:
    vanes = sorted(station.of(DIRECTION), key=lambda s: abs((s.level or 0) - (cup.level or 0)))
    directions = [possible_values(vane, measured_only) for vane in vanes]
    counts = [np.count_nonzero(present & ~np.isnan(direction)) for direction in directions]
    for vane, direction, count in zip(vanes, directions, counts, strict=True):
        if count and count >= _VANE_COVERAGE * max(counts):
            return vane, direction
    return None, np.full(present.size, np.nan, np.float32)
