import numpy as np
import pytest

from tests.qc.faults.masts import Mast, assert_only
from windres.data.flags import Flag


@pytest.mark.parametrize("heights", [(80,), (80, 60, 40)])
@pytest.mark.parametrize("value", [0, 0.35, 6.2])
@pytest.mark.parametrize(("step", "hours"), [(60, 2), (600, 3), (3600, 8)])
def test_stuck_cup(heights, value, step, hours):
    mast = Mast(heights, step=step, days=30)
    span = mast.hours(hours)
    mast["cup80"][span] = value
    assert_only(mast.found(Flag.STUCK), ["cup80"], span)
    assert_only(mast.found(), ["cup80"], span)


@pytest.mark.parametrize("play", [0, 0.2])
def test_stuck_vane_even_with_electrical_noise_across_north(play):
    mast = Mast((80,))
    span = mast.hours(5)
    mast["vane80"][span] = np.resize([play, -play], 30) % 360
    assert_only(mast.found(Flag.STUCK), ["vane80"], span)


@pytest.mark.parametrize("label", ["cup80", "vane80"])
def test_deviation_reveals_a_shorter_spell(label):
    mast = Mast((80,), std=True)
    span = mast.hours(0.5)
    mast[label][span] = mast[label][span.start]
    assert not mast.found()
    mast.spread[label][span] = 0
    assert_only(mast.found(), [label], span)


def test_deviation_that_is_always_zero_is_ignored():
    mast = Mast((80,), std=True)
    mast.spread["vane80"][:] = 0
    mast["vane80"] = mast["vane80"].round(-1)
    assert not mast.found()


@pytest.mark.parametrize("label", ["temperature", "pressure"])
def test_stuck_thermometer_or_barometer(label):
    mast = Mast((80,))
    mast[label][mast.hours(4)] = mast[label][mast.record()]
    assert not mast.found()
    mast[label][mast.hours(12)] = mast[label][mast.record()]
    assert_only(mast.found(Flag.STUCK), [label], mast.hours(12))


@pytest.mark.parametrize("unit", [1, 0.514444])
@pytest.mark.parametrize("step", [600, 3600])
def test_coarse_values_repeat_without_being_stuck(unit, step):
    mast = Mast((10,), step=step, days=365)
    mast["cup10"] = (mast["cup10"] / unit).round() * unit
    mast["vane10"], mast["pressure"] = mast["vane10"].round(-1), mast["pressure"].round()
    assert not mast.found()
    mast["cup10"][mast.hours(96)] = 20 * unit
    assert_only(mast.found(), ["cup10"], mast.hours(96))


def calm_night(mast, labels):
    """The wind dies over three hours, rests for ten and comes back over three."""
    hour = np.arange(mast.size) * mast.step / 3600
    for label in labels:
        mast[label] *= np.interp(hour, [477, 480, 490, 493], [1, 0, 0, 1])


@pytest.mark.parametrize("cold", [False, True])
@pytest.mark.parametrize("heights", [(80,), (80, 60, 40)])
def test_calm_night_stays(heights, cold):
    mast = Mast(heights, std=True)
    calm_night(mast, mast.cups)
    for label in mast.vanes:
        mast[label][mast.hours(10)], mast.spread[label][mast.hours(10)] = 123, 0
    if cold:
        mast.chill()
    assert not mast.found()


def test_calm_that_a_gust_front_ends_stays():
    mast = Mast((80,))
    front = mast.record(486)
    after = mast["cup80"][front:].copy()
    calm_night(mast, ["cup80"])
    mast["cup80"][front:] = after
    assert not mast.found()


def test_calm_under_wind_aloft_stays_but_not_the_reverse():
    mast = Mast((80, 10))
    calm_night(mast, ["cup10"])
    assert not mast.found()
    mast = Mast((80, 10))
    calm_night(mast, ["cup80"])
    assert_only(mast.found(Flag.STUCK), ["cup80"], mast.hours(10), slack=2)
