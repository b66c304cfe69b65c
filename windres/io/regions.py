"""The part of writing a result that any worker can do for its own station.

One process must write a NetCDF file, and it would hold up a cluster if it compressed as well.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from windres.data.schema import Field, Piece, Placer
from windres.io.deflate import zlib


class Chunk(NamedTuple):
    """A chunk of a NetCDF variable, as it is stored."""

    name: str
    corner: tuple[int, ...]
    stored: bytes | np.ndarray


Prepared = Sequence[Piece | Chunk]


def is_compressed(declared: Field) -> bool:
    """Measurements barely compress, and zlib would take longer than the whole analysis."""
    return np.dtype(declared.dtype).kind == "i" or "time" not in declared.dims


@dataclass(frozen=True)
class NetcdfRegions:
    """``fields`` are the records over time and at most height, in chunks of ``lengths``."""

    fields: Mapping[str, Field]
    lengths: Mapping[str, int]
    placer: Placer

    def prepare(self, station: int, pieces: Iterable[Piece]) -> Prepared:
        """With the pieces of these fields as finished chunks."""
        prepared: list[Piece | Chunk] = []
        records = defaultdict(list)
        for piece in pieces:
            dims = self.fields[piece.name].dims if piece.name in self.fields else None
            if dims is None or not set(dims[1:]) <= set(piece.at):
                prepared.append(piece)
                continue
            for times, *level in self.placer.indices(dims, piece):
                records[piece.name, *level].append((times, piece.data))
        for (name, *level), parts in records.items():
            for start, stored in self._chunks(name, parts):
                prepared.append(Chunk(name, (station, start, *level), stored))
        return prepared

    def _chunks(
        self, name: str, parts: Sequence[tuple[slice, Any]]
    ) -> Iterator[tuple[int, bytes | np.ndarray]]:
        """Of one sensor, from the first chunk that a part touches to the last."""
        assert self.placer.time is not None
        declared, length = self.fields[name], self.lengths[name]
        spans = [range(self.placer.time.size)[times] for times, _ in parts]
        first = min(span.start for span in spans) // length * length
        count = (max(span.stop for span in spans) - 1 - first) // length + 1
        record = np.full(count * length, declared.empty, declared.dtype)
        for span, (_, data) in zip(spans, parts, strict=True):
            record[span.start - first : span.stop - first : span.step] = data
        for number, chunk in enumerate(record.reshape(count, length)):
            if not is_compressed(declared):
                yield first + number * length, chunk
            elif chunk.any():  # an unwritten chunk reads as zeros
                shuffled = chunk.view(np.uint8).reshape(length, -1).T.tobytes()
                yield first + number * length, zlib.compress(shuffled, 1)


@dataclass(frozen=True)
class ZarrRegions:
    """Stations share no chunk of the large variables, so each worker writes its own."""

    path: Path
    dims: Mapping[str, tuple[str, ...]]
    placer: Placer

    def prepare(self, station: int, pieces: Iterable[Piece]) -> Prepared:
        """Without the pieces of these variables, which are written here."""
        import zarr

        left = []
        for piece in pieces:
            if piece.name not in self.dims:
                left.append(piece)
                continue
            array = zarr.open_array(self.path / piece.name, mode="r+")
            for index in self.placer.indices(self.dims[piece.name], piece):
                array[(station, *index)] = np.asarray(piece.data, array.dtype)
        return left


Regions = NetcdfRegions | ZarrRegions
