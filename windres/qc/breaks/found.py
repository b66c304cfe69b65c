"""A break that was found, and what it does to a sensor's record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from windres.data.flags import Origin
from windres.data.station import Series
from windres.data.variables import DIRECTION, SPEED
from windres.maths import angles
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.qc.breaks.departures import Comparison
from windres.qc.breaks.scan import Change
from windres.qc.review import iso

CLOCK, REFERENCE, SUN = "time", "reference", "sun"
Side = Literal["sensor", "station", "reference", "unknown"]


@dataclass(frozen=True, eq=False)
class Break:
    """A change of ``variable`` at ``level``; with ``whole_mast``, of all sensors of its kind.

    ``change`` is in hours from ``origin`` (seconds since 1970), and its size is a log ratio,
    degrees or hours. ``evidence`` is the comparison with ``against[0]``.
    """

    variable: str
    level: float | None
    whole_mast: bool
    changed: Side
    against: tuple[str, ...]
    change: Change
    origin: int
    evidence: Comparison

    def concerns(self, series: Series) -> bool:
        if self.whole_mast:
            return self.variable.startswith(series.quantity) and self.changed != REFERENCE
        return series.key == (self.variable, self.level)

    def may_concern(self, series: Series) -> bool:
        """Whether it is the other of two sensors, either of which may have changed."""
        return self.changed == "unknown" and not self.whole_mast and series.title in self.against

    def entry(self) -> dict[str, Any]:
        """As the summary lists it."""
        shape, size, _ = self.change
        units = "h" if self.variable == CLOCK else "1" if SPEED in self.variable else "degree"
        sizes = {"h": size, "1": math.expm1(size), "degree": (size + 180) % 360 - 180}
        start, end = (iso(self.origin + round(hour) * HOUR) for hour in shape)
        return {
            "variable": self.variable,
            "height": self.level,
            "date": start,
            "size": round(sizes[units], 4),
            "against": list(self.against),
            "units": units,
            "drift_until": None if shape.is_step else end,
            "changed": self.changed,
            "whole_mast": self.whole_mast,
        }

    def to_come(self, axis: TimeAxis) -> np.ndarray:
        """The part of the change that lies after each record."""
        return self.change.size * (1 - self.change.shape.at((axis.seconds - self.origin) / HOUR))


def levelled(series: Series, axis: TimeAxis, breaks: Sequence[Break]) -> np.ndarray:
    """Its values, with the earlier periods brought to the level of the latest."""
    own = [found.to_come(axis) for found in breaks if found.concerns(series)]
    if not own:
        return series.values
    if series.quantity == DIRECTION:
        return angles.wrap((series.values + sum(own)).astype(series.values.dtype))
    return (series.values * np.exp(sum(own))).astype(series.values.dtype)


def adjusted(series: Series, axis: TimeAxis, breaks: Sequence[Break]) -> Series:
    """``levelled``, with the origin of the values that this changes."""
    values = levelled(series, axis, breaks)
    changed = (values != series.values) & ~np.isnan(values)
    origin = np.where(changed, np.int8(Origin.ADJUSTED), series.origin)
    return replace(series, values=values, origin=origin)


def uncertainty(cup: Series, axis: TimeAxis, breaks: Sequence[Break]) -> float:
    """The relative standard uncertainty of its mean, if its highest and its lowest level are
    equally likely to be the right one. A level needs a twentieth of the values in use."""
    own = [found.to_come(axis) for found in breaks if found.concerns(cup)]
    own += [-found.to_come(axis) for found in breaks if found.may_concern(cup)]
    used = ~np.isnan(cup.values)
    if not own or not used.any():
        return 0.0
    offsets = np.sum(own, axis=0)[used]
    errors = np.expm1(np.quantile(offsets, [0.05, 0.95]) - offsets.mean())
    return round(float(np.sqrt(np.mean(errors**2))), 4)
