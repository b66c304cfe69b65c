"""A map as a picture file."""

from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from windres import plot


def save_map(result: xr.Dataset, path: Path) -> None:
    """The usual variable; of a correlation map, the first station's."""
    figure = Figure((7, 5.5), 150, layout="constrained")
    station = str(result["station"].values[0]) if "station" in result.dims else None
    plot.map(result, station=station, ax=figure.add_subplot())
    figure.savefig(path)
