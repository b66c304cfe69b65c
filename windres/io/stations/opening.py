"""Station input as one Dataset."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from windres.data.errors import WindresError, in_python, naming_arguments
from windres.data.stash import Stash
from windres.io.cf import VERSION_ATTR
from windres.io.files import open_result
from windres.io.options import InputOptions, input_options
from windres.io.paths import Sources, expand, naming
from windres.io.stations import loading
from windres.io.stations.read import read_stations
from windres.io.stations.records import listing

# A union of unlike stations that would take more than this is returned as dask arrays.
_EAGER_BYTES = 2**30


@naming_arguments()
def open_dataset(
    source: Sources | xr.Dataset | pd.DataFrame, *, chunks: Any = None, **options: Any
) -> xr.Dataset:
    """Open station data in any supported form as the data model, or open a file that windres wrote.

    Parameters
    ----------
    source
        A path, folder or glob, a list of them, a Dataset or a DataFrame.
    chunks
        As in ``xarray.open_dataset``; ``{}`` gives a dask chunk per station. Without it the values
        are NumPy arrays, unless those would exceed 1 GiB.
    **options
        What the files do not say themselves. The options are ``stations``, ``columns``,
        ``description``, ``utc_offset`` (hours), ``timezone``, ``ignore_offsets``, ``stamp``,
        ``date_order``, ``decimal``, ``encoding``, ``sheet`` and ``input_format``, as on the command
        line. docs/your-data.md explains each of them.

    Returns
    -------
    xarray.Dataset
        Indexed by station id, on a regular UTC axis. ``attrs["input_notes"]`` says what was
        understood, and ``attrs["input_warnings"]`` what was assumed or repaired.

    Raises
    ------
    WindresError
        If any file or station cannot be read.

    Notes
    -----
    The format is recognised from the content of each file, and the variables, heights and units
    from its headers. Speeds are converted to m/s, directions to degrees, temperatures to °C,
    pressures to hPa and GHI to W/m². Each stamp of the result marks the start of its interval.

    Examples
    --------
    >>> import pandas as pd
    >>> time = pd.date_range("2020-01-01", periods=4, freq="h", tz="UTC")
    >>> table = pd.DataFrame({"time": time, "Viento": [18.0, 36.0, 27.0, 9.0]})
    >>> table.to_csv("mast.csv", index=False)
    >>> ds = windres.open_dataset("mast.csv", columns={"Viento": "wind_speed@10:km/h"})
    >>> ds.wind_speed.squeeze().values.round(1).tolist()
    [5.0, 10.0, 7.5, 2.5]
    """
    given = input_options(options)
    if not isinstance(source, xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series):
        source = expand(source)
        if len(source) == 1 and given == InputOptions() and _is_result(source[0]):
            with warnings.catch_warnings():
                # How the file is chunked was our choice, and nothing that the user can act on.
                warnings.filterwarnings("ignore", "The specified chunks separate the stored")
                return open_result(source[0], chunks)
    reading = read_stations(source, given, Stash())
    if reading.failures:
        first, others = reading.failures[0], len(reading.failures) - 1
        more = f" {others} other input(s) failed too." * bool(others)
        raise WindresError(f"{first.subject}: {first.message}{more}")
    layout = reading.stations.layout
    wind = {(s.name, s.has_std) for own in layout.sensors for s in own if s.level is not None}
    layers = len(layout.variables) + sum(1 + std for _, std in wind) * len(layout.heights)
    size = 4 * layers * len(layout.sites) * layout.axis.size
    kept_lazy = isinstance(source, xr.Dataset | xr.DataArray) and reading.stations.lazy
    deferred = chunks is not None or kept_lazy or size > _EAGER_BYTES
    ds = replace(reading.stations, lazy=bool(deferred)).to_dataset()
    if chunks:
        ds = ds.assign(
            ds[[n for n in ds.data_vars if ds[n].dtype != object]].chunk(chunks).data_vars
        )
    for key, said in (("input_notes", reading.notes), ("input_warnings", reading.warnings)):
        ds.attrs[key] = in_python(_text(said, len(layout.sites)))
    return ds


def _is_result(path: Path) -> bool:
    with naming(path):
        ds = loading.open_header(path)
    if ds is None:
        return False
    with ds:
        return VERSION_ATTR in ds.attrs


def _text(said: dict[str, list[str]], count: int) -> str:
    """Each line once, with the stations that it concerns unless that is all of them."""
    stations: dict[str, list[str]] = {}
    for id, lines in said.items():
        for line in lines:
            stations.setdefault(line, []).append(id)
    return "\n".join(
        line if "" in ids or len(ids) == count else f"{listing(ids, 5)}: {line}"
        for line, ids in stations.items()
    )
