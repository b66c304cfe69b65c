import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windres.cli import main
from windres.data.errors import WindresError
from windres.io.stations import expand, open_dataset, read_sites

TIME = pd.date_range("2020-01-13", periods=40, freq="10min")


def frame(seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "Fecha": TIME,
            "Velocidad 80m (m/s)": rng.uniform(1, 20, TIME.size).round(3),
            "Dirección 78m": rng.uniform(0, 360, TIME.size).round(1),
            "Temperatura (°C)": rng.normal(0, 5, TIME.size).round(2),
            "Presión (hPa)": rng.normal(1005, 9, TIME.size).round(1),
        }
    )
    table.iloc[5, 1] = np.nan
    return table


def check(ds, table):
    np.testing.assert_array_equal(ds.time, table.Fecha)
    names = ["wind_speed", "wind_from_direction", "air_temperature", "surface_air_pressure"]
    for name, column in zip(names, table.columns[1:], strict=True):
        np.testing.assert_array_equal(ds[name].squeeze(), table[column].astype("f4"))
    assert ds.height.values.tolist() == [80]


@pytest.mark.parametrize("seed", range(50))
def test_generated_text_tables_round_trip(opened, seed):
    rng, table = np.random.default_rng(seed), frame(seed)
    separator = str(rng.choice([",", ";", "\t", "|"]))
    written = table.iloc[rng.permutation(len(table)), rng.permutation(5)]
    lines = (
        written.rename(columns=rng.choice([str, str.upper, str.lower]))
        .to_csv(
            index=False,
            sep=separator,
            decimal=str(rng.choice([".", ","])),
            na_rep=str(rng.choice(["", "NaN", "NA", "#N/A", "-", "s/d"])),
            quoting=int(rng.choice([0, 1])),
            date_format=str(rng.choice(["%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y %H:%M", "%Y%m%d%H%M"])),
        )
        .splitlines()
    )
    for line in rng.choice(["", separator * 4, "  "], rng.integers(3)):
        lines.insert(rng.integers(1, len(lines)), line)
    lines = ["Informe de viento, 2020", "", "Generado: 2021-03-04"][: rng.integers(4)] + lines
    text = str(rng.choice(["\n", "\r\n", "\r"])).join(lines)
    data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    check(opened(gzip.compress(data) if seed % 3 else data), table)


@pytest.mark.parametrize("kind", ["excel", "parquet"])
def test_workbooks_and_parquet(opened, kind):
    buffer = io.BytesIO()
    getattr(frame().set_index("Fecha"), f"to_{kind}")(buffer)
    check(opened(buffer.getvalue(), "misnamed.csv"), frame())


def test_sheets_are_stations_or_periods(tmp_path):
    for name, sheets in {"net": ["North", "South"], "mast": ["enero", "febrero"]}.items():
        with pd.ExcelWriter(tmp_path / f"{name}.xlsx") as book:
            pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="About")
            frame()[:20].to_excel(book, sheet_name=sheets[0], index=False)
            frame()[20:].to_excel(book, sheet_name=sheets[1], index=False, startrow=3)
    check(open_dataset(tmp_path / "mast.xlsx"), frame())
    assert open_dataset(tmp_path / "net.xlsx").station.values.tolist() == ["net_North", "net_South"]
    assert open_dataset(tmp_path / "net.xlsx", sheet="south").sizes["time"] == 20


def test_long_tables(opened):
    table = pd.concat([frame(0).assign(Estación="007"), frame(1).assign(Estación="B")])
    melted = table.melt(["Fecha", "Estación"], var_name="Variable", value_name="Valor")
    for text in (table.to_csv(), melted.sample(frac=1, random_state=0).to_csv(index=False)):
        ds = opened(text)
        check(ds.sel(station="007"), frame(0))
        check(ds.sel(station="B"), frame(1))


