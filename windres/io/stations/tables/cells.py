"""A table as columns of text, and finding its header among titles, notes and unit rows."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa

from windres.io.stations.described import Described
from windres.recognize.headers import recognize
from windres.recognize.roles import role_of

Row = list[str]
Read = Callable[[Sequence[int], Collection[int]], list[pa.Array]]
HEAD_ROWS = 3000
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?![\d.]{2})|(19|20)\d\d[01]\d[0-3]\d(?!\d{7})"
    r"|[0-3]\d [0-3]\d (19|20)\d\d \d\d?:"
    r"|\d\d?:\d\d(:\d\d)?,? \d{1,4}[-/.]\d\d?[-/.]\d"
    r"|(\w+,? )?\d{1,2}[-/. ]*(de )?[a-z]{3,10}[-/., ]+(de )?\d{2,4}\b"
    r"|[a-z]{3,10}\.? \d{1,2},? \d{4}",
    re.I,
)
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00\x1a\u200b\ufeff]")


@dataclass(frozen=True)
class Table:
    """``above`` and ``below`` are the rows before the names, and between them and the records.

    ``read(positions, numeric)`` gives those columns of the records, and adds to ``warnings``.
    The ``numeric`` ones may come as numbers, if that is all that any of them holds.
    A ``numbered`` table has no header in its file, so ``--column`` may call its columns 1, 2, 3.
    """

    names: Row
    above: list[Row]
    below: list[Row]
    sample: list[Row]
    read: Read
    warnings: list[str] = field(default_factory=list)
    sheet: str = ""
    numbered: bool = False


def tidy(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def is_date(cell: str) -> bool:
    return _DATE.match(cell) is not None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def lists_heights(row: Row) -> bool:
    """Whether this is a header row that gives the height of each column."""
    return bool(row) and row[0][:1].isalpha() and role_of(row[0]) == "height"


def is_record(row: Row) -> bool:
    if lists_heights(row):
        return False
    return (
        sum(map(is_number, row[:4])) >= 2 or any(map(is_date, row)) or sum(map(is_number, row)) >= 2
    )


def find_header(rows: Sequence[Row], described: Described) -> tuple[int, int | None, int]:
    """A score, the row of the names (None if there is none) and the row of the first record.

    The header is the row with the most names that mean something, shortly before a record.
    """
    best: tuple[int, int | None, int] = (0, None, len(rows))
    waiting: list[int] = []
    streak = 0
    for index, row in enumerate(rows):
        if not any(row):
            continue
        record = is_record(row) or (
            described.sparse and len(row) > 2 and all(map(is_number, filter(None, row[1:])))
        )
        if record:
            near = [rows[earlier] for earlier in waiting[-6:]]
            # A title such as "Units, m/s" is no rival to a row as wide as the records.
            whole = any(len(n) == len(row) and "time" in map(role_of, n[:3]) for n in near)
            for earlier, names in zip(waiting[-6:], near, strict=True):
                fits = len(names) > (len(row) / 2 if whole else 0) and min(len(names), len(row)) > 1
                score = _score(names, described) * 2 + (len(names) == len(row)) if fits else 0
                if score > best[0]:
                    best = score, earlier, index
            if not best[0] and best[2] == len(rows):
                best = 0, None, index
        streak = streak + 1 if record else 0
        if streak > 60:
            break
        # Names may be numbers, such as heights, but are never dates.
        named = not record or (streak == 1 and any(role_of(cell) == "time" for cell in row))
        waiting = (
            [*([] if record else waiting), index] if named and not any(map(is_date, row)) else []
        )
    return best


def _score(names: Row, described: Described) -> int:
    def weight(name: str) -> int:
        if not name or len(name) > 120:
            return 0
        if described.meaning(name) or described.role(name):
            return 3
        role = role_of(name)
        return 2 if role == "time" or recognize(name).quantity else bool(role)

    # Time beside a measurement outranks any little table of positions in the preamble.
    short = [name for name in names if len(name) <= 120]
    whole = "time" in map(role_of, short) and any(recognize(name).quantity for name in short)
    return sum(map(weight, set(names))) + 4 * whole


def as_table(frame: pd.DataFrame, warnings: Sequence[str] = (), numbered: bool = False) -> Table:
    """What a format's own parser has read, without the index."""

    def read(positions: Sequence[int], _: object) -> list[pa.Array]:
        columns = [frame.iloc[:, position] for position in positions]
        return [
            pa.array(c.to_numpy())
            if c.dtype.kind in "iufM"
            else pa.array(c.fillna("").astype(str).to_numpy(object), pa.string())
            for c in columns
        ]

    sample = [["" if pd.isna(c) else str(c) for c in row] for row in frame[:50].to_numpy(object)]
    names = [tidy(str(name)) for name in frame.columns]
    return Table(names, [], [], sample, read, list(warnings), numbered=numbered)


def table_of(
    rows: Sequence[Row],
    header: int | None,
    first: int,
    read: Read,
    warnings: list[str],
    sheet: str = "",
) -> Table:
    """Without a header the columns are called 1, 2, 3..."""
    sample = [row for row in rows[first : first + 50] if any(row)]
    if header is None:
        names = [str(number + 1) for number in range(len(rows[first]))]
        return Table(names, list(rows[:first]), [], sample, read, warnings, sheet, True)
    names = [rows[header][0].lstrip("#% "), *rows[header][1:]]
    below = [row for row in rows[header + 1 : first] if any(row)]
    return Table(names, list(rows[:header]), below, sample, read, warnings, sheet)
