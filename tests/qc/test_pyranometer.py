import numpy as np
import pandas as pd
import pytest
from pvlib.clearsky import haurwitz

import windres
from tests.support import make_station
from windres.data.flags import Flag
from windres.qc.pyranometer import find_spells
from windres.qc.screening import screen_station
from windres.qc.sunlight import SolarDays, clear_sky

DTU = {"latitude": 55.79064, "longitude": 12.52505, "utc_offset": 1.0}
SALTA = {"latitude": -24.7288, "longitude": -65.4095, "utc_offset": -3.0}
GUAJIRA = {"latitude": 12.0, "longitude": -72.0, "utc_offset": -5.0}
DAY, HOUR = np.divmod(np.arange(8760), 24)
SPELL = (DAY >= 120) & (DAY < 240)


def station(ghi, site=GUAJIRA, step=3600):
    return make_station(start="2019-01-01", step=step, site=site, ghi=ghi)


def sunshine(site=GUAJIRA, seed=0):
    """Synthetic: the clear sky under clouds that change by the day and by the hour."""
    blank, random = station(DAY * 0.0, site), np.random.default_rng(seed)
    days = SolarDays.of(blank.axis, blank.site)
    clouds = np.minimum(random.uniform(0.15, 1.4, (len(days.clear), 1)), 1)
    ghi = days.clear * clouds * random.uniform(0.9, 1, days.clear.shape)
    return days.whole.move(ghi.ravel(), blank.axis)


def flatline(*arguments, **options):
    return screen_station(station(*arguments, **options)).series[0].has(Flag.FLATLINE)


def spells(ghi, reference=None):
    hourly = station(ghi)
    return find_spells(hourly, hourly.series[0], reference)


def test_the_clear_sky_is_pvlibs():
    zenith = pd.Series([0.0, 40, 80, 89, 95])
    np.testing.assert_allclose(clear_sky(np.cos(np.deg2rad(zenith))), haurwitz(zenith).ghi)


@pytest.mark.parametrize("site", [GUAJIRA, DTU, SALTA])
@pytest.mark.parametrize(
    "reading",
    [
        lambda ghi: 0.0,
        lambda ghi: 300.0,
        lambda ghi: 300.0 * (ghi > 0),
        lambda ghi: 3 + np.sin(np.arange(ghi.size)),
        lambda ghi: 300 + np.sin(np.arange(ghi.size)),
    ],
)
def test_a_dead_or_stuck_sensor_is_screened_and_nothing_else(site, reading):
    ghi = sunshine(site)
    found = flatline(np.where(SPELL, reading(ghi), ghi), site)
    assert found[SPELL & (ghi > 0)].mean() > 0.99
    assert not found[~SPELL & (ghi > 30)].any()


def test_the_rule_holds_for_fine_records_with_blank_nights():
    ghi = sunshine()[:480]
    dead = (np.arange(480) >= 113) & (np.arange(480) < 210)
    fine = np.where(ghi > 0, np.where(dead, 1.0, ghi), np.nan).repeat(6)
    found = flatline(fine, step=600)[::6]
    assert found[dead & (ghi > 0)].all() and not found[~dead & (ghi > 30)].any()


def test_a_polar_night_and_a_wrong_clock_are_no_dead_sensor():
    north = {"latitude": 78.0, "longitude": 15.0}
    assert not flatline(sunshine(north).round(), north).any()
    assert not flatline(np.roll(sunshine(), 12)).any()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "gain"),
    [
        (Flag.LEVEL_SHIFT, np.where(SPELL, 0.75, 1)),
        (Flag.LEVEL_SHIFT, np.where(DAY > 150, 0.8, 1)),
        (Flag.LEVEL_SHIFT, np.where(SPELL, 1.3, 1)),
        (Flag.SOILING, np.where(SPELL, 1 - 0.35 * (DAY - 120) / 120, 1)),
        (Flag.SHADING, np.where(np.isin(HOUR, (13, 14)), 0.4, 1)),
    ],
)
def test_a_planted_fault_is_found_and_named(kind, gain, seed):
    ghi = sunshine(seed=seed)
    (spell,) = spells(ghi * gain)
    error = ghi * np.abs(gain - 1)
    assert spell.kind == kind
    assert error[spell.hours].sum() > 0.85 * error.sum()
    assert ghi[spell.hours & (gain == 1)].sum() < 0.05 * ghi.sum()


def test_the_reference_tells_a_dull_season_from_a_dull_sensor():
    ghi = sunshine()
    slight, dull = (ghi * np.where(SPELL, gain, 1) for gain in (0.87, 0.75))
    assert (len(spells(slight)), len(spells(slight, ghi))) == (0, 1)
    assert (len(spells(dull)), len(spells(dull, dull))) == (1, 0)
    assert spells(ghi) == spells(np.roll(ghi, 2)) == []


def solar(table, site, *arguments, **options):
    ds = table.to_xarray().assign_coords(site)
    (entry,) = windres.run(ds, *arguments, **options).summary["stations"].values()
    codes = {kind: [m["code"] for m in own] for kind, own in entry["solar"]["messages"].items()}
    return entry["solar"] | codes


@pytest.fixture(scope="module")
def dtu(real_data):
    path = real_data / "dtu-solar/dtu_hourly_2015-2016.csv.gz"
    return pd.read_csv(path, index_col=0, parse_dates=True).rename(columns={"GHI": "ghi"})


@pytest.mark.parametrize("value", [0, 300])
def test_dtu_with_a_dead_summer(dtu, value):
    year = dtu.loc["2016"].copy()
    year.loc["2016-05":"2016-07", "ghi"] = value
    assert solar(year, DTU)["reasons"] == ["incomplete"]
    assert "dead_pyranometer" in solar(year, DTU, preset="upna-2014")["warnings"]
    filled = solar(year, DTU, preset="best-estimate")["irradiation_kwh_m2"]
    assert filled == pytest.approx(1012, rel=0.1)


def test_dtus_dark_winter_days_stay_and_a_level_shift_goes_under_best_estimate(dtu):
    assert not flatline(dtu.ghi.to_numpy(), DTU).any()
    year = dtu.loc["2016"].copy()
    assert "pyranometer_left_in" not in solar(year, DTU)["warnings"]
    year.loc["2016-05":"2016-07", "ghi"] *= 0.7
    kept, mended = (solar(year, DTU, preset=p) for p in ("cno-2023", "best-estimate"))
    assert "pyranometer_left_in" in kept["warnings"]
    assert "pyranometer_rejected" in mended["warnings"]
    assert abs(mended["irradiation_kwh_m2"] - 1012) < abs(kept["irradiation_kwh_m2"] - 1012)


def test_saltas_dead_sensor(real_data):
    table = pd.read_csv(real_data / "salta/measured.csv.gz", index_col=0, parse_dates=True)
    screened = windres.screen(table.to_xarray().assign_coords(SALTA)).squeeze("station")
    dead = screened.ghi_qc.to_series() & int(Flag.FLATLINE) != 0
    assert dead.sum() == dead["2014-02":"2014-05"].sum() == 60
    assert screened.ghi.sel(time=slice("2014-02", "2014-05")).count() == 2  # both at dusk
