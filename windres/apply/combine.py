"""Combine: the results of every station in one Dataset, in memory or as dask arrays."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise, product
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from windres.data.station import Station
from windres.data.tasks import Tasks, compute, constants, layer
from windres.data.template import fill_of

# What a function of one station returns. Where several overlap, the later one counts.
# A Dataset's ``variables`` serve as well, and are much quicker to store and load.
Part = Station | xr.Dataset | Mapping[Any, xr.Variable]
Returned = Part | Sequence[Part]
Region = tuple[tuple[slice, ...], np.ndarray]

_FEWEST_STAMPS_TO_CHUNK, _MOST_TIME_CHUNKS = 2**16, 32
_WHOLE = [(slice(None), slice(None))]


@dataclass(frozen=True)
class Target:
    """The dimensions and labels of a template, light enough to travel with every task."""

    dims: Mapping[Any, tuple[Any, ...]]
    labels: Mapping[Any, range | np.ndarray]

    @classmethod
    def of(cls, template: xr.Dataset) -> "Target":
        dims = {name: template.variables[name].dims[1:] for name in template.data_vars}
        labels: dict[Any, Any] = {}
        for dim in template.indexes.keys() - {"station"}:
            labels[dim] = own = _comparable(template.variables[dim].values)
            if dim == "time" and own.dtype.kind == "i" and np.unique(np.diff(own)).size == 1:
                labels[dim] = range(own[0], 2 * own[-1] - own[-2], own[1] - own[0])
        return cls(dims, labels)

    def regions(self, result: Returned) -> dict[Any, list[Region]]:
        """Where a station's values go in each variable, leaving out what has no place."""
        found = defaultdict(list)
        for part in result if isinstance(result, Sequence) else [result]:
            each = self._of_station(part) if isinstance(part, Station) else self._of_table(part)
            for name, values, runs in each:
                for pairs in product(*runs):
                    there, here = zip(*pairs, strict=True) if pairs else ((), ())
                    found[name].append((there, values[(*here, ...)]))
        return dict(found)

    def _of_station(self, station: Station) -> Iterator[tuple[Any, np.ndarray, list[Any]]]:
        times = self._runs("time", station.axis.stamps) if "time" in self.labels else []
        for series in station.series:
            runs = {"time": times}
            if series.level is not None and "height" in self.labels:
                runs["height"] = self._runs("height", np.array([series.level]))
            for ending, values in series.parts().items():
                if (dims := self.dims.get(series.name + ending)) is not None:
                    values = np.asarray(values, object if isinstance(values, str) else None)
                    shaped = values.reshape(values.shape + (1,) * (len(dims) - values.ndim))
                    yield series.name + ending, shaped, [runs.get(dim, _WHOLE) for dim in dims]

    def _of_table(self, part: Any) -> Iterator[tuple[Any, np.ndarray, list[Any]]]:
        variables = part.variables if isinstance(part, xr.Dataset) else part
        runs = cache(lambda dim: self._runs(dim, variables[dim].values))
        for name, variable in variables.items():
            if (dims := self.dims.get(name)) is not None:
                values = (variable if variable.dims == dims else variable.set_dims(dims)).values
                labelled = [dim for dim in variable.dims if dim in variables]
                yield name, values, [runs(dim) if dim in labelled else _WHOLE for dim in dims]

    def _runs(self, dim: Any, wanted: np.ndarray) -> list[tuple[slice, slice]]:
        """Stretches of the dimension, each with the stretch of ``wanted`` that has its labels."""
        here = np.flatnonzero((there := self.positions(dim, wanted)) >= 0)
        if not here.size:
            return []
        there = there[here]
        spacing = np.diff(there)
        stride = max(int(spacing.min()), 1) if spacing.size else 1
        breaks = np.flatnonzero((spacing != stride) | (np.diff(here) != 1)) + 1
        return [
            (
                slice(there[first], there[stop - 1] + 1, stride),
                slice(here[first], here[stop - 1] + 1),
            )
            for first, stop in pairwise([0, *breaks, here.size])
        ]

    def positions(self, dim: Any, wanted: np.ndarray) -> np.ndarray:
        """Of these labels along a dimension; -1 for those that it lacks."""
        labels, wanted = self.labels[dim], _comparable(wanted)
        if isinstance(labels, range):
            found, rest = np.divmod(wanted - labels.start, labels.step)
            return np.where((rest == 0) & (found >= 0) & (found < len(labels)), found, -1)
        if labels.dtype.kind not in "iuf" or not labels.size:
            position = {label: at for at, label in enumerate(labels.tolist())}
            return np.array([position.get(label, -1) for label in wanted.tolist()], int)
        order = labels.argsort(kind="stable")
        found = order[np.searchsorted(labels, wanted, sorter=order).clip(max=labels.size - 1)]
        return np.where(labels[found] == wanted, found, -1)


