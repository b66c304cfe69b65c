"""The maps against plain xarray and SciPy."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import windres
from tests.support import cf_problems, is_lazy, make_station, no_compute, to_dataset


def cube(records=1500, start="2020-01-20", freq="h"):
    random, dims = np.random.default_rng(0), ("time", "lat", "lon")
    shared = random.normal(2, 4, (2, records, 1, 1))
    u, v = (shared + random.normal(0, 2, (2, records, 3, 4))).astype("float32")
    low = random.uniform(0.5, 0.9, u.shape).astype("float32")
    winds = {"u100": u, "v100": v, "u10": low * u, "v10": low * v}
    time = pd.date_range(start, periods=records, freq=freq)
    coords = {"time": time, "lat": [51.0, 50.5, 50.0], "lon": [358.5, 359, 359.5, 0]}
    return xr.Dataset({n: (dims, own, {"units": "m s**-1"}) for n, own in winds.items()}, coords)


def agrees(found, speed, u=None, v=None, offset=0):
    speed = speed.astype(float).assign_coords(time=speed.time + np.timedelta64(offset, "h"))

    def close(name, expected, **options):
        own = found[name].sel({d: expected[d] for d in ("month", "hour") if d in expected.dims})
        np.testing.assert_allclose(own, expected.transpose(*own.dims), **{"rtol": 1e-5} | options)

    close("count", speed.count("time"))
    close("mean_speed", speed.mean("time"))
    close("power_density", 1.225 / 2 * (speed**3).mean("time"))
    close("calendar_month_mean_speed", speed.groupby("time.month").mean())
    close("hour_mean_speed", speed.groupby("time.hour").mean())
    values = speed[:, 0, 0].values
    k, _, c = stats.weibull_min.fit(values[values > 0], floc=0)
    np.testing.assert_allclose([found.weibull_k[0, 0], found.weibull_c[0, 0]], [k, c], rtol=1e-3)
    if u is not None:
        direction = np.rad2deg(np.arctan2(-u.astype(float), -v.astype(float))).where(
            (u != 0) | (v != 0)
        )
        sector = (direction + 15) % 360 // 30
        shares = [100 * (sector == n).sum("time") / sector.count("time") for n in range(12)]
        close("sector_frequency", xr.concat(shares, "sector"), atol=0.025)


def test_every_figure_with_gaps_calms_and_a_hub():
    grid = cube()
    grid["u100"][100:130, 0, 0], grid["v100"][7, 1, 1] = np.nan, np.nan
    for name in grid:
        grid[name][500:520, 0, 0] = 0
    found = windres.resource_map(grid, hub_height=60, utc_offset=-5)
    assert found.lon.values.tolist() == [358.5, 359, 359.5, 0]
    low, high = np.hypot(grid.u10, grid.v10), np.hypot(grid.u100, grid.v100)
    agrees(found.sel(height=100), high, grid.u100, grid.v100, -5)
    hub = (high * 0.6 ** np.log10(high / low.where(low > 0))).where(high != 0, 0)
    agrees(found.sel(height=60), hub, grid.u100, grid.v100, -5)
    shear = np.log10(high.mean("time") / low.mean("time"))
    np.testing.assert_allclose(found.shear_exponent, shear, rtol=1e-4)


def test_data1_agrees_with_xarray_and_scipy(real_data):
    path = real_data / "era5-new-cds/data1.nc"
    found, grid = windres.resource_map(path), xr.load_dataset(path).rename(valid_time="time")
    agrees(found.sel(height=100), np.hypot(grid.u100, grid.v100), grid.u100, grid.v100)
    assert found.mean_speed.sel(latitude=54, longitude=6.5).item() == pytest.approx(
        10.0389, abs=1e-4
    )
    speed = np.hypot(grid.u100, grid.v100).astype(float)
    site = to_dataset(
        make_station(start="2007", step=3600, wind_speed={100: speed[:, 3, 1].values})
    )
    expected = xr.corr(speed, speed[:, 3, 1].drop_vars(["latitude", "longitude"]), "time")
    np.testing.assert_allclose(windres.correlation_map(site, path).r[0], expected, atol=1e-5)


def test_horns_rev_agrees_with_xarray_and_scipy(real_data):
    paths = sorted((real_data / "era5-hornsrev-12y").glob("*.nc"))
    found, grid = (
        windres.resource_map(paths),
        xr.concat(
            map(xr.load_dataset, paths),
            "time",
            data_vars="minimal",
            coords="minimal",
            compat="override",
        ),
    )
    speed = np.hypot(grid.u100, grid.v100)
    agrees(top := found.sel(height=100), speed, grid.u100, grid.v100)
    annual = speed[:, 0, 0].astype(float).groupby("time.year").mean()
    node, line = top.isel(latitude=0, longitude=0), stats.linregress(annual.year, annual)
    assert node.interannual_variability == pytest.approx(
        100 * stats.variation(annual, ddof=1), rel=1e-5
    )
    assert node.speed_trend == pytest.approx(10 * line.slope, abs=1e-5)
    assert (
        node.speed_trend_high - node.speed_trend >= 10 * line.stderr * stats.t.ppf(0.975, 10) - 1e-5
    )


def test_mean_ghi_of_a_real_file(real_data):
    path = real_data / "era5-legacy/ERA5_example_data.nc"
    expected = xr.load_dataset(path).ssrd.mean("time") / 3600
    np.testing.assert_allclose(windres.resource_map(path).mean_ghi, expected, rtol=1e-3)


@pytest.mark.parametrize(("period", "start"), [(1, 0), (24, 0), (6, 0), (12, 6)])
def test_radiation_that_is_summed_over_a_forecast(period, start):
    grid = cube(480, "2020-06-01T01")
    flux = np.tile(np.maximum(600 * np.sin((np.arange(24) - 5.5) * np.pi / 12), 0), 20)
    summed = 3600 * np.roll(np.roll(flux, -start).reshape(-1, period).cumsum(axis=1).ravel(), start)
    ssrd = xr.ones_like(grid.u10) * summed[:, None, None]
    found = windres.resource_map(ssrd.assign_attrs(units="J m**-2").to_dataset(name="ssrd"))
    np.testing.assert_allclose(found.mean_ghi, flux.mean(), rtol=1e-5)


def test_only_complete_years_count():
    grid = cube(4 * 1461 + 900, "2015-10-01", "6h")
    grid = grid.isel(time=~((grid.time.dt.year == 2017) & (grid.time.dt.month == 1)))
    annual = windres.resource_map(grid).annual_mean_speed.sel(height=100)[:, 0, 0].dropna("year")
    assert annual.year.values.tolist() == [2016, 2018, 2019]


@pytest.mark.parametrize("chunks", [{"time": 100}, {"time": 700, "lat": 2, "lon": 3}])
def test_chunks_and_files_change_nothing(chunks, tmp_path):
    grid = cube()
    site = to_dataset(
        make_station(start="2020-02", step=3600, wind_speed=abs(grid.u10[288:900, 0, 0]))
    )
    sizes = tuple(chunks.get(dim, size) for dim, size in grid.u10.sizes.items())
    for name, part in {
        "b": grid.isel(time=slice(800)),
        "a": grid.isel(time=slice(750, None)),
    }.items():
        part.to_netcdf(tmp_path / f"{name}.nc", encoding={n: {"chunksizes": sizes} for n in grid})
    for work in (windres.resource_map, lambda own: windres.correlation_map(site, own)):
        with no_compute():
            lazy = work(grid.chunk(chunks))
        assert is_lazy(lazy)
        for found in (lazy.compute(), work(tmp_path), work(grid.transpose("lon", "time", "lat"))):
            xr.testing.assert_allclose(found, work(grid), atol=1e-5)


def test_each_chunk_is_read_once_and_only_if_needed():
    grid, seen = cube()[["u100", "v100"]].chunk(time=100), []

    def watched(block, block_id=None):
        seen.append(block_id[0])
        return block

    grid["u100"].data = grid.u100.data.map_blocks(watched, meta=np.empty((0, 0, 0), "float32"))
    windres.resource_map(grid, hub_height=120, shear=0.1).compute()
    assert sorted(seen) == list(range(15))
    seen.clear()
    site = to_dataset(make_station(start="2020-01-25", step=3600, wind_speed=np.arange(100) % 7))
    windres.correlation_map(site, grid).compute()
    assert sorted(seen) == [1, 2]


def test_a_rotated_grid_keeps_its_coordinates_and_turns_its_wind(tmp_path):
    pole = {"grid_north_pole_latitude": 40.0, "grid_north_pole_longitude": -170.0}
    grid = cube()[["u100", "v100"]].rename(lat="rlat", lon="rlon")
    grid = grid.assign_coords(
        rlat=("rlat", [10.0, 11, 12], {"standard_name": "grid_latitude", "units": "degrees"}),
        rlon=("rlon", [17.0, 18, 19, 20], {"standard_name": "grid_longitude", "units": "degrees"}),
        pole=((), 0, {"grid_mapping_name": "rotated_latitude_longitude"} | pole),
    )
    for name, axis in (("u100", "x"), ("v100", "y")):
        grid[name].attrs |= {"standard_name": f"{axis}_wind", "grid_mapping": "pole"}
    found = windres.resource_map(grid)
    assert found.mean_speed.dims == ("height", "rlat", "rlon")
    assert (found.latitude.dims, found.mean_speed.grid_mapping) == (("rlat", "rlon"), "pole")
    place = {axis: [float(found[axis][1, 2])] for axis in ("latitude", "longitude")}
    series = windres.extract(grid, pd.DataFrame(place))
    expected = windres.resource_statistics(series).sector_frequency.squeeze()
    np.testing.assert_allclose(found.sector_frequency[:, 0, 1, 2], expected, atol=0.07)
    windres.save(found, tmp_path / "map.nc")
    assert cf_problems(tmp_path / "map.nc") == []
    xr.testing.assert_allclose(
        windres.open_dataset(tmp_path / "map.nc").mean_speed, found.mean_speed
    )


def test_speed_and_direction_serve_as_components_do():
    grid = cube()[["u100", "v100"]]
    direction = np.rad2deg(np.arctan2(-grid.u100, -grid.v100)) % 360
    polar = xr.Dataset(
        {
            "wind_speed": np.hypot(grid.u100, grid.v100).assign_attrs(units="m s-1"),
            "wind_from_direction": direction.assign_attrs(units="degree"),
        }
    )
    agrees(windres.resource_map(polar), polar.wind_speed, grid.u100, grid.v100)


def test_correlation_agrees_with_xarray(tmp_path):
    grid, random = cube(), np.random.default_rng(1)
    grid["u100"][200:260, 1, 2], grid["u10"][:, 0, 0] = np.nan, np.nan
    speeds = {h: np.hypot(grid[f"u{h}"], grid[f"v{h}"]).astype(float) for h in (10, 100)}
    own = {"A": (80, 100, 2, 1), "B": (12, 10, 0, 3)}
    stations, expected = [], []
    for id, (cup, level, y, x) in own.items():
        values = speeds[level][24:1000, y, x].drop_vars(["lat", "lon"]) + random.uniform(0, 1, 976)
        values[random.random(976) < 0.1] = np.nan
        place = {
            "latitude": float(grid.lat[y]),
            "longitude": (float(grid.lon[x]) + 180) % 360 - 180,
        }
        stations.append(
            make_station(id, "2020-01-21", 1800, place, wind_speed={cup: values.values.repeat(2)})
        )
        expected.append(
            (xr.corr(values, speeds[level], "time"), (values + speeds[level]).count("time"))
        )
    found = windres.correlation_map(site := to_dataset(*stations), grid)
    np.testing.assert_allclose(found.r, [r for r, _ in expected], atol=1e-5)
    np.testing.assert_array_equal(found["count"], [count for _, count in expected])
    assert found.grid_height.values.tolist() == [100, 10]
    assert found.best_latitude.values.tolist() == [50, 51]
    np.testing.assert_allclose(found.best_distance, 0, atol=1e-6)

    near = windres.correlation_map(site, grid.chunk(lon=1), radius_km=40).compute()
    assert near.r.count(["lat", "lon"]).values.tolist() == [3, 2]
    np.testing.assert_allclose(near.r, found.r.where(near["count"] > 0), atol=1e-5)
    windres.save(found.sortby("lon"), tmp_path / "r.nc")
    assert cf_problems(tmp_path / "r.nc") == []


def test_what_cannot_be_mapped_is_refused():
    grid, site = cube(), to_dataset(make_station(step=3600, wind_speed=np.arange(900) % 7))
    for call, words in (
        (lambda: windres.resource_map(grid[["u10", "v10"]], hub_height=80), "shear=0.14"),
        (lambda: windres.resource_map(grid, hub_height=-3), "correct hub_height"),
        (lambda: windres.resource_map([grid, grid.isel(lat=[0, 1])]), "needs one grid"),
        (lambda: windres.resource_map(site), "is no grid"),
        (lambda: windres.correlation_map(site, cube(start="1999")), "no hour in common"),
        (lambda: windres.correlation_map(site, grid, radius_km=5), "no node lies within 5 km"),
        (lambda: windres.correlation_map(site, grid, height=50), "has wind at 10 m, 100 m"),
    ):
        with pytest.raises(windres.WindresError, match=words):
            call()
