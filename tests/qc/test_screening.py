import numpy as np
import pandas as pd
import pytest

import windres
from tests.support import make_station, to_dataset
from windres.data.flags import Flag
from windres.qc.screening import screen_station


def screened(name, values, step=600, **options):
    return screen_station(make_station(step=step, **{name: values}), **options).series[0]


@pytest.mark.parametrize(
    ("name", "sound", "codes", "impossible"),
    [
        ("wind_speed", [0, 50], [-9999, -6999, -999, 9999, 99.9], [-0.1, 50.1, np.inf]),
        ("wind_from_direction", [0, 360, 99], [-999, 999], [-1, 361, -np.inf]),
        ("air_temperature", [-90, 60], [-99.9, -9999], [-273.2, 60.1]),
        ("surface_air_pressure", [300, 999, 999.9, 1100], [9999], [0, 299, 1101]),
        ("ghi", [-5, 999, 1500], [-99.9, -999, 9999], [-150, 3001]),
    ],
)
def test_codes_and_impossible_values_go_and_stay_in_raw(name, sound, codes, impossible):
    series = screened(name, [*sound, *codes, *impossible])
    assert series.values[~np.isnan(series.values)].tolist() == sound
    assert series.raw[series.has(Flag.LOGGER_CODE)].tolist() == codes
    assert series.raw[series.has(Flag.IMPOSSIBLE)].tolist() == impossible
    assert series.has(Flag.REJECTED).sum() == len(codes) + len(impossible)


def test_a_cyclone_site_can_raise_the_limit_and_codes_still_go():
    series = screened("wind_speed", [70, 99.9, 130], max_speed=120)
    np.testing.assert_array_equal(series.values, [70, np.nan, np.nan])


@pytest.mark.parametrize(("step", "day"), [(600, 144), (3600, 24)])
def test_a_flatline_takes_a_whole_day(step, day):
    values = np.r_[1, np.full(day - 1, 5.0), 2, np.zeros(day), 3]
    flat = screened("wind_speed", values, step).has(Flag.FLATLINE)
    np.testing.assert_array_equal(flat, values == 0)


def test_dropouts_do_not_hide_a_dead_cup():
    values = np.where(np.arange(400) % 50 == 7, np.nan, 0.0)
    assert np.isnan(screened("wind_speed", values).values).all()


@pytest.mark.parametrize("length", [4, 7, 24, 144])
def test_flatlines_among_gaps_and_codes_agree_with_pandas(length):
    rng, found = np.random.default_rng(length), 0
    for _ in range(200):
        values = rng.random(rng.integers(1, 5 * length)) * 20
        start = rng.integers(values.size)
        values[start : start + length + rng.integers(-2, length // 2 + 2)] = 5
        values[rng.random(values.size) < rng.choice([0, 0.05, 0.3])] = rng.choice([np.nan, 9999])
        present = pd.Series(values).loc[lambda own: own < 50]
        sizes = present.groupby((present != present.shift()).cumsum()).transform("size")
        flat = screened("wind_speed", values, 3600, flatline_hours=length).has(Flag.FLATLINE)
        assert list(np.flatnonzero(flat)) == list(present.index[sizes >= length])
        found += flat.any()
    assert 20 < found < 180


def test_a_steady_pressure_is_no_flatline():
    assert not screened("surface_air_pressure", np.full(500, 1000.0)).qc.any()


def test_screening_twice_changes_nothing():
    ds = to_dataset(make_station(wind_speed=np.r_[3, -999, np.zeros(200), 4]))
    once = windres.screen(ds)
    assert windres.screen(once).equals(once)
