"""Computing a run into a draft folder, one station at a time."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import dask

from windres.data.stash import Load, Stash, discard
from windres.data.tasks import compute, joined
from windres.io.exports import file_names
from windres.io.files import write_dataset
from windres.io.folder import SUMMARY, TABLES
from windres.io.regions import Prepared, Regions
from windres.io.writer import Writer
from windres.pipeline import tables
from windres.pipeline.finishing import Outcome
from windres.pipeline.graph import build_graph, schemas_of
from windres.pipeline.inputs import Inputs
from windres.pipeline.settings import Settings
from windres.pipeline.summary import file_attrs, run_summary

# Called with the stage, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Delivery:
    summary: dict[str, Any]
    pieces: Load[dict[str, Prepared]]
    lists: tables.Lists


def write_run(
    inputs: Inputs, settings: Settings, folder: Path, stash: Stash, progress: Progress
) -> None:
    ending, count = settings.output.ending, len(inputs.ids)
    with ExitStack() as open_files:
        writers = {}
        for name, schema in schemas_of(inputs, settings).items():
            writers[name] = Writer(folder / (name + ending), schema, file_attrs(settings, name))
            open_files.callback(writers[name].abandon)
        deliver = partial(
            _deliver, {n: w.regions for n, w in writers.items()}, folder / TABLES, stash
        )
        deliveries = [partial(deliver, i, name) for i, name in enumerate(file_names(inputs.ids))]
        graph = build_graph(inputs, settings, stash, deliveries)
        done = {"checking": 0, "reconstructing" if "longterm" in writers else "filling": 0}

        def receive(position: int, value: Any) -> None:
            if position >= 2 * count:
                return
            if position >= count:
                prepared = value.pieces()
                discard(value.pieces)  # first, so that the write can take over its cached pages
                for name, pieces in prepared.items():
                    writers[name].store(position - count, pieces)
            stage = list(done)[position // count]
            done[stage] += 1
            progress(stage, done[stage], count)

        network = [graph.correlation.result()] if graph.correlation else []
        progress("checking", 0, count)
        everything = joined(graph.checked, graph.outcomes, *network)
        values = compute(everything, receive, background=graph.background)
        delivered = values[count : 2 * count]
        for writer in writers.values():
            writer.finish()

    if network:
        # It reads the scratch folder, a variable at a time: a cluster would only add transfers.
        with dask.config.set(scheduler="synchronous"):
            write_dataset(
                values[-1](), folder / f"network{ending}", file_attrs(settings, "network")
            )
    tables.join_lists([own.lists for own in delivered], folder / TABLES)
    summary = run_summary(inputs, settings, [own.summary for own in delivered])
    tables.write_network_tables(summary, inputs.reading.stamps, folder / TABLES)
    written = sorted([*folder.glob(f"*{ending}"), *(folder / TABLES).iterdir()])
    summary["files"] = [path.relative_to(folder).as_posix() for path in written]
    text = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY).write_text(text + "\n", "utf-8")


def _deliver(
    regions: Mapping[str, Regions],
    table_folder: Path,
    stash: Stash,
    index: int,
    name: str,
    outcome: Outcome,
) -> Delivery:
    """On a worker: write what can be written in parallel, and put the rest by for the writers."""
    pieces = {
        file: own.prepare(index, outcome.pieces.get(file, [])) for file, own in regions.items()
    }
    lists = tables.write_station_tables(outcome, name, table_folder, stash)
    return Delivery(outcome.summary, stash.put(pieces), lists)
