"""A table's measured columns as numbers, with the provider's gaps and flags, and as channels."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, SPEED
from windres.io.stations.definition import Definition, Flags, loosely
from windres.io.stations.described import Described, key_of
from windres.io.stations.records import Channel
from windres.io.stations.tables.clock import Cells
from windres.io.stations.tables.columns import Column
from windres.io.stations.tables.groups import Rows
from windres.io.stations.tables.numbers import distinct, read_numbers
from windres.recognize.column_sets import combine, direction_of, speed_of
from windres.recognize.headers import EASTWARD, Meaning


@dataclass(frozen=True)
class Measured:
    """A column, or one variable of a long table. ``filled`` marks what the provider made."""

    name: str
    meaning: Meaning
    values: np.ndarray
    forced: bool = False
    filled: np.ndarray | None = None

    def cut(self, rows: Rows) -> "Measured":
        filled = None if self.filled is None else self.filled[rows]
        return replace(self, values=self.values[rows], filled=filled)


def flag_columns(
    columns: Sequence[Column], numeric: Sequence[Column], known: Definition
) -> dict[int, tuple[Column, Flags]]:
    """For each measured column that has them: the column of its flags, and what these mean."""
    by_name = {loosely(column.name): column for column in columns}
    flags = {loosely(name): own for name, own in known.flags.items()}
    return {
        column.position: (by_name[loosely(own.column)], own)
        for column in numeric
        if (own := flags.get(loosely(column.name))) and loosely(own.column) in by_name
    }


def read_measured(
    numeric: Sequence[Column],
    flags: Mapping[int, tuple[Column, Flags]],
    cells: Cells,
    names: list[str],
    known: Definition,
    decimal: str | None,
    warnings: list[str],
) -> dict[int, Measured]:
    """By position. A column of text is left out, unless the file would be pointless without it."""
    vanes = frozenset(c.position for c in numeric if c.meaning.quantity in ("", DIRECTION))
    textual: dict[int, str] = {}
    own = {column.position: cells[column.position] for column in numeric}
    numbers = read_numbers(own, names, decimal, warnings, vanes, textual)
    cups = [
        c for c in numeric if c.meaning.quantity == SPEED and not (c.meaning.std or c.meaning.weak)
    ]
    essential = cups or numeric
    measured = {}
    for column in numeric:
        if problem := textual.get(column.position):
            if column.forced or all(c.position in textual for c in essential):
                raise WindresError(
                    f'{problem}. Correct it, or drop it with --column "{column.name}=ignore".'
                )
            warnings.append(f"{problem}, and is left out")
            continue
        with np.errstate(over="ignore"):
            values = numbers[column.position].astype(np.float32, copy=False)
        found = without_gaps(Measured(column.name, column.meaning, values, column.forced), known)
        if column.position in flags:
            flag, verdicts = flags[column.position]
            found = _judged(found, verdicts, *distinct(cells[flag.position]), warnings)
        measured[column.position] = found
    return measured


def without_gaps(measured: Measured, known: Definition) -> Measured:
    """With NaN for the markers that the file or its format declares."""
    kinds = (
        "",
        loosely(measured.name),
        *([] if measured.meaning.std else [loosely(measured.meaning.quantity)]),
    )
    markers = [m for kind, own in known.gaps.items() if loosely(kind) in kinds for m in own]
    if not markers:
        return measured
    gaps = np.isin(measured.values, np.array(markers, np.float32))
    return replace(measured, values=np.where(gaps, np.nan, measured.values))


def _judged(
    measured: Measured, flags: Flags, texts: list[str], codes: np.ndarray, warnings: list[str]
) -> Measured:
    texts = [re.sub(r"(?<=\d)[.,]0*(e0)?$", "", text) for text in texts]

    def marked(pattern: str | None, outcome: str, values: np.ndarray) -> np.ndarray:
        hits = np.array([bool(pattern and re.fullmatch(pattern, text)) for text in texts], bool)
        mask = hits[codes] & ~np.isnan(values)
        if count := np.count_nonzero(mask):
            warnings.append(f"{measured.name}: {count:,} value(s) {outcome} ({flags.column})")
        return mask

    failed = "failed the provider's checks, and count as gaps"
    values = np.where(marked(flags.rejected, failed, measured.values), np.nan, measured.values)
    marked(flags.doubted, "are of low quality by the provider's account, and are kept", values)
    made = "were filled in by the provider, and do not count as measured"
    filled = marked(flags.filled, made, values)
    return replace(measured, values=values, filled=filled if filled.any() else None)


def channels_of(
    columns: Sequence[Measured], height: float | None, described: Described, ignored: dict[str, str]
) -> list[Channel]:
    """``height`` is that of the rows, in a long table. What is left over goes to ``ignored``."""
    sensors, unused = combine([column.meaning for column in columns])
    for index, column in enumerate(columns):
        if index in unused and column.forced:
            raise WindresError(
                f"--column names {column.name}, which cannot be used. A deviation needs its mean "
                "at the same height. A wind component needs the other one, and no speed and "
                "direction at its height. Name its partner too, or leave it out."
            )
        if index in unused or not column.meaning.quantity:
            ignored[column.name] = column.meaning.reason
    channels = []
    for meaning, index, other in sensors:
        column, second = columns[index], None if other is None else columns[other].values
        label, values = column.name, column.values
        if other is not None and second is not None and column.meaning.quantity == EASTWARD:
            kernel = speed_of if meaning.quantity == SPEED else direction_of
            label, values, second = f"{label}, {columns[other].name}", kernel(values, second), None
        if meaning.height is None and height:
            label = f"{label} {height:g} m"
        channels.append(
            Channel(
                label,
                meaning.quantity,
                meaning.height or height or np.nan,
                meaning.unit,
                values,
                second,
                column.filled,
                column.forced,
                described.stretches.get(key_of(column.name), ()),
            )
        )
    return channels
