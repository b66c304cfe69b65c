"""GRIB files: synthetic ones that ecCodes writes, and a real download."""

import sys
import zipfile

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

from tests.io.reference.builders import close, grid, plan, station, true_speed
from tests.io.reference.test_models import DIRECTIONS, SPEEDS, regional
from windres.data.errors import WindresError
from windres.io.reference import open_fields

eccodes = pytest.importorskip("eccodes")
cfgrib = pytest.importorskip("cfgrib")

REGULAR = {
    "Ni": 4,
    "Nj": 3,
    "latitudeOfFirstGridPointInDegrees": 51.0,
    "latitudeOfLastGridPointInDegrees": 50.5,
    "longitudeOfFirstGridPointInDegrees": 4.0,
    "longitudeOfLastGridPointInDegrees": 4.75,
    "iDirectionIncrementInDegrees": 0.25,
    "jDirectionIncrementInDegrees": 0.25,
}


def write(path, field, keys, sample="regular_ll_sfc_grib1", summed=False):
    """Appends a message for each hour. Sums come from forecasts at 06 and 18 UTC, as in ERA5."""
    with path.open("ab") as file:
        for stamp, values in zip(pd.to_datetime(field.time.values), field.values, strict=True):
            lead = (stamp.hour - 7) % 12 + 1 if summed else 0
            issued = stamp - pd.Timedelta(hours=lead)
            own = {"dataDate": int(f"{issued:%Y%m%d}"), "dataTime": issued.hour * 100}
            own |= {"stepType": "accum", "stepRange": f"{lead - 1}-{lead}"} if summed else {}
            message = eccodes.codes_grib_new_from_samples(sample)
            for key, value in (keys | own | {"bitsPerValue": 24}).items():
                eccodes.codes_set(message, key, value)
            eccodes.codes_set_values(message, values.ravel().astype(float))
            eccodes.codes_write(message, file)
            eccodes.codes_release(message)
    return path


@pytest.fixture
def download(tmp_path):
    ds = grid(14)
    ds["ssrd"] = abs(ds.u100) * 3600 * 50
    for name, code in {"ssrd": 169, "u100": 228246, "v100": 228247, "t2m": 167}.items():
        write(tmp_path / "era5.grib", ds[name], REGULAR | {"paramId": code}, summed=name == "ssrd")
    write(tmp_path / "era5.grib", ds.t2m - 30, REGULAR | {"paramId": 130}, "regular_ll_pl_grib1")
    return tmp_path / "era5.grib", ds


def test_analyses_and_sums_in_one_file(download):
    path, ds = download
    with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
        archive.write(path, "data.grib")
    node = ds.sel(latitude=50.75, longitude=4.25)
    for source in (path, path.with_suffix(".zip")):
        read = station(source)
        assert read.levels == (100,) and plan(source).warnings == []
        np.testing.assert_array_equal(read.axis.stamps, ds.time)
        close(read.first("wind_speed").values, true_speed(ds))
        close(read.first("air_temperature").values, node.t2m - 273.15)
        close(read.first("ghi").values[:-1], node.ssrd[1:] / 3600)
    assert sorted(file.name for file in path.parent.iterdir()) == ["era5.grib", "era5.zip"]
    close(next(f for f in open_fields(path) if f.name == "eastward_wind"), ds.u100)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_list_that_cfgrib_opens(download):
    path, ds = download
    found = station(cfgrib.open_datasets(str(path), indexpath="")).first("wind_speed").values
    close(found[~np.isnan(found)], true_speed(ds))


def test_components_along_a_lambert_grid_are_turned(tmp_path):
    ds, place = regional("lambert")
    keys = {
        "gridDefinitionTemplateNumber": 30,
        **{"shapeOfTheEarth": 6, "Nx": 3, "Ny": 3, "DxInMetres": 3000, "DyInMetres": 3000},
        **{"Latin1InDegrees": 30, "Latin2InDegrees": 60, "LaDInDegrees": 30, "LoVInDegrees": 263},
        "latitudeOfFirstGridPointInDegrees": float(ds.lat[0, 0]),
        "longitudeOfFirstGridPointInDegrees": float(ds.lon[0, 0]) % 360,
        **{"jScansPositively": 1, "resolutionAndComponentFlags": 56},
    }
    for name, code in (("x_wind_10m", 131), ("y_wind_10m", 132)):
        for height in (50, 80):
            level = {"paramId": code, "typeOfLevel": "heightAboveGround", "level": height}
            write(tmp_path / "a.grib2", ds[name] * height / 80, keys | level, "GRIB2")
    read = station(tmp_path / "a.grib2", place)
    assert read.levels == (50, 80)
    close(read.first("wind_speed").values, SPEEDS)
    close(read.first("wind_from_direction").values, DIRECTIONS, 0.05)


