"""Opening NetCDF and GRIB files, such members of ZIP files, and Zarr stores."""

import mmap
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr

from windres.data.errors import WindresError, writing
from windres.io.containers import is_netcdf, is_store, open_store, refuse_if_cut_short, start_of
from windres.io.lock import NETCDF_LOCK
from windres.io.paths import naming
from windres.io.urls import local_copy

_DAMAGE = (OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error)
_AGAIN = "It is damaged or was cut short: download it again."
_PAGE = "It is a web page, such as one that asks for a login. Check the address and credentials."
_START = 64
_SUFFIXES = {".nc": "NetCDF", ".nc4": "NetCDF"}
_SUFFIXES |= dict.fromkeys([".grib", ".grb", ".grib2", ".grb2"], "GRIB")
# Weather data shrinks a few times over. A large member that shrinks more is not unpacked.
_ALWAYS_UNPACKED_BYTES, _LARGEST_RATIO = 2**28, 100


@dataclass(frozen=True)
class Origin:
    """``path`` is absolute, as a worker may have another working folder; ``name`` is as given."""

    path: Path
    name: str
    format: str
    member: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.member})" if self.member else self.name


@dataclass(frozen=True, eq=False)
class Given:
    """A Dataset that the user passed."""

    name: str
    ds: xr.Dataset

    def __str__(self) -> str:
        return self.name


def origins_in(path: Path) -> list[Origin]:
    """The files in ``path`` that may be grids, judged by content: none for a table."""
    if is_store(path):
        return [Origin(path.absolute(), str(path), "zarr")]
    with reading(path):
        starts = {"": start_of(path, _START)}
        if starts[""].startswith(b"PK\x03\x04"):
            with local_copy(path) as local, zipfile.ZipFile(local) as archive:
                starts = {name: _start(archive, name) for name in sorted(archive.namelist())}
    formats = {member: format for member, start in starts.items() if (format := _format(start))}
    if not formats and "" in starts and (expected := _SUFFIXES.get(path.suffix)):
        page = re.match(rb"(?i)\s*<(!doctype|html)", starts[""])
        raise WindresError(f"{path}: this is not a {expected} file. {_PAGE if page else _AGAIN}")
    return [Origin(path.absolute(), str(path), format, name) for name, format in formats.items()]


def _start(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(_START)


def _format(start: bytes) -> str | None:
    """A GRIB message may follow a bulletin's heading, and has its edition in the eighth byte."""
    if is_netcdf(start):
        return "netcdf"
    return "grib" if re.search(rb"(?s)^GRIB|GRIB...[\x01\x02]", start) else None


@contextmanager
def reading(source: object) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise WindresError(f"{source}: no permission to read it.") from None
    except _DAMAGE as error:
        cause = getattr(error, "strerror", None) or error
        raise WindresError(f"{source}: could not be read ({cause}). {_AGAIN}") from error


@contextmanager
def on_disk(origin: Origin) -> Iterator[Path]:
    with ExitStack() as stack:
        with reading(origin):
            path = stack.enter_context(local_copy(origin.path))
        if origin.member:
            with writing(Path(tempfile.gettempdir())):
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="windres-"))
            with reading(origin):
                path = _unpack(origin, path, Path(folder))
        yield path


@contextmanager
def in_store(origin: Origin) -> Iterator[xr.Dataset]:
    """A Zarr store with its values as stored. Only the chunks that are read are fetched."""
    with reading(origin):
        try:
            yield open_store(origin.path, decode=False)
        except WindresError:
            raise
        except (ValueError, KeyError) as error:  # what Zarr's codecs and metadata raise
            raise OSError(str(error)) from error


@contextmanager
def opened(path: Path, origin: Origin, *, header_only: bool = False) -> Iterator[Any]:
    """The netCDF4 Dataset, giving values as stored. Hold NETCDF_LOCK to use it."""
    with reading(origin):
        with path.open("rb") as stream, naming(origin):
            refuse_if_cut_short(stream)
        with NETCDF_LOCK:
            file = (header_only and path == origin.path and _mapped(path)) or netCDF4.Dataset(path)
            file.set_auto_maskandscale(False)
    try:
        yield file
    finally:
        with NETCDF_LOCK:
            file.close()


def _mapped(path: Path) -> Any:
    """A NetCDF-4 file through a memory map, which opens twice as fast; None if that fails."""
    with suppress(OSError, ValueError), path.open("rb") as file:
        if file.read(4) == b"\x89HDF":
            memory: Any = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            return netCDF4.Dataset(path, memory=memory)
    return None


def _unpack(origin: Origin, packed: Path, folder: Path) -> Path:
    # Under a name of ours: the member's own could point outside the folder.
    target = folder / "member.nc"
    with zipfile.ZipFile(packed) as archive:
        size = archive.getinfo(origin.member).file_size
        plausible = max(_ALWAYS_UNPACKED_BYTES, _LARGEST_RATIO * packed.stat().st_size)
        if size > plausible:
            raise WindresError(
                f"{origin}: would unpack to {size / 1e6:.0f} MB, too much for a ZIP of its size. "
                "If you trust it, unzip it yourself."
            )
        with archive.open(origin.member) as member, writing(folder), target.open("wb") as file:
            if size > shutil.disk_usage(folder).free:
                raise OSError(f"no room to unpack {origin}")
            while block := reading(origin)(member.read)(2**20):
                file.write(block)
    return target
