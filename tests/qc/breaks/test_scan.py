import numpy as np
import pytest
from scipy.signal import lfilter

from windres.qc.breaks.scan import YEAR, Change, Scan, Shape, Tolerance

HOURS = 84 + 168.0 * np.arange(104)


def scan(values, hours=HOURS):
    return Scan(hours, values, np.ones(hours.size), Tolerance(0.04, 0.01))


def noise(seed, memory=0.0, season=0.0):
    random = np.random.default_rng(seed)
    red = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(HOURS.size))
    return 0.02 * red + season * np.sin(2 * np.pi * (HOURS / YEAR + random.random()))


def snht(values):
    """Alexandersson's statistic at each split, for independent values."""
    z, k = (values - values.mean()) / values.std(), np.arange(1, values.size)
    return np.array([n * z[:n].mean() ** 2 + (z.size - n) * z[n:].mean() ** 2 for n in k])


def test_a_step_in_white_noise_has_the_date_and_size_of_the_plain_snht():
    for seed in range(10):
        values = noise(seed) + 0.1 * (np.arange(104) >= 30 + 4 * seed)
        split = snht(values).argmax() + 1
        (found,) = scan(values).changes
        assert abs(found.shape.start / 168 - split) <= 1
        assert found.size == pytest.approx(values[split:].mean() - values[:split].mean(), abs=0.015)


def test_memory_and_seasons_that_fool_the_plain_snht_seldom_raise_an_alarm():
    records = [noise(seed, memory=0.4, season=0.03) for seed in range(100)]
    assert sum(snht(values).max() > 9.2 for values in records) > 60
    assert sum(bool(scan(values).changes) for values in records) <= 10


def test_a_drift_is_no_staircase():
    (found,) = scan(noise(0) / 2 - 0.25 * Shape(4000, 17000).at(HOURS)).changes
    assert found.shape == pytest.approx((4000, 17000), abs=1500)
    assert found.size == pytest.approx(-0.25, abs=0.03)


def test_a_fault_of_months_has_two_edges_and_one_of_weeks_has_none():
    weeks = np.arange(104)
    found = scan(noise(1) - 0.15 * ((weeks >= 40) & (weeks < 60))).changes
    assert sorted((c.shape.start / 168, np.sign(c.size)) for c in found) == [(40, -1), (60, 1)]
    assert scan(noise(1) - 0.5 * ((weeks >= 40) & (weeks < 42))).changes == []


def test_a_series_cannot_witness_a_date_outside_it():
    change = Change(Shape(12000, 12000), 0.1, 0.01)
    assert scan(noise(2)[:50], HOURS[:50]).measure(change) is None
    assert abs(scan(noise(2)).measure(change).size) < 0.03