def test_a_height_column_and_components_in_rows(opened):
    rows = [
        f"{t},{h},{name},{value * h}"
        for t in TIME[:3]
        for h in (10, 40)
        for name, value in (("u", 0.3), ("v", 0.4))
    ]
    ds = opened("\n".join(["time,height,variable,value", *rows]))
    np.testing.assert_allclose(ds.wind_speed.sel(height=[10, 40])[0], [[5, 20]] * 3)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,ws_80m\n,km/h\n2020-01-13 00:00,18\n2020-01-13 00:10,36\n", {}),
        (",80 m,\ntime,Speed,Max\n2020-01-13 00:00,5,7\n2020-01-13 00:10,10,12\n", {}),
        ("time,Wind speed 80m,\n,Max,Avg\n2020-01-13 00:00,7,5\n2020-01-13 00:10,12,10\n", {}),
        ("time  ws_80m\n2020-01-13 00:00   5\n2020-01-13 00:10  10\n", {}),
        ("# year month day hour minute ws80\n2020 1 13 0 0 5\n2020 1 13 0 10 10\n", {}),
        ("time,ws80,unit\n2020-01-13 00:00,18,km/h\n2020-01-13 00:10,10,m/s\n", {}),
        ("time,tz,ws80\n2020-01-13 02:00,+02:00,5\n2020-01-13 00:10,UTC,10\n", {}),
        (
            "#YY MM DD hh mm WS80\n#yr mo dy hr mn m/s\n2020 01 13 00 00 5\n2020 01 13 00 10 10\n",
            {},
        ),
        (
            "Latitude,Longitude,Time Zone\n4,-74,-5\n"
            "time,ws80\n2020-01-12 19:00,5\n2020-01-12 19:10,10\n",
            {},
        ),
        (",ws80\n2020-01-13 00:00,5\n2020-01-13 00:10,10\n", {}),
        ("time,ws80\n2020-01-13 00:00,5,\n2020-01-13 00:10,10,\n", {}),
        ("time,ws80,t\n2020-01-13 00:00,5,1\n2020-01-13 00:10,10,1\n2020-01-13 00:20,1", {}),
        ('time,ws80\n"2020-01-13 00:00","5"\n"2020-01-13 00:10","10"\n"2020-01-13 00:20","1', {}),
        ("time,ws80\n2020-01-13 00:00,5\ntime,ws80\n2020-01-13 00:10,10\nTotal,15\n", {}),
        (
            "x,y (kn)\n2020-01-13 00:00,18\n2020-01-13 00:10,36\n",
            {"columns": "y (kn)=wind_speed@80:km/h"},
        ),
        (
            "time,ws80,ws40\n2020-01-13 00:00,5,1\n2020-01-13 00:10,10,2\n",
            {"columns": {"WS40": "ignore"}},
        ),
        ("2020-01-13 00:00;5\n2020-01-13 00:10;10\n", {"columns": "2=wind_speed@80"}),
        (
            "time,80,40\n2020-01-13 00:00,5,1\n2020-01-13 00:10,10,2\n",
            {"columns": "80=wind_speed@80"},
        ),
        ("time;ws80\n2020-01-13 00:00;5,000\n2020-01-13 00:10;10,000\n", {"decimal": ","}),
        (
            "202001130000\t5\t0.00001\n202001130010\t10\t90\n202001130020\t0.00001\t0.00001\n",
            {"columns": "2=wind_speed@80"},
        ),
    ],
)
def test_layouts_of_one_small_record(opened, text, options):
    ds = opened(text, **options)
    assert ds.wind_speed.sel(height=[80]).values.tolist() == [[[5], [10]]]
    assert ds.sizes["height"] == 1 and "wind_speed_2" not in ds
    np.testing.assert_array_equal(ds.time, TIME[:2])


def column(header, values, step="1h"):
    stamps = pd.date_range("2020-01-13", periods=len(values), freq=step)
    return "\n".join([f"time;{header}", *(f"{t};{v}" for t, v in zip(stamps, values, strict=True))])


