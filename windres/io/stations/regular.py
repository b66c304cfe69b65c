"""Putting a sensor's records on the regular axis, and accounting for those that collide."""

import numpy as np
import pandas as pd

from windres.data.variables import DIRECTION, QUANTITIES
from windres.io.stations.records import StampReport
from windres.maths import angles
from windres.maths.arrays import group_mean
from windres.maths.timeaxis import to_text
from windres.recognize.grid import Grid, step_text


class Placing:
    """Of records for one interval the first with a value is kept; but one that is off the
    grid, or was logged at a longer step, comes last.

    Records that were logged at a shorter step are averaged instead.
    """

    def __init__(self, grid: Grid, seconds: np.ndarray) -> None:
        self.grid, self.seconds = grid, seconds
        self.short = grid.duration < grid.axis.step
        self.plain = grid.exact
        self.in_order = self.plain and bool((np.diff(grid.slot) > 0).all())
        self.equal = np.zeros(seconds.size, bool)
        self.conflicting = np.zeros(seconds.size, bool)
        self.conflicts: list[pd.DataFrame] = []

    def place(
        self,
        rows: np.ndarray,
        values: np.ndarray,
        std: np.ndarray | None,
        quantity: str,
        label: str,
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The values of these records, and their deviations, on the axis."""
        grid = self.grid
        if self.in_order and rows.size == grid.axis.size:
            return values, std
        placed = np.full(grid.axis.size, np.nan, values.dtype)
        slot = grid.slot[rows]
        chosen: np.ndarray | slice = slice(None)
        if not self.plain:
            usable = (slot >= 0) & ~np.isnan(values)
            short = np.flatnonzero(usable & self.short[rows])
            short = self._first(short, self.seconds[rows], rows, values, label)
            if short.size:
                placed[:] = _means(values[short], slot[short], placed.size, quantity)
            whole = np.flatnonzero(usable & ~self.short[rows])
            far = np.abs(grid.error[rows[whole]]) > grid.axis.step / 10
            far |= grid.duration[rows[whole]] > grid.axis.step
            chosen = self._first(
                np.concatenate([whole[~far], whole[far]]), slot, rows, values, label
            )
        placed[slot[chosen]] = values[chosen]
        if std is None:
            return placed, None
        spread = np.full(grid.axis.size, np.nan, values.dtype)
        spread[slot[chosen]] = std[chosen]
        return placed, spread

    def _first(
        self, order: np.ndarray, keys: np.ndarray, rows: np.ndarray, values: np.ndarray, label: str
    ) -> np.ndarray:
        """The first of each key among the records in ``order``; the others are accounted for."""
        _, first, group = np.unique(keys[order], return_index=True, return_inverse=True)
        winner = order[first][group]
        later = order != winner
        differs = later & ~np.isclose(values[order], values[winner], rtol=1e-6, atol=0)
        self.equal[rows[order[later]]] = True
        self.conflicting[rows[order[differs]]] = True
        if differs.any():
            axis = self.grid.axis
            starts = axis.start + axis.step * self.grid.slot[rows[order[differs]]]
            columns = {"time": starts.astype("M8[s]"), "sensor": label}
            pairs = {"kept": values[winner[differs]], "dropped": values[order[differs]]}
            self.conflicts.append(pd.DataFrame(columns | pairs))
        return order[first]

    def report(self) -> StampReport:
        counts = (
            int(np.count_nonzero(self.equal & ~self.conflicting)),
            int(np.count_nonzero(self.conflicting)),
            int(np.unique(self.seconds[self.grid.error != 0]).size),
        )
        if not self.conflicts:
            return StampReport(*counts)
        listed = pd.concat(self.conflicts).sort_values("time", kind="stable", ignore_index=True)
        return StampReport(*counts, listed)


def _means(values: np.ndarray, slots: np.ndarray, size: int, quantity: str) -> np.ndarray:
    """Impossible values stay out of a mean, where screening could no longer find them."""
    limits = QUANTITIES[quantity]
    slots = np.where((values >= limits.lowest) & (values <= limits.highest), slots, -1)
    if quantity != DIRECTION:
        return group_mean(values, slots, size)[0]
    parts = angles.unit_vectors(np.where(slots >= 0, values, 0))
    return angles.bearing(*(group_mean(part, slots, size)[0] for part in parts))


def stamp_warnings(report: StampReport, grid: Grid, seconds: np.ndarray) -> list[str]:
    step, lines = grid.axis.step, []
    if report.equal_duplicates:
        lines.append(f"merged {report.equal_duplicates:,} repeated record(s) with equal values")
    if report.conflicting_duplicates:
        lines.append(
            f"{report.conflicting_duplicates:,} repeated stamp(s) have other values; the first "
            f"record is kept (from {report.conflicts['time'].iloc[0]:%Y-%m-%d %H:%M} UTC)"
        )
    if report.off_grid:
        lines.append(
            f"moved {report.off_grid:,} stamp(s) to the nearest {step_text(step)} interval, by up "
            f"to {np.abs(grid.error).max()} s"
        )
    if (stray := seconds[grid.slot < 0]).size:
        lines.append(
            f"left out {stray.size:,} stray stamp(s), years from the rest ({to_text(stray[0])})"
        )
    for other in np.unique(grid.duration[grid.duration != step]):
        own = seconds[grid.duration == other]
        lines.append(
            f"mixed steps: {own.size:,} records from {to_text(own.min())} to {to_text(own.max())} "
            f"are {step_text(other)} apart, and "
            + (
                f"are averaged to {step_text(step)}"
                if other < step
                else f"leave gaps at {step_text(step)}"
            )
        )
    return lines
