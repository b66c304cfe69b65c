"""What ``run`` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import xarray as xr

from windres.data.errors import WindresError
from windres.data.placing import assemble
from windres.data.schema import Piece
from windres.data.stash import Stash
from windres.data.tasks import compute, constants, joined
from windres.io.files import open_result
from windres.io.folder import SUMMARY, read_summary, result_path
from windres.pipeline.finishing import Outcome
from windres.pipeline.graph import build_graph, schemas_of
from windres.pipeline.inputs import Inputs
from windres.pipeline.settings import Settings
from windres.pipeline.summary import file_attrs, run_summary


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A run's Datasets, named as its files are; None where the inputs give no such result.

    For dask input they are lazy and share one graph, so compute those that you need together:
    ``dask.compute(result.measured, result.longterm)``.
    """

    _open: Callable[[str], xr.Dataset | None]
    _summarize: Callable[[], dict[str, Any]]
    _opened: dict[str, xr.Dataset | None] = field(default_factory=dict)

    def _dataset(self, name: str) -> Any:
        if name not in self._opened:
            self._opened[name] = self._open(name)
        return self._opened[name]

    measured = property(lambda self: self._dataset("measured"), doc="Checked and filled records.")
    solar = property(lambda self: self._dataset("solar"), doc="Hourly GHI and temperature.")
    longterm = property(lambda self: self._dataset("longterm"), doc="Hourly long-term series.")
    model = property(lambda self: self._dataset("model"), doc="Fitted tables and parameters.")
    network = property(lambda self: self._dataset("network"), doc="Correlations.")
    statistics = property(lambda self: self._dataset("statistics"), doc="Resource statistics.")

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json. For dask input, asking for it computes the run."""
        return self._summarize()

    def __repr__(self) -> str:
        return "<windres.Result: summary, measured, solar, longterm, model, network, statistics>"


def stored_result(folder: Path) -> Result:
    def identity() -> tuple[int, int]:
        status = (folder / SUMMARY).stat()
        return status.st_ino, status.st_mtime_ns

    folder = folder.absolute()
    summary, written = read_summary(folder), identity()

    def open_file(name: str) -> xr.Dataset | None:
        if identity() != written:
            raise WindresError(f"{folder}: a later run has replaced the files of this result.")
        path = result_path(folder, summary, name)
        return open_result(path) if path else None

    return Result(open_file, lambda: summary)


def result_in_memory(inputs: Inputs, settings: Settings, *, lazy: bool) -> Result:
    graph, schemas = build_graph(inputs, settings, Stash()), schemas_of(inputs, settings)
    outcomes, correlation = graph.outcomes, graph.correlation
    network = correlation.dataset if correlation else None
    if not lazy:
        everything = joined(outcomes, *([correlation.result()] if correlation else []))
        values = compute(everything, local=True, background=graph.background)
        outcomes = constants("outcome", values[: len(outcomes)])
        network = (lambda: values[-1]().compute(scheduler="threads")) if correlation else None

    def build(name: str) -> xr.Dataset | None:
        if name in schemas:
            ds = assemble(schemas[name], outcomes.map(name, partial(_pieces, name)), lazy=lazy)
        elif name == "network" and network:
            ds = network()
        else:
            return None
        return ds.assign_attrs(file_attrs(settings, name))

    def summarize() -> dict[str, Any]:
        return run_summary(
            inputs, settings, compute(outcomes.map("summary", _summary), local=not lazy)
        )

    return Result(build, summarize)


def _pieces(name: str, outcome: Outcome) -> list[Piece]:
    return outcome.pieces.get(name, [])


def _summary(outcome: Outcome) -> dict[str, Any]:
    return outcome.summary
