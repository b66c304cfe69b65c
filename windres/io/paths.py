"""The files that paths, folders, globs and URLs name."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from windres.data.errors import WindresError, WriteError
from windres.io import archives
from windres.io.containers import is_store
from windres.io.urls import Url, locate

Source = str | PathLike[str]
Sources = Source | Iterable[Source]


def expand(sources: Sources) -> list[Path]:
    """The files that paths, folders and globs name, each once. A Zarr store is one item."""
    found: dict[Path, Path] = {}
    for source in [sources] if isinstance(sources, str | PathLike | Url) else sources:
        if not isinstance(source, str | PathLike | Url) or not str(source):
            raise WindresError(f"expected a path or one xarray Dataset, not {source!r:.40}.")
        path = locate(source)
        shown = path if isinstance(path, Url) else source
        matches = _matching(path)
        if not matches:
            raise WindresError(f"{shown}: no such file or folder.")
        if not (files := [file for match in matches for file in _files(match)]):
            raise WindresError(f"{shown}: the folder holds no data files.")
        for file in files:
            found.setdefault(file.resolve(), file)
    if not found:
        raise WindresError("no input was given. Name a file, a folder or a glob.")
    return list(found.values())


def _matching(pattern: Path) -> list[Path]:
    if isinstance(pattern, Url):
        wild = [url for url in (pattern, *pattern.parents) if re.search(r"[*?[]", url.name)]
        if not wild:
            return [pattern] * pattern.exists()
        root = wild[-1].parent
        matches = sorted(root.glob(pattern.place.removeprefix(root.place).lstrip("/")))
    elif os.path.lexists(pattern):
        return [pattern]
    else:
        matches = sorted(map(Path, glob.glob(str(pattern), recursive=True)))  # noqa: PTH207
    return [match for match in matches if not archives.is_clutter(Path(match.name))]


def _files(path: Path, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
    if not path.is_dir() or is_store(path):
        yield path
    elif path.resolve() not in above:  # a link may lead back up
        try:
            entries = sorted(path.iterdir())
        except OSError as error:
            raise WindresError(f"{path}: cannot be read ({error.strerror}).") from None
        for entry in entries:
            if not archives.is_clutter(Path(entry.name)) and (entry.is_file() or entry.is_dir()):
                yield from _files(entry, above | {path.resolve()})


@contextmanager
def naming(path: object) -> Iterator[None]:
    try:
        yield
    except WriteError:
        raise
    except WindresError as error:
        named = str(error).startswith(str(path))
        raise WindresError(str(error) if named else f"{path}: {error}") from None
