"""A run's files, as one station's page needs them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from windres.data.errors import WindresError
from windres.data.messages import Language
from windres.io.files import open_result
from windres.io.folder import result_path
from windres.plot.selection import NothingToDraw, table
from windres.plot.words import Words
from windres.report.blocks import Picture, Text
from windres.report.pictures import Frame, picture
from windres.report.wording import Entry, report_words

RESULTS = ("measured", "solar", "longterm", "model", "statistics", "network", "comparison")
Files = Mapping[str, Any]  # by name: a Dataset, or None where the run has no such file
Columns = dict[str, Any]  # a table, by header; empty where the station has no such result


@contextmanager
def opened(folder: Path, summary: Entry, names: Iterable[str] = RESULTS) -> Iterator[Files]:
    with ExitStack() as stack:
        files: dict[str, xr.Dataset | None] = dict.fromkeys(names)
        for name in files:
            if path := result_path(folder, summary, name):
                try:
                    files[name] = stack.enter_context(open_result(path))
                except (OSError, KeyError) as error:
                    cause = getattr(error, "strerror", None) or "not a file that windres wrote"
                    raise WindresError(
                        f"{path}: cannot be read ({cause}). This needs all of the run's "
                        "files, in a folder that the workers see."
                    ) from None
        yield files


@dataclass(frozen=True)
class Subject:
    """One station of a run."""

    id: str
    entry: Entry
    settings: Entry
    files: Files
    words: Words

    @property
    def level(self) -> float | None:
        """Of the cup that the verdict and the long term rest on."""
        return self.entry.get("sensor", {}).get("height")

    def table(self, file: str, *names: str, **choices: Any) -> xr.Dataset | None:
        try:
            return table(self.files[file], file, self.id, names, **choices)
        except NothingToDraw:
            return None

    def picture(
        self,
        key: str,
        frame: Frame,
        plot: Callable[..., Any],
        file: str,
        title: str = "",
        **options: Any,
    ) -> Picture | Text | None:
        draw = partial(plot, self.files[file], self.id, language=self.words.language, **options)
        return picture(self.words, key, frame, draw, title=title)


@dataclass(frozen=True)
class Run:
    """A finished run, open for reading."""

    folder: Path
    summary: Entry
    files: Files
    language: Language

    def subject(self, id: str) -> Subject:
        entry, settings = self.summary["stations"][id], self.summary["settings"]
        return Subject(id, entry, settings, self.files, report_words(self.language))

    def file_name(self, id: str) -> str:
        return Path(self.summary["stations"][id]["file_name"]).name
