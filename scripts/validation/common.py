"""The real data sets, and Markdown tables."""

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import windres


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def met(passed: object) -> str:
    return "met" if passed else "**missed**"


def rms(values: Iterable[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


@cache
def mast(data: Path) -> tuple[xr.Dataset, xr.Dataset]:
    """The brightwind mast and its MERRA-2 node NE, with the stamps as written."""
    folder = data / "brightwind"
    node = next(folder.glob("MERRA-2_NE_*"))
    return windres.open_dataset(folder / "demo_data.csv.gz"), windres.open_dataset(node)


@cache
def wind_farm() -> tuple[xr.Dataset, xr.Dataset]:
    """La Haute Borne with its clock corrected, and ERA5."""
    site = windres.open_dataset(windres.demo.site_path()).load()
    return site, windres.extract(windres.demo.reference_path(), site).load()


@cache
def knmi(data: Path) -> xr.Dataset:
    folder = data / "knmi-hourly"
    return windres.open_dataset(sorted(folder.glob("*.zip")), stations=folder / "stations.csv")


@cache
def twente(data: Path) -> xr.Dataset:
    return windres.open_dataset(sorted((data / "knmi-twente").glob("*.csv.gz")))


@cache
def m5(data: Path) -> xr.Dataset:
    frames = [
        pd.read_csv(p, index_col=0, parse_dates=True) for p in sorted(data.glob("nrel-m5/*.gz"))
    ]
    return windres.open_dataset(pd.concat(frames))


def hiding(ds: xr.Dataset, hidden: xr.DataArray) -> xr.Dataset:
    """With every measurement removed at these times."""
    timed = {name: ds[name].where(~hidden) for name in ds.data_vars if "time" in ds[name].dims}
    return ds.assign(timed)
