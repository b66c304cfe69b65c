import numpy as np
import pytest

from tests.qc.faults.masts import Mast, assert_only
from windres.data.flags import Flag
from windres.maths import angles


@pytest.mark.parametrize("factor", [0.7, 0.8, 1.3])
@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("label", ["cup80", "cup60", "cup40"])
def test_the_faulty_cup_is_blamed(factor, paired, label):
    mast = Mast(paired=paired)
    mast[label][mast.hours(72)] *= factor
    assert_only(mast.found(Flag.DISAGREEMENT), [label], mast.hours(72))
    assert set(mast.found()) == {label}


@pytest.mark.parametrize(
    ("heights", "paired", "label"),
    [((80,), True, "pair80"), ((80, 40), False, "cup80"), ((80, 40), False, "cup40")],
)
@pytest.mark.parametrize("hours", [72, 900])
def test_dragging_with_two_cups_even_for_most_of_the_record(heights, paired, label, hours):
    mast = Mast(heights, paired=paired)
    mast[label][mast.hours(hours)] *= 0.75
    assert_only(mast.found(), [label], mast.hours(hours))


def test_cup_that_is_slow_throughout_is_blamed_but_a_calibration_difference_is_not():
    mast = Mast((80,), paired=True)
    mast["pair80"] *= 0.96
    assert not mast.found()
    mast["pair80"] *= 0.8
    assert_only(mast.found(), ["pair80"], slice(0, mast.size))


def test_iced_witnesses_do_not_convict_the_only_sound_cup():
    mast = Mast(paired=True)
    mast.chill()
    slow = [cup for cup in mast.cups if cup != "pair80"]
    for cup in slow:
        mast[cup][mast.hours(10)] *= 0.8
    assert set(mast.found()) == {"cup80"}


@pytest.mark.parametrize(
    ("heights", "hours"), [((80, 60, 40), 14), ((80, 60, 40), 96), ((80, 10), 14), ((80, 40), 14)]
)
def test_strong_stable_shear_and_veer_stay(heights, hours):
    mast = Mast(heights)
    span = mast.hours(hours)
    for height in heights:
        mast[f"cup{height}"][span] *= (height / 80) ** 0.5
        mast[f"vane{height}"][span] = (mast[f"vane{height}"][span] - (80 - height) * 0.6) % 360
    assert not mast.found()


@pytest.mark.parametrize("heights", [(80, 40), (80, 60, 40)])
def test_slipped_vane(heights):
    mast = Mast(heights)
    span = mast.hours(120)
    mast["vane40"][span] = (mast["vane40"][span] + 70) % 360
    assert_only(mast.found(Flag.DISAGREEMENT), ["vane40"], span)


def test_tower_shadow_marks_only_the_cup_in_the_wake():
    mast = Mast((80,), paired=True)
    wakes = {"cup80": 180, "pair80": 0}
    off = {k: np.abs(angles.difference(mast["vane80"], centre)) for k, centre in wakes.items()}
    for label in wakes:
        mast[label][off[label] < 15] *= 0.75
    found = mast.found(Flag.TOWER_SHADOW)
    for label in wakes:
        assert found[label].tolist() == np.flatnonzero(off[label] < 15).tolist()
    assert not mast.found(Flag.DISAGREEMENT)


def test_shadow_is_still_placed_when_the_vane_on_its_level_dies():
    mast = Mast((80, 40), paired=True)
    off = np.abs(angles.difference(mast["vane80"], 90))
    mast["cup80"][off < 20] *= 0.75
    mast["vane80"][mast.record() :] = np.nan
    found = mast.found(Flag.TOWER_SHADOW)
    assert set(found) == {"cup80"}
    assert off[found["cup80"]].max() < 35
    assert np.isin(np.flatnonzero(off < 10), found["cup80"]).all()
