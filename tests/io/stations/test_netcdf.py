import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import make_station, no_compute, to_dataset
from windres.data.errors import WindresError
from windres.io.files import save
from windres.io.stations import open_dataset, read_sites

TIME = pd.date_range("2020-02-28", periods=4, freq="1h")
VALUES = np.array([[1, 2, 3, 4], [5, 6, np.nan, np.nan]])
SPEED = {"standard_name": "wind_speed", "units": "m s-1"}


def network(layout="orthogonal"):
    ds = xr.Dataset(
        coords={
            "code": ("n", np.array([b"A", b"Bb"]), {"cf_role": "timeseries_id"}),
            "y": ("n", [50.0, 51.0], {"standard_name": "latitude"}),
            "x": ("n", [4.0, 5.0], {"standard_name": "longitude"}),
            "z": ((), 60.0, {"standard_name": "height", "units": "m"}),
        }
    )
    station, record = np.nonzero(~np.isnan(VALUES))
    if layout == "orthogonal":
        return ds.assign(f=(("t", "n"), VALUES.T, SPEED), t=TIME)
    if layout == "incomplete":
        time = np.where(np.isnan(VALUES), np.datetime64("NaT"), TIME.values)
        return ds.assign(f=(("n", "obs"), VALUES, SPEED), t=(("n", "obs"), time))
    if layout == "indexed":
        station, record = station[np.argsort(record)], np.sort(record)
        ds["which"] = "obs", station, {"instance_dimension": "n"}
    else:
        ds["rows"] = "n", [4, 2], {"sample_dimension": "obs"}
    return ds.assign(f=("obs", VALUES[station, record], SPEED), t=("obs", TIME[record]))


def check(ds):
    assert ds.station.values.tolist() == ["A", "Bb"] and ds.latitude.values.tolist() == [50, 51]
    np.testing.assert_array_equal(ds.time, TIME)
    np.testing.assert_allclose(ds.wind_speed.sel(height=60), VALUES, 1e-6)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "zarr", "memory"])
@pytest.mark.parametrize("layout", ["orthogonal", "incomplete", "contiguous", "indexed"])
def test_cf_layouts(tmp_path, layout, form):
    ds, path = network(layout), tmp_path / "net"
    ds["t"].encoding = {"units": "hours since 2020-01-01", "dtype": "f8"}
    if form == "zarr":
        ds.to_zarr(path, zarr_format=2)
    elif form != "memory":
        ds.to_netcdf(path, format=form)
    check(open_dataset(ds if form == "memory" else path))


@pytest.mark.parametrize("dim", ["n", "t"])
def test_a_file_per_station_or_time_step_with_scalar_coordinates(tmp_path, dim, read):
    for index in range(network().sizes[dim]):
        network().isel({dim: index}).to_netcdf(tmp_path / f"{index}.nc")
    check(read(tmp_path).stations.to_dataset())


@pytest.mark.parametrize("files", [1, 2])
def test_packing_markers_ranges_and_bounds(tmp_path, files):
    attrs = {"scale_factor": 0.1, "missing_value": np.int16(-2), "_FillValue": np.int16(-1)}
    attrs |= {"valid_range": np.array([0, 500], "i2"), "standard_name": "wind_speed"}
    ds = xr.Dataset(
        {
            "f": ("time", np.array([500, -1, -2, 501, 7, 8], "i2"), attrs),
            "edges": (("time", "two"), np.arange(6)[:, None] + [-1, 0]),
        },
        {"time": ("time", np.arange(6), {"units": "hours since 2020-01-01", "bounds": "edges"})},
    )
    for index, part in enumerate(np.split(np.arange(6), files)):
        ds.isel(time=part).to_netcdf(tmp_path / f"m_part{index}.nc")
    result = open_dataset(tmp_path)
    np.testing.assert_allclose(result.wind_speed[0], [50, np.nan, np.nan, np.nan, 0.7, 0.8], 1e-6)
    assert result.time[0] == np.datetime64("2019-12-31T23:00")


