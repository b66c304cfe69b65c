"""Long-term GHI at Salta against ERA5: each measured year predicts the others."""

from pathlib import Path

import pandas as pd
import xarray as xr

import windres

from .common import met, rms, table

PLACE = {"latitude": -24.7288, "longitude": -65.4095, "utc_offset": -3.0}
DESIGN = (2013, 2015)
METHODS = ("auto", "seasonal_ratio", "ratio", "clear_sky_index", "quantile_mapping")


def read(path: Path) -> pd.Series:
    return pd.read_csv(path, index_col=0, parse_dates=True).ghi


def at_salta(ghi: pd.Series) -> xr.Dataset:
    ds = ghi.to_xarray().assign_attrs(units="W m-2").to_dataset().expand_dims(station=["Salta"])
    return ds.assign_coords({name: ("station", [value]) for name, value in PLACE.items()})


def errors(predicted: pd.Series, true: pd.Series) -> tuple[float, float, float]:
    """Of the mean, of the twelve calendar months, and of single months with 200 hours."""
    both = pd.DataFrame({"p": predicted, "y": true}).dropna()
    calendar = both.groupby(both.index.month).sum()
    single = both.resample("MS").sum()[both.y.resample("MS").count() >= 200]
    by_month = (rms(100 * (sums.p / sums.y - 1)) for sums in (calendar, single))
    return 100 * (both.p.sum() / both.y.sum() - 1), *by_month


def section(data: Path) -> str:
    measured = read(data / "salta/measured.csv.gz")
    era5 = at_salta(read(data / "salta/era5.csv.gz").shift(-1, "h"))
    measured["2014-02":"2014-06"] = float("nan")  # the dead sensor
    rows, found = [], {}
    for year in (2013, 2015, 2016):
        site, true = at_salta(measured[str(year)]), measured[measured.index.year != year]
        for method in METHODS:
            config = {"mcp": {"ghi_method": method}}
            result = windres.run(site, era5, preset="best-estimate", config=config)
            found[method, year] = errors(result.longterm.ghi.squeeze().to_series(), true)
            if method == "auto":
                chosen = f"`{result.model.ghi_mcp_method.item()}`"
        mean, calendar, single = found["auto", year]
        cells = f"{mean:+.1f}: {met(abs(mean) <= 1.5)}", f"{calendar:.1f}: {met(calendar <= 5)}"
        rows.append([year, "yes" if year in DESIGN else "no", chosen, *cells, f"{single:.1f}"])
    pooled = pd.DataFrame(found).T.groupby(level=0).agg(rms)
    methods = [[f"`{name}`", *(f"{value:.1f}" for value in pooled.loc[name])] for name in METHODS]
    measures = ["mean", "calendar months", "single months"]
    return f"""## Long-term GHI

At Salta, `best-estimate` takes one whole year as the campaign and ERA5 as the reference. It is
judged on the daytime hours of the other measured years, without the dead sensor of February to
June 2014. The errors are in %, and those of months are RMS values. The targets are 1.5 % in the
mean and 5 % in the twelve calendar months.

{table(["campaign", "used in the design", "method chosen", *measures], rows)}

Each method when it is imposed, as the RMS over the three campaigns:

{table(["method", *measures], methods)}
"""
