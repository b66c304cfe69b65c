"""What the archives of airport and synoptic reports share: routine reports come before specials."""

import numpy as np
import pandas as pd
import pyarrow as pa

from windres.io.stations.tables.stamps import read_stamps
from windres.maths.timeaxis import HOUR

HOURLY = "noaa-hourly"


def times_in(texts: pd.Series, order: str | None) -> pd.Series:
    """The stamps, however a spreadsheet has rewritten them; they only serve to pick the rows."""
    seconds = read_stamps(pa.array(texts.astype(str).to_numpy(object), pa.string()), order).first
    return pd.Series(pd.to_datetime(np.round(seconds), unit="s", errors="coerce"), texts.index)


def routine_first(
    time: pd.Series, station: pd.Series, special: pd.Series, *, hourly: bool = False
) -> tuple[np.ndarray, int | None, tuple[str, ...]]:
    """The rows to keep, the step if it needs saying, and warnings.

    A routine report is one at a minute that the station used regularly in that month. Any other is
    kept only where a routine one is missing. ``hourly`` keeps just the commonest minute.
    """
    dated = time.notna()
    reports = pd.DataFrame(
        {"station": station, "month": time.dt.year * 12 + time.dt.month, "minute": time.dt.minute}
    ).assign(usual=~special)[dated]

    def regular(*period: str) -> pd.Series:
        counts = reports.groupby([*period, "minute"]).usual.transform("sum")
        counts = counts - reports.minute / 100 * hourly  # of equals, the earliest
        most = counts.groupby([reports[key] for key in period]).transform("max")
        return reports.usual & (counts >= (most if hourly else most / 2))

    short = reports.groupby(["station", "month"]).usual.transform("size") < 48
    routine = regular("station").where(short, regular("station", "month")).to_numpy(bool)
    seconds = time[dated].to_numpy("M8[s]").view(np.int64)
    keep = routine.copy()
    for rows in reports.groupby("station").indices.values():
        stamps, others = np.unique(seconds[rows[routine[rows]]]), rows[~routine[rows]]
        if stamps.size < 2:
            keep[rows] = True
            continue
        after = np.clip(np.searchsorted(stamps, seconds[others]), 1, stamps.size - 1)
        apart = np.minimum(*(np.abs(stamps[after - side] - seconds[others]) for side in (0, 1)))
        keep[others] = apart * 2 > min(np.median(np.diff(stamps)), HOUR)
    kept = np.ones(len(time), bool)
    kept[dated.to_numpy()] = keep
    lines = [f"left out {np.count_nonzero(~keep):,} report(s) that lie between the routine ones"]
    minutes = np.unique(reports.minute[routine]).astype(int)
    spacing = np.diff([*minutes, *(minutes[:1] + 60)])
    uneven = len(set(spacing)) > 1 and station.nunique() == 1 and np.gcd.reduce(spacing) >= 10
    step = int(np.gcd.reduce(spacing)) * 60 if uneven and not hourly else None
    return kept, step, tuple(lines * (not keep.all()))
