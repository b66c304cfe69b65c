"""Tables as an Excel workbook (ECMA-376).

A station's records are millions of cells. The libraries that write workbooks visit each cell in
Python, which takes ten times as long, so the sheets are built here by whole columns.
"""

import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windres.maths.timeaxis import DAY

MOST_ROWS = 2**20 - 1  # under the header
_BATCH = 20_000
_DAYS_TO_1970 = 25_569
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINK = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# The styles are 0 for plain cells, 1 for headers, 2 for times and 3 for text.
_STYLES = f"""<styleSheet {_MAIN}>
<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss"/></numFmts>
<fonts count="2"><font><sz val="10"/><name val="Arial"/></font>
<font><b/><sz val="10"/><name val="Arial"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="4"><xf numFmtId="0" fontId="0" xfId="0"/>
<xf numFmtId="0" fontId="1" xfId="0" applyFont="1" applyAlignment="1">
<alignment horizontal="center" vertical="top" wrapText="1"/></xf>
<xf numFmtId="164" fontId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="0" fontId="0" xfId="0" applyAlignment="1">
<alignment horizontal="left" vertical="top" indent="1" wrapText="1"/></xf></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""
_FROZEN = (
    '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" '
    'activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
_WIDEST = 100
_LINE_POINTS = 13


def write_workbook(sheets: Iterable[tuple[str, Mapping[str, Any]]], path: Path) -> None:
    """Each is a title and its columns by header. One too long for a sheet goes on in the next."""
    titles: list[str] = []
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for title, columns in sheets:
            table = pa.table({name: pa.array(v, from_pandas=True) for name, v in columns.items()})
            for part, first in enumerate(range(0, max(len(table), 1), MOST_ROWS), 1):
                titles.append(title if part == 1 else f"{title} {part}")
                with book.open(f"xl/worksheets/sheet{len(titles)}.xml", "w") as file:
                    file.writelines(text.encode() for text in _sheet(table.slice(first, MOST_ROWS)))
        for name, content in _index(titles).items():
            book.writestr(name, _XML + content)


def _sheet(table: pa.Table) -> Iterable[str]:
    widths = [_width(column) for column in table.columns]
    sizes = (
        f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>'
        for n, width in enumerate(widths, 1)
    )
    names = table.schema.names
    lines = max(len(name) // (width - 4) + 1 for name, width in zip(names, widths, strict=True))
    yield f"{_XML}<worksheet {_MAIN}>{_FROZEN}<cols>{''.join(sizes)}</cols><sheetData>"
    yield f"{_row_of(lines)}{''.join(_cells(pa.array(names), 1).to_pylist())}</row>"
    for batch in table.to_batches(_BATCH):
        opening = pa.scalar("<row>")
        if _WIDEST in widths:  # long text wraps, and not every program makes room for it
            texts = batch.column(widths.index(_WIDEST)).to_pylist()
            opening = pa.array([_row_of(len(text or "") // (_WIDEST - 5) + 1) for text in texts])
        rows = pc.binary_join_element_wise(opening, *map(_cells, batch.columns), "</row>", "")
        yield "".join(rows.to_pylist())
    yield "</sheetData></worksheet>"


def _row_of(lines: int) -> str:
    return f'<row ht="{_LINE_POINTS * lines + 2}" customHeight="1">'


def _width(column: pa.ChunkedArray) -> int:
    if pa.types.is_string(column.type):
        return int(np.clip((pc.max(pc.utf8_length(column)).as_py() or 0) + 4, 16, _WIDEST))
    return 20 if pa.types.is_timestamp(column.type) else 16


def _cells(column: pa.Array, text_style: int = 3) -> pa.Array:
    """Text is never a formula here, whatever it starts with."""
    before, after = "<c><v>", "</v></c>"
    if pa.types.is_string(column.type):
        column = pc.replace_substring_regex(column, r"[\x00-\x08\x0b-\x1f\x{fffe}\x{ffff}]", " ")
        for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
            column = pc.replace_substring(column, sign, entity)
        before, after = f'<c s="{text_style}" t="inlineStr"><is><t>', "</t></is></c>"
    elif pa.types.is_timestamp(column.type):
        seconds = column.cast(pa.timestamp("s")).cast(pa.int64()).cast(pa.float64())
        before, column = '<c s="2"><v>', pc.add(pc.divide(seconds, DAY), _DAYS_TO_1970)
    elif pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_finite(column), column, None)
    cells = pc.binary_join_element_wise(before, column.cast(pa.string()), after, "")
    return cells.fill_null("<c/>")


def _index(titles: list[str]) -> dict[str, str]:
    def links(*targets: tuple[str, str]) -> str:
        items = (
            f'<Relationship Id="rId{n}" Type="{_LINK}/{kind}" Target="{target}"/>'
            for n, (kind, target) in enumerate(targets, 1)
        )
        return (
            f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(items)}'
            "</Relationships>"
        )

    parts = [("worksheet", f"worksheets/sheet{n + 1}.xml") for n in range(len(titles))]
    parts.append(("styles", "styles.xml"))
    types = "".join(
        f'<Override PartName="/xl/{target}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, target in (*parts, ("sheet.main", "workbook.xml"))
    )
    sheets = "".join(
        f'<sheet name="{title}" sheetId="{n}" r:id="rId{n}"/>' for n, title in enumerate(titles, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default '
        'Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": links(("officeDocument", "xl/workbook.xml")),
        "xl/_rels/workbook.xml.rels": links(*parts),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINK}"><bookViews><workbookView/>'
        f"</bookViews><sheets>{sheets}</sheets></workbook>",
        "xl/styles.xml": _STYLES,
    }
