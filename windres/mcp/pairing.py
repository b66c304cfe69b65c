"""A site's series beside its reference's, on the reference's hourly axis."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windres.data.station import Site
from windres.maths.arrays import pearson
from windres.maths.timeaxis import TimeAxis

MOST_NODES = 4


class Node(NamedTuple):
    """A further grid node or station, on the axis of the first."""

    site: Site
    height: float
    speed: np.ndarray
    direction: np.ndarray


@dataclass(frozen=True, eq=False)
class Pairing:
    """``x`` and ``direction`` are the reference's, ``y`` is the site's; NaN where absent.

    ``others`` are the further references that a regression may use.
    """

    site: Site
    axis: TimeAxis
    x: np.ndarray
    y: np.ndarray
    direction: np.ndarray
    others: tuple[Node, ...] = ()

    @cached_property
    def hours(self) -> np.ndarray:
        """The concurrent hours."""
        return np.flatnonzero(~(np.isnan(self.x) | np.isnan(self.y)))

    @cached_property
    def concurrent(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        x, y, direction = (a[self.hours].astype(float) for a in (self.x, self.y, self.direction))
        return x, y, direction

    @cached_property
    def months(self) -> np.ndarray:
        """Of the concurrent hours: local months since 1970."""
        return self.axis.local_months(self.site.utc_offset)[self.hours]

    @cached_property
    def r(self) -> float:
        return pearson(*self.concurrent[:2])

    @property
    def highest(self) -> float:
        return float(max(np.fmax.reduce(a, initial=0) for a in (self.x, self.y)))
