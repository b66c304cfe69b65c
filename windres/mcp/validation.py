"""How wrong a method is on whole months that it was not fitted to."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from windres.data.template import (
    declare,
)
from windres.maths.arrays import ratio
from windres.mcp import custom, methods
from windres.mcp.pairing import Pairing

FOLDS = 4  # each holds every fourth month, so that every fit sees all seasons
# A method is picked only if it beats the ones before it by this much: ties go to the sturdier.
_MARGIN = 0.05
PREFERENCE: tuple[methods.McpMethod, ...] = (
    "sector_variance_ratio",
    "quantile_mapping",
    "binned_variance_ratio",
    "orthogonal",
    "linear",
)

VARIABLES = {
    "mean_bias": declare(("candidate",), "held-out error of the mean", "percent"),
    "power_bias": declare(("candidate",), "held-out error of the mean cube", "percent"),
    "rmse": declare(("candidate",), "held-out root mean square error of the hours", "m s-1"),
    "distribution_error": declare(
        ("candidate",), "mean distance between held-out quantiles, over the mean", "percent"
    ),
    "score": declare(("candidate",), "held-out score; the lower the better", "percent"),
}


class Validation(NamedTuple):
    """``predicted`` has the held-out value of each concurrent hour."""

    errors: dict[str, float]
    predicted: np.ndarray


def errors(predicted: np.ndarray, measured: np.ndarray) -> dict[str, float]:
    """Biases and the Wasserstein distance in percent, and the RMSE in the series' units."""
    total = measured.sum()
    cubes = [(a * a * a).sum() for a in (predicted, measured)]
    return {
        "mean_bias": float(100 * (ratio(predicted.sum(), total) - 1)),
        "power_bias": float(100 * (ratio(*cubes) - 1)),
        "rmse": float(np.sqrt(np.mean((predicted - measured) ** 2))),
        "distribution_error": float(
            100 * ratio(np.abs(np.sort(predicted) - np.sort(measured)).sum(), total)
        ),
    }


def validate(
    pairing: Pairing,
    candidates: Sequence[str] = methods.METHODS,
    *,
    cubic: bool = True,
    own: Mapping[str, Any] = {},
) -> dict[str, Validation]:
    """Each method that can predict every fold; none with under two months in common.

    ``cubic`` says that the power goes with the cube of the values, as for wind. ``own`` are
    the user's methods.
    """
    x, y, direction = pairing.concurrent
    months, rank = np.unique(pairing.months, return_inverse=True)
    if months.size < 2:
        return {}
    predicted = {method: np.empty(x.size) for method in (*candidates, *own)}
    for fold in range(min(FOLDS, months.size)):
        held = rank % FOLDS == fold
        training, testing = (x[~held], y[~held], direction[~held]), (x[held], direction[held])
        for method, values in predicted.items():
            if method in own:
                fitted = custom.fit(method, own[method], pairing, pairing.hours[~held])
                speeds = custom.predict(method, fitted, pairing, pairing.hours[held])
            else:
                speeds = methods.predict(methods.fit(method, *training), *testing)
            values[held] = np.maximum(speeds, 0)
    results = {}
    for method, values in predicted.items():
        # The user's methods give nothing for an hour without the reference's direction.
        judged = ~np.isnan(values) if method in own else slice(None)
        found = errors(values[judged], y[judged])
        # Power goes with the cube, so a third of its error weighs as much as that of the mean.
        # The hourly error, at a tenth, parts methods that get the totals equally right.
        found["score"] = (
            abs(found["mean_bias"])
            + cubic * abs(found["power_bias"]) / 3
            + found["distribution_error"]
            + 10 * float(ratio(found["rmse"], y.mean()))
        )
        if not np.isnan(found["score"]):
            results[method] = Validation(found, values)
    return results


def best_method(validations: Mapping[str, Validation]) -> str:
    best: str = PREFERENCE[0]
    score = np.inf
    for method in dict.fromkeys((*PREFERENCE, *validations)):
        if method in validations and validations[method].errors["score"] < score - _MARGIN:
            best, score = method, validations[method].errors["score"]
    return best
