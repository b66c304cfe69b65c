"""One mast from CSV to its long term, beside brightwind.

Each side reads the mast and the reference, fits shear by month and hour, scales to 100 m, fits a
line in each of 12 sectors, and makes the hourly series of 20 years.
"""

import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import windres

from .timing import faster, in_turn, not_run


def write_inputs(folder):
    network = windres.synthetic.network(1, reference_years=20)
    folder.mkdir(exist_ok=True)
    for name, ds in (("site", network.site), ("reference", network.reference.sel(height=[100]))):
        columns = {
            f"{short}{height:g}m": ds[variable].sel(height=height).values.ravel()
            for short, variable in (("Spd", "wind_speed"), ("Dir", "wind_from_direction"))
            for height in ds.height.values
        }
        table = pd.DataFrame(columns, ds.indexes["time"].rename("Timestamp"))
        table.to_csv(folder / f"{name}.csv", float_format="%.2f")


def mast(options):
    work = "one mast from CSV to its long term"
    if not options.brightwind_python:
        yield not_run(work, "--brightwind-python")
        return
    write_inputs(folder := options.folder / "mast")
    pythons, found = {"brightwind": options.brightwind_python, "windres": sys.executable}, {}

    def script(side, calls):
        line = [
            pythons[side],
            "-Wignore",
            Path(__file__).with_name(f"mast_by_{side}.py"),
            folder,
            str(calls),
        ]
        start, printed = time.perf_counter(), subprocess.check_output(line, text=True)
        found[side] = json.loads(printed.splitlines()[-1])
        return time.perf_counter() - start if calls == 1 else found[side]["seconds"]

    for calls, what in ((2, "the calls, once warm"), (1, "the whole script")):
        theirs, ours = in_turn(2, *(partial(script, side, calls) for side in pythons))
        assert found["windres"]["hours"] == found["brightwind"]["hours"]
        # Its sector lines are least squares and ours keep the variance, so only the means agree.
        np.testing.assert_allclose(*(own["mean"] for own in found.values()), rtol=0.01)
        yield faster(f"{work}: {what}", "brightwind", theirs, ours, 10)
