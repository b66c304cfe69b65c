"""Which nodes serve a site."""

import numpy as np
import pytest
import xarray as xr

from tests.io.reference.builders import close, grid, loaded, plan, speed, station, true_speed
from windres.data.errors import Failure, WindresError
from windres.data.station import Site

NORTH = np.arange(-80, 81, 10.0)


@pytest.mark.parametrize("west", [0, -180])
@pytest.mark.parametrize("southwards", [True, False])
def test_a_global_grid_agrees_with_xarray_across_both_seams(west, southwards):
    ds = grid(3, NORTH, np.arange(0, 360, 10.0))
    thrice = xr.concat(
        [ds.assign_coords(longitude=ds.longitude + turn) for turn in (-360, 0, 360)], "longitude"
    )
    given = thrice.sel(longitude=slice(west, west + 359)).sortby("latitude", not southwards)
    random = np.random.default_rng(1)
    east = [-1, 1, 359, 356, 179, -179, 184, 180, -180, 360, *random.uniform(-180, 360, 20)]
    places = list(zip(random.uniform(-80, 80, len(east)), east, strict=True))
    nearest, blended = (
        loaded(plan(given, *places, interpolation=i)) for i in ("nearest", "bilinear")
    )
    for (latitude, longitude), (near,), (blend,) in zip(places, nearest, blended, strict=True):
        at = {"latitude": latitude, "longitude": longitude}
        for read, node in ((near, thrice.sel(at, "nearest")), (blend, thrice.interp(at))):
            close(read.first("wind_speed").values, np.hypot(node.u100, node.v100))
            close(read.first("air_temperature").values, node.t2m - 273.15)


@pytest.mark.parametrize(
    ("longitude", "inside", "outside"),
    [
        ((359.5, 359.75, 0, 0.25), -0.1, 0.4),
        ((0, 0.25, 359.5, 359.75), -0.1, 180),
        ((179.5, 179.75, -180, -179.75), 179.9, 0),
        ((179.5, 179.75, 180, 180.25), -179.9, -179.6),
    ],
)
def test_a_small_grid_across_a_seam_ends_half_a_cell_out(longitude, inside, outside):
    ds = grid(3, longitude=longitude)
    good, bad = loaded(plan(ds, (50.75, inside), (50.75, outside), interpolation="bilinear"))
    line = ds.t2m.sel(latitude=50.75).values
    expected = [np.interp(inside, longitude, row, period=360) - 273.15 for row in line]
    close(good[0].first("air_temperature").values, expected)
    assert "outside the reference grid" in bad.message


def test_sites_that_cannot_be_placed_fail_alone():
    places = (51.12, 4), (51.14, 4), Site("X"), (95, 4)
    edge, outside, unplaced, absurd = loaded(plan(grid(), *places))
    assert edge[0].site.id == "51N 4E"
    assert "51.14N 4E is outside" in outside.message and "50.5N 4E to 51N 4.75E" in outside.message
    assert unplaced.subject == "X" and "--stations" in unplaced.message
    assert isinstance(absurd, Failure)
    assert isinstance(loaded(plan(grid(), (0, 0)))[0], Failure)


def test_surrounding_nodes_come_nearest_first():
    ds = grid()
    (four,) = loaded(plan(ds, (50.7, 4.3), interpolation="surrounding"))
    places = [(node.site.latitude, node.site.longitude) for node in four]
    assert places == [(50.75, 4.25), (50.75, 4.5), (50.5, 4.25), (50.5, 4.5)]
    for node, place in zip(four, places, strict=True):
        close(node.first("wind_speed").values, true_speed(ds, *place))


def test_bilinear_leaves_out_nodes_at_sea():
    ds = grid()
    land = ds.where(ds.longitude > 4.3)
    node = ds.sel(longitude=4.5).interp(latitude=50.7)
    close(speed(land, interpolation="bilinear"), np.hypot(node.u100, node.v100))


def test_single_points_serve_the_sites_near_them(tmp_path):
    points = [grid(48, [50.0], [east], seed) for seed, east in enumerate([4.0, 4.25])]
    for number, point in enumerate(points):
        point.to_netcdf(tmp_path / f"{number}.nc")
    reference = plan(tmp_path, (50, 4.05), (50.1, 4.3), (50.5, 4))
    west, east, far = loaded(reference)
    close(west[0].first("wind_speed").values, true_speed(points[0], 50, 4))
    close(east[0].first("wind_speed").values, true_speed(points[1], 50, 4.25))
    assert "outside" in far.message and "50 km" in far.message
    assert reference.warnings == []
    assert len(loaded(plan(tmp_path, (50, 4.05), interpolation="surrounding"))[0]) == 2


def test_a_coarse_grid_is_said_to_be_far():
    assert "S0 (111 km)" in plan(grid(3, NORTH, [0, 10]), (1, 0)).warnings[0]


def test_a_curvilinear_grid():
    ds = grid()
    north, east = xr.broadcast(ds.latitude, ds.longitude)
    curved = ds.drop_vars(["latitude", "longitude"]).rename(latitude="y", longitude="x")
    curved.coords.update({"lat": (("y", "x"), north.values), "lon": (("y", "x"), east.values)})
    close(speed(curved), true_speed(ds))
    with pytest.raises(WindresError, match="outside"):
        station(curved, (53, 4))
    with pytest.raises(WindresError, match="curvilinear"):
        plan(curved, interpolation="bilinear")
