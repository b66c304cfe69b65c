"""Opening NetCDF files and the NetCDF members of ZIP files."""

import mmap
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4

from windres.data.errors import WindresError, writing
from windres.io.containers import is_netcdf, refuse_if_cut_short
from windres.io.lock import NETCDF_LOCK
from windres.io.paths import naming

_DAMAGE = (OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error)
_AGAIN = "It is damaged or was cut short: download it again."
# Weather data shrinks a few times over. A large member that shrinks more is not unpacked.
_ALWAYS_UNPACKED_BYTES, _LARGEST_RATIO = 2**28, 100


@dataclass(frozen=True, order=True)
class Origin:
    """``path`` is absolute, as a worker may have another working folder; ``name`` is as given."""

    path: Path
    name: str
    member: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.member})" if self.member else self.name


def netcdf_origins(path: Path) -> list[Origin]:
    """The NetCDF files in ``path``, judged by content: none for a table."""
    if path.is_dir():
        return []
    with reading(path):
        with path.open("rb") as file:
            magic = file.read(4)
        if is_netcdf(magic):
            return [Origin(path.absolute(), str(path))]
        if magic == b"PK\x03\x04":
            with zipfile.ZipFile(path) as archive:
                members = {name: _magic(archive, name) for name in sorted(archive.namelist())}
            found = [
                Origin(path.absolute(), str(path), name)
                for name, start in members.items()
                if is_netcdf(start)
            ]
            if found or b"GRIB" not in members.values():
                return found
            magic = b"GRIB"
    if magic == b"GRIB":
        raise WindresError(
            f"{path}: GRIB is not read. Download NetCDF, or pass the Dataset that cfgrib opens."
        )
    if path.suffix in (".nc", ".nc4"):
        raise WindresError(f"{path}: this is not a NetCDF file. {_AGAIN}")
    return []


def _magic(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(4)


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
    if not origin.member:
        yield origin.path
        return
    with writing(Path(tempfile.gettempdir())):
        temporary = tempfile.TemporaryDirectory(prefix="windres-")
    with temporary as folder:
        with reading(origin):
            path = _unpack(origin, Path(folder))
        yield path


@contextmanager
def opened(path: Path, origin: Origin, *, header_only: bool = False) -> Iterator[Any]:
    """The netCDF4 Dataset, giving values as stored. Hold NETCDF_LOCK to use it."""
    with reading(origin):
        with path.open("rb") as stream, naming(origin):
            refuse_if_cut_short(stream)
        with NETCDF_LOCK:
            file = (header_only and not origin.member and _mapped(path)) or netCDF4.Dataset(path)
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


def _unpack(origin: Origin, folder: Path) -> Path:
    # Under a name of ours: the member's own could point outside the folder.
    target = folder / "member.nc"
    with zipfile.ZipFile(origin.path) as archive:
        size = archive.getinfo(origin.member).file_size
        plausible = max(_ALWAYS_UNPACKED_BYTES, _LARGEST_RATIO * origin.path.stat().st_size)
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
