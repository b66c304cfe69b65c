"""Regional models and other products, as synthetic files in their layouts."""

import doctest
import sys
import zipfile

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

from tests.io.reference.builders import DIMS, close, grid, plan, speed, station, true_speed
from tests.io.reference.test_layouts import given, radiation  # noqa: F401
from windres.data.errors import WindresError
from windres.io.reference import open_fields

TIME = pd.date_range("2020-01-01", periods=6, freq="h")
SPEEDS, DIRECTIONS = np.arange(3.0, 9), np.array([10.0, 80, 150, 220, 290, 355])
SPHERE = {"earth_radius": 6370000.0}
LAMBERT = {"grid_mapping_name": "lambert_conformal_conic", "longitude_of_central_meridian": -97.0}
POLAR = {"grid_mapping_name": "polar_stereographic", "straight_vertical_longitude_from_pole": -45.0}
# Each mapping with a place far from its central meridian.
PROJECTIONS = {
    "lambert": (LAMBERT | {"standard_parallel": [30.0, 60.0]}, (45, -70)),
    "southern": (
        LAMBERT | {"standard_parallel": -35.0, "latitude_of_projection_origin": -35.0},
        (-40, -70),
    ),
    "polar": (POLAR | {"latitude_of_projection_origin": 90.0, "standard_parallel": 70.0}, (75, 80)),
    "rotated": (
        {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_latitude": 39.25,
            "grid_north_pole_longitude": -162.0,
        },
        (60, 40),
    ),
    "transverse": (
        {"grid_mapping_name": "transverse_mercator", "longitude_of_central_meridian": 9.0},
        (60, 14),
    ),
}


def regional(name):
    """3 x 3 nodes around a place, with components that PROJ turned into the grid."""
    mapping, place = PROJECTIONS[name]
    crs = pyproj.CRS.from_cf(mapping | SPHERE)
    sphere = pyproj.CRS.from_cf({"grid_mapping_name": "latitude_longitude"} | SPHERE)
    project = pyproj.Transformer.from_crs(sphere, crs, always_xy=True).transform
    x, y = project(*place[::-1])
    north = np.subtract(project(place[1], place[0] + 1e-4), (x, y))
    stretch = np.cos(np.deg2rad(y)) if name == "rotated" else 1
    in_grid = np.deg2rad(DIRECTIONS) + np.arctan2(north[0] * stretch, north[1])
    steps = np.arange(-1, 2) * (0.03 if name == "rotated" else 3000)
    east, latitude = project(*np.meshgrid(x + steps, y + steps), direction="INVERSE")
    ds = xr.Dataset(
        {"crs": ((), 0, mapping)},
        {
            "time": TIME,
            "y": y + steps,
            "x": x + steps,
            "lat": (("y", "x"), latitude),
            "lon": (("y", "x"), east),
        },
    )
    for axis, part in (("x", np.sin), ("y", np.cos)):
        values = np.tile((-SPEEDS * part(in_grid))[:, None, None], (1, 3, 3))
        attrs = {"standard_name": f"{axis}_wind", "units": "m/s", "grid_mapping": "crs"}
        ds[f"{axis}_wind_10m"] = ("time", "y", "x"), values, attrs
    return ds, place


def assert_true_wind(source, place, degrees=0.02):
    read = station(source, place)
    assert read.levels == (10,)
    close(read.first("wind_speed").values, SPEEDS)
    close(read.first("wind_from_direction").values, DIRECTIONS, degrees)


@pytest.mark.parametrize("name", ["lambert", "southern", "polar", "rotated"])
@pytest.mark.parametrize("nodes", [slice(None), [1], 1])
def test_the_grid_mapping_turns_wind_to_true_north(given, name, nodes):  # noqa: F811
    ds, place = regional(name)
    assert_true_wind(given(ds.isel(x=nodes, y=nodes)), place)


@pytest.mark.parametrize("name", PROJECTIONS)
@pytest.mark.parametrize(
    "change",
    [
        lambda ds: ds,
        lambda ds: ds.isel(y=[2, 1, 0]),
        lambda ds: ds.isel(y=[0, 1], x=[0, 1]).transpose("x", "y", "time"),
    ],
)
def test_without_a_mapping_the_neighbours_give_north(name, change):
    ds, place = regional(name)
    assert_true_wind(change(ds.drop_vars("crs")), place, 0.3)


