"""The variables and dimensions of a comparison."""

from collections.abc import Collection
from functools import cache

import numpy as np
import xarray as xr

from windres.data.layout import Layout
from windres.data.template import HOUR_OF_DAY, MONTH, coordinate, declare
from windres.data.variables import DIRECTION, GHI, QUANTITIES, SPEED, TEMPERATURE, WIND, quantity_of
from windres.maths.regression import SECTORS
from windres.maths.trend import CONFIDENCE

SIDES = ("site", "reference")
# The quantities with a true zero, whose distribution error is a share of their mean.
RELATIVE = (SPEED, GHI)
SPEED_BINS = np.arange(0.0, 26, 2)
PROBABILITIES = np.array([0.001, *np.arange(1, 100) / 100, 0.999])
GROUPS = {
    "month": MONTH,
    "hour": HOUR_OF_DAY,
    "sector": coordinate("sector", np.arange(SECTORS) * 30.0, "centre of the sector", "degree"),
    "speed": coordinate("speed_bin", SPEED_BINS, "start of the bin; the last is open", "m s-1"),
}
_PROBABILITY = coordinate("probability", PROBABILITIES, "share of values below the quantile", "1")
_PERIODS = {"": "hours", "daily_": "daily means", "monthly_": "monthly means"}

PAIRING = {
    "height_method": declare((), "how the heights of the speeds meet", None, "object"),
    "time_method": declare((), "how the records are paired in time", None, "object"),
    "reference_name": declare((), "name of the reference's node or series", None, "object"),
    "reference_distance": declare((), "distance from the station to the reference", "km"),
}


@cache
def declared(quantity: str) -> dict[str, xr.Variable]:
    """By their names without the quantity's."""
    units, what = QUANTITIES[quantity].units, QUANTITIES[quantity].long_name
    apart = "K" if quantity == TEMPERATURE else units
    scores = {
        "count": ("number of pairs", "1"),
        "bias": ("mean of reference minus site", apart),
        "rmse": ("root mean square difference", apart),
        "r": ("correlation", "1"),
        "std_ratio": ("standard deviation of the reference over the site's", "1"),
        "distribution_error": (
            "mean distance between equal quantiles",
            "percent" if quantity in RELATIVE else apart,
        ),
    }
    means = {f"{side}_mean": (f"mean of the {side}", units) for side in SIDES}
    found: dict[str, xr.Variable] = {}

    def add(name: str, dims: tuple[str, ...], meaning: str, unit: str) -> None:
        dtype = "int32" if "count" in name else "float64"
        found[name] = declare(dims, f"{what}: {meaning}", unit, dtype)

    periods = _PERIODS | ({"daytime_": "daytime hours"} if quantity == GHI else {})
    for period, words in periods.items():
        for name, (meaning, unit) in (scores if period else scores | means).items():
            add(period + name, (), f"{meaning}, of {words}", unit)
    for group, labels in GROUPS.items():
        for name, (meaning, unit) in (
            scores | means if group in ("month", "hour") else scores
        ).items():
            add(f"{name}_by_{group}", (str(labels.dims[0]),), f"{meaning}, by {group}", unit)
    for side in (*SIDES, "bias"):
        trend = f"trend of the {side}"
        add(f"{side}_trend", (), trend, f"{apart} (10 year)-1")
        for end in ("low", "high"):
            meaning = f"{end} end of the {CONFIDENCE:.0%} interval of the {trend}"
            add(f"{side}_trend_{end}", (), meaning, f"{apart} (10 year)-1")
    for side in SIDES:
        if quantity != DIRECTION:
            add(f"{side}_quantile", ("probability",), f"quantile of the {side}", units)
        if quantity in WIND:
            add(f"{side}_height", (), f"height of the {side}'s series", "m")
    return found


def shared(site: Layout, reference: Layout) -> list[str]:
    """The quantities that the site has, and the reference too."""
    own, offered = (set(map(quantity_of, layout.variables)) for layout in (site, reference))
    return [quantity for quantity in QUANTITIES if quantity in own & offered]


def template(layout: Layout, quantities: Collection[str]) -> xr.Dataset:
    variables = {f"{q}_{name}": like for q in quantities for name, like in declared(q).items()}
    return layout.template(variables | PAIRING, *GROUPS.values(), _PROBABILITY)
