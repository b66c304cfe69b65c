"""What the readers make of a project's inputs. It is kept on disk until those change."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from windres.app.project import OWN, Project
from windres.app.wording import Refusal
from windres.data import storage
from windres.data.errors import Failure, WindresError, writing
from windres.data.stash import Stash
from windres.data.station import Site, Station
from windres.data.tasks import compute, constants
from windres.data.variables import DIRECTION, SPEED, possible
from windres.io.reference import Reference, read_reference
from windres.io.stations import read_stations
from windres.maths.arrays import mean
from windres.maths.timeaxis import to_text
from windres.version import __version__

Preview = dict[str, Any]
_STATIONS = f"{OWN}/read"
_TABLE_OF_STATIONS = re.compile(r"(.+): read as a table of stations")


def site_preview(project: Project) -> Preview:
    """``failures`` has the refusal if nothing could be read. Key "" is the whole input."""
    names = project.chosen("site")
    empty: Preview = {"key": "", "stations": {}, "notes": {}, "warnings": {}, "failures": []}
    empty |= {"names": [], "tables": []}
    if not names:
        return empty
    try:
        if (preview := project.recall("preview")).get("key") != (key := preview_key(project)):
            project.note("preview", {})  # its stations are about to be replaced
            project.note("preview", preview := _read(project) | {"key": key})
    except WindresError as error:
        return empty | {"failures": [_cause(project, error)]}
    return preview


def _cause(project: Project, error: WindresError) -> Refusal | str:
    return error if isinstance(error, Refusal) else project.shortened(error)


def preview_key(project: Project) -> str:
    options = project.settings().input
    names = [*project.chosen("site"), options.stations, options.description]
    return project.fingerprint(names, options, __version__)


def previewed_station(project: Project, entry: Preview) -> Station:
    with project.path(f"{_STATIONS}/{entry['number']}").open("rb") as file:
        return storage.load(file)


def sites_of(preview: Preview) -> list[Site]:
    return [Site(**entry["site"]) for entry in preview["stations"].values()]


def reference_preview(project: Project, preview: Preview) -> Preview:
    """The reference's notes, warnings and failures for the stations of ``preview``."""
    found: Preview = {"notes": [], "warnings": [], "failures": []}
    if not (project.reference and preview["stations"]):
        return found
    try:
        key = project.fingerprint(project.reference, project.settings().reference, preview["key"])
        if (noted := project.recall("reference")).get("key") == key:
            return noted
        with opened_reference(project, sites_of(preview)) as reference:
            failures = [_named(node) for node in reference.nodes if isinstance(node, Failure)]
            lines = zip(found, (reference.notes, reference.warnings, failures), strict=True)
    except WindresError as error:
        return found | {"failures": [_cause(project, error)]}
    found = {kind: list(map(project.shortened, own)) for kind, own in lines}
    project.note("reference", found | {"key": key})
    return found


@contextmanager
def opened_reference(project: Project, sites: list[Site]) -> Iterator[Reference]:
    settings = project.settings().reference
    with _scratch(project) as stash:
        yield read_reference(
            project.files(project.reference),
            sites,
            interpolation="surrounding"
            if settings.interpolation == "best"
            else settings.interpolation,
            options=settings.input,
            stash=stash,
            needs_wind=False,
        )


@contextmanager
def _scratch(project: Project) -> Iterator[Stash]:
    with tempfile.TemporaryDirectory(prefix="scratch-", dir=project.path(OWN)) as folder:
        yield Stash(Path(folder))


def _named(failure: Failure) -> str:
    named = failure.subject in failure.message
    return failure.message if named else f"{failure.subject}: {failure.message}"


def _read(project: Project) -> Preview:
    folder = project.path(_STATIONS)
    with writing(folder):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    with _scratch(project) as stash:
        files = project.files(project.chosen("site"))
        reading = read_stations(files, project.settings().input, stash)
        numbers = constants("number", range(len(reading.stations.loads)))
        entries = compute(reading.stations.map("preview", partial(_keep, folder), numbers))
    tables = {
        found[1] for line in reading.notes.get("", ()) if (found := _TABLE_OF_STATIONS.match(line))
    }
    return {
        "stations": {entry["site"]["id"]: entry for entry in entries},
        "notes": reading.notes,
        "warnings": reading.warnings,
        "failures": [project.shortened(_named(failure)) for failure in reading.failures],
        "names": sorted(reading.names - {""}),
        "tables": [project.name(file) for file in files if file.name in tables],
    }


def _keep(folder: Path, station: Station, number: int) -> Preview:
    with writing(folder), (folder / str(number)).open("wb") as file:
        file.writelines(storage.encode(station))
    axis, cup = station.axis, station.first(SPEED)
    means = {
        series: mean(possible(series.values, series.quantity))
        for series in station.series
        if series.quantity != DIRECTION
    }
    return {
        "number": number,
        "site": {k: v if isinstance(v, str) else float(v) for k, v in asdict(station.site).items()},
        "start": to_text(axis.start),
        "end": to_text(axis.end),
        "step": int(axis.step),
        "sensors": len(station.series),
        "mean_speed": means[cup] if cup else np.nan,
        "means": [[s.label, s.name, value] for s, value in means.items()],
    }
