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
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from windres.data.errors import WindresError
from windres.io.optional import needing
from windres.io.reference.arrays import Array, dataset_arrays
from windres.maths.timeaxis import HOUR

_FIELD = ("paramId", "typeOfLevel", "level:float", "stepType", "md5GridSection")
_TIME = "valid_time"
# ecCodes switches its support of messages with several fields for the whole process.
_LOCK = threading.Lock()
_ALONG_THE_GRID = 8  # the bit of resolutionAndComponentFlags
_SECONDS = {"s": 1, "m": 60, "h": HOUR}


class _Record(NamedTuple):
    offset: Any
    stamp: int
    span: int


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
    found: dict[tuple[Any, ...], list[_Record]] = defaultdict(list)
    members = defaultdict(set)
    with _messages(path, source) as stream:
        for offset, message in stream.items():
            field = tuple(message.get(key) for key in _FIELD)
            members[field].add(message.get("number") or 0)
            stamp = message["validityDate"] * 10_000 + message["validityTime"]
            span = _span(message) if message["stepType"] in ("accum", "avg") else None
            # A forecast opens with a sum over no time, at the stamp of the last one's real sum.
            if span != 0 or message["endStep:int"] or message["maximum"]:
                key = *field, message.get("experimentVersionNumber")
                found[key].append(_Record(offset, stamp, span or 0))
        if (count := max(map(len, members.values()))) > 1:
            raise WindresError(f"{source}: has {count} ensemble members. Download one.")
        return [_arrays(stream, records, key[-1]) for key, records in found.items()]


def _span(message: Any) -> int:
    """The seconds that a sum or a mean covers."""
    start, end = (message[f"{key}:str"] for key in ("startStep", "endStep"))
    return _seconds(end) - _seconds(start)


def _seconds(step: str) -> int:
    """ecCodes writes the unit only if it is not the hour."""
    return int(step.rstrip("smh")) * _SECONDS.get(step[-1], HOUR)


def _is_mean_flux(message: Any) -> bool:
    """Such a mean may run from the start of its forecast, so it is read as the sum that it is."""
    return message["stepType"] == "avg" and message["units"] == "W m**-2"


def _stated(message: Any) -> dict[str, Any]:
    """Attributes that cfgrib leaves out, as it does the axes of a polar stereographic grid."""
    attrs: dict[str, Any] = {}
    if (flags := message.get("resolutionAndComponentFlags")) is not None:
        attrs["GRIB_uvRelativeToGrid"] = int(bool(flags & _ALONG_THE_GRID))
    if message["gridType"] == "polar_stereographic":
        # This projection is the cone that touches the pole.
        pole = -90 if message["southPoleOnProjectionPlane"] else 90
        attrs |= dict.fromkeys(["GRIB_Latin1InDegrees", "GRIB_Latin2InDegrees"], pole)
        attrs["GRIB_LoVInDegrees"] = message["orientationOfTheGridInDegrees"]
    if _is_mean_flux(message):
        attrs |= {"units": "J m**-2", "GRIB_stepType": "accum"}
    return attrs


def _arrays(stream: Any, records: list[_Record], expver: str | None) -> dict[str, Array]:
    offsets, stamps, spans = zip(*records, strict=True)
    first = xr.open_dataset([stream[offsets[0]]], engine="cfgrib", time_dims=(_TIME,))  # type: ignore[arg-type]
    times = pd.to_datetime(list(map(str, stamps)), format="%Y%m%d%H%M")
    arrays = dataset_arrays(
        first.drop_vars(_TIME).assign_coords({_TIME: times, "expver": str(expver)})
    )
    for name in map(str, first.data_vars):
        dims, shape = (_TIME, *arrays[name].dims), (len(offsets), *arrays[name].shape)
        arrays[name] = replace(
            arrays[name],
            dims=dims,
            shape=shape,
            attrs={**arrays[name].attrs, **_stated(stream[offsets[0]])},
            messages=offsets,
            spans=spans if any(spans) else (),
        )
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
            box = np.where(box == np.float32(message["missingValue"]), np.nan, box)
            records.append(box * (_span(message) or HOUR) if _is_mean_flux(message) else box)
    return np.stack(records)
