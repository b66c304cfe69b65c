"""Chains of steps in memory on one core, beside brightwind and a pandas script."""

import subprocess
import tempfile
from pathlib import Path

import dask
import numpy as np
import pandas as pd

import windres
from windres.apply.split import time_axis
from windres.maths.hourly import hourly_axis, hourly_mean
from windres.mcp import methods
from windres.shear.exponents import log_slope

from .pandas_side import SENSORS, pandas_chain
from .timing import Row, best_of, faster, in_turn, seconds, warm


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


def windres_chain(site, reference, apart=False):
    """Like the pandas script, it keeps no stage longer than it needs it."""
    site = windres.flag_iqr(windres.screen(site), reject=not apart)
    site = windres.reject(site, "iqr_outlier") if apart else site
    filled, site = windres.fill_gaps(site), windres.hourly_means(site)
    site = windres.scale_to_height(site, windres.fit_shear(site), 100)
    return filled, windres.apply_mcp(windres.fit_mcp(site, reference), reference, site)


def assert_same_fills(filled, expected):
    """A value on a fence may fall either way in single precision, and change the fills near it."""
    for index, (values, origins, _) in enumerate(expected):
        for column, (name, height) in SENSORS.items():
            own = filled.isel(station=index)
            own = own if height == "nan" else own.sel(height=float(height))
            apart = abs((own[name].values - values[column].to_numpy() + 180) % 360 - 180)
            differs = ~(apart < 1e-3) | (own[f"{name}_origin"].values != origins[column])
            assert differs.sum() <= 0.01 * (origins[column] > 1).sum(), (
                index,
                column,
                differs.sum(),
            )


def chain(_):
    network = windres.synthetic.network(100, reference_years=20)
    site = network.site.drop_vars([name for name in network.site if name.endswith("_std")])
    tables = [(str(id), *frames(network[index])) for index, id in enumerate(site.station.values)]

    def script():
        return [pandas_chain(*own) for own in tables]

    def steps():
        return windres_chain(site, network.reference)

    def steps_apart():
        return windres_chain(site, network.reference, apart=True)

    def whole_run():
        result = windres.run(site, network.reference)
        return result.measured, result.longterm

    def checked(ours):
        (filled, long_term), elapsed, _ = best_of(0, ours)
        assert_same_fills(filled, expected)
        speeds = [own[2].speed for own in expected]
        np.testing.assert_allclose(long_term.wind_speed, speeds, atol=0.02)
        return elapsed

    with dask.config.set(scheduler="synchronous"):
        expected = script()
        first, first_apart, run = checked(steps), checked(steps_apart), checked(whole_run)
        theirs, ours, apart = in_turn(
            5, lambda: best_of(0, script)[2], warm(steps), warm(steps_apart)
        )
    yield faster("the `cno-2023` steps in memory", "pandas script", theirs, ours, first, 5)
    work = "the same with `reject` as a call of its own"
    yield faster(work, "pandas script", theirs, apart, first_apart, None)
    work = "`windres.run` in memory, with every other test and statistic"
    yield Row(
        work,
        f"pandas script: {seconds(theirs)}",
        seconds(run),
        f"{run / theirs:.1f}x the time",
        "",
        None,
    )
