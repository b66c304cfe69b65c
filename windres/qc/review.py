"""Manual review: the periods to look at, and the user's decisions on them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike

import numpy as np
import pandas as pd
import xarray as xr

from windres.apply.members import over_members
from windres.apply.stationset import StationSet
from windres.data.flags import FLAGS, SENSOR_FAULTS, USER_TESTS, Flag, Origin, user_flags
from windres.data.station import Series, Station
from windres.data.tasks import compute, constants
from windres.data.variables import impossible
from windres.qc.review_file import Decision, read_review

__all__ = [
    "Decision",
    "apply_review",
    "list_for_review",
    "read_review",
    "review_columns",
    "review_list",
    "review_station",
]

_ERRONEOUS = Flag.GLOBAL_ERRONEOUS | Flag.IMPOSSIBLE | Flag.FLATLINE
# A copy is listed even where no second test agrees: only a person can tell it from its original.
_LISTED = _ERRONEOUS | Flag.GLOBAL_SUSPECT | SENSOR_FAULTS | Flag.COPIED | USER_TESTS
_TESTS = (
    (Flag.IMPOSSIBLE | Flag.FLATLINE | Flag.IQR_OUTLIER | Flag.BSRN_OUTLIER | SENSOR_FAULTS)
    | (Flag.DOUBLE_ZERO | Flag.COPIED | Flag.RANGE | Flag.STEP | Flag.REPETITION)
    | (Flag.TREND_S1 | Flag.TREND_S2 | Flag.TREND_S3 | Flag.TREND_D1 | Flag.TREND_SD)
    | USER_TESTS
)
_MARKERS = np.array(["", "suspect", "erroneous"], object)


@over_members
def list_for_review(ds: xr.Dataset) -> pd.DataFrame:
    """List the suspect and erroneous periods of a flagged Dataset, with the tests that fired.

    Save the table with ``to_csv``, write ``reject`` or ``keep`` under ``decision``, and give the
    file to ``apply_review``.

    Parameters
    ----------
    ds
        Station records with flags, such as those from ``flag_battery`` or ``flag_faults``.

    Returns
    -------
    pandas.DataFrame
        A row for each period, with the columns ``station``, ``variable``, ``height`` (m),
        ``start``, ``end``, ``marker`` and ``tests``, and the empty columns ``decision`` and
        ``reason``. ``start`` and ``end`` are the UTC stamps of the period's first and last record.
        They are ISO text, which spreadsheets leave alone. The table is computed at once, also for
        dask input.

    Notes
    -----
    A period is a stretch of consecutive records of one sensor that have the same marker. The marker
    is ``erroneous`` for impossible values, flatlines, rejected sensor faults and the flag
    ``global_erroneous`` of Sáenz Arrarás (2014, §2.2). It is ``suspect`` for ``global_suspect``,
    copied data, other sensor faults and the findings of your own tests.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> site["wind_speed"].loc[{"time": "2018-01-05T12:00", "height": 80}] = 75
    >>> periods = windres.list_for_review(windres.screen(site))
    >>> periods[["height", "marker", "tests"]].values.tolist()
    [[80.0, 'erroneous', 'impossible']]
    """
    stations = StationSet.from_dataset(ds)
    listed = partial(review_list, user_tests=stations.layout.user_tests)
    tables = compute(stations.map("review", listed), local=not stations.lazy)
    return pd.concat(tables, ignore_index=True)


def apply_review(ds: xr.Dataset | xr.DataArray, path: str | PathLike[str]) -> xr.Dataset:
    """Apply a reviewer's decisions to reject or to keep periods of a record.

    Parameters
    ----------
    ds
        Station records, with or without flags.
    path
        A CSV file with the columns ``station``, ``variable``, ``height`` (m), ``start``, ``end``,
        ``decision`` and ``reason``. A blank height means every height. ``variable`` may list
        several sensors, such as ``wind_speed@80 wind_speed@60``, as a run's ``episodes.csv`` does.

    Returns
    -------
    xarray.Dataset
        The records with the decisions applied. The result is lazy for dask input.

    Notes
    -----
    The decision ``reject`` removes the measurements from ``start`` to ``end`` and flags them
    ``review_rejected``. Both stamps are included, and they are in UTC unless they state an offset.
    The decision ``keep`` flags the measurements ``review_kept``, restores those that were rejected,
    and shields them from later tests. Logger codes and impossible values stay out even then. Where
    rows overlap, the later row wins. These rules are windres's own.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> with open("review.csv", "w") as file:
    ...     print("station,variable,height,start,end,decision,reason", file=file)
    ...     print("S0000,wind_speed,80,2018-01-05T00:00,2018-01-05T05:00,reject,repair", file=file)
    >>> reviewed = windres.apply_review(site, "review.csv")
    >>> int(reviewed.wind_speed.isnull().sum())
    6
    """
    stations = StationSet.from_dataset(ds)
    decisions = read_review(path, stations.layout)
    own = constants("decisions", (decisions.get(site.id, ()) for site in stations.layout.sites))
    return stations.transform(review_station, own)


def review_list(station: Station, user_tests: Sequence[str] = ()) -> pd.DataFrame:
    """One station's part of ``list_for_review``; consecutive records of one marker are a row."""
    columns = review_columns(station, user_tests)
    stamps = {n: np.datetime_as_string(columns[n], timezone="UTC") for n in ("start", "end")}
    return pd.DataFrame(columns | stamps)


