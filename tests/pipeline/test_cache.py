"""A cache spares the stations that nothing has changed for, and never changes a result."""

import io

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import windres
from tests.support import make_station, to_dataset
from windres.data import storage, tasks
from windres.io.folder import read_summary
from windres.pipeline import graph
from windres.report import writing


@pytest.fixture(scope="module")
def network():
    return windres.synthetic.network(7, heights=(80,), years=0.2, step="1h", reference_years=0.5)


@pytest.fixture
def compare(network, tmp_path, monkeypatch):
    """Runs with the cache and without; gives the stations that the first finished anew."""
    finish, finished = graph.finish, []

    def counted(*arguments):
        outcome = finish(*arguments)
        finished.append(outcome.measured.id)
        return outcome

    def both(site, **options):
        options = {"preset": "best-estimate", "report": False} | options
        finished.clear()
        cached = windres.run(
            site, network.reference, tmp_path / "a", cache=tmp_path / "cache", **options
        )
        anew = set(finished)
        fresh = windres.run(site, network.reference, tmp_path / "b", **options)
        assert cached.summary == fresh.summary
        for name in fresh.summary["files"]:
            assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()
        neighbours = {
            id: {n["station"] for n in e["neighbours"]}
            for id, e in fresh.summary["stations"].items()
        }
        return anew, lambda id: {id} | {other for other, near in neighbours.items() if id in near}

    monkeypatch.setattr(graph, "finish", counted)
    return both


def test_only_what_a_change_affects_is_computed_again(network, compare, tmp_path):
    site = network.site
    assert len(compare(site.isel(station=slice(6)))[0]) == 6
    anew, around = compare(site)
    assert anew == around("S0006") and len(anew) < 7
    assert compare(site)[0] == set()

    (tmp_path / "review.csv").write_text(
        "station,variable,height,start,end,decision\nS0006,wind_speed,80,2018-01-10,2018-01-10,reject"
    )
    anew, around = compare(site, review=tmp_path / "review.csv")
    assert anew == around("S0006")
    stations = read_summary(tmp_path / "a")["stations"]
    reviewed = [id for id, entry in stations.items() if "reviewed_records" in str(entry["filing"])]
    assert reviewed == ["S0006"]
    assert len(compare(site, seed=1)[0]) == 7


def test_only_the_pages_that_a_change_affects_are_drawn_again(network, tmp_path, monkeypatch):
    view, drawn = writing.station_view, []
    monkeypatch.setattr(writing, "station_view", lambda own: drawn.append(own.id) or view(own))
    monkeypatch.setattr(writing, "MOST_IN_ONE_FILE", 6)

    def pages():
        return {path.name: path.read_bytes() for path in (tmp_path / "out").rglob("*.html")}

    def drawn_anew(site, **options):
        drawn.clear()
        options |= {"preset": "best-estimate", "cache": tmp_path / "cache"}
        windres.run(site, network.reference, tmp_path / "out", **options)
        anew, cached = set(drawn), pages()
        windres.write_report(tmp_path / "out")
        assert cached == pages()
        return anew

    assert len(drawn_anew(network.site.isel(station=slice(6)))) == 6
    assert {"S0006"} <= drawn_anew(network.site) != set(network.site.station.values)
    assert drawn_anew(network.site) == set()
    assert drawn_anew(network.site.isel(station=[0])) == {"S0000"}
    assert drawn_anew(network.site.isel(station=[0]), config={"output": {"language": "es"}})


def test_a_changed_test_and_a_damaged_file_are_noticed(network, compare, tmp_path):
    site = network.site.isel(station=[0])
    for limit in (10, 12):
        assert compare(site, tests={"high": lambda ds, limit=limit: ds.wind_speed > limit})[0]
    for path in (tmp_path / "cache").iterdir():
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    assert compare(site, tests={"high": lambda ds: ds.wind_speed > 12})[0]


def test_stored_values_come_back_and_name_no_foreign_code():
    station = make_station(wind_speed={80: np.arange(5000.0)})
    table = xr.Variable("x", np.array(["a", "ñ"], object))
    value = {"station": station, 3: (None, np.float32(0.1), b"x", [np.nan, table])}
    found = storage.load(io.BytesIO(b"".join(storage.encode(value))))
    assert found["station"].axis == station.axis and found[3][:3] == value[3][:3]
    np.testing.assert_array_equal(found["station"].series[0].qc, station.series[0].qc, strict=True)
    xr.testing.assert_equal(found[3][3][1], table)
    # The app's projects keep stations in this layout from one version to the next.
    kept = b'[["tuple", ["array", 0]], [["<i2", [2]]]]\n\x01\x00\x02\x00'
    assert storage.load(io.BytesIO(kept))[0].tolist() == [1, 2]
    with pytest.raises(ValueError, match="no record"):
        storage.load(io.BytesIO(b'[["os:getcwd"], []]\n'))


def test_a_second_beside_years_of_hours_is_refused(tmp_path):
    speeds = np.random.default_rng(0).weibull(2, 8760) * 8
    windres.save(
        to_dataset(make_station("fast", step=1, wind_speed=speeds[:3600])), tmp_path / "a.nc"
    )
    windres.save(to_dataset(make_station("slow", step=3600, wind_speed=speeds)), tmp_path / "b.nc")
    with pytest.raises(windres.WindresError, match=r"fast logs every 1 s\. Average it"):
        windres.run(tmp_path)


def test_thousands_of_heights_are_refused():
    speeds = np.random.default_rng(0).weibull(2, (50, 3000))
    time = xr.date_range("2020", periods=50, freq="h")
    ds = xr.Dataset(
        {"ws": (("time", "height"), speeds)}, {"time": time, "height": 10.0 + np.arange(3000)}
    )
    with pytest.raises(windres.WindresError, match="3,000 heights"):
        windres.run(ds)


@pytest.fixture
def one_worker():
    options = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    return lambda **more: LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", **options, **more
    )


def test_paused_workers_end_the_run_with_a_message(network, one_worker, tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "_PAUSED_SECONDS", 1)
    with (
        one_worker(processes=False, protocol="tcp", memory_limit="50MB") as cluster,
        Client(cluster),
        pytest.raises(windres.WindresError, match="paused near their memory limit"),
    ):
        windres.run(network.site, output=tmp_path)


def test_workers_in_another_folder_read_the_files_that_were_named(
    network, one_worker, tmp_path, monkeypatch
):
    for folder, factor in (("theirs", 2), ("ours", 1)):
        for id in network.site.station.values[:2]:
            own = network.site.sel(station=[id])
            windres.save(
                own.assign(wind_speed=own.wind_speed * factor), tmp_path / folder / f"sites/{id}.nc"
            )
    network.write_era5(tmp_path / "ours/era5")
    monkeypatch.chdir(tmp_path / "theirs")
    with one_worker() as cluster, Client(cluster):
        monkeypatch.chdir(tmp_path / "ours")
        result = windres.run("sites", "era5", "out", cache="cache", report=False)
    assert result.summary["failures"] == [] and list((tmp_path / "ours/cache").iterdir())
    np.testing.assert_array_equal(result.measured.wind_speed_raw, network.site.wind_speed[:2])
