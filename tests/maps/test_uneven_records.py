"""Grids whose step changes, whose nodes have gaps, or whose records are means."""

import numpy as np
import pytest
import xarray as xr

import windres
from tests.maps.test_maps import cube
from tests.support import make_station, to_dataset


def station(speed):
    start = str(speed.time.values[0])[:13]
    return to_dataset(make_station(start=start, step=3600, wind_speed={100: speed.values}))


def speeds(grid):
    speed = np.hypot(grid.u100, grid.v100).assign_attrs(units="m s-1", standard_name="wind_speed")
    return speed.to_dataset(name="wind_speed").assign_coords(height=100.0)


@pytest.mark.parametrize("chunks", [-1, 1000])
def test_years_with_more_records_count_no_more(chunks):
    slow, fine = 1.3 * cube(2 * 1460, "2017", "6h"), cube(8760, "2019")
    held = slow.reindex(time=cube(2 * 8760, "2017").time, method="ffill")
    expected = windres.resource_map(xr.concat([held, fine], "time"), hub_height=60)
    with pytest.warns(UserWarning, match="step changes between 1 and 6 h"):
        found = windres.resource_map(
            xr.concat([slow, fine], "time").chunk(time=chunks), hub_height=60
        ).compute()
    own = ["count", "hour_mean_speed"]
    xr.testing.assert_allclose(found.drop_vars(own), expected.drop_vars(own), atol=1e-4)
    assert found.annual_mean_speed.notnull().all() and (found["count"] == 2920 + 8760).all()
    cycle = windres.resource_map(fine, hub_height=60).hour_mean_speed
    xr.testing.assert_allclose(found.hour_mean_speed, cycle)


def test_a_node_with_few_values_is_not_the_best():
    grid = speeds(cube())
    site = station(grid.wind_speed[:, 0, 0] + np.random.default_rng(1).uniform(0, 3, 1500))
    grid.wind_speed[:, 2, 3] = np.nan
    grid.wind_speed[:5, 2, 3] = site.wind_speed.values.ravel()[:5]
    found = windres.correlation_map(site, grid).squeeze()
    assert found.r[2, 3] > found.r[0, 0] == found.best_r
    assert found.best_latitude == 51


def with_bounds(grid, hours, stamp):
    edges = grid.time.values[:, None] + np.array([0, hours], "m8[h]")
    grid = grid.assign_coords(time=grid.time + np.timedelta64(stamp, "h"))
    grid.time.attrs["bounds"], grid.time.encoding["units"] = "time_bnds", "hours since 2020-01-01"
    return grid.assign(time_bnds=(("time", "bnds"), edges))


@pytest.mark.parametrize(
    ("kind", "method", "bounds"),
    [
        ("means", "area: mean time: mean", None),
        ("means", "time: mean", (6, 3)),
        ("means", "", (6, 6)),
        ("spot readings", "time: point", None),
        ("spot readings", "time: point", (6, 0)),
        ("spot readings", "time: mean", (1, 0)),
    ],
)
def test_a_slow_grid_is_taken_for_what_it_states(kind, method, bounds, tmp_path):
    hourly = speeds(cube(600))
    site = station(hourly.wind_speed[:, 0, 0]).assign_coords(
        latitude=("station", [51.0]), longitude=("station", [-1.5])
    )
    grid = hourly.resample(time="6h").mean() if kind == "means" else hourly.thin(time=6)
    grid.wind_speed.attrs = hourly.wind_speed.attrs | {"cell_methods": method}
    (with_bounds(grid, *bounds) if bounds else grid).to_netcdf(path := tmp_path / "grid.nc")
    windres.save(extract := windres.extract(path, site), saved := tmp_path / "extract.nc")
    for reference in (path, xr.load_dataset(path), extract, saved):
        skill = windres.compare(site, reference).compute()
        assert skill.time_method.item() == f"6-hourly {kind} of the reference"
        assert skill.wind_speed_rmse.item() < 1e-4
    assert windres.correlation_map(site, path).best_r.item() == pytest.approx(1, abs=1e-5)


def test_a_slow_grid_that_states_nothing_gives_a_warning():
    grid = speeds(cube(600))
    with pytest.warns(UserWarning, match="grid's 6-hourly records are paired as spot"):
        windres.correlation_map(station(grid.wind_speed[:, 0, 0]), grid.thin(time=6))


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_the_remedy_for_a_model_calendar_works(calendar):
    grid = cube(600, "2021-03-01")
    model = grid.convert_calendar(calendar, align_on="date")
    with pytest.raises(windres.WindresError, match="convert_calendar"):
        windres.resource_map(model)
    found = windres.resource_map(model.convert_calendar("standard", align_on="date"))
    xr.testing.assert_allclose(found, windres.resource_map(grid))
