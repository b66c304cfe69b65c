"""Real files, checked against their raw text or raw NetCDF values."""

import csv
import gzip
import zipfile

import netCDF4
import numpy as np
import pandas as pd
import pytest

from windres.io.stations import open_dataset, read_sites

MINUTE = pd.Timedelta(minutes=1)


def raw(path, starts, separator=",", skip=0):
    """Columns of text by the header line that ``starts`` so."""
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            data = archive.read(archive.namelist()[0])
    else:
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    lines = [line for line in data.decode("utf-8-sig", "replace").splitlines() if line.strip()]
    at = next(index for index, line in enumerate(lines) if line.startswith(starts))
    records = lines[at + 1 + skip :]
    # Every record of a small file; the first, the last and a spread of a large one.
    sample = [*records[:: len(records) // 3000 | 1], records[-1]]
    names, *rows = csv.reader([lines[at], *sample], delimiter=separator)
    return pd.DataFrame(rows, columns=[name.strip("# ") for name in names])


def number(column):
    return np.array([float(cell) if cell.strip() else np.nan for cell in column])


def check(array, stamps, expected):
    found = array.squeeze().to_series().reindex(pd.DatetimeIndex(stamps))
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=3e-5)


@pytest.mark.parametrize(
    ("name", "starts", "separator", "skip", "form", "lead"),
    [
        ("demo_data.csv.gz", "Timestamp", ",", 0, "%Y-%m-%d %H:%M:%S", 0),
        ("campbell_scientific_demo_data1.csv", "Timestamp", ",", 2, "%d/%m/%Y %H:%M:%S+00:00", 10),
        ("windographer_demo_data1.txt", "Date/Time", "\t", 0, "%d/%m/%Y %H:%M:%S+00:00", 0),
    ],
)
def test_brightwind_mast(real_data, name, starts, separator, skip, form, lead):
    path = real_data / "brightwind" / name
    text, ds = raw(path, starts, separator, skip), open_dataset(path)
    stamps = pd.to_datetime(text[starts], format=form) - lead * MINUTE
    for height in (80, 60, 40):
        for variable, column in {
            "wind_speed": f"Spd{height}mN",
            "wind_speed_2": f"Spd{height}mS",
            "wind_speed_2_std": f"Spd{height}mSStd",
            "wind_from_direction": f"Dir{height - 2}mS",
            "wind_from_direction_std": f"Dir{height - 2}mSStd",
        }.items():
            check(ds[variable].sel(height=height), stamps, number(text[column]))
    check(ds.air_temperature, stamps, number(text.T2m))
    check(ds.surface_air_pressure, stamps, number(text.P2m))
    assert ds.wind_from_direction_height.values.tolist() == [[38, 58, 78]]


def test_task_43_description(real_data):
    folder = real_data / "brightwind"
    path = folder / "windographer_demo_data1.txt"
    ds = open_dataset(path, description=folder / "demo_data_iea43_wra_data_model.json")
    assert (ds.station.item(), ds.latitude.item(), ds.longitude.item()) == (
        "Demo Mast",
        53.3049,
        -6.212,
    )
    assert ds.wind_speed_2_sensor.values.tolist() == [["Spd40mS", "Spd60mS", "Spd80mS"]]
    # The logger had 0.4605 and 0.2374 for this cup, and its calibration says 0.46049 and 0.23739.
    logged, corrected = (d.wind_speed.sel(height=60) for d in (open_dataset(path), ds))
    np.testing.assert_allclose(corrected, (logged - 0.2374) / 0.4605 * 0.46049 + 0.23739, 1e-6)
    assert (corrected.values < logged.values).any()


@pytest.mark.parametrize("node", ["NE", "NW"])
def test_merra_tables(real_data, node):
    path = real_data / f"brightwind/MERRA-2_{node}_2000-01-01_2017-06-30.csv.gz"
    text, ds = raw(path, "DateTime"), open_dataset(path).sel(height=50)
    names = ["wind_speed", "wind_from_direction", "air_temperature", "surface_air_pressure"]
    for name, column in zip(names, text.columns[1:], strict=True):
        check(ds[name], text.DateTime, number(text[column]))


def test_la_haute_borne(real_data, read):
    folder = real_data / "la-haute-borne"
    path, assets = (
        folder / "la-haute-borne-data-2014-2015.csv.gz",
        folder / "la-haute-borne_asset_table.csv",
    )
    reading = read(path, ignore_offsets=True, stations=str(assets))
    ds, text = reading.stations.to_dataset().sel(height=80), raw(path, "Wind_turbine")
    text = text[~text.Date_time.str.match(r"2014-03-30T03|2015-03-29T03")]
    for station, own in text.groupby("Wind_turbine_name"):
        for name, column in {
            "wind_speed": "Ws",
            "wind_from_direction": "Wa",
            "air_temperature": "Ot",
        }.items():
            check(
                ds[name].sel(station=station), own.Date_time.str[:19], number(own[f"{column}_avg"])
            )
        assert reading.stamps[station].conflicting_duplicates == 12
    assert "surface_air_pressure" not in ds
    site = read_sites(assets)[0]
    assert (site.id, site.latitude, site.longitude, site.altitude) == (
        "R80711",
        48.4569,
        5.5847,
        411,
    )


def test_era5_table_in_unstated_units(real_data):
    path = real_data / "la-haute-borne/era5_wind_la_haute_borne.csv.gz"
    text, ds = raw(path, ",datetime"), open_dataset(path).sel(height=100)
    check(ds.wind_speed, text.datetime, number(text.ws_100m))
    check(ds.air_temperature, text.datetime, number(text.t_2m) - 273.15)
    check(ds.surface_air_pressure, text.datetime, number(text.surf_pres) / 100)
    bearing = (270 - np.degrees(np.arctan2(number(text.v_100), number(text.u_100)))) % 360
    check(ds.wind_from_direction, text.datetime, bearing)


def test_knmi_hourly(real_data):
    ds = open_dataset(real_data / "knmi-hourly").sel(height=10)
    assert ds.sizes["station"] == 12 and ds.latitude.sel(station="240") == 52.3172
    assert "surface_air_pressure" not in ds
    for path in (real_data / "knmi-hourly").glob("*.zip"):
        text = raw(path, "# STN")
        own = ds.sel(station=text.STN[0].strip())
        stamps = pd.to_datetime(text.YYYYMMDD) + pd.to_timedelta(number(text.HH) - 1, "h")
        direction = number(text.DD)
        check(own.wind_speed, stamps, number(text.FH) / 10)
        check(
            own.wind_from_direction,
            stamps,
            np.where(np.isin(direction, [0, 990]), np.nan, direction),
        )
        check(own.air_temperature, stamps, number(text["T"]) / 10)
        check(own.ghi, stamps, number(text.Q) * 1e4 / 3600)


@pytest.mark.parametrize("name", ["dtu_2016_06.csv.gz", "dtu_hourly_2015-2016.csv.gz"])
def test_dtu(real_data, name):
    path = real_data / "dtu-solar" / name
    text, ds = raw(path, ("time", "Time")), open_dataset(path)
    check(ds.ghi, text.iloc[:, 0], number(text.GHI))
    check(ds.air_temperature, text.iloc[:, 0], number(text.air_temperature))


def test_toa5(real_data):
    path = real_data / "loggers/test_raw1.txt.gz"
    text, ds = raw(path, '"TIMESTAMP', skip=2), open_dataset(path)
    stamps = pd.to_datetime(text.TIMESTAMP) - 10 * MINUTE
    check(ds.wind_speed, stamps, number(text.WindSpeed))
    check(ds.wind_from_direction_std, stamps, number(text.WindDirection_SD))
    check(ds.air_temperature, stamps, number(text.Temperature_Avg))
    check(ds.surface_air_pressure, stamps, number(text.AirPressure_Avg))
    assert "ghi" not in ds and "air_temperature_3" not in ds  # volts, and the ice


def test_nrg(real_data):
    path = real_data / "loggers/004310_2022-03-17_06.10_000836_meas.txt"
    text, ds = raw(path, "Timestamp", "\t"), open_dataset(path)
    stamps = pd.to_datetime(text.Timestamp) + 300 * MINUTE
    check(ds.wind_speed.sel(height=85), stamps, number(text["Ch2_Anem_85.00m_S_Avg_m/s"]))
    check(
        ds.wind_from_direction.sel(height=10), stamps, number(text["Ch15_Vane_10.00m_SSE_Avg_Deg"])
    )
    check(ds.air_temperature, stamps, number(text["Ch13_Analog_40.00m_N_Avg_C"]))
    check(ds.ghi, stamps, number(text["Ch20_Analog_0.00m_N_Avg_W/sqm"]))
    assert (ds.station.item(), ds.utc_offset.item(), ds.longitude.item()) == ("004310", -5, -73.2)


def test_arm(real_data):
    ds = open_dataset(real_data / "arm-met")
    assert ds.sizes["station"] == 1 and ds.altitude == 318
    for path in (real_data / "arm-met").iterdir():
        with netCDF4.Dataset(path) as file:
            stamps = pd.to_datetime(
                file["base_time"][:] + file["time_offset"][:].data - 60, unit="s"
            )
            check(ds.wind_speed, stamps, file["wspd_arith_mean"][:].filled(np.nan))
            check(ds.surface_air_pressure, stamps, file["atmos_pressure"][:].filled(np.nan) * 10)
            check(ds.air_temperature, stamps, file["temp_mean"][:].filled(np.nan))


def test_knmi_ten_minutes(real_data):
    ds = open_dataset(real_data / "knmi-10min-cf").sel(height=10)
    assert ds.time.dt.minute.values.tolist() == [20, 30] and "surface_air_pressure" not in ds
    for index, path in enumerate(sorted((real_data / "knmi-10min-cf").iterdir())):
        with netCDF4.Dataset(path) as file:
            own = ds.isel(time=index).sel(station=list(file["station"][:]))
            for name, theirs in {"wind_speed": "ff", "air_temperature": "ta", "ghi": "qg"}.items():
                np.testing.assert_allclose(own[name], file[theirs][:, 0].filled(np.nan), 1e-6)
            np.testing.assert_allclose(own.altitude, file["height"][:])
