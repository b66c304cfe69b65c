"""The fits for GHI alone: one ratio, a ratio for each month, and the clear-sky index."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from windres.data.template import MONTH, coordinate, declare
from windres.maths.arrays import ratio
from windres.maths.regression import FEWEST_PAIRS
from windres.maths.sun import cos_zenith, middles
from windres.mcp import terms
from windres.mcp.pairing import Pairing

METHODS = ("seasonal_ratio", "ratio", "clear_sky_index")
_MONTHS_APART = np.abs((np.arange(12) - np.arange(12)[:, None] + 6) % 12 - 6)
# One month's ratio is mostly its weather. A month far from any measured one gets the overall ratio.
_MONTH_WEIGHTS = np.maximum(3 - _MONTHS_APART, 0) + 0.05
_TWILIGHT = 50.0  # W/m²: the index of a lower sun is mostly noise
_TERMS = ("reference_index", "constant", "cos_zenith", "cos_month", "sin_month")

COORDS = (MONTH, coordinate("index_term", _TERMS, "term of the clear-sky index"))
VARIABLES = {
    "monthly_ratio": declare(("month",), "site's GHI over the reference's", "1"),
    "index_coefficient": declare(("index_term",), "coefficient of the clear-sky index", "1"),
}


def fit(method: str, pairing: Pairing, hours: np.ndarray) -> dict[str, Any]:
    """Fit to these hours. Too few of them give a model without parameters."""
    x, y = pairing.x[hours].astype(float), pairing.y[hours].astype(float)
    if x.size < FEWEST_PAIRS or not np.ptp(x) > 0:
        return {"method": method}
    if method == "ratio":
        return {"method": method, "slope": y.sum() / x.sum(), "intercept": 0.0}
    months = _months(pairing, hours)
    if method == "seasonal_ratio":
        smooth = ratio(*(_MONTH_WEIGHTS @ np.bincount(months, values, 12) for values in (y, x)))
        return {"method": method, "monthly_ratio": smooth * ratio(y.sum(), smooth[months] @ x)}
    rows = _index_terms(pairing, hours)
    rows[3:] *= terms.resolved(months, 12) > 0
    # Weighted by the clear sky's GHI, the fit of the index keeps the site's total energy.
    weighted = rows / (rows[1] + _TWILIGHT)
    found = np.linalg.lstsq(weighted @ rows.T, weighted @ y)[0]
    return {"method": method, "index_coefficient": found}


def predict(model: Mapping[str, Any], pairing: Pairing, hours: np.ndarray) -> np.ndarray:
    if "index_coefficient" in model and str(model["method"]) == "clear_sky_index":
        return model["index_coefficient"] @ _index_terms(pairing, hours)
    if "monthly_ratio" in model and str(model["method"]) == "seasonal_ratio":
        return pairing.x[hours] * model["monthly_ratio"][_months(pairing, hours)]
    return pairing.x[hours] * np.float64(model.get("slope", np.nan))


def _months(pairing: Pairing, hours: np.ndarray) -> np.ndarray:
    return pairing.axis.local_months(pairing.site.utc_offset)[hours] % 12


def _index_terms(pairing: Pairing, hours: np.ndarray) -> np.ndarray:
    """The terms of the index, each times the GHI of Haurwitz's (1945) clear sky."""
    sun = np.maximum(cos_zenith(middles(pairing.axis), pairing.site)[hours], 1e-3)
    clear, season = 1098 * sun * np.exp(-0.059 / sun), _months(pairing, hours) * np.pi / 6
    others = (1, sun, np.cos(season), np.sin(season))
    return np.array([pairing.x[hours], *(clear * factor for factor in others)])
