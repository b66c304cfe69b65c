"""Workbooks and Parquet files as tables."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Sequence
from functools import partial
from typing import Any

import pyarrow as pa

from windres.data.errors import WindresError
from windres.io.archives import MAX_BYTES
from windres.io.stations.described import Described, key_of
from windres.io.stations.records import listing
from windres.io.stations.tables.cells import HEAD_ROWS, Table, find_header, table_of, tidy

_MAX_CELLS = 100_000_000


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # The exponent marks a true number: as text, 1.013 could mean a thousand and thirteen.
        text = repr(cell)
        return text[:-2] if text.endswith(".0") else text + "e0" * (text[-4:-3] == ".")
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, dt.date) and not isinstance(cell, dt.datetime):
        return f"{cell} 00:00:00"
    return str(cell)


def _sheet_columns(rows: list[list[Any]], positions: Sequence[int], _: object) -> list[pa.Array]:
    return [pa.array([_text(row[p]) or None for row in rows], pa.string()) for p in positions]


def _check_extent(data: bytes) -> None:
    """A sheet is loaded as a full rectangle, which one far-off cell can make enormous."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            xml = archive.read(name)
            wide = set(re.findall(rb'<c r="([A-Z]{2,3})\d', xml))
            last = re.match(rb'<row r="(\d+)', xml[max(xml.rfind(b'<row r="'), 0) :][:30])
            columns = max(
                (sum((c - 64) * 26**i for i, c in enumerate(w[::-1])) for w in wide), default=26
            )
            if last and int(last[1]) * columns > _MAX_CELLS:
                raise WindresError(
                    f"a sheet spans more than {_MAX_CELLS:,} cells, which is the limit. Delete "
                    "the cells far outside the table, or save it as CSV."
                )


def read_workbook(data: bytes, wanted: str | None, described: Described) -> list[Table]:
    """The sheets that have records."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    if data.startswith(b"PK"):
        _check_extent(data)
    tables = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        every = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [name for name in every if wanted is None or key_of(name) == key_of(wanted)]
        if not names:
            raise WindresError(f"has no sheet {wanted!r}. --sheet can be: {listing(every)}.")
        for name in names:
            rows = book.get_sheet_by_name(name).to_python()
            for count in (80, HEAD_ROWS):
                head = [[tidy(_text(cell)) for cell in row] for row in rows[:count]]
                score, header, first = find_header(head, described)
                if score > 3 and first < 50:
                    break
            if first < len(head):
                read = partial(_sheet_columns, rows[first:])
                tables.append(table_of(head, header, first, read, [], name))
    except CalamineError as error:
        raise WindresError(f"is not a readable workbook ({error}). Save it again.") from None
    if not tables:
        raise WindresError("has no records: no row of any sheet holds a time stamp and values.")
    return tables


def read_parquet(data: bytes) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        if file.metadata.num_rows * 8 > MAX_BYTES // 4:
            raise WindresError(f"has more than the limit of {MAX_BYTES // 32:,} rows. Split it.")
        first = next(file.iter_batches(20), None)
    except (pa.ArrowException, OSError) as error:
        raise WindresError(f"is damaged or cut off ({error}). Export it again.") from None
    if first is None:
        raise WindresError("has no records. Export it again.")
    names = first.schema.names

    def read(positions: Sequence[int], _: object) -> list[pa.Array]:
        table = file.read([names[position] for position in positions], use_threads=False)
        columns = [table[names[position]].combine_chunks() for position in positions]
        return [c.dictionary_decode() if pa.types.is_dictionary(c.type) else c for c in columns]

    sample = [[_text(cell) for cell in row.values()] for row in first.to_pylist()]
    return Table([tidy(name) for name in names], [], [], sample, read)
