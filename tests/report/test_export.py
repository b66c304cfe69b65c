import shutil
import subprocess
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from typer.testing import CliRunner

import windres
from windres.cli.commands import app
from windres.io import workbook
from windres.report.export.sheets import SHEETS

LOCAL = "start, local standard time (UTC-05:00)"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "run"
    network = windres.synthetic.network(
        2, heights=(40, 80), years=0.12, step="30min", reference_years=0.3, solar=True, decimals=1
    )
    site = network.site.assign_coords(utc_offset=("station", [-5.0, -5.0]))
    site.wind_speed[0, 1500:1700, 1] = site.wind_speed[0, 200:400, 1].values
    site.wind_speed[0, 10, 1] = 77
    config = {"gates": {"enforce": False}}
    return folder, windres.run(site, network.reference, folder, config=config, report=False)


@pytest.fixture(scope="module")
def tables(run, tmp_path_factory):
    paths = windres.export(run[0], tmp_path_factory.mktemp("csv"), stations="S0000")
    return {p.stem.removeprefix("S0000_"): pd.read_csv(p, skip_blank_lines=False) for p in paths}


def test_the_records_have_their_values_markers_and_clock(run, tables):
    cup, series, markers = (
        run[1].measured.sel(station="S0000", height=80),
        tables["series"],
        tables["markers"],
    )
    assert series[LOCAL][0] == "2017-12-31 19:00:00"
    np.testing.assert_array_equal(pd.to_datetime(series["start (UTC)"]), cup.time)
    np.testing.assert_allclose(series["speed 80 m, after filling (m/s)"], cup.wind_speed, atol=6e-4)
    assert series["speed 80 m, as read (m/s)"][10] == 77
    assert np.isnan(series["speed 80 m, after tests (m/s)"][10])
    assert markers["speed 80 m: impossible value"][10] == 2
    assert np.isnan(markers["speed 80 m: range"][10])
    counted = run[1].model.sel(station="S0000", height=80, variable="wind_speed")
    for test, name in (("step", "step"), ("copied", "copied pattern"), ("global", "global marker")):
        for marker, kind in ((1, "suspect"), (2, "erroneous")):
            expected = counted[f"battery_{kind}"].sel(battery_test=test)
            assert (markers[f"speed 80 m: {name}"] == marker).sum() == expected
    for key, file, name, column in (
        ("solar", run[1].solar, "ghi", "GHI, after filling (W/m²)"),
        ("longterm", run[1].longterm, "wind_speed", "wind speed at 100 m (m/s)"),
        ("filing", run[1].longterm, "wind_speed", "wind speed at 100 m (m/s)"),
    ):
        np.testing.assert_allclose(tables[key][column], file[name][0], atol=6e-4)


def test_the_tables_hold_the_runs_figures(run, tables):
    assert set(SHEETS) - set(tables) <= {"quantiles"}
    model, cell = run[1].model.sel(station="S0000"), {"month": 2, "hour": 7}
    row = 24 + 7
    assert tables["quartiles"]["speed 40 m, Q3 (m/s)"][row] == pytest.approx(
        model.iqr_q3.sel(cell).sel(variable="wind_speed", height=40).item(), abs=1e-4
    )
    np.testing.assert_allclose(
        tables["shear"].iloc[row, 2:8].astype(float), model.shear_exponent.sel(cell), atol=1e-5
    )
    bins = tables["bins"].set_index(["reference speed from (m/s)", "reference direction"])
    expected = model.mcp_bin_slope.sel(speed_bin=6, sector=240).item()
    assert bins.slope[6, "240–300°"] == pytest.approx(expected, abs=1e-6)
    assert bins["hours in common"].sum() == model.mcp_hours
    lines = tables["regression"].set_index("quantity").slope
    assert lines["air pressure"] == pytest.approx(model.mcp_surface_air_pressure_slope.item(), 1e-5)
    numbers = tables["parameters"].set_index(["parameter", "fitted to"]).value
    assert numbers["mcp_bin_slope", "speed_bin = 6.0, sector = 240.0"] == pytest.approx(expected)
    pair = tables["correlation"].set_index(["sensor", "other station", "other sensor", "step"])
    slope = pair.slope["speed 80 m", "S0001", "speed 80 m", "as recorded"]
    assert slope == pytest.approx(run[1].network.wind_speed_slope[0, 1].item(), abs=1e-5)
    joint = tables["joint_frequency"].set_index(["series", "speed from (m/s)"])
    counts = run[1].statistics.joint_count.sel(station="S0000", height=80)
    expected = counts.sel(rose_sector=270, joint_speed=4)
    assert joint["W (records)"]["speed 80 m, measured", 4] == expected


