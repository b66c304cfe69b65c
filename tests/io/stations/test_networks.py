"""Stations side by side, the table of stations, and each station's local standard time."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windres.data.errors import WindresError

TIME = pd.date_range("2021-03-27", periods=72, freq="h")
SPEED = np.arange(72) % 11 + 1.0


def table(time=TIME, **columns):
    return pd.DataFrame({"time": time, **columns}).to_csv(index=False)


def local(zone):
    return TIME.tz_localize("UTC").tz_convert(zone)


@pytest.fixture
def listing(tmp_path):
    def write(*ids):
        rows = "".join(f"{id},{10 + row},-72,{-row}\n" for row, id in enumerate(ids))
        (path := tmp_path / "list.csv").write_text("station,latitude,longitude,utc_offset\n" + rows)
        return path

    return write


def speeds(ds, station):
    return ds.wind_speed.sel(station=station).squeeze().dropna("time")


@pytest.mark.parametrize(
    ("name", "headers", "columns", "height"),
    [
        ("net.csv", ["La Paz_ws", "Beta_ws"], [], None),
        ("net.csv", ["Speed 80m (m/s) LA PAZ", "Speed 80m (m/s) beta"], [], 80),
        ("velocidad_40m_2021-10.csv", ["La Paz", "Beta"], [], 40),
        ("wind_speed_2021-10.csv", ["La Paz", "Beta"], [], None),
        ("net.csv", ["la paz", "Beta"], ["*=wind_speed@10"], 10),
        ("net.csv", ["La Paz", "Beta"], ["La Paz=wind_speed@10", "Beta=wind_speed@10"], 10),
    ],
)
def test_a_column_per_listed_station(opened, listing, name, headers, columns, height):
    text = table(**dict(zip(headers, [SPEED, SPEED + 1], strict=True)))
    ds = opened(text, name, stations=listing("La Paz", "Beta"), columns=columns)
    np.testing.assert_array_equal(speeds(ds, "La Paz"), SPEED)
    np.testing.assert_array_equal(speeds(ds, "Beta"), SPEED + 1)
    assert speeds(ds, "Beta").time[0] == TIME[1]
    assert (ds.height.item() if "height" in ds.coords else None) == height


@pytest.mark.parametrize("header", ["time,A (km/h),Punta Viento", "time,A,Punta Viento\n,km/h,m/s"])
def test_every_column_a_station_keeps_its_unit(opened, header):
    rows = table(a=SPEED * 3.6, b=SPEED).partition("\n")[2]
    ds = opened(f"{header}\n{rows}", columns="*=wind_speed@10")
    for station in ("A", "Punta Viento"):
        np.testing.assert_allclose(speeds(ds, station), SPEED, rtol=1e-6)


def test_unnamed_station_columns_are_refused_with_the_remedy(opened):
    with pytest.raises(WindresError, match=r"\*=wind_speed.* if each column is a station"):
        opened(table(Alpha=SPEED, Beta=SPEED))


@pytest.mark.parametrize("ids", [("100", "120"), ("A", "B")])
def test_heights_and_booms_are_not_stations(opened, listing, ids):
    ds = opened(table(WS_100_A=SPEED, WS_120_B=SPEED), stations=listing(*ids))
    assert (ds.station.item(), ds.height.values.tolist()) == ("mast", [100, 120])


def test_a_lone_station_takes_the_lone_row_and_says_so(opened, listing):
    ds = opened(table(station="CR1000_7", ws=SPEED), stations=listing("Guajira"))
    assert (ds.station.item(), ds.latitude.item()) == ("CR1000_7", 10)
    assert "only row of the table of stations, although that is called Guajira" in ds.input_warnings


@pytest.mark.parametrize(
    ("zone", "options", "offset", "note"),
    [
        ("America/Bogota", {}, -5, "UTC-5, the offset of the stamps"),
        ("Asia/Kolkata", {}, 5.5, "UTC+5.5, the offset of the stamps"),
        ("Europe/Madrid", {}, 1, "UTC+1, the winter offset of the stamps"),
        ("Europe/London", {}, 0, "UTC+0, the winter offset of the stamps"),
        ("UTC", {}, 0, None),
        ("UTC", {"timezone": "America/Santiago"}, -4, "the standard time of America/Santiago"),
        ("America/Bogota", {"utc_offset": 0}, 0, None),
    ],
)
def test_offsets_in_stamps_give_local_standard_time(opened, zone, options, offset, note):
    ds = opened(table(local(zone), ws=SPEED), **options)
    np.testing.assert_array_equal(ds.time, TIME)
    assert ds.utc_offset.item() == offset
    assert note in ds.input_notes if note else "local standard time" not in ds.input_notes


def test_ignored_offsets_give_no_local_time(opened):
    assert opened(table(local("America/Bogota"), ws=SPEED), ignore_offsets=True).utc_offset == 0


def test_each_station_of_a_long_table_has_its_own_offset(opened):
    stamps = [*local("America/Bogota").astype(str), *local("Asia/Tokyo").astype(str)]
    ds = opened(table(stamps, station=np.repeat(["a", "b"], 72), ws=np.tile(SPEED, 2)))
    assert ds.utc_offset.values.tolist() == [-5, 9]


def test_a_zone_gives_a_netcdf_file_its_local_time_and_shifts_nothing(opened, tmp_path):
    xr.Dataset({"ws": ("time", SPEED)}, {"time": TIME}).to_netcdf(tmp_path / "a.nc")
    ds = opened((tmp_path / "a.nc").read_bytes(), "b.nc", timezone="Europe/Madrid")
    assert (ds.utc_offset.item(), ds.time.values[0]) == (1, TIME[0])


def test_stations_in_a_row_above_the_names(opened, listing):
    rows = table(a=SPEED, b=SPEED * 10, c=SPEED + 1, d=SPEED * 20).partition("\n")[2]
    ds = opened(",Alpha,,Beta,\ntime,ws,wd,ws,wd\n" + rows, stations=listing("Alpha", "Beta"))
    np.testing.assert_array_equal(speeds(ds, "Beta"), SPEED + 1)
    assert ds.wind_from_direction.max("time").values.tolist() == [110, 220]


@pytest.mark.parametrize("name", ["utc_offset", "timezone"])
@pytest.mark.parametrize("cell", ["-5", "-05:00", "UTC-5", "America/Bogota"])
def test_clocks_and_hemispheres_in_the_table_of_stations(opened, tmp_path, name, cell):
    path = tmp_path / "list.csv"
    path.write_text(f"station,latitude (N),longitude (°W),{name}\nmast,11,72,{cell}\n", "utf-8")
    ds = opened(table(ws=SPEED), stations=path)
    assert (ds.latitude.item(), ds.longitude.item(), ds.time.values[0]) == (11, -72, TIME[5])


@pytest.mark.parametrize(
    ("row", "message"), [("11,-72,local", "'local' is no offset"), ("11°30'N,72°W,", "decimal")]
)
def test_a_table_of_stations_that_cannot_be_read(opened, tmp_path, row, message):
    path = tmp_path / "list.csv"
    path.write_text(f"station,latitude,longitude,utc_offset\nmast,{row}\n", "utf-8")
    with pytest.raises(WindresError, match=message):
        opened(table(ws=SPEED), stations=path)