def test_one_node_without_a_mapping_has_a_speed_and_says_why_it_has_no_direction():
    ds, place = regional("lambert")
    node = ds.drop_vars("crs").isel(x=[1], y=[1])
    assert [series.name for series in station(node, place).series] == ["wind_speed"]
    close(speed(node, place), SPEEDS)
    assert "no direction for its wind at 10 m" in plan(node, place).warnings[0]


def test_a_rotated_grid_needs_no_latitudes_and_other_projections_say_that_they_do():
    ds, place = regional("rotated")
    ds.y.attrs["standard_name"], ds.x.attrs["standard_name"] = "grid_latitude", "grid_longitude"
    assert_true_wind(ds.drop_vars(["lat", "lon"]), place)
    with pytest.raises(WindresError, match="projected grid without the latitude"):
        plan(regional("lambert")[0].drop_vars(["lat", "lon"]))


def wrf():
    ds, place = regional("lambert")
    dims = ("Time", "south_north", "west_east")
    fields = {
        "U10": (ds.x_wind_10m, "U at 10 M", "m s-1"),
        "V10": (ds.y_wind_10m, "V at 10 M", "m s-1"),
        "T2": (283.15, "TEMP at 2 M", "K"),
        "TH2": (290.0, "POT TEMP at 2 M", "K"),
        "PSFC": (99000.0, "SFC PRESSURE", "Pa"),
        "XLAT": (ds.lat, "LATITUDE, SOUTH IS NEGATIVE", "degree_north"),
        "XLONG": (ds.lon, "LONGITUDE, WEST IS NEGATIVE", "degree_east"),
    }
    out = xr.Dataset(
        {
            name: (dims, np.broadcast_to(v, (6, 3, 3)), {"description": text, "units": units})
            for name, (v, text, units) in fields.items()
        },
        attrs={"MAP_PROJ": 1, "TRUELAT1": 30.0, "TRUELAT2": 60.0, "STAND_LON": -97.0},
    )
    out["Times"] = "Time", np.array(TIME.strftime("%Y-%m-%d_%H:%M:%S"), "S19")
    staggered = ("Time", "bottom_top", "south_north", "west_east_stag")
    out["U"] = (
        staggered,
        np.ones((6, 2, 3, 4)),
        {"description": "x-wind component", "units": "m s-1"},
    )
    return out, place


def test_wrf_output(given):  # noqa: F811
    ds, place = wrf()
    source = given(ds)
    assert_true_wind(source, place)
    close(station(source, place).first("air_temperature").values, 10)
    close(station(source, place).first("surface_air_pressure").values, 990)
    assert "U (on pressure or model levels)" in " ".join(plan(source, place).notes)


def test_wrfs_own_angles_serve_one_node_and_a_moving_nest_is_refused():
    ds, place = wrf()
    # The cone of 30 and 60 degrees is 0.7156; WRF's angle is negative east of its meridian.
    alpha = ds.XLAT * 0 - np.deg2rad(0.7156 * 27)
    turned = ds.assign(SINALPHA=np.sin(alpha).drop_attrs(), COSALPHA=np.cos(alpha).drop_attrs())
    turned.attrs = {"MAP_PROJ": 6}
    assert_true_wind(turned.isel(south_north=[1], west_east=[1]), place)
    with pytest.raises(WindresError, match="moves with time"):
        plan(ds.assign(XLAT=ds.XLAT + np.arange(6)[:, None, None]), place)


def polar_wind(speed_name, direction_name, speed_attrs=(), direction_attrs=(), turn=0):
    ds = grid()
    direction = (np.rad2deg(np.arctan2(-ds.u100, -ds.v100)) + turn) % 360
    return xr.Dataset(
        {
            speed_name: (
                DIMS,
                np.hypot(ds.u100, ds.v100).values,
                {"units": "m s-1", **dict(speed_attrs)},
            ),
            direction_name: (DIMS, direction.values, {"units": "degree", **dict(direction_attrs)}),
        },
        ds.coords,
    )


def at_100_m(ds, name="heightAboveGround", **attrs):
    return ds.expand_dims(name).assign_coords({name: (name, [100.0], {"units": "m", **attrs})})


