"""Synthetic tables in the layouts of other products."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.io.reference.builders import close, loaded, plan, station
from windres.data.errors import WindresError

TIME = pd.date_range("2020-06-01", periods=48, freq="h")
WIND = np.arange(48) / 4 + 1
# The mean of the hour that starts at each stamp.
GHI = np.maximum(0, 800 * np.sin((np.arange(48) - 6) * np.pi / 12)).round()
BEFORE = np.roll(GHI, 1)


def assert_on_utc(read, height, ghi=True):
    rows = np.searchsorted(read.axis.stamps, TIME.values)
    assert read.levels == (height,)
    close(read.first("wind_speed").values[rows], WIND)
    if ghi:
        close(read.first("ghi").values[rows[:-1]], GHI[:-1], 0.01)


def csv(columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.mark.parametrize("unix", [False, True])
def test_open_meteo_with_several_places_and_a_daily_block(tmp_path, unix):
    text = "location_id,latitude,longitude,elevation,utc_offset_seconds,"
    text += "timezone,timezone_abbreviation\n"
    text += "0,50.7,4.3,40,7200,Europe/Brussels,CEST\n1,11,-72,5,-18000,America/Bogota,-05\n\n"
    local = TIME.shift(2).append(TIME.shift(-5)).strftime("%Y-%m-%dT%H:%M")
    columns = {
        "location_id": np.repeat([0, 1], 48),
        "time": np.tile(TIME.as_unit("s").astype(int), 2) if unix else local,
        "wind_speed_100m (km/h)": np.tile(WIND * 3.6, 2),
        "wind_speed_850hPa (km/h)": 90,
        "shortwave_radiation (W/m²)": np.tile(BEFORE, 2),
    }
    text += csv(columns) + "\nlocation_id,time,wind_speed_10m_max (km/h)\n0,2020-06-01,30\n"
    (tmp_path / "a.csv").write_text(text, "utf-8")
    for (read,) in loaded(plan(tmp_path / "a.csv", (50.7, 4.3), (11, -72))):
        assert_on_utc(read, 100)


@pytest.mark.parametrize(("clock", "hours"), [("LST", 9), ("UTC", 0)])
def test_nasa_power(tmp_path, clock, hours):
    local = TIME.shift(hours)
    header = (
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Hourly Data\n"
        f"Dates (month/day/year): 06/01/2020 through 06/03/2020 in {clock}\n"
        "Location: Latitude  35.5   Longitude 128.0\nWS50M     Wind Speed at 50 Meters (m/s)\n"
        "ALLSKY_SFC_SW_DWN     Downward Irradiance (MJ/hr)\n-END HEADER-\n"
    )
    columns = {"YEAR": local.year, "MO": local.month, "DY": local.day, "HR": local.hour}
    values = {"WS50M": WIND, "ALLSKY_SFC_SW_DWN": GHI * 0.0036, "CLRSKY_SFC_SW_DWN": 3}
    (path := tmp_path / "a.csv").write_text(header + csv(columns | values))
    assert_on_utc(station(path, (35.5, 128)), 50)
    path.write_text(header + csv({"YEAR": [2020], "DOY": 1, "WS50M": 3}))
    with pytest.raises(WindresError, match="daily or monthly"):
        plan(path)


def test_vortex(tmp_path):
    rows = "".join(
        f"{t:%Y%m%d %H%M} {m} 90 21.5\n" for t, m in zip(TIME.shift(-3), WIND, strict=True)
    )
    (tmp_path / "a.txt").write_text(
        "Lat=-5.2  Lon=-36.0  Hub-Height=120  Timezone=-03.0  ASL-Height(avg. 3km-grid)=40\n"
        f"VORTEX - synthetic\n\nYYYYMMDD HHMM  M(m/s) D(deg)  T(C)\n{rows}"
    )
    assert_on_utc(station(tmp_path / "a.txt", (-5.2, -36)), 120, ghi=False)


def test_era5_as_csv_whole_or_split_by_variable(tmp_path):
    place = {"valid_time": TIME, "latitude": 50.75, "longitude": 4.25}
    groups = {"wind": {"u10": WIND, "v10": 0}, "radiation": {"ssrd": BEFORE * 3600, "strd": 1e6}}
    (tmp_path / "a.csv").write_text(csv(place | groups["wind"] | groups["radiation"]))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, columns in groups.items():
            archive.writestr(f"land-{name}.csv", csv(place | columns))
    for name in ("a.csv", "a.zip"):
        assert_on_utc(station(tmp_path / name), 10)
