"""The protocol's variance ratio in bins of 3 m/s x 60° of the reference (CNO MCP §3.2)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from windres.data.template import (
    SIX_SECTORS,
    coordinate,
    declare,
)
from windres.maths import angles
from windres.maths.arrays import for_loops
from windres.maths.regression import Lines, moments, variance_ratio

_WIDTH = 3.0
_BINS = 17  # up to 51 m/s; the last takes whatever lies beyond
_SECTORS = 6
_DIMS = ("speed_bin", "sector")
_SOURCES = {
    "flag_values": np.arange(3, dtype=np.int8),
    "flag_meanings": "bin_pairs sector_pairs all_pairs",
}

COORDS = (
    coordinate("speed_bin", np.arange(_BINS) * _WIDTH, "start of the reference's bin", "m s-1"),
    SIX_SECTORS,
)
VARIABLES = {
    "bin_slope": declare(_DIMS, "slope applied in the bin", "1"),
    "bin_intercept": declare(_DIMS, "intercept applied in the bin", "m s-1"),
    "bin_fit": declare(_DIMS, "pairs that the bin's line was fitted to", None, "int8", _SOURCES),
    "bin_count": declare(_DIMS, "concurrent hours in the bin", "1", "int32"),
    "bin_site_mean": declare(_DIMS, "mean measured speed in the bin", "m s-1"),
    "bin_site_std": declare(_DIMS, "sample deviation of the measured speed", "m s-1"),
    "bin_reference_mean": declare(_DIMS, "mean reference speed in the bin", "m s-1"),
    "bin_reference_std": declare(_DIMS, "sample deviation of the reference speed", "m s-1"),
    "bin_last_edge": declare((), "upper edge of the last bin, which includes it", "m s-1"),
}


def cells(x: np.ndarray, direction: np.ndarray, last_edge: float) -> np.ndarray:
    """Bin numbers; -1 without a speed or a direction."""
    from windres.mcp.speed_rows import add_speed_rows

    numbers = angles.sector(direction, _SECTORS)
    assert x.shape == numbers.shape
    add_speed_rows(for_loops(x, np.float64), _WIDTH, float(last_edge), _BINS, _SECTORS, numbers)
    return numbers


def fit(x: np.ndarray, y: np.ndarray, direction: np.ndarray, highest: float) -> dict[str, Any]:
    last_edge = max(np.ceil(highest / _WIDTH), 1) * _WIDTH
    overall = variance_ratio(moments(x, y))
    by_sector = variance_ratio(moments(x, y, angles.sector(direction, _SECTORS), _SECTORS))
    by_sector = Lines(*(np.tile(part, _BINS) for part in by_sector))
    binned = moments(x, y, cells(x, direction, last_edge), _BINS * _SECTORS)
    own = variance_ratio(binned)
    lines = own.otherwise(by_sector).otherwise(overall)
    tables = {
        "bin_slope": lines.slope,
        "bin_intercept": lines.intercept,
        "bin_fit": np.isnan(own.slope) * (1 + np.isnan(by_sector.slope)),
        "bin_count": binned.size,
        "bin_site_mean": binned.y_mean,
        "bin_site_std": binned.y_std,
        "bin_reference_mean": binned.x_mean,
        "bin_reference_std": binned.x_std,
    }
    return {name: table.reshape(_BINS, _SECTORS) for name, table in tables.items()} | {
        "bin_last_edge": last_edge,
        "slope": overall.slope[0],
        "intercept": overall.intercept[0],
    }


def predict(model: Mapping[str, Any], x: np.ndarray, direction: np.ndarray) -> np.ndarray:
    lines = Lines(*(np.append(model[f"bin_{part}"], model[part]) for part in Lines._fields))
    return lines.at(x, cells(x, direction, model["bin_last_edge"]))
