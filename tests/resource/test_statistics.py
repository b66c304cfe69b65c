from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.support import cf_problems, make_station, no_compute, to_dataset
from windres.data.errors import WindresError
from windres.data.flags import Origin
from windres.data.layout import Layout
from windres.data.template import merged
from windres.io.files import open_result, save
from windres.io.writer import Writer
from windres.resource.power import air_density, power_class
from windres.resource.statistics import resource_statistics, statistics_table, template

SITE = {"latitude": 5.0, "longitude": -75.0, "utc_offset": -5.0}


def of(station, **options):
    return resource_statistics(to_dataset(station, checked=True), **options).isel(station=0)


def with_cup(station, **changes):
    return station.with_series([replace(station.first("wind_speed"), **changes)])


@pytest.fixture(scope="module")
def frame():
    """Fourteen synthetic months on local time, rounded as a logger does."""
    random, size = np.random.default_rng(0), 61000
    speed = (8 * random.weibull(2, size)).round(1)
    columns = {
        "speed": speed,
        "direction": random.normal(340, 80, size).round() % 360,
        "std": speed * random.uniform(0.05, 0.2, size),
        "celsius": random.normal(10, 8, size),
        "hpa": random.normal(950, 5, size),
    }
    frame = pd.DataFrame(columns, pd.date_range("2019-12-31 19:00", periods=size, freq="10min"))
    return frame.mask(random.random(frame.shape) < 0.03)


@pytest.fixture(scope="module")
def mast(frame):
    station = make_station(
        site=SITE,
        wind_speed={50: frame.speed},
        wind_from_direction={50: frame.direction},
        air_temperature=frame.celsius,
        surface_air_pressure=frame.hpa,
    )
    return with_cup(station, std=frame["std"].to_numpy())


@pytest.fixture(scope="module")
def result(mast):
    return of(mast).sel(height=50)


def test_centre_and_spread_agree_with_pandas(frame, result):
    speed = frame.speed.dropna()
    expected = {
        "count": len(speed),
        "mean_speed": speed.mean(),
        "median_speed": speed.median(),
        "mode_speed": speed.mode()[0],
        "mode_direction": frame.direction[speed.index].mode()[0],
        "speed_range": speed.max() - speed.min(),
        "speed_std": speed.std(),
        "speed_variance": speed.var(),
        "speed_mean_absolute_deviation": (speed - speed.mean()).abs().mean(),
        "speed_coefficient_of_variation": 100 * speed.std() / speed.mean(),
        "calm_frequency": 100 * (speed == 0).mean(),
        "power_density": 0.6125 * (speed**3).mean(),
    }
    assert {name: result[name].item() for name in expected} == pytest.approx(expected)


def test_weibull_agrees_with_scipy(frame, result):
    moving = frame[frame.speed > 0]
    k, _, c = stats.weibull_min.fit(moving.speed, floc=0)
    assert_allclose([result.weibull_k, result.weibull_c], [k, c], rtol=1e-4)
    north = (frame.direction >= 345) | (frame.direction < 15)
    k, _, c = stats.weibull_min.fit(moving.speed[north], floc=0)
    found = result.sel(sector=0)
    assert_allclose([found.sector_weibull_k, found.sector_weibull_c], [k, c], rtol=1e-4)
    assert found.sector_mean_speed == pytest.approx(frame.speed[north].mean())


def test_histograms_agree_with_numpy(frame, result):
    speed, edges = frame.speed.dropna(), [*np.arange(0, 50.5, 0.5), np.inf]
    assert_allclose(result.speed_frequency, 100 * np.histogram(speed, edges)[0] / len(speed), 1e-6)
    july = speed[speed.index.month == 7]
    expected = 100 * np.histogram(july, edges)[0] / len(july)
    assert_allclose(result.monthly_speed_frequency.sel(month=7), expected, 1e-6)
    assert result.duration_curve.sel(speed_bin=7.5) == pytest.approx(100 * (speed >= 7.5).mean())

    both = frame[["speed", "direction"]].dropna()
    for name, width in (("joint_frequency", 2), ("rose_frequency", 1)):
        bins = np.arange(0, 361, 45), [*range(0, 51, width), 999]
        counts = np.histogram2d((both.direction + 22.5) % 360, both.speed, bins)[0]
        assert_allclose(result[name], 100 * counts / len(both), 1e-6)
    assert result.joint_count.sum() == result.direction_count == len(both)


