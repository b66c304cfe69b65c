"""Cutting stations into blocks on a grid of time that every station of the same step shares."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from windres.data.errors import Failure
from windres.data.flags import Flag
from windres.data.stash import Load, Stash
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, SPEED
from windres.maths.hourly import hourly_axis, hourly_mean
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.network.kernel import LEAST_PAIRS, Block, centre_of

# Not powers of two, whose strides make transposing slow. Hourly records are fewer, so less padding.
_FINE_BLOCK, _HOURLY_BLOCK = 8000, 2000
_HELD_BYTES = 64 * 2**20
# A higher sensor is the main one unless it has less than this share of the fullest one's records.
_USABLE_SHARE = 0.5

SensorKey = tuple[str, float | None]


class Kind(NamedTuple):
    """What is correlated together."""

    quantity: str
    hourly: bool


class Period(NamedTuple):
    """Blocks meet only if their intervals are the same: one step, and one offset from the hour."""

    step: int
    phase: int
    number: int


class Main(NamedTuple):
    """A station's main sensor of a quantity, and its position among the network's sensors."""

    position: int
    key: SensorKey
    height: float


class Summary(NamedTuple):
    """``reason`` says why there is no main cup."""

    step: float
    mains: dict[str, Main]
    reason: str


@dataclass
class Batch:
    """Some consecutive stations. The columns of its blocks are positions among all sensors."""

    summaries: list[Summary] = field(default_factory=list)
    positions: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    blocks: dict[Kind, dict[Period, list[Load[Block]]]] = field(default_factory=dict)


class _Record(NamedTuple):
    position: int
    axis: TimeAxis
    values: np.ndarray
    weights: np.ndarray | None


def usable_values(series: Series, include_suspect: bool) -> np.ndarray:
    """The measured values, or those of them that the global marker or a review calls correct."""
    if include_suspect:
        return series.measured
    marked = series.has(Flag.GLOBAL_SUSPECT | Flag.GLOBAL_ERRONEOUS)
    return np.where(marked & ~series.has(Flag.REVIEW_KEPT), np.nan, series.measured)


def main_sensor(
    station: Station, quantity: str = SPEED, *, include_suspect: bool = True
) -> Series | None:
    """The highest sensor whose record varies and is at least half as full as the fullest."""
    sensors = station.of(quantity)
    chosen = _main([usable_values(series, include_suspect) for series in sensors])
    return None if chosen is None else sensors[chosen]


def _main(records: Sequence[np.ndarray]) -> int | None:
    counts = []
    for values in records:
        count = np.count_nonzero(np.isfinite(values))
        varies = count >= LEAST_PAIRS and np.fmax.reduce(values) > np.fmin.reduce(values)
        counts.append(count if varies else 0)
    usable = (i for i, count in enumerate(counts) if count and count >= _USABLE_SHARE * max(counts))
    return next(usable, None)


def prepare(
    quantities: Sequence[str],
    include_suspect: bool,
    circular: bool,
    stash: Stash,
    positions: Sequence[Mapping[SensorKey, int]],
    loads: Sequence[Load[Station] | Failure],
) -> Batch:
    """Loads each station once, and stashes its native and hourly records as blocks."""
    batch = Batch()
    waiting: dict[Kind, list[_Record]] = defaultdict(list)
    for places, load in zip(positions, loads, strict=True):
        if isinstance(load, Failure):
            batch.summaries.append(Summary(np.nan, {}, "the station could not be processed"))
            continue
        station, mains = load(), {}
        axis = station.axis
        for quantity in quantities:
            sensors = station.of(quantity)
            records = [usable_values(series, include_suspect) for series in sensors]
            if (chosen := _main(records)) is not None:
                main = sensors[chosen]
                mains[quantity] = Main(places[main.key], main.key, main.height)
            for series, values in zip(sensors, records, strict=True):
                position = places[series.key]
                if np.isinf(values).any():
                    values = np.where(np.isinf(values), np.nan, values)
                means, shares = hourly_mean(values, axis, circular=quantity == DIRECTION)
                means = means.astype(values.dtype) if quantity == DIRECTION else means
                weights = None if axis.step >= HOUR else shares.astype(np.float32)
                batch.positions[quantity].append(position)
                waiting[Kind(quantity, False)].append(_Record(position, axis, values, None))
                hours = _Record(position, hourly_axis(axis), means, weights)
                waiting[Kind(quantity, True)].append(hours)
        reason = "" if SPEED in mains else f"no cup has {LEAST_PAIRS} or more speeds that vary"
        batch.summaries.append(Summary(axis.step if axis.size else np.nan, mains, reason))
        if sum(r.values.nbytes for own in waiting.values() for r in own) > _HELD_BYTES:
            _stash(waiting, circular, stash, batch)
    _stash(waiting, circular, stash, batch)
    return batch


def _stash(waiting: dict[Kind, list[_Record]], circular: bool, stash: Stash, batch: Batch) -> None:
    while waiting:
        kind, records = waiting.popitem()
        periods = batch.blocks.setdefault(kind, {})
        centred = not (circular and kind.quantity == DIRECTION)
        for period, block in _blocks(sorted(records, key=lambda r: r.position), centred):
            periods.setdefault(period, []).append(stash.put(block))


def _block_length(step: int) -> int:
    return _FINE_BLOCK if step < HOUR else _HOURLY_BLOCK


def _blocks(records: Sequence[_Record], centred: bool) -> Iterator[tuple[Period, Block]]:
    """Each block holds only the series that have a value in it."""
    members = defaultdict(list)
    for record in records:
        centre = float(centre_of(record.values)) if centred else 0.0
        length = _block_length(record.axis.step)
        first, phase = divmod(record.axis.start, record.axis.step)
        for start in range(-(first % length), record.axis.size, length):
            cut = slice(max(start, 0), start + length)
            if not np.isnan(record.values[cut]).all():
                period = Period(record.axis.step, phase, (first + start) // length)
                members[period].append((record, centre, cut, max(-start, 0)))
    for period, parts in members.items():
        shape = len(parts), _block_length(period.step)
        values = np.full(shape, np.nan, np.result_type(*{part[0].values.dtype for part in parts}))
        weighted = any(record.weights is not None for record, *_ in parts)
        weights = np.ones(shape, np.float32) if weighted else None
        for row, (record, _, cut, lead) in enumerate(parts):
            place = slice(lead, lead + record.values[cut].size)
            values[row, place] = record.values[cut]
            if weights is not None and record.weights is not None:
                weights[row, place] = record.weights[cut]
        columns = np.array([record.position for record, *_ in parts])
        centres = np.array([centre for _, centre, *_ in parts])
        weights = None if weights is None else weights.T.copy()
        yield period, Block(columns, centres, values.T.copy(), weights)
