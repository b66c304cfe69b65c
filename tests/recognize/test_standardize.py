import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import make_station, no_compute, to_dataset
from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.recognize.standardize import standardize

TIME = pd.date_range("2020-01-01", periods=6, freq="10min")


def foreign():
    speed = np.arange(24, dtype="f4").reshape(2, 6, 2)
    return xr.Dataset(
        {
            "a": (("z", "t", "site"), speed, {"standard_name": "wind_speed", "units": "km h-1"}),
            "b": (
                ("site", "zv", "t"),
                np.full((2, 1, 6), 90.0),
                {"standard_name": "wind_to_direction"},
            ),
            "c": (
                ("z", "site", "t"),
                280 + np.zeros((2, 2, 6)),
                {"standard_name": "air_temperature", "units": "K"},
            ),
            "pressure": (
                ("site", "t"),
                np.full((2, 6), 1013.0),
                {"standard_name": "air_pressure_at_mean_sea_level"},
            ),
        },
        {
            "t": TIME,
            "site": [260.0, 7.0],
            "z": [80, 40],
            "zv": ("zv", [78], {"standard_name": "height"}),
            "lat": ("site", [50, 51]),
        },
    )


@pytest.mark.parametrize("lazy", [False, True])
def test_attributes_outrank_names_and_dimensions_may_come_in_any_order(lazy):
    given = foreign().chunk(site=1) if lazy else foreign()
    with no_compute():
        ds = standardize(given)
        StationSet.from_dataset(given)
    assert ds.wind_speed.dims == ("station", "time", "height")
    assert ds.station.values.tolist() == ["260", "7"]
    assert ds.height.values.tolist() == [40, 80]
    assert ds.wind_speed.dtype == np.float32 and (ds.wind_speed.chunks is not None) == lazy
    np.testing.assert_allclose(
        ds.wind_speed.sel(station="7", height=80), np.arange(1, 12, 2) / 3.6, 1e-6
    )
    assert (ds.wind_from_direction.sel(height=80) == 270).all()
    assert ds.wind_from_direction_height.sel(height=80).values.tolist() == [78, 78]
    np.testing.assert_allclose(ds.air_temperature_2, 6.85)
    assert (ds.air_temperature_height[0], ds.air_temperature_2_height[0]) == (40, 80)
    assert "surface_air_pressure" not in ds
    assert ds.latitude.values.tolist() == [50, 51]
    xr.testing.assert_equal(standardize(ds), ds)


def test_the_model_passes_through_and_its_selections_keep_their_flags():
    ds = to_dataset(make_station(wind_speed={80: [1, 2, 3, 4], 40: [5, 6, 7, 8]}), checked=True)
    ds["wind_speed_qc"][0, 1, 1] = 4
    xr.testing.assert_identical(standardize(ds), ds)
    one = standardize(ds.sel(station="A", height=80).isel(time=[3, 0, 1]))
    np.testing.assert_equal(one.wind_speed.values.ravel(), [1, 2, np.nan, 4])
    assert one.wind_speed_qc.values.ravel().tolist() == [0, 4, 0, 0]
    assert (one.station.item(), one.height.item(), one.latitude.item()) == ("A", 80, 50)
    assert standardize(ds.isel(time=slice(None, None, 2))).sizes["time"] == 2


def test_components_and_a_variable_dimension():
    values = [[3.0] * 6, [4.0] * 6, [10.0] * 6]
    coords = {"variable": ["u100", "v100", "air_temperature"], "time": TIME}
    ds = standardize(xr.DataArray(values, coords))
    assert ds.wind_speed.sel(height=100)[0, 0] == 5 and ds.air_temperature[0, 0] == 10
    np.testing.assert_allclose(ds.wind_from_direction, 180 + np.degrees(np.arctan(3 / 4)))


def test_each_station_may_have_its_own_height():
    ds = xr.Dataset(
        {"wind_speed": (("station", "time"), [[1.0] * 6, [2.0] * 6])},
        {"time": TIME, "station": ["a", "b"], "height": ("station", [10, 60])},
    )
    stations = StationSet.from_dataset(ds.chunk())
    assert [[s.level for s in own if s.certain] for own in stations.layout.sensors] == [[10], [60]]
    np.testing.assert_equal(
        stations.to_dataset().wind_speed.values[:, 0], [[1, np.nan], [np.nan, 2]]
    )


def series(values=(1.0,) * 6, time=TIME, name="wind_speed", **attrs):
    return xr.DataArray(np.array(values), {"time": time}, name=name, attrs=attrs)


def test_bounds_zones_fill_values_and_ranges():
    ds = series([1, -5, 70, 4, 5, 6], _FillValue=-5, valid_max=60).to_dataset()
    ds["time_bnds"] = ("time", "nv"), np.stack([TIME - TIME.freq, TIME], 1)
    result = standardize(ds)
    assert result.time[0] == np.datetime64("2019-12-31T23:50")
    np.testing.assert_equal(result.wind_speed.values[0, :4], [1, np.nan, np.nan, 4])
    zoned = standardize(series(time=TIME.tz_localize("America/Bogota")))
    assert zoned.time[0] == np.datetime64("2020-01-01T05:00")


def test_a_logger_code_survives_conversion_and_pint_reads_rare_units():
    assert standardize(series([-9999.0, 36] * 3, units="km/h")).wind_speed[
        0, :2
    ].values.tolist() == [-9999, 10]
    np.testing.assert_allclose(standardize(series(units="km min-1")).wind_speed, 1000 / 60)


def test_repeated_stamps_are_not_dropped_silently():
    with pytest.warns(UserWarning, match="1 repeated"):
        ds = standardize(series(range(6), TIME[[0, 1, 1, 2, 3, 4]]))
    assert ds.wind_speed.values.tolist() == [[0, 1, 3, 4, 5]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (series(name="x"), "none of the variables"),
        (series(units="kg"), "not a unit of wind speed"),
        (series([1e5] * 6, name="surface_air_pressure", units="hPa"), "contradict the unit hPa"),
        (series(time=np.arange(6)), "no time coordinate"),
        (series(time=pd.date_range("2020", periods=6, freq="7min")), "must divide a day"),
        (series(time=xr.date_range("2020", periods=6, calendar="360_day")), "360_day"),
        (series().expand_dims(station=["a", "a"]), "appears twice"),
        (series().expand_dims(member=[1, 2]), "'member'"),
        (series().expand_dims(lat=[1.0, 2.0], lon=[3.0, 4.0]), "windres.extract"),
        ("file.nc", "open_dataset"),
    ],
)
def test_refusals_name_their_cause(data, message):
    with pytest.raises(WindresError, match=message):
        standardize(data)


@pytest.mark.parametrize("lazy", [False, True])
def test_masking_or_resampling_a_whole_dataset_invents_no_sensor(lazy):
    speeds = {80: np.arange(12.0), 40: np.arange(12.0) - 1}
    ds = to_dataset(make_station(wind_speed=speeds, air_temperature=np.arange(12.0)), checked=True)
    ds = ds.assign({name: ds[name].chunk() for name in ds if lazy and "time" in ds[name].dims})
    masked = standardize(ds.where(ds.wind_speed > 0))
    assert "air_temperature_2" not in masked
    np.testing.assert_array_equal(masked.air_temperature[0, :3], [np.nan, 1, 2])
    hourly = StationSet.from_dataset(ds.resample(time="1h").min()).to_dataset()
    assert hourly.wind_speed.sel(height=80).values.tolist() == [[0, 6]]