@pytest.mark.parametrize(
    ("header", "written", "name", "expected"),
    [
        ("ws (knots)", [10, -9999], "wind_speed", [5.144444, -9999]),
        ("ws (mph)", [10, 999], "wind_speed", [4.4704, 999]),
        ("ws (0.1 m/s)", [52, 9999], "wind_speed", [5.2, 9999]),
        ("ws (km/h)", [36, 99.9, 99.9, 99.9], "wind_speed", [10, 99.9, 99.9, 99.9]),
        ("temp (K)", [273.15, 300], "air_temperature", [0, 26.85]),
        ("temp (°F)", [32, 212, -999], "air_temperature", [0, 100, -999]),
        ("pressure (Pa)", [101325, 99999], "surface_air_pressure", [1013.25, 99999]),
        ("pressure (0.1 hPa)", [9998, 9999, 10000], "surface_air_pressure", [999.8, 999.9, 1000]),
        ("pressure (kPa)", [98.5, 99], "surface_air_pressure", [985, 990]),
        ("pressure", ["1.013,2", "998,5", "1.001"], "surface_air_pressure", [1013.2, 998.5, 1001]),
        ("ghi (Wh/m²)", [100, 0], "ghi", [600, 0]),
        ("ghi (J/cm²)", [36, 0], "ghi", [600, 0]),
        ("dirección", ["N", "SO", "ene"], "wind_from_direction", [0, 225, 67.5]),
        ("wd", [-170, -90, -10, 45], "wind_from_direction", [190, 270, 350, 45]),
    ],
)
def test_units_and_logger_codes(opened, header, written, name, expected):
    values = opened(column(header, written, "10min"))[name].values[0]
    np.testing.assert_allclose(values, expected, 1e-6, 1e-4)


def packed(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


REFUSALS = {
    "is empty": b"",
    "no records": "time,ws\n",
    "is not a table": b"\x89PNG\r\n\x1a\n" + bytes(range(256)),
    "damaged or cut off": gzip.compress(column("ws", [1] * 99).encode())[:-30],
    "damaged or cut off .File is not a zip": packed(a="b")[:40],
    "damaged or cut off .NetCDF": b"\x89HDF\r\n\x1a\n" + bytes(99),
    "damaged or cut off .*Parquet": b"PAR1" + bytes(99),
    "columns=..NAME=wind_speed": column("x", [1, 2]),
    "columns=..NAME=time": "a,ws\n1,2\n3,4\n",
    "contradict the unit hPa": column("pressure (hPa)", [100000, 100100]),
    "contradict the unit K": column("temp (K)", [12, 13]),
    "contradict the unit °C": column("temp", [75, 80]),
    "not a unit of wind speed": column("ws (bft)", [3, 4]),
    "radians": column("wd", np.linspace(0, 6.28, 200)),
    'decimal=","': column("ws", ["5,123", "6,456"]),
    "holds text": column("ws", ["low"] * 5),
    "more cells": "time,ws\n" + "2020-01-01 00:00,5,1\n" * 9,
    "encoding=": "time,ws,station\n2020-01-01,5,Москва\n".encode("cp1251"),
    "different header": "time,ws,wd\n2020-01-01,5,90\ntime,wd,ws\n2020-01-02,90,5\n",
    "NAME=station": "time,ws,x\n" + "".join(f"{t},{k},{k}\n" for t in TIME for k in (1, 2, 3)),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_files_get_one_line_that_names_the_file(opened, message):
    with pytest.raises(WindresError, match=message) as caught:
        opened(REFUSALS[message])
    assert "mast.csv" in str(caught.value) and "\n" not in str(caught.value)


@pytest.mark.parametrize("message", ["is empty", "is not a table", "damaged or cut off"])
def test_the_command_exits_with_status_2(tmp_path, monkeypatch, capsys, message):
    (tmp_path / "a.csv").write_bytes(REFUSALS[message])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["windres", "convert", "a.csv", "-o", "a.nc"])
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(SystemExit) as caught:
        main()
    (line,) = capsys.readouterr().err.splitlines()
    assert caught.value.code == 2 and line.startswith(f"error: a.csv: {message}")
    assert not (tmp_path / "a.nc").exists()


@pytest.mark.parametrize("seed", range(30))
def test_a_damaged_table_is_read_or_refused_but_never_crashes(opened, seed):
    rng, data = np.random.default_rng(seed), frame().to_csv(index=False).encode()
    cut = rng.integers(len(data))
    try:
        ds = opened(data[:cut] + rng.bytes(rng.integers(4)))
    except WindresError as error:
        assert "cannot be read (" not in str(error) or "stamps" in str(error)
    else:
        whole = ds.sizes["time"] - 1
        check(ds.isel(time=slice(whole)), frame()[:whole])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "wz=wind_speed"}, "no such column"),
        ({"columns": "ws=speedy"}, "is not one of"),
        ({"columns": "ws=wind_speed:hPa"}, "not a unit"),
        ({"timezone": "Mars/Base"}, "not a time zone"),
        ({"colums": "x"}, "The options are"),
        ({"stations": "absent.csv"}, "no such file"),
    ],
)
def test_bad_options(opened, options, message):
    with pytest.raises(WindresError, match=message):
        opened(column("ws", [1, 2]), **options)


