from itertools import product

import numpy as np
import pandas as pd
import pytest

import windres
from windres import synthetic
from windres.data.station import Series, Site, Station
from windres.maths.timeaxis import TimeAxis
from windres.qc.breaks.charts import chart_table
from windres.qc.breaks.station import station_breaks

SPEED, DIRECTION = "wind_speed", "wind_from_direction"
DATE = pd.Timestamp("2018-10-10 07:00")


@pytest.fixture(scope="module")
def network():
    made = synthetic.network(3, years=2, step="1h", reference_years=2, noise=0.5)
    return made.site[[SPEED, DIRECTION]], made.reference[[SPEED, DIRECTION]]


def changed(ds, name, size, **where):
    later = ds.time >= DATE
    for dim, label in where.items():
        later = later & (ds[dim] == label)
    new = ds[name] * (1 + size) if name == SPEED else (ds[name] + size) % 360
    return ds.assign({name: ds[name].where(~later, new)})


def only(found, days):
    assert len(found) == 1, found.to_string()
    row = found.iloc[0]
    assert abs(row.date - DATE) <= pd.Timedelta(days=days)
    return row


def test_sound_records_have_no_breaks(network):
    found = windres.find_breaks(*network)
    assert found.empty
    assert {"station", "variable", "height", "date", "size", "against"} <= set(found)


@pytest.mark.parametrize("height", [40, 60, 80])
def test_the_other_cups_tell_which_one_changed(network, height):
    mast = changed(network[0].isel(station=[0]), SPEED, -0.04, height=height)
    row = only(windres.find_breaks(mast), days=1)
    assert (row.variable, row.height, row.changed) == (SPEED, height, "sensor")
    assert row["size"] == pytest.approx(-0.04, abs=0.003)


@pytest.mark.parametrize("turn", [15, -90, 175])
def test_of_two_vanes_only_a_third_series_tells_the_turned_one(network, turn):
    site, reference = (ds.isel(station=[0]) for ds in network)
    mast = changed(site.sel(height=[40, 80]), DIRECTION, turn, height=40)
    assert only(windres.find_breaks(mast), days=1).changed == "unknown"
    row = only(windres.find_breaks(mast, reference), days=1)
    assert (row.variable, row.height, row.changed) == (DIRECTION, 40, "sensor")
    assert row["size"] == pytest.approx(turn, abs=1)


def test_a_site_step_is_the_stations_and_not_its_neighbours(network):
    site = changed(network[0], SPEED, 0.1, station="S0001")
    row = only(windres.find_breaks(site), days=21)
    assert (row.station, row.changed, row.whole_mast) == ("S0001", "station", True)
    assert sorted(row.against) == ["S0000", "S0002"]
    assert row["size"] == pytest.approx(0.1, abs=0.02)
    pd.testing.assert_frame_equal(
        windres.find_breaks(site.chunk(station=1)).iloc[0:1], row.to_frame().T, check_dtype=False
    )


def test_a_step_in_the_reference_needs_neighbours_to_be_known_as_such(network):
    site, reference = network[0], changed(network[1], SPEED, 0.15)
    assert list(windres.find_breaks(site, reference).changed) == ["reference"] * 3
    row = only(windres.find_breaks(site.isel(station=[0]), reference), days=21)
    assert (row.changed, row.against) == ("unknown", ["reference"])


@pytest.mark.parametrize("hours", [-1, 5])
def test_a_clock_that_changes(network, hours):
    site, reference = (ds.isel(station=[0]) for ds in network)
    row = only(
        windres.find_breaks(site.where(site.time < DATE, site.shift(time=hours)), reference), 14
    )
    assert (row.variable, row.units) == ("time", "h")
    assert row["size"] == pytest.approx(hours, abs=0.3)


def test_a_step_within_a_gap_is_dated_at_its_end(network):
    mast = changed(network[0].isel(station=[0]), SPEED, 0.05, height=60)
    gap = (mast.time >= DATE - pd.Timedelta(days=200)) & (mast.time < DATE)
    row = only(windres.find_breaks(mast.where(~gap)), days=1)
    assert row["size"] == pytest.approx(0.05, abs=0.003)


