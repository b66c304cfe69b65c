"""Results over (y, x), under the grid's own dimensions."""

from collections.abc import Hashable, Sequence
from typing import Any

import xarray as xr


def on_nodes(
    values: Any, dims: Sequence[Hashable], like: xr.Variable, nodes: xr.DataArray
) -> xr.Variable:
    """A list of points has one dimension, and a single point none."""
    values = values[(..., *[0] * (2 - nodes.ndim), *[slice(None)] * nodes.ndim)]
    return xr.Variable((*dims, *nodes.dims), values, like.attrs | nodes.attrs)
