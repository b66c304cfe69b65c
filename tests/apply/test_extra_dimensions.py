"""Members and grid nodes pass through the steps, and each gets what it would get alone."""

import numpy as np
import pytest
import xarray as xr

import windres
from tests.support import cf_problems, is_lazy, no_compute

STEPS = {
    "screen": windres.screen,
    "fit_iqr": windres.fit_iqr,
    "flag_iqr": lambda ds: windres.flag_iqr(ds, windres.fit_iqr(ds), reject=True),
    "flag_faults": windres.flag_faults,
    "battery_thresholds": windres.battery_thresholds,
    "availability": windres.availability,
    "fill_gaps": windres.fill_gaps,
    "hourly_means": windres.hourly_means,
    "scale_to_height": lambda ds: windres.scale_to_height(ds, windres.fit_shear(ds), 120),
    "resource_statistics": windres.resource_statistics,
    "assign_groups": windres.assign_groups,
    "map_stations": lambda ds: windres.map_stations(lambda one: one.wind_speed.max("time"), ds),
}
OF_STATIONS = {
    "correlate": windres.correlate,
    "neighbour": lambda ds: windres.fill_gaps(ds, "neighbour", network=windres.correlate(ds)),
    "experiment": lambda ds: windres.interpolation_experiment(ds, hidden=[2], days=3),
}


@pytest.fixture(scope="module")
def network():
    options = {"years": 0.1, "step": "1h", "reference_years": 0.3, "gaps": 0.05}
    return windres.synthetic.network(2, heights=(40, 80), **options)


def members(ds, factors, dim="member"):
    factor = xr.DataArray(
        list(factors.values()), {dim: (dim, list(factors), {"long_name": dim})}, dim
    )
    speed = (ds.wind_speed * factor.astype("float32")).assign_attrs(ds.wind_speed.attrs)
    return ds.assign(wind_speed=speed)


def same(found, expected):
    assert set(found.data_vars) == set(expected.data_vars)
    for name, array in expected.data_vars.items():
        assert found[name].variable.transpose(*array.dims).equals(array.variable), name


@pytest.mark.parametrize("name", [*STEPS, *OF_STATIONS])
def test_each_member_gets_what_it_would_alone(network, name):
    step, ensemble = (STEPS | OF_STATIONS)[name], members(network.site, {"low": 0.8, "high": 1.3})
    ensemble = ensemble.assign_coords(weight=("member", [0.4, 0.6]))
    found = step(ensemble)
    assert found.weight.values.tolist() == [0.4, 0.6]
    for member in ("low", "high"):
        same(found.sel(member=member), step(ensemble.sel(member=member, drop=True)))


def _cube(curvilinear=False):
    random, time = np.random.default_rng(1), xr.date_range("2020", periods=400, freq="h")
    dims = ("time", "y", "x") if curvilinear else ("time", "lat", "lon")
    north, east = np.array([54.0, 53.5]), np.array([6.0, 6.5, 7.0])
    coords = {"lat": north, "lon": east}
    if curvilinear:
        north, east = north[:, None] + 0.1 * east, east + 0.1 * north[:, None]
        coords = {"lat": (dims[1:], north), "lon": (dims[1:], east), "x": [0, 10, 20]}
    variables = {
        name: (dims, random.normal(2, 4, (400, 2, 3)).astype("float32"), {"units": "m s**-1"})
        for name in ("u10", "v10", "u100", "v100")
    }
    return xr.Dataset(variables, coords | {"time": time})


@pytest.mark.parametrize("name", [name for name in STEPS if name != "fill_gaps"])
def test_each_node_gets_what_it_would_as_a_station(name):
    cube = _cube()
    found, alone = STEPS[name](cube), STEPS[name](cube.isel(lat=1, lon=2))
    assert "station" not in found.dims
    assert found.lon.values.tolist() == [6.0, 6.5, 7.0]
    same(found.isel(lat=1, lon=2), alone.squeeze("station"))


