"""Multiple regression on the references and the time, then a mapping of its quantiles.

A regression has the right means but too little spread. Stretching it would also stretch its daily
and yearly cycles, and its step from the campaign to the long term. So the cycles are divided out
for the mapping, and each month and hour is then scaled to the regression's long-term mean.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windres.data.template import HOUR_OF_DAY, MONTH, coordinate, declare
from windres.maths.regression import FEWEST_PAIRS
from windres.mcp import quantiles, terms
from windres.mcp.pairing import Pairing

NAME = "regression_mapping"
_MEMORY_HOURS = 20  # the errors of so many hours in a row count as one
_ANALOGUES = 21  # campaign hours of like speed, which lend their errors to a long-term hour
_BLOCK_HOURS = 2**14

_IN_MEANS = np.array([term.in_means for term in terms.TERMS])
_OF_THE_FIRST = np.array([term.node == 0 for term in terms.TERMS])
_SPEED = [term.name for term in terms.TERMS].index("speed1")

COORDS = (
    *terms.COORDS,
    MONTH,
    HOUR_OF_DAY,
    coordinate("nodes_used", ["all", "first"], "references that the fit uses"),
)
_FIT = {
    "coefficient": declare(("nodes_used", "term"), "coefficient of the regression", "m s-1"),
    "regressed_knots": declare(("nodes_used", "knot"), "regressed speed over its cycle", "m s-1"),
    "mapped_knots": declare(("nodes_used", "knot"), "mapped speed at the knot", "m s-1"),
    "mapped_tail_slope": declare(("nodes_used",), "slope beyond the last knot", "1"),
    "cycle_divisor": declare(("nodes_used", "month", "hour"), "cycle of the regressed speed", "1"),
    "cycle_factor": declare(("nodes_used", "month", "hour"), "factor on the mapped speed", "1"),
}
VARIABLES = terms.VARIABLES | _FIT


def fit(pairing: Pairing) -> dict[str, Any]:
    """Fit to all references, and to the first alone for whoever has only that one."""
    if not _can_fit(*pairing.concurrent[:2]):
        return {"method": NAME}
    model, y = terms.scales(pairing), pairing.concurrent[1]
    design, cells = terms.design(model, pairing, pairing.hours), terms.cells(model, pairing)
    priors = terms.priors(cells[pairing.hours])
    choices = [priors, np.where(_OF_THE_FIRST, priors, 0)][: 1 + bool(pairing.others)]
    products = _products(design, y)
    solved = np.array([_solve(products, own) for own in choices])
    climate = np.flatnonzero(~np.isnan(pairing.x))
    long_terms, campaign = _regressed(solved, model, pairing, climate), _times(solved, design)
    fits = [
        (own[0], *_mapping(fitted[0], y, long_term, cells[climate]))
        for own, fitted, long_term in zip(solved, campaign, long_terms, strict=True)
    ]
    stacked = map(np.array, zip(fits[0], fits[-1], strict=True))
    return model | dict(zip(_FIT, stacked, strict=True)) | {"method": NAME}


def predict(model: Mapping[str, Any], pairing: Pairing) -> np.ndarray:
    """For every hour of the pairing, whose ``others`` are all of the model's or none."""
    speed, hours = np.full(pairing.x.size, np.nan), np.flatnonzero(~np.isnan(pairing.x))
    if hours.size and not np.isnan(model.get("coefficient", np.nan)).all():
        coefficients, *mapping = (model[name][0 if pairing.others else 1] for name in _FIT)
        regressed = _regressed(coefficients, model, pairing, hours)
        speed[hours] = _mapped(mapping, regressed, terms.cells(model, pairing)[hours])
    return speed


def held_out(pairing: Pairing, folds: Sequence[np.ndarray]) -> np.ndarray:
    """Each concurrent hour from a fit without its fold. The campaign stands for the long term."""
    x, y, _ = pairing.concurrent
    speed = np.full(y.size, np.nan)
    if not all(_can_fit(x[~held], y[~held]) for held in folds):
        return speed
    model = terms.scales(pairing)
    design = terms.design(model, pairing, pairing.hours)
    cells = terms.cells(model, pairing)[pairing.hours]
    products = [_products(design.compress(held, axis=1), y[held]) for held in folds]
    for held, own in zip(folds, products, strict=True):
        regressed = _times(_solve(sum(products) - own, terms.priors(cells[~held])), design)
        mapping = _mapping(regressed[0][~held], y[~held], regressed, cells)
        speed[held] = _mapped(mapping, regressed[0][held], cells[held])
    return speed