@pytest.mark.parametrize("pole", [1, -1])
def test_components_along_a_polar_stereographic_grid_are_turned(tmp_path, pole):
    projection = pyproj.Proj(proj="stere", lat_0=90 * pole, lat_ts=60 * pole, lon_0=20, R=6371229)
    place = 70 * pole, 60
    north = np.subtract(projection(60, place[0] + 1e-4), projection(60, place[0]))
    in_grid = np.deg2rad(DIRECTIONS) + np.arctan2(*north)
    keys = {
        "gridDefinitionTemplateNumber": 20,
        **{"shapeOfTheEarth": 6, "Nx": 3, "Ny": 3, "DxInMetres": 3000, "DyInMetres": 3000},
        **{"LaDInDegrees": 60 * pole, "orientationOfTheGridInDegrees": 20},
        "latitudeOfFirstGridPointInDegrees": place[0],
        "longitudeOfFirstGridPointInDegrees": place[1],
        "projectionCentreFlag": 128 * (pole < 0),
        **{"jScansPositively": 1, "resolutionAndComponentFlags": 8},
    }
    ones = xr.ones_like(regional("polar")[0].x_wind_10m)
    for code, part in ((165, np.sin), (166, np.cos)):
        field = ones * (-SPEEDS * part(in_grid))[:, None, None]
        write(tmp_path / "a.grib2", field, keys | {"paramId": code}, "GRIB2")
    read = station(tmp_path / "a.grib2", place)
    close(read.first("wind_from_direction").values, DIRECTIONS, 0.02)


@pytest.mark.parametrize("kind", ["accum", "avg"])
@pytest.mark.parametrize("length", [1, 5, 12])
def test_sums_and_means_since_the_start_of_a_forecast(tmp_path, kind, length):
    flux, ones = 100 + 50 * (np.arange(12.0) % 5), xr.ones_like(grid(1).u100)
    code = {"productDefinitionTemplateNumber": 8, "parameterCategory": 4, "parameterNumber": 7}
    code |= {"typeOfStatisticalProcessing": int(kind == "accum"), "typeOfFirstFixedSurface": 1}
    for end in set(range(1, 13)) - {8}:
        start = (end - 1) // length * length
        value = flux[start:end].mean() if kind == "avg" else flux[start:end].sum() * 3600
        keys = REGULAR | code | {"stepRange": f"{start}-{end}"}
        write(tmp_path / f"{end}.grib2", ones * value, keys, "GRIB2")
    flux[7 : 8 + (length > 1)] = np.nan
    close(station(tmp_path, needs_wind=False).first("ghi").values, flux, 0.01)


def test_the_empty_sum_that_opens_a_forecast_is_passed_over(tmp_path):
    ones = xr.ones_like(grid(2).u100)
    for hour, lead in ((0, 0), (0, 1), (1, 0), (1, 1)):
        keys = REGULAR | {"paramId": 169, "dataDate": 20200101, "dataTime": 100 * hour}
        keys |= {"stepRange": f"0-{lead}"}  # after the start, from which ecCodes dates the end
        write(tmp_path / "a.grib2", ones[[hour]] * lead * 360_000, keys, "GRIB2")
    close(station(tmp_path, needs_wind=False).first("ghi").values, [100, 100])


def test_nceps_flux_of_the_moment(tmp_path):
    flux, code = grid(3).t2m, {"parameterCategory": 4, "parameterNumber": 7}
    write(tmp_path / "a.grib2", flux, REGULAR | {"centre": 7} | code, "GRIB2")
    close(station(tmp_path, needs_wind=False).first("ghi").values, flux[:, 1, 1])


def test_what_cannot_be_read_is_refused_by_name(download, monkeypatch):
    path, ds = download
    cut = path.with_name("cut.grib")
    cut.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(WindresError, match=r"cut\.grib: could not be read.*download it again"):
        plan(cut)
    write(path, ds.u100, REGULAR | {"paramId": 228246, "number": 1})
    with pytest.raises(WindresError, match="2 ensemble members"):
        plan(path)
    monkeypatch.setitem(sys.modules, "cfgrib", None)
    with pytest.raises(WindresError, match=r"is GRIB.*pip install 'windres\[grib\]'"):
        plan(path)


def test_a_real_download_agrees_with_cfgrib(real_data):
    (path,) = (real_data / "era5-grib").glob("*.grib")
    options = {"engine": "cfgrib", "indexpath": "", "time_dims": ("valid_time",)}
    chosen = {"shortName": ["10u", "10v", "2t", "ssrd"]}
    node = xr.load_dataset(path, filter_by_keys=chosen, **options).isel(latitude=1, longitude=0)
    read = station(path, (float(node.latitude), float(node.longitude)))
    np.testing.assert_array_equal(read.axis.stamps, node.valid_time)
    close(read.first("wind_speed").values, np.hypot(node.u10, node.v10), 1e-5)
    close(read.first("air_temperature").values, node.t2m - 273.15, 1e-4)
    close(read.first("ghi").values[:-1], np.maximum(node.ssrd[1:], 0) / 3600, 1e-4)
