"""A run's files, as one station's page needs them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from windres.data.errors import WindresError
from windres.data.messages import Language
from windres.data.station import Station
from windres.io.files import open_result
from windres.io.folder import result_path
from windres.maths.timeaxis import TimeAxis
from windres.plot.selection import NothingToDraw, one_station, records_of, table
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
    """One station of a run. What is read of it is kept, so nothing is read twice."""

    id: str
    entry: Entry
    settings: Entry
    files: Files
    words: Words
    _parts: dict[str, Any] = field(default_factory=dict, init=False, repr=False)
    _records: dict[str, Station] = field(default_factory=dict, init=False, repr=False)

    @property
    def level(self) -> float | None:
        """Of the cup that the verdict and the long term rest on."""
        return self.entry.get("sensor", {}).get("height")

    def part(self, file: str) -> Any:
        """The station's own rows of a file, or None. xarray keeps each variable once it is read."""
        if file not in self._parts:
            ds = self.files[file]
            self._parts[file] = None if ds is None else one_station(ds, self.id)
        return self._parts[file]

    def records(self, file: str) -> Station:
        if file not in self._records:
            station = records_of(self.files[file], self.id)
            axis, step = station.axis, self.entry["step_seconds"]
            # Beside a finer station, a few records are too few to show their own step.
            if file == "measured" and axis.size and step > axis.step:
                size = (axis.size - 1) * axis.step // step + 1
                station = station.moved(TimeAxis(axis.start, step, size))
            self._records[file] = station
        return self._records[file]

    def table(self, file: str, *names: str, **choices: Any) -> xr.Dataset | None:
        try:
            return table(self.part(file), file, self.id, names, **choices)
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
        draw = partial(plot, self.part(file), self.id, language=self.words.language, **options)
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
