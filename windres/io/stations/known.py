"""A file's tables, and the definition that each is read by."""

from collections.abc import Callable
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

from windres.data.errors import WindresError
from windres.io.archives import contents, is_workbook
from windres.io.formats import GENERAL, format_of, known_formats
from windres.io.options import InputOptions
from windres.io.stations.definition import Definition, File
from windres.io.stations.described import Described
from windres.io.stations.tables.binary import read_parquet, read_workbook
from windres.io.stations.tables.cells import Table
from windres.io.stations.tables.text import to_utf8
from windres.io.stations.tables.titles import stated_above


def tables_in(
    path: Path,
    data: bytes,
    options: InputOptions,
    described: Described,
    warnings: list[str],
    beside: Callable[[str], list[bytes]] = lambda _: [],
) -> list[File]:
    """The text or the sheets. The content says what a file is, whatever it is called."""
    file = File(path, options, described, beside=beside)
    if data.startswith(b"PAR1"):
        return [replace(file, sheet=read_parquet(data))]
    if is_workbook(data):
        return [replace(file, sheet=s) for s in read_workbook(data, options.sheet, described)]
    return [replace(file, data=to_utf8(data, options.encoding, warnings).replace(b"\0", b""))]


def is_metadata(name: str) -> bool:
    """Whether a format names this as a file that comes with its records, and holds none."""
    return any(fnmatch(name, f.metadata) for f in known_formats().values() if f.metadata)


def metadata_beside(path: Path, packed: bool, pattern: str) -> list[bytes]:
    """The content of the files with such a name in the archive, or else in the same folder."""
    if packed:
        return [data for name, data in contents(path) if fnmatch(PurePosixPath(name).name, pattern)]
    return [file.read_bytes() for file in sorted(path.parent.glob(pattern))]


def defined_table(file: File) -> tuple[Table, Definition]:
    """The table with what its format says of it, or else its titles."""
    known = definition_of(file) or stated_above(file.table)
    return known.table or file.table, known


def definition_of(file: File) -> Definition | None:
    """None if the file is in no known format."""
    if (format := format_of(file)) is None:
        return None
    remedy = f"Export it again, or try --input-format {GENERAL}."
    refusal = f"cannot be read as {format.title}"
    if format.netcdf != (file.dataset is not None):
        raise WindresError(f"{refusal}, which is {'not ' * (not format.netcdf)}NetCDF. {remedy}")
    try:
        definition = format.define(file)
    except (WindresError, MemoryError):
        raise
    except Exception as error:  # the parsers of foreign formats raise all kinds
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:160]
        raise WindresError(f"{refusal} ({cause}). {remedy}") from None
    return replace(definition, notes=(f"format: {format.title}", *definition.notes))
