"""One mast in memory on one core, beside brightwind."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import windres
from windres.apply.split import time_axis
from windres.maths.hourly import hourly_axis, hourly_mean
from windres.mcp import methods
from windres.shear.exponents import log_slope

from .timing import Row, best_of, faster


def frames(network):
    site, reference = (
        network.site.squeeze("station"),
        network.reference.squeeze("station").sel(height=100),
    )
    columns = {f"{h:g}": site.wind_speed.sel(height=h) for h in site.height.values}
    columns |= {
        f"direction{h:g}": site.wind_from_direction.sel(height=h) for h in site.height.values
    }
    columns |= {"temperature": site.air_temperature, "pressure": site.surface_air_pressure}
    names = {
        "speed": "wind_speed",
        "direction": "wind_from_direction",
        "temperature": "air_temperature",
        "pressure": "surface_air_pressure",
    }
    return (
        pd.DataFrame(columns, site.indexes["time"]),
        pd.DataFrame(
            {short: reference[name] for short, name in names.items()}, reference.indexes["time"]
        ),
    )


def mast(options):
    work = "hourly means, shear at each stamp and sector MCP, one mast"
    if not options.brightwind_python:
        yield Row(work, "brightwind", "", "not run: give --brightwind-python", "100x", None)
        return
    network = windres.synthetic.network(1, reference_years=20)
    site, reference = frames(network)
    site = site[["40", "60", "80", "direction80"]].rename(columns={"direction80": "direction"})
    axis, long_axis = time_axis(network.site), time_axis(network.reference)
    columns = {name: site[name].to_numpy() for name in site}
    x, direction = reference.speed.to_numpy(float), reference.direction.to_numpy(float)

    def by_windres():
        hourly = {
            name: hourly_mean(v, axis, circular=name == "direction")[0]
            for name, v in columns.items()
        }
        alpha = log_slope([columns[h] for h in ("40", "60", "80")], [40, 60, 80])
        y = hourly_axis(axis).move(hourly["80"], long_axis)
        both = ~np.isnan(y)
        model = methods.fit("sector_variance_ratio", x[both], y[both], direction[both])
        return (
            hourly["80"],
            alpha,
            np.where(both, y, np.maximum(methods.predict(model, x, direction), 0)),
        )

    (hourly, alpha, long_term), first, ours = best_of(10, by_windres)
    with tempfile.TemporaryDirectory() as folder:
        site.astype(float).to_csv(Path(folder, "site.csv"))
        reference.astype(float).to_csv(Path(folder, "reference.csv"))
        script = Path(__file__).with_name("brightwind_side.py")
        subprocess.run([options.brightwind_python, script, folder], check=True, capture_output=True)
        theirs = dict(np.load(Path(folder, "brightwind.npz")))
    np.testing.assert_allclose(hourly, theirs["hourly"], atol=1e-5)
    np.testing.assert_allclose(alpha, theirs["alpha"], atol=1e-4)
    # Its sector lines are least squares and ours keep the variance, so only the means agree.
    np.testing.assert_allclose(long_term.mean(), np.nanmean(theirs["long_term"]), rtol=0.005)
    yield faster(work, "brightwind", float(theirs["seconds"]), ours, first, 100)
