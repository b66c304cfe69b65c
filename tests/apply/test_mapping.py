"""The user's own function of one station, and the groups of the methods."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import windres
from tests.support import is_lazy, make_station, no_compute, to_dataset


@pytest.fixture(scope="module")
def ragged():
    speeds = np.random.default_rng(0).weibull(2, (4, 9000)) * 8
    east = {"latitude": 10.0, "longitude": -72.0, "utc_offset": -5.0}
    ds = to_dataset(
        make_station(
            wind_speed={40: speeds[0], 80: speeds[1]},
            wind_from_direction={80: speeds[2] * 20 % 360},
        ),
        make_station("B", "2020-02-10", 3600, east, wind_speed={10: speeds[3, :900]}),
    )
    return ds.assign(kmh=ds.wind_speed * 3.6, owner=("station", ["us", "them"]))


def test_a_station_comes_with_its_own_period_step_sensors_and_the_users_variables(ragged):
    seen = {}
    windres.map_stations(lambda ds: seen.setdefault(ds.station.item(), ds)[[]], ragged)
    own = seen["B"]
    assert dict(own.wind_speed.sizes) == {"time": 900, "height": 1}
    assert "wind_from_direction" not in own and "wind_from_direction" in seen["A"]
    assert (own.owner, own.utc_offset, own.time[0]) == ("them", -5, np.datetime64("2020-02-10"))
    assert_allclose(own.kmh, own.wind_speed * 3.6)


FUNCTIONS = {
    "mean": (lambda ds: ds.kmh.mean("time"), lambda ds: ds.kmh.mean("time")),
    "anomaly": (lambda ds: ds.kmh - ds.kmh.mean("time"),) * 2,
    "monthly": (lambda ds: ds.kmh.groupby("time.month").mean(),) * 2,
    "daily": (lambda ds: ds.kmh.resample(time="1D").max(),) * 2,
    "quantiles": (lambda ds: ds.kmh.quantile([0.5, 0.1], "time"),) * 2,
    "count": (lambda ds: ds.kmh.count(), lambda ds: ds.kmh.count(["time", "height"])),
}


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_results_combine_as_plain_xarray_gives_them(ragged, name):
    own, plain = FUNCTIONS[name]
    eager = windres.map_stations(own, ragged)
    expected = plain(ragged).transpose(*eager.kmh.dims)
    xr.testing.assert_allclose(eager.kmh.reindex_like(expected), expected)
    with no_compute():
        lazy = windres.map_stations(own, ragged.chunk(station=1, time=4000))
    assert is_lazy(lazy)
    xr.testing.assert_allclose(lazy.compute().reindex_like(eager), eager)


def test_a_built_in_step_can_be_the_function(ragged):
    site = ragged.drop_vars(["kmh", "owner"])
    xr.testing.assert_equal(windres.map_stations(windres.screen, site), windres.screen(site))


def test_text_times_and_coordinates_of_a_result_are_kept(ragged):
    def top(ds):
        cup = ds.wind_speed.isel(height=-1)
        return xr.Dataset({"when": cup.idxmax("time"), "name": f"mast {ds.station.item()}"})

    for given in (ragged, ragged.chunk()):
        result = windres.map_stations(top, given).compute()
        assert list(result.name) == ["mast A", "mast B"] and list(result.height) == [80, 10]
        assert result.when[1] == ragged.wind_speed.sel(station="B", height=10).idxmax("time")


def test_lazy_results_that_the_template_has_no_room_for_are_refused(ragged):
    def top(ds):
        return ds.wind_speed.isel(height=[-1]).mean("time")

    with pytest.raises(windres.WindresError, match=r"station B.*height 10.*template="):
        windres.map_stations(top, ragged.chunk()).compute()
    eager = windres.map_stations(top, ragged)
    xr.testing.assert_equal(
        windres.map_stations(top, ragged.chunk(), template=eager).compute(), eager
    )


def test_errors_name_the_station_and_the_input_stays(ragged):
    def spoil(ds):
        ds.wind_speed[:], ds.kmh[:] = 0, 0
        return ds["wind_from_direction"]

    before = ragged.copy(deep=True)
    with pytest.raises(KeyError, match="at station B"):
        windres.map_stations(spoil, ragged)
    xr.testing.assert_identical(ragged, before)
    with pytest.raises(windres.WindresError, match="not float"):
        windres.map_stations(lambda ds: 1.0, ragged)


def test_groups_are_on_local_time_and_stay_lazy(ragged):
    grouped = windres.assign_groups(ragged)
    assert_array_equal(grouped.hour.sel(station="B"), (ragged.time.dt.hour - 5) % 24)
    assert_array_equal(grouped.speed_bin, ragged.wind_speed // 3 * 3)
    cup, vane = (
        ragged.sel(station="A", height=40),
        ragged.wind_from_direction.sel(station="A", height=80),
    )
    assert_array_equal(grouped.sector.sel(station="A", height=40), vane // 60 * 60)
    assert windres.assign_groups(cup).month.dims == ("time",)

    def by_bin(ds):
        return ds.wind_speed.isel(height=0, drop=True).groupby("speed_bin").count()

    with no_compute():
        lazy = windres.map_stations(by_bin, windres.assign_groups(ragged.chunk()))
    eager = windres.map_stations(by_bin, grouped)
    xr.testing.assert_equal(lazy.compute().reindex_like(eager), eager)
    assert not {"month", "hour", "sector", "speed_bin"} & set(windres.screen(grouped).coords)
    assert "sector" in windres.screen(ragged.assign_coords(sector=ragged.owner)).coords
    assert_array_equal(windres.assign_groups(ragged.wind_speed).speed_bin, grouped.speed_bin)
