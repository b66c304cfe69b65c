"""Other people's files, read with no options, against the results that their CASE.txt gives."""

import numpy as np
import pytest

from windres.io.stations import open_dataset

S, T, G = "wind_speed", "air_temperature", "ghi"
# Folder: the first interval's start in UTC; a variable, its height, its count and its mean.
CASES = {
    "stations/ameriflux-v-sigma": ("2011-01-01T00:00", "surface_air_pressure", None, 53, 997.854),
    "stations/cams-interval-stamps": ("2020-06-01T12:00", G, None, 4, 814.490),
    "stations/column-number-as-height": ("2019-01-01T16:05", S, 1.5, 4, 0.578),
    "stations/epw": ("1994-12-31T23:00", S, 10, 240, 6.218),
    "stations/fluxnet-daily-soil-as-clock": ("2009-01-01T00:00", T, None, 400, 13.000),
    "stations/fluxnet-ta-f-as-fahrenheit": ("2018-01-01T00:00", T, None, 29, -2.926),
    "stations/ghcnh-report-type": ("2016-01-01T00:00", S, 10, 240, 4.807),
    "stations/gsod": ("2007-01-01T00:00", S, 10, 100, 0.737),
    "stations/ideam-dhime-radiation": ("2016-01-01T05:00", G, None, 240, 284.833),
    "stations/ideam-dhime-wind": ("2016-01-01T05:00", S, None, 240, 4.807),
    "stations/iem-asos-special-displaces-routine": ("2019-11-20T22:51", S, 10, 276, 5.886),
    "stations/inmet-2019-layout": ("2025-12-31T23:00", G, None, 13, 105.177),
    "stations/inmet-2019-layout-wind": ("2015-12-31T23:00", S, 10, 240, 4.807),
    "stations/inmet-old-wind-ignored": ("2015-12-31T23:00", S, 10, 240, 4.807),
    "stations/meteostat-kmh": ("2025-01-01T00:00", S, 10, 12, 6.903),
    "stations/midc-raw": ("2018-10-18T07:00", S, 3, 299, 2.204),
    "stations/nrg-logr-volts-as-wind": ("2025-06-16T05:00", S, 50.2, 12, 1.118),
    "stations/promice-toa5": ("2022-07-30T07:20", "wind_speed_2", None, 500, 1.474),
    "stations/psm3-longitude-as-height": ("2017-01-01T07:00", G, None, 240, 52.221),
    "stations/pvgis-footer": ("2016-01-01T00:10", S, 10, 14, 1.226),
    "stations/solaranywhere": ("2021-01-01T05:00", G, None, 576, 38.474),
    "stations/surfrad": ("2015-12-31T23:59", S, 10, 240, 2.391),
    "stations/tall-tower-file-per-sensor": ("2016-01-01T00:00", S, 60, 720, 6.305),
    "stations/tmy3": ("1997-01-01T09:00", T, None, 240, 1.905),
    "stations/wind-toolkit-zone": ("2014-01-01T05:30", S, 100, 240, 9.573),
    "stations/windcube-v1-dv-as-direction": ("2016-12-06T00:00", S, 40, 47, 4.174),
    "stations/zephir-clock-and-title": ("2016-12-12T23:00", S, 297, 48, 7.048),
    "stations-read-rightly/crn-nul-bytes": ("2020-07-06T11:55", S, 1.5, 3, 1.55),
    "stations-read-rightly/dwd-10min-solar": ("2023-06-08T23:50", G, None, 288, 318.848),
    "stations-read-rightly/dwd-hourly": ("2019-11-27T00:00", S, 10, 500, 3.890),
    "stations-read-rightly/isd-lite": ("2016-01-01T00:00", S, 10, 500, 4.862),
    "stations-read-rightly/midas-mean-wind": ("1991-12-01T00:00", S, 10, 702, 1.478),
    "stations-read-rightly/midas-radiation": ("1990-12-31T23:00", G, None, 240, 27.922),
    "stations-read-rightly/midc": ("2018-10-14T07:00", G, None, 1440, 125.188),
    "stations-read-rightly/ndbc-realtime": ("2019-03-30T17:40", S, None, 400, 3.252),
    "stations-read-rightly/nsrdb-psm4": ("2023-01-01T07:00", G, None, 240, 49.858),
    "stations-read-rightly/pvlib-1732-encoding": ("2021-01-01T05:00", G, None, 240, 44.821),
    "stations-read-rightly/triton-sodar": ("2016-08-31T00:00", S, 40, 48, 1.169),
    "stations-read-rightly/windcube-v2-sta": ("2016-11-24T00:00", S, 40, 48, 1.515),
}


