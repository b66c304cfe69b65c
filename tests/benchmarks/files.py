"""Whole commands on synthetic files. The inputs are made once and stay in ``--folder``."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch

import netCDF4
import numpy as np
import pyarrow.csv
import xarray as xr

import windres

from .timing import (
    Row,
    at_most,
    best_of,
    command,
    faster,
    in_turn,
    not_run,
    seconds,
    within_memory,
)

VARIABLES = ("u10", "v10", "u100", "v100", "t2m", "sp")
MASTS = {"reference_years": 20, "decimals": 2}
HOURLY = {"heights": [10], "start": "1990-01-01", "years": 30, "step": "1h", "reference_years": 30}


def inputs(folder, count, variables=VARIABLES, **recipe):
    """A file for each station, and yearly files in ERA5's layout."""
    network = windres.synthetic.network(count, **recipe, chunks={"station": 1})
    if not (folder / "done").exists():
        (folder / "sites").mkdir(parents=True, exist_ok=True)
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            grid = pool.submit(partial(network.write_era5, folder / "era5", variables=variables))
            wind_only = "t2m" not in variables
            list(
                pool.map(
                    partial(write_site, folder, network, wind_only), range(count), chunksize=10
                )
            )
            grid.result()
        (folder / "done").touch()
    return folder, network


def write_site(folder, network, wind_only, index):
    site = network[index].site.compute()
    site = site[["wind_speed", "wind_from_direction"]] if wind_only else site
    windres.save(site, folder / f"sites/{index:04}.nc")


def masts(options, count, varied=False):
    """Each has 3 heights and 2 years at 10 min, and there are 20 years of reference."""
    name = f"{count}-{'varied' if varied else 'alike'}"
    return inputs(options.folder / name, count, **MASTS, varied=varied)


def run(folder, *flags, sites=None, keep=False, python=sys.executable):
    """Seconds, peak GB, and the long-term means."""
    output = folder / "results"
    shutil.rmtree(output, ignore_errors=True)
    line = ["run", *(sites or [folder / "sites"]), "--reference", folder / "era5", "-o", output]
    elapsed, memory = command(*line, *flags, python=python)
    stations = json.loads((output / "summary.json").read_text("utf-8"))["stations"]
    if not keep:
        shutil.rmtree(output)
    return elapsed, memory, [entry["long_term_mean_speed"] for entry in stations.values()]


def read_chunks(files):
    """Each variable of these files is one chunk, so all of it is needed."""
    for path in files:
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            for name in VARIABLES:
                file[name][...]


def plain_io(folder):
    """Seconds to read the inputs and to write the same outputs, with the usual libraries."""
    start = time.perf_counter()
    for path in folder.glob("sites/*.nc"):
        xr.load_dataset(path)
    read_chunks(folder.glob("era5/*.nc"))
    total = time.perf_counter() - start
    with tempfile.TemporaryDirectory(dir=folder) as copies:
        for path in (*folder.glob("results/*.nc"), *folder.glob("results/tables/*.csv")):
            content = (
                xr.load_dataset(path, decode_cf=False)
                if path.suffix == ".nc"
                else pyarrow.csv.read_csv(path)
            )
            start, target = time.perf_counter(), Path(copies, path.name)
            content.to_netcdf(target) if path.suffix == ".nc" else pyarrow.csv.write_csv(
                content, target
            )
            total += time.perf_counter() - start
    return total


def usual(options):
    folder, network = masts(options, 40)
    truth = network.truth.long_term_mean_speed.values * 1.25**0.2
    means = run(folder, "--no-report")[2]
    np.testing.assert_allclose(means, truth, rtol=0.05)

    def timed(flags, python=sys.executable):
        elapsed, _, same = run(folder, *flags, keep=True, python=python)
        np.testing.assert_allclose(same, means, rtol=1e-4)
        return elapsed

    for flags, target in (([], 3), (["--no-report"], 2)):
        work = f"40 masts, `{' '.join(['windres run', *flags])}`"
        if not options.release_python:
            yield not_run(work, "--release-python")
            continue
        timers = partial(timed, flags, options.release_python), partial(timed, flags)
        yield faster(work, "the release", *in_turn(2, *timers), target)
    ours, plain = in_turn(2, partial(timed, ["--no-report"]), partial(plain_io, folder))
    yield at_most(work, "its reading and writing alone", plain, ours, 1.5)


def cached(options):
    folder = masts(options, 101)[0]
    hundred = sorted(folder.glob("sites/*"))[:100]
    with tempfile.TemporaryDirectory(dir=folder) as cache:
        run(folder, "--cache", cache, sites=hundred)
        (ours, _, means), (fresh, _, same) = run(folder, "--cache", cache), run(folder)
    assert means == same
    work = "one mast added to 100, with `--cache` and the report"
    yield at_most(work, "a fresh run", fresh, ours, 0.33)


def startup(options):
    fastest = best_of(5, subprocess.check_output, [sys.executable, "-m", "windres", "--help"])[2]
    yield Row("`windres --help`", "", seconds(fastest), "", "0.5 s", fastest <= 0.5)
    # With an empty cache, the first call compiles the loops as it does after installing.
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        first, ours = (command("demo", "-o", Path(folder, "demo"))[0] for _ in range(2))
    yield Row(
        "`windres demo` with its report",
        "",
        f"{seconds(ours)} (first call {seconds(first)})",
        "",
        "20 s",
        ours <= 20,
    )


def varied(options):
    alike, unlike = (run(masts(options, 200, own)[0], "--no-report")[0] for own in (False, True))
    yield at_most("200 masts with their own heights and years", "200 alike", alike, unlike, 2)


def scale(options):
    hundred, thousand = (masts(options, count)[0] for count in (100, 1000))
    # The small run comes before and after, as the machine's speed drifts during the large one.
    (before, _, few), (large, memory, many), (after, *_) = (
        run(folder, "--no-report") for folder in (hundred, thousand, hundred)
    )
    assert few == many[:100]
    work = "1,000 masts, `--no-report`"
    yield at_most(work, "100 masts", (before + after) / 2, large, 12)
    yield within_memory(work, memory, 4)


def compared(options):
    def compare(count):
        folder = options.folder / f"{count}-hourly"
        inputs(folder, count, ("u10", "v10"), **HOURLY, decimals=1)
        line = [folder / "sites", "--reference", folder / "era5", "-o", folder / "skill.nc"]
        elapsed, memory = command("compare", *line)
        return elapsed, memory, xr.load_dataset(folder / "skill.nc").wind_speed_r.values

    (before, _, few), (large, memory, many), (after, *_) = map(compare, (200, 2000, 200))
    assert many.size == 2000 and many.min() > 0.5
    np.testing.assert_array_equal(few, many[:200])
    work = "`windres compare`, 2,000 hourly stations x 30 years"
    yield at_most(work, "200 stations", (before + after) / 2, large, 12)
    yield within_memory(work, memory, 4)
