"""Delimited text: its encoding, its separator, and rows of the wrong length."""

import codecs
import csv
import io
import re
from bisect import bisect
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from windres.data.errors import WindresError
from windres.io.stations.described import Described
from windres.io.stations.tables.cells import (
    HEAD_ROWS,
    Row,
    Table,
    find_header,
    is_record,
    table_of,
    tidy,
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACES = " "
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_HEAD_BYTES = 2**21
_THREADED_BYTES = 2**23


def _western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windres-western", _western)


def to_utf8(data: bytes, encoding: str | None, warnings: list[str]) -> bytes:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:400]
    if not marked and start.count(0) > len(start) / 3:
        even, odd = start[::2].count(0), start[1::2].count(0)
        marked = None if min(even, odd) > 20 else "utf-16-be" if even > odd else "utf-16-le"
    if marked:
        return data.decode(marked, "ignore").encode()
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[3:], None
    if (
        not encoding
        and len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:2000])) > len(data[:2000]) / 20
    ):
        raise WindresError(
            "is not a table, a workbook, Parquet, NetCDF or Zarr. Export it as CSV or NetCDF."
        )
    try:
        if encoding:
            return data.decode(encoding).encode()
        if not data.isascii():
            data.decode()
        return data
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        # Western text has its accented letters one or two at a time.
        if encoding or re.search(rb"[\x80-\xff]{4}", data[error.start : error.start + 10_000]):
            raise WindresError(
                f"line {line} is not {encoding or 'UTF-8 or Windows-1252'} text. Name the "
                "encoding with --encoding, such as cp1251 or gbk."
            ) from None
    warnings.append("not UTF-8, so read in the encoding Windows-1252; --encoding names another")
    return data.decode("utf-8", "windres-western").encode()


def _cells(line: str, separator: str) -> Row:
    if separator == _SPACES:
        line = " ".join(line.lstrip("#").split())
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def read_text(data: bytes, described: Described) -> Table:
    """``data`` is UTF-8."""
    warnings: list[str] = []
    if not data or data.isspace():
        raise WindresError("is empty. Export it again.")
    # Most headers are at the top, and splitting thousands of lines five ways takes time.
    for count in (80, HEAD_ROWS):
        lines = [found[0] for found in islice(_LINE.finditer(data, 0, _HEAD_BYTES), count)]
        head = [line.decode(errors="ignore").rstrip("\r\n") for line in lines]
        options = [_split(head, separator, described) for separator in "\t;,|"]
        if not any(_merit(option)[0] for option in options):
            options.append(_split(head, _SPACES, described))
        (score, header, first), separator, rows = max(options, key=_merit)
        if len(lines) < count or (score > 3 and sum(map(is_record, rows[first:])) > 30):
            break
    if first >= len(rows):
        raise WindresError("has no records: no line holds a time stamp and values.")
    width = len(rows[first])
    if header is not None:
        names = rows[header]
        named = max(index + 1 for index, name in enumerate(names) if name)
        widths = [len(row) for row in rows[first : first + 50] if any(row)]
        width = max(set(widths), key=widths.count)
        if separator == _SPACES:
            rows[header] = _spaced_names(head[header], names, rows[first], width)
            if header and len(rows[header - 1]) != width:
                whole = _two_line_names(head[header - 1], head[header])
                rows[header] = whole if len(whole) == width else rows[header]
                rows[header - 1] = [] if len(whole) == width else [" ".join(rows[header - 1])]
        elif width < named or any(any(row[len(names) :]) for row in rows[first : first + 1]):
            width = len(names)
    start = sum(map(len, lines[:first]))
    data = _without_footer(data, start, separator, width, warnings)
    width_of_names = width if header is None else len(rows[header])
    read = partial(_columns, data, start, first, separator, width, width_of_names, warnings)
    return table_of(rows, header, first, read, warnings)


def _without_footer(data: bytes, start: int, separator: str, width: int, said: list[str]) -> bytes:
    """Without a legend below the records: lines of words that have not the table's width."""
    end = len(data)
    footer: list[str] = []
    for line in reversed(data[max(start, end - 20_000) :].splitlines(keepends=True)[1:]):
        text = line.decode(errors="ignore").strip()
        cells = [tidy(cell) for cell in _cells(text, separator)]
        if text and (len(cells) == width or is_record(cells) or not re.match(r"\W*[^\W\d]", text)):
            break
        end, footer = end - len(line), [text, *footer] if text else footer
    if not footer:
        return data
    said.append(f"skipped {len(footer)} line(s) of text below the records ({footer[0][:40]!r})")
    return data[:end]


Split = tuple[tuple[int, int | None, int], str, list[Row]]


def _split(head: list[str], separator: str, described: Described) -> Split:
    if separator != _SPACES and not any(separator in line for line in head):
        return (-9, None, len(head)), separator, []
    rows = [[tidy(cell) for cell in _cells(line, separator)] for line in head]
    return find_header(rows, described), separator, rows


def _merit(split: Split) -> tuple[bool, int, bool]:
    """A real separator that gives a header and records of one width beats spaces."""
    (score, header, first), separator, rows = split
    widths = [len(row) for row in rows[first : first + 20] if any(row)]
    if not widths or max(widths) < 2:
        return False, -9, False
    even = header is not None and abs(len(rows[header]) - max(set(widths), key=widths.count)) < 2
    return separator != _SPACES and score > 3 and even, score, len(set(widths)) == 1


