"""Which levels tell the shear at a height, and how far scaling by it can be trusted."""

from collections.abc import Sequence

import numpy as np

from windres.data.messages import Message, message
from windres.data.station import Series

# Between levels that are closer than this ratio, the cups' own errors swamp the shear.
_LEAST_SPAN = 1.3
_FAR = 1.5  # the usual advice is a mast of two thirds of the hub height
_NEAR = 1.05
_CUP_ERROR = 0.01  # of one cup against another, from calibration and mounting
_CURVATURE = 0.05  # how the exponent changes from one layer to the next
_UNMEASURED = 0.15  # true exponents go from 0.1 at sea to 0.4 over forest, whatever a formula says


def nearest_levels(cups: Sequence[Series], height: float | None) -> list[Series]:
    """The fewest cups near a height that span enough, and enclose it if the mast does.

    For the top, or above it, the whole upper half of the mast counts, so that no one cup decides.
    ``cups`` and the result are ordered from the highest down. Without a height it is the top's.
    """
    target = float(np.clip(height or np.inf, cups[-1].height, cups[0].height))
    chosen: list[Series] = []
    for cup in sorted(cups, key=lambda cup: abs(np.log(cup.height / target))):
        chosen.append(cup)
        low, high = (end(own.height for own in chosen) for end in (min, max))
        if high >= _LEAST_SPAN * low and low <= target <= high:
            break
    above = target / 2 if target == cups[0].height else np.inf
    return [cup for cup in cups if cup in chosen or cup.height > above]


def standard_error(levels: Sequence[float], start: float, end: float) -> float:
    """Of a mean speed scaled from ``start`` to ``end`` m, as a share of it.

    ``levels`` are the heights that gave the exponent, whose error grows with the log distance.
    """
    if start == end or np.isnan(start + end):
        return 0.0
    logs = np.log(levels)
    spread = np.linalg.norm(logs - logs.mean())
    exponent = np.hypot(_CUP_ERROR / spread, _CURVATURE) if spread else _UNMEASURED
    return float(exponent * abs(np.log(end / start)))


def doubts(one_cup: bool, start: float, end: float) -> list[Message]:
    """The warnings for scaling a speed from ``start`` to ``end`` m."""
    factor = max(end / start, start / end)
    found = {"one_cup_shear": one_cup and factor > _NEAR, "far_extrapolation": factor > _FAR}
    return [message(code, start=start, end=end) for code, applies in found.items() if applies]
