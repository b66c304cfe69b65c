"""The commands and their flags."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from windres.cli import grids
from windres.cli.download import download
from windres.cli.export import export
from windres.cli.options import Scheduler, SeveralReferences, Workers, with_input_options
from windres.cli.serve import serve
from windres.data.messages import Language
from windres.pipeline.presets import Preset
from windres.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)

Sites = Annotated[
    list[str], Argument(metavar="SITE...", help="Station files, folders or patterns.")
]
Folder = Annotated[Path, Option("--output", "-o", metavar="DIR", help="Folder for the results.")]
File = Annotated[
    Path, Option("--output", "-o", metavar="FILE.nc", help="NetCDF or .zarr to write.")
]
Config = Annotated[
    Path | None, Option(metavar="FILE.toml", help="Settings; flags take precedence.")
]
PresetName = Annotated[
    Preset | None, Option(help="Which tests reject, and which methods follow. Default: cno-2023.")
]
NoReport = Annotated[bool, Option("--no-report", help="Do not write report.html.")]
ReportLanguage = Annotated[Language | None, Option(help="Language of the report.")]


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"windres {__version__}")
        raise typer.Exit


@app.callback()
def windres(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Turn wind and solar station records into a checked, filled, long-term resource."""


@app.command()
def demo(
    output: Folder = Path("windres-demo"),
    preset: PresetName = None,
    no_report: NoReport = False,
    language: ReportLanguage = None,
) -> None:
    """Run on four real stations and their ERA5, offline."""
    from windres.cli import actions

    actions.demo(
        output, {"preset": preset, "output.report": not no_report, "output.language": language}
    )


app.command("app")(serve)


@app.command(cls=SeveralReferences)
@with_input_options
def run(
    site: Sites,
    output: Folder,
    reference: Annotated[
        list[str] | None,
        Option(
            metavar="FILE...", help="ERA5, MERRA-2 or station series: files, folders or patterns."
        ),
    ] = None,
    reference_station: Annotated[
        str | None,
        Option(
            metavar="ID",
            help="A station of the input as the reference, or 'best' for the best neighbour.",
        ),
    ] = None,
    preset: PresetName = None,
    config: Config = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="Seed of the random fills. Default: 0.")
    ] = None,
    keep_rejected: Annotated[
        bool,
        Option(
            "--keep-rejected", help="Fill and reconstruct rejected stations too; they stay marked."
        ),
    ] = False,
    review: Annotated[
        str | None, Option(metavar="FILE", help="CSV of decisions on suspect periods.")
    ] = None,
    shift_clock: Annotated[
        str | None,
        Option(
            metavar="HOURS",
            help="Whole hours to add to the stamps, or 'auto' for each station's best lag.",
        ),
    ] = None,
    hub_height: Annotated[
        float | None, Option(metavar="M", help="Scale the long-term wind to this height.")
    ] = None,
    format: Annotated[
        Literal["netcdf", "zarr"] | None, Option(help="Zarr lets the workers write in parallel.")
    ] = None,
    no_report: NoReport = False,
    language: ReportLanguage = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cache: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Keep finished stations here, so that later runs compute only what changed.",
            rich_help_panel="Computing",
        ),
    ] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Check, fill, correlate and reconstruct stations, and write the results and a report."""
    from windres.cli import actions

    flags = reading | {
        "preset": preset,
        "seed": seed,
        "keep_rejected": keep_rejected or None,
        "reference.station": reference_station,
        "qc.review": review,
        "clock.shift_hours": shift_clock,
        "shear.hub_height": hub_height,
        "output.format": format,
        "output.report": False if no_report else None,
        "output.language": language,
    }
    actions.run(site, reference or None, output, config, flags, workers, scheduler, cache)


@app.command()
@with_input_options
def convert(site: Sites, output: File, config: Config = None, *, reading: dict[str, Any]) -> None:
    """Write any station input as one CF NetCDF file in the data model, or as one .csv table."""
    from windres.cli import actions

    actions.convert(site, output, config, reading)


app.command()(download)


@app.command()
def extract(
    reanalysis: Annotated[
        list[str], Argument(metavar="REANALYSIS...", help="Files, folders or patterns.")
    ],
    stations: Annotated[
        Path,
        Option(
            metavar="FILE", help="Station NetCDF, or a table with station, latitude and longitude."
        ),
    ],
    output: File,
    interpolation: Annotated[
        Literal["nearest", "bilinear"], Option(help="Between the grid's nodes.")
    ] = "nearest",
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Take station series from reanalysis grids; the result is valid as a reference."""
    from windres.cli import actions

    actions.extract(reanalysis, stations, output, interpolation, workers, scheduler)


app.command()(export)
app.command(cls=SeveralReferences)(with_input_options(grids.compare))
app.command()(with_input_options(grids.map))


@app.command()
def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The results of a run.")],
    language: ReportLanguage = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Write report.html for a finished run."""
    from windres.cli import actions

    actions.report(folder, language, workers, scheduler)


@app.command()
def formats() -> None:
    """List the formats of station files that are read by their definition."""
    from windres.cli.formats import list_formats

    list_formats()
