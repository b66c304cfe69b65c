"""Levels, clocks and sums of further products, as synthetic files in their layouts."""

import numpy as np
import pandas as pd
import pytest

from tests.io.reference.builders import close, grid, plan, speed, station, true_speed
from tests.io.reference.test_layouts import given, radiation  # noqa: F401
from tests.io.reference.test_models import components, polar_wind, regional
from windres.data.errors import WindresError

SUN = np.tile(np.maximum(0, 600 * np.sin(np.arange(-5.5, 18) * np.pi / 12)), 3).round()


def on_axis(values, **attrs):
    ds = components("u", "v").expand_dims(height=len(values))
    return ds.assign_coords(height=("height", values, attrs))


@pytest.mark.parametrize(
    "make",
    [
        lambda: on_axis([64.0, 65], standard_name="height", long_name="generalized_height"),
        lambda: components("UGRD_850mb", "VGRD_850mb"),
        lambda: components("u_wind_100hPa", "v_wind_100hPa"),
        lambda: components("u_wind", "v_wind", *[{"level": "914 m above mean sea level"}] * 2),
        lambda: components("u_wind", "v_wind", *[{"GRIB_typeOfLevel": "maxWind"}] * 2),
    ],
)
def test_other_levels_are_never_heights(given, make):  # noqa: F811
    with pytest.raises(WindresError, match="on pressure or model levels"):
        plan(given(make()))


@pytest.mark.parametrize(
    "make",
    [
        lambda: on_axis([0.1], units="km"),
        lambda: on_axis([328.084], units="ft").squeeze("height"),
        lambda: components("u_wind", "v_wind", *[{"level": "100 m above ground"}] * 2),
    ],
)
def test_heights_are_in_metres(given, make):  # noqa: F811
    assert station(given(make())).levels == (100,)


def test_the_temperature_at_the_surface_level_is_the_grounds():
    ds = grid().rename(t2m="t")
    ds.t.attrs |= {"standard_name": "air_temperature", "GRIB_typeOfLevel": "surface"}
    assert "air_temperature" not in plan(ds).layout.variables and plan(ds).warnings == []


def test_cells_in_radians():
    ds = grid().stack(cell=["latitude", "longitude"]).reset_index("cell")
    places = {
        f"c{name[:3]}": ("cell", np.deg2rad(ds[name].values), {"standard_name": name})
        for name in ("latitude", "longitude")
    }
    ds = ds.drop_vars(["latitude", "longitude"]).assign_coords(places)
    ds.clat.attrs["units"] = ds.clon.attrs["units"] = "radian"
    close(speed(ds), true_speed(grid()))


def test_a_wind_atlas_point_has_the_temperature_near_the_ground():
    ds = polar_wind("WS", "WD").expand_dims(height=[50.0, 100])
    aloft = (grid().t2m - 5).expand_dims(height=ds.height.values)
    ds = ds.assign(T2=grid().t2m, T=aloft.assign_attrs(standard_name="air_temperature", units="K"))
    point = ds.isel(latitude=1, longitude=1).rename(latitude="XLAT", longitude="XLON")
    close(station(point).first("air_temperature").values, point.T2 - 273.15)
    close(speed(point), true_speed(grid()))


@pytest.mark.parametrize("name", ["rsds", "tas"])
def test_means_at_half_past_join_values_on_the_hour(name):
    wind, hour = grid()[["u100", "v100"]], pd.Timedelta("1h")
    mean = grid().t2m.rename(name).assign_attrs(units="K" if name == "tas" else "W m-2")
    means = mean.to_dataset().assign_coords(time=wind.time + hour / 2)
    means["time_bnds"] = ("time", "bnds"), np.c_[wind.time.values, (wind.time + hour).values]
    means.time.attrs["bounds"] = "time_bnds"
    read = station([wind, means])
    np.testing.assert_array_equal(read.axis.stamps, wind.time)
    close(read.series[-1].values, mean[:, 1, 1] - 273.15 * (name == "tas"))


@pytest.mark.parametrize(("length", "start"), [(24, 12), (12, 6), (12, 9), (6, 3), (6, 0)])
def test_sums_over_forecasts_that_start_at_any_synoptic_hour(length, start):
    forecast = (np.arange(SUN.size) - start) // length
    sums = pd.Series(SUN).groupby(forecast).cumsum()
    found = station(radiation(np.r_[0, sums] * 3600)).first("ghi").values
    close(found[1:-1], SUN[1:], 0.01)


def test_another_centres_mean_without_its_period_is_not_read(given):  # noqa: F811
    ds = grid()
    ds["avg_sdswrf"] = ds.t2m.assign_attrs(units="W m**-2", GRIB_stepType="avg")
    for centre in ("ecmf", "kwbc"):
        found = plan(given(ds.assign_attrs(GRIB_centre=centre))).layout.variables
        assert ("ghi" in found) == (centre == "ecmf")


def test_cfgribs_standard_names_do_not_state_the_axes():
    ds, place = regional("polar")
    for name, standard in (("x_wind_10m", "eastward_wind"), ("y_wind_10m", "northward_wind")):
        ds[name].attrs |= {"standard_name": standard, "GRIB_gridType": "polar_stereographic"}
    assert "does not state the axes" in plan(ds.drop_vars("crs"), place).warnings[0]


def test_radiation_stamped_at_the_end_leaves_no_hole_in_the_wind(tmp_path):
    rows = [f"{stamp:%Y-%m-%dT%H:%M},5,0" for stamp in grid().indexes["time"]]
    head = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation"
    columns = "time,wind_speed_100m (m/s),shortwave_radiation (W/m²)"
    (path := tmp_path / "a.csv").write_text(
        "\n".join([head, "50.7,4.3,0,0,GMT,GMT", "", columns, *rows]), "utf-8"
    )
    assert not [line for line in plan(path).warnings if "holes" in line]


def test_a_saved_login_page_is_called_one(tmp_path):
    (tmp_path / "a.nc").write_text("<!DOCTYPE html><title>Sign in</title>", "utf-8")
    with pytest.raises(WindresError, match="It is a web page"):
        plan(tmp_path / "a.nc")
