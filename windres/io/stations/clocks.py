"""Bringing the stamps of a station's files to UTC: date order, fixed offsets, daylight saving."""

import datetime as dt
from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from windres.data.errors import WindresError
from windres.io.stations.records import ORDERS, Part
from windres.maths.timeaxis import DAY, HOUR, YEAR, to_text


def settle_order(parts: Sequence[Part], warnings: list[str]) -> list[np.ndarray]:
    """Each part's stamps. Dates such as 01/02/2024 follow the station's other files, or else the
    one order in which the records run on through midnight.
    """
    doubtful = [part for part in parts if "" not in part.by_date_order]
    orders = [o for o in ORDERS if all(o in part.by_date_order for part in doubtful)]

    def read(order: str) -> list[np.ndarray]:
        return [part.by_date_order.get("", part.by_date_order.get(order)) for part in parts]  # type: ignore[misc]

    if not doubtful:
        return read("")
    proven = {part.date_order for part in parts} - {""}
    if len(proven) == 1 and proven <= set(orders):
        return read(proven.pop())
    joins = {order: _midnights(np.concatenate(read(order))) for order in orders}
    best = [order for order in orders if joins[order] == max(joins.values())]
    if len(best) == 1 and len(proven) < 2:
        warnings.append(
            f"dates are read {ORDERS[best[0]]}, the only order in which the records run on "
            "through midnight; --date-order overrides this"
        )
        return read(best[0])
    part = doubtful[0]
    one, two = list(part.by_date_order.values())[:2]
    at = int((one != two).argmax())
    raise WindresError(
        f"the order of day and month is ambiguous: a date could be {to_text(one[at])[:10]} or "
        f"{to_text(two[at])[:10]}. Say which with --date-order {' or '.join(part.by_date_order)}."
    )


def _midnights(seconds: np.ndarray) -> int:
    stamps = np.unique(seconds)
    spacing = np.diff(stamps)
    if not spacing.size or (usual := np.median(spacing)) >= DAY:
        return 0
    return int(np.count_nonzero((np.diff(stamps // DAY) == 1) & (spacing <= 1.5 * usual)))


def standard_offset(zone: str, seconds: int) -> float:
    """The zone's offset without daylight saving, in hours, in the year of a stamp."""
    year = min(max(1970 + seconds // (YEAR + DAY // 4), 1900), 2200)
    offsets = [ZoneInfo(zone).utcoffset(dt.datetime(year, month, 15)) for month in (1, 7)]
    return min(offset.total_seconds() for offset in offsets if offset is not None) / HOUR


def standard_time(
    parts: Sequence[Part], zone: str | None, seconds: int
) -> tuple[float, str] | None:
    """The local standard time that a zone or the stamps imply, and what shows it.

    Stamps in UTC say nothing of the place, and nor do offsets that no single zone could have.
    """
    if zone:
        return standard_offset(zone, seconds), f"the standard time of {zone}"
    written = {offset for part in parts for offset in part.offsets}
    for offsets in (written, written - {0}):
        if any(offsets) and max(offsets) - min(offsets) <= 1:
            return min(offsets), f"the {'winter ' * (len(offsets) > 1)}offset of the stamps"
    return None


def describe_offset(hours: float, reason: str) -> str:
    return f"local standard time: UTC{hours:+g}, {reason}; --utc-offset sets another"


def from_zone(local: np.ndarray, zone: str) -> np.ndarray:
    """UTC of a zone's wall clock; ``NO_TIME`` in the hour that spring skips.

    In the hour that autumn repeats, the order of the rows tells the first pass from the second.
    """
    if local.size > 1 and np.median(np.diff(local)) < 0:
        return from_zone(local[::-1], zone)[::-1]
    index = pd.DatetimeIndex(np.clip(local, -280 * YEAR, 280 * YEAR).astype("M8[s]"))
    passes = [
        index.tz_localize(ZoneInfo(zone), ambiguous=np.full(local.size, summer), nonexistent="NaT")
        for summer in (True, False)
    ]
    early, late = np.sort(
        [stamps.tz_convert(None).to_numpy("M8[s]").view(np.int64) for stamps in passes], 0
    )
    twice = np.flatnonzero(early != late)
    nights = (local[twice] + DAY // 2) // DAY
    for night in np.unique(nights):
        rows = twice[nights == night]
        again = rows[1:][local[rows[1:]] <= np.maximum.accumulate(local[rows])[:-1]]
        if again.size and (np.diff(local[rows]) < 0).any():
            again = rows[rows >= again[0]]
        early[again] = late[again]
    return early
