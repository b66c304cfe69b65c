"""Whole commands on synthetic files. The inputs are made once and stay in ``--folder``."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import netCDF4
import numpy as np
import pyarrow.csv
import xarray as xr

import windres

from .timing import Row, at_most, best_of, command, in_turn, seconds

VARIABLES = ("u10", "v10", "u100", "v100", "t2m", "sp")


def inputs(options, count, *, varied=False, per="year"):
    """Masts of 3 heights x 2 years at 10 min, a file each, with 20 years of ERA5-layout files."""
    folder = options.folder / f"{count}-{'varied' if varied else 'alike'}-{per}"
    network = windres.synthetic.network(
        count, reference_years=20, decimals=2, varied=varied, chunks={"station": 1}
    )
    if not (folder / "done").exists():
        (folder / "sites").mkdir(parents=True, exist_ok=True)
        for index in range(count * (per == "year")):
            windres.save(network[index].site.compute(), folder / f"sites/{index:04}.nc")
        network.write_era5(folder / "era5", per=per, variables=VARIABLES)
        (folder / "done").touch()
    return folder, network


def run(folder, *flags, keep=False):
    """Seconds, peak GB, and the long-term means."""
    output = folder / "results"
    shutil.rmtree(output, ignore_errors=True)
    line = ["run", folder / "sites", "--reference", folder / "era5", "-o", output, "--no-report"]
    elapsed, memory = command(*line, *flags)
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
    folder, network = inputs(options, 100)
    ours, _, means = run(folder, keep=True)
    truth = network.truth.long_term_mean_speed.values * 1.25**0.2
    np.testing.assert_allclose(np.array(means, float), truth, rtol=0.05)
    yield at_most(
        "`windres run --no-report`, usual network",
        "its input and output alone",
        plain_io(folder),
        ours,
        3,
    )

    def with_workers(count):
        elapsed, _, same = run(folder, "--workers", count)
        assert same == means
        return elapsed

    one, two = in_turn(3, lambda: with_workers(1), lambda: with_workers(2))
    yield Row(
        "two workers, usual network",
        f"one: {seconds(one)}",
        seconds(two),
        f"{one / two:.2f}x faster",
        "1.6x",
        one / two >= 1.6,
    )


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
    alike, unlike = (run(inputs(options, 200, varied=own)[0])[0] for own in (False, True))
    yield at_most("200 masts with their own heights and years", "200 alike", alike, unlike, 2)


def scale(options):
    config = options.folder / "no-network.toml"
    config.write_text("[network]\nenabled = false\n")
    hundred, thousand = (inputs(options, count)[0] for count in (100, 1000))
    for name, flags in (("", []), (", without correlation", ["--config", config])):
        # The small run comes before and after, as the machine's speed drifts during the large one.
        (before, _, few), (large, memory, many), (after, *_) = (
            run(folder, *flags) for folder in (hundred, thousand, hundred)
        )
        assert few == many[:100]
        small = (before + after) / 2
        yield at_most(f"1,000 stations{name}", "100 stations", small, large, 12)
        yield Row(
            f"1,000 stations{name}: peak memory", "", f"{memory:.1f} GB", "", "4 GB", memory <= 4
        )
