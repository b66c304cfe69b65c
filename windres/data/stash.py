"""Holding large values between tasks without holding them in memory."""

import os
import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from windres.data import storage
from windres.data.errors import writing

T = TypeVar("T")

# Tasks pass these light callables to each other in place of the values.
Load = Callable[[], T]

_SMALL_BYTES = 64 * 1024
_PROCESS = uuid.uuid4().hex


@dataclass(frozen=True)
class Held(Generic[T]):
    value: T

    def __call__(self) -> T:
        return self.value


@dataclass(frozen=True)
class Spilled:
    path: Path
    without: tuple[str, ...] = ()

    def __call__(self) -> Any:
        with self.path.open("rb") as file:
            return storage.load(file, self.without)


@dataclass(frozen=True)
class Stash:
    """Spills values to a run's private scratch ``folder``, or keeps them in memory without one."""

    folder: Path | None = None

    def new_path(self, suffix: str) -> Path:
        """A fresh name, so that a task that runs twice never writes over a file being read."""
        assert self.folder is not None
        return self.folder / f"{uuid.uuid4().hex}{suffix}"

    def own_path(self, suffix: str) -> Path:
        """The same name for this thread each time, and for no other on any machine."""
        assert self.folder is not None
        return self.folder / f"{_PROCESS}-{os.getpid()}-{threading.get_ident()}{suffix}"

    def put(self, value: T) -> Load[T]:
        if self.folder is None:
            return Held(value)
        buffers = storage.encode(value)
        if sum(map(len, buffers)) < _SMALL_BYTES:
            return Held(value)
        path = self.new_path(".value")
        with writing(self.folder), path.open("wb") as file:
            file.writelines(buffers)
        return Spilled(path)


def lighter(load: Load[T], *unused: str) -> Load[T]:
    """A load of a record that may leave out these fields."""
    return replace(load, without=unused) if isinstance(load, Spilled) else load


def discard(load: Load[Any]) -> None:
    """Free the disk space of a value that nothing will load again."""
    if isinstance(load, Spilled):
        load.path.unlink(missing_ok=True)
