"""The command ``windres download``."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option


def download(
    stations: Annotated[
        str,
        Option(
            metavar="FILE", help="Station NetCDF, or a table with station, latitude and longitude."
        ),
    ],
    start: Annotated[int, Option(metavar="YEAR", help="The first year.")],
    end: Annotated[int, Option(metavar="YEAR", help="The last year, which is included.")],
    output: Annotated[str, Option("--output", "-o", metavar="DIR", help="Folder for the files.")],
    surrounding: Annotated[
        bool,
        Option("--surrounding", help="The four nodes around each station, not only the nearest."),
    ] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Print the requests, and send none.")
    ] = False,
) -> None:
    """Download ERA5 at the stations from the Climate Data Store; the folder is a reference."""
    from windres.cli import printing
    from windres.data.errors import WindresError
    from windres.io.download import DATASET, fetch, plan_orders
    from windres.io.stations import read_sites

    if "://" in output:
        raise WindresError("downloads go to a local folder, not to a URL. Copy them afterwards.")
    folder = Path(output).expanduser()
    orders, failures = plan_orders(
        read_sites(stations), start, end, folder, surrounding=surrounding
    )
    if dry_run:
        for order in orders:
            typer.echo(json.dumps({"dataset": DATASET, "request": order.request}))
    elif orders:
        printing.say(f"{len(orders)} request(s) for ERA5, {start} to {end}")
        with printing.progress() as progress:
            failures += fetch(orders, folder, progress, printing.say)
    if not failures and not (dry_run and orders):
        printing.say(f"ERA5 is complete in {output}. Give that folder to --reference.")
    for failure in failures:
        printing.complain(failure)
    raise typer.Exit(1 if failures else 0)
