"""GRIB files, through cfgrib: each field on each level is a variable with its own records.

A download mixes analyses and forecasts, which cfgrib cannot put into one Dataset. So the messages
are sorted here, and cfgrib describes the first one of each field.
"""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windres.data.errors import WindresError
from windres.io.optional import needing
from windres.io.reference.arrays import Array, dataset_arrays

_FIELD = ("paramId", "typeOfLevel", "level:float", "stepType", "md5GridSection")
_TIME = "valid_time"
# ecCodes switches its support of messages with several fields for the whole process.
_LOCK = threading.Lock()


@contextmanager
def _messages(path: Path, source: object) -> Iterator[Any]:
    with needing("grib", f"{source}: is GRIB, and reading it"):
        import cfgrib
        import eccodes
    try:
        with _LOCK:
            yield cfgrib.FileStream(str(path), errors="raise")
    except eccodes.CodesInternalError as error:
        raise OSError(str(error)) from error


def fields(path: Path, source: object) -> list[dict[str, Array]]:
    """The arrays of each field: itself, and its coordinates."""
    found: dict[tuple[Any, ...], list[tuple[Any, int]]] = defaultdict(list)
    members = defaultdict(set)
    with _messages(path, source) as stream:
        for offset, message in stream.items():
            field = tuple(message.get(key) for key in _FIELD)
            members[field].add(message.get("number") or 0)
            stamp = message["validityDate"] * 10_000 + message["validityTime"]
            found[*field, message.get("experimentVersionNumber")].append((offset, stamp))
        if (count := max(map(len, members.values()))) > 1:
            raise WindresError(f"{source}: has {count} ensemble members. Download one.")
        return [_arrays(stream, records, key[-1]) for key, records in found.items()]


def _arrays(stream: Any, records: list[tuple[Any, int]], expver: str | None) -> dict[str, Array]:
    offsets, stamps = zip(*records, strict=True)
    first = xr.open_dataset([stream[offsets[0]]], engine="cfgrib", time_dims=(_TIME,))  # type: ignore[arg-type]
    times = pd.to_datetime(list(map(str, stamps)), format="%Y%m%d%H%M")
    arrays = dataset_arrays(
        first.drop_vars(_TIME).assign_coords({_TIME: times, "expver": str(expver)})
    )
    for name in map(str, first.data_vars):
        dims, shape = (_TIME, *arrays[name].dims), (len(offsets), *arrays[name].shape)
        arrays[name] = replace(arrays[name], dims=dims, shape=shape, messages=offsets)
    return arrays


def read(
    path: Path,
    source: object,
    offsets: Sequence[Any],
    shape: tuple[int, ...],
    index: tuple[slice, ...],
) -> np.ndarray:
    """A box of a field. A message is decoded whole, but only one at a time."""
    records = []
    with _messages(path, source) as stream:
        for offset in offsets[index[0]]:
            message = stream[offset]
            by_columns = message["gridType"] == "regular_ll" and message["jPointsAreConsecutive"]
            values = np.array(message["values"], np.float32)
            values = values.reshape(shape[1:], order="F" if by_columns else "C")
            if values.ndim == 2 and message.get("alternativeRowScanning"):
                values[1::2] = values[1::2, ::-1].copy()
            box = values[index[1:]]
            records.append(np.where(box == np.float32(message["missingValue"]), np.nan, box))
    return np.stack(records)
