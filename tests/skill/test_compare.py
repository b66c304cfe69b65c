"""``compare`` against pandas and SciPy."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import signal, stats

import windres
from tests.support import cf_problems, is_lazy, make_station, no_compute, to_dataset
from windres.maths.trend import linear_trend


def plain_scores(pairs, relative=True):
    error = pairs.x - pairs.y
    distance = stats.wasserstein_distance(pairs.x, pairs.y)
    return {
        "count": len(pairs),
        "bias": error.mean(),
        "rmse": np.sqrt((error**2).mean()),
        "r": pairs.x.corr(pairs.y),
        "std_ratio": pairs.x.std() / pairs.y.std(),
        "distribution_error": 100 * distance / pairs.y.mean() if relative else distance,
    }


def agrees_with_pandas(found, name, site, reference, offset=0):
    """``site`` and ``reference`` are hourly Series on UTC."""
    pairs = pd.DataFrame({"y": site, "x": reference}).dropna().astype(float)
    pairs.index += pd.Timedelta(hours=offset)
    cases = {"{}": pairs}
    for period, rule in (("daily", "D"), ("monthly", "MS")):
        sizes = pairs.resample(rule).size()
        cases[period + "_{}"] = pairs.resample(rule).mean()[2 * sizes >= sizes[sizes > 0].median()]
    for form, own in cases.items():
        for score, value in plain_scores(own, name == "wind_speed").items():
            assert float(found[f"{name}_{form.format(score)}"]) == pytest.approx(value, abs=2e-5)
    groups = {"month": pairs.index.month, "hour": pairs.index.hour}
    for group, labels in groups.items():
        for label, own in pairs.groupby(labels):
            for score, value in plain_scores(own, name == "wind_speed").items():
                at = found[f"{name}_{score}_by_{group}"].sel({group: label})
                assert float(at) == pytest.approx(value, abs=2e-5)
    quantiles = found[f"{name}_site_quantile"]
    np.testing.assert_allclose(quantiles, pairs.y.quantile(quantiles.probability.values), atol=1e-5)
    return pairs


@pytest.fixture(scope="module")
def demo():
    paths = windres.demo.site_path(), windres.demo.reference_path()
    site, reference = map(windres.open_dataset, paths)
    return site.isel(station=[0]), reference


@pytest.fixture(scope="module")
def network():
    return windres.synthetic.network(2, years=0.2, step="1h", reference_years=0.3, solar=True)


def series(ds, name):
    return ds[name].squeeze(drop=True).to_series().astype(float)


def test_the_demo_agrees_with_pandas(demo):
    site, reference = demo
    found = windres.compare(site.assign_coords(utc_offset=("station", [1.0])), reference).squeeze()
    assert found.height_method == "reference at 100 m, site at 80 m, not scaled"
    speed, warmth = series(site, "wind_speed"), series(site, "air_temperature")
    hourly = speed.resample("h").mean()
    pairs = agrees_with_pandas(found, "wind_speed", hourly, series(reference, "wind_speed"), 1)
    warmth = warmth[warmth > -90].resample("h").mean()
    agrees_with_pandas(found, "air_temperature", warmth, series(reference, "air_temperature"), 1)
    strong = pairs[pairs.y.round(5) // 2 == 5]
    by_speed = found.wind_speed_bias_by_speed.sel(speed_bin=10)
    assert float(by_speed) == pytest.approx((strong.x - strong.y).mean(), abs=1e-5)


@pytest.mark.filterwarnings("ignore:Reference era5")
def test_knmi_agrees_with_pandas(real_data):
    knmi, era5 = real_data / "knmi-hourly", next((real_data / "era5-north-sea").glob("*.gz"))
    file = knmi / "uurgeg_277_2011-2020.zip"
    found = windres.compare(file, era5).squeeze()
    text = pd.read_csv(file, header=None, names=range(25), usecols=[0, 1, 2, 4], dtype=str)
    rows = text.apply(pd.to_numeric, errors="coerce").dropna()
    starts = pd.to_datetime(rows[1].astype(int).astype(str)) + pd.to_timedelta(rows[2] - 1, "h")
    reference = pd.read_csv(era5, index_col=0, parse_dates=True).iloc[:, 0]
    site = pd.Series(rows[4].to_numpy() / 10, starts)
    offset = float(found.utc_offset)
    pairs = agrees_with_pandas(found, "wind_speed", site, reference, offset)
    months = pairs.resample("MS").mean()[:48]
    design = np.column_stack([np.arange(48) / 120, np.eye(12)[months.index.month - 1]])
    slope = np.linalg.lstsq(design, months.x - months.y)[0][0]
    assert float(found.wind_speed_bias_trend) == pytest.approx(slope, abs=1e-4)


def test_directions_take_the_short_arc():
    random = np.random.default_rng(0)
    y = np.rad2deg(random.vonmises(0, 2, 600)) % 360
    x = (y + random.normal(12, 15, 600)) % 360
    site, reference = (
        to_dataset(make_station(step=3600, wind_from_direction=own)) for own in (y, x)
    )
    found = windres.compare(site, reference).squeeze()
    turn = (x - y + 180) % 360 - 180
    a, b = (np.sin(np.subtract.outer(own, own)) for own in np.deg2rad([x, y]))
    cuts = (stats.wasserstein_distance((x - cut) % 360, (y - cut) % 360) for cut in range(360))
    for name, value, tolerance in (
        ("bias", stats.circmean(turn, 180, -180), 1e-3),
        ("rmse", np.sqrt(np.mean(turn**2)), 1e-3),
        ("r", (a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum()), 1e-5),
        ("std_ratio", stats.circstd(x, 360) / stats.circstd(y, 360), 1e-5),
        ("distribution_error", min(cuts), 0.1),
    ):
        assert float(found[f"wind_from_direction_{name}"]) == pytest.approx(value, abs=tolerance)
    north = (y >= 345) | (y < 15)
    by_sector = found.wind_from_direction_rmse_by_sector.sel(sector=0)
    assert float(by_sector) == pytest.approx(np.sqrt(np.mean(turn[north] ** 2)), abs=1e-3)


@pytest.mark.parametrize(
    ("count", "seasons", "memory"), [(240, 12, 0.6), (48, 12, 0.3), (20, 1, 0.3)]
)
def test_the_interval_of_a_trend_holds_the_truth(count, seasons, memory):
    shocks = np.random.default_rng(0).normal(size=(count + 50, 2000))
    noise, time = signal.lfilter([1], [1, -memory], shocks, axis=0)[50:], np.arange(count)[:, None]
    trend = linear_trend(0.02 * time + 3 * np.sin(2 * np.pi * time / seasons) + noise, seasons)
    assert 0.93 < np.mean((trend.low < 0.02) & (trend.high > 0.02)) < 0.99
    assert trend.slope.mean() == pytest.approx(0.02, abs=0.003)


def test_a_reference_around_the_cup_is_interpolated():
    low = np.random.default_rng(0).weibull(2, 100) * 5
    profile = {height: low * (height / 10) ** 0.2 for height in (10, 60, 100)}
    site = to_dataset(make_station(step=3600, wind_speed={10: low, 60: profile.pop(60)}))
    reference = to_dataset(make_station(step=3600, wind_speed=profile))
    assert float(windres.compare(site, reference).wind_speed_rmse[0]) < 1e-6
    found = windres.compare(site, reference, scale=False).squeeze()
    assert (found.wind_speed_site_height, found.wind_speed_reference_height) == (60, 100)
    assert float(found.wind_speed_std_ratio) == pytest.approx((100 / 60) ** 0.2)
    assert windres.compare(site, reference, height=10).height_method == "both at 10 m"
    with pytest.raises(windres.WindresError, match="no station has a cup at 50 m"):
        windres.compare(site, reference, height=50)


def test_fills_do_not_count(network):
    gappy = network.site.assign(
        wind_speed=network.site.wind_speed.where(network.site.time.dt.day != 9)
    )
    filled = windres.compare(windres.fill_gaps(gappy), network.reference)
    xr.testing.assert_allclose(filled, windres.compare(gappy, network.reference))


def test_references_stand_side_by_side(network, tmp_path):
    files, calm = network.write_era5(tmp_path), network.reference[["wind_speed"]] / 2
    found = windres.compare(network.site, {"grid": files, "calm": calm})
    alone = windres.compare(network.site, network.reference)
    for name in ("wind_speed_bias", "ghi_daytime_r", "surface_air_pressure_rmse"):
        np.testing.assert_allclose(found[name].sel(reference="grid"), alone[name], atol=1e-3)
    ratios = found.wind_speed_std_ratio
    np.testing.assert_allclose(ratios[0], 2 * ratios[1], rtol=1e-5)
    assert found.ghi_count.sel(reference="calm").values.tolist() == [0, 0]
    stacked = xr.concat([calm, 2 * calm], pd.Index(["a", "b"], name="reference"))
    np.testing.assert_allclose(
        windres.compare(network.site, stacked).wind_speed_std_ratio, ratios[::-1], rtol=1e-5
    )
    windres.save(
        found[[n for n in found if "speed_b" in n or "temperature_bias" in n]],
        tmp_path / "skill.nc",
    )
    assert cf_problems(tmp_path / "skill.nc") == []


def test_dask_input_stays_lazy(network):
    site = network.site[["wind_speed", "wind_speed_sensor"]]
    with no_compute():
        found = windres.compare(site.chunk(station=1), network.reference)
    assert is_lazy(found)
    xr.testing.assert_identical(found.compute(), windres.compare(site, network.reference))


def test_nothing_in_common_is_an_error(network):
    with pytest.raises(windres.WindresError, match="no measured hour in common"):
        windres.compare(network.site, network.reference.isel(time=slice(100)))
    with pytest.raises(windres.WindresError, match="nothing to compare"):
        windres.compare(network.site[["ghi"]], network.reference[["wind_speed"]])


def test_a_run_stores_the_comparison_and_reports_it(network, tmp_path):
    result = windres.run(network.site, network.reference, output=tmp_path)
    expected = windres.compare(result.measured, network.reference)
    for name in ("wind_speed_bias", "air_temperature_rmse_by_hour", "ghi_r"):
        np.testing.assert_allclose(result.comparison[name], expected[name], atol=1e-5)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Taylor diagram" in page
    assert f"{float(expected.wind_speed_r[0]):.3f}" in page


def test_a_calm_has_no_direction():
    network = windres.synthetic.network(1, heights=[100], years=0.1, step="1h", reference_years=0.1)
    wind = network.reference[["wind_speed", "wind_from_direction"]].sel(height=[100])
    blowing = wind.wind_speed > 4
    skill = windres.compare(wind.where(blowing, 0), wind).squeeze()
    assert skill.wind_speed_count == blowing.size > blowing.sum()
    assert (
        skill.wind_from_direction_count == skill.wind_speed_count_by_sector.sum() == blowing.sum()
    )
    assert skill.wind_from_direction_rmse < 1e-3
