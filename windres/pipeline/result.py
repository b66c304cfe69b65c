"""What ``run`` returns."""

import html
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from windres.apply.combine import Returned, combine
from windres.data.errors import WindresError
from windres.data.stash import Held
from windres.data.tasks import compute, constants, joined
from windres.io.files import open_result, replacing, write_dataset
from windres.io.folder import SUMMARY, Draft, drafting, read_summary, result_path
from windres.io.upload import copy_here
from windres.io.urls import locate
from windres.pipeline.graph import Finished, RunGraph
from windres.pipeline.inputs import Inputs
from windres.pipeline.settings import Settings
from windres.pipeline.summary import file_attrs, run_summary
from windres.pipeline.templates import run_templates
from windres.pipeline.writing import silent, write_run

_MOST_ROWS = 20
_COLUMNS = {
    "pearson_r": ("r", "{:.3f}"),
    "measured_mean_speed": ("measured m/s", "{:.2f}"),
    "long_term_mean_speed": ("long term m/s", "{:.2f}"),
    "height": ("at m", "{:g}"),
    "mean_ghi": ("measured W/m²", "{:.1f}"),
    "long_term_mean_ghi": ("long term W/m²", "{:.1f}"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A run's Datasets, named as its files are; None where the inputs give no such result.

    For dask input they are lazy and share one graph, so compute those that you need together:
    ``dask.compute(result.measured, result.longterm)``.
    """

    _open: Callable[[str], xr.Dataset | None]
    _summarize: Callable[[], dict[str, Any]]
    _write: Callable[[Draft], None]
    _names: tuple[str, ...]
    _lazy: bool = False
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
    comparison = property(lambda self: self._dataset("comparison"), doc="The reference's scores.")

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json. For dask input, asking for it computes the run."""
        return self._summarize()

    def save(self, folder: str | PathLike[str], *, report: bool | None = None) -> "Result":
        """Write the files that ``run`` would have written into ``output``.

        Parameters
        ----------
        folder
            Where to write. An earlier run's files there are replaced, and no others.
        report
            Whether to write ``report.html``; by default as the run's settings say.

        Returns
        -------
        Result
            The one in that folder. Datasets in memory are written as they are now, with your edits.

        Notes
        -----
        The folder gets a NetCDF file for each Dataset, ``summary.json``, and the run's other files.
        docs/outputs.md lists them.

        Examples
        --------
        >>> result = windres.run(windres.synthetic.network(1, years=0.1, step="1h").site)
        >>> "measured.nc" in result.save("results", report=False).summary["files"]
        True
        """
        with drafting(folder := locate(folder)) as draft, draft.scheduling():
            self._write(draft)
            summary = read_summary(draft.files)
            for name, ds in self._opened.items():
                if (
                    ds is not None
                    and not self._lazy
                    and (path := result_path(draft.files, summary, name))
                ):
                    with replacing(path) as edited:
                        write_dataset(ds, edited, {})
            output = summary["settings"]["output"]
            if output["report"] if report is None else report:
                from windres.report import draw_report

                draw_report(draft.files, output["language"], None)
        return stored_result(folder)

    def __repr__(self) -> str:
        heading, table = self._overview()
        return (
            heading
            if table is None
            else f"{heading}\n\n{table.to_string(max_rows=_MOST_ROWS, max_colwidth=60)}"
        )

    def _repr_html_(self) -> str:
        heading, table = self._overview()
        rows = "" if table is None else table.to_html(max_rows=_MOST_ROWS)
        return f"<div><p>{'<br>'.join(map(html.escape, heading.splitlines()))}</p>{rows}</div>"

    def _overview(self) -> tuple[str, pd.DataFrame | None]:
        holds = f"Datasets: {', '.join(self._names)}"
        if self._lazy and "summary" not in vars(self):
            return (
                f"<windres.Result, not computed yet>\n{holds}\n.summary computes the verdicts.",
                None,
            )
        stations, rows = self.summary["stations"], {}
        for id, entry in stations.items():
            solar = entry.get("solar", {})
            figures = solar | {key: value for key, value in entry.items() if value is not None}
            verdict = (
                "failed" if entry["error"] else "accepted" if entry["accepted"] else "rejected"
            )
            rows[id] = {"verdict": verdict}
            if solar:
                rows[id]["solar"] = "accepted" if solar["accepted"] else "rejected"
            rows[id] |= {
                title: form.format(figures[key])
                for key, (title, form) in _COLUMNS.items()
                if figures.get(key) is not None
            }
            rows[id]["warnings"] = str(len(entry["warnings"]) + len(solar.get("warnings", ())))
            rows[id]["reasons"] = "; ".join(
                dict.fromkeys([*entry["reasons"], *solar.get("reasons", ())])
            )
        order = [
            "verdict",
            "solar",
            *(title for title, _ in _COLUMNS.values()),
            "warnings",
            "reasons",
        ]
        table = pd.DataFrame.from_dict(rows, "index", columns=order).replace("", None)
        accepted = sum(entry["accepted"] for entry in stations.values())
        heading = f"{self.summary['preset']}: {accepted} of {len(stations)} stations accepted"
        return f"<windres.Result, {heading}>\n{holds}", table.dropna(axis=1, how="all").fillna("-")


def stored_result(folder: Path) -> Result:
    def identity() -> tuple[int, int]:
        status = (folder / SUMMARY).stat()
        return status.st_ino, status.st_mtime_ns

    folder = folder.absolute()
    summary, written = read_summary(folder), identity()

    def unchanged() -> None:
        if identity() != written:
            raise WindresError(f"{folder}: a later run has replaced the files of this result.")

    def open_file(name: str) -> xr.Dataset | None:
        unchanged()
        path = result_path(folder, summary, name)
        return open_result(path) if path else None

    def copy(draft: Draft) -> None:
        unchanged()
        for name in (*summary["files"], SUMMARY):
            copy_here(folder / name, draft.files / name)

    names = tuple(Path(name).stem for name in summary["files"] if "/" not in name)
    return Result(open_file, lambda: summary, copy, names)


def result_in_memory(inputs: Inputs, settings: Settings, graph: RunGraph, *, lazy: bool) -> Result:
    templates, count = run_templates(inputs, settings), len(inputs.ids)
    if not lazy:
        values = compute(joined(graph.finished, *filter(None, [graph.network])), local=True)
        finished = [own._replace(outcome=Held(own.outcome())) for own in values[:count]]
        network = constants("network", values[count:]) if graph.network else None
        graph = RunGraph(
            constants("checked", [None] * count),
            constants("finished", finished),
            network,
            values[-1] if network else None,
        )

    def build(name: str) -> xr.Dataset | None:
        if name in templates:
            results = graph.finished.map(name, partial(_results, name))
            ds = combine(templates[name], results, lazy=lazy, block=inputs.layout.block)
        elif name == "network" and graph.lazy_network:
            ds = graph.lazy_network() if lazy else graph.lazy_network().compute(scheduler="threads")
        else:
            return None
        return ds.assign_attrs(file_attrs(settings, name))

    def summarize() -> dict[str, Any]:
        entries = compute(graph.finished.map("summary", _summary), local=not lazy)
        return run_summary(inputs, settings, entries)

    def write(draft: Draft) -> None:
        write_run(inputs, settings, graph, draft, silent)

    return Result(build, summarize, write, (*templates, *["network"] * bool(graph.network)), lazy)


def _results(name: str, finished: Finished) -> Returned:
    return finished.outcome().results.get(name, [])


def _summary(finished: Finished) -> dict[str, Any]:
    return finished.summary(finished.outcome())