@pytest.fixture
def case(real_data):
    def open_case(name, **options):
        files = (real_data / "field" / name).iterdir()
        return open_dataset([file for file in files if file.name != "CASE.txt"], **options)

    return open_case


@pytest.mark.parametrize("name", CASES)
def test_a_field_file(case, name):
    (first, variable, height, count, mean), ds = CASES[name], case(name)
    values = ds[variable].sel(height=height) if height else ds[variable]
    assert (ds.sizes["station"], ds.time.values[0]) == (1, np.datetime64(first))
    assert (values.count(), values.mean()) == (count, pytest.approx(mean, abs=1e-3))


@pytest.mark.parametrize(
    ("name", "variable", "count", "mean"),
    [("isd-fixed-width", S, 100, 1.263), ("isd-global-hourly", T, 500, -4.873)],
)
def test_reports_at_minutes_0_20_and_50(case, name, variable, count, mean):
    every = case(f"stations/{name}")[variable]
    assert (every.count(), every.mean()) == (count, pytest.approx(mean, abs=1e-3))
    hourly = case(f"stations/{name}", input_format="noaa-hourly")[variable]
    assert set(np.diff(hourly.time)) == {np.timedelta64(1, "h")} and hourly.notnull().mean() > 0.95


def test_what_is_not_the_air_or_the_wind_stays_out(case):
    assert "wind_speed_std" not in case("stations/ameriflux-v-sigma")
    assert case("stations/psm3-longitude-as-height").ghi_height.isnull().all()
    assert case("stations/zephir-clock-and-title").air_temperature_height.isnull().all()
    panels = case("stations/nrg-pv-panel-as-air").squeeze()
    labels = [panels[name].item() for name in panels if "temperature" in name and "sensor" in name]
    assert [label[:4] for label in labels] == ["Ch15", "Ch37"]
    logr = case("stations/nrg-logr-volts-as-wind").squeeze()
    assert sorted(logr.wind_from_direction_height.dropna("height").values) == [40, 48, 58]


def test_knmi_s_current_files(case):
    ds = case("stations/knmi-2026-ten-minute")
    assert (ds.sizes["station"], ds.time.values[0]) == (71, np.datetime64("2026-03-03T07:50"))
    assert ds.ghi.sel(station="0-20000-0-06273").values.tolist() == [183, 203]


def test_dwd(case):
    ds = case("stations/dwd-zip-metadata")
    assert (ds.station.item(), ds.latitude.item(), ds.wind_from_direction.count()) == (
        "4911",
        48.8275,
        10,
    )
    last = case("stations/dwd-poi").sel(time="2020-04-06 08:00").squeeze()
    np.testing.assert_allclose([last.wind_speed, last.air_temperature], [14 / 3.6, -3.1], 1e-6)


def test_daily_maxima_are_read_only_when_asked_for(case):
    with pytest.raises(ValueError, match=r"TMX_CON \(an extreme"):
        case("stations/ideam-dhime-real")
    ds = case("stations/ideam-dhime-real", columns="TMX_CON=air_temperature")
    assert ds.air_temperature.mean() == pytest.approx(19.977, abs=1e-3)
