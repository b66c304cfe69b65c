"""One year of each KNMI station predicting its other nine from a neighbour."""

from pathlib import Path

import numpy as np
import pandas as pd

import windres

from .common import knmi, met, rms, table

CONFIG = {"network": {"enabled": False}, "fill": {"methods": []}}


def cases(data: Path, variable: str) -> pd.DataFrame:
    ds = knmi(data)
    ds = ds[
        [name for name in ds.data_vars if name.startswith(variable)]
        + ["wind_from_direction"] * (variable != "ghi")
    ]
    ds = ds.sel(
        station=ds[variable].notnull().any([d for d in ds[variable].dims if d != "station"])
    )
    truth = windres.screen(ds)[variable].squeeze(drop=True)
    rows = []
    for year in np.unique(ds.time.dt.year):
        campaign = ds.sel(time=str(year))
        # The neighbour is chosen on the campaign's year alone.
        r = windres.correlate(campaign, quantities=[variable])[f"{variable}_r"].to_pandas()
        best = r.mask(np.eye(len(r), dtype=bool)).dropna(how="all").idxmax(axis=1)
        reference = ds.sel(station=best.to_numpy()).assign_coords(station=best.index.to_numpy())
        result = windres.run(
            campaign.sel(station=best.index.to_numpy()),
            reference,
            preset="best-estimate",
            config=CONFIG,
        )
        for station in best.index:
            own = result.longterm.sel(station=station)
            both = (
                pd.DataFrame(
                    {
                        "predicted": own[variable].to_series(),
                        "true": truth.sel(station=station).to_series(),
                    }
                )
                .dropna()
                .astype(float)
            )
            others = both[both.index.year != year]
            centre, lower = (float(own[f"{variable}_mean{end}"]) for end in ("", "_lower"))
            if len(both) - len(others) < 0.75 * 8760 or np.isnan(lower):
                continue
            rows.append(
                {
                    "station": station,
                    "mean": 100 * (others.predicted.mean() / others.true.mean() - 1),
                    "power": 100 * ((others.predicted**3).mean() / (others.true**3).mean() - 1),
                    "campaign": 100
                    * (both.true[both.index.year == year].mean() / others.true.mean() - 1),
                    "half_width": 100 * (1 - lower / centre),
                }
            )
    found = pd.DataFrame(rows)
    return found.assign(held=(100 / (100 + found["mean"]) - 1).abs() * 100 <= found.half_width)


def row(name: str, found: pd.DataFrame, *, power: bool = True) -> list[str]:
    return [
        name,
        str(len(found)),
        f"{rms(found.campaign):.1f}",
        f"{found['mean'].mean():+.1f}",
        f"{rms(found['mean']):.1f}",
        f"{rms(found.power):.1f}" if power else "",
        f"{found.half_width.median():.1f}",
        f"{100 * found.held.mean():.0f}",
    ]


def section(data: Path) -> str:
    wind, sun = cases(data, "wind_speed"), cases(data, "ghi")
    header = [
        "station",
        "years tried",
        "RMS of the year alone",
        "bias of the mean",
        "RMS of the mean",
        "RMS of the power density",
        "interval, ±",
        "interval holds",
    ]
    rows = [row(str(station), own) for station, own in wind.groupby("station")]
    rows += [row("**all, wind**", wind), row("**all, GHI**", sun, power=False)]
    return f"""## One year predicting nine

Each year of each KNMI station (2011-2020) is a campaign, if three quarters of it exist. Its
reference is the station that correlates best with it in that year. `best-estimate` then predicts
the other nine years. All errors are in %; "the year alone" takes the campaign's mean for the long
term's.

{table(header, rows)}

The 90 % interval holds the true mean wind speed in {100 * wind.held.mean():.0f} % of the cases. Target, 80 to 95 %:
{met(0.8 <= wind.held.mean() <= 0.95)}. The cases share years and stations, so they are not independent. They also guided the
interval's form, though no number in it was fitted to them. The GHI row uses a
neighbouring pyranometer. Six of the stations guided the design of `regression_mapping`;
[the next section](#cycles-and-short-campaigns) judges it without them.
"""
