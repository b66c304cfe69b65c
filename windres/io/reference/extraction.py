"""Reanalysis as station series in the data model: a Dataset, or a file."""

import warnings
from collections.abc import Sequence
from functools import partial
from os import PathLike
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from windres.apply.combine import combine
from windres.apply.members import over_members
from windres.data.errors import (
    Failure,
    WindresError,
    WriteError,
    choose,
    in_python,
    naming_arguments,
)
from windres.data.layout import SITE_ATTRS
from windres.data.stash import Stash
from windres.data.station import Site, Station
from windres.data.tasks import compute
from windres.io.files import refuse_to_overwrite, replacing
from windres.io.options import InputOptions
from windres.io.reference.read import NODE_VARIABLES, Source, read_reference
from windres.io.reference.result import Reference
from windres.io.reference.slow import with_stated_records
from windres.io.stations import read_sites
from windres.io.urls import locate
from windres.io.writer import Writer
from windres.recognize.frame import station_list

_TITLE = "reference series at the stations"


@naming_arguments()
@over_members
def extract(
    reanalysis: Source,
    stations: str | PathLike[str] | xr.Dataset | pd.DataFrame,
    *,
    interpolation: Literal["nearest", "bilinear"] = "nearest",
) -> xr.Dataset:
    """Take hourly series at each station from a reanalysis or a weather model.

    Parameters
    ----------
    reanalysis
        NetCDF, GRIB or Zarr grids, or tables: files, folders, patterns, URLs or Datasets.
    stations
        A station file, a Dataset, or a table with ``station``, ``latitude`` and ``longitude``.
    interpolation
        The ``nearest`` node, or the ``bilinear`` mean of u, v and the rest at the four around.

    Returns
    -------
    xarray.Dataset
        In the data model, and valid as a reference. It is lazy for files and for dask input.
        Wind is speed (m/s) and the direction it comes from (degrees from true north). Temperature
        is in °C, surface pressure in hPa and ``ghi`` in W/m². Each stamp starts its hour.
        ``node_latitude`` and ``node_longitude`` say where each series was taken.

    Notes
    -----
    What a file states by the CF conventions outranks what its names suggest. Holes give a warning.
    So does a station outside the grid, which is all NaN, unless no station is inside.

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.01, reference_years=0.02)
    >>> reference = windres.extract(network.write_era5("era5"), network.site)
    >>> reference.height.values.tolist()
    [10.0, 100.0]
    """
    choose("interpolation", interpolation, ("nearest", "bilinear"))
    reference = read_reference(
        reanalysis,
        _sites(stations),
        interpolation=interpolation,
        options=InputOptions(),
        stash=Stash(),
        needs_wind=False,
    )
    failures = _refuse_if_all_fail(reference.nodes)
    for line in (*(f"{f.subject}: {f.message}" for f in failures), *reference.warnings):
        warnings.warn(in_python(line), stacklevel=3)
    series = reference.loads.map("extract", partial(_nearest, {f.subject for f in failures}))
    ds = combine(_template(reference), series, lazy=reference.lazy)
    return ds.assign_attrs(_attrs(reference))


def write_extract(reference: Reference, path: str | PathLike[str]) -> list[Failure]:
    """Write one station at a time, and return those that failed; they are all NaN in the file."""
    refuse_to_overwrite([locate(path)], reference.files)
    _refuse_if_all_fail(reference.nodes)
    loads = compute(reference.loads)
    outcomes: list[Site | Failure] = []
    with replacing(locate(path)) as draft:
        writer = Writer(draft, _template(reference), _attrs(reference))
        try:
            for index, site in enumerate(reference.layout.sites):
                load, loads[index] = loads[index], None
                try:
                    outcome = load if isinstance(load, Failure) else load()[0]
                except WriteError:
                    raise
                except WindresError as error:
                    outcome = Failure(site.id, str(error))
                if not isinstance(outcome, Failure):
                    writer.write(index, outcome)
                outcomes.append(outcome if isinstance(outcome, Failure) else site)
            failures = _refuse_if_all_fail(outcomes)
            writer.finish()
        finally:
            writer.close()
    return failures


def _nearest(announced: set[str], load: Any) -> Sequence[Station]:
    """A failure that was not announced in advance must not pass as a gap."""
    if not isinstance(load, Failure):
        return load()[:1]
    if load.subject in announced:
        return []
    raise WindresError(f"{load.subject}: {load.message}")


def _refuse_if_all_fail(outcomes: Sequence[Site | Failure]) -> list[Failure]:
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    if not outcomes:
        raise WindresError("there is no station to extract the reference for.")
    if len(failures) == len(outcomes):
        others = f" No series was found for the other {len(failures) - 1} either."
        raise WindresError(
            f"{failures[0].subject}: {failures[0].message}{others * (len(failures) > 1)}"
        )
    return failures


def _template(reference: Reference) -> xr.Dataset:
    nodes = [node if isinstance(node, Site) else Site("") for node in reference.nodes]
    names = np.array([node.id for node in nodes], object)
    coords = {"node": xr.Variable("station", names, {"long_name": "name of the reference node"})}
    for name in NODE_VARIABLES:
        axis = name.removeprefix("node_")
        # Plain degrees, so that CF tools find one latitude and one longitude: the station's.
        attrs = {"long_name": f"{axis} of the reference node", "units": "degree"}
        coords[name] = xr.Variable("station", [getattr(node, axis) for node in nodes], attrs)
    template = reference.layout.series_template(checked=False).assign_coords(coords)
    return with_stated_records(template, [n for n in reference.nodes if isinstance(n, Site)])


def _attrs(reference: Reference) -> dict[str, str]:
    return {"title": _TITLE, "comment": "\n".join([*reference.notes, *reference.warnings])}


def _sites(stations: Any) -> list[Site]:
    if isinstance(stations, str | PathLike):
        return read_sites(stations)
    if isinstance(stations, xr.Dataset):
        labels, columns = station_list(stations)
        stations = pd.DataFrame(columns, labels or None)
    table = stations.rename(columns=lambda name: str(name).strip().lower())
    for short, name in {"lat": "latitude", "lon": "longitude", "station_id": "station"}.items():
        table = table if name in table else table.rename(columns={short: name})
    if not {"latitude", "longitude"} <= set(table.columns):
        raise WindresError("the stations have no latitude and longitude: add both.")
    ids = pd.Index(table.get("station", table.index)).astype(str)
    if ids.has_duplicates:
        raise WindresError(f"the station {ids[ids.duplicated()][0]!r} is listed twice.")
    try:
        numbers = table[[name for name in SITE_ATTRS if name in table]].astype(float)
    except ValueError as error:
        raise WindresError(f"the stations' coordinates must be decimal numbers: {error}") from None
    numbers = numbers.fillna({"utc_offset": 0.0})
    return [Site(id, **row) for id, row in zip(ids, numbers.to_dict("records"), strict=True)]
