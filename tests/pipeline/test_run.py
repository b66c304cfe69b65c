import json

import cf_xarray  # noqa: F401
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windres
from tests.support import cf_problems, make_station, to_dataset
from windres.pipeline import checking


@pytest.fixture(scope="module")
def year():
    return windres.synthetic.network(1, years=1, step="1h", reference_years=10)


def verdict(site, reference=None, **options):
    (entry,) = windres.run(site, reference, **options).summary["stations"].values()
    return entry


def codes(entry, kind="reasons"):
    return [message["code"] for message in entry["messages"][kind]]


@pytest.mark.parametrize("preset", ["cno-2023", "upna-2014", "best-estimate"])
def test_a_known_truth_is_recovered(preset):
    network = windres.synthetic.network(
        1, heights=(60, 100), years=1, step="1h", reference_years=10, noise=0
    )
    result = windres.run(network.site, network.reference, preset=preset)
    np.testing.assert_allclose(
        result.longterm.wind_speed,
        0.9 * network.reference.wind_speed.sel(height=100) + 0.4,
        atol=2e-3,
    )
    entry = result.summary["stations"]["S0000"]
    assert (entry["accepted"], entry["height"], entry["best_lag_hours"]) == (True, 100, 0)
    assert entry["long_term_mean_speed"] == pytest.approx(
        network.truth.long_term_mean_speed.item(), rel=1e-5
    )


@pytest.mark.parametrize(
    ("heights", "common", "scaled"),
    [((40, 80), 100, "site"), ((90, 140), 90, "reference"), ((120, 140), 120, "reference")],
)
def test_the_series_meet_at_the_protocols_height(heights, common, scaled):
    network = windres.synthetic.network(
        1, heights=heights, years=1, step="1h", reference_years=10, noise=0
    )
    result = windres.run(network.site, network.reference)
    assert result.summary["stations"]["S0000"]["scaled"] == scaled
    assert result.longterm.wind_speed_height.item() == common
    truth = network.truth.wind_speed * (common / heights[1]) ** 0.2
    np.testing.assert_allclose(result.longterm.wind_speed, truth, atol=2e-3)


def test_the_hub_height_follows_the_shear(year):
    mast, hub = (
        verdict(
            year.site, year.reference, preset="best-estimate", config={"shear": {"hub_height": h}}
        )
        for h in (None, 140)
    )
    assert (mast["height"], hub["height"]) == (80, 140)
    assert hub["long_term_mean_speed"] / mast["long_term_mean_speed"] == pytest.approx(
        1.75**0.2, rel=0.01
    )


def test_measured_hours_replace_reconstructed_ones_and_fills_do_not(year):
    result = windres.run(
        year.site.drop_vars("surface_air_pressure"),
        year.reference,
        config={"shear": {"common_height": "mast"}},
    )
    measured = result.measured.sel(height=80)
    long_term = result.longterm.sel(time=measured.time)
    for name in ("wind_speed", "wind_from_direction", "air_temperature"):
        own = measured[f"{name}_origin"].cf == "measured"
        np.testing.assert_array_equal(long_term[f"{name}_origin"].cf == "measured", own)
        np.testing.assert_array_equal(long_term[name].where(own), measured[name].where(own))
    early = result.longterm.isel(time=slice(1000))
    assert (early.air_temperature_origin.cf == "reconstructed").all()
    assert (early.wind_from_direction_origin.cf == "reference").all()
    assert (result.longterm.surface_air_pressure_origin.cf == "reference").all()
    np.testing.assert_array_equal(
        result.longterm.surface_air_pressure, year.reference.surface_air_pressure
    )


def test_temperature_takes_one_variance_ratio(year):
    site = year.site.assign(
        air_temperature=year.reference.air_temperature.sel(time=year.site.time) * 1.1 - 2
    )
    found = windres.run(site, year.reference).longterm.air_temperature
    np.testing.assert_allclose(found, year.reference.air_temperature * 1.1 - 2, atol=1e-4)


def test_each_gate_gives_its_reason(year):
    site, reference = year.site, year.reference
    assert verdict(site, reference)["accepted"]
    assert codes(verdict(site.isel(time=slice(-30)), reference)) == [
        "short_record",
        "short_overlap",
    ]
    assert codes(verdict(site, reference.isel(time=slice(24 * 5, None)))) == ["short_reference"]
    assert codes(verdict(site, reference, config={"gates": {"min_r": 0.999}})) == [
        "low_correlation"
    ]
    assert codes(verdict(site.where(~site.time.dt.month.isin([5, 6])), reference)) == [
        "incomplete",
        "short_overlap",
    ]
    holed = reference.where(~reference.time.dt.year.isin([2011, 2012]))
    assert codes(verdict(site, holed)) == ["short_reference"]
    assert "no_fit" in codes(verdict(site, reference.sel(time=slice("2017"))))