def test_archives_are_bounded_and_never_unpacked_to_disk(opened, tmp_path):
    check(opened(packed(**{"../up.csv": frame().to_csv(), "README.txt": "x"}), "a.zip"), frame())
    assert not (tmp_path.parent / "up.csv").exists()
    with pytest.raises(WindresError, match="times its size"):
        opened(packed(**{"a.csv": bytes(70 * 2**20)}), "a.zip")


@pytest.mark.parametrize(
    ("names", "stations"),
    [
        (["m1_2020-01-13.csv", "m1_2020-01-14.csv"], ["m1"]),
        (["hill/2020/01.csv", "hill/2020/02.csv"], ["hill"]),
        (["hill/20200113.csv", "hill/20200114.csv"], ["hill"]),
        (["m part1.csv", "m part2.csv"], ["m"]),
        (["m1.csv", "m2.csv"], ["m1", "m2"]),
        (["s_1990.csv", "s_1991.csv"], ["s_1990", "s_1991"]),
        (["a/data.csv", "b/data.csv"], ["a_data", "b_data"]),
    ],
)
def test_files_join_by_their_names(tmp_path, names, stations):
    renamed = frame().rename(columns={"Velocidad 80m (m/s)": "WS80"})
    for name, table in zip(names, (frame()[:22], renamed[20:].iloc[:, ::-1]), strict=True):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(tmp_path / name, index=False)
    ds = open_dataset(tmp_path)
    assert ds.station.values.tolist() == stations
    if len(stations) == 1:
        check(ds, frame())


def test_an_unreadable_file_is_named_and_the_others_go_on(tmp_path, read):
    (tmp_path / "a.csv").write_text(column("ws80", [1, 2]))
    (tmp_path / "b.csv").write_text(column("ws40", [3, 4, 5], "10min"))
    (tmp_path / "c.csv").write_text("")
    (tmp_path / ".hidden").write_text("")
    assert expand([tmp_path, tmp_path / "*.csv"]) == [tmp_path / f"{n}.csv" for n in "abc"]
    reading = read(tmp_path)
    assert [failure.subject for failure in reading.failures] == [str(tmp_path / "c.csv")]
    assert [[s.level for s in own] for own in reading.stations.layout.sensors] == [[80], [40]]
    with pytest.raises(WindresError, match=r"c\.csv"):
        open_dataset(tmp_path)
    eager, lazy = (
        open_dataset(tmp_path / "[ab].csv", chunks=chunks) for chunks in (None, {"time": 2})
    )
    assert eager.wind_speed.chunks is None and lazy.wind_speed.chunksizes["time"][0] == 2
    xr.testing.assert_identical(eager, lazy.compute())


def test_the_table_of_stations_gives_position_clock_and_height(opened, tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text(
        "Estación;Latitud;Longitud;utc_offset;Altura\nmast;4,125;-74,250;-5;30\nb;1;2;;\n"
    )
    ds = opened(column("ws", [1, 2]), "mast_2020.csv", stations=path, utc_offset=3)
    assert (ds.station.item(), ds.latitude.item(), ds.height.item()) == ("mast", 4.125, 30)
    assert ds.time[0] == np.datetime64("2020-01-13T05:00")
    path.write_text("station,lat,lon\nA,95,3\n")
    with pytest.raises(WindresError, match="latitude of station A is 95"):
        read_sites(path)


def test_one_stormy_day_proves_no_wrong_unit(tmp_path):
    for day, speed in ((13, 5), (14, 44), (15, 6)):
        text = column("ws (m/s)", speed + np.arange(144) % 3, "10min")
        (tmp_path / f"m_2020-01-{day}.csv").write_text(text.replace("01-13", f"01-{day}"))
    (tmp_path / "README.md").write_text("About")
    assert open_dataset(tmp_path / "*").wind_speed.max() == 46
