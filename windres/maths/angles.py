"""Directions in degrees, clockwise from north."""

import numpy as np

from windres.maths.arrays import for_loops


def wrap(degrees: np.ndarray) -> np.ndarray:
    """Into [0, 360)."""
    wrapped = degrees - 360 * np.floor(degrees / 360)
    return np.where(wrapped >= 360, 0, wrapped)


def difference(degrees: np.ndarray, origin: np.ndarray | float) -> np.ndarray:
    """The signed short arc from ``origin``, in [-180, 180)."""
    arc = degrees - origin
    return arc - 360 * np.floor(arc / 360 + 0.5)


def unit_vectors(degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sine and cosine in single precision: ten times faster, and good to 1e-4 degrees."""
    from windres.maths import loops

    degrees = for_loops(degrees, np.float32)
    sine, cosine = np.empty_like(degrees), np.empty_like(degrees)
    loops.unit_vectors(degrees.reshape(-1), sine.reshape(-1), cosine.reshape(-1))
    return sine, cosine


def bearing(sine: np.ndarray, cosine: np.ndarray) -> np.ndarray:
    """The direction of summed unit vectors, free of their rounding noise at north."""
    return _north_as_zero(_polar(sine, cosine, 1.0, np.float64)[1].round(4))


def _polar(
    east: np.ndarray, north: np.ndarray, sign: float, dtype: type
) -> tuple[np.ndarray, np.ndarray]:
    from windres.maths.loops import polar

    east, north = (for_loops(part, dtype) for part in (east, north))
    length, degrees = np.empty_like(east), np.empty_like(east)
    assert east.shape == north.shape
    polar(east.reshape(-1), north.reshape(-1), sign, length.reshape(-1), degrees.reshape(-1))
    return length, degrees


def _north_as_zero(degrees: np.ndarray) -> np.ndarray:
    degrees = np.asarray(degrees)
    degrees[degrees == 360] = 0
    return degrees


def sector(degrees: np.ndarray, count: int, *, centred: bool = False) -> np.ndarray:
    """Sector numbers, -1 where the direction is missing.

    The first sector starts at north and the last includes 360, unless the first is ``centred``
    on north.
    """
    from windres.maths.loops import sectors

    degrees = np.asarray(degrees)
    degrees = for_loops(degrees, np.result_type(degrees.dtype, np.float32))
    numbers = np.empty(degrees.shape, np.intp)
    sectors(degrees.reshape(-1), count, centred, numbers.reshape(-1))
    return numbers


def from_components(eastward: np.ndarray, northward: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Speed, and the direction that the wind comes from."""
    if eastward.dtype == northward.dtype == np.float32 and eastward.shape == northward.shape:
        speed, direction = _polar(eastward, northward, -1.0, np.float32)
        return speed, _north_as_zero(direction)
    speed = np.sqrt(eastward * eastward + northward * northward)
    return speed, wrap(np.rad2deg(np.arctan2(-eastward, -northward)))


def distance_km(
    latitude: np.ndarray | float,
    longitude: np.ndarray | float,
    other_latitude: np.ndarray | float,
    other_longitude: np.ndarray | float,
) -> np.ndarray:
    """Great-circle distance on a sphere of the Earth's mean radius."""
    north, other_north = np.deg2rad(latitude), np.deg2rad(other_latitude)
    east = np.deg2rad(np.subtract(longitude, other_longitude))
    haversine = (
        np.sin((north - other_north) / 2) ** 2
        + np.cos(north) * np.cos(other_north) * np.sin(east / 2) ** 2
    )
    return 2 * 6371.0088 * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
