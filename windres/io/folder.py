"""A run's output folder: one run at a time, and its files take their final names together.

A run writes into a hidden draft. When that is whole it is renamed to "ready", and its files move
into place, ``summary.json`` last. If the process dies during those few renames, the next run or
report finishes them.
"""

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask
from filelock import FileLock, Timeout

from windres.data.errors import WindresError, writing
from windres.data.stored import check_format_version
from windres.io import upload
from windres.io.urls import Url

SUMMARY = "summary.json"
TABLES = "tables"
REPORT, REPORT_PAGES = "report.html", "report_pages"

_LOCK, _READY, _DRAFT = ".windres.lock", ".windres-ready", ".windres-draft-"
_SENDING = ".windres.sending"
# The stations of a run that has not ended yet.
UNFINISHED = ".windres.stations"


@dataclass(frozen=True)
class Draft:
    """``files`` becomes the folder's content; ``scratch`` is thrown away.

    ``files`` is always local. For a URL on a cluster, the workers see only ``scratch``.
    """

    folder: Path
    files: Path
    scratch: Path

    @property
    def is_shared(self) -> bool:
        """Whether the workers can write into ``files``."""
        return not isinstance(self.scratch, Url)

    def scheduling(self) -> AbstractContextManager[Any]:
        """For tasks that use ``files``."""
        return nullcontext() if self.is_shared else dask.config.set(scheduler="threads")


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    try:
        summary = json.loads(path.read_text("utf-8"))
        version = int(summary["format_version"])
    except WindresError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = getattr(error, "strerror", None) or "not a summary that windres wrote"
        raise WindresError(f"{path}: {cause}. Give the folder of a finished run.") from None
    check_format_version(version, path)
    return summary


def result_path(folder: Path, summary: Mapping[str, Any], name: str) -> Path | None:
    """Where a run stored ``measured``, ``longterm`` and the like, if it had such a result."""
    stored = (file for file in (f"{name}.nc", f"{name}.zarr") if file in summary["files"])
    return next((folder / file for file in stored), None)


def earlier_files(folder: Path) -> list[Path]:
    """What an earlier run wrote here. Nothing else in the folder is ever removed."""
    index = folder / _SENDING if (folder / _SENDING).exists() else folder / SUMMARY
    try:
        summary = json.loads(index.read_text("utf-8"))
        ours = "windres_version" in summary
        listed = [folder / name for name in (*summary["files"], REPORT, REPORT_PAGES) if ours]
    except (OSError, ValueError, KeyError, TypeError):
        return []
    homes = (folder.resolve(), (folder / TABLES).resolve())
    return [path for path in listed if path.name != ".." and path.parent.resolve() in homes]