def test_the_workbook_has_the_same_tables_in_spanish(run, tables, tmp_path):
    (path,) = windres.export(run[1], tmp_path / "libro.xlsx", language="es", stations=["S0000"])
    sheets = pd.read_excel(path, None, engine="calamine")
    assert len(sheets) == len(tables)
    assert list(sheets["Reporte"])[:4] == ["año", "mes", "día", "hora (UTC-05:00)"]
    for name, key in (("Reporte", "filing"), ("Marcadores", "markers"), ("Cortante", "shear")):
        numbers = (own.select_dtypes("number") for own in (sheets[name], tables[key]))
        np.testing.assert_array_equal(*numbers)
    np.testing.assert_array_equal(
        sheets["Series"].iloc[:, 0], pd.to_datetime(tables["series"][LOCAL])
    )


def test_a_workbook_keeps_text_as_text_and_goes_on_past_the_last_row(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    times = np.array(["2020-02-29T23:50"] * 3, "M8[s]")
    columns = {"<a>": ["=1+1", "x & ñ\x01", None], "n": [np.inf, 1.5, np.nan], "t": times}
    workbook.write_workbook([("T", columns)], tmp_path / "a.xlsx")
    book, time = openpyxl.load_workbook(tmp_path / "a.xlsx"), datetime(2020, 2, 29, 23, 50)
    assert list(book["T"].values) == [
        ("<a>", "n", "t"),
        ("=1+1", None, time),
        ("x & ñ ", 1.5, time),
    ]
    assert (book["T"]["A2"].data_type, list(book["T 2"].values)[1]) == ("s", (None, None, time))


@pytest.mark.skipif(not shutil.which("cdo"), reason="no cdo on PATH")
def test_cdo_computes_with_every_series(run, tmp_path):
    windres.export(run[0], tmp_path, format="cdo")
    for file in ("measured", "solar", "longterm"):
        path, ours = tmp_path / f"{file}.nc", getattr(run[1], file)
        subprocess.run(["cdo", "-s", "timmax", path, tmp_path / "max.nc"], check=True)
        with xr.open_dataset(tmp_path / "max.nc") as theirs:
            for name in (name for name in ours.data_vars if "time" in ours[name].dims):
                expected = ours[name].max("time").transpose(..., "station")
                np.testing.assert_allclose(theirs[name][0], expected, rtol=1e-6, err_msg=name)
        with windres.open_dataset(path) as again:
            np.testing.assert_array_equal(again.ghi.transpose(*ours.ghi.dims), ours.ghi)


def test_the_figures_are_files_and_the_report_has_the_thesis_tables(run, tmp_path, monkeypatch):
    paths = windres.export(run[0], tmp_path, format="svg", stations="S0000")
    names = {path.stem.removeprefix("S0000_") for path in paths}
    assert names >= {"steps", "copies", "neighbour_wind_speed", "rose", "wind_speed_40m_rose"}
    assert "Weibull: k" in (tmp_path / "S0000_steps.svg").read_text("utf-8")
    monkeypatch.setattr("windres.report.results.picture", lambda *_, **__: None)
    page = windres.write_report(run[0]).read_text("utf-8")
    for text in (
        "Records by speed and direction",
        "Variance",
        "2018-02-01 06:00 – 2018-02-05 09:30",
    ):
        assert text in page


def test_the_plotted_line_is_the_least_squares_fit(run):
    measured, ax = run[1].measured, Figure().add_subplot()
    windres.plot.neighbour_scatter(measured, "S0000", network=run[1].network, ax=ax)
    y, x = measured.wind_speed.where(measured.wind_speed_origin == 1).sel(height=80).dropna("time")
    found = np.polyfit(*ax.lines[0].get_data(), 1)
    np.testing.assert_allclose(found, np.polyfit(x, y, 1), rtol=1e-4)


def test_the_experiments_day_is_a_measured_one_with_its_fills():
    site = windres.synthetic.network(1, heights=(80,), years=0.05, step="1h", gaps=0).site
    experiment = windres.interpolation_experiment(site, hidden=[3], days=1)
    ax = windres.plot.interpolation_day(experiment, ax=Figure().add_subplot())
    spline, _, true, hidden = (line.get_ydata() for line in ax.lines)
    assert (site.wind_speed.values[0, :, 0].reshape(-1, 24) == true).all(axis=1).any()
    error = experiment.absolute_error.sel(fill_method="spline").item()
    assert (hidden.size, np.abs(spline - true).sum() / 3) == (3, pytest.approx(error, rel=1e-5))


def test_the_command_exports_the_releases_files(tmp_path):
    stored, archive = Path(__file__).parents[1] / "formats/1", tmp_path / "all.zip"
    options = ["--format", "xlsx", "--table", "filing", "--table", "series", "-o", str(archive)]
    assert CliRunner().invoke(app, ["export", str(stored), *options]).exit_code == 0
    assert sorted(zipfile.ZipFile(archive).namelist()) == ["S0000.xlsx", "S0001.xlsx"]


def test_a_run_at_a_url_is_exported(run, tmp_path):
    run[1].save("memory://export-test/run", report=False)
    (path,) = windres.export(
        "memory://export-test/run", tmp_path, stations="S0000", tables="filing"
    )
    assert len(pd.read_csv(path)) == run[1].longterm.sizes["time"]


def test_an_open_result_survives_exports_and_notices_a_later_run(run, tmp_path):
    result = run[1].save(tmp_path / "run", report=False)
    opened = [result.measured, result.model, result.statistics, result.network]
    for _ in range(2):  # with a handle each, HDF5 crashes here
        windres.export(tmp_path / "run", tmp_path, tables="correlation")
    assert opened[0].wind_speed_raw[0, 10, 1] == 77
    windres.export(tmp_path / "run", tmp_path, tables="about")
    windres.run(run[1].measured[["ghi"]], output=tmp_path / "run", report=False)
    with pytest.raises(windres.WindresError, match="replaced after it was opened"):
        opened[0].wind_speed.load()


def test_mistakes_are_explained_and_lose_nothing(run, tmp_path):
    folder, before = run[0], (run[0] / "measured.nc").read_bytes()
    for source, target, options, text in (
        (folder, folder, {"format": "cdo"}, "a run's own file"),
        (folder, tmp_path / "a.xlsx", {"tables": "shear"}, "there are 2 to write"),
        (folder, tmp_path / "a.xlsx", {"format": "csv"}, "give a folder"),
        (folder, tmp_path, {"stations": "X"}, "choose from S0000, S0001"),
        (folder, tmp_path, {"tables": "sheer"}, "unknown table"),
        (folder, tmp_path, {"format": "png", "tables": "shear"}, "not for png"),
        (tmp_path, tmp_path, {}, "folder of a finished run"),
        (run[1].measured, tmp_path, {}, "not Dataset"),
    ):
        with pytest.raises(windres.WindresError, match=text):
            windres.export(source, target, **options)
    assert (list(tmp_path.iterdir()), (folder / "measured.nc").read_bytes()) == ([], before)


def test_convert_writes_a_csv_that_is_read_back(tmp_path):
    site = windres.synthetic.network(2, years=0.02, solar=True, varied=True, decimals=2).site
    site["wind_speed_2"] = site.wind_speed + 1
    windres.save(site, tmp_path / "a.nc")
    arguments = ["convert", str(tmp_path / "a.nc"), "-o", str(tmp_path / "a.csv")]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert (tmp_path / "a.csv").read_text().startswith("station,time,latitude")
    first, again = (windres.open_dataset(tmp_path / name) for name in ("a.nc", "a.csv"))
    for name in ("wind_speed", "wind_speed_2", "wind_speed_std", "ghi", "air_temperature"):
        np.testing.assert_allclose(again[name], first[name], atol=1e-5, err_msg=name)
    np.testing.assert_array_equal(again.utc_offset, first.utc_offset)
    with pytest.raises(windres.WindresError, match="name of another format"):
        windres.save(site, tmp_path / "a.xlsx")
