"""The ways in which a product is laid out in a file."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.io.reference.builders import (
    DIMS,
    close,
    grid,
    plan,
    speed,
    station,
    true_speed,
    write_new,
    write_old,
)
from windres.data.errors import WindresError


@pytest.fixture(params=["file", "numpy", "dask"])
def given(request, tmp_path):
    """The same Dataset as each kind of source."""

    def give(ds):
        if request.param == "file":
            ds.to_netcdf(tmp_path / "grid.nc")
            return tmp_path / "grid.nc"
        return ds.chunk(dict.fromkeys(ds.dims, 7)) if request.param == "dask" else ds

    return give


@pytest.mark.parametrize("write", [write_old, write_new])
def test_components_and_units_become_the_models(write, tmp_path):
    ds = grid(4)
    ds["u100"][:, 1, 1], ds["v100"][:, 1, 1] = [0, -3, 0, 3], [-5, 0, 2, 4]
    read, node = station(write(ds, tmp_path / "a.nc")), ds.isel(latitude=1, longitude=1)
    assert (read.site.id, read.levels) == ("50.75N 4.25E", (100,))
    close(read.first("wind_speed").values, [5, 3, 2, 5])
    turn = read.first("wind_from_direction").values - [0, 90, 180, 216.87]
    close((turn + 180) % 360, 180, 0.01)
    close(read.first("air_temperature").values, node.t2m - 273.15)
    close(read.first("surface_air_pressure").values, node.sp / 100)
    np.testing.assert_array_equal(read.axis.stamps, ds.time)


@pytest.mark.parametrize(
    "change",
    [
        lambda ds: ds.transpose("longitude", "time", "latitude"),
        lambda ds: ds.isel(time=slice(None, None, -1), latitude=[2, 1, 0]),
        lambda ds: ds.isel(time=np.r_[np.random.default_rng(0).permutation(240), 3, 9]),
        lambda ds: ds.expand_dims(number=[0]),
        lambda ds: ds.rename(latitude="lat", longitude="lon", u100="U100M", v100="V100M"),
        lambda ds: ds.isel(latitude=1, longitude=1),
        lambda ds: ds.isel(latitude=1, longitude=1, drop=True),
        lambda ds: ds.isel(latitude=1),
        lambda ds: ds.isel(latitude=xr.Variable("p", [0, 1]), longitude=xr.Variable("p", [3, 1])),
        lambda ds: ds.drop_attrs(),
    ],
)
def test_any_arrangement_gives_the_same_series(given, change):
    ds = grid(240)
    close(speed(given(change(ds))), true_speed(ds), 1e-5)


@pytest.mark.parametrize("with_valid_time", [True, False])
def test_forecast_steps_are_put_at_their_valid_time(given, with_valid_time):
    ds = grid(48, start="2020-01-01 07:00")
    issued = pd.date_range("2020-01-01 06:00", periods=4, freq="12h")
    steps = pd.to_timedelta(np.arange(1, 13), "h")
    forecast = xr.Dataset(
        {n: (("time", "step", *DIMS[1:]), ds[n].values.reshape(4, 12, 3, 4)) for n in ds},
        {"time": issued, "step": steps, "latitude": ds.latitude, "longitude": ds.longitude},
    )
    if with_valid_time:
        forecast.coords["valid_time"] = forecast.time + forecast.step
    read = station(given(forecast))
    np.testing.assert_array_equal(read.axis.stamps, ds.time)
    close(read.first("wind_speed").values, true_speed(ds))


def test_an_expver_dimension_is_merged_and_final_data_wins(given):
    ds = grid()
    final, early = ds.where(ds.time < ds.time[30]), (ds + 2).where(ds.time >= ds.time[20])
    mixed = xr.concat([early, final], pd.Index([5, 1], name="expver")).transpose("time", ...)
    source = given(mixed.drop_attrs())
    close(speed(source), np.r_[true_speed(ds)[:30], true_speed(ds + 2)[30:]])
    assert "preliminary" in plan(source).warnings[0]


def test_cf_names_and_a_height_dimension(given):
    ds = grid()
    heights = xr.DataArray([50.0, 150.0], dims="level", attrs={"standard_name": "height"})
    wind = np.hypot(ds.u100, ds.v100) * heights / 50
    attrs = {"standard_name": "wind_speed", "units": "km h-1"}
    cf = xr.Dataset({"W": wind.assign_attrs(attrs)}, {"level": heights.variable})
    read = station(given(cf))
    assert read.levels == (50, 150)
    close(read.first("wind_speed").values, true_speed(ds) * 3 / 3.6)


def test_half_past_stamps_and_bounds_give_the_hour_that_they_cover(given):
    merra = grid(start="2020-01-01 00:30")
    assert station(given(merra)).axis.stamps[0] == np.datetime64("2020-01-01T00")
    ends = grid(start="2020-01-01 01:00")
    ends["edges"] = xr.concat([ends.time - pd.Timedelta("1h"), ends.time], "nv").T
    ends.time.attrs["bounds"], ends.time.encoding["units"] = "edges", "hours since 2020-01-01"
    assert station(given(ends)).axis.stamps[0] == np.datetime64("2020-01-01T00")


def test_finer_grids_are_averaged(given):
    ds = grid(freq="30min")
    close(speed(given(ds)), true_speed(ds).reshape(-1, 2).mean(axis=1))


def radiation(joules):
    ds = grid(joules.size)
    return ds.assign(ssrd=(DIMS, np.tile(joules[:, None, None], (1, 3, 4)), {"units": "J m**-2"}))


@pytest.mark.parametrize("since_midnight", [False, True])
def test_radiation_is_the_mean_of_the_hour_before_its_stamp(given, since_midnight):
    flux = np.tile(np.maximum(0, 600 * np.sin(np.arange(-6, 18) * np.pi / 12)), 3).round()
    flux = np.roll(flux, 9) * np.repeat([1, 0.4, 0.8], 24)  # daylight across 00 UTC
    sums = flux.reshape(3, 24).cumsum(axis=1).ravel() if since_midnight else flux
    source = given(radiation(np.r_[0, sums] * 3600))
    read = station(source)
    assert read.axis.stamps[0] == np.datetime64("2020-01-01T00")
    close(read.first("ghi").values, np.r_[flux, np.nan], 0.01)
    assert plan(source).warnings == []


def test_radiation_alone_serves_only_where_no_wind_is_needed():
    ds = radiation(np.array([0, 3600.0, 7200, 0]))[["ssrd"]]
    close(station(ds, needs_wind=False).first("ghi").values, [0, 1, 2, 0])
    with pytest.raises(WindresError, match=r"no wind.*holds ssrd"):
        plan(ds)


def test_sea_level_pressure_is_not_surface_pressure():
    ds = grid().rename(sp="msl")
    ds.msl.attrs["standard_name"] = "air_pressure_at_mean_sea_level"
    for reference in (plan(ds), plan(ds.rename(msl="ps"))):
        assert "surface_air_pressure" not in reference.layout.variables
    assert "sea-level pressure" in plan(ds).warnings[0]


def upper_air(ds):
    u, v = (ds[n].expand_dims(pressure_level=[850]) for n in ("u100", "v100"))
    names = {"standard_name": "eastward_wind"}, {"standard_name": "northward_wind"}
    return xr.Dataset({"u": u.assign_attrs(names[0]), "v": v.assign_attrs(names[1])})


def by_hour_of_day(ds):
    stamps = [pd.date_range(f"2020-0{month}-01", periods=24, freq="h") for month in (1, 2)]
    return ds.assign_coords(time=np.concatenate(stamps))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda ds: grid(freq="MS"), "monthly data"),
        (by_hour_of_day, "monthly means by hour"),
        (lambda ds: grid(freq="D"), "daily data"),
        (lambda ds: ds.convert_calendar("noleap"), "model calendar 'noleap'"),
        (lambda ds: ds.expand_dims(number=3), "3 ensemble members"),
        (lambda ds: ds.drop_vars("v100"), "no wind.*u100"),
        (upper_air, "no wind"),
        (lambda ds: ds.drop_vars("time"), "no time coordinate"),
        (lambda ds: ds.drop_vars("latitude"), "no latitude and longitude"),
        (lambda ds: ds.assign(sp=ds.sp.assign_attrs(units="kg")), "sp has the units 'kg'"),
        (lambda ds: ds.assign(t2m=ds.t2m.copy(data=ds.t2m - 273)), "mostly impossible"),
        (lambda ds: radiation(np.arange(48) % 12 * 1e6), "neither by the hour"),
        (lambda ds: radiation(np.arange(48) % 12 * 50.0), "too faint"),
        (lambda ds: ds * np.nan, "no values"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused_by_name(given, change, message):
    with pytest.raises(WindresError, match=message):
        station(given(change(grid())))


def test_directions_agree_with_the_arctangent_all_round():
    ds = grid(20_000, [50.75], [4.25])
    ds["u100"][:6, 0, 0], ds["v100"][:6, 0, 0] = [0, -0.0, -1, 0, 1, 0], [-1, -1, 0, 1, 0, np.nan]
    read = station(ds).first("wind_from_direction").values
    np.testing.assert_array_equal(read[:6], [0, 0, 90, 180, 270, np.nan])
    u, v = (ds[name].values.ravel().astype(float) for name in ("u100", "v100"))
    close((read - np.rad2deg(np.arctan2(-u, -v)) + 180)[6:] % 360, 180, 5e-5)
