"""The commands ``compare`` and ``map``."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from windres.cli.options import Scheduler, Workers

_FILE = Option("--output", "-o", metavar="FILE.nc", help="NetCDF or .zarr to write.")
Config = Annotated[Path | None, Option(metavar="FILE.toml", help="Settings, as for a run.")]


def compare(
    site: Annotated[list[str], Argument(metavar="SITE...", help="Station files or folders.")],
    reference: Annotated[
        list[str],
        Option(
            metavar="[NAME=]FILE...",
            help="A grid or station series. Name each of several: era5=era5/ merra2=merra2/.",
        ),
    ],
    output: Annotated[Path | None, _FILE] = None,
    height: Annotated[
        float | None, Option(metavar="M", help="The cup's height. Default: the highest.")
    ] = None,
    no_scale: Annotated[
        bool, Option("--no-scale", help="Take the reference's nearest height as it is.")
    ] = False,
    records: Annotated[
        Literal["auto", "spot", "mean"] | None, Option(help="What slower than hourly records are.")
    ] = None,
    interpolation: Annotated[
        Literal["nearest", "bilinear"] | None, Option(help="Between the grid's nodes.")
    ] = None,
    config: Config = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Score a reference against each station: bias, RMSE, r, cycles and trends."""
    from windres.cli import grid_actions

    flags = reading | {"mcp.records": records, "reference.interpolation": interpolation}
    grid_actions.compare(site, reference, output, config, flags, height, not no_scale)


def map(
    grid: Annotated[list[str], Argument(metavar="GRID...", help="Files, folders or patterns.")],
    output: Annotated[Path, _FILE],
    site: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Map the correlation with these stations, not the resource."),
    ] = None,
    hub_height: Annotated[float | None, Option(metavar="M", help="A further height.")] = None,
    shear: Annotated[
        float | None, Option(metavar="ALPHA", help="A fixed exponent for the hub height.")
    ] = None,
    radius_km: Annotated[
        float | None, Option(metavar="KM", help="With --site: only the nodes this near.")
    ] = None,
    height: Annotated[
        float | None, Option(metavar="M", help="With --site: the height of the grid's wind.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE.png", help="Draw the mean, or the first station's r.")
    ] = None,
    config: Config = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Map the wind and solar resource of a grid, or its correlation with stations."""
    from windres.cli import grid_actions

    options = {"hub_height": hub_height, "shear": shear, "radius_km": radius_km, "height": height}
    grid_actions.map(grid, site, output, plot, config, reading, options, workers, scheduler)