@pytest.mark.parametrize("step", ["6h", "1D"])
def test_a_step_in_coarse_records(network, step):
    site = changed(network[0], SPEED, 0.15, station="S0001")[[SPEED]].resample(time=step).mean()
    row = only(windres.find_breaks(site), days=21)
    assert (row.station, row.changed) == ("S0001", "station")
    assert row["size"] == pytest.approx(0.15, abs=0.02)
    row = only(windres.find_breaks(site.isel(station=[1]), network[1].isel(station=[1])), days=21)
    assert row["size"] == pytest.approx(0.15, abs=0.02)


def test_a_drifting_station_does_not_get_its_neighbours_blamed(real_data):
    files = [real_data / f"knmi-hourly/uurgeg_{id}_2011-2020.zip" for id in (260, 240, 348, 235)]
    site = windres.open_dataset(files)[[SPEED, DIRECTION]].sel(time=slice("2013", "2014"))
    wear = ((site.time - np.datetime64("2013-03-01")) / np.timedelta64(610, "D")).clip(0, 1)
    site[SPEED] = site[SPEED] * (1 - 0.25 * wear * (site.station == "260"))
    (row,) = windres.find_breaks(site).itertuples()
    assert (row.station, row.size) == ("260", pytest.approx(-0.25, abs=0.05))


def test_dead_short_slow_and_empty_records_are_no_breaks(network):
    site = network[0].isel(station=[0, 1])
    dead = changed(site, SPEED, -1, height=60)
    for ds in (dead, site.isel(time=slice(500)), site.isel(time=slice(None, None, 24))):
        assert windres.find_breaks(ds).empty
    assert windres.find_breaks(site.where(site.station == "S0000")).empty
    assert windres.find_breaks(site[[DIRECTION]]).empty


def test_the_real_step_at_twente(real_data):
    found = windres.find_breaks(windres.open_dataset(sorted(real_data.glob("knmi-twente/*.gz"))))
    (row,) = found[found.changed == "station"].itertuples()
    assert (row.station, row.date.year) == ("290", 2014)
    assert row.size == pytest.approx(0.08, abs=0.015)


def test_the_real_clock_step_at_salta_shows_against_the_sun(real_data):
    ds = windres.open_dataset(real_data / "salta" / "measured.csv.gz")
    ds = ds.assign_coords(latitude=("station", [-24.7288]), longitude=("station", [-65.4095]))
    (row,) = windres.find_breaks(ds).itertuples()
    assert (row.date.year, row.against, np.round(row.size)) == (2019, ["sun"], 1)


def test_ragged_records_never_fail_and_give_finite_breaks():
    random, total = np.random.default_rng(0), 0
    for _ in range(60):
        size = int(random.choice([1400, 1700, 3000, 9000, 30000]))
        weather = 8 + 3 * np.sin(np.cumsum(random.normal(0, 0.2, size)))

        def station(id, cups, size=size, weather=weather):
            series = []
            for name, level in product((SPEED, DIRECTION), (10.0, 40.0, 80.0)[:cups]):
                noise = random.choice([0, 0.05, 1]) * random.standard_normal(size)
                values = (weather + noise).clip(0) * (1 if name == SPEED else 40) % 360
                for factor in random.choice([np.nan, np.nan, 0, 0.5, 1.1], random.integers(4)):
                    values[slice(*np.sort(random.integers(0, size + 500, 2)))] *= factor
                series.append(Series.from_values(name, values.round(random.integers(3)), level))
            axis = TimeAxis(3600 * int(random.choice([0, 0, 0, 0, 2000])), 3600, size)
            return Station(Site(id), axis, tuple(series))

        found = station_breaks(station("a", 3), [station("b", 1), station("c", 2)], station("r", 1))
        assert all(np.isfinite(own.entry()["size"]) for own in found)
        if found:
            assert chart_table(found).break_departure.notnull().any("break_block").all()
        total += len(found)
    assert total > 30
