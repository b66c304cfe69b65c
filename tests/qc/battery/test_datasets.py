import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.qc.battery.records import check, where, wind
from tests.support import cf_problems, make_station, no_compute, to_dataset
from windres.data.errors import WindresError
from windres.data.flags import Flag
from windres.io.files import save
from windres.qc.battery import battery_thresholds, flag_battery, run_battery
from windres.qc.battery.results import TESTS


@pytest.fixture(scope="module")
def network():
    (top, vane), (low, _) = wind(2000), wind(2000, seed=1)
    top[[10, 20, 30, 40]], vane[50] = [-9999, 60, np.inf, -0.5], 400
    mast = make_station(
        wind_speed={80: top, 40: low}, wind_from_direction={80: vane}, air_temperature=low
    )
    return to_dataset(mast, make_station("B", step=3600, wind_speed={40: low[:300]}))


def test_impossible_values_are_erroneous_and_touch_no_fit(network):
    flagged = flag_battery(network).sel(station="A", height=80)
    both = Flag.IMPOSSIBLE | Flag.GLOBAL_ERRONEOUS
    assert np.flatnonzero(flagged.wind_speed_qc.values == both).tolist() == [10, 20, 30, 40]
    assert flagged.wind_from_direction_qc.values[50] == both
    xr.testing.assert_equal(flagged.wind_speed, network.wind_speed.sel(station="A", height=80))

    speed = network.wind_speed
    cleaned = network.assign(wind_speed=speed.where((speed >= 0) & (speed <= 50)))
    names = ["battery_range_limit", "battery_step_limit", "battery_trend_s1_limit"]
    xr.testing.assert_equal(battery_thresholds(network)[names], battery_thresholds(cleaned)[names])
    cyclone = flag_battery(network, max_speed=80).wind_speed_qc.sel(station="A", height=80)
    assert not cyclone.values[20] & Flag.IMPOSSIBLE


@pytest.mark.parametrize("function", [flag_battery, battery_thresholds])
def test_lazy_equals_eager_and_the_file_is_cf(network, function, tmp_path):
    with no_compute():
        lazy = function(network.chunk(station=1, time=500).assign_coords(network.coords))
    xr.testing.assert_identical(lazy.compute(), function(network))
    save(lazy, tmp_path / "out.nc")
    assert cf_problems(tmp_path / "out.nc") == []


def test_flagging_twice_changes_nothing(network):
    once = flag_battery(network)
    xr.testing.assert_identical(flag_battery(once), once)


def test_rejected_records_keep_their_findings():
    station = run_battery(make_station(wind_speed=np.r_[wind()[0], 45]))[0]
    again = run_battery(station.map(lambda s: s.without(s.has(Flag.GLOBAL_ERRONEOUS))))[0]
    assert again.series[0].has(Flag.RANGE_ERRONEOUS)[-1]


@pytest.mark.parametrize("decimals", [1, 2, 3])
def test_single_precision_gives_the_same_flags(decimals):
    speed, direction = wind(decimals=decimals)
    speed[500:520], direction[500:520] = np.resize([8.1, 8.2], 20), np.resize([255.3, 256.3], 20)
    single = check(speed.astype("f4"), direction.astype("f4"))[0]
    np.testing.assert_array_equal(single.qc, check(speed, direction)[0].qc)


def test_each_cup_takes_its_nearest_vane_and_vanes_get_their_own_marker():
    speed, direction = wind()
    speed[100], stuck = 0, direction.copy()
    speed[200:230] = np.linspace(4, 7, 30).round(2)
    stuck[100], stuck[200:230] = 0, 77
    station = make_station(
        wind_speed={80: speed, 70: speed, 20: speed}, wind_from_direction={80: stuck, 10: direction}
    )
    top, second, low, high_vane, low_vane = run_battery(station)[0].series
    for series in (top, second, high_vane):
        assert where(series, Flag.DOUBLE_ZERO) == [100]
        assert series.has(Flag.GLOBAL_ERRONEOUS)[100] and series.has(Flag.TREND_D1)[200:230].all()
    assert not any(s.has(Flag.DOUBLE_ZERO | Flag.TREND_D1).any() for s in (low, low_vane))
    assert not high_vane.has(Flag.RANGE | Flag.STEP).any()


@pytest.mark.parametrize("speed", [[], [np.nan] * 99, [0] * 99, [5] * 99, [5]])
def test_series_without_information_are_not_evaluated(speed):
    cup, results = check(speed)
    skipped = [test for test, why in zip(TESTS, results["not_evaluated"], strict=True) if why]
    assert skipped == list(TESTS[1:-1])
    assert not results["erroneous"].any() and not results["suspect"].any()
    np.testing.assert_array_equal(cup.has(Flag.BATTERY_PART_NOT_EVALUATED), np.isfinite(speed))


@pytest.mark.parametrize("seed", range(60))
def test_odd_records_give_consistent_flags(seed):
    rng = np.random.default_rng(seed)
    size, step = rng.choice([1, 2, 3, 17, 18, 40, 200]), rng.choice([60, 600, 3600, 86400])
    pool = rng.choice([0, 0.2, 1.5, 2, 2.1, 7, 49, np.nan], rng.integers(1, 5))
    speed = np.repeat(rng.choice(pool, size), rng.integers(1, 4))
    cup, results = check(speed, rng.choice([0, 90, 360], speed.size), int(step))
    assert not cup.qc[np.isnan(speed)].any()
    assert results["erroneous"][-1] == cup.has(Flag.GLOBAL_ERRONEOUS).sum()
    assert (results["suspect"] >= 0).all()


def test_a_vane_alone_is_not_evaluated():
    table = battery_thresholds(to_dataset(make_station(wind_from_direction=wind()[1])))
    reason = table.battery_not_evaluated.sel(battery_test="trend_d1").item()
    assert reason == "the station has no anemometer"


def test_bad_input_is_named(network):
    with pytest.raises(WindresError, match="max_speed"):
        flag_battery(network, max_speed=np.nan)
    with pytest.raises(WindresError, match="tests wind"):
        battery_thresholds(network[["air_temperature"]])


def test_knmi_whole_metres_per_second_are_sound(real_data):
    with zipfile.ZipFile(real_data / "knmi-hourly" / "uurgeg_260_2011-2020.zip") as archive:
        text = archive.read(archive.namelist()[0]).decode("latin1")
    table = pd.read_csv(io.StringIO(text[text.index("# STN,") :]), skipinitialspace=True)
    cup, results = check(table.FH / 10, table.DD.where(table.DD.between(1, 360)), 3600)
    assert (results["speed_resolution"], results["copy_verdict"]) == (1, "no copy")
    assert cup.has(Flag.GLOBAL_ERRONEOUS | Flag.GLOBAL_SUSPECT).mean() < 0.015


def test_brightwind_sound_cup_stays_and_dead_cup_goes(real_data):
    table = pd.read_csv(
        real_data / "brightwind" / "demo_data.csv.gz", index_col=0, parse_dates=True
    )
    table = table.asfreq("10min")
    sound, results = check(table.Spd80mN, table.Dir38mS)
    assert (results["speed_resolution"], results["copy_verdict"]) == (0.001, "no copy")
    assert sound.has(Flag.GLOBAL_ERRONEOUS).mean() < 0.02
    assert set(sound.values[sound.has(Flag.REPEATED_ZERO)]) == {0.215}
    dead = check(table.Spd80mS, table.Dir38mS)[0]
    assert dead.has(Flag.REPEATED_ZERO).sum() == 11583