def test_a_rejected_station_is_filled_and_reconstructed_only_if_kept(year):
    site = year.site.where(~year.site.time.dt.month.isin([5, 6]))
    dropped, kept = (
        windres.run(site, year.reference, keep_rejected=keep) for keep in (False, True)
    )
    assert dropped.longterm.wind_speed.isnull().all()
    assert dropped.measured.wind_speed_origin.max() == 1
    assert kept.longterm.wind_speed.notnull().all()
    assert kept.measured.wind_speed.notnull().all()
    assert (kept.longterm.accepted.cf == "rejected").all()
    assert "missing" in kept.longterm.reasons.item()


def test_best_estimate_only_warns(year):
    entry = verdict(year.site.sel(time=slice("2018-05")), year.reference, preset="best-estimate")
    assert entry["accepted"]
    assert {"short_record", "short_overlap", "seasons_missing"} <= set(codes(entry, "warnings"))


def test_a_failed_spare_sensor_is_left_out(year):
    site = year.site.copy(deep=True)
    site.wind_speed.loc[{"height": 80, "time": slice("2018-10", None)}] = 0
    entry = verdict(site, year.reference)
    assert (entry["accepted"], entry["sensor"]["height"], entry["shear_method"]) == (
        True,
        60,
        "hellman",
    )
    assert "sensor_left_out" in codes(entry, "warnings")


def test_completeness_is_counted_over_the_period_given(year):
    def share(**period):
        return verdict(year.site, config={"period": period})["gates"][0]["value"]

    assert share(start="2018-01-01", end="2019-12-31") == pytest.approx((1 + share()) / 2)
    cut = windres.run(year.site, config={"period": {"start": "2018-03-01", "end": "2018-03-31"}})
    assert cut.measured.sizes["time"] == 31 * 24


@pytest.mark.parametrize("shift", [5, "auto", {"S0000": 5}])
def test_the_clock_is_reported_always_and_shifted_only_when_asked(year, shift):
    early = year.site.drop_vars("time_bounds").assign_coords(
        time=year.site.time.values - np.timedelta64(5, "h")
    )
    left, right = verdict(early, year.reference), verdict(year.site, year.reference)
    assert left["best_lag_hours"] == 5
    assert left["pearson_r"] < left["best_lag_r"] - 0.03
    shifted = verdict(early, year.reference, config={"clock": {"shift_hours": shift}})
    for key in ("pearson_r", "long_term_mean_speed", "start", "best_lag_hours"):
        assert shifted[key] == right[key]


def test_another_station_serves_as_the_reference():
    speed = (
        windres.synthetic.network(1, years=3, step="1h", gaps=0).site.wind_speed[0, :, -1].values
    )
    ds = to_dataset(
        make_station("long", step=3600, wind_speed={10: speed}),
        make_station("short", step=3600, wind_speed={10: speed[:9000] * 1.2}),
    )
    for name in ("long", "best"):
        result = windres.run(
            ds, preset="upna-2014", config={"reference": {"station": name}, "qc": {"reject": []}}
        )
        np.testing.assert_allclose(
            result.longterm.wind_speed.sel(station="short"), speed * 1.2, rtol=1e-5
        )


@pytest.mark.parametrize("preset", ["cno-2023", "upna-2014", "best-estimate"])
def test_unlike_and_degenerate_stations_share_a_run(preset, year, tmp_path):
    speed = year.site.wind_speed[0, :, -1].values
    columns = {
        "sound": {"wind_speed": {80: speed}},
        "no height": {"wind_speed": speed},
        "finer": {
            "wind_speed": {33: np.repeat(speed[:2000], 6) + np.arange(12000) % 6 / 7},
            "step": 600,
        },
        "empty": {"wind_speed": {80: speed * np.nan}},
        "calm": {"wind_speed": {80: np.zeros(500)}, "wind_from_direction": {80: np.zeros(500)}},
        "constant": {"wind_speed": {80: np.full(20, 5.0)}},
        "one": {"wind_speed": {80: [5.0]}, "ghi": [0.0]},
        "vane": {"wind_from_direction": {80: speed * 10}},
        "<b>x</b>/../=1": {"air_temperature": speed},
    }
    site = to_dataset(
        *(make_station(id, "2018-01-01", **{"step": 3600} | own) for id, own in columns.items())
    )
    summary = windres.run(
        site, year.reference, tmp_path, preset=preset, keep_rejected=True, report=False
    ).summary
    assert summary["failures"] == []
    accepted = {id for id, entry in summary["stations"].items() if entry["accepted"]}
    assert accepted == {"sound", "no height"} | ({"finer"} if preset != "cno-2023" else set())
    assert all(entry["reasons"] for id, entry in summary["stations"].items() if id not in accepted)
    assert "unknown_height" in codes(summary["stations"]["no height"], "warnings")


