import cf_xarray  # noqa: F401
import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import spa_python

import windres
from tests.support import make_station, to_dataset
from windres.data.station import Site
from windres.maths import sun
from windres.maths.timeaxis import TimeAxis

PLACES = [(4.6, -74.1), (55.8, 12.5), (-33.9, 179.9), (0.0, -180.0), (78.9, 11.9), (-89.9, 300.0)]


def zenith(times, place):
    return spa_python(pd.DatetimeIndex(times, tz="UTC"), *place).zenith.to_numpy()


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("start", [-900_000_000, 1_600_000_000])
def test_zenith_agrees_with_pvlib(place, start):
    axis = TimeAxis(start, 25_001, 1500)
    found = np.rad2deg(np.arccos(sun.cos_zenith(axis, Site("A", *place))))
    np.testing.assert_allclose(found, zenith(axis.stamps, place), atol=1e-4)


def record(place, edit=None):
    times = pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h")
    light = np.maximum(np.cos(np.deg2rad(zenith(times + pd.Timedelta("30min"), place))), 0)
    ghi = pd.Series(light * np.random.default_rng(0).uniform(500, 900, times.size) - 2, times)
    ghi.update(pd.Series({pd.Timestamp(k): v for k, v in (edit or {}).items()}, dtype=float))
    site = {"latitude": place[0], "longitude": place[1]}
    return to_dataset(make_station(step=3600, site=site, ghi=ghi.to_numpy()))


@pytest.mark.parametrize("place", PLACES)
def test_night_is_dark_at_the_start_middle_and_end(place):
    checked = windres.check_solar(record(place)).squeeze("station")
    times = checked.indexes["time"]
    night = np.all(
        [zenith(times + pd.Timedelta(minutes=m), place) > 90 for m in (0, 30, 60)], axis=0
    )
    np.testing.assert_array_equal(checked.ghi_qc.cf == "night", night)
    assert (checked.ghi[night] == 0).all()
    assert float(checked.night_offset.squeeze()) == pytest.approx(-2)


def test_only_failing_both_tests_rejects():
    both, iqr_only, bsrn_only = "2020-03-10 17:00", "2020-03-11 17:00", "2020-06-12 10:00"
    ds = record(PLACES[0], {both: 2500, iqr_only: 5})
    ds.ghi.loc[{"time": (ds.time.dt.hour == 10) & (ds.time.dt.month == 6)}] = np.linspace(
        -9, 30, 30
    )
    ds.ghi.loc[{"time": bsrn_only}] = -4.5
    checked = windres.check_solar(ds).squeeze("station").sel(time=[both, iqr_only, bsrn_only])
    np.testing.assert_array_equal(checked.ghi, [np.nan, 5, -4.5])
    assert (checked.ghi_qc.cf == "bsrn_outlier").values.tolist() == [True, False, True]
    assert (checked.ghi_qc.cf == "valid_outlier").values.tolist() == [False, True, True]


def test_the_limit_is_equations_1_and_2():
    place, stamp = PLACES[0], pd.Timestamp("2020-02-01 15:00")
    cosine = np.cos(np.deg2rad(zenith([stamp + pd.Timedelta("30min")], place)[0]))
    expected = 1361 * (1 + 0.033 * np.cos(2 * np.pi * 32 / 365)) * 1.5 * cosine**1.2 + 100
    limit = windres.check_solar(record(place)).ghi_limit.sel(time=stamp)
    assert limit.item() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("place", PLACES)
def test_gaps_are_zero_at_night_and_physical_by_day(place):
    ds = record(place)
    ds["ghi"] = ds.ghi.where(~(ds.time.dt.dayofyear % 60).isin(range(20, 25)))
    result = windres.run(ds)
    solar, entry = result.solar.squeeze("station"), result.summary["stations"]["A"]
    gaps, night = solar.ghi_raw.isnull(), solar.ghi_qc.cf == "night"
    assert entry["accepted"]
    assert entry["solar"]["missing_share"] == pytest.approx(float((gaps & ~night).mean()))
    assert (solar.ghi[gaps & night] == 0).all()
    assert ((solar.ghi >= 0) & (solar.ghi <= solar.ghi_limit))[gaps].all()
    assert result.longterm is None


def test_a_winter_gap_at_the_start_does_not_get_the_light_of_spring():
    ds, winter = record(PLACES[1]), {"time": slice("2020-01-01T01", "2020-03-10")}
    gappy = ds.copy(deep=True)
    gappy.ghi.loc[winter] = np.nan
    filled = windres.fill_gaps(windres.check_solar(gappy)).sel(winter)
    assert (filled.ghi_origin.cf == "nearest_days").sum() > 400
    assert float(filled.ghi.sum()) == pytest.approx(
        float(ds.ghi.sel(winter).clip(0).sum()), rel=0.3
    )


def test_a_station_without_a_position_is_told_so():
    ds = record(PLACES[0]).assign_coords(latitude=("station", [np.nan]))
    assert "latitude and longitude" in windres.run(ds).summary["stations"]["A"]["reasons"][0]
    with pytest.raises(windres.WindresError, match="latitude"):
        windres.check_solar(ds)


@pytest.mark.parametrize("hours", [0, 1, -5])
def test_the_clock_is_checked_against_solar_noon(hours):
    ds = record(PLACES[0])
    ds = ds.drop_vars("time_bounds").assign_coords(time=ds.time.values - np.timedelta64(hours, "h"))
    lag = windres.check_clock(ds).solar_lag_hours
    np.testing.assert_allclose(lag, hours, atol=0.1)
    warned = any(
        "solar noon" in w for w in windres.run(ds).summary["stations"]["A"]["solar"]["warnings"]
    )
    assert warned == bool(hours)


def test_dtu_check_values(real_data):
    ds = windres.open_dataset(real_data / "dtu-solar/dtu_hourly_2015-2016.csv.gz")
    ds = ds.assign_coords(latitude=("station", [55.79064]), longitude=("station", [12.52505]))
    (bad,), (good,) = (
        windres.run(ds.sel(time=y)).summary["stations"].values() for y in ("2015", "2016")
    )
    assert not bad["accepted"]
    assert round(bad["solar"]["missing_share"], 3) == 0.130
    assert round(bad["solar"]["daytime_missing_share"], 3) == 0.238
    assert good["accepted"]
    assert (good["solar"]["night_hours"], good["solar"]["valid_outliers"]) == (4000, 129)
    solar = windres.run(ds.sel(time="2016")).solar
    assert round(float(solar.ghi.where(solar.ghi_origin.cf == "measured").sum()) / 1000) == 1011
    assert good["solar"]["irradiation_kwh_m2"] == pytest.approx(float(solar.ghi.sum()) / 1000)
