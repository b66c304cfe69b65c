"""The regression MCP: its cycles from one year, and its mean from three or six months."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import windres

from .common import knmi, mast, met, rms, table, twente, wind_farm

# The method was designed on 235, 240, 242, 260, 267 and 348, and against ERA5 on 235, 242 and 251.
JUDGED = ("270", "277", "280", "285", "286")
JUDGED_WITH_ERA5 = ("277", "285")
OLDER = ("sector_variance_ratio", "quantile_mapping")
WIND = ["wind_speed", "wind_from_direction"]
ONE, FOUR, ERA5, MASTS = "one neighbour", "several neighbours", "distant ERA5", "masts, reanalysis"

Case = tuple[str, xr.Dataset, xr.Dataset]


def among(network: xr.Dataset, ids: tuple[str, ...]) -> Iterator[Case]:
    network = network[WIND]
    r = network.wind_speed.squeeze(drop=True).to_pandas().T.corr()
    for id in ids:
        best = r[id].drop([id, "285"], errors="ignore").nlargest(4).index.to_numpy()
        yield ONE, network.sel(station=[id]), network.sel(station=best[:1])
        yield FOUR, network.sel(station=[id]), network.sel(station=best)


def cases(data: Path) -> Iterator[Case]:
    yield from among(knmi(data), JUDGED)
    yield from among(twente(data).drop_sel(station="290"), ("278", "283"))
    era5 = pd.read_csv(next((data / "era5-north-sea").iterdir()), index_col=0, parse_dates=True)
    era5 = era5.windspeed.to_xarray().assign_attrs(units="m s-1").to_dataset(name="wind_speed")
    for id in JUDGED_WITH_ERA5:
        yield ERA5, knmi(data)[WIND].sel(station=[id], time=slice("2011", "2014")), era5
    site, reference = mast(data)
    yield MASTS, site[WIND].sel(height=[80]), reference[WIND]
    site, reference = (ds[WIND].sel(station=["R80711"]) for ds in wind_farm())
    yield MASTS, site, reference.sel(height=[100])


def hourly(values: xr.DataArray) -> pd.Series:
    series = values.squeeze(drop=True).to_series().astype(float)
    return (
        series
        if series.index[1].minute == 0 == series.index[0].minute
        else series.resample("h").mean()
    )


def sector_regression(reference: xr.Dataset, y: pd.Series) -> pd.Series:
    """Least squares on the first reference, in each 30° sector that has 48 hours."""
    first = reference.isel(station=0) if "station" in reference.dims else reference
    x = hourly(first.wind_speed).dropna()
    pairs = pd.DataFrame({"x": x, "y": y.reindex(x.index)})
    predicted = np.polyval(np.polyfit(*pairs.dropna().T.to_numpy(), 1), x)
    if WIND[1] in first:
        sector = (hourly(first[WIND[1]]).reindex(x.index) + 15) % 360 // 30
        for number, own in pairs.dropna().groupby(sector):
            if len(own) >= 48:
                inside = (sector == number).to_numpy()
                predicted[inside] = np.polyval(np.polyfit(own.x, own.y, 1), x[inside])
    return pd.Series(predicted.clip(0), x.index)


def errors(predicted: pd.Series, true: pd.Series) -> dict[str, float]:
    both = pd.DataFrame({"p": predicted.reindex(true.index), "y": true}).dropna()

    def cycle(groups: pd.Index) -> float:
        means = both.groupby(groups).mean()
        return float((100 * (means.p / means.y - 1)).std(ddof=0))

    return {
        "mean": 100 * (both.p.mean() / both.y.mean() - 1),
        "power": 100 * ((both.p**3).mean() / (both.y**3).mean() - 1),
        "daily": cycle(both.index.hour),
        "seasonal": cycle(both.index.month),
        "hourly": 100 * rms(both.p - both.y) / both.y.mean(),
    }


def campaigns(true: pd.Series, months: int) -> Iterator[pd.Series]:
    """Up to four, spread over the record. Short ones start in different seasons."""
    number = true.index.year * 12 + true.index.month
    number -= number[0]
    last = number[-1] + 1 - months
    stride = max(last // 3 // 12 * 12 - 9, 3) if months < 12 else max(last // 36, 1) * 12
    for start in range(0, last + 1, stride)[:4]:
        own = true[(number >= start) & (number < start + months)]
        if own.count() >= 0.75 * 730 * months:
            yield own


def trials(kind: str, site: xr.Dataset, reference: xr.Dataset) -> Iterator[dict[str, object]]:
    site = windres.screen(site)
    true = hourly(site.wind_speed)
    for months in (12, 6, 3):
        for seen in campaigns(true, months):
            part = site.sel(time=slice(seen.index[0], seen.index[-1]))
            found = {"sector regression": sector_regression(reference, seen)}
            for method in ("auto", *(OLDER if months == 12 else OLDER[:1])):
                model = windres.fit_mcp(part, reference, method)
                found[method] = hourly(windres.apply_mcp(model, reference).wind_speed)
            for method, predicted in found.items():
                where = {"reference": kind, "months": months, "method": method}
                yield where | errors(predicted, true.drop(seen.index))


def section(data: Path) -> str:
    warnings.filterwarnings("ignore", "the reference lies")
    found = pd.DataFrame([row for case in cases(data) for row in trials(*case)])
    groups = found.groupby(["months", "reference", "method"])
    result, counts = groups.agg(rms), groups.size()
    targets = {"mean": 1, "daily": 1 / 2, "seasonal": 2 / 3, "hourly": 0.94}
    years, shorter = [], []
    for kind in (ONE, FOUR, ERA5, MASTS):
        own = result.loc[12, kind]
        older, new = own.loc[list(OLDER)].min(), own.loc["auto"]
        cells = [
            f"{older[name]:.2f} to {new[name]:.2f}: {met(new[name] <= share * older[name])}"
            for name, share in targets.items()
        ]
        power = f"{older['power']:.1f} to {new['power']:.1f}"
        years.append([kind, counts[12, kind, "auto"], *cells, power])
        for months in (3, 6):
            means = result.loc[months, kind]["mean"]
            cells = [f"{means[name]:.2f}" for name in (OLDER[0], "sector regression", "auto")]
            passed = met(means["auto"] <= means["sector regression"])
            shorter.append([kind, months, counts[months, kind, "auto"], *cells, passed])
    head = ["reference", "campaigns", "mean", "daily cycle", "seasonal cycle", "hours", "power"]
    short = [
        "reference",
        "months",
        "campaigns",
        "variance ratio",
        "sector regression",
        "`auto`",
        "",
    ]
    return f"""## Cycles and short campaigns

`fit_mcp` sees one campaign, and `apply_mcp` predicts the rest of the station's record. None of
these stations was a site in the design of `regression_mapping`: KNMI {", ".join(JUDGED)}, 278
and 283 against the best neighbour or the best two to four; {" and ".join(JUDGED_WITH_ERA5)} against ERA5 over the
North Sea, without a direction; and the masts brightwind and R80711 against MERRA-2 and ERA5.
Cells give the RMS over the campaigns, in %. The error of a cycle is the standard deviation of the
relative errors of its 24 hourly or 12 monthly means, which leaves out the error of the mean.

With a campaign of one year, each cell goes from the better of `sector_variance_ratio` and
`quantile_mapping` to `auto`. The targets are a mean that is no worse, half the error of the daily
cycle, a third less in the seasonal cycle, and 6 % less in the hours.

{table(head, years)}

With three or six months, the target is a mean no worse than that of least squares in twelve
sectors. With one reference the two methods are close: most of their error comes from the seasons
that neither saw. Without a direction, both rest on nearly the same straight line.

{table(short, shorter)}
"""
