"""The user's own tests and MCP methods, the Result, and a run beside its steps."""

import cf_xarray  # noqa: F401
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import windres


@pytest.fixture(scope="module")
def network():
    return windres.synthetic.network(
        2, heights=(40, 80), years=0.3, step="30min", reference_years=1
    )


def flat_battery(ds):
    return (ds.battery < 11).rename("wind_speed")


def gale(ds):
    return ds.wind_speed.sel(height=80) > 14


def test_own_tests_flag_reject_and_reach_the_report(network, tmp_path):
    site = network.site.assign(battery=12 - 2.0 * (network.site.time.dt.day == 9))
    tests, config = (
        {"flat_battery": flat_battery, "gale": gale},
        {"qc": {"reject": ["flat_battery"]}},
    )
    result = windres.run(site.sel(station=["S0000"]), output=tmp_path, tests=tests, config=config)
    measured, speed = result.measured.load(), site.wind_speed.sel(station=["S0000"])
    flat = speed.notnull() & (site.battery < 11)
    assert_array_equal(measured.wind_speed_qc_user.cf == "flat_battery", flat)
    assert_array_equal(
        measured.wind_speed_qc_user.cf == "gale", (speed > 14) & (speed.height == 80)
    )
    assert_array_equal(measured.wind_speed_qc.cf == "rejected", flat)
    sensors = result.summary["stations"]["S0000"]["sensors"]
    assert sum(s["flags"].get("flat_battery", 0) for s in sensors) == flat.sum() > 0
    for file in ("report.html", "tables/review.csv"):
        assert all(name in (tmp_path / file).read_text("utf-8") for name in tests)
    calmer = windres.reject(measured, "gale")
    assert (
        (calmer.wind_speed.isnull() & measured.wind_speed.notnull()).sum()
        == ((speed > 14) & ~flat).sel(height=80).sum()
        > 0
    )
    assert "gale" in windres.write_report(tmp_path).read_text("utf-8")


@pytest.mark.parametrize(
    ("test", "said"),
    [
        (lambda ds: ds.wind_speed * 2, "boolean DataArray"),
        (lambda ds: (ds.wind_speed > 3).rename("calm"), "Name it after"),
        (lambda ds: ds.wind_speed.groupby("time.month").max() > 3, "does not fit"),
        (lambda ds: ds.wind_speed.resample(time="1D").mean() > 9, "longer step"),
        (lambda ds: ds.voltage > 3, "AttributeError"),
    ],
)
def test_a_faulty_test_fails_its_station_with_the_cause(network, test, said):
    summary = windres.run(network[0].site, tests={"mine": test}).summary
    assert (
        said in summary["failures"][0]["message"] and "'mine'" in summary["failures"][0]["message"]
    )


def test_flags_of_different_tests_are_not_mixed_up(network):
    one, other = (
        windres.run(network[i].site, tests={n: gale}).measured for i, n in enumerate("ab")
    )
    with pytest.raises(windres.WindresError, match="different tests"):
        windres.reject(xr.concat([one, other], "station"), "a")


class Line:
    def fit(self, X, y):
        self.line = np.polyfit(X["wind_speed"], y, 1)

    def predict(self, X):
        return (self.line[0] * X["wind_speed"] + self.line[1]).sort_values()  # labelled by time


def test_an_own_method_equals_the_built_in_one_that_it_copies(network, tmp_path):
    site, reference = network.site, network.reference
    errors = windres.cross_validate(site, reference, methods=[Line()])
    assert_allclose(errors.cv_rmse.sel(candidate="Line"), errors.cv_rmse.sel(candidate="linear"))
    expected = windres.apply_mcp(windres.fit_mcp(site, reference, "linear"), reference, site)
    for given in (site, site.chunk(station=1)):
        model = windres.fit_mcp(given, reference, Line())
        xr.testing.assert_allclose(windres.apply_mcp(model, reference, given), expected)
    with pytest.warns(UserWarning, match="not saved"):
        windres.save(model, tmp_path / "model.nc")
    with pytest.raises(windres.WindresError, match="Fit it again"):
        windres.apply_mcp(tmp_path / "model.nc", reference)
    runs = [
        windres.run(site, reference, keep_rejected=True, config={"mcp": {"method": method}}, **more)
        for method, more in [
            ("linear", {}),
            (Line(), {}),
            ("mine", {"methods": {"mine": Line()}, "output": tmp_path / "out", "report": False}),
        ]
    ]
    for own, name in zip(runs[1:], ("Line", "mine"), strict=True):
        assert_allclose(own.longterm.wind_speed, runs[0].longterm.wind_speed, rtol=1e-5)
        assert own.summary["stations"]["S0000"]["mcp_method"] == name
        assert own.model.cv_score.sel(candidate=name).notnull().all()


def test_the_steps_by_hand_give_what_a_run_gives():
    network = windres.synthetic.network(
        2, heights=(60, 100), years=0.3, reference_years=1, faults=["logger_code"]
    )
    site, reference = network.site, network.reference
    result = windres.run(site, reference, keep_rejected=True, seed=3)
    flagged = windres.flag_faults(windres.flag_battery(windres.flag_iqr(windres.screen(site))))
    checked = windres.reject(flagged, "iqr_outlier")
    filled, model = windres.fill_gaps(checked, seed=3), windres.fit_mcp(checked, reference)
    by_hand = {
        "measured": [filled],
        "model": [
            model,
            windres.fit_iqr(windres.screen(site)),
            windres.fit_shear(checked, as_printed=True),
            windres.cross_validate(checked, reference),
        ],
        "longterm": [windres.apply_mcp(model, reference, checked)],
        "statistics": [windres.resource_statistics(checked), windres.availability(checked)],
        "network": [windres.correlate(checked)],
    }
    for file, parts in by_hand.items():
        for name, array in (item for part in parts for item in part.data_vars.items()):
            xr.testing.assert_allclose(array, getattr(result, file)[name], rtol=1e-6)


