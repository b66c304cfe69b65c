"""Telling NetCDF files and Zarr stores by their content, and whether they are whole."""

import math
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import xarray as xr

from windres.data.errors import WindresError
from windres.io.urls import Url


def start_of(path: Path, size: int = 8) -> bytes:
    if isinstance(path, Url):
        return path.read_start(size)
    with path.open("rb") as file:
        return file.read(size)


def is_netcdf(start: bytes) -> bool:
    return start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def is_store(path: Path) -> bool:
    if isinstance(path, Url):
        return path.is_store()
    marks = (".zgroup", "zarr.json", ".zmetadata")
    return path.is_dir() and (path.suffix == ".zarr" or any((path / m).exists() for m in marks))


def is_dataset(path: Path) -> bool:
    return is_store(path) or is_netcdf(start_of(path))


def open_store(path: Path, chunks: Any = None, *, decode: bool = True) -> xr.Dataset:
    store: Any = path
    if isinstance(path, Url):
        from windres.io.remote_zarr import RemoteStore

        store = RemoteStore(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)
        warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
        return xr.open_dataset(
            store, engine="zarr", chunks=chunks, decode_cf=decode, decode_timedelta=False
        )


def refuse_if_cut_short(file: BinaryIO) -> None:
    """The library reads zeros beyond the end of a NetCDF-3 file, which unpack to plausible wind."""
    magic = file.read(4)
    try:
        needed = _classic_size(file, magic[3]) if magic[:3] == b"CDF" else 0
    except EOFError:
        raise WindresError("is cut off within its header. Copy or download it again.") from None
    if (size := file.seek(0, os.SEEK_END)) < needed:
        raise WindresError(
            f"is cut off, with {size:,} of {needed:,} bytes. Copy or download it again."
        )


def _classic_size(file: BinaryIO, version: int) -> int:
    """Where the last value ends, by the header of the classic formats."""
    widths = dict(enumerate([1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8], start=1))

    def number(size: int = 8 if version == 5 else 4) -> int:
        if len(data := file.read(size)) < size:
            raise EOFError("the header is incomplete")
        return int.from_bytes(data)

    def skip(size: int) -> None:
        file.seek(min(size + -size % 4, 2**40), 1)

    def named_entries() -> Iterator[None]:
        number(4)
        for _ in range(number()):
            skip(number())
            yield

    def skip_attributes() -> None:
        for _ in named_entries():
            skip(widths.get(number(4), 1) * number())

    records = number()
    sizes = dict(enumerate(number() for _ in named_entries()))
    skip_attributes()
    variables = []
    for _ in named_entries():
        shape = [sizes.get(number(), 1) for _ in range(number())]
        skip_attributes()
        size = widths.get(number(4), 1) * math.prod(filter(None, shape))
        number()
        variables.append((number(4 if version == 1 else 8), size, 0 in shape))
    rows = [size for _, size, repeats in variables if repeats]
    stride = rows[0] if len(rows) == 1 else sum(size + -size % 4 for size in rows)
    ends = (start + size + repeats * (records - 1) * stride for start, size, repeats in variables)
    return max(ends, default=0)
