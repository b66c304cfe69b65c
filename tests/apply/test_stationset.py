"""What a step's result has in common with its input."""

import pickle
from functools import partial

import dask
import numpy as np
import pytest
import xarray as xr

import windres
from tests.support import make_station, to_dataset
from windres.apply.stationset import StationSet
from windres.data.tasks import compute

STEPS = [
    windres.screen,
    windres.flag_iqr,
    partial(windres.reject, findings="iqr_outlier"),
    windres.fill_gaps,
    windres.hourly_means,
]


def network(step=600):
    """B lacks a height, starts later and logs more slowly."""
    speeds = np.random.default_rng(0).weibull(2, (3, 1440)) * 8
    speeds[:, 700] = 9999
    return to_dataset(
        make_station(step=step, wind_speed={40: speeds[0], 80: speeds[1]}),
        make_station("B", "2020-01-02", 3600, wind_speed={80: speeds[2, :100]}),
    )


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("checked", [False, True])
@pytest.mark.parametrize("seconds", [600, 3600])
def test_editing_a_result_changes_neither_the_input_nor_the_raw_values(step, checked, seconds):
    given = windres.flag_iqr(windres.screen(network(seconds))) if checked else network(seconds)
    before, result = given.copy(deep=True), step(given)
    others = result.drop_vars("wind_speed").copy(deep=True)
    result.wind_speed.values[...] = -1
    xr.testing.assert_identical(given, before)
    xr.testing.assert_identical(result.drop_vars("wind_speed"), others)


@pytest.mark.parametrize("step", STEPS[:4])
def test_raw_values_stay_through_a_step(step):
    given = windres.flag_iqr(windres.screen(network()))
    result = step(given)
    xr.testing.assert_identical(result.wind_speed_raw, given.wind_speed_raw)
    xr.testing.assert_identical(result, step(given.chunk(station=1)).compute())


def test_values_put_where_no_sensor_is_named_are_not_lost():
    given = network(3600)
    given.wind_speed.loc[{"station": "B", "height": 40}] = given.wind_speed.sel(
        station="B", height=80
    )
    result = windres.screen(given)
    np.testing.assert_array_equal(result.wind_speed, given.wind_speed.where(lambda v: v < 50))
    xr.testing.assert_identical(result, windres.screen(given.chunk(station=1)).compute())


def test_a_height_that_no_selected_station_has_stays_as_it_does_with_dask():
    given = windres.screen(network()).sel(station=["B"])
    result = windres.flag_iqr(given)
    xr.testing.assert_equal(result.wind_speed_raw, given.wind_speed_raw)
    xr.testing.assert_identical(result, windres.flag_iqr(given.chunk()).compute())


def ragged_network(seed):
    """Each station has its own period, step and heights, and each sensor its own stretch of it."""
    rng, stations = np.random.default_rng(seed), []
    for index in range(3):
        step, days = int(rng.choice([600, 1800, 3600])), int(rng.integers(10, 15))
        speeds = rng.weibull(2, (3, days * 86400 // step)) * 8
        speeds[rng.random(speeds.shape) < 0.05] = np.nan
        for record in speeds:
            record[: rng.choice([0, 1, 50])] = record[record.size - rng.choice([0, 30]) :] = np.nan
        cups = dict(zip(rng.choice([40, 60, 80], 2, replace=False), speeds, strict=False))
        start = f"2020-01-0{rng.integers(1, 3)}"
        stations.append(
            make_station(f"S{index}", start, step, wind_speed=cups, air_temperature=speeds[2])
        )
    return to_dataset(*stations)


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("seed", range(4))
def test_ragged_stations_give_the_same_in_memory_and_through_dask(step, seed):
    given = windres.flag_iqr(ragged_network(seed))
    xr.testing.assert_identical(step(given), step(given.chunk(station=1)).compute())


def test_a_sensor_is_filled_over_its_stations_period_and_no_further():
    speeds = np.random.default_rng(0).weibull(2, (2, 240)) * 8
    speeds[0, :24] = np.nan
    filled = windres.fill_gaps(
        to_dataset(
            make_station("A", "2020-01-03", 3600, wind_speed={40: speeds[0], 80: speeds[1]}),
            make_station("B", "2020-01-01", 3600, wind_speed={80: speeds[1]}),
        )
    )
    present = filled.wind_speed.sel(station="A", height=40).notnull()
    np.testing.assert_array_equal(present, filled.time >= np.datetime64("2020-01-03"))


@pytest.mark.parametrize("scheduler", ["synchronous", "threads"])
def test_each_station_gets_its_own_row(scheduler):
    speeds = np.random.default_rng(0).weibull(2, (47, 30)) * 8
    with dask.config.set(scheduler=scheduler):
        given = to_dataset(*(make_station(f"S{i:02}", wind_speed=v) for i, v in enumerate(speeds)))
        np.testing.assert_array_equal(windres.screen(given).wind_speed, speeds)


def test_a_station_in_memory_travels_to_a_worker_without_the_rest_of_its_network():
    speeds = np.random.default_rng(0).weibull(2, (20, 5000))
    given = to_dataset(*(make_station(f"S{i:02}", wind_speed=v) for i, v in enumerate(speeds)))
    load = compute(StationSet.from_dataset(given).loads)[7]
    sent = pickle.dumps(load)
    assert len(sent) < 2 * speeds[7].nbytes
    np.testing.assert_array_equal(pickle.loads(sent)().series[0].values, speeds[7])
