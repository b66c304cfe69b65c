"""Dask input gives lazy output, and the same numbers as NumPy however it is cut up."""

from functools import partial

import cloudpickle
import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import windres
from tests.support import is_lazy, make_station, no_compute, to_dataset

FILES = ("measured", "solar", "longterm", "model", "statistics", "network")
INFORMED = ["other_height", "spline", "neighbour", "reference", "protocol"]
STEPS = {
    "screen": lambda ds, _: windres.screen(ds),
    "iqr": lambda ds, _: windres.reject(windres.flag_iqr(ds, windres.fit_iqr(ds)), "iqr_outlier"),
    "battery": lambda ds, _: windres.flag_battery(ds),
    "thresholds": lambda ds, _: windres.battery_thresholds(ds),
    "faults": lambda ds, _: windres.flag_faults(ds),
    "availability": lambda ds, _: windres.availability(ds),
    "solar": lambda ds, _: windres.fill_gaps(windres.check_solar(ds)),
    "fill": lambda ds, _: ds.windres.screen().windres.fill_gaps(seed=3),
    "informed": lambda ds, r: windres.fill_gaps(
        ds, INFORMED, reference=r, network=windres.correlate(ds)
    ),
    "hourly": lambda ds, _: windres.hourly_means(ds),
    "shear": lambda ds, _: windres.scale_to_height(ds, windres.fit_shear(ds), 120),
    "mcp": lambda ds, r: windres.apply_mcp(windres.fit_mcp(ds, r, "auto", veer=True), r, ds),
    "validation": windres.cross_validate,
    "clock": windres.check_clock,
    "statistics": lambda ds, _: windres.resource_statistics(windres.screen(ds)),
}


@pytest.mark.parametrize("step", STEPS)
def test_a_step_is_lazy_and_equals_numpy(small_network, step):
    site, reference = small_network.site, small_network.reference
    with no_compute():
        lazy = STEPS[step](site.chunk(station=2, time=999, height=1), reference.chunk(time=5000))
    assert is_lazy(lazy)
    eager = STEPS[step](site, reference)
    assert not any(variable.chunks for variable in eager.data_vars.values())
    xr.testing.assert_identical(lazy.compute(), eager)


def datasets(result):
    return dict(zip(FILES, dask.compute(*(getattr(result, name) for name in FILES)), strict=True))


@pytest.fixture(scope="module", params=["cno-2023", "best-estimate"])
def case(request, small_network):
    run = partial(windres.run, preset=request.param, keep_rejected=True, seed=5, report=False)
    expected = datasets(run(small_network.site, small_network.reference))
    assert expected["longterm"].wind_speed.notnull().all()
    assert (expected["measured"].wind_speed_origin > 1).any()
    return run, expected


def assert_same(found, expected):
    for name, ds in expected.items():
        xr.testing.assert_equal(found[name], ds)


@pytest.mark.parametrize("chunks", [{"station": 1}, {"time": 777, "height": 1}])
def test_a_run_is_lazy_and_equals_numpy(small_network, case, chunks):
    run, expected = case
    with no_compute():
        result = run(small_network.site.chunk(chunks), small_network.reference.chunk(chunks))
        assert all(is_lazy(getattr(result, name)) for name in FILES)
        assert "not computed" in repr(result)
    assert_same(datasets(result), expected)
    assert not any(is_lazy(ds) for ds in expected.values())


def test_the_guard_against_computing_notices_an_eager_step(small_network):
    lazy = small_network.site.chunk(station=1)
    with no_compute(), pytest.raises(AssertionError, match="computed early"):
        windres.list_gaps(lazy)


def far_apart():
    speeds = np.random.default_rng(0).weibull(2, (2, 8640)) * 8
    return [
        make_station(id, start, wind_speed={80: values})
        for id, start, values in zip("AB", ("2000-01-01", "2010-01-01"), speeds, strict=True)
    ]


