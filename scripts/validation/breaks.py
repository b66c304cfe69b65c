"""Breaks planted in records that the design did not use, and real ones.

Alone: python -m scripts.validation.breaks DATA_FOLDER
"""

import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import windres

from .common import knmi, m5, met, table, twente

SPEED, DIRECTION, CLOCK = "wind_speed", "wind_from_direction", "time"
WIND = [SPEED, DIRECTION]
HALF_YEAR, DATE_SLACK = pd.Timedelta(days=182), pd.Timedelta(days=61)
NETWORK, ALONE, MAST = "three neighbours", "one neighbour as the reference", "the mast alone"
PLANTED = {SPEED: "8 % site step", DIRECTION: "15° vane turn", CLOCK: "1 h clock step"}

Tally = dict[tuple[str, str], list[tuple[bool, bool]]]


def groups(ds: xr.Dataset, first: int, years: int) -> Iterator[xr.Dataset]:
    """Each station that has three quarters of these years, followed by its best neighbours."""
    ds = ds[WIND].sel(time=slice(str(first), str(first + years - 1))).load()
    speeds = ds[SPEED].squeeze(drop=True).to_pandas().T
    speeds = speeds.loc[:, speeds.notna().mean() >= 0.75]
    for station, r in speeds.corr().items():
        yield ds.sel(station=[station, *r.drop(station).nlargest(3).index])


def planted(
    ds: xr.Dataset, where: xr.DataArray, sizes: dict[str, float], date: pd.Timestamp
) -> xr.Dataset:
    later = where & (ds.time >= date)
    if CLOCK in sizes:
        return ds.where(~later, ds.shift(time=int(sizes[CLOCK])))
    changed = {
        name: ds[name] * (1 + size) if name == SPEED else (ds[name] + size) % 360
        for name, size in sizes.items()
    }
    return ds.assign({name: ds[name].where(~later, new) for name, new in changed.items()})


def any_date(ds: xr.Dataset, random: np.random.Generator) -> pd.Timestamp:
    first, last = ds.indexes["time"][0] + HALF_YEAR, ds.indexes["time"][-1] - HALF_YEAR
    return first + random.random() * (last - first)


def score(found: pd.DataFrame, variable: str, date: pd.Timestamp) -> tuple[bool, bool]:
    """Whether it was found within two months, and whether the side was told too."""
    middle = found.date + (found.drift_until.fillna(found.date) - found.date) / 2
    hits = found[(found.variable == variable) & ((middle - date).abs() <= DATE_SLACK)]
    return bool(len(hits)), bool((hits.changed != "unknown").any())


def breaks_of(group: xr.Dataset, against: str) -> pd.DataFrame:
    """Those of the group's first station."""
    if against == ALONE:
        return windres.find_breaks(group.isel(station=[0]), group.isel(station=[1]))
    return windres.find_breaks(group).query("station == @group.station.values[0]")


def sites(data: Path, random: np.random.Generator, tally: Tally) -> None:
    # 290's real break lies between Twente's periods.
    periods = [
        (knmi(data), 2016),
        (knmi(data), 2019),
        *((twente(data)[WIND].load(), y) for y in (2012, 2017)),
    ]
    for group in (group for ds, first in periods for group in groups(ds, first, 2)):
        first = group.station == group.station[0]
        date, sign = any_date(group, random), random.choice([-1, 1])
        for against in (NETWORK, ALONE):
            tally["no break", against].append((bool(len(breaks_of(group, against))), False))
            for sizes in ({SPEED: 0.08 * sign, DIRECTION: 15 * sign}, {CLOCK: sign}):
                found = breaks_of(planted(group, first, sizes, date), against)
                for name in sizes:
                    tally[PLANTED[name], against].append(score(found, name, date))
    for group in (
        group for ds in (knmi(data), twente(data)[WIND].load()) for group in groups(ds, 2018, 1)
    ):
        date, sizes = any_date(group, random), {SPEED: 0.08 * random.choice([-1, 1])}
        changed = planted(group, group.station == group.station[0], sizes, date)
        found = score(breaks_of(changed, NETWORK), SPEED, date)
        tally["8 % site step in a record of one year", NETWORK].append(found)


