"""Columns of text as numbers: decimal commas, thousands marks, and words for a gap."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windres.data.errors import WindresError
from windres.io.stations.tables.cells import tidy
from windres.recognize.units import fold

_GAP = re.compile(
    r"[-–—*/?._ ]*|n[/.]?[ad]\.?|nan|null|none|nil|missing|mm?|mq|s/?d|sin datos?|#.*"
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other} ']\d{{3}})+)([{mark}]\d*)?(e[-+]?\d+)?"
        r"|[-+]?inf(inity)?"
    )
    for mark, other in (".,", ",.")
}
_ROSE = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_POINT_NAMES = (
    "north norte nord,northeast noreste nordeste,east este leste est ost,southeast sureste sudeste,"
    "south sur sul sud,southwest suroeste sudoeste,west oeste ouest,northwest noroeste"
)


def _compass(texts: list[str], name: str) -> dict[str, float]:
    """O is west (oeste, ouest), but east (Ost) in a German column or beside a W."""
    german = "richtung" in name.lower() or any(re.fullmatch(r"[nsw]*w[nsw]*", t) for t in texts)
    spellings = (("w", "w"), ("e", "l"), ("e", "o") if german else ("w", "o"))
    points = enumerate(_ROSE.split())
    names = enumerate(_POINT_NAMES.split(","))
    return {point.replace(*letters): 22.5 * at for at, point in points for letters in spellings} | {
        word: 45.0 * at for at, words in names for word in words.split()
    }


def distinct(column: pa.Array) -> tuple[list[str], np.ndarray]:
    """The different texts of a column, tidied, and which one each cell has."""
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    encoded = pc.dictionary_encode(pc.fill_null(column.cast(pa.string()), ""))
    texts = [tidy(t) for t in encoded.dictionary.to_pylist()]
    return [text.strip('"') for text in texts], encoded.indices.to_numpy()


def labels(column: pa.Array) -> tuple[list[str], np.ndarray]:
    """As ``distinct``, with texts that became equal by tidying made one."""
    texts, codes = distinct(column)
    number = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    return list(number), np.array([number[text] for text in texts], np.intp)[codes]


def plain_numbers(column: pa.Array) -> np.ndarray | None:
    """The values, if every cell is a number as a program writes it, or blank."""
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        if pa.types.is_float32(column.type):
            return column.to_numpy(zero_copy_only=False)
        numeric = pa.types.is_floating(column.type) or pa.types.is_integer(column.type)
        if not (numeric or pa.types.is_decimal(column.type) or pa.types.is_null(column.type)):
            return None
        return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    for trim in (False, True):
        if trim:
            column = pc.ascii_trim_whitespace(column)
            column = pc.if_else(pc.is_in(column, pa.array(["", "NA", "N/A", "null"])), None, column)
        try:
            column[:200].cast(pa.float64())  # failing on a whole column is slow
            return column.cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            continue
    return None


def _signed(text: str) -> str:
    text = text.lower() if text.isascii() else fold(text).replace("–", "-")
    if len(text) > 1 and (text[-1] == "-" or text[0] + text[-1] == "()"):
        return text if _GAP.fullmatch(text) else "-" + text.strip("()").removesuffix("-")
    return text


def _marks(texts: list[str]) -> set[str]:
    """The decimal marks that these numbers prove."""
    return {
        mark
        for mark in ".,"
        if any(
            mark in text
            and text != mark
            and _FORMS[mark].fullmatch(text)
            and not _EITHER.fullmatch(text)
            for text in texts
        )
    }


def _value(text: str, mark: str) -> float | None:
    for candidate in (mark, ".,".replace(mark, "")):
        if _FORMS[candidate].fullmatch(text):
            digits = re.sub(rf"[^\w+\-{candidate}]", "", text).replace(",", ".")
            try:
                return float(digits)
            except ValueError:
                break
    return np.nan if _GAP.fullmatch(text) else None


def read_numbers(
    columns: Mapping[int, pa.Array],
    names: list[str],
    decimal: str | None,
    warnings: list[str],
    directions: frozenset[int] = frozenset(),
    textual: dict[int, str] | None = None,
) -> dict[int, np.ndarray]:
    """The decimal mark of a cell such as 1,013 is decided by its column, then by the table.

    A column of text is an error, unless there is ``textual`` to take what is wrong with it.
    """
    plain = {key: plain_numbers(column) for key, column in columns.items()}
    numbers = {key: values for key, values in plain.items() if values is not None}

    def texts_of(key: int) -> tuple[list[str], np.ndarray]:
        texts, codes = distinct(columns[key])
        return [_signed(text) for text in texts], codes

    hard = {key: texts_of(key) for key in columns if key not in numbers}
    if decimal == "," or any("," in text for texts, _ in hard.values() for text in texts):
        hard |= {k: texts_of(k) for k in numbers if pa.types.is_string(columns[k].type)}
    proven = {key: _marks(texts) for key, (texts, _) in hard.items()}
    for key, (texts, codes) in hard.items():
        marks = {decimal} if decimal else proven[key] or set().union(*proven.values())
        doubtful = next((text for text in texts if _EITHER.fullmatch(text)), "")
        if len(marks) != 1 and ("," in doubtful or (doubtful and marks)):
            raise WindresError(
                f"column {names[key]}: {doubtful} could have a decimal or a thousands mark. "
                "Say which the decimal mark is, with --decimal , or --decimal ."
            )
        mark = "." if "." in marks or not marks else ","
        values = [_value(text, mark) for text in texts]
        if key in directions:
            compass = _compass(texts, names[key])
            values = [compass.get(text, value) for text, value in zip(texts, values, strict=True)]
        numbers[key] = np.array(values, float)[codes]
        if (bad := np.array([value is None for value in values], bool)[codes]).any():
            first = int(bad.argmax())
            what = f"{str(columns[key][first])[:40]!r} in record {first + 1}"
            if bad.sum() > max(np.count_nonzero(~np.isnan(numbers[key])), 2):
                problem = f"column {names[key]} holds text, not numbers ({what})"
                if textual is None:
                    raise WindresError(f"{problem}. Correct it.")
                textual[key] = problem
                continue
            warnings.append(
                f"{names[key]}: {bad.sum():,} cell(s) are not numbers and count as gaps ({what})"
            )
    return numbers
