"""Which columns of a table give the time, and the stamps that they make together."""

import re
from collections.abc import Mapping
from dataclasses import replace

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
    read_stamps,
    with_time_of_day,
    zone_in,
    zone_offset,
)
from windres.maths.timeaxis import DAY
from windres.recognize.headers import words_of
from windres.recognize.units import fold

_ENDS = {"end", "ending", "fin", "final", "stop", "to", "hasta"}


class NoTimeError(WindresError):
    """The table has no time column, so it may be something other than records."""


def _holds_dates(column: Column) -> bool:
    def dated(cell: str) -> bool:
        large = re.fullmatch(
            r"\d{5}[.,]\d+(e0)?|[2-6]\d{4}|\d{9,14}(\.0*)?|\d\.\d+[eE]\+?\d+", cell
        )
        return (is_date(cell) and not cell.startswith(("1899-", "1900-01-0"))) or bool(large)

    return sum(map(dated, column.sample)) * 2 >= max(len(column.sample), 1)


def _holds_clock(column: Column) -> bool:
    clocks = [
        c for c in column.sample if is_number(c) or re.search(r"\d(:\d|h\d|\s?[apAP]\.?\s?[mM])", c)
    ]
    return len(clocks) * 2 > len(column.sample)


def time_columns(columns: list[Column]) -> dict[str, Column]:
    """The columns for ``date`` or ``year``, ``month`` and ``day``, and for the time of day."""
    timed = [column for column in columns if column.role in ("date", "time", "hour")]
    timed.sort(key=lambda c: (not c.forced, zone_in(c.name) is None, _is_end(c.name)))
    dates = [c for c in timed if c.role != "hour" and _holds_dates(c)]
    dates = [c for c in timed if c.role == "date" and c.forced] or dates
    fields = {
        role: c for role in ("year", "month", "day", "doy") if (c := with_role(columns, role))
    }
    if not dates and not (
        {"year", "month", "day"} <= set(fields) or {"year", "doy"} <= set(fields)
    ):
        dates = [c for c in columns if c.role == "dated"] or [
            c for c in columns if c.role == "day" and _holds_dates(c)
        ]
        if not dates and timed and timed[0].sample:
            raise NoTimeError(
                f"column {timed[0].name}: {timed[0].sample[0][:40]!r} is not a date that windres "
                "knows. Write stamps like 2020-01-31 13:50."
            )
        if not dates:
            raise NoTimeError(
                f"no time column among {listing(c.name for c in columns)}. Name it with "
                "--column NAME=time (and --column NAME=date, if the date stands apart)."
            )
    chosen = {"date": dates[0]} if dates else fields
    clocks = [c for c in timed if c not in dates and _holds_clock(c) and not _holds_dates(c)]
    clocks += [
        c
        for c in columns
        if not c.role and c.sample and all(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", s) for s in c.sample)
    ]
    if clocks:
        chosen["clock"] = clocks[0]
        chosen |= {r: c for r in ("minute", "second") if (c := with_role(columns, r))}
    zone = with_role(columns, "zone")
    if zone and zone.sample and zone_offset(zone.sample[0]) is not None:
        chosen["zone"] = zone
    return chosen


def _is_end(name: str) -> bool:
    return bool(_ENDS.intersection(words_of(name)))


def stated_clock(chosen: Mapping[str, Column]) -> tuple[float | None, str | None]:
    """The offset and the stamp's place in its interval, as far as the names say."""
    names = " ".join(column.name for column in chosen.values())
    return zone_in(names), "end" if _is_end(names) else None


def _whole(column: pa.Array) -> np.ndarray:
    texts, codes = distinct(column)
    digits = [re.fullmatch(r"(\d{1,6})([.,]0*)?", text) for text in texts]
    values = [
        float(found[1]) if found else MONTHS.get(fold(text).rstrip("."), np.nan)
        for text, found in zip(texts, digits, strict=True)
    ]
    return np.array(values, float)[codes]


def table_stamps(
    chosen: Mapping[str, Column], cells: Mapping[int, pa.Array], order: str | None
) -> Stamps:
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
    if "clock" not in arrays or times.any():
        return stamps
    stamps = with_time_of_day(stamps, arrays["clock"], chosen["clock"].name)
    for role, length in (("minute", 60), ("second", 1)):
        if role in arrays and not np.nansum(stamps.first % (60 * length)):
            extra = _whole(arrays[role])
            # "Min" may as well be a minimum.
            if np.isnan(extra).mean() < 0.5:
                extra = np.where(extra <= 60, extra * length, np.nan)
                stamps = replace(
                    stamps, readings={k: v + extra for k, v in stamps.readings.items()}
                )
    return stamps
