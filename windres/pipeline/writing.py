"""Computing a run into a draft folder, one station at a time."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import dask

from windres.data.stash import Held, Load, Spilled, Stash, lighter
from windres.data.tasks import compute, constants, joined
from windres.io.exports import file_names
from windres.io.files import refuse_to_overwrite, write_dataset
from windres.io.folder import SUMMARY, TABLES, Draft, earlier_files, refuse_to_replace_others
from windres.io.writer import Writer, ZarrRegions
from windres.pipeline import tables
from windres.pipeline.finishing import Outcome
from windres.pipeline.graph import Finished, RunGraph
from windres.pipeline.inputs import Inputs
from windres.pipeline.settings import Settings
from windres.pipeline.summary import file_attrs, run_summary
from windres.pipeline.templates import run_templates

# Called with the stage, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Delivery:
    summary: dict[str, Any]
    outcome: Load[Outcome]
    lists: tables.Lists
    reused: bool


def silent(stage: str, done: int, total: int) -> None:
    pass


def write_run(
    inputs: Inputs, settings: Settings, graph: RunGraph, draft: Draft, progress: Progress
) -> dict[str, str]:
    """Returns the name of each station's outcome in the store, unless the station failed."""
    ending, count = settings.output.ending, len(inputs.ids)
    folder, templates = draft.files, run_templates(inputs, settings)
    stash = Stash(draft.scratch if draft.is_shared else folder.parent)
    refuse_to_overwrite(earlier_files(draft.folder), [*inputs.files, *inputs.behind])
    # The draft checks every name at the end; these can be known before hours of work.
    refuse_to_replace_others(draft.folder, [SUMMARY, *(name + ending for name in templates)])
    with ExitStack() as open_files:
        writers = {}
        for name, template in templates.items():
            attrs = file_attrs(settings, name)
            writers[name] = Writer(folder / (name + ending), template, attrs, shared=True)
            open_files.callback(writers[name].abandon)
        regions = {name: writer.regions for name, writer in writers.items() if writer.regions}
        deliver = partial(_deliver, regions, folder / TABLES, stash, inputs.layout.user_tests)
        names = list(enumerate(file_names(inputs.ids)))
        stations = graph.finished
        if draft.is_shared:
            stations = stations.map("deliver", deliver, constants("name", names))
        done = {"checking": 0, "reconstructing" if "longterm" in writers else "filling": 0}
        waiting: dict[int, Delivery] = {}
        delivered: list[Delivery] = []

        def receive(position: int, value: Any) -> None:
            if position >= 2 * count:
                return
            if position >= count:
                index = position - count
                waiting[index] = value if draft.is_shared else deliver(value, names[index])
            # In the stations' order, so that the same results give the same bytes.
            while delivery := waiting.pop(len(delivered), None):
                results = lighter(
                    delivery.outcome, "summary", "measured", "long_term", "filing"
                )().results
                for name, writer in writers.items():
                    writer.write(len(delivered), results.get(name, []))
                delivered.append(delivery)
            stage = list(done)[position // count]
            done[stage] += 1
            progress(stage, done[stage], count)

        network = [graph.network] if graph.network else []
        progress("checking", 0, count)
        values = compute(joined(graph.checked, stations, *network), receive)
        for writer in writers.values():
            writer.finish()
    if reused := sum(delivery.reused for delivery in delivered):
        progress("reused", reused, count)

    if network:
        # It reads the scratch folder, a variable at a time: a cluster would only add transfers.
        with dask.config.set(scheduler="synchronous"):
            write_dataset(
                values[-1](),
                folder / f"network{ending}",
                file_attrs(settings, "network"),
                in_turn=True,
            )
    tables.join_lists([own.lists for own in delivered], folder / TABLES)
    summary = run_summary(inputs, settings, [own.summary for own in delivered])
    tables.write_network_tables(summary, inputs.reading.stamps, folder / TABLES)
    written = sorted([*folder.glob(f"*{ending}"), *(folder / TABLES).iterdir()])
    summary["files"] = [path.relative_to(folder).as_posix() for path in written]
    text = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY).write_text(text + "\n", "utf-8")
    stored = zip(inputs.ids, (delivery.outcome for delivery in delivered), strict=True)
    return {id: load.path.name for id, load in stored if isinstance(load, Spilled)}


def _deliver(
    regions: Mapping[str, ZarrRegions],
    table_folder: Path,
    stash: Stash,
    user_tests: Sequence[str],
    finished: Finished,
    place: tuple[int, str],
) -> Delivery:
    """On a worker that sees the draft: write what can be written in parallel."""
    held = isinstance(finished.outcome, Held)
    (index, name), outcome = (
        place,
        (finished.outcome if regions else lighter(finished.outcome, "results"))(),
    )
    for file, own in regions.items():
        own.write(index, outcome.results.get(file, []))
    lists = tables.write_station_tables(outcome, name, table_folder, stash, user_tests)
    load = stash.put(outcome) if held else finished.outcome
    return Delivery(finished.summary(outcome), load, lists, finished.reused)
