"""Unusual but ordinary uses, each of which could give a wrong number without a word."""

import json

import cf_xarray  # noqa: F401
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windres
from tests.support import cf_problems, make_station, to_dataset

SHORT = {"gates": {"min_reference_years": 2}}


@pytest.fixture(scope="module")
def network():
    return windres.synthetic.network(
        1, heights=(40, 80), years=1, step="1h", reference_years=3, solar=True
    )


@pytest.fixture(scope="module")
def speed(network):
    return network.reference.wind_speed.sel(height=100).values[0].astype(float)


def entry(result, id="S0000"):
    return result.summary["stations"][id]


def test_a_model_without_its_source_heights_needs_the_reference_at_the_height_of_its_fit(network):
    low = network.reference.sel(height=[10])
    result = windres.run(network.site, low, config=SHORT)
    with pytest.raises(windres.WindresError, match="scale_to_height"):
        windres.apply_mcp(result.model.drop_vars("mcp_reference_source_height"), low)
    again = windres.apply_mcp(result.model, windres.scale_to_height(low, result.model, 40))
    before = {"time": slice("2017")}
    for name in ("wind_speed", "air_temperature"):
        np.testing.assert_allclose(
            again[name].sel(before), result.longterm[name].sel(before), atol=1e-4
        )


def test_one_stations_slice_of_a_model_still_applies(network):
    site, shear = network.site, windres.fit_shear(network.site)
    xr.testing.assert_equal(
        *(windres.scale_to_height(site, table, 99) for table in (shear, shear.isel(station=0)))
    )
    model = windres.fit_mcp(site, network.reference)
    found, expected = (
        windres.apply_mcp(m, network.reference) for m in (model.isel(station=0), model)
    )
    np.testing.assert_array_equal(found.wind_speed, expected.wind_speed)


@pytest.mark.parametrize(
    ("offset", "start"), [(5.5, "2017-12-31T18:30"), (-3.5, "2018-01-01T03:30")]
)
def test_a_half_hour_zone_is_filed_under_the_loggers_own_hours(
    network, speed, tmp_path, offset, start
):
    mast = make_station(
        "S0000", start, 3600, {"utc_offset": offset}, wind_speed={100: speed[-8760:]}
    )
    windres.run(to_dataset(mast), network.reference, tmp_path, preset="best-estimate", report=False)
    table = pd.read_csv(tmp_path / "tables/filing_S0000.csv", index_col=[0, 1, 2, 3])
    assert table.wind_speed[2018, 1, 1, 11] == pytest.approx(speed[-8760 + 11], abs=1e-3)


def test_keeping_rejected_stations_does_not_change_an_accepted_one(network):
    site = network.site.drop_vars("ghi").copy(deep=True)
    site.air_temperature[0, 500:] = site.wind_from_direction[0, :5000] = np.nan
    plain, kept = (
        windres.run(site, network.reference, config=SHORT, keep_rejected=k) for k in (False, True)
    )
    assert entry(plain)["accepted"]
    xr.testing.assert_equal(plain.longterm, kept.longterm)


def test_a_reference_station_serves_whole_with_its_storms_by_its_fullest_cup(speed):
    patchy = np.where(np.arange(speed.size) % 5 < 2, np.nan, speed * 1.3)
    ds = to_dataset(
        make_station("long", "2016", 3600, wind_speed={80: patchy, 40: speed}),
        make_station("mast", "2016", 3600, wind_speed={40: speed * 1.2}),
    )
    config = SHORT | {"reference": {"station": "long"}, "period": {"start": "2018-01-01"}}
    long_term = windres.run(ds, config=config).longterm.wind_speed.sel(station="mast")
    np.testing.assert_allclose(long_term, speed * 1.2, atol=1e-3)


def test_logger_codes_and_flatlines_in_a_reference_are_gaps(network):
    faulty = network.reference.copy(deep=True)
    faulty.wind_speed[0, 100:200], faulty.wind_speed[0, 1000:1100] = 9999, 0
    by_steps = windres.apply_mcp(windres.fit_mcp(network.site, faulty), faulty)
    assert by_steps.wind_speed.isnull().sum() == 100
    result = windres.run(network.site, faulty, config=SHORT)
    assert result.longterm.wind_speed.isnull().sum() == 200
    assert any("does not change" in warning for warning in entry(result)["warnings"])


def test_steps_pass_over_logger_codes_that_nobody_screened(network):
    coded, gappy = (
        network.site.where(network.site.time.dt.day != 3, fill) for fill in (-9999, np.nan)
    )
    coded = gappy.assign(wind_speed=coded.wind_speed)
    for step in (
        windres.hourly_means,
        windres.fit_shear,
        windres.correlate,
        lambda ds: windres.fit_mcp(ds, network.reference),
    ):
        xr.testing.assert_equal(step(coded), step(gappy))


def test_daily_means_are_not_taken_for_hours(network):
    daily = network.site[["wind_speed", "ghi"]].resample(time="1D").mean()
    result = windres.run(daily, network.reference, preset="best-estimate")
    for verdict in (entry(result), entry(result)["solar"]):
        assert "hourly or finer" in verdict["reasons"][0]
    assert result.longterm.wind_speed.isnull().all()
    with pytest.raises(windres.WindresError, match="hourly or finer"):
        windres.fit_mcp(daily, network.reference)