def test_a_calendar_without_leap_days_is_read_by_its_dates(tmp_path):
    time = xr.date_range("2020-02-27", periods=4, calendar="noleap")
    network().assign(t=time).to_netcdf(tmp_path / "a.nc")
    ds = open_dataset(tmp_path / "a.nc")
    np.testing.assert_array_equal(ds.wind_speed[0, :, 0], [1, 2, np.nan, 3, 4])
    assert "noleap" in ds.input_warnings


def test_a_regular_file_stays_lazy_and_takes_options(tmp_path, read):
    network().drop_vars("z").transpose("n", "t").to_netcdf(tmp_path / "a.nc")
    (tmp_path / "s.csv").write_text("station,lat,lon,height\na,50,4,60\nBb,51,5,60\n")
    reading = read(tmp_path / "a.nc", stations=str(tmp_path / "s.csv"), utc_offset=-5)
    with no_compute():
        ds = reading.stations.to_dataset()
    check(ds)
    assert ds.wind_speed.chunks[0] == (1, 1) and ds.utc_offset.values.tolist() == [-5, -5]
    assert [(site.id, site.longitude) for site in read_sites(tmp_path / "a.nc")] == [
        ("A", 4),
        ("Bb", 5),
    ]


def test_a_dask_dataset_is_not_computed(read):
    ds = network().assign(f=network().f.variable.chunk({"n": 1}))
    with no_compute():
        reading = read(ds)
    check(reading.stations.to_dataset())


@pytest.mark.parametrize("name", ["measured.nc", "measured.zarr"])
def test_a_result_opens_whole_and_is_read_again_from_its_raw_values(tmp_path, read, name):
    stations = (
        make_station("A", wind_speed={80: [1, 99, 3]}),
        make_station("B", wind_speed={40: [4, 5]}),
    )
    ds = to_dataset(*stations, checked=True)
    ds["wind_speed"][0, 1, 1], ds["wind_speed_origin"][0, 1, 1] = 2, 6
    ds["wind_speed_qc"][0, 1, 1] = 1  # rejected, then filled
    save(ds, tmp_path / name)
    with open_dataset(tmp_path / name) as whole:
        assert whole.wind_speed_origin.sel(station="A", height=80).values.tolist() == [1, 6, 1]
    save(to_dataset(make_station("C", wind_speed={40: [7]})), tmp_path / "other.nc")
    for source in (tmp_path / name, ds, tmp_path):
        again = read(source).stations
        assert [[s.level for s in own if s.certain] for own in again.layout.sensors][:2] == [
            [80],
            [40],
        ]
        assert again.to_dataset().wind_speed.sel(station="A", height=80).values.tolist() == [
            1,
            99,
            3,
        ]


def test_a_cut_off_classic_file_is_not_read_as_zeros(tmp_path):
    path = tmp_path / "a.nc"
    network().to_netcdf(path, format="NETCDF3_CLASSIC", encoding={"t": {"dtype": "i4"}})
    path.write_bytes(path.read_bytes()[:-24])
    with pytest.raises(WindresError, match=r"a\.nc: is cut off"):
        open_dataset(path)


def test_a_unit_that_the_values_contradict_costs_the_variable(tmp_path):
    attrs = {"standard_name": "surface_air_pressure", "units": "hPa"}
    network().assign(p=(("n", "t"), VALUES + 1e5, attrs)).to_netcdf(tmp_path / "a.nc")
    ds = open_dataset(tmp_path / "a.nc")
    assert "surface_air_pressure" not in ds
    assert "p=surface_air_pressure:Pa" in ds.attrs["input_warnings"]
    ds = open_dataset(tmp_path / "a.nc", columns="p=surface_air_pressure:Pa")
    assert ds.surface_air_pressure[0, 0] == 1000.01


def test_a_large_sparse_union_comes_back_lazily(tmp_path):
    for index in range(12):
        rows = "".join(f"{2000 + index}-01-01 00:0{minute},5\n" for minute in range(3))
        (tmp_path / f"s{index}.csv").write_text(f"time,ws{10 * index + 10}\n{rows}")
    assert open_dataset(tmp_path).wind_speed.chunks is not None
