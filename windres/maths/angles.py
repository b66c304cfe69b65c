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
    degrees = np.asarray(degrees, np.float32)
    with np.errstate(invalid="ignore"):
        radians = (degrees - 360 * np.rint(degrees / 360)) * np.float32(np.pi / 180)
        return np.sin(radians), np.cos(radians)


def bearing(sine: np.ndarray, cosine: np.ndarray) -> np.ndarray:
    """The direction of summed unit vectors, free of their rounding noise at north."""
    return wrap(np.rad2deg(np.arctan2(sine, cosine, dtype=np.float64)).round(4))


def sector(degrees: np.ndarray, count: int, *, centred: bool = False) -> np.ndarray:
    """Sector numbers, -1 where the direction is missing.

    The first sector starts at north and the last includes 360, unless the first is ``centred``
    on north.
    """
    from windres.maths.compiled import sectors

    degrees = np.asarray(degrees)
    degrees = for_loops(degrees, np.result_type(degrees.dtype, np.float32))
    numbers = np.empty(degrees.shape, np.intp)
    sectors(degrees.reshape(-1), count, centred, numbers.reshape(-1))
    return numbers


def from_components(eastward: np.ndarray, northward: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Speed, and the direction that the wind comes from."""
    speed = np.sqrt(eastward * eastward + northward * northward)
    # In double precision, so that equal components land on the edge of a sector and not beside it.
    turned = np.rad2deg(np.arctan2(eastward, northward, dtype=np.float64)) + 180
    return speed, wrap(turned.astype(speed.dtype))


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
