"""Finished stations and their pages as files, each named by everything that it depends on."""

import hashlib
import uuid
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from windres.data import storage
from windres.data.errors import writing
from windres.data.stash import Held, Load, Spilled

T = TypeVar("T")


@dataclass(frozen=True)
class Store:
    """Without a ``folder``, the values stay in memory and nothing is found again."""

    folder: Path | None = None

    def get(self, kind: str, depends: Any, make: Callable[[], T]) -> tuple[Load[T], bool]:
        """The value, and whether an earlier run had made it from the same ``depends``."""
        if self.folder is None:
            return Held(make()), False
        key = hashlib.sha256(_program())
        for buffer in storage.encode(depends):
            key.update(buffer)
        path = self.folder / f"{key.hexdigest()[:32]}.{kind}"
        if _intact(path):
            return Spilled(path), True
        buffers, checksum = storage.encode(make()), 0
        # A task can run twice, and be killed halfway.
        draft = self.folder / f"{uuid.uuid4().hex}.part"
        with writing(self.folder):
            try:
                with draft.open("wb") as file:
                    for buffer in buffers:
                        checksum = zlib.crc32(buffer, checksum)
                        file.write(buffer)
                    file.write(checksum.to_bytes(4))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
        return Spilled(path), False


def _intact(path: Path) -> bool:
    try:
        content = memoryview(path.read_bytes())
    except OSError:
        return False
    return len(content) > 4 and zlib.crc32(content[:-4]) == int.from_bytes(content[-4:])


@cache
def _program() -> bytes:
    """The code itself, since a version number does not change with every change of it."""
    package = Path(__file__).parents[1]
    sources = sorted([*package.rglob("*.py"), *package.rglob("*.toml")])
    sources += sorted(package.glob("report/templates/*"))
    libraries = " ".join(map(version, ("numpy", "scipy", "numba", "pvlib", "matplotlib"))).encode()
    return hashlib.sha256(b"".join([libraries, *(path.read_bytes() for path in sources)])).digest()