def test_review_files_stay_on_the_inputs_clock(network, tmp_path):
    review = tmp_path / "review.csv"
    review.write_text(
        "station,variable,height,start,end,decision\n"
        "S0000,wind_speed,80,2018-05-05 10:00,2018-05-05 10:00,reject\n"
    )
    site, lists = network.site[["wind_speed"]], []
    for hours in (0, -3):
        config = {"clock": {"shift_hours": hours}}
        cup = windres.run(
            site, None, tmp_path / str(hours), config=config, review=review, report=False
        ).measured.sel(height=80)
        rejected = cup.wind_speed_raw.values[cup.wind_speed_qc.cf == "review_rejected"]
        assert rejected == site.wind_speed.sel(height=80, time="2018-05-05 10:00").item()
        lists.append((tmp_path / f"{hours}/tables/review.csv").read_text())
    assert lists[0] == lists[1]
    assert lists[0].count("\n") > 5


def test_wind_and_ghi_have_a_verdict_each(network):
    site = network.site.assign(ghi=network.site.ghi.where(network.site.time.dt.month > 5))
    long_term = windres.run(site, network.reference, config=SHORT, keep_rejected=True).longterm
    assert (long_term.accepted.item(), long_term.ghi_accepted.item()) == (1, 0)
    assert "missing" in long_term.ghi_reasons.item()


def test_a_solar_station_with_a_barometer_takes_the_solar_verdict(network):
    site = network.site[["ghi", "surface_air_pressure"]]
    assert entry(windres.run(site, network.reference, config=SHORT))["accepted"]


@pytest.mark.parametrize("reject", [["iqr_outlier"], ["iqr_outlier", "stuck"]])
def test_the_solar_tests_see_every_temperature_that_only_the_quartiles_rejected(reject):
    site = windres.synthetic.network(1, heights=(80,), years=0.3, solar=True).site
    day = {"time": "2018-03-10"}
    site.air_temperature.loc[day] = 45
    result = windres.run(site, config={"qc": {"reject": reject}})
    findings = result.measured.air_temperature_qc.sel(day).cf.flags
    assert (findings.stuck & findings.iqr_outlier & findings.rejected).all()
    seen = result.solar.air_temperature_raw.sel(day)
    assert seen.isnull().all() if "stuck" in reject else (seen == 45).all()


@pytest.mark.parametrize(
    "period", [(None, None), ("2018-05", None), (None, "2018-05"), (None, "2017")]
)
def test_measured_hours_replace_the_reconstructed_wherever_the_reference_reaches(network, period):
    site, reference = network.site.sel(height=[80]), network.reference.sel(time=slice(*period))
    model = windres.fit_mcp(site, network.reference)
    plain, spliced = (windres.apply_mcp(model, reference, given) for given in (None, site))
    for name in ("wind_speed", "wind_from_direction", "air_temperature"):
        measured = site[name].squeeze(drop=True).reindex(time=plain.time)
        np.testing.assert_array_equal(spliced[name], plain[name].where(measured.isnull(), measured))
        origin = plain[f"{name}_origin"].where(measured.isnull(), 1)
        np.testing.assert_array_equal(spliced[f"{name}_origin"], origin)


def test_a_fine_station_extends_to_the_last_stamp_of_an_hourly_one(speed):
    fine = np.interp(np.arange(6000) / 6 - 5 / 12, np.arange(speed.size), speed)
    ds = to_dataset(
        make_station("fine", wind_speed=fine),
        make_station("hourly", step=3600, wind_speed=speed[:2000]),
    )
    extended = windres.fill_gaps(ds, "neighbour", network=windres.correlate(ds), extend=True)
    assert extended.wind_speed.sel(station="fine").notnull().all()


def test_a_result_does_not_open_a_later_runs_files(network, tmp_path):
    first = windres.run(network.site[["air_temperature"]], output=tmp_path, report=False)
    windres.run(network.site[["wind_speed"]], output=tmp_path, report=False)
    with pytest.raises(windres.WindresError, match="later run"):
        first.measured  # noqa: B018


@pytest.mark.parametrize("name", ["model.nc", "summary.json", "tables/gaps.csv"])
def test_a_file_that_no_run_wrote_is_never_replaced(network, tmp_path, name):
    (tmp_path / "tables").mkdir()
    content = json.dumps({"files": ["mine.csv"]})
    for path in (tmp_path / name, tmp_path / "mine.csv"):
        path.write_text(content)
    with pytest.raises(windres.WindresError, match="not from an earlier run"):
        windres.run(network.site[["wind_speed"]], output=tmp_path, report=False)
    assert (tmp_path / name).read_text() == (tmp_path / "mine.csv").read_text() == content


def test_steps_keep_the_users_own_metadata(network):
    site = network.site.assign(humidity=network.site.air_temperature * 0 + 50).assign_attrs(
        project="mine"
    )
    site["humidity"].attrs = {"units": "%"}
    site = site.assign_coords(region=("station", ["north"]))
    site["wind_speed"] = site.wind_speed.assign_attrs(instrument="cup")
    filled = windres.fill_gaps(windres.screen(site))
    assert (filled.project, filled.region.item(), filled.wind_speed.instrument) == (
        "mine",
        "north",
        "cup",
    )
    xr.testing.assert_identical(filled.humidity, site.humidity)


def test_save_converts_plain_data_and_mends_masked_flags(network, tmp_path):
    times = pd.date_range("2020", periods=3, freq="h")
    plain = xr.Dataset(
        {"wind_speed": ("time", [36.0, 18.0, 0.0], {"units": "km/h"})}, {"time": times}
    )
    windres.save(plain, tmp_path / "plain.nc")
    np.testing.assert_allclose(
        windres.open_dataset(tmp_path / "plain.nc").wind_speed[0], [10, 5, 0]
    )
    checked = windres.screen(network.site[["wind_speed"]].isel(time=slice(50)))
    masked = checked[["wind_speed", "wind_speed_qc"]].where(checked.wind_speed > 5)
    windres.save(masked, tmp_path / "masked.nc")
    assert cf_problems(tmp_path / "plain.nc") == cf_problems(tmp_path / "masked.nc") == []
