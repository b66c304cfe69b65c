"""What the definition of a known format sees of a file, and what it says about it."""

import io
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from windres.data.errors import WindresError
from windres.io.options import InputOptions
from windres.io.stations.described import Described, key_of
from windres.io.stations.tables.cells import Table
from windres.io.stations.tables.numbers import distinct
from windres.io.stations.tables.text import read_text
from windres.recognize.headers import Meaning

_HEAD_BYTES = 20_000


def spaced(name: str) -> str:
    """In lower case, without accents, and with spaces for all punctuation."""
    return " ".join(re.findall(r"[^\W_]+", key_of(name)))


def loosely(name: str) -> str:
    """A name as definitions match it, whatever was done to its spelling."""
    return spaced(name).replace(" ", "")


def to_numbers(texts: pd.Series) -> pd.Series:
    """A column of ``File.frame``, with NaN for what is no number."""
    return pd.to_numeric(texts.astype(str).str.replace(",", "."), errors="coerce")


@dataclass(frozen=True)
class Flags:
    """The provider's verdict on a column, as patterns for the whole text of its flag ``column``.

    ``rejected`` values become gaps. ``filled`` ones are kept, but do not count as measured.
    ``doubted`` ones are kept, and counted in a warning. A flag of 2.0 is matched as "2".
    """

    column: str
    rejected: str | None = None
    filled: str | None = None
    doubted: str | None = None


@dataclass(frozen=True)
class Definition:
    """What a format says of one file. Whatever is left out is settled as for any other file.

    ``columns`` and ``roles`` are by name, and names that the file lacks do no harm. If there are
    ``columns``, no other column is read. If there are ``roles``, no other column has one.
    The roles are those of ``--column``, the fields of a ``Site``, "doy", "hhmm" and "zone".
    ``table`` replaces the file's own, where the format has a parser or picks the rows.
    ``site`` holds fields of a ``Site``.

    ``offset`` is that of the stamps from UTC, in seconds; ``zone`` is for clocks with daylight
    saving. ``stamp`` is "start", "middle" or "end", and ``stamps`` has that of any column which
    differs from the rest. ``step`` is in seconds. ``date_order`` serves where the dates leave it
    open. ``usual_height`` is that of the network's anemometers, if nothing gives this one's.

    ``gaps`` has the markers of a gap by column name or by quantity, and under "" those for all.
    """

    columns: Mapping[str, Meaning] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    table: Table | None = None
    station: str | None = None
    site: Mapping[str, float] = field(default_factory=dict)
    offset: float | None = None
    zone: str | None = None
    stamp: str | None = None
    stamps: Mapping[str, str] = field(default_factory=dict)
    step: int | None = None
    usual_height: float | None = None
    date_order: str | None = None
    gaps: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    flags: Mapping[str, Flags] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class File:
    """One of: text as UTF-8 ``data``, a ``sheet`` of a workbook or Parquet file, a ``dataset``.

    ``beside(pattern)`` gives the content of the files in the same folder or archive whose names
    match a pattern such as ``Metadaten_*``.
    """

    path: Path
    options: InputOptions
    described: Described
    data: bytes = b""
    sheet: Table | None = None
    dataset: xr.Dataset | None = None
    beside: Callable[[str], list[bytes]] = lambda _: []

    @cached_property
    def head(self) -> str:
        """The start of the text, with plain line ends."""
        return re.sub(r"\r\n?", "\n", self.data[:_HEAD_BYTES].decode(errors="ignore"))

    def stream(self) -> io.StringIO:
        """The whole text, for a parser."""
        return io.StringIO(self.data.decode(errors="replace"), newline=None)

    @cached_property
    def _split(self) -> Table | WindresError:
        try:
            return self.sheet or read_text(self.data, self.described)
        except WindresError as error:
            return error

    @property
    def table(self) -> Table:
        """As the general reader splits it into titles, names and records."""
        if isinstance(self._split, WindresError):
            raise self._split
        return self._split

    @cached_property
    def names(self) -> list[str]:
        """Of the columns or variables; none if the text is no table."""
        if self.dataset is not None:
            return list(map(str, self.dataset.variables))
        return self._split.names if isinstance(self._split, Table) else []

    @cached_property
    def titles(self) -> str:
        """The lines above the names in lower case, with spaces between their cells."""
        above = self._split.above if self.names and isinstance(self._split, Table) else []
        return "\n".join(key_of(" ".join(row)) for row in above)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {loosely(name): position for position, name in enumerate(self.names)}

    def has(self, *names: str) -> bool:
        """Whether it has all these columns."""
        return all(loosely(name) in self._positions for name in names)

    def frame(self, names: Iterable[str]) -> pd.DataFrame:
        """Those of these columns that it has, and any in ``--column``, as text; 5.0 becomes 5."""
        found = {name: self._positions[loosely(name)] for name in names if self.has(name)}
        for position, name in enumerate(self.names):
            if self.described.is_given(name) and position not in found.values():
                found[name] = position
        cells = zip(found, self.table.read(list(found.values()), ()), strict=True)
        frame = {}
        for name, column in cells:
            texts, codes = distinct(column)
            whole = [re.sub(r"^(\d+)[.,]00?$", r"\1", text) for text in texts]
            frame[name] = pd.Series(np.array(whole, object)[codes], dtype=object)
        return pd.DataFrame(frame)


@dataclass(frozen=True)
class Format:
    """A known format. ``title``, ``clock`` and ``stamps`` are what ``windres formats`` shows.

    ``signature`` is a pattern that the start of the text matches, or a test of the file; with
    None the format is only used when it is asked for. ``source`` is what the definition rests on.
    ``metadata`` is a pattern for the names of files that come with the records and hold none.
    """

    name: str
    title: str
    signature: str | Callable[[File], bool] | None
    define: Callable[[File], Definition]
    clock: str
    stamps: str
    source: str
    netcdf: bool = False
    metadata: str = ""

    def matches(self, file: File) -> bool:
        if self.signature is None or self.netcdf != (file.dataset is not None):
            return False
        if isinstance(self.signature, str):
            return re.match(self.signature, file.head) is not None
        return self.signature(file)