def _spaced_names(line: str, names: Row, record: Row, width: int) -> Row:
    """Names in a table set out with spaces, where a name or a stamp may itself hold one."""
    joined: Row = []
    for name in names:
        if joined and name.startswith(("(", "[")):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    clocks = [index for index, cell in enumerate(record) if re.match(r"\d\d?:\d\d", cell)]
    for option in (joined, re.split(r"\s{2,}", line.strip("# "))):
        if len(option) == width:
            return option
        if len(option) == width - 1 and len(clocks) == 1:
            return [*option[: clocks[0]], "time", *option[clocks[0] :]]
    raise WindresError(
        f"the header has {len(joined)} names for {width} columns that are set apart by spaces. "
        "Save the table with commas or tabs."
    )


def _two_line_names(above: str, line: str) -> Row:
    """The names, if the line above holds their first words and lines up with their right ends."""
    names, words = (list(re.finditer(r"\S+", text)) for text in (line, above))
    ends = [name.end() for name in names]
    aligned = sum(any(abs(word.end() - end) <= 1 for end in ends) for word in words)
    if aligned < max(0.8 * len(words), len(names) / 2):
        return []
    firsts = [""] * len(names)
    for word in words:
        firsts[min(bisect(ends, word.end() - 2), len(names) - 1)] += f"{word[0]} "
    return [first + name[0] for first, name in zip(firsts, names, strict=True)]


def _columns(
    data: bytes,
    start: int,
    skipped: int,
    separator: str,
    width: int,
    named: int,
    warnings: list[str],
    positions: Sequence[int],
    numeric: Collection[int],
) -> list[pa.Array]:
    last = re.split(rb"[\r\n]", data[-10_000:])[-1]
    if last.count(b'"') % 2:
        warnings.append("skipped the last line, which is cut off")
        data = data[: -len(last)]
    body = memoryview(data)[start:]
    if separator == _SPACES:
        body = memoryview(b"\n".join(b" ".join(line.split()) for line in data[start:].splitlines()))
    if width <= named or f"{separator}\n".encode() in data[start : start + 10_000]:
        for floats in (numeric, ()) if numeric else ((),):
            types = {str(p): pa.float32() if p in floats else pa.string() for p in positions}
            table = _even(body, separator, width, types)
            if table is not None and not _swallowed_lines(data, start, table.num_rows):
                return [table[key].combine_chunks() for key in types]
    lines = _rows(bytes(body).decode(errors="replace"), separator, skipped)
    return _uneven(lines, separator, min(width, named), warnings, positions)


def _even(
    body: memoryview, separator: str, width: int, types: dict[str, pa.DataType]
) -> pa.Table | None:
    """The columns, if every row has ``width`` cells and every cell its column's type."""
    names = [str(index) for index in range(width)]
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=len(body) > _THREADED_BYTES),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(
                include_columns=list(types),
                column_types=types,
                strings_can_be_null=True,
                null_values=[""],
                check_utf8=False,
            ),
        )
    except (pa.ArrowInvalid, pa.ArrowKeyError):
        return None


def _swallowed_lines(data: bytes, start: int, rows: int) -> bool:
    """Whether a quote that was never closed may have taken in the lines after it."""
    return data.find(b'"', start) >= 0 and data.count(b"\n", start) > rows + 1


def _rows(text: str, separator: str, skipped: int) -> Iterator[tuple[int, Row]]:
    lines = enumerate(io.StringIO(text, newline=None), skipped + 1)
    held: tuple[int, str] | None = None
    for number, line in lines:
        if line.count('"') % 2:  # a cell that goes on in the next line, or a cut-off one
            if held:
                number, line, held = held[0], held[1].rstrip("\n") + " " + line, None
            else:
                held = number, line
                continue
        if held:
            yield held[0], _cells(held[1].rstrip("\n"), separator)
            held = None
        line = line.rstrip("\n")
        yield number, _cells(line, separator) if '"' in line else line.split(separator)
    if held:
        yield held[0], _cells(held[1].rstrip("\n"), separator)[:-1]


def _uneven(
    lines: Iterator[tuple[int, Row]],
    separator: str,
    width: int,
    warnings: list[str],
    positions: Sequence[int],
) -> list[pa.Array]:
    """A row of another length may have lost or gained a cell anywhere, so its values are unsafe."""
    rows: list[tuple[int, list[str | None]]] = []
    short, long = [], []
    for number, row in lines:
        if not any(cell.strip(" \t\x1a") for cell in row):
            continue
        if len(row) < width:
            short.append(number)
        elif any(cell.strip() for cell in row[width:]):
            long.append(number)
        rows.append((number, [row[p] if p < len(row) else None for p in positions]))
    rare = max(3, len(rows) // 50)
    if len(long) > rare or len(long) == len(rows):
        raise WindresError(
            f"line {long[0]} and {len(long) - 1} others have more cells than the {width} of the "
            "header. If the decimal mark is also the separator, export with semicolons."
        )
    dropped = set(long + short)
    if separator != _SPACES and (len(short) > rare or len(short) == len(rows)):
        dropped = set(long)  # this writer leaves out the empty cells at the end of a row
        warnings.append(f"{len(short):,} short lines (first: {short[0]}) are taken to end in gaps")
    if dropped:
        warnings.append(
            f"skipped {len(dropped):,} cut-off or malformed line(s), without the {width} cells of "
            f"the header (first: line {min(dropped)})"
        )
    kept = [cells for number, cells in rows if number not in dropped]
    return [pa.array([cells[i] for cells in kept], pa.string()) for i in range(len(positions))]
