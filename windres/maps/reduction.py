"""Adding up the chunks of (time, y, x) arrays as they are stored, in one pass.

Each tile of nodes has its own tree of sums, so memory follows the tile and hardly the years.
"""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise, product
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
from dask.task_spec import TaskRef

from windres.data.tasks import Tasks, constants, layer

Sums = dict[Any, np.ndarray]
# Takes the sums so far, each array's chunk as (record, node), and what stands beside them.
Add = Callable[..., None]

# A task's sums are as large as some hundreds of records, so it takes several short chunks.
_RECORDS_IN_A_TASK, _MOST_VALUES_IN_A_TASK = 512, 2**24
_BRANCHES = 4


class Tile(NamedTuple):
    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def reduced(
    arrays: Sequence[da.Array],
    add: Callable[[Tile, slice], Add | None],
    finish: Callable[[Tile], Callable[[Sums], Mapping[str, np.ndarray]]],
    shapes: Mapping[str, tuple[tuple[int, ...], Any]],
    beside: Tasks | None = None,
) -> dict[str, da.Array]:
    """Lazy results over (..., y, x), with the leading ``shapes`` and the dtypes given.

    ``add(tile, records)`` gives the function that adds those chunks to a dict of sums, or None to
    leave them unread. It also gets the one value of ``beside``. ``finish(tile)`` gives the one
    that makes results over (..., node) from the sums.
    """
    arrays = da.core.unify_chunks(*(x for array in arrays for x in (array, "tyx")))[1]
    times, rows, columns = map(_slices, arrays[0].chunks)
    places = list(product(range(len(rows)), range(len(columns))))
    tiles = [Tile(rows[y], columns[x]) for y, x in places]
    beside = beside or constants("nothing", [None])
    calls, counts = [], []
    for tile, place in zip(tiles, places, strict=True):
        work = {at: own for at, records in enumerate(times) if (own := add(tile, records))}
        batches = list(_batches({at: times[at] for at in work}, tile.shape[0] * tile.shape[1]))
        for batch in batches or [[]]:
            blocks = [TaskRef((array.name, at, *place)) for at in batch for array in arrays]
            calls.append((tuple(work[at] for at in batch), beside[0], *blocks))
        counts.append(max(len(batches), 1))
    sums = layer("sums", _add_chunks, calls, [*arrays, beside])
    while max(counts) > 1:
        refs = map(list(sums).__getitem__, _slices(counts))
        groups = [own[at : at + _BRANCHES] for own in refs for at in range(0, len(own), _BRANCHES)]
        sums, counts = layer("total", _total, groups, [sums]), [-(-n // _BRANCHES) for n in counts]
    done = layer("map", operator.call, zip(map(finish, tiles), sums, strict=True), [sums])
    results = {}
    for name, (shape, dtype) in shapes.items():
        calls = [
            (name, (*shape, *tile.shape), dtype, own) for tile, own in zip(tiles, done, strict=True)
        ]
        picked = layer(name, _pick, calls, [done], [(*[0] * len(shape), *at) for at in places])
        chunks = (*zip(shape), *arrays[0].chunks[1:])
        meta = np.empty((0,) * len(chunks), dtype)
        results[name] = da.Array(picked.graph, picked.keys[0][0], chunks, meta=meta)
    return results


def _batches(times: Mapping[int, slice], nodes: int) -> Iterator[list[int]]:
    batch, records = [], 0
    for at, own in times.items():
        batch.append(at)
        records += own.stop - own.start
        if records >= _RECORDS_IN_A_TASK or records * nodes >= _MOST_VALUES_IN_A_TASK:
            yield batch
            batch, records = [], 0
    if batch:
        yield batch


def _add_chunks(steps: Sequence[Add], beside: Any, *blocks: np.ndarray) -> Sums:
    sums: Sums = {}
    each = len(blocks) // max(len(steps), 1)
    for number, add in enumerate(steps):
        own = blocks[number * each : (number + 1) * each]
        flat = [np.ascontiguousarray(b, np.float32).reshape(len(b), -1) for b in own]
        add(sums, flat, beside)
    return sums


def _total(*parts: Sums) -> Sums:
    total = dict(parts[0])
    for part in parts[1:]:
        for key, values in part.items():
            total[key] = total[key] + values if key in total else values
    return total


def _pick(name: str, shape: tuple[int, ...], dtype: Any, results: Mapping[str, Any]) -> np.ndarray:
    return np.asarray(results[name], dtype).reshape(shape)
