"""Stations and references with a record every 3 or 6 hours."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windres

pytestmark = pytest.mark.filterwarnings(
    "ignore:the records are paired|synop|The reference has holes"
)
WIND = ["wind_speed", "wind_from_direction"]
QUICK = {
    "output": {"report": False},
    "network": {"enabled": False},
    "reference": {"interpolation": "nearest"},
}


@pytest.fixture(scope="module")
def network():
    """The site is exactly 0.9 x + 0.4, so only the right pairing gives r = 1."""
    return windres.synthetic.network(
        1, heights=[100], years=1, step="1h", reference_years=3, noise=0, gaps=0
    )


@pytest.fixture(scope="module")
def hourly(network):
    return [ds[WIND].sel(height=[100]) for ds in (network.site, network.reference)]


def slowed(ds, hours, kind, start=0):
    ds = ds.isel(time=slice(start, None))
    if kind == "spot":
        return ds.isel(time=slice(None, None, hours))
    return ds[["wind_speed"]].resample(time=f"{hours}h").mean()


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(("hours", "kind"), [(3, "spot"), (6, "spot"), (3, "mean"), (6, "mean")])
def test_like_is_paired_with_like(network, hourly, side, hours, kind):
    pair = list(hourly)
    pair[side] = slowed(pair[side], hours, kind)
    model, skill = windres.fit_mcp(*pair, "linear").squeeze(), windres.compare(*pair).squeeze()
    np.testing.assert_allclose([model.mcp_slope, model.mcp_intercept], [0.9, 0.4], atol=1e-4)
    assert float(skill.wind_speed_r) == pytest.approx(1, abs=1e-6)
    assert skill.wind_speed_count == 8760 // hours
    assert skill.time_method.item().startswith(f"{hours}-hourly {kind}")

    found = windres.apply_mcp(model, pair[1], pair[0]).wind_speed.squeeze()
    np.testing.assert_array_equal(found.time, pair[1].time)
    truth = 0.9 * pair[1].wind_speed.squeeze() + 0.4
    before = {"time": slice(None, "2017")}
    np.testing.assert_allclose(found.sel(before), truth.sel(before), atol=1e-3)
    assert float(found.mean(skipna=False)) == pytest.approx(float(truth.mean()), abs=1e-3)


@pytest.mark.parametrize(("side", "kind"), [(0, "spot"), (0, "mean"), (1, "spot")])
def test_a_run_gives_a_long_term(hourly, side, kind, tmp_path):
    pair = list(hourly)
    pair[side] = slowed(pair[side], 3, kind)
    result = windres.run(*pair, output=tmp_path, preset="best-estimate", config=QUICK)
    entry, truth = result.summary["stations"]["S0000"], 0.9 * pair[1].wind_speed + 0.4
    assert entry["accepted"]
    assert entry["pairing"]["kind"] == kind
    years = {gate["name"]: gate["value"] for gate in entry["gates"]}["min_reference_years"]
    assert years == pytest.approx(3, abs=0.01)
    assert entry["long_term_mean_speed"] == pytest.approx(float(truth.mean()), abs=2e-3)
    np.testing.assert_array_equal(result.longterm.time, pair[1].time)
    assert result.longterm.wind_speed.notnull().all()
    assert result.statistics.long_term_complete_years.squeeze() == 3


def test_the_protocol_keeps_its_requirements(hourly):
    site, reference = hourly
    entry = windres.run(slowed(site, 3, "spot"), reference).summary["stations"]["S0000"]
    assert "too_slow" in [reason["code"] for reason in entry["messages"]["reasons"]]
    assert entry["long_term_mean_speed"] is None
    with pytest.raises(windres.WindresError, match="6-hourly data, and cno-2023 needs"):
        windres.run(site, slowed(reference, 6, "spot"))


def test_what_is_stated_outranks_the_guess(hourly):
    site, reference = slowed(hourly[0], 3, "spot"), hourly[1]
    assert windres.compare(site, reference).time_method.item().endswith("(guessed)")
    assert windres.compare(site, reference, records="mean").wind_speed_r < 0.999
    site["wind_speed"] = site.wind_speed.assign_attrs(cell_methods="time: mean")
    assert windres.compare(site, reference).time_method == "3-hourly means of the site"
    entry = windres.run(site, reference, preset="upna-2014").summary["stations"]["S0000"]
    assert entry["pairing"] == {"side": "site", "hours": 3, "kind": "mean", "guessed": False}


@pytest.mark.parametrize("kind", ["spot", "mean"])
@pytest.mark.parametrize("steps", [(6, 3), (3, 1)])
def test_a_step_that_changes_loses_no_reading(hourly, steps, kind, tmp_path):
    site, reference = hourly
    eras = site.isel(time=slice(7200)), site.isel(time=slice(7200, None))
    parts = [
        slowed(era, hours, kind).wind_speed.squeeze()
        for era, hours in zip(eras, steps, strict=True)
    ]
    table = pd.concat([part.to_series() for part in parts]).rename("wind_speed_100m")
    table.to_csv(tmp_path / "synop.csv")
    found = windres.compare(tmp_path / "synop.csv", reference).squeeze()
    assert (found.wind_speed_count, found.wind_speed_daily_count) == (len(table), 365)
    assert float(found.wind_speed_r) == pytest.approx(1, abs=1e-4)


def test_the_demo_is_guessed_rightly():
    site = windres.open_dataset(windres.demo.site_path())[["wind_speed"]]
    site, reference = windres.hourly_means(site)[["wind_speed"]], windres.demo.reference_path()
    for hours, kind in ((3, "spot"), (3, "mean"), (6, "spot"), (6, "mean")):
        said = windres.compare(slowed(site, hours, kind), reference).time_method.values
        assert all(line.startswith(f"{hours}-hourly {kind}") for line in said)


def test_a_slow_grid_is_read_at_its_own_step(tmp_path):
    network = windres.synthetic.network(1, years=0.1, step="1h", reference_years=0.1, solar=True)
    with xr.open_mfdataset(network.write_era5(tmp_path / "hourly")) as grid:
        grid.isel(valid_time=slice(3, None, 6)).drop_encoding().to_netcdf(tmp_path / "slow.nc")
    with pytest.warns(UserWarning, match="Not used: ssrd, as radiation must be hourly") as said:
        found = windres.extract(tmp_path / "slow.nc", network.site)
    assert len(said) == 1
    assert "ghi" not in found
    expected = network.reference.wind_speed.isel(time=slice(3, None, 6))
    np.testing.assert_array_equal(found.time, expected.time)
    np.testing.assert_allclose(found.wind_speed, expected, atol=1e-4)


@pytest.mark.parametrize("on_dataset", [False, True])
@pytest.mark.parametrize(("method", "kind"), [("point", "spot readings"), ("mean", "means")])
def test_what_a_station_states_lasts_through_files_and_steps(
    hourly, on_dataset, method, kind, tmp_path
):
    site = slowed(hourly[0].isel(time=slice(600)), 3, "mean").drop_attrs()
    (site if on_dataset else site.wind_speed).attrs["cell_methods"] = f"time: {method}"
    site.to_netcdf(path := tmp_path / "site.nc")
    for own in (site, windres.screen(site), path, windres.screen(windres.open_dataset(path))):
        assert windres.compare(own, hourly[1]).time_method.item() == f"3-hourly {kind} of the site"


def test_thinned_means_stay_spot_readings_after_a_step(network, hourly):
    site = network.site.isel(time=slice(0, 600, 3)).copy()
    site.wind_speed.attrs["cell_methods"] = "time: mean"
    skill = windres.compare(windres.screen(site), hourly[1])
    assert skill.time_method.item() == "3-hourly spot readings of the site"
