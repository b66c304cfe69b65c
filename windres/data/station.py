"""One station in memory: only the sensors and the period that it has.

Methods work on this compact form; ``apply`` maps it to and from the network's Dataset.
Both classes are values: a step returns new ones and never writes into their arrays.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from windres.data.edits import as_edited
from windres.data.flags import QC_WORDS, Flag, Origin, stored_flags
from windres.data.variables import DIRECTION, SPEED, impossible, possible, quantity_of
from windres.maths.angles import distance_km
from windres.maths.hourly import hourly_axis, means_and_counts
from windres.maths.timeaxis import TimeAxis

# How far a reference may lie from its station without a warning, and how far a lone point serves.
# It is just over half the diagonal of MERRA-2's largest cell.
REACH_KM = 50.0


@dataclass(frozen=True)
class Site:
    id: str
    latitude: float = np.nan
    longitude: float = np.nan
    utc_offset: float = 0.0
    altitude: float = np.nan
    # What its records are, if they are slower than hourly and the input says so: "spot" or "mean".
    records: Any = "auto"

    @property
    def located(self) -> bool:
        return not math.isnan(self.latitude + self.longitude)

    def km(self, other: "Site") -> float:
        """The distance to another site; NaN if either has no position."""
        return float(distance_km(self.latitude, self.longitude, other.latitude, other.longitude))


def _is_measurement(origin: np.ndarray) -> np.ndarray:
    """A value that was adjusted for a break still counts as measured."""
    return (origin == np.int8(Origin.MEASURED)) | (origin == np.int8(Origin.ADJUSTED))


@dataclass(frozen=True, eq=False)
class Series:
    """One sensor's record.

    ``level`` is its place on the height axis: None for all but wind, and for wind in a network
    without heights. ``height`` is its true height, NaN if unknown. ``label`` is what the input
    called it, and ``std`` the logger's standard deviation within each interval.
    ``qc`` has 32 bits, as in a Dataset, until a flag needs 64.
    """

    name: str
    level: float | None
    height: float
    label: str
    raw: np.ndarray
    values: np.ndarray
    qc: np.ndarray
    origin: np.ndarray
    std: np.ndarray | None = None

    @classmethod
    def from_values(
        cls,
        name: str,
        values: np.ndarray,
        level: float | None = None,
        *,
        height: float | None = None,
        label: str = "",
        std: np.ndarray | None = None,
    ) -> "Series":
        """An unchecked record; NaN is a gap."""
        if height is None:
            height = np.nan if level is None else level
        qc, origin = np.zeros(values.size, np.int32), (values == values).view(np.int8)
        return cls(name, level, height, label or name, values, values, qc, origin, std)

    @property
    def quantity(self) -> str:
        return quantity_of(self.name)

    @property
    def key(self) -> tuple[str, float | None]:
        return self.name, self.level

    @property
    def title(self) -> str:
        """How messages call this sensor."""
        placed = self.level is not None and not math.isnan(self.height)
        return f"{self.name} at {self.level:g} m" if placed else self.name

    @cached_property
    def measured(self) -> np.ndarray:
        """The values that were measured and not rejected; NaN elsewhere. Do not write into it."""
        if self.origin.max(initial=0) <= int(Origin.MEASURED):
            return self.values
        return np.where(_is_measurement(self.origin), self.values, np.nan)

    def nearest_in_height(self, others: Iterable["Series"]) -> "Series":
        """By log height. An unknown height counts as the standard 10 m."""

        def log_height(series: Series) -> float:
            return math.log(series.height if series.height > 0 else 10.0)

        return min(others, key=lambda other: abs(log_height(other) - log_height(self)))

    @property
    def unflagged(self) -> bool:
        return not self._flags_found

    @cached_property
    def _flags_found(self) -> int:
        return int(np.bitwise_or.reduce(self.qc))

    @property
    def recorded(self) -> np.ndarray:
        """The measurements before any rejection. Edits that the user made to the values hold."""
        measured = self.measured
        removed = self.has(Flag.REJECTED | Flag.NIGHT) & np.isnan(measured)
        if not removed.any():
            return measured
        edited = as_edited(self.raw, measured, removed, circular=self.quantity == DIRECTION)
        nonsense = self.has(Flag.LOGGER_CODE) | impossible(self.raw, self.quantity)
        return np.where(removed, np.where(nonsense & ~np.isnan(edited), self.raw, edited), measured)

    def as_recorded(self) -> "Series":
        """Without the findings and fills of earlier steps. The decisions of a review stay.

        So does the rejection of a record whose edited value is unknown.
        """
        raw = self.recorded
        out = self.has(Flag.REJECTED) & (self.has(Flag.REVIEW_REJECTED) | np.isnan(raw))
        values = np.where(out, np.nan, raw) if out.any() else raw
        qc = (self.qc & int(Flag.REVIEW_REJECTED | Flag.REVIEW_KEPT) | out).astype(np.int32)
        origin = (values == values).view(np.int8)
        if (adjusted := self.origin == np.int8(Origin.ADJUSTED)).any():
            origin = np.where(adjusted, self.origin, origin) * origin
        return replace(self, raw=raw, values=values, qc=qc, origin=origin)

    def parts(self) -> dict[str, Any]:
        """What it puts into the variables of a Dataset, by their ending."""
        parts = {"": self.values, "_raw": self.raw, "_origin": self.origin}
        parts |= {} if self.std is None else {"_std": self.std}
        for ending, (first, count) in QC_WORDS.items():
            if self._flags_found >> first & (1 << count) - 1:  # the others stay 0
                parts[ending] = stored_flags(self.qc, ending)
        return parts | {"_height": self.height, "_sensor": self.label}

    def has(self, flags: Flag) -> np.ndarray:
        if not self._flags_found & int(flags):
            return np.zeros(self.qc.size, bool)
        return self.qc & np.int64(flags).astype(self.qc.dtype) != 0

    def flagged(self, findings: Mapping[Flag, np.ndarray]) -> "Series":
        """With each flag set where its mask is True, and cleared elsewhere."""
        found = {int(flag): mask for flag, mask in findings.items() if mask.any()}
        if not found and self.unflagged:
            return self
        qc = self.qc.astype(np.int64, copy=False) if sum(found) >> 32 else self.qc
        qc = qc & np.int64(~sum(map(int, findings))).astype(qc.dtype)
        for bit, mask in found.items():
            qc[mask.nonzero()] |= bit
        return replace(self, qc=qc)

    def without(self, mask: np.ndarray) -> "Series":
        """With these measurements rejected, except those that a review kept."""
        index = np.flatnonzero(mask)
        if not index.size:
            return self
        kept = self.qc[index] & int(Flag.REVIEW_KEPT) != 0
        index = index[_is_measurement(self.origin[index]) & ~kept]
        if not index.size:
            return self
        values, qc, origin = self.values.copy(), self.qc.copy(), self.origin.copy()
        values[index], origin[index] = np.nan, int(Origin.MISSING)
        qc[index] |= int(Flag.REJECTED)
        return replace(self, values=values, qc=qc, origin=origin)

    def filled(self, estimates: np.ndarray, origin: Origin | np.ndarray) -> "Series":
        """With gaps filled wherever there is an estimate. Values present never change."""
        index = np.flatnonzero(np.isnan(self.values))
        index = index[~np.isnan(estimates[index])]
        origin = origin[index] if isinstance(origin, np.ndarray) else origin
        return self.filled_at(index, estimates[index], origin)

    def filled_at(
        self, gaps: np.ndarray, estimates: np.ndarray, origin: Origin | np.ndarray
    ) -> "Series":
        """With an estimate in each of the records numbered ``gaps``."""
        if not gaps.size:
            return self
        values, origins = self.values.copy(), self.origin.copy()
        values[gaps], origins[gaps] = estimates, origin
        return replace(self, values=values, origin=origins)

    def plausible(self) -> "Series":
        """Without impossible values, so that a step is right on data that nobody screened."""
        if possible(self.values, self.quantity) is self.values:
            return self
        return self.without(impossible(self.values, self.quantity))

    def only(self, *origins: Origin) -> "Series":
        """With gaps in place of the values of any other origin."""
        kept = _is_measurement(self.origin) & (Origin.MEASURED in origins)
        for origin in origins:
            kept |= self.origin == np.int8(origin)
        return replace(self, values=np.where(kept, self.values, np.nan), origin=self.origin * kept)

    def moved(self, axis: TimeAxis, target: TimeAxis) -> "Series":
        return replace(
            self,
            raw=axis.move(self.raw, target),
            values=axis.move(self.values, target),
            qc=axis.move(self.qc, target, 0),
            origin=axis.move(self.origin, target, int(Origin.MISSING)),
            std=None if self.std is None else axis.move(self.std, target),
        )


@dataclass(frozen=True, eq=False)
class Station:
    """A site's series on one axis, from its first record to its last."""

    site: Site
    axis: TimeAxis
    series: tuple[Series, ...] = field(default=())

    @property
    def id(self) -> str:
        return self.site.id

    @cached_property
    def levels(self) -> tuple[float, ...]:
        return tuple(sorted({s.level for s in self.series if s.level is not None}))

    def of(self, quantity: str) -> list[Series]:
        """The sensors of a quantity: the highest first, and on a level the main one first."""
        found = [s for s in self.series if s.quantity == quantity]
        # A cup of unknown height comes last, whatever level it was parked on.
        return sorted(
            found,
            key=lambda s: (quantity == SPEED and np.isnan(s.height), -(s.level or 0), s.name),
        )

    def first(self, quantity: str) -> Series | None:
        return next(iter(self.of(quantity)), None)

    def values_of(self, quantity: str, near: Series | None = None) -> np.ndarray | None:
        """The values of the first sensor, or of the one on the level nearest to a series."""
        sensor = self.first(quantity) if near is None else self.nearest(quantity, near.level)
        return None if sensor is None else sensor.values

    def nearest(self, quantity: str, level: float | None) -> Series | None:
        """The sensor nearest to a level, such as the vane that goes with a cup."""
        return min(
            self.of(quantity), key=lambda s: abs((s.level or 0) - (level or 0)), default=None
        )

    def with_series(self, changed: Iterable[Series]) -> "Station":
        """With these replacing the series of the same name and level, or added."""
        merged = {s.key: s for s in (*self.series, *changed)}
        return replace(self, series=tuple(merged.values()))

    def map(self, step: Callable[[Series], Series]) -> "Station":
        return replace(self, series=tuple(step(s) for s in self.series))

    def moved(self, target: TimeAxis) -> "Station":
        return Station(self.site, target, tuple(s.moved(self.axis, target) for s in self.series))

    def trimmed(self) -> "Station":
        """From its first record to its last. A rejected value is a record, a masked one is not."""
        records = [(s.origin != 0) | ~np.isnan(s.recorded) for s in self.series]
        found = np.flatnonzero(np.any(records, axis=0))
        first, stop = (found[0], found[-1] + 1) if found.size else (0, 0)
        return self.moved(self.axis.part(first, stop))


def to_hourly(station: Station, *, measured_only: bool = True) -> Station:
    """The station as an unchecked hourly record."""

    def average(series: Series) -> Series:
        values = series.measured if measured_only else series.values
        means, _ = means_and_counts(values, station.axis, series.quantity == DIRECTION)
        return Series.from_values(
            series.name, means, series.level, height=series.height, label=series.label
        )

    return replace(station.map(average), axis=hourly_axis(station.axis))
