"""The uncertainty budget of the long-term mean speed, and the speeds that it likely exceeds."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from windres.mcp.pairing import Pairing
from windres.mcp.uncertainty import CONFIDENCE, absent_months

EXCEEDANCES = (50, 75, 90, 99)
# The yearly cycle of a fit's error over its hourly error, from short campaigns at KNMI stations.
_SEASONAL_SHARE = 0.15


def missed_seasons(pairing: Pairing, held_out_rmse: float) -> float:
    """The standard error from the months that the campaign lacks, as a share of the mean.

    An error that goes with the seasons cancels as far as the campaign is spread over the year.
    """
    if not absent_months(pairing):
        return 0.0
    one_sided = abs(np.exp(1j * np.pi / 6 * pairing.months).mean())
    return float(_SEASONAL_SHARE * one_sided * held_out_rmse / pairing.concurrent[1].mean())


def widened(half_width: float, *errors: float) -> float:
    """The interval's half-width with further independent standard errors in it."""
    factor = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    return float(np.hypot(half_width, factor * np.linalg.norm(errors)))


def budget(centre: float, parts: Mapping[str, float]) -> dict[str, float]:
    """The parts, their root sum of squares, and ``p50`` to ``p99`` for a normal error."""
    total = float(np.linalg.norm(list(parts.values())))
    speeds = {
        f"p{percent}": centre * max(1 - NormalDist().inv_cdf(percent / 100) * total, 0)
        for percent in EXCEEDANCES
    }
    return {**parts, "total": total, **speeds}
