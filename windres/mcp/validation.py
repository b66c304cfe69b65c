"""How wrong a method is on whole months that it was not fitted to."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from windres.data.template import (
    declare,
)
from windres.maths.arrays import ratio
from windres.mcp import custom, ghi_fits, methods, multiple
from windres.mcp.pairing import Pairing

FOLDS = 4  # each holds every fourth month, so that every fit sees all seasons
# A method is picked only if it beats the ones before it by this much: ties go to the sturdier.
_MARGIN = 0.05
PREFERENCE: tuple[str, ...] = (
    "sector_variance_ratio",
    "quantile_mapping",
    "binned_variance_ratio",
    "orthogonal",
    "linear",
)
# Each error's weight in the score. The wind's power goes with the cube, so a third of its error
# weighs as much as that of the mean. The hourly error parts methods that get the totals right.
WIND_WEIGHTS = {
    "mean_bias": 1,
    "power_bias": 1 / 3,
    "distribution_error": 1,
    "daily_error": 1 / 2,
    "monthly_error": 1 / 2,
    "rmse": 1 / 10,
}

VARIABLES = {
    "mean_bias": declare(("candidate",), "held-out error of the mean", "percent"),
    "power_bias": declare(("candidate",), "held-out error of the mean cube", "percent"),
    "rmse": declare(("candidate",), "held-out root mean square error of the hours", "m s-1"),
    "distribution_error": declare(
        ("candidate",), "mean distance between held-out quantiles, over the mean", "percent"
    ),
    "daily_error": declare(("candidate",), "held-out RMS error of the daily cycle", "percent"),
    "monthly_error": declare(("candidate",), "held-out RMS error of monthly means", "percent"),
    "score": declare(("candidate",), "held-out score; the lower the better", "percent"),
}


class Validation(NamedTuple):
    """``predicted`` has the held-out value of each concurrent hour, in so many ``months``."""

    errors: dict[str, float]
    predicted: np.ndarray
    months: int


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


def _error_of_means(differences: np.ndarray, groups: np.ndarray) -> float:
    """The RMS of the groups' mean errors, each weighted by its hours."""
    sums, sizes = np.bincount(groups, differences), np.bincount(groups)
    return float(np.sqrt((sums * sums / np.maximum(sizes, 1)).sum() / max(groups.size, 1)))


def validate(
    pairing: Pairing,
    candidates: Sequence[str] = methods.WIND_METHODS,
    *,
    weights: Mapping[str, float] = WIND_WEIGHTS,
    own: Mapping[str, Any] = {},
) -> dict[str, Validation]:
    """Each method that can predict every fold; none with under two months in common.

    ``own`` are the user's methods.
    """
    y = pairing.concurrent[1]
    months, rank = np.unique(pairing.months, return_inverse=True)
    if months.size < 2:
        return {}
    folds = [rank % FOLDS == fold for fold in range(min(FOLDS, months.size))]
    hour_of_day, percent, results = pairing.hours % 24, float(ratio(100, y.mean())), {}
    for method, values in _held_out(pairing, folds, (*candidates, *own), own).items():
        # The user's methods give nothing for an hour without the reference's direction.
        judged = ~np.isnan(values) if method in own else slice(None)
        found, differences = errors(values[judged], y[judged]), (values - y)[judged]
        found["daily_error"] = percent * _error_of_means(differences, hour_of_day[judged])
        found["monthly_error"] = percent * _error_of_means(differences, rank[judged])
        shares = found | {"rmse": percent * found["rmse"]}
        found["score"] = sum(weight * abs(shares[name]) for name, weight in weights.items())
        if not np.isnan(found["score"]):
            results[method] = Validation(found, values, months.size)
    return results


def _held_out(
    pairing: Pairing, folds: Sequence[np.ndarray], names: Sequence[str], own: Mapping[str, Any]
) -> dict[str, np.ndarray]:
    predicted = {method: np.empty(pairing.hours.size) for method in names}
    for held in folds:
        seen, unseen = pairing.hours[~held], pairing.hours[held]
        x, y, direction = pairing.concurrent
        training, testing = (x[~held], y[~held], direction[~held]), (x[held], direction[held])
        for method, values in predicted.items():
            if method in own:
                fitted = custom.fit(method, own[method], pairing, seen)
                values[held] = custom.predict(method, fitted, pairing, unseen)
            elif method in ghi_fits.METHODS:
                model = ghi_fits.fit(method, pairing, seen)
                values[held] = ghi_fits.predict(model, pairing, unseen)
            elif method in methods.METHODS:
                values[held] = methods.predict(methods.fit(method, *training), *testing)
    if multiple.NAME in predicted:
        predicted[multiple.NAME] = multiple.held_out(pairing, folds)
    return {method: np.maximum(values, 0) for method, values in predicted.items()}


def best_method(validations: Mapping[str, Validation], favourite: str = multiple.NAME) -> str:
    """The lowest score; but the favourite stays unless a built-in method beats it beyond chance.

    Months held out of a campaign say little about other seasons and years, where the favourite is
    known to do best. The RMS of n months is uncertain by 1 / sqrt(2 n) of itself.
    """
    if not validations:
        return favourite
    scores = {method: found.errors["score"] for method, found in validations.items()}
    built_in = [m for m in (*PREFERENCE, *ghi_fits.METHODS) if m in scores]
    best = _lowest([m for m in built_in if m != favourite], scores)
    if favourite in scores:
        chance = 1 / np.sqrt(2 * validations[favourite].months)
        if not best or scores[favourite] * (1 - chance) < scores[best[0]] - _MARGIN:
            best = [favourite]
    own = [method for method in scores if method not in (*built_in, favourite)]
    return _lowest([*best, *own], scores)[0]


def _lowest(names: Sequence[str], scores: Mapping[str, float]) -> list[str]:
    """The one with the lowest score, if there is any."""
    best: list[str] = []
    for name in names:
        if not best or scores[name] < scores[best[0]] - _MARGIN:
            best = [name]
    return best
