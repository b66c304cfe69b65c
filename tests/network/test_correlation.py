import io
import pickle
import zipfile
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_info

from tests.support import cf_problems, make_station, no_compute, to_dataset
from windres.apply.stationset import StationSet
from windres.data.errors import Failure, WindresError
from windres.data.flags import Flag, Origin
from windres.data.stash import Held, Stash
from windres.data.tasks import compute, constants
from windres.io.files import open_result, save
from windres.network import correlation, records, tiles
from windres.network.correlation import correlate, correlation_tasks
from windres.network.kernel import correlation_matrices

START = pd.Timestamp("2020-01-01")


def masts(count=5, size=9000, heights=lambda index: (40, 80)):
    """Synthetic masts with their own periods, and more noise the later they come."""
    random = np.random.default_rng(0)
    speed, direction = 8 + 2 * random.normal(size=size), random.uniform(0, 360, size)

    def record(common, noise, own):
        values = common[own] + random.normal(0, noise, common[own].size)
        return np.where(random.random(values.size) < 0.03, np.nan, values % 360)

    stations = []
    for index in range(count):
        own = slice(101 * index, size - 53 * index)
        stations.append(
            make_station(
                f"M{index}",
                START + pd.Timedelta(minutes=10 * own.start),
                site={"latitude": 50.0 + index, "longitude": 5.0},
                wind_speed={h: record(speed + 10, 0.3 * (index + 1), own) for h in heights(index)},
                wind_from_direction={max(heights(index)): record(direction + 5 * index, 9, own)},
            )
        )
    return stations


def top(ds, name="wind_speed"):
    return ds[name].sel(height=80).to_pandas().T


def pair(result, station, other):
    return result.sel(station=station, other_station=other)


@pytest.fixture(scope="module")
def network():
    return to_dataset(*masts())


@pytest.fixture(scope="module")
def result(network):
    return correlate(network)


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(correlation, "_BATCH_STATIONS", 1)
    monkeypatch.setattr(correlation, "_PANEL_BATCHES", 2)
    monkeypatch.setattr(records, "_FINE_BLOCK", 130)
    monkeypatch.setattr(records, "_HOURLY_BLOCK", 30)


def test_main_cups_agree_with_pandas(network, result):
    frame = top(network)
    assert_allclose(result.wind_speed_r, frame.corr(), rtol=0, atol=1e-12)
    both, found = frame[["M3", "M0"]].dropna(), pair(result, "M3", "M0")
    assert found.wind_speed_count == len(both)
    line = found.wind_speed_slope, found.wind_speed_intercept
    assert_allclose(line, np.polyfit(both.M0, both.M3, 1))
    assert found.distance == pytest.approx(3 * 111.195, abs=0.01)
    assert found.main_wind_speed_sensor == "M3/wind_speed@80"


def test_hours_are_weighted_by_their_records(network, result):
    hours = top(network)[["M1", "M4"]].resample("h")
    means = hours.mean().dropna()
    weights = (hours.count() / 6).prod(axis=1)[means.index]
    covariance, found = np.cov(means.T, aweights=weights), pair(result, "M1", "M4")
    expected = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    assert found.hourly_wind_speed_r == pytest.approx(expected, abs=1e-8)
    assert found.hourly_wind_speed_slope == pytest.approx(covariance[0, 1] / covariance[1, 1])
    assert found.hourly_wind_speed_count == len(means)


def test_every_pair_of_sensors(network, result):
    frame = network.wind_speed.stack(cup=["station", "height"]).to_pandas()
    labels = [f"{station}/wind_speed@{height:g}" for station, height in frame.columns]
    cups = result.sel(sensor=labels, other_sensor=labels)
    assert_allclose(cups.sensor_r, frame.corr(), rtol=0, atol=1e-7)
    assert_array_equal(cups.sensor_height, frame.columns.get_level_values("height"))
    assert_array_equal(cups.other_sensor_station, frame.columns.get_level_values("station"))
    unlike = result.sel(sensor=labels[0], other_sensor="M0/wind_from_direction@80")
    assert np.isnan(unlike.sensor_r) and unlike.sensor_count == 0


def test_direction_is_circular_or_linear(network, result):
    frame = top(network, "wind_from_direction")
    expected = correlation_matrices(frame.to_numpy(), circular=True)["r"]
    assert_allclose(result.wind_from_direction_r, expected, atol=1e-12)
    assert pair(result, "M4", "M1").wind_from_direction_veer == pytest.approx(15, abs=0.5)
    linear = correlate(network, direction="linear")
    assert_allclose(linear.wind_from_direction_r, frame.corr(), atol=1e-12)
    assert "wind_from_direction_slope" in linear and "wind_from_direction_veer" not in linear


