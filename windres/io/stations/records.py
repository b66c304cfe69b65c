"""What the readers hand on: the records of one station in one file, as they were written."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windres.data.errors import WindresError
from windres.data.station import Station
from windres.recognize.headers import Meaning, resembles_wind

MAX_HEIGHTS, MAX_SENSORS = 500, 2500
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
LEADS = {"start": 0.0, "middle": 0.5, "end": 1.0}


@dataclass(frozen=True)
class Stretch:
    """From ``first`` to ``last``, in seconds of the logger's clock, a column is this sensor.

    Its calibrated value is the logged one x ``scale`` + ``shift``.
    """

    first: float
    last: float
    label: str
    meaning: Meaning
    scale: float = 1.0
    shift: float = 0.0


@dataclass(frozen=True)
class Channel:
    """A sensor's values in the ``unit`` of the file, which is "" if it states none.

    ``filled`` marks the values that the provider made. A ``forced`` channel is one that the user
    asked for. ``stretches`` are what a description says of it over time.
    """

    label: str
    quantity: str
    height: float
    unit: str
    values: np.ndarray
    std: np.ndarray | None = None
    filled: np.ndarray | None = None
    forced: bool = False
    stretches: tuple[Stretch, ...] = ()


@dataclass(frozen=True)
class Part:
    """``by_date_order`` has the stamps in seconds: under "" or, if dates are ambiguous, under each
    order that they could be in. They are UTC if ``zoned``, else the clock as written.

    ``station`` is None if the file does not name it. ``site`` holds fields of a ``Site``.
    ``offsets`` are the UTC offsets that the stamps carried, in hours. ``zone`` is a clock with
    daylight saving that the file names. ``clocks`` has each offset of a logger that was reset, in
    hours, after the second at which it began. ``reviewed`` has the sensors with decisions of a
    review, where the file is a result of windres.
    """

    source: str
    station: str | None
    by_date_order: dict[str, np.ndarray]
    zoned: bool
    channels: list[Channel]
    stamp: str | None = None
    step: int | None = None
    site: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    date_order: str = ""
    offsets: tuple[float, ...] = ()
    time_column: str = ""
    zone: str | None = None
    clocks: tuple[tuple[float, float], ...] = ()
    usual_height: float | None = None
    reviewed: Station | None = None


@dataclass(frozen=True)
class StampReport:
    """Counts of records. ``conflicts`` has the columns time (UTC), sensor, kept and dropped."""

    equal_duplicates: int = 0
    conflicting_duplicates: int = 0
    off_grid: int = 0
    conflicts: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["time", "sensor", "kept", "dropped"])
    )


def listing(items: Any, most: int = 8) -> str:
    items = [" ".join(str(item).split())[:80] for item in items]
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if items[most:] else "")


def ignored_notes(ignored: dict[str, str]) -> list[str]:
    """A line for each reason. Lists are cut short, but never of a name that resembles wind."""
    names: dict[str, list[str]] = {}
    for name, reason in ignored.items():
        names.setdefault(reason.replace("another quantity", ""), []).append(name)
    lines = []
    for reason, own in names.items():
        own.sort(key=lambda name: not resembles_wind(name))
        most = max(12, sum(map(resembles_wind, own)))
        lines.append(f"ignored{f' ({reason})' if reason else ''}: {listing(own, most)}")
    return lines


def check_size(sensors: Sequence[tuple[str, float | None]], what: str) -> None:
    """Refuses one station's quantities and heights, if no mast or lidar has so many."""
    heights = len({height for _, height in sensors if height is not None and height == height})
    if heights > MAX_HEIGHTS or len(sensors) > MAX_SENSORS:
        raise WindresError(
            f"{what} {len(sensors):,} sensors at {heights:,} heights for one station; the limits "
            f"are {MAX_SENSORS:,} and {MAX_HEIGHTS}. Keep the heights that you need, or drop a "
            "column that is no height with --column NAME=ignore."
        )


def groups_of(codes: np.ndarray, count: int) -> list[np.ndarray]:
    """The positions of each code from 0 to ``count`` - 1, in their order."""
    order = np.argsort(codes, kind="stable")
    edges = np.searchsorted(codes[order], np.arange(count + 1))
    return [order[edges[code] : edges[code + 1]] for code in range(count)]
