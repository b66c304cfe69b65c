import netCDF4
import numpy as np
import pytest
import xarray as xr

from tests.io.reference.builders import close, grid, plan, speed, station, true_speed, write_new
from windres.data.errors import WindresError
from windres.io.reference.inflate import chunked_variables

SHAPE = (50, 31, 23)


def write(path, dtype="<f4", records=50, **settings):
    values = np.random.default_rng(0).uniform(-9999, 9999, SHAPE).astype(dtype)
    with netCDF4.Dataset(path, "w") as file:
        dims = [file.createDimension(name, size) for name, size in zip("tyx", SHAPE, strict=True)]
        settings |= {"endian": "big"} if dtype[0] == ">" else {}
        variable = file.createVariable(
            "a", dtype, dims, zlib=True, chunksizes=(20, 16, 15), **settings
        )
        variable[:records] = values[:records]
    return values


@pytest.mark.parametrize("dtype", ["<f4", ">f4", "<i2", "<f8"])
@pytest.mark.parametrize("shuffle", [True, False])
def test_any_box_is_what_was_written(tmp_path, dtype, shuffle):
    values, random = write(tmp_path / "a.nc", dtype, shuffle=shuffle), np.random.default_rng(1)
    with chunked_variables(tmp_path / "a.nc", {"a": SHAPE}) as found:
        for _ in range(20):
            box = tuple(slice(a := random.integers(n), a + random.integers(1, 60)) for n in SHAPE)
            np.testing.assert_array_equal(found["a"].read(box), values[box])


@pytest.mark.parametrize("unusual", [{"fletcher32": True}, {"records": 10}])
def test_other_filters_and_unwritten_chunks_are_left_to_the_library(tmp_path, unusual):
    write(tmp_path / "a.nc", **unusual)
    with chunked_variables(tmp_path / "a.nc", {"a": SHAPE}) as found:
        assert found is None


def test_a_file_that_the_user_has_open_is_read(tmp_path):
    ds = grid(400)
    with xr.open_dataset(write_new(ds, tmp_path / "a.nc")) as users_own:
        close(speed(tmp_path / "a.nc"), true_speed(ds))
        close(users_own.u100, ds.u100)


def test_a_damaged_chunk_is_named(tmp_path):
    path = write_new(grid(4000)[["u100", "v100"]], tmp_path / "a.nc")
    with chunked_variables(path, {"u100": (4000, 3, 4)}) as found:
        place = found["u100"].handle.get_chunk_info(0).byte_offset + 1000
    with path.open("r+b") as file:
        file.seek(place)
        file.write(bytes(100))
    assert plan(path).layout.axis.size == 4000
    with pytest.raises(WindresError, match=r"a\.nc: could not be read"):
        station(path)
