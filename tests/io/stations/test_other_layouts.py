"""The general reader on synthetic values under the names and titles that other programs write."""

import numpy as np
import pandas as pd
import pytest

from windres.recognize.headers import recognize

TIME = pd.date_range("2021-03-13", periods=72, freq="h")
SUN = np.maximum(0, -800 * np.cos((TIME.hour.to_numpy() + 0.5) * np.pi / 12)).round(1)
WIND = (7 * np.random.default_rng(0).weibull(2, TIME.size)).round(2)


def table(columns, title=""):
    return title + pd.DataFrame({"time": TIME, **columns}).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "height"),
    [
        ("Wind Dir (0-360)", None),
        ("Wind direction 0..359", None),
        ("Wind direction (-180 to 180)", None),
        ("WD_360", None),
        ("Wind speed (0-50)", None),
        ("Wind speed (45°)", None),
        ("Wind Dir 80 (0-360)", 80),
        ("WS 80m (315°)", 80),
        ("WS_60sec_avg", None),
        ("WT12 wind speed (m/s)", None),
        ("T21_WindSpeed", None),
        ("Station 45 wind speed", None),
        ("Mast 101 WS 80", 80),
        ("Mast 80m WS", 80),
        ("WS_80S", 80),
        ("WS_360", 360),
        ("Wind direction 360 m", 360),
    ],
)
def test_a_range_an_angle_or_an_id_is_no_height(name, height):
    assert recognize(name).quantity and recognize(name).height == height


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("Lufttemp. [°C]", "air_temperature"),
        ("Außentemperatur", "air_temperature"),
        ("Hygro/Thermo;temperature;Avg", "air_temperature"),
        ("SWDR (W/m²)", "ghi"),
        ("Ambient temperature (converter) (°C)", ""),
        ("Temperatura húmeda del aire", ""),
        ("Wind direction towards (deg)", ""),
        ("wind_speed_bin", ""),
        ("WS 10m 3s (m/s)", ""),
        ("WS3S", "wind_speed"),
        ("Wind speed limit (m/s)", ""),
    ],
)
def test_names(name, quantity):
    assert recognize(name).quantity == quantity


@pytest.mark.parametrize("name", ["Vitesse du vent (nœuds)", "VENT (NŒUDS)", "Vent (nds)"])
def test_french_knots(opened, name):
    np.testing.assert_allclose(
        opened(table({name: WIND})).wind_speed.squeeze(), WIND * 1852 / 3600, 1e-6
    )


@pytest.mark.parametrize(
    ("name", "factor"), [("Sol Rad (Ly/day)", 2.065), ("Global radiation [MJ m-2 h-1]", 0.0036)]
)
def test_irradiance_as_energy_by_time(opened, name, factor):
    ds = opened(table({name: SUN * factor}))
    np.testing.assert_allclose(ds.ghi.squeeze(), SUN, 1e-4)


@pytest.mark.parametrize(
    ("name", "values", "said"),
    [
        ("Wind speed 10m (węzły)", WIND, "no known unit"),
        ("Wind speed (trolley) (m/s)", WIND, "leaves a doubt"),
        ("Ambient temperature (hutch) (°C)", WIND, "leaves a doubt"),
        ("IRRADIATION", SUN, "global and horizontal"),
        ("GHI", SUN / 1000, "hardly exceeds"),
        ("GHI (W/m2)", SUN / 1000, "hardly exceeds"),
        ("GHI", SUN * 0.0036, "hardly exceeds"),
    ],
)
def test_what_is_taken_in_doubt_is_said(opened, name, values, said):
    assert said in opened(table({name: values})).input_warnings


def test_plain_columns_and_gusts_give_no_warning(opened):
    content = table({"WS 10m (m/s)": WIND, "Gust (mph)": WIND * 4, "GHI": SUN / 10})
    assert not opened(content, timezone="UTC").attrs.get("input_warnings")


@pytest.mark.parametrize(
    ("unit", "factor"), [("kilometres per hour", 3.6), ("yards per s", 1.0936)]
)
def test_a_unit_in_words(opened, unit, factor):
    ds = opened(table({f"Wind speed ({unit})": WIND * factor}))
    np.testing.assert_allclose(ds.wind_speed.squeeze(), WIND, 1e-4)


def test_a_numbered_sensor_in_brackets_is_no_unit():
    assert recognize("WS 80m (Cup-1)").unit == ""


def test_direct_light_is_no_direction(opened):
    assert "wind_from_direction" not in opened(table({"FF": WIND, "DIR": SUN / 3}))


@pytest.mark.parametrize(
    ("title", "position"),
    [
        ("Lat 11°43'12\" N  Lon 72°15'00\" W", (11.72, -72.25)),
        ("Mast 3 at 11.72° S 72.25° E", (-11.72, 72.25)),
        ("Torre 3: 11.72° N 72.25° O", (11.72, -72.25)),
        ("Messstation Nord 54.12° N 8.85° O", (54.12, 8.85)),
        ("Breitengrad: 54.12 N\nLängengrad: 8.85 O", (54.12, 8.85)),
    ],
)
def test_a_position_in_the_titles(opened, title, position):
    ds = opened(table({"WS_80m": WIND}, f"{title}\n"))
    assert (ds.latitude.item(), ds.longitude.item()) == pytest.approx(position)


def test_a_short_title_is_no_header(opened):
    content = table(dict.fromkeys("ABCDE", WIND), "Unit,V\n")
    with pytest.raises(ValueError, match="among: A, B, C, D, E"):
        opened(content)
