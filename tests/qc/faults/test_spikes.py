import numpy as np
import pytest

from tests.qc.faults.masts import Mast, assert_only
from windres.data.flags import Flag


@pytest.mark.parametrize("heights", [(80,), (80, 60, 40)])
@pytest.mark.parametrize(
    ("label", "leap"), [("cup80", 12), ("vane80", 150), ("temperature", -9), ("pressure", 30)]
)
def test_single_spike(heights, label, leap):
    mast = Mast(heights)
    mast[label][mast.record()] += leap
    mast["vane80"] %= 360
    assert_only(mast.found(Flag.SPIKE), [label], mast.hours(1 / 6))


def test_dropout_to_zero():
    mast = Mast((80,))
    mast["cup80"] *= 6.5 / mast["cup80"][mast.record()]
    mast["cup80"][mast.record()] = 0
    assert_only(mast.found(), ["cup80"], mast.hours(1 / 6))


def test_good_record_between_two_spikes_stays():
    mast = Mast()
    index = mast.record() + np.array([0, 2])
    mast["cup60"][index] += 15
    assert mast.found()["cup60"].tolist() == index.tolist()


def test_wider_spike_needs_a_witness():
    for heights, expected in (((80, 60), ["cup80"]), ((80,), [])):
        mast = Mast(heights)
        mast["cup80"][mast.hours(0.5)] += 12
        assert_only(mast.found(), expected, mast.hours(0.5))


def test_squall_at_every_height_stays():
    mast = Mast()
    for cup, vane in zip(mast.cups, mast.vanes, strict=True):
        mast[cup][mast.record()] += 14
        mast[vane][mast.record()] = (mast[vane][mast.record()] + 120) % 360
    assert not mast.found()


def test_squall_that_shows_in_the_deviation_stays():
    mast = Mast((80,), std=True)
    mast["cup80"][mast.record()] += 12
    assert mast.found()
    mast.spread["cup80"][mast.record()] = 5
    assert not mast.found()


def test_gust_front_and_storm_stay_with_one_cup():
    mast = Mast((80,))
    decay = np.exp(-np.arange(36) / 4)
    mast["cup80"][mast.hours(6)] += 16 * decay
    mast["temperature"][mast.hours(6)] -= 9 * decay
    mast["cup80"][mast.hours(24, 700)] *= 1 + 2 * np.hanning(144)
    assert not mast.found()


def test_wind_around_north_is_no_spike():
    mast = Mast((80,))
    mast["vane80"] = np.random.default_rng(0).normal(5, 3, mast.size) % 360
    assert not mast.found()