def _can_fit(x: np.ndarray, y: np.ndarray) -> bool:
    return bool(x.size >= 2 * FEWEST_PAIRS and np.ptp(x) > 0 and np.ptp(y) > 0)


def _products(design: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The sums of products of the terms, with the site's speed as the last."""
    rows = np.vstack([design, y])
    return rows @ rows.T


def _solve(products: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """The coefficients for single hours, and those for the means.

    This is ridge regression: the noisier the relation and the shorter the campaign, the nearer
    each coefficient stays to 0. Neighbouring hours smooth the reference and so steepen the slope,
    which carries a short campaign too far into the other seasons; the means do without them.
    """
    count, priors = products[0, 0], priors[: len(products) - 1]
    line = [0, _SPEED]
    explained = products[-1, line] @ np.linalg.solve(
        products[np.ix_(line, line)], products[-1, line]
    )
    noise = max((products[-1, -1] - explained) * count / products[0, -1] ** 2, 1e-9)
    solved = np.zeros((2, len(terms.TERMS)))
    for row, allowed in zip(
        solved, (priors > 0, (priors > 0) & _IN_MEANS[: priors.size]), strict=True
    ):
        used = np.flatnonzero(allowed)
        penalty = np.diag(_MEMORY_HOURS * noise / priors[used] ** 2)
        row[used] = np.linalg.solve(products[np.ix_(used, used)] + penalty, products[-1, used])
    return solved


def _times(coefficients: np.ndarray, design: np.ndarray) -> np.ndarray:
    return (coefficients[..., : len(design)].astype(np.float32) @ design).astype(float)


def _regressed(
    coefficients: np.ndarray, model: Mapping[str, Any], pairing: Pairing, hours: np.ndarray
) -> np.ndarray:
    """In blocks, as all terms of all decades would fill the memory."""
    blocks = np.split(hours, range(_BLOCK_HOURS, hours.size, _BLOCK_HOURS))
    parts = [_times(coefficients, terms.design(model, pairing, block)) for block in blocks]
    return np.concatenate(parts, axis=-1)


def _mapping(
    fitted: np.ndarray, y: np.ndarray, long_term: np.ndarray, cells: np.ndarray
) -> tuple[Any, ...]:
    """The curve to the long term's distribution, with the cycles to take out and to put back.

    That distribution is the regression's plus the errors that the campaign had at like speeds.
    """
    hourly, for_means = long_term

    def by_cell(above: np.ndarray, below: np.ndarray) -> np.ndarray:
        # A little of the mean on both sides gives an empty cell the ratio 1.
        sums = [
            np.bincount(cells, values, 288).clip(0) + y.mean() / 10 for values in (above, below)
        ]
        return sums[0] / sums[1]

    divisor = by_cell(hourly, np.full(cells.size, y.mean()))
    order, ranks, reach = np.argsort(fitted), np.argsort(hourly), _ANALOGUES // 2
    nearest = np.searchsorted(fitted[order], hourly[ranks]).clip(reach, y.size - reach - 1)
    analogues = nearest + np.arange(ranks.size) % _ANALOGUES - reach
    spread = np.maximum(hourly[ranks] + (y - fitted)[order].take(analogues, mode="clip"), 0)
    even = hourly / divisor[cells]
    curve = quantiles.curve(even, spread / divisor[cells[ranks]]) or quantiles.NO_CURVE
    factor = by_cell(for_means, np.maximum(quantiles.along(curve, even), 0))
    return *curve, divisor.reshape(12, 24), factor.reshape(12, 24)


def _mapped(mapping: Sequence[Any], regressed: np.ndarray, cells: np.ndarray) -> np.ndarray:
    divisor, factor = (table.ravel()[cells] for table in mapping[3:])
    return quantiles.along(mapping[:3], regressed / divisor) * factor