def test_a_curvilinear_ensemble_stays_lazy_and_is_saved(tmp_path):
    cube = xr.concat([_cube(True), 2 * _cube(True)], "scenario").assign_coords(scenario=["a", "b"])
    with no_compute():
        screened = windres.screen(cube.chunk(time=200))
        found = windres.resource_statistics(screened)
    assert is_lazy(found)
    assert found.mean_speed.dims == ("scenario", "height", "y", "x")
    expected = np.hypot(cube.u100, cube.v100).mean("time")
    np.testing.assert_allclose(found.mean_speed.sel(height=100), expected, rtol=1e-5)
    xr.testing.assert_equal(found.lat.variable, cube.lat.variable)
    windres.save(screened, tmp_path / "cube.nc")
    stored = windres.open_dataset(tmp_path / "cube.nc")
    again = windres.resource_statistics(stored).mean_speed.sel(scenario="b", height=100)
    np.testing.assert_allclose(again, expected.sel(scenario="b"), rtol=1e-5)


@pytest.mark.parametrize("with_site", [False, True])
def test_a_fitted_model_applies_to_each_member(network, with_site, tmp_path):
    model = windres.fit_mcp(network.site, network.reference)
    ensemble = members(
        members(network.reference, {1: 0.9, 2: 1.1}), {"ssp1": 1, "ssp5": 0.8}, "ssp"
    )
    site = network.site if with_site else None
    with no_compute():
        found = windres.apply_mcp(model, ensemble.chunk(member=1), site)
    assert set(found.wind_speed.dims) == {"member", "ssp", "station", "time"}
    for at in ({"member": 1, "ssp": "ssp5"}, {"member": 2, "ssp": "ssp1"}):
        same(found.sel(at).compute(), windres.apply_mcp(model, ensemble.sel(at, drop=True), site))
    if with_site:
        windres.save(found, tmp_path / "ensemble.nc")
        assert cf_problems(tmp_path / "ensemble.nc") == []


def test_models_and_members_meet_by_label(network):
    ensemble = members(network.reference, {"a": 0.5, "b": 2})
    model = windres.fit_mcp(network.site, ensemble, "linear")
    np.testing.assert_allclose(model.mcp_slope[0], 4 * model.mcp_slope[1], rtol=1e-5)
    found = windres.apply_mcp(model, ensemble.isel(member=[1, 0])).wind_speed
    np.testing.assert_allclose(found.sel(member="a"), found.sel(member="b"), atol=1e-4)
    with pytest.raises(windres.WindresError, match="the reference has no member 'b'"):
        windres.apply_mcp(model, ensemble.isel(member=[0]))
    with pytest.raises(windres.WindresError, match="'member' that the data lacks"):
        windres.apply_mcp(model, network.reference, network.site)


def test_an_ensemble_grid_is_extracted_and_compared_member_by_member(network, tmp_path):
    with xr.open_mfdataset(network.write_era5(tmp_path)) as grid:
        grid = grid[["u100", "v100"]].drop_vars("number").load()
    ensemble = xr.concat([grid, grid.map(lambda u: 2 * u, keep_attrs=True)], "number")
    series = windres.extract(ensemble, network.site).wind_speed
    np.testing.assert_allclose(series.isel(number=1), 2 * series.isel(number=0))
    ratio = windres.compare(network.site, ensemble).wind_speed_std_ratio
    np.testing.assert_allclose(ratio.isel(number=1), 2 * ratio.isel(number=0))
    means = windres.resource_map(ensemble).mean_speed
    np.testing.assert_allclose(means.isel(number=1), 2 * means.isel(number=0))


def test_a_function_sees_its_member(network):
    ensemble = members(network.site, {3: 1, 5: 1}).assign(extra=("member", [10, 20]))
    found = windres.map_stations(lambda one: (one.extra + one.member).rename("total"), ensemble)
    assert found.total.sel(station="S0001").values.tolist() == [13, 25]


def test_one_member_is_never_taken_for_all(network, tmp_path):
    ensemble = members(network.site, {"a": 1, "b": 2})
    with pytest.raises(windres.WindresError, match="select one value of 'member'"):
        windres.write_tab(ensemble, tmp_path / "a.tab", station="S0000")
    gaps = windres.list_gaps(ensemble)
    assert len(gaps[gaps.member == "b"]) == len(windres.list_gaps(network.site)) > 0


def test_levels_without_heights_are_no_members(network):
    levels = network.site[["wind_speed"]].rename(height="level").assign_coords(level=[850, 900])
    with pytest.raises(windres.WindresError, match="neither station, time nor a height"):
        windres.screen(levels)
