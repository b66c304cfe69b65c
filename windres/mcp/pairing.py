"""A site's series beside its reference's, on the reference's hourly axis."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windres.data.station import Site
from windres.maths.arrays import pearson
from windres.maths.timeaxis import HOUR, YEAR, TimeAxis

# A period counts in full while at least this share of its hours has a value.
_FULL_COVER = 0.9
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

    def reference_years(self, period: TimeAxis | None = None) -> float:
        """The length of the reference, or of its part within a period; long holes shorten it."""
        present = np.flatnonzero(~np.isnan(self.x))
        if not present.size:
            return 0.0
        first, stop = int(present[0]), int(present[-1]) + 1
        if period is not None:
            part = self.axis.between(period.start, period.end)
            first, stop = max(first, part.start), min(stop, part.stop)
        covered = np.searchsorted(present, stop) - np.searchsorted(present, first)
        return float(max(min(stop - first, covered / _FULL_COVER), 0) * HOUR / YEAR)
