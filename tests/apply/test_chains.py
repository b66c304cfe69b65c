"""Random chains of xarray operations between steps, against a plain calculation on the values."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import windres
from tests.support import make_station, to_dataset

DIMS = ("station", "time", "height")


def start(rng):
    """Two unlike masts, with gaps, logger codes and storms."""
    stations = []
    for id, first, heights in (("A", "2020-01-01", (40, 80)), ("B", "2020-01-06", (80,))):
        speeds = rng.weibull(2, (2, 1200)) * 7
        for value, share in ((np.nan, 0.03), (-9999, 0.01), (60, 0.005)):
            speeds[rng.random(speeds.shape) < share] = value
        stations.append(
            make_station(id, first, 3600, wind_speed=dict(zip(heights, speeds, strict=False)))
        )
    return to_dataset(*stations)


def with_speed(ds, speed):
    return ds.assign(wind_speed=speed)


def stretch(rng, ds):
    first = rng.integers(ds.sizes["time"] // 4)
    return slice(first, first + 3 * ds.sizes["time"] // 4)


def draw(rng, plain):
    """One operation, for any Dataset that has these values."""
    factor, part, size = rng.uniform(0.8, 1.2), stretch(rng, plain), int(rng.integers(200, 600))
    middle, ids = plain.time[plain.sizes["time"] // 2], plain.station.values
    operations = [
        lambda ds: ds.isel(time=part),
        lambda ds: ds.sel(station=ids[::-1]),
        lambda ds: ds.sel(station=ids[:1]),
        lambda ds: ds.isel(height=[-1]),
        lambda ds: ds.isel(time=(ds.time.dt.day % 16 < 8).values),
        lambda ds: ds.transpose("height", "time", ...),
        lambda ds: ds.where(ds.time.dt.hour != 5),
        lambda ds: with_speed(ds, ds.wind_speed.where(ds.wind_speed < 12 * factor)),
        lambda ds: with_speed(ds, ds.wind_speed.where(ds.time.dt.day != 20)),
        lambda ds: with_speed(ds, ds.wind_speed * np.float64(factor)),
        lambda ds: with_speed(ds, ds.wind_speed.where(ds.time < middle, ds.wind_speed + 0.5)),
        lambda ds: with_speed(ds, ds.wind_speed.fillna(5 + ds.time.dt.hour / 7)),
        lambda ds: ds.assign(kmh=ds.wind_speed * 3.6),
        lambda ds: ds.assign_coords(height=ds.height + 20),
        lambda ds: xr.concat([ds.sel(station=[id]) for id in ids], "station", data_vars="all"),
        lambda ds: xr.concat(
            [ds.isel(time=slice(100)), ds.isel(time=slice(100, None))], "time", data_vars="all"
        ),
        lambda ds: ds.chunk(time=size) if ds.wind_speed.chunks else ds,
    ]
    return operations[rng.integers(len(operations))]


def plainly_screened(ds):
    return with_speed(ds, ds.wind_speed.where((ds.wind_speed >= 0) & (ds.wind_speed <= 50)))


@pytest.mark.parametrize("seed", range(25))
def test_numpy_dask_and_a_file_agree_with_a_plain_calculation(seed, tmp_path):
    rng = np.random.default_rng(seed)
    given = start(rng)
    plain, forms = (
        given[["wind_speed"]],
        {"numpy": given, "dask": given.chunk(station=1), "file": given},
    )
    for turn in range(3):
        plain = plainly_screened(plain)
        forms = {form: windres.flag_iqr(windres.screen(ds)) for form, ds in forms.items()}
        for _ in range(2):
            operation = draw(rng, plain)
            plain, forms = operation(plain), {form: operation(ds) for form, ds in forms.items()}
        windres.save(forms["file"], tmp_path / f"{turn}.nc")
        with windres.open_dataset(tmp_path / f"{turn}.nc") as stored:
            forms["file"] = stored.load()
    speed = plain.wind_speed.transpose(*DIMS)
    for form, ds in forms.items():
        found = windres.resource_statistics(ds)[["mean_speed", "count", "speed_height"]].compute()
        assert_allclose(found.mean_speed, speed.mean("time"), rtol=1e-6, err_msg=form)
        assert_allclose(found["count"], speed.count("time"), err_msg=form)
        heights = found.speed_height.where(found["count"] > 0).fillna(speed.height)
        assert (heights == speed.height).all(), form
        filled = windres.fill_gaps(ds).wind_speed.compute()
        assert_allclose(
            filled.sel(time=speed.time).where(speed.notnull()), speed, rtol=1e-6, err_msg=form
        )
        xr.testing.assert_allclose(filled, windres.fill_gaps(forms["numpy"]).wind_speed)
