"""A run's results as CSV tables, workbooks, figures, or NetCDF for CDO."""

import codecs
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from windres.data.errors import WindresError, choose, writing
from windres.data.messages import Language
from windres.io.cdo import write_for_cdo
from windres.io.exports import csv_rows
from windres.io.folder import earlier_files, read_summary
from windres.io.urls import Url, locate
from windres.report.export.figures import save_figures
from windres.report.export.sheets import SHEETS, sheets_of
from windres.report.pictures import drawing
from windres.report.results import Run, opened
from windres.report.wording import report_words

Format = Literal["csv", "xlsx", "cdo", "png", "svg", "pdf"]


def export(
    results: Any,
    destination: str | PathLike[str],
    *,
    format: Format | None = None,
    language: Language | None = None,
    stations: str | Iterable[str] | None = None,
    tables: str | Iterable[str] | None = None,
) -> list[Path]:
    """Write a run's results in a form that other programs open.

    Parameters
    ----------
    results
        The folder of a finished run, or a ``Result``.
    destination
        A folder, or a ``.zip`` file. If only one file results, it may be that file's name.
        Files of the same names are replaced, but never a run's own.
    format
        ``csv`` for a file per station and table, ``xlsx`` for a workbook per station, ``cdo`` for
        the NetCDF files with time first and unlimited, and ``png``, ``svg`` or ``pdf`` for the
        report's figures. By default it is the ending of ``destination``, or else ``csv``.
    language
        ``en`` or ``es``, for headers and labels. By default it is the run's.
    stations
        The ids of the stations to write; all by default.
    tables
        The tables for ``csv`` and ``xlsx``, such as ``"filing"``; all by default.
        docs/exports.md lists them.

    Returns
    -------
    list of pathlib.Path
        The files written. They appear only once all of them are whole.

    Notes
    -----
    Nothing is computed anew. The quartile, shear, bin and filing tables have the form of the CNO
    protocols (2023), and the markers and joint tables that of Sáenz Arrarás (2014).

    Examples
    --------
    >>> result = windres.run(windres.synthetic.network(1, years=0.1, step="1h").site)
    >>> [path.name for path in windres.export(result, "tables", format="xlsx")]
    ['S0000.xlsx']
    """
    target = locate(destination)
    if isinstance(target, Url):
        raise WindresError(f"{target}: exports are written to a local folder. Give one.")
    ending = target.suffix.lower().lstrip(".") * (not target.is_dir())
    named = ending if ending in ("csv", "xlsx", "png", "svg", "pdf") else None
    chosen = format or named or "csv"
    choose("format", chosen, Format)
    if named not in (None, chosen) or (target.is_file() and not named and ending != "zip"):
        raise WindresError(f"{target} is no place for {chosen} files: give a folder.")
    if tables is not None and chosen not in ("csv", "xlsx"):
        raise WindresError(f"tables can be chosen for csv and xlsx, but not for {chosen}.")
    keys = _chosen("table", tables, list(SHEETS))
    with _folder_of(results) as folder:
        summary = read_summary(folder)
        ids = _chosen("station", stations, list(summary["stations"]))
        language = language or summary["settings"]["output"]["language"]
        home = target.parent if named or ending == "zip" else target
        with _draft_in(home) as draft, drawing(), opened(folder, summary) as files:
            _write(chosen, Run(folder, summary, files, language), ids, keys, draft)
            return _publish(draft, target, home)


def _chosen(what: str, asked: str | Iterable[str] | None, known: list[str]) -> list[str]:
    names = known if asked is None else [asked] if isinstance(asked, str | int) else list(asked)
    for name in names:
        choose(what, str(name), known)
    return list(dict.fromkeys(map(str, names)))


@contextmanager
def _folder_of(results: Any) -> Iterator[Path]:
    if isinstance(results, str | PathLike):
        yield locate(results)
    elif hasattr(results, "save") and hasattr(type(results), "summary"):
        with tempfile.TemporaryDirectory(prefix="windres-") as folder:
            results.save(folder, report=False)
            yield Path(folder)
    else:
        raise WindresError(
            f"expected a run's folder or its Result, not {type(results).__name__}: "
            "pass what windres.run returns."
        )


@contextmanager
def _draft_in(home: Path) -> Iterator[Path]:
    with writing(home):
        home.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".windres-", dir=home) as folder:
            (draft := Path(folder) / "files").mkdir()
            yield draft


def _write(format: str, run: Run, ids: Sequence[str], keys: Sequence[str], draft: Path) -> None:
    if format == "cdo":
        for name, ds in run.files.items():
            if ds is not None:
                write_for_cdo(ds.sel(station=list(ids)), draft / f"{name}.nc")
    elif format in ("csv", "xlsx"):
        for id in ids:
            _write_tables(format, run, id, keys, draft)
    else:
        save_figures(run, ids, draft, format)


def _write_tables(format: str, run: Run, id: str, keys: Sequence[str], draft: Path) -> None:
    from windres.io.workbook import write_workbook

    name, words = run.file_name(id), report_words(run.language)
    sheets = sheets_of(run, id, keys)
    if format == "csv":
        for key, columns in sheets:
            # Without the byte order mark, Excel does not know UTF-8.
            rows = csv_rows(columns, header=True, utc=False)
            (draft / f"{name}_{key}.csv").write_bytes(codecs.BOM_UTF8 + rows)
    elif first := next(sheets, None):
        titled = ((words(f"sheet.{key}"), columns) for key, columns in chain([first], sheets))
        write_workbook(titled, draft / f"{name}.xlsx")


def _publish(draft: Path, target: Path, home: Path) -> list[Path]:
    made = sorted(draft.iterdir())
    if not made:
        raise WindresError("the run has none of the results asked for. Its summary says why.")
    if home == target:
        moves = {path: home / path.name for path in made}
    elif target.suffix.lower() == ".zip":
        moves = {Path(shutil.make_archive(str(draft), "zip", draft)): target}
    elif len(made) == 1:
        moves = {made[0]: target}
    else:
        raise WindresError(
            f"{target} is one file, and there are {len(made)} to write. Give a folder or a .zip "
            "file, or choose one station and table."
        )
    own = {path.resolve() for folder in (home, home.parent) for path in earlier_files(folder)}
    for path in moves.values():
        if path.resolve() in own or path.is_dir():
            raise WindresError(f"{path} is a run's own file or a folder. Choose another output.")
    return [path.replace(final) for path, final in moves.items()]