def refuse_to_replace_others(folder: Path, names: Iterable[str | Path]) -> None:
    """Of the files about to be written, only an earlier run's may exist."""
    earlier = earlier_files(folder)
    ours = {*earlier, folder / SUMMARY} if earlier else set()
    for path in (folder / name for name in names):
        if path not in ours and path.exists():
            raise WindresError(
                f"{path} is not from an earlier run, and this one would replace it. "
                "Move it, or choose another folder."
            )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Sole use of the folder, cleared of what a killed run left."""
    if folder.exists() and not folder.is_dir():
        raise WindresError(f"{folder} is a file: give a folder for the results.")
    lock = FileLock(folder / _LOCK, timeout=0)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise WindresError(
                f"{folder}: another windres run is writing here. Wait, or choose another folder."
            ) from None
    try:
        with writing(folder):
            for leftover in folder.glob(f"{_DRAFT}*"):
                shutil.rmtree(leftover, ignore_errors=True)
            _publish(folder)
        yield
    finally:
        lock.release()


@contextmanager
def drafting(folder: Path) -> Iterator[Draft]:
    """A draft that replaces the earlier results if the block ends well."""
    if isinstance(folder, Url):
        yield from _drafting_for_url(folder)
        return
    with locked(folder), writing(folder):
        root = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=folder)).resolve()
        draft = Draft(folder, root / "files", root / "scratch")
        try:
            (draft.files / TABLES).mkdir(parents=True)
            draft.scratch.mkdir()
            yield draft
            refuse_to_replace_others(folder, _names_in(draft))
            draft.files.rename(folder / _READY)
            shutil.rmtree(folder / UNFINISHED, ignore_errors=True)
        finally:
            # Also on Ctrl-C just after the rename. The draft is renamed before it is removed, so
            # that tasks which are still running cannot write into it any more.
            _publish(folder)
            shutil.rmtree(root.rename(root.with_name(f"{root.name}-over")), ignore_errors=True)


def _drafting_for_url(folder: Any) -> Iterator[Draft]:
    with upload.scratch_at(folder) as scratch, upload.local_draft() as root:
        draft = Draft(folder, root / "files", scratch)
        (draft.files / TABLES).mkdir(parents=True)
        yield draft
        refuse_to_replace_others(folder, _names_in(draft))
        earlier: Any = earlier_files(folder)
        # If the connection breaks, this list tells the next run which files are ours.
        ours = [*_names_in(draft), *(url.place.removeprefix(f"{folder.place}/") for url in earlier)]
        (folder / _SENDING).write_bytes(json.dumps({"windres_version": "", "files": ours}).encode())
        upload.publish(draft.files, folder, [folder / SUMMARY, *earlier])
        upload.remove([folder / UNFINISHED, folder / _SENDING])


def _names_in(draft: Draft) -> list[str]:
    new = (*draft.files.iterdir(), *(draft.files / TABLES).iterdir())
    names = [path.relative_to(draft.files).as_posix() for path in new]
    return [name for name in names if name != TABLES]


@contextmanager
def drafting_report(folder: Path) -> Iterator[Path]:
    """An empty folder whose report replaces the run's if the block ends well."""
    if not (folder / _READY).exists():
        read_summary(folder)  # before the lock, which would leave a file in any folder
    with locked(folder), writing(folder):
        draft = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=folder)).resolve()
        pages, new, old = folder / REPORT_PAGES, draft / REPORT_PAGES, draft / "earlier"
        moved = []
        try:
            yield draft
            for source, target in ((pages, old), (new, pages)):
                if source.exists():
                    moved.append((source.rename(target), source))
            (draft / REPORT).replace(folder / REPORT)
            moved.clear()
        finally:
            for source, target in reversed(moved):
                source.rename(target)
            shutil.rmtree(draft.rename(draft.with_name(f"{draft.name}-over")), ignore_errors=True)


@contextmanager
def reporting_at(folder: Any) -> Iterator[Path]:
    """A local copy of the run at a URL, whose report is sent back if the block ends well."""
    with upload.scratch_at(folder), upload.local_draft() as copy, upload.local_draft() as report:
        for name in (*read_summary(folder)["files"], SUMMARY):
            if "/" not in name and name != "..":
                upload.copy_here(folder / name, copy / name)
        yield copy
        for name in (name for name in (REPORT, REPORT_PAGES) if (copy / name).exists()):
            (copy / name).rename(report / name)
        upload.publish(report, folder, [folder / REPORT, folder / REPORT_PAGES])


def _publish(folder: Path) -> None:
    ready = folder / _READY
    if (ready / SUMMARY).exists():
        for path in earlier_files(folder):
            _remove(path)
        (folder / SUMMARY).unlink(missing_ok=True)
        (folder / TABLES).mkdir(exist_ok=True)
        parts = [path for path in ready.iterdir() if path.name not in (SUMMARY, TABLES)]
        for path in (*parts, *ready.glob(f"{TABLES}/*"), ready / SUMMARY):
            target = folder / path.relative_to(ready)
            _remove(target)
            shutil.move(path, target)
    shutil.rmtree(ready, ignore_errors=True)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        with suppress(FileNotFoundError):
            path.unlink()
