import json
import subprocess
import sys

import dask
import pandas as pd
import pytest
import xarray as xr

import windres
from windres.cli import main, printing


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs in this process and in a scratch folder; gives the exit status and what was printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WINDRES_DEBUG", raising=False)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def call(line):
        monkeypatch.setattr(sys, "argv", ["windres", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code or 0, *capsys.readouterr()

    return call


@pytest.fixture
def files(tmp_path):
    network = windres.synthetic.network(2, heights=[80], years=0.2, step="1h", reference_years=2)
    for index in range(2):
        windres.save(network[index].site, tmp_path / f"sites/mast{index}.nc")
    network.write_era5(tmp_path / "era5")
    return network


def summary(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def test_help_imports_nothing_heavy():
    code = "import sys, windres.cli; print(*{'numpy', 'xarray', 'dask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_demo_says_why_three_stations_are_marked(command, tmp_path):
    status, out, _ = command("demo --no-report")
    assert status == 0
    assert "ENGIE" in out
    assert out.count("is rejected: the hourly correlation") == 3
    long_term = windres.open_dataset(tmp_path / "windres-demo/longterm.nc")
    assert long_term.accepted.values.tolist() == [1, 0, 0, 0]
    assert long_term.wind_speed.sel(time="2005").notnull().all()


def test_reference_takes_folders_lists_repeats_and_extracts_alike(command, files, tmp_path):
    years = sorted(f"era5/{path.name}" for path in (tmp_path / "era5").iterdir())
    assert command("convert sites -o all.nc")[0] == 0
    assert command("extract era5 --stations all.nc -o extract.nc")[0] == 0
    references = ["era5", " ".join(years[::-1]), " --reference ".join(years), "extract.nc"]
    results = []
    for number, reference in enumerate(references):
        site = "all.nc" if number % 2 else "sites/*.nc"
        assert (
            command(f"run {site} --reference {reference} -o {number} --keep-rejected --no-report")[
                0
            ]
            == 0
        )
        results.append(windres.open_dataset(tmp_path / f"{number}/longterm.nc").wind_speed)
    assert results[0].notnull().all()
    for other in results[1:]:
        xr.testing.assert_equal(other, results[0])


def test_an_unreadable_file_is_named_and_the_others_are_written(command, files, tmp_path):
    (tmp_path / "sites/broken.nc").write_bytes((tmp_path / "sites/mast0.nc").read_bytes()[:3000])
    status, _, err = command("run sites -o out --no-report")
    assert status == 1
    assert "broken.nc" in err
    assert windres.open_dataset(tmp_path / "out/measured.nc").station.values.tolist() == [
        "S0000",
        "S0001",
    ]
    assert not (tmp_path / "out/longterm.nc").exists()


def test_a_station_outside_the_grid_fails_alone(command, files, tmp_path):
    windres.save(
        files[1].site.assign_coords(latitude=("station", [-40.0])), tmp_path / "sites/mast1.nc"
    )
    status, _, err = command("run sites --reference era5 -o out --keep-rejected --no-report")
    assert status == 1
    assert "S0001" in err
    assert "outside" in err
    assert [
        e["long_term_mean_speed"] is None for e in summary(tmp_path / "out")["stations"].values()
    ] == [False, True]


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("run nowhere.csv -o out", "nowhere.csv"),
        ("run empty.csv -o out", "empty.csv"),
        ("run sites --reference empty.csv -o out", "empty.csv"),
        ("run sites --config bad.toml -o out", "bad.toml: unknown setting 'sede'"),
        ("run sites -o empty.csv", "is a file"),
        ("run sites --shift-clock soon -o out", "shift_hours"),
        ("run sites --reference-station Z -o out", "'Z'"),
        ("run sites --workers 1 --scheduler x -o out", "not both"),
        ("convert sites -o sites/mast0.nc", "is an input"),
        ("extract era5 --stations sites/mast0.nc -o sites/mast0.nc", "is an input"),
        ("report sites", "summary.json"),
    ],
)
def test_unusable_input_gives_one_line_and_status_2(command, files, tmp_path, line, named):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "bad.toml").write_text("sede = 1")
    before = {path: path.read_bytes() for path in tmp_path.glob("sites/*.nc")}
    status, _, err = command(line)
    assert status == 2
    assert err.startswith("error: ")
    assert err.count("\n") == 1
    assert named in err
    assert "WINDRES_DEBUG" not in err
    assert before == {path: path.read_bytes() for path in tmp_path.glob("sites/*.nc")}