def components(first, second, *attrs):
    ds = grid()[["u100", "v100"]]
    for name, own in zip(ds, attrs, strict=False):
        ds[name].attrs |= own
    return ds.rename(u100=first, v100=second)


def long_names(pattern, *parts):
    return [{"long_name": pattern.format(part)} for part in parts]


@pytest.mark.parametrize(
    "make",
    [
        lambda: at_100_m(polar_wind("ws", "wdir", {"standard_name": "unknown"})),
        lambda: at_100_m(
            polar_wind("FF", "DD", *long_names("Wind {}", "speed", "direction")),
            "lev",
            positive="up",
        ),
        lambda: polar_wind("ws100", "wd100", {"standard_name": "wind_speed_at_100m"}),
        lambda: polar_wind("ws100", "wd100", {"long_name": "100 metre U wind component"}),
        lambda: polar_wind("ws100", "a100m", (), {"standard_name": "wind_to_direction"}, 180),
        lambda: polar_wind("u10", "wd100", {"long_name": "100 metre wind speed"}),
        lambda: components("var246", "var247", {"table": 228}, {"table": 228}),
        lambda: components("U_100M", "V_100M"),
        lambda: components(
            "Wind_E", "Wind_N", *long_names("100-meter {} wind speed", "Zonal", "Meridional")
        ),
        lambda: at_100_m(
            components("u-component_of_wind_height_above_ground", "v-component_of_wind")
        ),
        lambda: components("UGRD_100maboveground", "VGRD_100maboveground"),
        lambda: components("a", "b", *long_names("{} wind at 100 m", "Zonal", "Meridional")),
        lambda: components("u10", "v10", *long_names("100 metre {} wind component", "U", "V")),
        lambda: components("uas", "vas").assign_coords(height=100.0),
        lambda: at_100_m(components("u", "v")),
        lambda: grid().assign_coords(height=2.0, level=((), 850, {"units": "hPa"})),
    ],
)
def test_wind_is_found_by_what_the_file_states(given, make):  # noqa: F811
    read, expected = station(given(make())), station(grid())
    assert read.levels == (100,)
    for name in ("wind_speed", "wind_from_direction"):
        close(read.first(name).values, expected.first(name).values)


def test_a_name_that_its_attributes_contradict_gives_a_warning():
    (warning, _) = plan(
        components("uas", "vas", *long_names("{} wind", "Northward", "Eastward"))
    ).warnings
    assert "uas is read as northward_wind at 10 m" in warning


def upper_air(levels):
    ds = grid().rename(u100="u", v100="v", t2m="t")[["u", "v", "t"]]
    texts = {"u": "U component of wind", "v": "V component of wind", "t": "Temperature"}
    for name, standard in zip(
        texts, ("eastward_wind", "northward_wind", "air_temperature"), strict=True
    ):
        ds[name].attrs |= {"standard_name": standard, "long_name": texts[name]}
    level = xr.DataArray([850, 1000], dims="level", attrs={"units": "Hectopascal(hPa)"})
    return ds.expand_dims(level=2).assign_coords(level=level).isel(level=levels, drop=levels == 0)


@pytest.mark.parametrize("levels", [slice(None), [1], 1, 0])
def test_pressure_levels_are_passed_over_and_named(given, levels):  # noqa: F811
    source = given(xr.merge([grid()[["u100", "v100"]], upper_air(levels)]))
    reference = plan(source)
    assert set(reference.layout.variables) == {"wind_speed", "wind_from_direction"}
    assert "u, v (" in " ".join(reference.notes + reference.warnings)
    close(speed(source), true_speed(grid()))


def test_wind_that_is_not_understood_is_named():
    ds = grid()
    odd = ds.assign(
        u10=ds.u100,
        ws80_bias=ds.u100,
        ws=ds.u100.expand_dims(sigma=2),
        fg10=ds.u100.assign_attrs(long_name="wind gust"),
    )
    (warning,) = plan(odd).warnings
    for part in (
        "u10 (lacks the other",
        "ws80_bias (not understood",
        "ws (has 2 values along 'sigma'",
    ):
        assert part in warning
    assert "fg10 (described as 'gust')" in " ".join(plan(odd).notes)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("opened", [False, True])
