"""The report's files: one page for a small network, else an index and a page a station."""

import math
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cache, partial
from importlib.resources import files
from operator import call
from os import PathLike
from pathlib import Path
from typing import Any

import dask
from dask.system import CPU_COUNT
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from windres.data.messages import Language
from windres.data.tasks import compute, is_cluster, layer
from windres.io.folder import REPORT, REPORT_PAGES, drafting_report, read_summary
from windres.plot.words import Words
from windres.report.overview import overview
from windres.report.pictures import drawing
from windres.report.results import Subject, opened
from windres.report.station import station_view
from windres.report.viewer import MOST_VALUES
from windres.report.wording import Entry, report_words, sentence

Progress = Callable[[str, int, int], None]
# Gives a station's HTML from an earlier run, or else from the function that draws it.
Recall = Callable[[Callable[[], bytes]], bytes]

MOST_IN_ONE_FILE = 8
# Opening the files costs as much as a page, so several stations share that.
_MOST_IN_A_TASK = 16


def write_report(
    folder: str | PathLike[str],
    *,
    language: Language | None = None,
    progress: Progress | None = None,
) -> Path:
    """Write ``report.html`` for a finished run.

    Parameters
    ----------
    folder
        The folder that holds the run's results.
    language
        ``"en"`` for English or ``"es"`` for Spanish. By default it is the run's language.
    progress
        A function that is called as ``progress(stage, done, total)`` while the stations are drawn.

    Returns
    -------
    pathlib.Path
        The path of the report.

    Notes
    -----
    The report shows the verdicts, the warnings, the network, each station and the settings, all
    from the stored results; docs/report.md describes it. The stations are drawn on dask's current
    scheduler, whose workers must see the folder. If the writing fails, an earlier report stays as
    it was.

    Examples
    --------
    >>> site = windres.synthetic.network(1, heights=[80], years=0.02, step="1h").site
    >>> result = windres.run(site, output="results", report=False)
    >>> windres.write_report("results", language="es").name
    'report.html'
    """
    folder = Path(folder)
    with drafting_report(folder) as draft:
        summary = read_summary(folder)
        language = language or summary["settings"]["output"]["language"]
        _draw(folder.resolve(), draft, summary, language, progress, {})
    return folder / REPORT


def draw_report(
    folder: Path, language: Language, progress: Progress | None, recalls: Mapping[str, Recall] = {}
) -> None:
    """Into a run's draft, which the run has locked. ``recalls`` are by station."""
    _draw(folder.resolve(), folder.resolve(), read_summary(folder), language, progress, recalls)


def _draw(
    folder: Path,
    target: Path,
    summary: Entry,
    language: Language,
    progress: Progress | None,
    recalls: Mapping[str, Recall],
) -> None:
    words, entries = report_words(language), summary["stations"]
    apart = len(entries) > MOST_IN_ONE_FILE or (len(entries) > 1 and _values(entries) > MOST_VALUES)
    links = {
        id: f"{REPORT_PAGES}/{_page_name(entry)}" if apart else f"#{_anchor(entry)}"
        for id, entry in entries.items()
    }
    if apart:
        (target / REPORT_PAGES).mkdir()
    run = {key: summary[key] for key in ("files", "settings", "preset", "seed", "windres_version")}
    ids, size = list(entries), _batch_size(len(entries))
    batches = [{id: entries[id] for id in ids[i : i + size]} for i in range(0, len(ids), size)]
    draw = partial(_stations, folder, target if apart else None, run)
    calls = [
        (batch, language, {id: recalls[id] for id in batch if id in recalls}) for batch in batches
    ]
    tell, done = progress or (lambda *_: None), 0

    def count(position: int, _: Any) -> None:
        nonlocal done
        for _ in batches[position]:
            done += 1
            tell("report", done, len(ids))

    tell("report", 0, len(ids))
    drawn = compute(layer("report", draw, calls), count)
    with drawing(), opened(folder, summary, ["measured", "network", "comparison"]) as results:
        view = overview(summary, results, links, words)
    bodies = [Markup(body) for batch in drawn for body in batch]
    page = _render("index.html", words, run=summary, links=links, bodies=bodies, **view)
    (target / REPORT).write_text(page, "utf-8")


def _batch_size(stations: int) -> int:
    """Small enough for each worker to get several, and for all to end together."""
    if (get := dask.base.get_scheduler()) is None:  # threads draw one at a time
        return _MOST_IN_A_TASK
    workers = len(get.__self__.nthreads()) if is_cluster(get) else CPU_COUNT
    return min(math.ceil(stations / (2 * max(workers, 1))), _MOST_IN_A_TASK)


def _values(entries: Mapping[str, Entry]) -> int:
    """How many records of single sensors the stations have."""
    return sum(sum(s["origins"].values()) for e in entries.values() for s in e.get("sensors", ()))


def _anchor(entry: Entry) -> str:
    return f"station-{Path(entry['file_name']).name}"


def _page_name(entry: Entry) -> str:
    return f"{_anchor(entry)}.html"


def _stations(
    folder: Path,
    target: Path | None,
    run: Entry,
    entries: Mapping[str, Entry],
    language: Language,
    recalls: Mapping[str, Recall],
) -> list[str]:
    """Their HTML; or, given a ``target``, nothing after each has a page of its own there."""
    words, bodies = report_words(language), []
    with drawing(), ExitStack() as stack:
        results = cache(lambda: stack.enter_context(opened(folder, run)))

        def draw(id: str) -> bytes:
            view = station_view(Subject(id, entries[id], run["settings"], results(), words))
            return _render("station.html", words, anchor=_anchor(entries[id]), **view).encode()

        for id, entry in entries.items():
            body = recalls.get(id, call)(partial(draw, id)).decode()
            if target is None:
                bodies.append(body)
                continue
            page = _render("page.html", words, run=run, id=id, bodies=[Markup(body)], index=REPORT)
            (target / REPORT_PAGES / _page_name(entry)).write_text(page, "utf-8")
    return bodies


def _render(template: str, words: Words, /, **values: Any) -> str:
    return _templates().get_template(template).render(words=words, **values)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("windres.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["sentence"] = sentence
    environment.globals["asset"] = _asset
    return environment


@cache
def _asset(name: str) -> Markup:
    return Markup(files("windres.report").joinpath("templates", name).read_text("utf-8"))