def mast(ds: xr.Dataset, random: np.random.Generator, tally: Tally) -> None:
    for name, size, title in ((SPEED, 0.04, "4 % cup step"), (DIRECTION, 15, PLANTED[DIRECTION])):
        for height in ds.height.values[ds[name].notnull().any(["station", "time"]).values]:
            for sign in (-1, 1):
                date = any_date(ds, random)
                found = windres.find_breaks(
                    planted(ds, ds.height == height, {name: sign * size}, date)
                )
                tally[title, MAST].append(score(found[found.height == height], name, date))


def rates(tally: Tally) -> str:
    rows = []
    for (what, against), cases in sorted(tally.items(), key=lambda own: own[0][0]):
        found, told = np.sum(cases, axis=0)
        share, clean = found / len(cases), what == "no break"
        target = f"at most 10 %: {met(share <= 0.1)}" if clean else f"90 %: {met(share >= 0.9)}"
        target = "none" if what == PLANTED[CLOCK] else target
        side = "" if clean or against == ALONE else told
        rows.append([what, against, len(cases), f"{found} ({100 * share:.0f} %)", side, target])
    return table(["planted", "compared with", "cases", "reported", "side told", "target"], rows)


def real(records: dict[str, xr.Dataset]) -> str:
    rows = []
    for name, ds in records.items():
        for own in windres.find_breaks(ds).itertuples():
            dates = (f"{day:%Y-%m}" for day in (own.date, own.drift_until) if pd.notna(day))
            size = (
                f"{100 * own.size:+.1f} %" if own.units == "1" else f"{own.size:+.1f} {own.units}"
            )
            height = "" if np.isnan(own.height) else f" at {own.height:g} m"
            sensor = f"`{own.variable}`{height}"
            rows.append([name, own.station, sensor, " to ".join(dates), size, own.changed])
    return table(["data", "station", "what", "date", "size", "what changed"], rows)


def review_lengths(records: dict[str, xr.Dataset]) -> str:
    rows = []
    for name, ds in records.items():
        years = ds.sizes["station"] * np.ptp(ds.time.values) / np.timedelta64(8766, "h")
        with tempfile.TemporaryDirectory() as folder:
            windres.run(ds, output=folder, config={"output": {"report": False}})
            periods, episodes = (
                len(pd.read_csv(Path(folder, "tables", f"{file}.csv")))
                for file in ("review", "episodes")
            )
        each = episodes / years
        rows.append(
            [name, f"{periods:,}", episodes, f"{each:.0f}", f"at most 36: {met(each <= 36)}"]
        )
    return table(["data", "rows of review.csv", "episodes", "per station-year", "target"], rows)


def section(data: Path) -> str:
    random, tally, tower = np.random.default_rng(0), defaultdict(list), m5(data)
    sites(data, random, tally)
    mast(tower, random, tally)
    demo = windres.open_dataset(windres.demo.site_path()).load()
    return f"""## Breaks

The [tests](breaks.md) were designed on KNMI's years 2011 to 2015, brightwind and La Haute Borne.
They are judged here on KNMI's years 2016 to 2020, on four other stations around Twente, and on
NREL's M5 mast. Each record lasts two years unless the table says otherwise. A break is planted at a
random date with six months on each side, and counts as reported if its date is right within two
months. In a record with no planted break, every report counts as a false alarm, although some may
be real. The cases share stations, so they are not independent. Four rules were settled with a first
look at these records, so the figures may be a little kind: the median size across neighbours, the
least cup step between heights, the limit for brief changes, and the seasons of a short record.

{rates(tally)}

These are all of the breaks in the whole records, with nothing planted. No maintenance log was
available to confirm them. Plain ratios to its neighbours show that 290 rose in two stages: to about
4 % above its old level in March 2014, and to about 10 % around the start of 2015. The test reports
one step, at the first date.

{real({"KNMI": knmi(data)[WIND].load(), "Twente": twente(data)[WIND].load(), "M5": tower})}

The length of the review under `cno-2023`:

{review_lengths({"La Haute Borne": demo, "M5": tower})}
"""


if __name__ == "__main__":
    print(section(Path(sys.argv[1])))