def test_period_means_follow_local_time(frame, result):
    speed, time = frame.speed, frame.index
    for name, rule in (("daily_mean_speed", "D"), ("monthly_mean_speed", "MS")):
        expected = speed.resample(rule).mean()
        assert_allclose(result[name], expected, 1e-6)
        assert_array_equal(result[name].to_series().index, expected.index)
    assert_array_equal(result.monthly_count, speed.resample("MS").count())
    hours = speed.groupby([time.month, time.hour]).mean().unstack()
    assert_allclose(result.month_hour_mean_speed, hours, 1e-6)
    slots = speed.groupby([time.month, time.time]).mean().unstack()
    assert_allclose(result.time_of_day_mean_speed, slots, 1e-6)
    assert_allclose(result.annual_mean_speed, [np.nan, speed["2020"].mean(), np.nan], 1e-6)


def test_an_hourly_record_shows_in_each_of_its_slots():
    site = SITE | {"utc_offset": 5.5}
    result = of(make_station(step=3600, site=site, wind_speed=np.arange(48) % 24))
    slots = result.time_of_day_mean_speed.sel(month=1, time_of_day=slice(5.3, 6.5))
    assert_array_equal(slots, [23, 0, 0, 0, 0, 0, 0, 1])


def test_a_second_winter_does_not_bias_the_mean_of_monthly_means():
    time = pd.date_range("2021-01-01", "2022-03-31 23:00", freq="h")
    speed = np.where(time.month <= 3, 10.0, 5.0)
    result = of(make_station(start="2021-01-01", step=3600, wind_speed=speed))
    assert result.mean_of_monthly_means == pytest.approx(5 + 5 * 90.25 / 365.25)
    assert result.mean_speed == pytest.approx(5 + 5 * 180 / 455)


def test_variability_takes_complete_years_only():
    time = pd.date_range("2015-07-01", "2019-12-31 23:00", freq="h")
    speed = pd.Series(time.year - 2010.0, time)
    speed.loc["2017-02"] = np.nan
    result = of(make_station(start="2015-07-01", step=3600, wind_speed=speed))
    assert_array_equal(result.annual_mean_speed, [np.nan, 6, np.nan, 8, 9])
    assert result.interannual_variability == pytest.approx(100 * stats.variation([6, 8, 9], ddof=1))


def test_turbulence_by_speed(frame, result):
    intensity = (frame["std"] / frame.speed)[frame.speed.between(14.5, 15.5, "left")].dropna()
    found = result.sel(turbulence_speed=15)
    assert found.turbulence_count == len(intensity)
    assert found.turbulence_intensity == pytest.approx(intensity.mean())
    expected = intensity.mean() + 1.28 * intensity.std()
    assert found.representative_turbulence_intensity == pytest.approx(expected)


@pytest.mark.parametrize(("rise", "density"), [(0, 1.2250), (100, 1.2133), (200, 1.2017)])
def test_density_follows_the_standard_atmosphere(rise, density):
    found = air_density(np.array(15.0), np.array(1013.25), rise, rise)
    assert found == pytest.approx(density, abs=1e-4)


def test_power_at_the_density_of_the_site(frame, result):
    frame = frame.dropna(subset="speed")
    kelvin = frame.celsius + 273.15
    density = 100 * frame.hpa / 287.05 / kelvin * (1 - 0.0065 * 48 / kelvin) ** 4.2559
    assert result.air_density == pytest.approx(density.mean())
    expected = (density.fillna(density.mean()) * frame.speed**3).mean() / 2
    assert result.site_power_density == pytest.approx(expected)


@pytest.mark.parametrize(("height", "factor"), [(10, 1), (50, 2)])
def test_power_classes_end_at_their_bounds(height, factor):
    for number, bound in enumerate([100, 150, 200, 250, 300, 400], 1):
        assert power_class(factor * bound, height) == number
        assert power_class(factor * bound + 0.1, height) == number + 1


def test_no_speed_falls_out_of_the_tables():
    speed = np.array([0, np.float32(4.9999995), 50, 75, -9999, 9999, np.inf])
    result = of(make_station(wind_speed=speed, wind_from_direction=[360] * 7))
    assert_array_equal(result.speed_frequency.sel(speed_bin=[0, 5, 50]), [25, 25, 50])
    assert result.joint_count.sel(rose_sector=0).sum() == 4 and result.mode_direction == 0
    assert "3 speeds outside 0-120 m/s" in result.reason.item()