def test_tiles_and_station_order_change_nothing(network, result, small_tiles):
    shuffled = correlate(network.isel(station=[3, 0, 4, 2, 1]))
    xr.testing.assert_allclose(shuffled.reindex_like(result), result, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(("limit", "widest"), [(1, 2), (4, 4), (6, 6)])
def test_masts_with_many_sensors_are_correlated_in_parts(
    network, result, monkeypatch, limit, widest
):
    monkeypatch.setattr(correlation, "_BATCH_STATIONS", 1)
    monkeypatch.setattr(correlation, "_PANEL_BATCHES", 3)
    monkeypatch.setattr(tiles, "_PANEL_SENSORS", limit)
    with patch.object(tiles, "PairSums", wraps=tiles.PairSums) as sums:
        xr.testing.assert_allclose(correlate(network), result, rtol=1e-6, atol=1e-9)
    assert max(max(call.args[0], call.args[1] or 0) for call in sums.call_args_list) == widest


def test_spilling_in_the_middle_of_a_batch_changes_nothing(network, result, monkeypatch):
    monkeypatch.setattr(records, "_HELD_BYTES", 300_000)
    xr.testing.assert_allclose(correlate(network), result, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("chunks", [{"station": 1}, {"station": 3, "time": 1000, "height": 1}])
def test_lazy_input_gives_the_same_lazily(network, result, chunks):
    labels = {name: network[name] for name in network if name.endswith("_sensor")}
    chunked = network.chunk(chunks).assign_coords(network.coords)
    with no_compute():
        lazy = correlate(chunked.assign(labels))
        unlabelled = correlate(chunked)
    assert lazy.wind_speed_r.chunks and lazy.best_neighbour.chunks
    xr.testing.assert_identical(lazy.compute(), result)
    same_sensors = unlabelled.sel(sensor=result.sensor, other_sensor=result.other_sensor)
    xr.testing.assert_identical(same_sensors.compute(), result)


def test_unlike_heights_make_no_union():
    ds = to_dataset(*masts(4, 900, lambda index: (30 + index, 70 + index)))
    assert correlate(ds[["wind_speed", "wind_from_direction"]]).sizes["sensor"] == 4 * 3


@pytest.mark.parametrize(("step", "start"), [(3600, "2020-01-01"), (600, "2020-01-01T00:05")])
def test_unlike_intervals_meet_only_as_hourly_means(step, start):
    fine = np.random.default_rng(0).uniform(1, 9, 1200)
    other = fine.reshape(-1, step // 600).mean(axis=1)
    stations = StationSet.from_stations(
        [make_station("A", wind_speed=fine), make_station("B", start, step, wind_speed=other)]
    )
    found = pair(correlation_tasks(stations.layout, stations.loads, Stash()).dataset(), "B", "A")
    found = found.compute()
    assert np.isnan(found.wind_speed_r) and found.wind_speed_count == 0
    assert found.hourly_wind_speed_r == pytest.approx(1) and found.hourly_wind_speed_count == 200
    assert found.step_seconds == step


def test_fills_never_count_and_suspect_records_by_choice():
    first, second = masts(2, 900, lambda index: (80,))
    cup, marked = first.first("wind_speed"), np.arange(900) % 7 == 0
    cup = cup.flagged({Flag.GLOBAL_SUSPECT: marked}).filled(np.full(900, 3.0), Origin.NORMAL_DRAW)
    ds = to_dataset(first.with_series([cup]), second, checked=True)
    frame = top(to_dataset(first, second))
    assert_allclose(correlate(ds).wind_speed_r, frame.corr())
    frame.loc[marked, "M0"] = np.nan
    assert_allclose(correlate(ds, include_suspect=False).wind_speed_r, frame.corr())


def test_a_top_cup_that_is_mostly_dead_gives_way():
    speed = np.random.default_rng(0).uniform(1, 9, 100)
    cups = {100: np.zeros(100), 80: np.where(np.arange(100) < 30, speed, np.nan), 60: speed}
    station = make_station(wind_speed=cups | {40: speed})
    assert correlate(to_dataset(station)).main_wind_speed_height == 60
    assert correlation.main_sensor(station).level == 60


def test_the_best_neighbour_needs_enough_overlap(network, result):
    assert list(result.best_neighbour) == ["M1", "M0", "M0", "M0", "M0"]
    assert result.best_neighbour_r[2] == pair(result, "M2", "M0").hourly_wind_speed_r
    twin = network.sel(station=["M0"]).assign_coords(station=["twin"])[["wind_speed"]]
    twin = twin.where(twin.time < START + pd.Timedelta(days=2))
    ds = xr.concat([network[["wind_speed"]], twin], "station")
    strict = correlate(ds)
    assert strict.best_neighbour[0] == "M1"
    assert strict.best_neighbour[-1] == "" and "720 hours" in strict.reason[-1].item()
    assert correlate(ds, min_hours=24).best_neighbour[0] == "twin"


def test_tasks_of_a_run(tmp_path, network):
    stations = masts()
    loads = [Held(station) for station in stations]
    loads[1] = Failure("M1", "unreadable")
    layout = StationSet.from_stations(stations).layout
    threads = [library["num_threads"] for library in threadpool_info()]
    tasks = correlation_tasks(layout, constants("load", loads), Stash(tmp_path))

    (neighbours,) = compute(tasks.neighbours)
    assert [(n.index, n.id) for n in neighbours[0]] == [(2, "M2"), (3, "M3"), (4, "M4")]
    assert neighbours[1] == () and neighbours[0][0].cup == ("wind_speed", 80)

    (load,) = compute(tasks.result())
    save(pickle.loads(pickle.dumps(load))(), tmp_path / "network.nc")
    assert cf_problems(tmp_path / "network.nc") == []
    with open_result(tmp_path / "network.nc") as saved:
        assert_allclose(saved.wind_speed_r, top(network).assign(M1=np.nan).corr())
        assert pair(saved, "M0", "M2").hourly_wind_speed_r == neighbours[0][0].r
        assert "could not be processed" in saved.reason.sel(station="M1").item()
    assert [library["num_threads"] for library in threadpool_info()][: len(threads)] == threads


def test_a_run_without_wind_has_no_neighbours(tmp_path):
    stations = StationSet.from_stations([make_station(ghi=np.arange(9))])
    tasks = correlation_tasks(stations.layout, stations.loads, Stash())
    assert compute(tasks.neighbours) == [[()]]
    save(compute(tasks.result())[0](), tmp_path / "network.nc")
    assert cf_problems(tmp_path / "network.nc") == []


@pytest.mark.parametrize("speeds", [[], [np.nan] * 50, [0.0] * 50, [5.3] * 50, [5.3]])
def test_degenerate_records_give_nan_and_a_reason(speeds):
    sound = make_station("B", wind_speed=np.arange(50))
    odd = make_station("A", wind_speed=speeds, wind_from_direction=speeds)
    result = correlate(to_dataset(odd, sound), min_hours=0)
    assert result.wind_speed_r.sel(station="A").isnull().all()
    assert "no cup" in result.reason[0].item() and "no other station" in result.reason[1].item()
    assert "no cup" in correlate(to_dataset(odd)).reason.item()


def test_pressure_on_request():
    random = np.random.default_rng(0)
    values = 1000 + random.normal(0, 0.05, 500) + random.normal(0, 0.05, (2, 500))
    stations = [make_station(i, surface_air_pressure=v) for i, v in zip("AB", values, strict=True)]
    stations[0] = replace(stations[0], series=(*stations[0].series, *masts(1, 500)[0].series))
    result = correlate(to_dataset(*stations), quantities=["surface_air_pressure"])
    assert_allclose(result.surface_air_pressure_r, np.corrcoef(values), atol=1e-11)


@pytest.mark.parametrize(
    "options", [{"direction": "round"}, {"quantities": ["ghi"]}, {"min_hours": -1}]
)
def test_bad_options_are_refused(network, options):
    with pytest.raises(WindresError, match=next(iter(options))):
        correlate(network, **options)


def test_knmi_check_values(real_data):
    stations = []
    for number in ("240", "260", "285", "348"):
        with zipfile.ZipFile(real_data / f"knmi-hourly/uurgeg_{number}_2011-2020.zip") as archive:
            text = archive.read(archive.namelist()[0]).decode("latin-1")
        body = io.StringIO(text[text.index("# STN,") :])
        speed = pd.read_csv(body, skipinitialspace=True, usecols=["FH"]).FH / 10
        stations.append(make_station(number, "2011-01-01", 3600, wind_speed=speed))
    result = correlate(to_dataset(*stations)).sel(station="260")
    found = result.wind_speed_r.sel(other_station=["240", "348", "285"])
    assert_allclose(found, [0.8828, 0.9108, 0.6290], atol=5e-5)
    assert result.best_neighbour == "348"
