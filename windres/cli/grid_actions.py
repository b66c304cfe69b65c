"""What ``compare`` and ``map`` do."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import typer
import xarray as xr
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from windres.cli import printing
from windres.data.errors import WindresError
from windres.data.variables import QUANTITIES, SPEED
from windres.io.files import refuse_to_overwrite, replacing, save, scratch_beside
from windres.io.urls import locate
from windres.pipeline.cluster import scheduling
from windres.pipeline.comparison import comparison
from windres.pipeline.mapping import correlation_from, resource_from
from windres.pipeline.settings import load_settings
from windres.pipeline.sources import Sources

_SCORES = {"count": "d", "bias": "+.2f", "rmse": ".2f", "r": ".3f", "std_ratio": ".2f"}
_BEST = {"best_r": ".3f", "best_latitude": "g", "best_longitude": "g", "best_distance": ".0f"}
_MOST_ROWS = 60


def compare(
    site: Sequence[str],
    reference: Sequence[str],
    output: Path | None,
    config: Path | None,
    flags: Mapping[str, Any],
    height: float | None,
    scale: bool,
) -> None:
    settings = load_settings(config, flags)
    with scheduling(None, None), scratch_beside(output and locate(output)) as stash:
        sources = Sources(settings, stash)
        result = comparison(sources, site, _named(reference), height, scale, settings.mcp.records)
    _write(result, [output], sources, config)
    printing.remarks("Warnings", {"": sources.warnings})
    for quantity in (q for q in QUANTITIES if f"{q}_bias" in result):
        columns = {f"{quantity}_{name}": form for name, form in _SCORES.items()}
        title = f"{quantity} ({QUANTITIES[quantity].units}), reference minus site"
        _table(title, result, columns, f"{quantity}_")
    for name in ("height_method",) * (f"{SPEED}_bias" in result) + ("time_method",):
        said: dict[str, list[str]] = {}
        for labels, line in result[name].to_series().items():
            said["/".join(labels) if isinstance(labels, tuple) else labels] = [line] * bool(line)
        printing.remarks({"height_method": "Heights", "time_method": "Records"}[name], said)
    _finish(output, sources)


def _named(given: Sequence[str]) -> Any:
    """A file without a name belongs to the name before it, as a shell expands patterns."""
    named: dict[str, list[str]] = {}
    name = ""
    for item in given:
        if (found := re.fullmatch(r"([\w.-]+)=(.*)", item)) and not Path(item).exists():
            name, item = found.groups()
        named.setdefault(name, []).extend([item] * bool(item))
    if "" in named and len(named) > 1:
        raise WindresError(f"{named[''][0]}: needs a name beside the others, as in era5=FILE.")
    return named.get("", named)


def map(
    grid: Sequence[str],
    site: Sequence[str] | None,
    output: Path,
    plot: Path | None,
    config: Path | None,
    flags: Mapping[str, Any],
    options: Mapping[str, float | None],
    workers: int | None,
    scheduler: str | None,
) -> None:
    foreign = ("hub_height", "shear") if site else ("radius_km", "height")
    if wrong := [name for name in foreign if options[name] is not None]:
        rule = "does not go with" if site else "needs"
        raise WindresError(f"--{wrong[0].replace('_', '-')} {rule} --site.")
    if plot and plot.suffix not in (".png", ".svg", ".pdf"):
        raise WindresError(f"{plot}: a plot is a .png, .svg or .pdf file.")
    sources = Sources(load_settings(config, flags))
    with scheduling(workers, scheduler, threads=True):
        if site:
            result = correlation_from(sources, site, grid, options["radius_km"], options["height"])
        else:
            offset = sources.settings.input.utc_offset or 0.0
            result = resource_from(sources, grid, options["hub_height"], options["shear"], offset)
    _write(result, [output, plot], sources, config)
    printing.remarks("Warnings", {"": sources.warnings})
    if site:
        _table("The best node (distance in km)", result, _BEST, "best_")
    if plot:
        from windres.report.map_picture import save_map

        with replacing(plot) as draft:
            save_map(result, draft)
    _finish(output, sources)


def _write(
    result: xr.Dataset, targets: Sequence[Path | None], sources: Sources, config: Path | None
) -> None:
    """To the first of the ``targets``, none of which may be an input."""
    options = sources.settings.input
    named = [Path(name) for name in (options.stations, options.description, config) if name]
    refuse_to_overwrite(filter(None, targets), [*sources.files, *named])
    if targets[0]:
        save(result, targets[0])


def _table(title: str, result: xr.Dataset, columns: Mapping[str, str], prefix: str) -> None:
    frame = result[list(columns)].reset_coords(drop=True).to_dataframe().reset_index()
    labels = [name for name in ("station", "reference") if name in frame]
    table = Table(*labels, box=box.SIMPLE_HEAD, show_edge=False)
    for name in columns:
        table.add_column(name.removeprefix(prefix), justify="right")
    for row in frame.head(_MOST_ROWS).to_dict("records"):
        cells = [format(row[n], form) if row[n] == row[n] else "-" for n, form in columns.items()]
        names = (Text("".join(filter(str.isprintable, row[name]))) for name in labels)
        table.add_row(*names, *cells)
    printing.say(f"\n{title}", style="bold")
    Console().print(table)
    if len(frame) > _MOST_ROWS:
        printing.say(f"  ... and {len(frame) - _MOST_ROWS} more; --output writes them all")


def _finish(output: Path | None, sources: Sources) -> None:
    if output:
        printing.say(f"Wrote {output}")
    for failure in sources.failures:
        printing.complain(failure)
    raise typer.Exit(1 if sources.failures else 0)