def test_column_flags_override_detection_and_what_was_understood_is_printed(command, tmp_path):
    (tmp_path / "a.csv").write_text("Fecha;Viento\n13/01/2020 00:00;36,0\n13/01/2020 01:00;18,0\n")
    status, out, _ = command(
        "convert a.csv --column Viento=wind_speed@10:km/h --utc-offset -5 -o a.nc"
    )
    assert status == 0
    assert "Viento: wind_speed at 10 m" in out
    speed = windres.open_dataset(tmp_path / "a.nc").wind_speed.sel(station="a", height=10)
    assert speed.values == pytest.approx([10, 5])
    assert speed.time[0] == pd.Timestamp("2020-01-13 05:00")


def test_a_second_run_replaces_the_first_and_leaves_other_files(command, files, tmp_path):
    command("run sites --reference era5 --preset best-estimate -o out --no-report")
    (tmp_path / "out/tables/mine.csv").write_text("mine")
    assert command("run sites/mast0.nc -o out --no-report --format zarr")[0] == 0
    found = {
        p.relative_to(tmp_path / "out").as_posix()
        for pattern in ("[!.]*", "tables/*")
        for p in (tmp_path / "out").glob(pattern)
    }
    assert found == {
        *summary(tmp_path / "out")["files"],
        "summary.json",
        "tables",
        "tables/mine.csv",
    }


@pytest.mark.parametrize(
    "line", ["run out/measured.nc", "run sites --review out/tables/review.csv"]
)
def test_a_run_never_replaces_its_own_input(command, files, tmp_path, line):
    command("run sites -o out --no-report")
    before = summary(tmp_path / "out")
    status, _, err = command(f"{line} -o out --no-report")
    assert (status, "is an input" in err) == (2, True)
    assert summary(tmp_path / "out") == before


def test_the_summary_groups_warnings_of_one_kind_and_shows_the_worst(capsys):
    def entry(*warnings):
        coded = [{"code": code, "values": {"text": value}} for code, _, value in warnings]
        texts = [text.format(value) for _, text, value in warnings]
        return {"warnings": texts, "messages": {"warnings": coded}}

    stations = {
        f"S{n}": entry(("changed", "changed by {}", change), ("input", "{}", f"lost {n},000 rows"))
        for n, change in enumerate([-0.1, -0.2, -0.8, -0.05, -0.3], 1)
    }
    stations["lidar"] = entry(*(("gappy", "{} gaps", count) for count in range(5)))
    stations["lidar"]["solar"] = entry(("changed", "changed by {}", 9))
    printing.run_warnings({"warnings": ["a hole"], "stations": stations})
    heading = "  5 stations have this warning, and summary.json has each one. The extremes are:"
    assert capsys.readouterr().out.splitlines() == [
        "Warnings",
        "  a hole",
        *(heading, "    S3: changed by -0.8", "    S4: changed by -0.05"),
        *(heading, "    S1: lost 1,000 rows", "    S5: lost 5,000 rows"),
        *(f"  lidar: {count} gaps" for count in range(5)),
        "  lidar: solar: changed by 9",
    ]


def test_files_that_differ_in_case_stay_apart_if_the_table_lists_both(tmp_path):
    for folder, name, speed in (("a", "Alpha", 5), ("b", "ALPHA", 7)):
        rows = (f"2020-01-01 {hour:02}:00,{speed + hour / 10}\n" for hour in range(24))
        (tmp_path / folder).mkdir()
        (tmp_path / folder / f"{name}.csv").write_text("time,ws_10m\n" + "".join(rows))
    (table := tmp_path / "st.csv").write_text("station,lat,lon\nAlpha,50,4\nALPHA,51,5\n")
    site = windres.open_dataset([tmp_path / "a", tmp_path / "b"], stations=table, utc_offset=0)
    assert site.wind_speed.sel(station=["Alpha", "ALPHA"])[:, 0].values.ravel().tolist() == [5, 7]


def test_a_bad_cache_or_number_of_processes_is_named(command, files, tmp_path):
    (tmp_path / "taken").touch()
    assert "is a file" in command("run sites -o out --no-report --cache taken")[2]
    with dask.config.set(num_workers="abc"):
        assert "DASK_NUM_WORKERS" in command("run sites -o out --no-report")[2]
