import numpy as np
import pytest
from scipy.signal import lfilter

from windres.data.station import Site
from windres.maths.timeaxis import TimeAxis
from windres.mcp import clock
from windres.mcp.pairing import Pairing


def check(seed, days, lag):
    """Smooth weather and noisy site: the peak of r is broad, and chance moves it."""
    random, size = np.random.default_rng(seed), 24 * days
    weather, own = (lfilter([0.1], [1, -0.95], random.standard_normal(size + 200)) for _ in "ab")
    x = lfilter([0.2], [1, -0.8], weather)[200:]
    y = np.roll(x, -lag) + 0.7 * own[200:]
    return clock.check_against_reference(Pairing(Site("a"), TimeAxis(0, 3600, size), x, y, x))


def test_a_peak_that_chance_moved_is_no_lag():
    checks = [check(seed, 45, 0) for seed in range(100)]
    assert sum(abs(own.peak[0]) > 0.65 for own in checks) >= 10
    assert sum(abs(own.best_lag[0]) > 0 for own in checks) <= 3


def test_a_real_lag_stays():
    assert [check(seed, 730, 2).best_lag[0] for seed in range(5)] == [2] * 5


def test_weather_needs_time_to_reach_a_distant_reference():
    site = Site("a", 52, 5)
    assert clock.travel_hours(site, {"latitude": 52.9, "longitude": 5}) == pytest.approx(2, 0.01)
    assert clock.travel_hours(site, {"latitude": np.nan, "longitude": np.nan}) == 0
