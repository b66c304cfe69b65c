"""Synthetic files in the manner of other programs, and what must not reach the user."""

import errno
import warnings

import numpy as np
import pytest

from windres import synthetic
from windres.data.errors import WriteError
from windres.io.files import save
from windres.io.stations import open_dataset
from windres.recognize.headers import recognize

HOURS = range(10, 16)
EXPORTS = {
    "positions above the records": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "11.5,-72.25,10.0,-18000,America/Bogota,GMT-5\n\ntime,wind_speed_100m (km/h)\n"
        + "".join(f"2021-03-20T{hour}:00,18\n" for hour in HOURS)
    ),
    "serial numbers in the names": (
        '#,"Date Time, GMT-05:00","Wind Speed, km/h (LGR S/N: 201, SEN S/N: 45)",'
        '"Gust Speed, km/h (LGR S/N: 201)"\n'
        + "".join(f"{hour},03/20/2021 {hour}:00:00,18,30\n" for hour in HOURS)
    ),
    "the clock before the date": (
        "Fecha (UTC-5);Rapidez 80m DE;Rapidez 80m\n"
        + "".join(f"{hour}:00 20/03/2021;0,5;5,0\n" for hour in HOURS)
    ),
    "ends, said in a sentence": (
        "Time zone: UTC-5\nTime stamps indicate the end of the time step.\n\nDate/Time\tSpeed\n"
        + "".join(f"2021-03-20 {hour + 1}:00\t5\n" for hour in HOURS)
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_export(opened, name):
    ds = opened(EXPORTS[name])
    np.testing.assert_allclose(ds.wind_speed.squeeze(), [5] * 6, rtol=1e-6)
    assert (ds.time.values[0], ds.utc_offset.item()) == (np.datetime64("2021-03-20T15"), -5)


@pytest.mark.parametrize(
    ("name", "std"),
    [
        *((name, True) for name in ("Vel 80m DE", "VEL_80M_DE", "D.E. VELOCIDAD", "Vel DT 80m")),
        *((name, False) for name in ("VELOCIDAD DE VIENTO (m/s)", "VELOCIDAD DE 80 m")),
        ("Velocidad de viento", False),
    ],
)
def test_spanish_initials_of_the_deviation(name, std):
    assert (recognize(name).quantity, recognize(name).std) == ("wind_speed", std)


def test_a_full_disk_is_no_unreadable_input(read, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.csv").write_text(EXPORTS["the clock before the date"])
    monkeypatch.setattr("windres.data.storage.encode", full)
    with pytest.raises(WriteError, match=r"could not be written \(No space"):
        read(tmp_path / "a.csv")


def test_own_files_open_quietly_in_any_chunks_and_join_exactly(tmp_path):
    site = synthetic.network(3, years=0.01, reference_years=0.01).site
    save(site, tmp_path / "all.nc")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with open_dataset(tmp_path / "all.nc", chunks={"station": 2}) as ds:
            assert ds.wind_speed.chunksizes["station"] == (2, 1)
    for index in range(3):
        save(site.isel(station=[index]), tmp_path / "each" / f"{index}.nc")
    joined = open_dataset(tmp_path / "each")
    np.testing.assert_array_equal(joined.time, site.time)
    np.testing.assert_array_equal(joined.wind_speed, site.wind_speed)


@pytest.mark.filterwarnings("error")
def test_a_store_without_consolidated_metadata_opens_quietly(opened, tmp_path):
    ds = opened(EXPORTS["the clock before the date"])[["wind_speed"]].drop_vars("station")
    ds.to_zarr(tmp_path / "a.zarr", zarr_format=2, consolidated=False)
    np.testing.assert_array_equal(open_dataset(tmp_path / "a.zarr").wind_speed, ds.wind_speed)


@pytest.mark.parametrize(
    ("title", "header", "speed"),
    [
        ("Velocidad del viento en km/h", "Velocidad", 10),
        ("Wind in 0.1 m/s", "Speed", 3.6),
        ("Unidades: km/h", "Velocidad (m/s)", 36),
        ("Storms above 100 km/h", "Speed", 36),
    ],
)
def test_a_unit_in_the_title(opened, title, header, speed):
    ds = opened(f"{title}\n\ntime,{header}\n2021-03-20 10:00,36\n2021-03-20 11:00,36\n")
    np.testing.assert_allclose(ds.wind_speed.squeeze(), speed, rtol=1e-6)
    assert ("the lines above them name" in ds.input_warnings) == (speed != 36)