@pytest.mark.parametrize("heights", [(40, 80), (60, 120)], ids=["site scaled", "reference scaled"])
def test_a_runs_model_gives_its_long_term_in_every_form(heights, tmp_path):
    network = windres.synthetic.network(2, heights=heights, years=0.3, step="1h", reference_years=1)
    config = {"shear": {"hub_height": 140}}
    result = windres.run(
        network.site, network.reference, tmp_path, keep_rejected=True, config=config, report=False
    )
    names = ["wind_speed", "wind_speed_origin", "wind_speed_height", "accepted", "reasons"]
    with xr.open_dataset(tmp_path / "model.nc") as plain:
        for model in (result.model, tmp_path / "model.nc", str(tmp_path / "model.nc"), plain):
            again = windres.apply_mcp(model, network.reference, result.measured)
            xr.testing.assert_allclose(again[names], result.longterm[names], rtol=1e-5)
    assert (again.wind_speed_height == 140).all() and not again.accepted.any()


def test_a_reference_from_elsewhere_is_refused(network):
    model = windres.fit_mcp(network.site, network.reference)
    far = network.reference.assign_coords(longitude=network.reference.longitude - 80)
    for given in (model, model.drop_vars(["mcp_reference_latitude", "mcp_reference_longitude"])):
        with pytest.raises(windres.WindresError, match="km from"):
            windres.apply_mcp(given, far)
    with pytest.warns(UserWarning, match="km from S0000"):
        windres.apply_mcp(windres.fit_mcp(network.site, far), far)


@pytest.mark.parametrize("form", ["index", "column", "zone", "long"])
def test_a_run_takes_a_dataframe(network, form):
    speed = network.site.wind_speed.sel(height=80)
    frame = speed.sel(station="S0000").to_series().to_frame("wind speed 80 m [m/s]")
    frame = {
        "index": frame.rename_axis(None),
        "column": frame.reset_index(),
        "zone": frame.tz_localize("UTC").tz_convert("America/Bogota"),
        "long": speed.to_series().to_frame("ws80m"),
    }[form]
    measured = windres.run(frame).measured.sel(height=80)
    assert_array_equal(measured.time, speed.time)
    assert_allclose(measured.wind_speed_raw, speed[: measured.sizes["station"]], rtol=1e-6)
    assert measured.sizes["station"] == 1 + (form == "long")


def test_the_reference_may_be_a_dataframe(network):
    site, reference = network[0].site, network[0].reference.sel(height=[100])[["wind_speed"]]
    frame = reference.wind_speed.squeeze().to_series().to_frame("ws100m")
    found, expected = (windres.run(site, own, keep_rejected=True) for own in (frame, reference))
    assert_allclose(found.longterm.wind_speed, expected.longterm.wind_speed, rtol=1e-6)


@pytest.mark.parametrize("kind", ["in memory", "lazy", "stored"])
def test_a_result_shows_its_verdicts_and_saves_what_a_run_writes(network, kind, tmp_path):
    site = network.site.assign_coords(station=["<b>", "B"])
    reference = network.reference.assign_coords(station=site.station)
    options = {"keep_rejected": True, "report": False}
    expected = windres.run(site, reference, tmp_path / "run", **options)
    given = site.chunk(station=1) if kind == "lazy" else site
    result = expected if kind == "stored" else windres.run(given, reference, **options)
    saved = result.save(tmp_path / "saved")
    assert saved.summary == expected.summary
    for name in expected.summary["files"]:
        assert (tmp_path / "saved" / name).read_bytes() == (tmp_path / "run" / name).read_bytes()
    mean = f"{saved.summary['stations']['B']['long_term_mean_speed']:.2f}"
    for text in (repr(saved), saved._repr_html_()):
        assert all(
            part in text for part in ("0 of 2 stations accepted", "rejected", mean, "longterm")
        )
    assert "<b>" not in saved._repr_html_()


def test_edits_of_a_result_are_saved(network, tmp_path):
    result = windres.run(network.site, report=False)
    result.measured["wind_speed"] *= 2
    assert_array_equal(result.save(tmp_path).measured.wind_speed, result.measured.wind_speed)


@pytest.mark.parametrize("call", [windres.run, windres.open_dataset])
def test_the_library_names_its_arguments_and_takes_them(call, tmp_path):
    rows = "".join(f"01/02/2020 {hour:02}:00,{5 + hour % 3}\n" for hour in range(24))
    (tmp_path / "a.csv").write_text("time,Xq\n" + rows)
    for options, wanted in (
        ({"date_order": "dmy"}, "columns="),
        ({"columns": {"Xq": "wind_speed"}}, "date_order="),
    ):
        with pytest.raises(windres.WindresError, match=wanted) as caught:
            call(tmp_path / "a.csv", **options)
        assert "--" not in str(caught.value)
    found = call(tmp_path / "a.csv", date_order="dmy", columns={"Xq": "wind_speed"})
    assert getattr(found, "measured", found).time[0] == np.datetime64("2020-02-01")
