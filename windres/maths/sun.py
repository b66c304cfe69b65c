"""The sun's position by NREL's SPA (Reda and Andreas 2004), as pvlib implements it.

Nearly all of SPA's work depends on time alone. That part is done once per process, every three
hours, and interpolated; each station then costs a cosine. The zenith is good to 0.0001°.
"""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from windres.maths.timeaxis import DAY, HOUR, TimeAxis

_KNOT_STEP = 3 * HOUR
_KNOTS_PER_BLOCK = 1024
_DELTA_T = 67.0  # seconds of terrestrial time minus UT1: pvlib's default
_PARALLAX = np.deg2rad(8.794 / 3600)
_SOLAR_CONSTANT = 1361.0


class Place(Protocol):
    @property
    def latitude(self) -> float: ...
    @property
    def longitude(self) -> float: ...
    @property
    def utc_offset(self) -> float: ...


class Sky(NamedTuple):
    """For each interval: whether it is night throughout, and the rest at its middle."""

    night: np.ndarray
    cos_zenith: np.ndarray
    highest_ghi: np.ndarray


@lru_cache(maxsize=512)
def _knots(block: int) -> np.ndarray:
    """Seconds, the Greenwich hour angle less a mean sun's, and the declination, in radians."""
    from pvlib import spa

    seconds = (block * _KNOTS_PER_BLOCK + np.arange(_KNOTS_PER_BLOCK, dtype=float)) * _KNOT_STEP
    sidereal, ascension, declination = spa.solar_position(
        seconds, 0, 0, 0, 0, 0, _DELTA_T, 0, 1, sst=True
    )[:3]
    lead = (sidereal - ascension - seconds % DAY / 240) % 360
    return np.stack([seconds, np.deg2rad(lead), np.deg2rad(declination)])


@lru_cache(maxsize=8)
def _ephemeris(instants: TimeAxis) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The Greenwich hour angle, and the sine and cosine of the declination."""
    span = _KNOT_STEP * _KNOTS_PER_BLOCK
    blocks = range(instants.start // span, (instants.end + _KNOT_STEP) // span + 1)
    knots, lead, declination = np.concatenate([_knots(block) for block in blocks], axis=1)
    seconds = instants.seconds
    declination = np.interp(seconds, knots, declination)
    angle = np.interp(seconds, knots, lead) + seconds % DAY * (2 * np.pi / DAY)
    return angle, np.sin(declination), np.cos(declination)


def hour_angle(instants: TimeAxis, site: Place) -> np.ndarray:
    """Radians since solar noon, at each stamp."""
    return _ephemeris(instants)[0] + np.deg2rad(site.longitude)


def cos_zenith(instants: TimeAxis, site: Place) -> np.ndarray:
    """Of the true zenith, without refraction, at each stamp."""
    _, sine, cosine = _ephemeris(instants)
    north = np.deg2rad(site.latitude)
    central = np.sin(north) * sine + np.cos(north) * cosine * np.cos(hour_angle(instants, site))
    return central - _PARALLAX * (1 - central * central)


def middles(axis: TimeAxis) -> TimeAxis:
    return TimeAxis(axis.start + axis.step // 2, axis.step, axis.size)


def sky(axis: TimeAxis, site: Place) -> Sky:
    """Night, and BSRN's upper limit 1.5 I cos(Z)^1.2 + 100 (CNO solar QC, Eq. 1 and 2)."""
    middle = cos_zenith(middles(axis), site)
    dark_edge = cos_zenith(axis.part(0, axis.size + 1), site) < 0
    days = (axis.local_seconds(site.utc_offset) // DAY).astype("M8[D]")
    day_of_year = (days - days.astype("M8[Y]")).astype(int) + 1
    top_of_air = _SOLAR_CONSTANT * (1 + 0.033 * np.cos(2 * np.pi * day_of_year / 365))
    highest = 1.5 * top_of_air * np.maximum(middle, 0) ** 1.2 + 100
    return Sky(dark_edge[:-1] & (middle < 0) & dark_edge[1:], middle, highest)
