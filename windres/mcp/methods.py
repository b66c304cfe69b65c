"""The MCP methods that need no time, behind one fit and one predict, on plain arrays.

``x`` is the reference, ``y`` the site, and ``direction`` the reference's: the only one known
outside the campaign. A fitted model is a dict of arrays, named as in ``VARIABLES``.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from windres.data.template import (
    coordinate,
    declare,
)
from windres.maths import regression
from windres.maths.regression import SECTORS, Lines, Moments
from windres.mcp import binned, multiple, quantiles

McpMethod = Literal[
    "binned_variance_ratio", "sector_variance_ratio", "linear", "orthogonal", "quantile_mapping"
]
METHODS: tuple[McpMethod, ...] = get_args(McpMethod)
WIND_METHODS = (*METHODS, multiple.NAME)
Model = Mapping[str, Any]

COORDS = (
    *binned.COORDS,
    *quantiles.COORDS,
    coordinate("direction", np.arange(SECTORS) * 30.0, "centre of the 30° sector", "degree"),
)
VARIABLES = {
    "method": declare((), "MCP method", None, "object"),
    "slope": declare((), "slope for all sectors together", "1"),
    "intercept": declare((), "intercept for all sectors together", "m s-1"),
    "sector_slope": declare(("direction",), "slope in the sector", "1"),
    "sector_intercept": declare(("direction",), "intercept in the sector", "m s-1"),
    **binned.VARIABLES,
    **quantiles.VARIABLES,
}


def _fit_line(
    rule: Callable[[Moments], Lines], x: np.ndarray, y: np.ndarray, *_: Any
) -> dict[str, Any]:
    line = rule(regression.moments(x, y))
    return {"slope": line.slope[0], "intercept": line.intercept[0]}


def _predict_line(model: Model, x: np.ndarray, direction: np.ndarray) -> np.ndarray:
    return model["slope"] * x + model["intercept"]


def _fit_sectors(x: np.ndarray, y: np.ndarray, direction: np.ndarray, *_: Any) -> dict[str, Any]:
    slope, intercept = regression.sector_variance_ratio(x, y, regression.sector_of(direction))
    by_sector = {"sector_slope": slope[:-1], "sector_intercept": intercept[:-1]}
    return by_sector | {"slope": slope[-1], "intercept": intercept[-1]}


def _predict_sectors(model: Model, x: np.ndarray, direction: np.ndarray) -> np.ndarray:
    lines = Lines(*(np.append(model[f"sector_{part}"], model[part]) for part in Lines._fields))
    return lines.at(x, regression.sector_of(direction))


_METHODS: dict[str, tuple[Callable[..., dict[str, Any]], Callable[..., np.ndarray]]] = {
    "binned_variance_ratio": (binned.fit, binned.predict),
    "sector_variance_ratio": (_fit_sectors, _predict_sectors),
    "linear": (partial(_fit_line, regression.least_squares), _predict_line),
    "orthogonal": (partial(_fit_line, regression.orthogonal), _predict_line),
    "quantile_mapping": (quantiles.fit, quantiles.predict),
}


def fit(
    method: str, x: np.ndarray, y: np.ndarray, direction: np.ndarray, highest: float = np.inf
) -> dict[str, Any]:
    """To complete pairs. ``highest`` is the largest value of either whole series."""
    return {"method": method, **_METHODS[method][0](x, y, direction, highest)}


def predict(model: Model, x: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """May be negative, and is NaN throughout if the fit had too little to go on."""
    return _METHODS[str(model["method"])][1](model, x.astype(np.float64, copy=False), direction)