@pytest.mark.parametrize("joined", ["as files", "by xarray"])
def test_lazy_steps_on_masts_ten_years_apart_allocate_only_their_own_periods(joined, tmp_path):
    masts = [to_dataset(station) for station in far_apart()]
    if joined == "as files":
        for ds in masts:
            windres.save(ds, tmp_path / f"{ds.station.item()}.nc")
        network = windres.open_dataset(tmp_path, chunks={})
    else:
        network = xr.concat(masts, "station", join="outer", coords="different", compat="equals")
        network = network.chunk(station=1)
    result = windres.fill_gaps(windres.flag_iqr(windres.screen(network), reject=True))
    for name in ("wind_speed", "wind_speed_raw", "wind_speed_qc"):
        chunks = dask.compute(*result[name].data.to_delayed().ravel())
        allocated = sum(chunk.size for chunk in chunks if any(chunk.strides))
        assert allocated <= 2 * 4 * 8640 < (2010 - 2000) * 52560 / 5
    for ds in masts:
        alone = windres.fill_gaps(windres.flag_iqr(windres.screen(ds), reject=True)).wind_speed
        xr.testing.assert_equal(result.wind_speed.sel(station=ds.station, time=ds.time), alone)


def test_station_and_dimension_order_do_not_matter(small_network, case):
    run, expected = case
    site = small_network.site.isel(station=[2, 0, 1], height=[1, 0]).transpose(
        "height", "time", ...
    )
    found = datasets(run(site, small_network.reference))
    for name in FILES[:-1]:
        xr.testing.assert_equal(found[name].sortby("station"), expected[name])
    r = found["network"].wind_speed_r.sortby(["station", "other_station"])
    xr.testing.assert_allclose(r, expected["network"].wind_speed_r, rtol=1e-12)


def test_a_stations_random_fills_do_not_depend_on_the_others(small_network):
    alone, together = (
        windres.run(n.site, keep_rejected=True).measured for n in (small_network[1], small_network)
    )
    xr.testing.assert_equal(alone.wind_speed, together.wind_speed.sel(station=["S0001"]))


@pytest.fixture(scope="module")
def cluster():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=2, **options) as local:
        yield local


@pytest.mark.parametrize("format", ["netcdf", "zarr"])
def test_a_cluster_writes_the_same(small_network, case, cluster, tmp_path, format):
    run, expected = case
    site, reference = small_network.site.chunk(station=1), small_network.reference
    with Client(cluster) as client:
        before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
        result = run(site, reference, tmp_path, config={"output": {"format": format}})
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before
    assert_same(datasets(result), expected)


def test_a_cluster_computes_the_lazy_result(small_network, case, cluster):
    run, expected = case
    with Client(cluster):
        found = run(small_network.site.chunk(station=1), small_network.reference).longterm.compute()
    xr.testing.assert_equal(found, expected["longterm"])


def test_each_input_chunk_is_read_once(small_network, tmp_path):
    reads = []

    def counted(block):
        reads.append(1)
        return block

    site = small_network.site.chunk(station=2)
    site["wind_speed"].data = site.wind_speed.data.map_blocks(
        counted, meta=np.empty((0, 0, 0), "f4")
    )
    windres.run(site, small_network.reference, tmp_path, report=False)
    assert len(reads) == 2


def test_arrays_in_memory_do_not_travel_in_the_graph_of_a_written_run(small_network, tmp_path):
    sizes = []

    def measuring(graph, keys, **options):
        sizes.append(len(cloudpickle.dumps(dict(graph))))
        return dask.local.get_sync(graph, keys, **options)

    with dask.config.set(scheduler=measuring):
        windres.run(small_network.site, small_network.reference, tmp_path, report=False)
    assert 0 < max(sizes) < small_network.site.wind_speed.nbytes


def test_the_graph_grows_with_the_stations_and_carries_no_data():
    def size(count):
        network = windres.synthetic.network(count, chunks={"station": 1})
        config = {"network": {"enabled": False}}
        graph = dict(
            windres.run(
                network.site, network.reference, config=config
            ).longterm.wind_speed.__dask_graph__()
        )
        return np.array([len(graph), len(cloudpickle.dumps(graph))])

    small, large = size(10), size(100)
    assert (large <= 10.5 * small).all()
    assert large[1] / 100 < 20_000
