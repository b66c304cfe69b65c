"""Maps of a synthetic 100 x 100 cube against plain xarray, and what a run spends on comparing."""

import resource
import shutil
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest import mock

import dask
import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

import windres
from windres.pipeline import finishing, templates

from .timing import Row

SIDE, STATIONS, CHUNK = 100, 20, 365
NAMES = ("u100", "v100", "u10", "v10")


def cube(years):
    """Made chunk by chunk: one field of noise, under weather that differs in each chunk."""
    noise = 2 * np.random.default_rng(0).standard_normal((2, CHUNK, SIDE, SIDE), np.float32)

    def chunk(number, block_id=None):
        weather = np.random.default_rng([block_id[0], number % 2]).normal(2, 4, (CHUNK, 1, 1))
        return (noise[number % 2] + weather.astype(np.float32)) * np.float32(0.7 ** (number // 2))

    chunks = (CHUNK,) * 24 * years, (SIDE,), (SIDE,)
    layout = {"chunks": chunks, "meta": np.empty((0, 0, 0), np.float32)}
    dims, attrs = ("time", "latitude", "longitude"), {"units": "m s**-1"}
    coords = {
        "time": pd.date_range("2001", periods=8760 * years, freq="h"),
        "latitude": 60 - 0.25 * np.arange(SIDE),
        "longitude": 0.25 * np.arange(SIDE),
    }
    arrays = (
        da.map_blocks(chunk, n, name=f"{name}-{years}", **layout) for n, name in enumerate(NAMES)
    )
    return xr.Dataset({n: (dims, own, attrs) for n, own in zip(NAMES, arrays, strict=True)}, coords)


def stations(time, near):
    """Hourly masts at 100 m that follow the speeds ``near`` them, with 3 % missing."""
    random = np.random.default_rng(1)
    speed = abs(near + random.normal(0, 1, (STATIONS, time.size))).astype(np.float32)
    speed[random.random(speed.shape) < 0.03] = np.nan
    coords = {"station": [f"S{n}" for n in range(STATIONS)], "time": time, "height": 100.0}
    coords |= {axis: ("station", np.full(STATIONS, at)) for axis, at in (("lat", 50), ("lon", 9))}
    return xr.Dataset({"wind_speed": (("station", "time"), speed, {"units": "m s-1"})}, coords)


def timed(function, *arguments):
    """The result, and the CPU and the wall seconds."""
    cpu, wall = time.process_time(), time.perf_counter()
    result = function(*arguments)
    return result, np.array([time.process_time() - cpu, time.perf_counter() - wall])


def both(seconds):
    return f"{seconds[0]:.3g} s CPU, {seconds[1]:.3g} s wall"


def speed(ds, height=100):
    """Faster than ``np.hypot``."""
    return np.sqrt(ds[f"u{height}"] ** 2 + ds[f"v{height}"] ** 2)


def maps(options):
    """Uncompressed files, where reading hides the least of the work."""
    folder, grid = options.folder / "cube", cube(2)
    folder.mkdir(exist_ok=True)
    try:
        with dask.config.set(scheduler="synchronous"):
            for number, first in enumerate(range(0, grid.sizes["time"], 2 * CHUNK)):
                part = grid.isel(time=slice(first, first + 2 * CHUNK)).compute()
                stored = {name: {"chunksizes": (CHUNK, SIDE, SIDE)} for name in NAMES}
                part.to_netcdf(folder / f"{number:03}.nc", encoding=stored)
            windres.resource_map(part)  # loads the compiled loops
            yield from _against_xarray(sorted(folder.glob("*.nc")))
    finally:
        shutil.rmtree(folder)


def _against_xarray(paths):
    def means():
        with xr.open_mfdataset(paths) as ds:
            return dask.compute(*(speed(ds, height).mean("time") for height in (10, 100)))

    (expected, theirs), (found, ours) = timed(means), timed(windres.resource_map, paths)
    np.testing.assert_allclose(found.mean_speed, expected, rtol=1e-4)
    ratio = ours / theirs
    result = f"{ratio[0]:.2f}x the CPU time, {ratio[1]:.2f}x the wall time"
    work = "`resource_map`, two heights"
    yield Row(
        work, f"xarray's mean speed: {both(theirs)}", both(ours), result, "≤ 3x", ratio[0] <= 3
    )

    with xr.open_mfdataset(paths) as ds:
        site = stations(ds.time.values, speed(ds.isel(latitude=40, longitude=36)).values)
        plain = site.wind_speed.reset_coords(drop=True)
        found, ours = timed(windres.correlation_map, site, paths)
        expected, theirs = timed(_by_rows, plain, ds)
    np.testing.assert_allclose(found.r, expected, atol=1e-4)
    ratio = theirs / ours
    result = f"{ratio[0]:.0f}x faster by CPU time, {ratio[1]:.0f}x by wall time"
    work = f"`correlation_map`, {STATIONS} stations"
    yield Row(work, f"`xarray.corr`: {both(theirs)}", both(ours), result, "5x", ratio[0] >= 5)


def _by_rows(site, ds):
    """On the whole cube, lazy or not, ``xarray.corr`` holds stations x nodes x hours at once."""
    grid = speed(ds).compute()
    rows = (grid.isel(latitude=[row]) for row in range(SIDE))
    return xr.concat([xr.corr(site, row, "time") for row in rows], "latitude")


def _peak(years):
    grid = cube(years)
    site = stations(grid.time.values, 7)
    with dask.config.set(num_workers=2):
        found, first = timed(lambda: windres.resource_map(grid).compute())
        paired, second = timed(lambda: windres.correlation_map(site, grid).compute())
    assert (found["count"] == grid.sizes["time"]).all()
    assert (paired["count"] == site.wind_speed.count("time")).all()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9, first + second


def long_maps(_):
    """Each length in a process of its own, with two threads. The cube is never on disk."""
    for years in (2, 20):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            peak, seconds = pool.submit(_peak, years).result()
        yield Row(
            f"both maps, {years} years", "", both(seconds), f"{peak:.2f} GB", "≤ 2 GB", peak <= 2
        )


def comparison(options):
    """A run of ten masts over two years, with and without the comparison, in turn."""
    network = windres.synthetic.network(10)
    site, reference = network.site, network.reference

    def run():
        windres.run(
            site, reference, output=options.folder / "run", config={"output": {"report": False}}
        )

    def without():
        with (
            mock.patch.object(finishing, "skill_table", lambda *_: xr.Dataset()),
            mock.patch.object(templates.skill, "shared", lambda *_: []),
        ):
            run()

    theirs, ours = np.min([[timed(own)[1] for own in (without, run)] for _ in range(3)], axis=0)
    result = f"{1 - theirs[0] / ours[0]:.0%} of the CPU time"
    yield Row("the comparison in a run", f"without: {both(theirs)}", both(ours), result, "", None)
