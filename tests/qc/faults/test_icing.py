import numpy as np
import pytest

from tests.qc.faults.masts import Mast, assert_only
from windres.data.flags import Flag


@pytest.mark.parametrize("std", [False, True])
@pytest.mark.parametrize("heights", [(80,), (80, 60, 40)])
@pytest.mark.parametrize("factor", [0, 0.25])
def test_whole_mast_iced(std, heights, factor):
    mast = Mast(heights, std=std)
    span = mast.hours(10)
    for cup, vane in zip(mast.cups, mast.vanes, strict=True):
        mast[cup][span] *= factor
        mast[vane][span] = 77
    for spread in mast.spread.values():
        spread[span] = 0
    assert not mast.found(Flag.ICING)
    mast.chill()
    assert_only(mast.found(Flag.ICING), mast.cups + mast.vanes, span, slack=3)


def test_frozen_vane_leaves_sound_cups_alone():
    mast = Mast()
    mast.chill()
    mast["vane60"][mast.hours(6)] = 77
    assert_only(mast.found(), ["vane60"], mast.hours(6), slack=3)


def test_vane_dead_all_winter_does_not_condemn_the_cups():
    mast = Mast((80,))
    mast.chill()
    span = mast.hours(600)
    mast["vane80"][span] = 77
    mast["cup80"][span] *= 0.35
    assert set(mast.found()) == {"vane80"}


def test_cup_held_in_light_air_counts_only_in_a_frost():
    mast = Mast((80, 40))
    hour = np.arange(mast.size) / 6
    lull = np.interp(hour, [474, 479, 485, 490], [0, 1, 1, 0])
    for cup in mast.cups:
        mast[cup] = mast[cup] * (1 - lull) + (1.2 + mast[cup] / 50) * lull
    mast["cup80"][mast.hours(3)] = 0.2
    assert not mast.found()
    mast.chill()
    assert_only(mast.found(Flag.ICING), ["cup80"], mast.hours(3), slack=3)


def test_slow_cup_in_a_frost_is_iced():
    mast = Mast(paired=True)
    mast.chill()
    mast["pair60"][mast.hours(8)] *= 0.8
    assert_only(mast.found(Flag.ICING), ["pair60"], mast.hours(8), slack=3)


def test_cold_dry_spell_stays():
    mast = Mast(paired=True, std=True)
    mast.chill()
    assert not mast.found()
