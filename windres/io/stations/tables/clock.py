"""Which columns of a table give the time, and the stamps that they make together."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from windres.data.errors import WindresError
from windres.io.stations.records import listing
from windres.io.stations.tables.cells import is_date, is_number
from windres.io.stations.tables.columns import Column, with_role
from windres.io.stations.tables.numbers import distinct
from windres.io.stations.tables.stamps import (
    MONTHS,
    Stamps,
    civil_days,
    order_in,
    read_stamps,
    with_time_of_day,
    zone_in,
    zone_offset,
)
from windres.maths.timeaxis import DAY
from windres.recognize.headers import words_of
from windres.recognize.roles import is_only_time
from windres.recognize.units import fold
from windres.recognize.vocabulary import EXTREMES, word_set

Timing = dict[str, Column]
Cells = Mapping[int, pa.Array]

# The times of other events than the measurement.
_EVENTS = EXTREMES | word_set(
    "installation instalacion installed suspension fundacao created creation creacion updated"
    " update modified received receipt inserted ingested download downloaded calibration sunrise"
    " sunset"
)
_ENDS = {"end", "ending", "fin", "final", "stop", "to", "hasta", "fim", "ende", "bis"}


class NoTimeError(WindresError):
    """The table has no time column, so it may be something other than records."""


def _holds_dates(column: Column) -> bool:
    """A mere number is a date only under a name that is nothing but a time's."""
    numbers = r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}(\.0*)?"
    if column.forced or is_only_time(column.name) or {"time", "date"} & set(words_of(column.name)):
        numbers = r"\d{5}[.,]\d+(e0)?|[2-6]\d{4}|\d{8,14}(\.0*)?|\d\.\d+[eE]\+?\d+"

    def dated(cell: str) -> bool:
        if is_number(cell) and re.fullmatch(r"[-+]?\d*[.,]?\d*([eE][-+]?\d+)?", cell):
            return re.fullmatch(numbers, cell) is not None
        return is_date(cell) and not cell.startswith(("1899-", "1900-01-0"))

    return sum(map(dated, column.sample)) * 2 >= max(len(column.sample), 1)


def _holds_clock(column: Column) -> bool:
    written = r"\d(:\d|h\d|\s?[apAP]\.?\s?[mM])|^\d{4} ?(UTC|GMT|Z)$"
    clocks = [
        cell
        for cell in column.sample
        if (column.role and is_number(cell)) or re.search(written, cell)
    ]
    return len(clocks) * 2 > len(column.sample) and not _holds_dates(column)


def _is_surely_the_clock(column: Column) -> bool:
    """TS is also a soil temperature, and HR a relative humidity."""
    words = set(words_of(column.name))
    short = words <= {"ts", "hr", "dt", "period", "valid", "data"} and is_number(column.sample[0])
    return (
        column.forced
        or column.role in ("hour", "hhmm")
        or (is_only_time(column.name) and not short)
    )


def _date_options(columns: list[Column], timed: list[Column]) -> list[Timing]:
    """Each way to a date, the likeliest first. What the user names leaves no other."""
    named = [c for c in timed if c.role == "date" or (c.role == "time" and _holds_dates(c))]
    unnamed = [c for c in columns if c.role == "dated" or (c.role == "day" and _holds_dates(c))]
    fields = {r: c for r in ("year", "month", "day", "doy") if (c := with_role(columns, r))}
    whole = {"year", "month", "day"} <= set(fields) or {"year", "doy"} <= set(fields)
    named.sort(key=lambda c: not (c.forced and c.role == "date"))
    iso = [c for c in unnamed if c.sample and re.match(r"\d{4}-\d\d-\d\d[T ]\d", c.sample[0])]
    options = [{"date": c} for c in (*named, *iso)] + [fields] * whole
    options += [{"date": c} for c in unnamed if c not in iso]
    if forced := [option for option in options if any(c.forced for c in option.values())]:
        return forced[:1]
    own = [o for o in options if not any(_EVENTS & set(words_of(c.name)) for c in o.values())]
    return own or options


def _no_time(columns: list[Column], timed: list[Column]) -> NoTimeError:
    if timed and timed[0].sample:
        return NoTimeError(
            f"column {timed[0].name}: {timed[0].sample[0][:40]!r} is not a date that windres "
            "knows. Write stamps like 2020-01-31 13:50, or name the time with --column NAME=time."
        )
    return NoTimeError(
        f"no time column among {listing(c.name for c in columns)}. Name it with "
        "--column NAME=time (and --column NAME=date, if the date stands apart)."
    )


def _divides(part: Column, whole: Column) -> bool:
    """Min is the minute only next to the hour, and if it is steady or the hours repeat."""
    steady = len(set(part.sample)) < 5 or all(cell[-1] in "05" for cell in part.sample)
    repeats = len(set(whole.sample)) < 24 or any(a == b for a, b in pairwise(whole.sample))
    beside = abs(part.position - whole.position) == 1
    return len(part.name) > 4 or (beside and (steady or repeats))


def _completed(date: Timing, clock: Column | None, columns: list[Column]) -> Timing:
    chosen = dict(date)
    if clock:
        chosen["clock"] = previous = clock
        for role in ("minute", "second"):
            if (own := with_role(columns, role)) and (own.forced or _divides(own, previous)):
                chosen[role] = previous = own
    zone = with_role(columns, "zone")
    if zone and zone.sample and zone_offset(zone.sample[0]) is not None:
        chosen["zone"] = zone
    return chosen


