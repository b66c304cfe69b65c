import cf_xarray  # noqa: F401
import numpy as np
import pytest
import xarray as xr

from tests.support import cf_problems, make_station, no_compute, to_dataset
from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.flags import Flag
from windres.data.tasks import compute
from windres.io.files import open_result, save
from windres.io.writer import Writer


@pytest.fixture
def unlike():
    rng = np.random.default_rng(0)
    mast = make_station(
        "mast",
        wind_speed={80: rng.random(9000), 40: rng.random(9000)},
        air_temperature=rng.random(9000),
    )
    mast = mast.map(lambda s: s.flagged({Flag.REVIEW_KEPT: s.values > 0.5}))
    mast = mast.with_series(
        [mast.series[0].flagged({Flag.TREND_NOT_EVALUATED: np.arange(9000) < 7})]
    )
    return [mast, make_station("hourly", "2021-03-01", 3600, wind_speed={10: rng.random(500)})]


def write(stations, path):
    template = StationSet.from_stations(stations).layout.series_template(checked=True)
    writer = Writer(path, template, {})
    for index, station in enumerate(stations):
        writer.write(index, station)
    writer.finish()


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_streamed_file_equals_the_dataset(unlike, tmp_path, name):
    write(unlike, tmp_path / name)
    with open_result(tmp_path / name) as stored:
        xr.testing.assert_equal(stored, to_dataset(*unlike, checked=True))
        assert stored.wind_speed_qc.dtype == np.int32
        kept = stored.wind_speed_qc.sel(station="mast", height=80).cf == "review_kept"
        assert kept.sum() == (unlike[0].series[0].values > 0.5).sum()
        assert (stored.wind_speed_qc_detail.cf == "trend_not_evaluated").sum() == 7
        assert (stored.wind_speed_origin.cf == "measured").sum() == 18500


def test_files_comply_with_cf(unlike, tmp_path):
    write(unlike, tmp_path / "streamed.nc")
    save(to_dataset(*unlike, checked=True), tmp_path / "saved.nc")
    assert cf_problems(tmp_path / "streamed.nc") == []
    assert cf_problems(tmp_path / "saved.nc") == []


def test_empty_cells_take_no_space(unlike, tmp_path):
    write(unlike, tmp_path / "out.nc")
    assert (tmp_path / "out.nc").stat().st_size < to_dataset(*unlike, checked=True).nbytes / 2


@pytest.mark.parametrize("chunks", [None, {"station": 1, "time": 5000, "height": 2}])
@pytest.mark.filterwarnings("ignore:The specified chunks")
def test_stations_come_back_with_their_own_period_and_step(unlike, tmp_path, chunks):
    write(unlike, tmp_path / "out.nc")
    with open_result(tmp_path / "out.nc", chunks) as stored:
        with no_compute():
            stations = StationSet.from_dataset(stored)
            again = stations.to_dataset(checked=True)
        xr.testing.assert_equal(again, stored)
        loaded = [load() for load in compute(stations.loads)]
    assert [s.axis for s in loaded] == [s.axis for s in unlike]
    assert [s.levels for s in loaded] == [(40, 80), (10,)]


def test_a_newer_format_is_refused(unlike, tmp_path):
    import netCDF4

    write(unlike, tmp_path / "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc", "a") as file:
        file.windres_format_version = 99
    with pytest.raises(WindresError, match="Upgrade windres"):
        open_result(tmp_path / "out.nc")
