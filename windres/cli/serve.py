"""The command ``windres app``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def serve(
    folder: Annotated[
        Path, Argument(metavar="FOLDER", help="The project's folder; it is made if need be.")
    ] = Path("windres-project"),
    port: Annotated[
        int | None,
        Option(min=0, max=65535, metavar="N", help="0 picks a free one. Default: 8765 if free."),
    ] = None,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Only print the address; do not open it.")
    ] = False,
) -> None:
    """Do the whole job in a browser, offline, in English or Spanish."""
    from windres.app.server import serve_project

    serve_project(folder, port, open_browser=not no_browser)
