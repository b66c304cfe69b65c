import pytest

from windres.recognize.column_sets import combine
from windres.recognize.headers import recognize
from windres.recognize.roles import role_of
from windres.recognize.units import parse_unit

S, D, T, P, G = (
    "wind_speed",
    "wind_from_direction",
    "air_temperature",
    "surface_air_pressure",
    "ghi",
)
MEANS = [
    ("Spd80mN", S, 80, "m/s"),
    ("Spd80mS", S, 80, "m/s"),
    ("Spd80mW", S, 80, "m/s"),
    ("WS_100", S, 100, "m/s"),
    ("WS_2", S, None, "m/s"),
    ("ws10", S, 10, "m/s"),
    ("Velocidad 80m (m/s)", S, 80, "m/s"),
    ("Velocidad del viento [km/h]", S, None, "km/h"),
    ("Vel. media a 40,5 m (nudos)", S, 40.5, "knots"),
    ("Wind Speed (mph)", S, None, "mph"),
    ("wind_speed_10m (km/h)", S, 10, "km/h"),
    ("wind_speed_kmh", S, None, "km/h"),
    ("wind speed 100 ft", S, 30.48, "m/s"),
    ("10 min mean wind speed at 60 m", S, 60, "m/s"),
    ("Wind speed in knots", S, None, "knots"),
    ("WS_ms_Avg", S, None, "m/s"),
    ("WS_mph_Avg", S, None, "mph"),
    ("ws_kmh_80m", S, 80, "km/h"),
    ("WS_ms_S_WVT", S, None, "m/s"),
    ("Ch12_Anem_80m", S, 80, "m/s"),
    ("Thies WS 80m", S, 80, "m/s"),
    ("Wind_Speed_Knots_Avg", S, None, "knots"),
    ("Viento", S, None, "m/s"),
    ("sknt", S, None, "knots"),
    ("Dir78mS", D, 78, "degrees"),
    ("WindDir_D1_WVT", D, None, "degrees"),
    ("Dirección del viento (°)", D, None, "degrees"),
    ("wind_from_direction", D, None, "degrees"),
    ("Wind (deg)", D, None, "degrees"),
    ("T2M_degC", T, 2, "°C"),
    ("AirTC_Avg", T, None, "°C"),
    ("AirTF_Avg", T, None, "°F"),
    ("Temp_F", T, None, "°F"),
    ("temp_k_avg", T, None, "K"),
    ("Temperatura (ºC)", T, None, "°C"),
    ("Temperature (0.1 degC)", T, None, "0.1 °C"),
    ("P2m", P, 2, "hPa"),
    ("BP_kPa_Avg", P, None, "kPa"),
    ("Presión atmosférica (mbar)", P, None, "hPa"),
    ("Radiación global (Wh/m²)", G, None, "Wh/m²"),
    ("Global horizontal irradiance", G, None, "W/m²"),
]


@pytest.mark.parametrize("case", [str, str.lower, str.upper])
@pytest.mark.parametrize(("name", "quantity", "height", "unit"), MEANS)
def test_a_mean_is_recognised_in_any_case(name, quantity, height, unit, case):
    meaning = recognize(case(name))
    assert (meaning.quantity, meaning.height, meaning.std) == (quantity, height, False)
    assert parse_unit(meaning.unit, quantity).name == unit


@pytest.mark.parametrize("case", [str, str.lower, str.upper])
@pytest.mark.parametrize(
    "name",
    [
        "Spd80mNStd",
        "Spd80mNMax",
        "WS_80_SD",
        "ws80max",
        "WSmax80",
        "wsstd_80m",
        "Wind gust",
        "Racha (km/h)",
        "Vel. máx 80m",
        "Desv. estándar velocidad",
        "Wind speed σ",
        "WindDir_SD1_WVT",
        "Tmin",
        "Temp min",
        "TI_80m",
        "ws_80m_flag",
        "Dew point temperature",
        "PTemp_C",
        "Soil temp",
        "Sea level pressure",
        "MSLP",
        "pressure_msl",
        "QNH",
        "Presión a nivel del mar",
        "Vapor pressure",
        "P_avg",
        "Rotor speed",
        "Generator_speed",
        "DNI",
        "DHI",
        "Diffuse radiation",
        "Vertical wind speed",
        "Nacelle direction",
        "WS_80m_p95",
        "Wind speed 80m stdabw",
        "Wind speed 80m maks",
        "windspeedmax",
        "MaxWindSpeed",
        "wind_speed_3s_gust",
        "WS_80m_rms",
        "Battery V",
    ],
)
def test_nothing_else_is_taken_for_a_mean(name, case):
    meaning = recognize(case(name))
    rival = recognize("wind speed" + " 80m" * bool(meaning.height))
    assert [index for _, index, _ in combine([meaning, rival])[0]] == [1]


def test_a_deviation_names_the_same_sensor_as_its_mean():
    assert recognize("Spd80mNStd").sensor == recognize("Spd80mN").sensor
    assert recognize("Spd80mNStd").sensor != recognize("Spd80mS").sensor


def test_roles():
    names = ["Año", "Fecha y hora", "Time(utc)", "Wind_turbine_name", "Hub_height_m", "Time zone"]
    assert list(map(role_of, names)) == ["year", "time", "time", "station", "height", "zone"]