def test_values_outside_the_valid_range_are_gaps(tmp_path, packed, opened):
    ds = grid()
    ds.u100[5] = 35
    ds.u100.attrs["valid_range"] = (
        np.array([-3000, 3000], "i2") if packed else np.array([-30.0, 30])
    )
    ds.u100.encoding = {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -32767} if packed else {}
    ds.to_netcdf(path := tmp_path / "a.nc")
    expected = np.where(np.arange(48) == 5, np.nan, true_speed(ds))
    close(speed(xr.load_dataset(path) if opened else path), expected, 0.01)


def test_ncars_accumulations_are_dated_by_their_forecast_hour(given):  # noqa: F811
    ds, flux = grid(24, start="2020-01-01 06:00"), np.arange(24.0) % 7 * 100
    dims = ("forecast_initial_time", "forecast_hour", *DIMS[1:])
    joules = np.tile(flux.reshape(2, 12, 1, 1) * 3600, (1, 1, 3, 4))
    ds["SSRD"] = dims, joules, {"units": "W m**-2 s"}
    ds.coords.update({dims[0]: ds.time.values[::12], dims[1]: np.arange(1, 13)})
    close(station(given(ds)).first("ghi").values, flux, 0.01)


def test_cdos_absolute_time_axis():
    days = 20200101 + np.arange(48) // 24 + np.arange(48) % 24 / 24
    ds = grid().assign_coords(time=("time", days, {"units": "day as %Y%m%d.%f"}))
    np.testing.assert_array_equal(station(ds).axis.stamps, grid().time)


def test_analyses_and_short_forecasts_make_one_hourly_series(tmp_path):
    flux = np.tile(np.maximum(0, 600 * np.sin(np.arange(-6, 18) * np.pi / 12)), 2).round()
    ds = radiation(np.r_[0, flux.reshape(-1, 3).cumsum(axis=1).ravel()] * 3600)
    for lead in range(3):
        ds.isel(time=slice(lead, None, 3)).to_netcdf(tmp_path / f"{lead}.nc")
    close(speed(tmp_path), true_speed(ds))
    close(station(tmp_path).first("ghi").values[:-1], flux, 0.01)


def test_a_point_split_by_variable_is_one_product(tmp_path):
    point = grid().sel(latitude=50.75, longitude=4.25).assign(tp=lambda ds: ds.sp.drop_attrs())
    with zipfile.ZipFile(tmp_path / "land.zip", "w") as archive:
        for name in point:
            point[[name]].to_netcdf(tmp_path / "member")
            archive.write(tmp_path / "member", f"{name}.nc")
    close(speed(tmp_path / "land.zip"), true_speed(grid()))
    close(station(tmp_path / "land.zip").first("air_temperature").values, point.t2m - 273.15)


def test_fields_are_lazy_joined_and_in_the_models_units(tmp_path):
    ds = grid()
    ds.isel(time=slice(20, None)).transpose("longitude", ...).to_netcdf(tmp_path / "a.nc")
    ds.isel(time=slice(30)).to_zarr(tmp_path / "b.zarr", zarr_format=2)
    for source in (tmp_path, ds, ds.chunk(time=5)):
        fields = {field.name: field for field in open_fields(source)}
        assert fields["eastward_wind"].chunks and fields["eastward_wind"].height == 100
        close(fields["northward_wind"], ds.v100)
        close(fields["air_temperature"], ds.t2m - 273.15)
        np.testing.assert_array_equal(fields["air_temperature"].time, ds.time)
    x, y = (field[:, 1, 1] for field in open_fields(regional("polar")[0]))
    close((np.rad2deg(np.arctan2(-x, -y)) + x.grid_north) % 360, DIRECTIONS, 0.02)


def test_the_air_is_not_the_ground():
    ds = grid()
    air = ds.t2m.assign_attrs(standard_name="air_temperature")
    ds = ds.drop_vars("t2m").assign(
        air_temperature_0m=(air - 9).assign_attrs(air.attrs).expand_dims(height0=[0]),
        air_temperature_2m=air.expand_dims(height1=[2]),
        air_temperature_100m=(air - 1).assign_attrs(air.attrs),
    )
    close(station(ds).first("air_temperature").values, air[:, 1, 1] - 273.15)


def test_the_example_of_open_fields_runs():
    assert doctest.testmod(sys.modules[open_fields.__module__]) == (0, 4)