def review_columns(station: Station, user_tests: Sequence[str]) -> dict[str, np.ndarray]:
    found = [_periods(series) for series in station.series]
    counts = np.array([periods.shape[1] for periods in found], int)
    first, last, marker, fired = np.concatenate([np.empty((4, 0), np.int64), *found], axis=1)
    combinations, which = np.unique(fired, return_inverse=True)
    known = FLAGS | user_flags(user_tests)
    names = [" ".join(n for n, flag in known.items() if bits & flag.value) for bits in combinations]
    axis = station.axis
    return {
        "station": np.full(first.size, station.id, object),
        "variable": np.array([s.name for s in station.series], object).repeat(counts),
        "height": np.array([s.level for s in station.series], float).repeat(counts),
        "start": (axis.start + first * axis.step).astype("M8[s]"),
        "end": (axis.start + last * axis.step).astype("M8[s]"),
        "marker": _MARKERS[marker],
        "tests": np.array(names, object)[which],
        **dict.fromkeys(("decision", "reason"), np.full(first.size, "", object)),
    }


def review_station(station: Station, decisions: Iterable[Decision]) -> Station:
    """The station with these decisions applied; where they overlap, the later one wins."""
    decisions = tuple(decisions)

    def review(series: Series) -> Series:
        own = [
            d for d in decisions if d.variable == series.name and d.height in (None, series.level)
        ]
        if not own:
            return series
        keep, reject = np.zeros((2, station.axis.size), bool)
        for decision in own:
            period = station.axis.between(decision.start, decision.end + 1)
            keep[period], reject[period] = decision.keep, not decision.keep
        return _rejected(_kept(series, keep), reject)

    return station.map(review)


def _periods(series: Series) -> np.ndarray:
    """Rows of first record, last record, marker and the flags of the tests."""
    index = np.flatnonzero(series.has(_LISTED))
    qc = series.qc[index].astype(np.int64)
    faulty = (qc & int(SENSOR_FAULTS) != 0) & (qc & int(Flag.REJECTED) != 0)
    marker = 1 + (faulty | (qc & int(_ERRONEOUS) != 0))
    opens = np.flatnonzero((np.diff(index, prepend=-2) > 1) | (np.diff(marker, prepend=0) != 0))
    fired = np.bitwise_or.reduceat(qc & int(_TESTS), opens)
    return np.array([index[opens], np.maximum.reduceat(index, opens), marker[opens], fired])


def iso(seconds: int) -> str:
    """A stamp as review files have it."""
    return f"{np.datetime64(int(seconds), 's')}Z"


def _kept(series: Series, chosen: np.ndarray) -> Series:
    # The limits are for unscreened input, where "kept" would shield a logger code from screening.
    recorded = series.recorded
    possible = ~(np.isnan(recorded) | impossible(recorded, series.quantity))
    chosen = chosen & possible & ~series.has(Flag.LOGGER_CODE | Flag.IMPOSSIBLE)
    restored = chosen & series.has(Flag.REJECTED)
    qc = series.qc & ~int(Flag.REJECTED | Flag.REVIEW_REJECTED) | int(Flag.REVIEW_KEPT)
    return replace(
        series,
        values=np.where(restored, recorded, series.values),
        qc=np.where(chosen, qc, series.qc),
        origin=np.where(restored, np.int8(Origin.MEASURED), series.origin),
    )


def _rejected(series: Series, chosen: np.ndarray) -> Series:
    chosen = chosen & ~np.isnan(series.raw)
    qc = series.qc & ~int(Flag.REVIEW_KEPT) | int(Flag.REVIEW_REJECTED)
    return replace(series, qc=np.where(chosen, qc, series.qc)).without(chosen)
