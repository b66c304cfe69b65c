"""A file's content, unpacked in memory: no member of an archive is ever written to disk."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from windres.data.errors import WindresError

MAX_BYTES = 4 * 2**30
MAX_MEMBERS = 100_000
# Records pack some 5 to 30 times. Far more than that, in a large file, is filler.
_MAX_RATIO, _FREE_BYTES = 300, 64 * 2**20
_PACKERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_PACKED = (".gz", ".bz2", ".xz", ".zip")
_NOT_DATA = ".md .rst .pdf .doc .docx .html .png .jpg .jpeg .json .toml .yaml .yml .xml .py .ipynb"


def is_clutter(name: PurePosixPath | Path) -> bool:
    """Whether an entry of a folder or archive is plainly no station data."""
    hidden = any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in name.parts)
    about = name.name.lower().startswith(("readme", "license", "licence", "leeme", "thumbs.db"))
    return hidden or about or name.suffix.lower() in _NOT_DATA.split()


def stem_of(name: str) -> str:
    path = Path(name)
    return (path.with_suffix("") if path.suffix.lower() in _PACKED else path).stem


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"PK\x03\x04"):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
        return "[Content_Types].xml" in names or "content.xml" in names
    return data.startswith(b"\xd0\xcf\x11\xe0")


def contents(path: Path) -> Iterator[tuple[str, bytes]]:
    """The file, or each file that is packed in it, with its name inside the archive."""
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise WindresError(f"larger than the limit of {MAX_BYTES >> 30} GiB for a table. Split it.")
    budget = [min(MAX_BYTES, max(_FREE_BYTES, _MAX_RATIO * size))]
    try:
        yield from _unpacked("", path.read_bytes(), budget, 0)
    except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError) as error:
        raise WindresError(f"damaged or cut off ({error}). Copy or export it again.") from None


def _spend(budget: list[int], size: int) -> None:
    budget[0] -= size
    if budget[0] < 0:
        raise WindresError(
            f"unpacks to more than {MAX_BYTES >> 30} GiB or {_MAX_RATIO} times its size, which is "
            "the limit. If it is real data, unpack it yourself."
        )


def _unpacked(name: str, data: bytes, budget: list[int], depth: int) -> Iterator[tuple[str, bytes]]:
    packer = next((opener for magic, opener in _PACKERS.items() if data.startswith(magic)), None)
    if not packer and not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield name, data
        return
    if depth > 2:
        raise WindresError("holds archives within archives. Unpack it first.")
    if packer:
        blocks = []
        with packer(io.BytesIO(data)) as stream:  # type: ignore[operator]
            while block := stream.read(2**24):
                _spend(budget, len(block))
                blocks.append(block)
        data = b"".join(blocks)
        del blocks
        yield from _unpacked(name, data, budget, depth + 1)
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    _spend(budget, sum(member.file_size for member in archive.infolist()))
    if is_workbook(data):
        yield name, data
        return
    members = [
        m for m in archive.infolist() if not (m.is_dir() or is_clutter(PurePosixPath(m.filename)))
    ]
    if not 0 < len(members) <= MAX_MEMBERS:
        raise WindresError(f"holds {len(members):,} data files; 1 to {MAX_MEMBERS:,} are read.")
    for member in sorted(members, key=lambda member: member.filename):
        if member.flag_bits & 1:
            raise WindresError("is protected by a password. Unpack it first.")
        with archive.open(member) as stream:
            packed = stream.read(member.file_size)
        yield from _unpacked(member.filename, packed, budget, depth + 1)
