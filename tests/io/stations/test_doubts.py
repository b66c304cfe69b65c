"""The general reader on synthetic tables: what it takes, what it leaves, and what it says."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windres.data.errors import WindresError
from windres.io.stations import open_dataset

SIZE = 144
TIME = pd.date_range("2021-03-13", periods=SIZE, freq="h")
SUN = np.maximum(0, -800 * np.cos((TIME.hour.to_numpy() + 0.5) * np.pi / 12)).round(1)
RNG = np.random.default_rng(0)
WIND, VANE = (7 * RNG.weibull(2, SIZE)).round(2), RNG.uniform(0, 360, SIZE).round(1)
AIR, BARO = RNG.normal(12, 4, SIZE).round(1), RNG.normal(990, 4, SIZE).round(1)
HEADERS = [
    ["Timestamp", "WS_80m", "WD_78m", "Air temperature", "Pressure (hPa)", "GHI"],
    [
        "Fecha",
        "Velocidad del viento (m/s)",
        "Dirección del viento",
        "Temperatura del aire",
        "Presión",
        "Radiación global",
    ],
    [
        "Data",
        "Velocidade do vento (m/s)",
        "Direção do vento",
        "Temperatura do ar",
        "Pressão",
        "Radiação global",
    ],
    [
        "Horodatage",
        "Vitesse du vent (m/s)",
        "Direction du vent",
        "Température de l'air (°C)",
        "Pression",
        "Rayonnement global",
    ],
    [
        "Zeit",
        "Windgeschwindigkeit (m/s)",
        "Windrichtung (Grad)",
        "Lufttemperatur",
        "Luftdruck",
        "Globalstrahlung",
    ],
]
NAMES = ["wind_speed", "wind_from_direction", "air_temperature", "surface_air_pressure", "ghi"]
# The columns of other instruments, by the range of their values.
DECOYS = {
    (0, 15): "V|VV|V1|V12|U|Batt_V|Anem_V|Vane (mV)|Solar_V|Rotor speed (m/s)|Nacelle wind speed|"
    "Current speed (m/s)|Belt speed (m/s)|GPS speed|Wind run|WS_24h|Wind speed running mean|dv3|"
    "Wave period|TS_F_MDS_1|ts_2|Rain 1 hr|Height|Min|Sunshine hours|Code|V_SIGMA|Wind speed type|"
    "Speed|WS_80m_filled|Turbine wind speed",
    (0, 360): "Dir|D1|DD|dv10|Wave direction|Swell dir (deg)|Nacelle direction|Yaw direction|"
    "Tracker direction (deg)|Wellenrichtung|Direction|Gust direction",
    (5, 45): "T|T1|T10|TA_F|Panel temperature|PV Temp|Soil temp 10cm|Temperature at 5 cm|PTemp_C|"
    "Logger temp|Nacelle temperature|Hub temp|Anemometer temperature|TemperatureRadSensor|In Temp|"
    "Température du sol|Temperatura do solo|Bodentemperatur|Surface temperature|HR",
    (900, 1100): "P|P1|Oil pressure|Water pressure (hPa)|Pression au niveau de la mer|Rad|SW_OUT|"
    "POA irradiance|Radiation accumulated|Net radiation|Solar|Dir Rad|GHI_total|Radiation",
    (20_000, 60_000): "ts_count|dt_1|Valid samples",
}


def table(names=HEADERS[0]):
    return pd.DataFrame(dict(zip(names, [TIME, WIND, VANE, AIR, BARO, SUN], strict=True)))


def csv(title="", **columns):
    return title + pd.DataFrame({"time": TIME} | columns).to_csv(index=False)


@pytest.mark.parametrize("seed", range(60))
def test_decoys_from_other_instruments_never_change_the_answer(opened, seed):
    rng = np.random.default_rng(seed)
    good = table(names := HEADERS[seed % len(HEADERS)])
    if seed % 3 == 0:
        good[names[0]], good["Hour"] = TIME.strftime("%Y-%m-%d"), TIME.hour
    decoys = {
        name: rng.uniform(*span, SIZE).round(seed % 2 * 2)
        for span, own in DECOYS.items()
        for name in own.split("|")
    }
    decoys |= {
        "Installation date": "2001-01-15 00:00",
        "Date of last service": "2020-06-01",
        "Time of gust": TIME + pd.to_timedelta(rng.integers(60, size=SIZE), "min"),
        "Sunrise": "06:12",
        "Wind speed note": "ok",
        "Comment": rng.choice(["rain", "dry"], SIZE),
    }
    for name in rng.choice(list(decoys), rng.integers(1, 25), replace=False):
        good.insert(rng.integers(good.shape[1] + 1), name, decoys[name])
    ds = opened(good.to_csv(index=False))
    np.testing.assert_array_equal(ds.time, TIME)
    assert {n for n in ds.data_vars if not n.endswith(("_height", "_sensor"))} == set(NAMES)
    for name, values in zip(NAMES, [WIND, VANE, AIR, BARO, SUN], strict=True):
        np.testing.assert_array_equal(ds[name].squeeze(), values.astype("f4"))


@pytest.mark.parametrize(
    ("name", "quantity", "fitting", "unlike"),
    [
        ("V", "wind_speed", WIND, 12.6 + WIND / 100),
        ("VV", "wind_speed", WIND, 2000 * WIND),
        ("T1", "air_temperature", AIR, BARO),
        ("Dir", "wind_from_direction", VANE, SUN),
        ("dv3", "wind_from_direction", VANE, WIND / 10),
    ],
)
def test_a_weak_name_is_taken_with_a_warning_and_only_if_its_values_fit(
    opened, name, quantity, fitting, unlike
):
    ds = opened(csv(GHI=SUN, **{name: fitting}))
    np.testing.assert_allclose(ds[quantity].squeeze(), fitting, 1e-6)
    assert f"{name} is taken as" in ds.input_warnings
    ds = opened(csv(GHI=SUN, **{name: unlike}))
    assert quantity not in ds and f"{name} is left out" in ds.input_warnings


@pytest.mark.parametrize(
    ("name", "quantity", "values"),
    [
        ("WindSpeed_Low", "wind_speed", WIND),
        ("WindSpeed_S_U", "wind_speed", WIND),
        ("WindDirection_U", "wind_from_direction", VANE),
        ("Solar Rad", "ghi", SUN),
        ("Global_Rad", "ghi", SUN),
    ],
)
def test_a_word_inside_a_name_does_not_change_what_it_is(opened, name, quantity, values):
    np.testing.assert_allclose(opened(csv(**{name: values}))[quantity].squeeze(), values, 1e-6)


@pytest.mark.parametrize("rows", [slice(None), [0, *range(SIZE)]], ids=["regular", "repaired"])
def test_netcdf_gets_the_same_doubts(rows):
    summed = {
        "standard_name": "surface_downwelling_shortwave_flux_in_air",
        "long_name": "1 Hour Sum",
    }
    variables = {
        "ws": ("time", WIND * 4),
        "T1": ("time", BARO),
        "Dir": ("time", VANE),
        "pressure": ("time", BARO, {"units": "K"}),
        "q1": ("time", SUN * 4, summed),
        "global_radiation": ("time", SUN + 100),
    }
    ds = open_dataset(xr.Dataset(variables, {"time": TIME}).isel(time=rows))
    assert [n for n in (*NAMES, "ghi_2") if n in ds] == ["wind_speed", "wind_from_direction", "ghi"]
    for line in ("only assumed", "T1 is left out", "Dir is taken", "left out pressure", "night"):
        assert line in ds.input_warnings


def test_a_running_sum_is_told_by_its_values(opened):
    total = SUN.reshape(-1, 24).cumsum(axis=1).ravel()
    ds = opened(csv(ws=WIND, **{"Radiation (Wh/m2)": total}))
    assert "ghi" not in ds and "running sum" in ds.input_warnings


def test_the_time_is_the_column_whose_values_make_a_time_axis(opened):
    columns = {"Fecha alta": "15/04/1972 00:00", "Fecha": TIME, "ws": WIND}
    np.testing.assert_array_equal(opened(pd.DataFrame(columns).to_csv()).time, TIME)
    days = pd.date_range("2021-01-01", periods=SIZE)
    clocks = [f"{hour}:{hour + 10}" for hour in RNG.integers(24, size=SIZE)]
    daily = pd.DataFrame({"fecha": days, "horatmin": clocks, "HR": RNG.integers(20, size=SIZE)})
    np.testing.assert_array_equal(opened(daily.assign(ws=WIND).to_csv()).time, days)


@pytest.mark.parametrize(
    ("columns", "forced", "message"),
    [
        ({"time": "2021-03-13"}, (), "column time: 1.. of 144 records repeat a stamp"),
        ({"time": TIME[0] + (TIME - TIME[0]) * 7}, (), "column time: the records are 7 h apart"),
        ({"x": "soon"}, "x=time", "names x as the time, and it cannot serve"),
        ({"x": 3}, "x=month", "names x as the month, and it cannot serve"),
        ({"x": WIND}, "x=wind_speed_std@40", "names x, which cannot be used"),
        ({"x": "warm"}, "x=air_temperature", "column x holds text"),
        ({"x": AIR}, "x=air_temperature:K", "contradict the unit K"),
    ],
)
def test_a_time_error_names_its_column_and_a_forced_one_is_never_dropped(
    opened, columns, forced, message
):
    with pytest.raises(WindresError, match=message):
        opened(csv(ws80=WIND, **columns), columns=forced)


def test_a_forced_time_outranks_a_better_looking_one(opened):
    ds = opened(csv(logged=TIME + pd.Timedelta("2h"), ws=WIND), columns="logged=time")
    assert ds.time[0] == np.datetime64("2021-03-13T02")


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (csv(**{f"WS{number}": WIND + number / 10 for number in (9, 10, 11)}), ()),
        (csv(wind_speed__315=WIND), ()),
        (csv("Elevation,250 m\n", Speed=WIND), ()),
        (csv(",Mast of 100 m on the hill\n", Speed=WIND), ()),
        (csv(**dict.fromkeys("abcdefghijklm", WIND)).partition("\n")[2], "12=wind_speed"),
    ],
)
def test_a_number_of_a_column_or_in_a_title_is_no_height(opened, content, columns):
    ds = opened(content, columns=columns)
    assert ds.wind_speed_height.isnull().all() and "is not known" in ds.input_warnings


@pytest.mark.parametrize(
    ("title", "header", "first"),
    [
        ("All times are UTC+2, dates are DD/MM/YYYY", "time", "2021-02-01T10"),
        ("Time zone: Europe/Madrid\nFormat: MM/DD/YYYY", "time", "2021-01-02T11"),
        ("Zeitzone: MEZ", "Zeit (TT.MM.JJJJ)", "2021-02-01T11"),
        ("Values are stamped at the end of the period", "Date (MM/DD/YYYY) MST", "2021-01-02T18"),
        (
            "Generated at 2021-05-06 10:00 UTC+9\nEnd of period: 2021",
            "Date (DD/MM/YYYY)",
            "2021-02-01T12",
        ),
    ],
)
def test_what_the_titles_say_of_the_time_is_used(opened, title, header, first):
    ds = opened(f"{title}\n{header};ws\n01/02/2021 12:00;5\n01/02/2021 13:00;6\n")
    assert ds.time[0] == np.datetime64(first)


@pytest.mark.parametrize(
    "title",
    [
        "Lat: 11.5N, Long: 72.25W",
        "Latitude,11.5,Longitude,-72.25",
        "Latitud: 11°30'N\nLongitud: 72°15'O",
    ],
)
def test_a_position_in_the_titles(opened, title):
    ds = opened(csv(f"{title}\n", ws=WIND))
    assert (ds.latitude.item(), ds.longitude.item()) == (11.5, -72.25)


def test_a_legend_above_or_below_the_records(opened):
    title = "wdsp:  -  Mean Wind Speed (knot)\npres: Mean sea level pressure (hPa)\nNo data is -9\n"
    ds = opened(csv(title, wdsp=[-9, *[10] * 143], pres=BARO) + "See the notes\n" * 20)
    np.testing.assert_allclose(ds.wind_speed, np.full((1, 143), 5.144444), 1e-6)
    assert "surface_air_pressure" not in ds


@pytest.mark.parametrize(
    "head",
    [
        "\tTemp\tHi\tWind\tHi\tIn\nTime\tOut\tTemp\tSpeed\tSpeed\tTemp\n",
        "                  Temp    Hi  Wind    Hi    In\n"
        "      Date  Time   Out  Temp Speed Speed  Temp\n",
    ],
)
def test_names_in_two_lines(opened, head):
    row = "\t10\t11\t5\t9\t22\n" if "\t" in head else "    10    11     5     9    22\n"
    ds = opened(f"{head}2021-03-13 10:00{row}2021-03-13 11:00{row}")
    assert ds.wind_speed.max() == 5 and ds.air_temperature.max() == 10
    assert not {"wind_speed_2", "air_temperature_2"} & set(ds)


def test_a_row_of_heights_under_the_names(opened):
    ds = opened(f"name,wind_speed,wind_speed\nheight,10,80\n{TIME[0]},4,6\n{TIME[1]},4,6\n")
    assert ds.wind_speed.sel(height=[10, 80])[0, 0].values.tolist() == [4, 6]


@pytest.mark.parametrize(
    ("name", "written", "expected"),
    [
        ("Windrichtung", ["NO", "O"], [45, 90]),
        ("Dirección del viento", ["NO", "Oeste"], [315, 270]),
        ("Wind Dir (10s deg)", [29, 36], [290, 360]),
    ],
)
def test_directions_as_people_write_them(opened, name, written, expected):
    assert (
        opened(csv(**{name: written * 72})).wind_from_direction[0, :2].values.tolist() == expected
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Temperature", "n.a.!"),
        ("Temperature (K)", AIR),
        ("Pressure (furlongs/s)", BARO),
        ("WD", VANE // 10),
    ],
)
def test_one_bad_secondary_variable_costs_a_warning(opened, name, values):
    ds = opened(csv(ws80=WIND, **{name: values}))
    assert [n for n in NAMES if n in ds] == ["wind_speed"]
    assert any(name in line and "left out" in line for line in ds.input_warnings.splitlines())


def test_ignored_columns_that_resemble_wind_are_all_named(opened):
    others = {f"x{number}": 1 for number in range(30)}
    gusts = {f"WS_{height}m_max": WIND for height in range(20, 50)}
    ds = opened(csv(**others, ws80=WIND, **gusts, Windsnelheid=WIND))
    assert all(name in ds.input_notes for name in gusts) and "Windsnelheid" in ds.input_warnings


@pytest.mark.parametrize(
    ("title", "columns", "warning"),
    [
        ("", {"ws80": WIND * 4}, "in a unit that is only assumed"),
        ("", {"ws80": WIND, "Temperature": AIR + 60}, "other columns are in °F"),
        ("", {"Air temperature": AIR - 190}, "impossible as air temperature"),
        ("", {"GHI": SUN + 100}, "every hour of the night"),
        ("Lat: 4.5, Lon: 170.0\n", {"GHI": SUN}, "around midnight"),
        ("Lat: 4.5, Lon: -40.0\n", {"GHI": SUN}, "2.7 h before solar noon"),
        ("Elevation: 2500 m\n", {"Pressure": BARO}, "reduced to sea level"),
    ],
)
def test_the_result_is_checked_against_physics(opened, title, columns, warning):
    assert warning in opened(csv(title, **columns)).input_warnings


def test_a_sound_table_gets_no_warning(opened):
    title = "Lat: 4.5, Lon: 0.5\nElevation: 200 m\nTime zone: UTC\n"
    assert opened(title + table().to_csv(index=False)).input_warnings == ""


@pytest.mark.parametrize("form", ["wide", "heights in rows", "variables in rows", "netcdf"])
def test_thousands_of_heights_are_refused(opened, form):
    heights, stamps = np.arange(1, 3001), TIME[:2]
    if form == "netcdf":
        speeds = xr.DataArray(np.ones((2, 3000)), {"time": stamps, "height": heights})
        content = bytes(speeds.to_dataset(name="wind_speed").to_netcdf())
    else:
        frame = pd.DataFrame(5.0, stamps.rename("time"), [f"ws_{h}m" for h in heights])
        if form == "heights in rows":
            frame = frame.set_axis(pd.Index(heights, name="height"), axis=1).stack().rename("ws")
        elif form == "variables in rows":
            frame = frame.rename_axis(columns="variable").stack().rename("value")
        content = frame.to_csv()
    with pytest.raises(WindresError, match=r"mast.csv.* 3,000 heights"):
        opened(content)


def test_one_tower_in_a_file_per_sensor(tmp_path):
    files = {
        "hill_ws_80m": {"ws80": WIND},
        "hill_wd_78m": {"wd78": VANE},
        "dale_ws_40m": {"ws40": WIND},
    }
    for name, columns in files.items():
        (tmp_path / f"{name}.csv").write_text(csv(**columns))
    ds = open_dataset(tmp_path)
    assert ds.station.values.tolist() == ["dale_ws_40m", "hill"]
    np.testing.assert_allclose(ds.wind_from_direction.sel(station="hill", height=80), VANE, 1e-6)


def point(name, height, *configs, sensors=()):
    return {
        "name": name,
        "height_m": height,
        "measurement_type_id": "wind_speed",
        "logger_measurement_config": [
            {"column_name": [{"column_name": column, "statistic_type_id": "avg"}]} | rest
            for column, rest in configs
        ],
        "sensor": sensors,
    }


def test_a_description_s_dated_changes_and_calibrations(opened, tmp_path):
    before, after = {"date_to": "2021-03-13T23:59:00"}, {"date_from": "2021-03-14T00:00:00"}
    logger = {"slope": 0.5, "offset": 0.2}
    replaced = {"date_from": "2021-03-15T00:00:00", "calibration": [{"slope": 0.6, "offset": 0.3}]}
    location = {
        "measurement_point": [  # the cables of A and B were swapped after a day
            point("top", 80, ("A", before | logger), ("B", after | logger), sensors=[replaced]),
            point("low", 40, ("B", before), ("A", after | {"date_to": "2021-03-15T23:59:00"})),
        ],
        "logger_main_config": [
            {"offset_from_utc_hrs": 0, "date_from": "2021-01-01T00:00:00"},
            {"offset_from_utc_hrs": -1, "date_from": "2021-03-18T00:00:00"},
        ],
    }
    (tmp_path / "d.json").write_text(json.dumps({"measurement_location": [location]}))
    ds = opened(
        csv(A=[5.2] * 24 + [3] * 120, B=[3] * 24 + [5.2] * 120), description=tmp_path / "d.json"
    )
    top, low = (ds.wind_speed.sel(height=height)[0] for height in (80, 40))
    np.testing.assert_allclose(top, [5.2] * 48 + [6.3] * 72 + [np.nan] + [6.3] * 24, 1e-6)
    np.testing.assert_array_equal(low, [3] * 72 + [np.nan] * 73)
    assert "corrected by x 1.20000" in ds.input_warnings and "left out 72" in ds.input_warnings
