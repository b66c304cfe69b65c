"""Whole grids as lazy xarray data, for work that needs every node."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.variables import GHI, QUANTITIES, SPEED
from windres.io.reference.channels import COMPONENTS, GRID, SUMMED_GHI, Channel
from windres.io.reference.lazy import lazily
from windres.io.reference.parts import Header, Part
from windres.io.reference.result import some
from windres.io.reference.sources import Source, scan

_DIMS = ("time", "y", "x")


def open_fields(source: Source) -> list[xr.DataArray]:
    """Open reference grids of any kind, with one lazy array for each quantity, height and grid.

    Parameters
    ----------
    source
        Files, folders, patterns, URLs or Datasets, as for ``extract``.

    Returns
    -------
    list of xarray.DataArray
        Each has the dimensions (time, y, x), dask chunks along time, the coordinates ``latitude``
        and ``longitude``, and the model's units. ``time`` is the UTC start of each record; where
        files overlap, final data wins over preliminary. The name is ``eastward_wind``,
        ``northward_wind``, a variable of the data model, or ``summed_ghi``: a sum up to the
        record's end, divided by one step. Wind has the attribute ``height`` in metres, if known.

        Components have the attribute ``axes``. With "grid", the coordinate ``grid_north`` holds
        the degrees to add to a direction. With "lost", only their speed has a meaning.

    Examples
    --------
    >>> import pandas as pd
    >>> coords = {"time": pd.date_range("2020", periods=2, freq="h"), "lat": [1, 2], "lon": [3, 4]}
    >>> (field,) = open_fields(xr.DataArray(273.15, coords, list(coords), "t2m"))
    >>> field.name, field.units, float(field.max())
    ('air_temperature', 'degC', 0.0)
    """
    found = scan(source)
    if not found.headers:
        raise WindresError(f"{some(found.others)}: is no grid. Give reanalysis or model files.")
    return fields_of(found.headers)


def fields_of(headers: Sequence[Header]) -> list[xr.DataArray]:
    pieces: dict[tuple[bytes, Channel], list[_Piece]] = {}
    for part in (part for header in headers for part in header.parts):
        for variable, starts in zip(part.variables, part.starts, strict=True):
            values = lazily(part, variable)
            for channel, position, preliminary in variable.layers:
                marked = part.records.preliminary
                marked = np.full(starts.size, preliminary) if marked is None else marked
                piece = _Piece(part, values[:, position], starts, marked)
                pieces.setdefault((part.grid.key, channel), []).append(piece)
    return [_field(channel, own) for (_, channel), own in pieces.items()]


@dataclass(frozen=True)
class _Piece:
    part: Part
    values: Any
    starts: np.ndarray
    preliminary: np.ndarray


def _field(channel: Channel, pieces: list[_Piece]) -> xr.DataArray:
    starts = np.concatenate([piece.starts for piece in pieces])
    order = np.argsort(np.concatenate([piece.preliminary for piece in pieces]), kind="stable")
    seconds, first = np.unique(starts[order], return_index=True)
    values, chosen = da.concatenate([piece.values for piece in pieces]), order[first]
    if chosen.size < starts.size:  # a gap in the record that wins is filled by the last that lost
        last = order[::-1][np.unique(starts[order[::-1]], return_index=True)[1]]
        values = da.where(da.isnan(values[chosen]), values[last], values[chosen])
    elif (np.diff(chosen) < 0).any():
        values = values[chosen]
    part = pieces[0].part
    nodes = np.arange(math.prod(part.grid.shape))
    on_nodes = dict(zip(("latitude", "longitude"), part.grid.places(nodes), strict=True))
    if channel.axes == GRID and part.north:
        on_nodes["grid_north"] = part.north(part.grid, nodes)
    coords: dict[str, Any] = {
        n: (_DIMS[1:], v.reshape(part.grid.shape)) for n, v in on_nodes.items()
    }
    coords["time"] = seconds.astype("M8[s]")
    quantity = SPEED if channel.kind in COMPONENTS else channel.kind.replace(SUMMED_GHI, GHI)
    attrs: dict[str, Any] = {"units": QUANTITIES[quantity].units}
    attrs |= {"height": channel.height} if channel.height else {}
    attrs |= {"axes": channel.axes} if channel.kind in COMPONENTS else {}
    return xr.DataArray(values, coords, _DIMS, channel.kind, attrs)