def _steps(timing: Timing, cells: Cells, order: str | None) -> tuple[int, int]:
    """How many stamps differ, and how many of them follow another at the usual step."""
    try:
        seconds = table_stamps(timing, cells, order).first
    except WindresError:
        return len(next(iter(cells.values()))), len(next(iter(cells.values())))  # to be reported
    stamps = np.unique(seconds[~np.isnan(seconds)])
    if stamps.size < 2:
        return stamps.size, 0
    spacing = np.diff(stamps)
    return stamps.size, int(np.isclose(spacing, np.sort(spacing)[spacing.size // 2], 0.15).sum())


def time_columns(
    columns: list[Column], read: Callable[[Sequence[int]], list[pa.Array]], order: str | None
) -> Timing:
    """The columns for ``date`` or ``year``, ``month`` and ``day``, and for the time of day.

    Where the names leave a choice, it goes to the first whose values make a time axis.
    """
    timed = [column for column in columns if column.role in ("date", "time", "hour", "hhmm")]
    timed.sort(key=lambda c: (not c.forced, zone_in(c.name) is None, _is_end(c.name)))
    if not (dates := _date_options(columns, timed)):
        raise _no_time(columns, timed)
    clocks = [
        c
        for c in (*timed, *(c for c in columns if not c.role and not c.meaning.quantity))
        if c.role != "date" and _holds_clock(c)
        if c.forced or not _EVENTS & set(words_of(c.name))
    ]
    sure = next(filter(_is_surely_the_clock, clocks), None)
    first = _completed(dates[0], sure, columns)
    sample = list(zip(*(column.sample for column in first.values()), strict=False))
    if (len(dates) == 1 and (sure or not clocks)) or len(set(sample)) == len(sample) > 1:
        return first
    options = [
        [_completed(date, clock, columns) for clock in ([sure] if sure else [None, *clocks[:5]])]
        for date in dates[:8]
    ]
    positions = list({c.position for own in options for timing in own for c in timing.values()})
    cells = dict(zip(positions, read(positions), strict=True))
    judged = []
    for own in options:
        counts = [_steps(timing, cells, order) for timing in own]
        # A true clock divides the days, into even steps.
        dividing = [
            i for i, (n, even) in enumerate(counts) if n > counts[0][0] and even * 2 >= n - 1
        ]
        best = max(dividing, key=lambda index: counts[index][1], default=0)
        judged.append((own[best], counts[best][1]))
    most = max(even for _, even in judged)
    return next(timing for timing, even in judged if even * 2 >= most)


def name_of(timing: Timing) -> str:
    return " + ".join(column.name or "first column" for column in timing.values())


def _is_end(name: str) -> bool:
    return bool(_ENDS.intersection(words_of(name)))


def stated_clock(chosen: Timing) -> tuple[float | None, str | None, str | None]:
    """The offset, the stamp's place in its interval and the date order, as far as the names say."""
    names = [f"{column.name} {column.unit}".strip() for column in chosen.values()]
    offset = next((zone for zone in map(zone_in, names[::-1]) if zone is not None), None)
    return (
        offset,
        "end" if any(_is_end(c.name) for c in chosen.values()) else None,
        order_in(" ".join(names)),
    )


def _whole(column: pa.Array) -> np.ndarray:
    texts, codes = distinct(column)
    digits = [re.fullmatch(r"(\d{1,6})([.,]0*)?", text) for text in texts]
    values = [
        float(found[1]) if found else MONTHS.get(fold(text).rstrip("."), np.nan)
        for text, found in zip(texts, digits, strict=True)
    ]
    return np.array(values, float)[codes]


def table_stamps(chosen: Timing, cells: Cells, order: str | None) -> Stamps:
    arrays = {role: cells[column.position] for role, column in chosen.items()}
    if "date" in arrays:
        stamps = read_stamps(arrays["date"], order)
    else:
        year = _whole(arrays["year"])
        year = year + np.where(year < 69, 2000, np.where(year < 100, 1900, 0))
        if "month" in arrays and "day" in arrays:
            days = civil_days(year, _whole(arrays["month"]), _whole(arrays["day"]))
        else:
            days = civil_days(year, np.ones(1), np.ones(1)) + _whole(arrays["doy"]) - 1
        stamps = Stamps({"": days * DAY})
    if "zone" in arrays and stamps.offsets is None:
        texts, codes = distinct(arrays["zone"])
        stamps = replace(stamps, offsets=np.array(list(map(zone_offset, texts)), float)[codes])
    times = stamps.first[~np.isnan(stamps.first)] % DAY
    if "clock" not in arrays or (times.any() and not chosen["clock"].forced):
        return stamps
    stamps = replace(
        stamps, by_date_order={k: v - v % DAY for k, v in stamps.by_date_order.items()}
    )
    clock = chosen["clock"]
    stamps = with_time_of_day(stamps, arrays["clock"], f"{clock.name} {clock.role} {clock.unit}")
    for role, length in (("minute", 60), ("second", 1)):
        if role in arrays and not np.nansum(stamps.first % (60 * length)):
            extra = _whole(arrays[role])
            # "Min" may as well be a minimum.
            if np.isnan(extra).mean() < 0.5:
                extra = np.where(extra <= 60, extra * length, np.nan)
                stamps = replace(
                    stamps, by_date_order={k: v + extra for k, v in stamps.by_date_order.items()}
                )
    return stamps
