"""The long-term series on months that the run never saw."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import windres

from .common import hiding, mast, met, table, wind_farm

METHODS = (
    "auto",
    "binned_variance_ratio",
    "sector_variance_ratio",
    "linear",
    "orthogonal",
    "quantile_mapping",
    "regression_mapping",
)


def predictions(site: xr.Dataset, reference: xr.Dataset, method: str) -> Iterator[pd.DataFrame]:
    """Hours of the odd months from a run without them, then likewise of the even months."""
    whole = windres.run(site, reference, preset="best-estimate").longterm
    truth = whole.wind_speed.where(whole.wind_speed_origin.cf != "reconstructed")
    for name, parity in (("odd", 1), ("even", 0)):
        half = hiding(site, site.time.dt.month % 2 == parity)
        config = {"mcp": {"method": method}, "fill": {"methods": ["paired_sensor", "other_height"]}}
        result = windres.run(half, reference, preset="best-estimate", config=config)
        unseen = result.longterm.wind_speed.where(truth.time.dt.month % 2 == parity)
        assert (result.longterm.wind_speed_height == whole.wind_speed_height).all()
        hours = xr.Dataset({"predicted": unseen, "measured": truth}).reset_coords(drop=True)
        chosen = {id: entry["mcp_method"] for id, entry in result.summary["stations"].items()}
        frame = hours.to_dataframe().dropna().astype(float).reset_index()
        yield frame.assign(half=name, method=frame.station.map(chosen))


def errors(hours: pd.DataFrame) -> tuple[float, float]:
    return tuple(
        100 * ((hours.predicted**n).mean() / (hours.measured**n).mean() - 1) for n in (1, 3)
    )


def section(data: Path) -> str:
    site, reference = mast(data)
    sites = ((site.assign_coords(station=["brightwind"]), reference), wind_farm())
    hours = {m: pd.concat([f for s in sites for f in predictions(*s, m)]) for m in METHODS}
    rows, pooled, halves = [], [], []
    for station, own in hours["auto"].groupby("station", sort=False):
        pooled.append(errors(own))
        halves += [errors(half) for _, half in own.groupby("half", sort=False)]
        cells = [f"{mean:+.2f}, {power:+.2f}" for mean, power in (pooled[-1], *halves[-2:])]
        rows.append([station, ", ".join(f"`{name}`" for name in own.method.unique()), *cells])
    worst, worst_half = (np.abs(found).max(axis=0) for found in (pooled, halves))
    compared = []
    for method in METHODS[1:]:
        on_mast = hours[method].station == "brightwind"
        cells = [
            "{:+.2f}, {:+.2f}".format(*errors(hours[method][part])) for part in (on_mast, ~on_mast)
        ]
        compared.append([f"`{method}`", *cells])
    return f"""## Held-out months

`best-estimate` runs without the odd months, then without the even ones. Its tests, its choice of
method and its fit never see the months that it is judged on. Cells give the error of the mean
speed and of the power density, in %.

{table(["station", "method chosen", "all months", "odd months", "even months"], rows)}

The target is 1 % in mean speed and 3 % in power density. Over all months the worst errors are
{worst[0]:.2f} % and {worst[1]:.2f} %: {met(worst[0] <= 1 and worst[1] <= 3)}. The two halves' errors have opposite
signs and largely cancel there, so one half alone is the sterner test: it adds the chance
difference between the two sets of months. Its worst errors are
{worst_half[0]:.2f} % and {worst_half[1]:.2f} %: {met(worst_half[0] <= 1 and worst_half[1] <= 3)}.

Each method when it is imposed, over all months. `regression_mapping` keeps the mean of the
reference's whole period and not of the campaign, so its two halves cancel less exactly.

{table(["method", "brightwind", "La Haute Borne"], compared)}
"""
