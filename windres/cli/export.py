"""The command ``windres export``."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from windres.data.messages import Language


def export(
    folder: Annotated[Path, Argument(metavar="DIR", help="The results of a run.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="DEST", help="A folder, a .zip file, or one file.")
    ],
    format: Annotated[
        Literal["csv", "xlsx", "cdo", "png", "svg", "pdf"] | None,
        Option(help="Tables, NetCDF for CDO, or figures. Default: the ending of DEST, or csv."),
    ] = None,
    language: Annotated[Language | None, Option(help="Of the headers and labels.")] = None,
    station: Annotated[
        list[str] | None, Option(metavar="ID", help="Only this station; may be repeated.")
    ] = None,
    table: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this table; may be repeated.")
    ] = None,
) -> None:
    """Write a finished run as CSV tables, workbooks, NetCDF for CDO, or figures."""
    from windres.cli import printing
    from windres.report.export import export as write

    written = write(
        folder, output, format=format, language=language, stations=station, tables=table
    )
    printing.say(f"Wrote {len(written)} file(s) to {output}")
