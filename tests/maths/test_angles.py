"""The compiled polynomials against NumPy's functions in double precision."""

import numpy as np
import pytest

from windres.maths import angles

DEGREES = np.r_[np.random.default_rng(0).uniform(-720, 720, 20_000), np.arange(-360, 721, 15)]


def test_unit_vectors():
    degrees = DEGREES.astype(np.float32)
    radians = np.deg2rad(degrees, dtype=float)
    expected = np.sin(radians), np.cos(radians)
    np.testing.assert_allclose(angles.unit_vectors(degrees), expected, atol=3e-7, rtol=0)


def test_bearings_of_long_and_short_vectors():
    radians, length = np.deg2rad(DEGREES), np.geomspace(1e-9, 1e9, DEGREES.size)
    found = angles.bearing(length * np.sin(radians), length * np.cos(radians))
    assert ((found >= 0) & (found < 360)).all()
    assert abs(angles.difference(found, DEGREES)).max() < 5.2e-5  # rounded to four decimals


def test_components_in_single_precision():
    u, v = np.random.default_rng(1).normal(0, 8, (2, 50, 400)).astype(np.float32)
    u[0, :5], v[0, :5] = [0, 0, 5, -5, 1e-9], [5, -5, 0, 0, -5]
    speed, direction = angles.from_components(u.T, v.T)
    assert direction[:5, 0].tolist() == [180, 0, 270, 90, 0]
    expected = np.rad2deg(np.arctan2(-u.T, -v.T, dtype=float))
    assert abs(angles.difference(direction, expected)).max() < 2e-5
    np.testing.assert_allclose(speed, np.hypot(u.T, v.T), rtol=3e-7)


def test_a_gap_stays_a_gap():
    gap, one = np.float32([np.nan]), np.float32([1])
    results = *angles.unit_vectors(gap), angles.bearing(gap, one), angles.bearing(one, gap)
    assert np.isnan([*results, *angles.from_components(gap, one)]).all()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_sector_edges(dtype):
    degrees = np.array([0, 14.99, 15, 59.99, 60, 344.99, 345, 360, np.nan, -20], dtype)
    assert angles.sector(degrees, 6).tolist() == [0, 0, 0, 0, 1, 5, 5, 5, -1, -1]
    assert angles.sector(degrees, 12, centred=True).tolist() == [0, 0, 1, 2, 2, 11, 0, 0, -1, -1]
