"""Columns of dates and times as seconds since 1970.

Stamps are split into date and clock, of which a column has few different ones, so only those are
parsed one by one.
"""

import datetime as dt
import re
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windres.data.errors import WindresError
from windres.io.stations.tables.numbers import distinct, plain_numbers
from windres.maths.timeaxis import DAY, HOUR
from windres.recognize.units import fold

_MONTH_NAMES = (
    "january enero janeiro janvier januar,february febrero fevereiro fevrier februar,"
    "march marzo marco mars marz mrz,april abril avril,may mayo maio mai,"
    "june junio junho juin juni,july julio julho juillet juli,august agosto aout,"
    "september septiembre setiembre setembro septembre,october octubre outubro octobre oktober,"
    "november noviembre novembro novembre,december diciembre dezembro decembre dezember"
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split(","), 1)
    for name in names.split()
    for length in (3, 4, 12)
    if name[:length] != "jui"  # juin or juillet
}
_EPOCH = dt.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = 25569  # 1970-01-01 as a spreadsheet's day number
_SPLIT = (
    r"^(?P<date>.*?)(?:(?:^|[\sT_\x{a0}]+)(?P<clock>\d{1,2}(?::\d|h\d|\s?[aApP]\.?\s?[mM]).*))?$"
)
_COMPACT = r"^(\d{8}|\d{4}-\d\d-\d\d)[T _:]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d\d:?\d\d)?$"
_LOOSE = r"^(\d+[-/.]\d+[-/.]\d+)[-,_T ]+(\d\d?)[-.:](\d\d)(?:[-.](\d\d))?$"
_INTERVAL = r"^(\d{4}-\d\d-\d\dT[^/]+)/(\d{4}-|P).*$"  # ISO 8601: its start is taken
_MILITARY = r"^(\d\d)(\d\d) ?(UTC|GMT|Z)$"
_CLOCK_FIRST = r"^(\d\d?:\d\d(?::\d\d)?),? (\d+[-/.]\d+[-/.]\d+)$"
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h](\d\d?)(?::(\d\d?(?:[.,]\d+)?))?)?\s*(?:h|hrs?)?\s*(?:([ap])\.?\s?m\.?)?\s*(.*)"
)
_ZONE = re.compile(r"\(?(?:z|utc|gmt|ut)?\s*(?:([-+])\s*(\d\d?)(?::?(\d\d))?)?\)?")
# Only abbreviations that mean one thing the world over.
_ZONE_NAMES = {"cet": 1, "cest": 2, "wet": 0, "west": 1, "eet": 2, "eest": 3, "cot": -5}
_ZONE_NAMES |= {"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONE_NAMES |= {"mez": 1, "mesz": 2, "brt": -3, "hst": -10, "akst": -9, "aest": 10, "nzst": 12}


@dataclass(frozen=True)
class Stamps:
    """The clock as written (NaN if unreadable) under each possible date order, and its offsets.

    ``order`` is the date order that the column proved.
    """

    by_date_order: dict[str, np.ndarray]
    offsets: np.ndarray | None = None
    order: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def first(self) -> np.ndarray:
        return next(iter(self.by_date_order.values()))


def zone_offset(text: str) -> float | None:
    """Seconds east of UTC, from Z, +01:00, UTC-5 or CET."""
    text = fold(text)
    if text in _ZONE_NAMES:
        return _ZONE_NAMES[text] * HOUR
    if not text or not (found := _ZONE.fullmatch(text)) or int(found[2] or 0) > 14:
        return None
    return (int(found[2] or 0) * HOUR + int(found[3] or 0) * 60) * (-1 if found[1] == "-" else 1)


def zone_in(text: str) -> float | None:
    """The offset of the zone that a name or a sentence gives, such as ``Time (UTC+1)``."""
    text = fold(re.sub(r"(?<=[a-z])(?=UTC|GMT)", " ", text))
    if found := re.search(
        r"(?<![a-z])(?:utc|gmt)\s*(?:([-+])\s*(\d\d?)(?::?(\d\d)|([.,]\d+))?)?(?![a-z])", text
    ):
        hours = int(found[2] or 0) + int(found[3] or 0) / 60
        hours += float((found[4] or "0").replace(",", "."))
        return hours * HOUR * (-1 if found[1] == "-" else 1) if hours <= 14 else None
    # West and the French "est" are more often words than zones.
    words = set(re.findall(r"[a-z]+", text)) - ({"west", "wet", "est"} if len(text) > 16 else set())
    named = {_ZONE_NAMES[word] for word in words & set(_ZONE_NAMES)}
    return named.pop() * HOUR if len(named) == 1 else None


def order_in(text: str) -> str | None:
    """The order of a date pattern such as ``MM/DD/YYYY`` or ``TT.MM.JJJJ``, if there is one."""
    day, year = "(?:dd?|tt|jj)", "(?:y{2,4}|a{2,4}|j{2,4})"
    forms = {"dmy": (day, "mm?", year), "mdy": ("mm?", day, year), "ymd": ("yy|aa", "mm", "dd")}
    found = [
        order
        for order, fields in forms.items()
        if re.search(rf"(?<![a-z]){'[-/. ]'.join(f'(?:{f})' for f in fields)}(?![a-z])", fold(text))
    ]
    return found[0] if len(found) == 1 else None


def _clock(text: str) -> tuple[float, float]:
    """Seconds since midnight and the offset; NaN for what is unreadable or absent."""
    if not (found := _CLOCK.fullmatch(text.lower() if text.isascii() else fold(text))):
        return np.nan, np.nan
    hour, minute, second = (
        int(found[1]),
        int(found[2] or 0),
        float((found[3] or "0").replace(",", ".")),
    )
    if found[4] and hour <= 12:
        hour = hour % 12 + 12 * (found[4] == "p")
    offset = zone_offset(found[5]) if found[5] else np.nan
    seconds = hour * HOUR + minute * 60 + second
    if offset is None or minute > 59 or second >= 61 or seconds > DAY:
        return np.nan, np.nan
    return seconds, offset


def _day(year: int, month: int, day: int) -> float:
    try:
        return float(dt.date(year, month, day).toordinal() - _EPOCH)
    except (ValueError, OverflowError):
        return np.nan


def _date(text: str, order: str) -> float:
    """Days since 1970. A four-digit year in front, or a month's name, outranks ``order``."""
    words = re.findall(r"\d+|[a-z]+", text.lower() if text.isascii() else fold(text))
    if len(words) == 1 and len(words[0]) == 8 and words[0].isdigit():
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    numbers = [word for word in words if word.isdigit()]
    named = [MONTHS[word] for word in words if word in MONTHS]
    if len(numbers) == 2 and named:
        first = len(numbers[0]) == 4
        (year, day), month = numbers if first else numbers[::-1], named[-1]
    elif len(numbers) == 3 == len(words):
        fields = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
        year, month, day = fields["y"], int(fields["m"]), fields["d"]
    else:
        return np.nan
    if len(year) not in (2, 4) or len(day) > 2:
        return np.nan
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    return _day(century + int(year), month, int(day))


def _dates(texts: list[str], given: str | None) -> tuple[dict[str, np.ndarray], str]:
    """The days under each order that reads the most dates, and the order if only one does."""
    orders = [given] if given else ["dmy", "mdy"]
    if not given and any(re.fullmatch(r"\d\d[-/]\d\d[-/]\d\d", text) for text in texts):
        orders.append("ymd")
    days = {order: np.array([_date(text, order) for text in texts]) for order in orders}
    read = {order: ~np.isnan(values) for order, values in days.items()}
    best = max(orders, key=lambda order: read[order].sum())
    if given:
        wrong = [t for t, ok in zip(texts, read[given], strict=True) if not ok]
        if other := [t for t in wrong if any(_date(t, o) > -1e9 for o in ("dmy", "mdy"))]:
            raise WindresError(
                f"the date {other[0]} is not in the order {given}. Correct --date-order."
            )
        return {"": days[given]}, ""
    if "mdy" in read and (read["dmy"] & ~read["mdy"]).any() and (read["mdy"] & ~read["dmy"]).any():
        one, two = (
            texts[int((read[a] & ~read[b]).argmax())] for a, b in (orders[:2], orders[1::-1])
        )
        if best != "ymd":
            raise WindresError(
                f"the dates mix day-first ({one}) and month-first ({two}). Correct them."
            )
    fitting = {order: days[order] for order in orders if read[order].sum() == read[best].sum()}
    if all(np.array_equal(values, days[best], equal_nan=True) for values in fitting.values()):
        if len(fitting) == 1:
            _refuse_half_converted(texts)
        return {"": days[best]}, best if len(fitting) == 1 else ""
    return fitting, ""


def _refuse_half_converted(texts: list[str]) -> None:
    """A spreadsheet in another locale swaps day and month where it can, and leaves the rest."""
    iso = [text for text in texts if re.fullmatch(r"\d{4}-\d\d-\d\d", text)]
    typed = [re.findall(r"\d+", t)[:2] for t in texts if re.fullmatch(r"\d\d?\D\d\d?\D\d+", t)]
    converted = len({text[5:7] for text in iso}) > 1 and all(int(text[8:]) <= 12 for text in iso)
    if converted and all(max(map(int, pair)) > 12 for pair in typed):
        raise WindresError(
            "the dates up to the 12th are date cells and the later ones are text, so a spreadsheet "
            "has probably swapped days and months. Use the original export."
        )


def _from_numbers(values: np.ndarray) -> np.ndarray | None:
    """YYYYMMDD[HH[MM[SS]]], spreadsheet day numbers, or Unix time."""
    if np.isnan(values).all():
        return None
    typical = float(np.nanmedian(values))
    values = np.where(np.abs(values) < 1e15, values, np.nan)
    if 10_000 < typical < 80_000:
        return (values - _EXCEL_EPOCH) * DAY
    for digits in (0, 2, 4, 6):
        if 1900e4 < typical / 10**digits < 2100e4:
            date, clock = np.divmod(
                np.nan_to_num(values).astype(np.int64) * 10 ** (6 - digits), 10**6
            )
            hour, minute, second = clock // 10_000, clock // 100 % 100, clock % 100
            day = civil_days(date // 10_000, date // 100 % 100, date % 100)
            return day * DAY + clock_seconds(hour, minute, second)
    for scale in (1, 1000):
        if 3e8 < typical / scale < 1.9e9:
            return values / scale
    return None


def civil_days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Days since 1970; NaN where there is no such date."""
    valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("M8[M]")
    days = months.astype("M8[D]").astype(np.int64) + day - 1
    return np.where(valid & (days < (months + 1).astype("M8[D]").astype(np.int64)), days, np.nan)


def clock_seconds(hour: np.ndarray, minute: np.ndarray, second: np.ndarray) -> np.ndarray:
    seconds = hour * HOUR + minute * 60 + second
    return np.where(
        (minute < 60) & (second < 61) & (seconds >= 0) & (seconds <= DAY), seconds, np.nan
    )


def _typed(column: pa.Array) -> Stamps:
    zoned = getattr(column.type, "tz", None) is not None

    def seconds(stamps: pa.Array) -> np.ndarray:
        exact = stamps.cast(pa.timestamp("ms", getattr(stamps.type, "tz", None)), safe=False)
        return exact.cast(pa.int64()).to_numpy(zero_copy_only=False) / 1000

    if not zoned:
        return Stamps({"": seconds(column)})
    local = seconds(pc.local_timestamp(column))
    return Stamps({"": local}, local - seconds(column))


def _clocks(column: pa.Array) -> tuple[np.ndarray, np.ndarray | None]:
    texts, codes = distinct(column)
    parsed = np.array([_clock(text) if text else (0.0, np.nan) for text in texts]).reshape(-1, 2)
    return parsed[codes, 0], None if np.isnan(parsed[:, 1]).all() else parsed[codes, 1]


def _split(column: pa.Array) -> tuple[pa.Array, pa.Array]:
    column = pc.utf8_trim(pc.fill_null(column.cast(pa.string()), ""), ' \t\r\n"\xa0')
    if pc.any(pc.match_substring_regex(column[:50], _INTERVAL)).as_py():
        column = pc.replace_substring_regex(column, _INTERVAL, r"\1")
    if pc.any(pc.match_substring_regex(column[:50], _MILITARY)).as_py():
        column = pc.replace_substring_regex(column, _MILITARY, r"\1:\2 \3")
    if pc.any(pc.match_substring_regex(column[:50], _COMPACT)).as_py():
        column = pc.replace_substring_regex(column, _COMPACT, r"\1 \2:\3:0\4\5")
        column = pc.replace_substring_regex(column, r":0(\d\d)", r":\1")
    if pc.any(pc.match_substring_regex(column[:50], _LOOSE)).as_py():
        column = pc.replace_substring_regex(column, _LOOSE, r"\1 \2:\3:0\4")
        column = pc.replace_substring_regex(column, r":0(\d\d)", r":\1")
    if pc.any(pc.match_substring_regex(column[:50], _CLOCK_FIRST)).as_py():
        column = pc.replace_substring_regex(column, _CLOCK_FIRST, r"\2 \1")
    parts = pc.extract_regex(column, _SPLIT)
    return pc.struct_field(parts, "date"), pc.struct_field(parts, "clock")


def read_stamps(column: pa.Array, order: str | None) -> Stamps:
    """A column of dates, with or without their times."""
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return _typed(column)
    if pa.types.is_string(column.type):
        try:
            column[:20].cast(pa.timestamp("ms"))
            return _typed(column.cast(pa.timestamp("ms")))
        except pa.ArrowInvalid:
            pass
    numbers = _mostly_numbers(column)
    if numbers is not None:
        seconds = _from_numbers(numbers)
        return Stamps({"": np.full(len(column), np.nan) if seconds is None else seconds})
    dates, clocks = _split(column)
    texts, codes = distinct(dates)
    days, proven = _dates(texts, order)
    clock, offsets = _clocks(clocks)
    return Stamps({key: d[codes] * DAY + clock for key, d in days.items()}, offsets, proven)


def _mostly_numbers(column: pa.Array) -> np.ndarray | None:
    if (values := plain_numbers(column)) is not None:
        return values
    if pa.types.is_temporal(column.type):
        return None
    text = pc.replace_substring(pc.ascii_trim_whitespace(column.cast(pa.string())), ",", ".")
    pattern = r"^\d+(\.\d*)?([eE][-+]?\d+)?$"
    if pc.sum(pc.match_substring_regex(text[:100], pattern), min_count=0).as_py() * 2 <= len(
        text[:100]
    ):
        return None
    return plain_numbers(pc.if_else(pc.match_substring_regex(text, pattern), text, None))


def with_time_of_day(dates: Stamps, column: pa.Array, name: str) -> Stamps:
    """With a column of clock times, hours, HHMM numbers or fractions of a day added."""
    values, offsets, warnings = _mostly_numbers(column), None, list(dates.warnings)
    if values is None:
        clocks = _split(column)[1]
        seconds, offsets = _clocks(clocks)
        seconds[pc.equal(pc.fill_null(clocks, ""), "").to_numpy(zero_copy_only=False)] = np.nan
    else:
        known = values[np.isfinite(values)]
        top, whole = known.max(initial=0), (known % 1 == 0).all()
        values = np.where(np.isfinite(values), values, np.nan)
        if top <= 1 and not whole:
            seconds = values * DAY
        elif top > 2400:
            seconds = clock_seconds(values // 10_000, values // 100 % 100, values % 100)
        elif np.count_nonzero(known > 24) > known.size / 10 or "hhmm" in name.lower():
            seconds = clock_seconds(values // 100, values % 100, np.zeros(1))
        else:
            seconds = clock_seconds(values, np.zeros(1), np.zeros(1))
            if top == 24 and known.min() == 1:
                warnings.append(END_HINT)
    by_date_order = {key: days + seconds for key, days in dates.by_date_order.items()}
    offsets = dates.offsets if offsets is None else offsets
    return replace(dates, by_date_order=by_date_order, offsets=offsets, warnings=warnings)


END_HINT = "the hours run from 1 to 24; if each names the hour that ends then, add --stamp end"
