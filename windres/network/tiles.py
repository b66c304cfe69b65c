"""One tile of the network's matrices: a panel of stations against itself or another."""

import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

import numpy as np

from windres.data.stash import Load, Stash
from windres.network.kernel import Block, PairSums
from windres.network.records import Batch, Kind, Period

STATION, SENSOR = "station", "sensor"
# A patch's memory grows with the square of its sensors: about 200 MB at this many.
_PANEL_SENSORS = 768
_UNNAMED = (
    "lazy data has values where <var>_sensor is empty. They count for the stations, but have no "
    "row among the sensors: give them a name there."
)


class Patch(NamedTuple):
    """Matrices, by name, that belong at these rows and columns."""

    rows: np.ndarray
    columns: np.ndarray
    matrices: Mapping[str, Load[np.ndarray]]


# The patches of the station matrices and of the sensor matrices.
Tile = dict[str, list[Patch]]


class _Panel:
    def __init__(self, kind: Kind, first_station: int, batches: Sequence[Batch]) -> None:
        held = [position for b in batches for position in b.positions.get(kind.quantity, ())]
        self.sensors = np.sort(np.array(held, np.intp))
        summaries = [summary for batch in batches for summary in batch.summaries]
        mains = {
            station: summary.mains[kind.quantity].position
            for station, summary in enumerate(summaries, first_station)
            if kind.quantity in summary.mains
        }
        self.stations = np.array(list(mains), np.intp)
        self.mains = np.searchsorted(self.sensors, list(mains.values()))
        self.loads: dict[Period, list[Load[Block]]] = {}
        for batch in batches:
            for period, loads in batch.blocks.get(kind, {}).items():
                self.loads.setdefault(period, []).extend(loads)

    def block(self, period: Period) -> Block:
        parts = [load() for load in self.loads[period]]
        weights = None
        if any(part.weights is not None for part in parts):
            each = [
                np.ones(p.values.shape, np.float32) if p.weights is None else p.weights
                for p in parts
            ]
            weights = np.hstack(each)
        return Block(
            np.searchsorted(self.sensors, np.concatenate([part.columns for part in parts])),
            np.concatenate([part.centre for part in parts]),
            np.hstack([part.values for part in parts]),
            weights,
        )


def tile(
    kind: Kind,
    circular: bool,
    stash: Stash,
    first_row: int,
    row_batches: Sequence[Batch],
    first_column: int,
    column_batches: Sequence[Batch],
) -> Tile:
    """A tile off the diagonal also gives its mirror image."""
    down = list(_panels(kind, first_row, row_batches))
    pairs: Iterable[tuple[_Panel, _Panel]] = (
        combinations_with_replacement(down, 2)
        if first_row == first_column
        else product(down, _panels(kind, first_column, column_batches))
    )
    result: Tile = {STATION: [], SENSOR: []}
    for rows, columns in pairs:
        for scope, patch in _patches(rows, columns, circular, stash):
            result[scope].append(patch)
    return result


def _panels(kind: Kind, first_station: int, batches: Sequence[Batch]) -> Iterator[_Panel]:
    """One, unless the sensors are too many. Their number is known only once they are read."""
    sensors = sum(len(batch.positions.get(kind.quantity, ())) for batch in batches)
    if sensors <= _PANEL_SENSORS or len(batches) == 1:
        yield _Panel(kind, first_station, batches)
        return
    first, rest = batches[: len(batches) // 2], batches[len(batches) // 2 :]
    yield from _panels(kind, first_station, first)
    yield from _panels(kind, first_station + sum(len(batch.summaries) for batch in first), rest)


def _patches(
    rows: _Panel, columns: _Panel, circular: bool, stash: Stash
) -> Iterator[tuple[str, Patch]]:
    within = rows is columns
    periods = sorted(rows.loads.keys() & columns.loads.keys())
    if not periods:
        return
    sums = PairSums(rows.sensors.size, None if within else columns.sensors.size, circular)
    with _ONE_BLAS_THREAD.held():
        for period in periods:
            sums.add(rows.block(period), None if within else columns.block(period))
    forward, backward = sums.matrices()
    sides = [(rows, columns, forward)] + ([] if within else [(columns, rows, backward)])
    for down, across, matrices in sides:
        main = {
            name: stash.put(m[np.ix_(down.mains, across.mains)]) for name, m in matrices.items()
        }
        every = {name: stash.put(m.astype(dtype_of(SENSOR, name))) for name, m in matrices.items()}
        yield STATION, Patch(down.stations, across.stations, main)
        yield SENSOR, Patch(down.sensors, across.sensors, every)


def dtype_of(scope: str, name: str) -> str:
    return "int32" if name == "count" else "float64" if scope == STATION else "float32"


def matrix(scope: str, name: str, size: int, tiles: Sequence[Tile]) -> np.ndarray:
    """One whole matrix; pairs that no tile covers have a count of 0 and NaN for the rest."""
    whole = np.full((size, size), 0 if name == "count" else np.nan, dtype_of(scope, name))
    for patch in (patch for one in tiles for patch in one[scope] if name in patch.matrices):
        rows, columns = patch.rows < size, patch.columns < size
        if not rows.all():
            warnings.warn(_UNNAMED, stacklevel=1)
        values = patch.matrices[name]()[np.ix_(rows, columns)]
        whole[np.ix_(patch.rows[rows], patch.columns[columns])] = values
    return whole


class _BlasLimit:
    """Tiles run side by side in dask's threads, so BLAS must not start its own.

    Its limit is the process's: the first tile in sets it, and the last one out restores it.
    """

    def __init__(self) -> None:
        self.lock, self.holders = threading.Lock(), 0
        self.controller: Any = None
        self.limit: Any = None

    @contextmanager
    def held(self) -> Iterator[None]:
        from threadpoolctl import ThreadpoolController

        with self.lock:
            self.controller = self.controller or ThreadpoolController()
            if not self.holders:
                self.limit = self.controller.limit(limits=1, user_api="blas")
            self.holders += 1
        try:
            yield
        finally:
            with self.lock:
                self.holders -= 1
                if not self.holders:
                    self.limit.restore_original_limits()


_ONE_BLAS_THREAD = _BlasLimit()