def test_a_broken_station_does_not_stop_the_others(small_network, monkeypatch, tmp_path):
    def breaking(station):
        return 1 / 0 if station.id == "S0001" else station

    monkeypatch.setattr(checking, "flag_station_faults", breaking)
    result = windres.run(
        small_network.site, small_network.reference, tmp_path, keep_rejected=True, report=False
    )
    assert [failure["subject"] for failure in result.summary["failures"]] == ["S0001"]
    assert result.longterm.wind_speed.notnull().all("time").values.tolist() == [True, False, True]


def test_long_term_ghi_is_dark_at_night_and_near_the_truth():
    network = windres.synthetic.network(1, years=1, step="1h", reference_years=10, solar=True)
    reference = network.reference
    site = network.site[["ghi"]].assign(ghi=reference.ghi.sel(time=network.site.time) * 0.9)
    result = windres.run(site, reference)
    ghi = result.longterm.ghi
    assert result.summary["stations"]["S0000"]["accepted"]
    assert (ghi.where(result.longterm.ghi_origin.cf == "night_zero", 0) == 0).all()
    assert 0.4 < (ghi == 0).mean() < 0.6
    np.testing.assert_allclose(ghi, reference.ghi * 0.9, atol=0.5)


def test_the_review_file_overrules_the_tests(year, tmp_path):
    first = windres.run(year.site).measured.sel(station="S0000", height=80)
    stamp = str(first.time[first.wind_speed_qc.cf == "iqr_outlier"].values[0])[:16]
    (tmp_path / "review.csv").write_text(
        "station,variable,height,start,end,decision,reason\n"
        f"S0000,wind_speed,80,{stamp},{stamp},keep,a real storm\n"
        "S0000,air_temperature,,2018-07-01,2018-07-02,reject,open shelter\n"
    )
    second = windres.run(year.site, review=tmp_path / "review.csv").measured.sel(
        station="S0000", height=80
    )
    assert second.wind_speed.sel(time=stamp) == first.wind_speed_raw.sel(time=stamp)
    assert (
        second.air_temperature_origin.sel(time=slice("2018-07-01", "2018-07-02")).cf != "measured"
    ).all()


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    network = windres.synthetic.network(
        2, heights=(40, 80), years=1, step="1h", reference_years=10, solar=True
    )
    site = network.site.assign_coords(utc_offset=("station", [-5.0, 5.5]), station=["ok", "=cut"])
    site["wind_speed"][1, 100:2000] = np.nan
    reference = network.reference.assign_coords(station=site.station.values)
    windres.run(
        site,
        reference,
        folder,
        keep_rejected=True,
        seed=7,
        config={"qc": {"max_speed": 60}},
        report=False,
    )
    return folder


@pytest.mark.parametrize(
    "name", ["measured", "solar", "longterm", "model", "network", "statistics"]
)
def test_every_file_complies_with_cf_and_carries_its_settings(written, name):
    assert cf_problems(written / f"{name}.nc") == []
    with xr.open_dataset(written / f"{name}.nc") as ds:
        assert (ds.windres_format_version, ds.windres_seed, ds.windres_version) == (
            1,
            7,
            windres.__version__,
        )
        assert json.loads(ds.windres_departures) == {"keep_rejected": True, "qc.max_speed": 60}
        for variable in ds.data_vars.values():
            if "flag_meanings" in variable.attrs:
                assert variable.dtype.kind == "i"
                assert list(variable.cf.flags) == variable.flag_meanings.split()


def test_the_filing_table_is_the_long_term_on_local_time_for_accepted_stations(written):
    assert [path.name for path in written.glob("tables/filing*")] == ["filing_ok.csv"]
    table = pd.read_csv(written / "tables/filing_ok.csv")
    long_term = windres.open_dataset(written / "longterm.nc").sel(station="ok")
    stamps = pd.to_datetime(table[["year", "month", "day", "hour"]]) + pd.Timedelta("5h")
    np.testing.assert_array_equal(stamps, long_term.time)
    for name, decimals in zip(table.columns[4:], (3, 1, 2, 2), strict=True):
        np.testing.assert_allclose(
            table[name], long_term[name], atol=0.5001 * 10.0**-decimals, rtol=1e-7
        )


def test_lists_cover_every_station_and_hold_no_formula(written):
    for name in ("gaps", "review", "verdicts"):
        assert set(pd.read_csv(written / f"tables/{name}.csv").station) == {"ok", "'=cut"}


def test_a_result_can_be_run_again_and_reviewed_by_its_own_list(written, tmp_path):
    first = windres.open_dataset(written / "measured.nc")
    options = {"keep_rejected": True, "seed": 7, "review": written / "tables/review.csv"}
    xr.testing.assert_equal(
        windres.run(written / "measured.nc", **options).measured.wind_speed, first.wind_speed
    )
