"""What the archives of airport and synoptic reports share: routine reports come before specials."""

import numpy as np
import pandas as pd
import pyarrow as pa

from windres.io.stations.tables.stamps import read_stamps
from windres.maths.timeaxis import HOUR

HOURLY = "noaa-hourly"
# From this many routine reports an hour, they are a fast series with a few odd ones among them.
_DENSE = 6


def times_in(texts: pd.Series, order: str | None) -> pd.Series:
    """The stamps, however a spreadsheet has rewritten them; they only serve to pick the rows."""
    seconds = read_stamps(pa.array(texts.astype(str).to_numpy(object), pa.string()), order).first
    return pd.Series(pd.to_datetime(np.round(seconds), unit="s", errors="coerce"), texts.index)


def routine_first(
    time: pd.Series, station: pd.Series, special: pd.Series, asked: str | None = None
) -> tuple[np.ndarray, int | None, tuple[str, ...]]:
    """The rows to keep, the step if it needs saying, and warnings.

    A routine report is one at a minute that the station used regularly in that month. Any other is
    kept only where a routine one is missing. If ``HOURLY`` is ``asked``, one an hour is kept.
    """
    dated = time.notna().to_numpy()
    reports = pd.DataFrame(
        {"station": station, "month": time.dt.year * 12 + time.dt.month, "minute": time.dt.minute}
    ).assign(usual=~special)[dated]

    def share(*period: str) -> pd.Series:
        counts = reports.groupby([*period, "minute"]).usual.transform("sum")
        return counts / counts.groupby([reports[key] for key in period]).transform("max")

    short = reports.groupby(["station", "month"]).usual.transform("size") < 48
    reports["share"] = share("station").where(short, share("station", "month")) * reports.usual
    reports["seconds"] = time[dated].to_numpy("M8[s]").view(np.int64)
    keep, step = np.ones(len(reports), bool), None
    for rows in reports.groupby("station").indices.values():
        own = reports.iloc[rows]
        routine = (own.share >= 0.5).to_numpy()
        minutes = np.unique(own.minute[routine]).astype(int)
        spacing = np.diff([*minutes, *(minutes[:1] + 60)])
        # A station that moves its one report to another minute is even in each month.
        several = own[routine].groupby("month").minute.nunique().max() > 1
        repeated = np.count_nonzero(routine) >= 2 * minutes.size
        uneven = several and repeated and len(set(spacing)) > 1 and minutes.size < _DENSE
        if np.count_nonzero(routine) < 2:
            continue
        if asked == HOURLY:
            keep[rows] = _one_an_hour(own)
            continue
        keep[rows] = _routine_or_lone(own.seconds.to_numpy(), routine)
        if uneven and station.nunique() == 1 and np.gcd.reduce(spacing) >= 10:
            step = int(np.gcd.reduce(spacing)) * 60
    kept = np.ones(len(time), bool)
    kept[dated] = keep
    left = f"left out {np.count_nonzero(~keep):,} report(s) that lie between the routine ones"
    return kept, step, (left,) * (not keep.all())


def _routine_or_lone(seconds: np.ndarray, routine: np.ndarray) -> np.ndarray:
    stamps = np.unique(seconds[routine])
    if stamps.size < 2:
        return np.ones_like(routine)
    after = np.clip(np.searchsorted(stamps, seconds), 1, stamps.size - 1)
    apart = np.minimum(*(np.abs(stamps[after - side] - seconds) for side in (0, 1)))
    return routine | (apart * 2 > min(np.median(np.diff(stamps)), HOUR))


def _one_an_hour(reports: pd.DataFrame) -> np.ndarray:
    """The report nearest to one minute of each hour; a special only where there is no other.

    Of the minutes that are about as common as any, it is the one nearest to the full hour, so that
    the files of other years make the same choice.
    """
    counts = reports.minute[reports.usual].value_counts()
    minute = min(counts.index[counts >= 0.7 * counts.max()], key=lambda m: (min(m, 60 - m), m))
    hour, rest = np.divmod(reports.seconds.to_numpy() - int(minute) * 60 + HOUR // 2, HOUR)
    order = np.lexsort((np.abs(rest - HOUR // 2), ~reports.usual.to_numpy(bool), hour))
    keep = np.zeros(len(reports), bool)
    keep[order[np.unique(hour[order], return_index=True)[1]]] = True
    return keep
