"""Results for a URL: they are written locally, and sent once they are whole."""

import shutil
import tempfile
import uuid
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import dask

from windres.data.errors import WindresError, writing
from windres.data.tasks import is_cluster
from windres.io.urls import RemoteError, Url

_AT_ONCE = 16
# Without these a result does not open, so they go first and come last.
_MARKS = {".zgroup": 1, "zarr.json": 1, ".zmetadata": 1, "summary.json": 2}


@contextmanager
def local_draft() -> Iterator[Path]:
    with (
        writing(Path(tempfile.gettempdir())),
        tempfile.TemporaryDirectory(prefix="windres-") as own,
    ):
        yield Path(own).resolve()


@contextmanager
def scratch_at(folder: Url) -> Iterator[Any]:
    """A folder that all workers see. It shows at the start whether the results can be written."""
    if folder.is_http:
        raise WindresError(f"{folder}: a web server takes no results. Give a folder or a bucket.")
    remote = folder / f".windres-scratch-{uuid.uuid4().hex}"
    try:
        (remote / "probe").write_bytes(b"")
    except FileNotFoundError:
        raise WindresError(f"{folder}: there is no such bucket. Create it first.") from None
    try:
        with local_draft() as local:
            yield remote if is_cluster(dask.base.get_scheduler()) else local
    finally:
        with suppress(RemoteError):
            remove([remote])


def files_in(url: Url) -> list[Url]:
    """Every file at or below it."""
    root = url.filesystem()[1].rstrip("/")
    with suppress(FileNotFoundError):
        found = url.call(lambda filesystem, path: filesystem.find(path))
        return [url / name.removeprefix(root).lstrip("/") for name in found]
    return []


def remove(urls: Sequence[Url]) -> None:
    files = [file for url in urls for file in files_in(url)]
    for batch in reversed(_ranked(files)):
        paths = [file.filesystem()[1] for file in batch]
        batch[0].call(partial(_remove_all, paths))
    for folder in (url for url in urls if url.has_folders and url.exists()):
        folder.call(lambda filesystem, path: filesystem.rm(path, recursive=True))


def _remove_all(paths: list[str], filesystem: Any, _: str) -> None:
    filesystem.rm(paths)


def publish(draft: Path, folder: Url, earlier: Sequence[Url]) -> None:
    """Send what ``draft`` holds into ``folder``. The ``earlier`` results go once all is there."""
    earlier = [url for url in earlier if url.exists()]
    stage = folder / f".windres-draft-{uuid.uuid4().hex}" if earlier else folder
    names = [path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file()]
    sent = {stage / name: name for name in names}
    try:
        _in_order(lambda url: _send(draft / sent[url], url), sent)
        if earlier:
            remove(earlier)
            _in_order(lambda url: url.copy(folder / sent[url]), sent)
    finally:
        with suppress(RemoteError):
            remove([stage] * bool(earlier))


def copy_here(url: Path, target: Path) -> None:
    """Copy a file or a folder, local or not, to this machine."""
    if not isinstance(url, Url):
        (shutil.copytree if url.is_dir() else shutil.copy)(url, target)
        return

    def get(file: Url) -> None:
        own = target / file.place.removeprefix(url.place).lstrip("/")
        own.parent.mkdir(parents=True, exist_ok=True)
        file.call(lambda filesystem, path: filesystem.get_file(path, str(own)))

    _in_order(get, files_in(url))


def _send(source: Path, url: Url) -> None:
    url.parent.mkdir()
    url.call(lambda filesystem, path: filesystem.put_file(str(source), path))


def _ranked(urls: Collection[Url]) -> list[list[Url]]:
    ranks = sorted({_MARKS.get(url.name, 0) for url in urls})
    return [[url for url in urls if _MARKS.get(url.name, 0) == rank] for rank in ranks]


def _in_order(action: Callable[[Url], None], urls: Collection[Url]) -> None:
    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        for batch in _ranked(urls):
            list(pool.map(action, batch))
    finally:
        pool.shutdown(cancel_futures=True)