def _comparable(labels: np.ndarray) -> np.ndarray:
    return (
        labels.astype("M8[ns]", copy=False).view(np.int64) if labels.dtype.kind == "M" else labels
    )


def combine(template: xr.Dataset, results: Tasks, *, lazy: bool, block: int = 0) -> xr.Dataset:
    """The template, filled with what each station returned.

    If ``lazy``, a chunk holds one station, and about ``block`` of its stamps.
    """
    regions = results.map("place", Target.of(template).regions)
    arrays: dict[Any, Any]
    if lazy:
        arrays = {name: _lazy(name, template.variables[name], regions, block) for name in template}
    else:
        arrays = _allocated(template)
        # Each station is placed by its own task, so that the network is in memory only once.
        positions = constants("position", range(len(results)))
        compute(regions.map("fill", partial(_place, arrays), positions), local=True)
    return template.copy(data=arrays)


def alone(template: xr.Dataset, result: Returned) -> xr.Dataset:
    """The template of a single station, filled here and now, without the station dimension."""
    arrays = _allocated(template)
    _place(arrays, Target.of(template).regions(result), 0)
    return template.copy(data=arrays).isel(station=0)


def _allocated(template: xr.Dataset) -> dict[Any, np.ndarray]:
    blanks = template.data_vars.variables.items()
    return {name: _filled(b.dims, b.shape, fill_of(b), b.dtype) for name, b in blanks}


def _filled(dims: Sequence[Any], shape: Sequence[int], fill: Any, dtype: Any) -> np.ndarray:
    """Each sensor's record is contiguous in memory, so that the next step takes it as it is."""
    if tuple(dims) == ("station", "time", "height"):
        return _filled((), (shape[0], shape[2], shape[1]), fill, dtype).swapaxes(1, 2)
    zero = np.dtype(dtype).kind in "iub" and not fill
    return np.zeros(shape, dtype) if zero else np.full(shape, fill, dtype)


def _place(arrays: Mapping[Any, np.ndarray], regions: Mapping[Any, Any], station: int) -> None:
    for name, own in regions.items():
        for index, values in own:
            arrays[name][(station, *index, ...)] = values


def _lazy(name: Any, blank: xr.Variable, regions: Tasks, block: int) -> da.Array:
    size = blank.shape[1] if blank.dims[1:2] == ("time",) else 0
    length = max(block, -(-size // _MOST_TIME_CHUNKS))
    if not block or size < _FEWEST_STAMPS_TO_CHUNK:
        length = max(size, 1)
    chunks = da.core.normalize_chunks(
        (1, length if size else -1, *[-1] * blank.ndim)[: blank.ndim], blank.shape
    )
    cut = partial(_chunk, name, blank.dims, fill_of(blank), blank.dtype)
    indices = list(product(*(range(len(sizes)) for sizes in chunks)))
    calls = (
        (regions[at[0]], sum(at[1:]) * length, tuple(c[i] for c, i in zip(chunks, at, strict=True)))
        for at in indices
    )
    blocks = layer(str(name), cut, calls, [regions], indices)
    (layer_name,) = {key[0] for key in blocks.keys}
    return da.Array(blocks.graph, layer_name, chunks, meta=np.empty((0,) * blank.ndim, blank.dtype))


def _chunk(
    name: Any,
    dims: tuple[Any, ...],
    fill: Any,
    dtype: Any,
    regions: Mapping[Any, list[Region]],
    first: int,
    shape: tuple[int, ...],
) -> np.ndarray:
    """A chunk that starts at stamp number ``first``. One without values takes no memory."""
    own = regions.get(name, [])
    if dims[1:2] == ("time",):
        own = [cut for region in own if (cut := _within(region, first, shape[1]))]
    if not own:
        return np.broadcast_to(np.array(fill, dtype), shape)
    chunk = _filled(dims, shape, fill, dtype)
    _place({name: chunk}, {name: own}, 0)
    return chunk


def _within(region: Region, first: int, size: int) -> Region | None:
    (times, *others), values = region
    if times.start is None:
        return region
    stamps = range(times.start - first, times.stop - first, times.step)
    inside = slice(
        max(-(stamps.start // stamps.step), 0), max(-((stamps.start - size) // stamps.step), 0)
    )
    kept = stamps[inside]
    return ((slice(kept.start, kept.stop, kept.step), *others), values[inside]) if kept else None
