"""What the readers hand on: the records of one station in one file, as they were written."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windres.data.station import Station

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
LEADS = {"start": 0.0, "middle": 0.5, "end": 1.0}


@dataclass(frozen=True)
class Channel:
    """A sensor's values in the ``unit`` of the file, which is "" if it states none."""

    label: str
    quantity: str
    height: float
    unit: str
    values: np.ndarray
    std: np.ndarray | None = None


@dataclass(frozen=True)
class Part:
    """``readings`` has the stamps in seconds: under "" or, if dates are ambiguous, under each
    order that they could be in. They are UTC if ``zoned``, else the clock as written.

    ``station`` is None if the file does not name it. ``site`` holds fields of a ``Site``.
    ``offsets`` are the UTC offsets that the stamps carried, in hours. ``reviewed`` has the
    sensors with decisions of a review, where the file is a result of windres.
    """

    source: str
    station: str | None
    readings: dict[str, np.ndarray]
    zoned: bool
    channels: list[Channel]
    stamp: str | None = None
    step: int | None = None
    site: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    date_order: str = ""
    offsets: tuple[float, ...] = ()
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
    reasons = dict.fromkeys(
        reason if reason != "another quantity" else "" for reason in ignored.values()
    )
    return [
        f"ignored{f' ({reason})' if reason else ''}: "
        + listing(
            [n for n, r in ignored.items() if r.replace("another quantity", "") == reason], 12
        )
        for reason in reasons
    ]


def groups_of(codes: np.ndarray, count: int) -> list[np.ndarray]:
    """The positions of each code from 0 to ``count`` - 1, in their order."""
    order = np.argsort(codes, kind="stable")
    edges = np.searchsorted(codes[order], np.arange(count + 1))
    return [order[edges[code] : edges[code + 1]] for code in range(count)]