def test_fills_count_only_in_a_long_term_series():
    station = make_station(wind_speed=[2, np.nan, 4])
    cup, nines = station.series[0], np.full(3, 9.0)
    filled = station.with_series([cup.filled(nines, Origin.NORMAL_DRAW)])
    extended = station.with_series([cup.filled(nines, Origin.RECONSTRUCTED)])
    assert of(filled).mean_speed == of(extended, measured_only=True).mean_speed == 3
    assert of(extended).mean_speed == of(filled, measured_only=False).mean_speed == 5


def test_a_vane_that_is_mostly_missing_gives_way():
    vanes = {80: [90] * 3 + [np.nan] * 7, 60: [180] * 10, 40: [270] * 10}
    result = of(make_station(wind_speed={80: np.arange(10)}, wind_from_direction=vanes))
    assert result.direction_height.sel(height=80) == 60
    assert result.mode_direction.sel(height=80) == 180
    assert result.reason.sel(height=40) == "no wind speed"


@pytest.mark.parametrize(
    ("speed", "reason"),
    [
        ([], "no wind speed"),
        ([np.nan] * 9, "no wind speed"),
        ([0.0] * 9, "all calm"),
        ([5.3] * 9, "constant speed"),
        ([5.3], "one record"),
    ],
)
def test_degenerate_records_give_nan_and_a_reason(speed, reason, tmp_path):
    station = make_station(wind_speed=speed, wind_from_direction=speed)
    station = with_cup(station, std=np.zeros(len(speed)))
    result = resource_statistics(to_dataset(station))
    assert np.isnan(result.weibull_k) and reason in result.reason.item()
    save(result, tmp_path / "statistics.nc")
    with open_result(tmp_path / "statistics.nc") as saved:
        assert saved["count"] == np.count_nonzero(~np.isnan(speed))


def test_data_without_speed_is_refused():
    with pytest.raises(WindresError, match="need a wind speed"):
        of(make_station(ghi=[1, 2]))


def test_a_station_does_not_depend_on_the_network_or_the_chunks(mast, result):
    other = make_station("B", "2019-03-01", 3600, wind_speed={10: np.arange(100) % 9})
    ds = to_dataset(other, mast)
    with no_compute():
        lazy = resource_statistics(ds.chunk(station=1, time=20000).assign_coords(ds.coords))
    found = lazy.sel(station="A", height=50).compute().reindex_like(result)
    xr.testing.assert_identical(found, result)


def test_measured_and_long_term_share_a_file(mast, result, tmp_path):
    speed = np.random.default_rng(1).uniform(0, 12, 30000)
    long_term = make_station("A", "2016-01-01", 3600, SITE, wind_speed=speed)
    long_term = with_cup(long_term, height=50.0)
    joined = merged(template(Layout.of(mast)), template(Layout.of(long_term), "long_term_"))
    writer = Writer(tmp_path / "statistics.nc", joined, {})
    writer.write(0, [statistics_table(mast), statistics_table(long_term, "long_term_")])
    writer.finish()
    with open_result(tmp_path / "statistics.nc") as saved:
        # The checker is slow on many variables, so it gets one of each form.
        forms = {(v.dims, v.dtype, v.attrs.get("units")): name for name, v in saved.items()}
        kept = [n for n in forms.values() if "long_term" not in n or "daily" in n]
        save(saved[kept], tmp_path / "forms.nc")
        assert cf_problems(tmp_path / "forms.nc") == []
        assert saved.long_term_daily_mean_speed.dims == ("station", "long_term_day")
        assert saved.long_term_mean_speed == pytest.approx(speed.mean())
        assert saved.long_term_complete_years == 3 and saved.long_term_power_class == 2
        assert_array_equal(saved.daily_mean_speed.squeeze(), result.daily_mean_speed)


def test_a_station_without_series_has_a_reason(mast):
    empty = make_station("B", wind_speed={50: np.full(9, np.nan)}, air_temperature=np.ones(9))
    result = resource_statistics(to_dataset(mast, replace(empty, series=empty.series[1:])))
    assert result.reason.sel(station="B", height=50) == "no wind speed"


def test_real_mast_agrees_with_pandas_and_scipy(real_data):
    table = pd.read_csv(real_data / "brightwind/demo_data.csv.gz", index_col=0, parse_dates=True)
    speed = table.Spd80mN.asfreq("10min")
    result = of(make_station(start=speed.index[0], wind_speed=speed))
    k, _, c = stats.weibull_min.fit(speed[speed > 0], floc=0)
    assert_allclose([result.weibull_k, result.weibull_c], [k, c], rtol=1e-4)
    assert_allclose(result.monthly_mean_speed, speed.resample("MS").mean(), 1e-6)
