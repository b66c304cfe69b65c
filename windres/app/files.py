"""Getting input files into a project: uploads, choices within its folder, and the demo."""

import filecmp
import re
import shutil
import uuid
from collections.abc import AsyncIterator
from itertools import count
from pathlib import Path
from typing import Any

from windres import demo
from windres.app.project import CONFIG, DOWNLOADS, OWN, RESULTS, REVIEW, Project
from windres.app.wording import Refusal
from windres.data.errors import writing
from windres.io.containers import is_store

MOST_BYTES = 2 * 2**30
_SPARE_BYTES = 2**28
_MOST_LISTED = 1000
# Where each slot's uploads go. The last two slots hold one file, which the settings name.
FOLDERS = {"site": "data", "reference": "reference", "stations": "tables", "description": "tables"}
_UNSAFE = re.compile(r'[/\\:*?"<>|\x00-\x1f\x7f]|^[.~ ]|[. ]$')


def in_slot(project: Project, slot: str) -> list[str]:
    if slot in ("site", "reference"):
        return project.chosen(slot)
    return [name] if (name := project.stated(f"input.{slot}")) else []


def add(project: Project, slot: str, name: str) -> None:
    project.files([name])
    name = project.name(name)
    if name == "." or name.startswith((".", "~")):
        raise Refusal("name", 403, name=name)
    if slot in ("site", "reference"):
        project.choose(slot, sorted({*project.chosen(slot), name}))
    else:
        project.change({f"input.{slot}": name})


def remove(project: Project, slot: str, name: str) -> None:
    """From the list; without a name, all. The files stay in the folder."""
    if slot in ("site", "reference"):
        project.choose(slot, [own for own in project.chosen(slot) if name and own != name])
    else:
        project.change({f"input.{slot}": None})


async def receive(project: Project, name: str, size: int, chunks: AsyncIterator[bytes]) -> Path:
    """An upload as a draft. ``size`` is what the browser announced."""
    if not name or _UNSAFE.search(name) or len(name.encode()) > 200:
        raise Refusal("name", 403, name=name)
    room = min(MOST_BYTES, shutil.disk_usage(project.folder).free - _SPARE_BYTES)
    too_large = Refusal("too_large", 413, name=name, limit=max(room, 0) >> 20)
    if size > room:
        raise too_large
    draft = project.path(f"{OWN}/{uuid.uuid4().hex}.upload")
    try:
        with writing(draft), draft.open("wb") as file:
            async for chunk in chunks:
                if file.tell() + len(chunk) > room:
                    raise too_large
                file.write(chunk)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
    return draft


def keep(project: Project, slot: str, name: str, source: Path) -> None:
    """Copies or moves a file in. It never replaces another: the same name gets a subfolder."""
    for number in count(1):
        place = f"{FOLDERS[slot]}/{f'{number}/' * (number > 1)}{name}"
        path = project.path(place)
        if not path.exists():
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                (shutil.move if source.suffix == ".upload" else shutil.copyfile)(source, path)
        elif not (path.is_file() and filecmp.cmp(source, path, shallow=False)):
            if slot in ("site", "reference") and place in project.chosen(slot):
                raise Refusal("same_name", name=name)
            continue
        break
    add(project, slot, place)


def take_demo(project: Project) -> None:
    for slot, path in (("site", demo.site_path()), ("reference", demo.reference_path())):
        keep(project, slot, path.name, path)
    project.choose("reference_kind", "files")
    project.change({"keep_rejected": True, "reference.station": None})


def listing(project: Project, name: str) -> dict[str, Any]:
    """A folder's entries for the file chooser, without the app's own."""
    folder, entries = project.path(name), []
    own = {project.folder / part for part in (CONFIG, REVIEW, RESULTS, DOWNLOADS)}
    if not folder.is_dir():
        raise Refusal("absent", name=name)
    for path in sorted(folder.iterdir(), key=lambda path: (not path.is_dir(), path.name.lower())):
        inside = path.exists() and path.resolve().is_relative_to(project.folder)
        if inside and path not in own and not path.name.startswith((".", "~")):
            opens = path.is_dir() and not is_store(path)
            entries.append({"title": path.name, "name": project.name(path), "opens": opens})
    return {
        "at": project.name(folder),
        "above": None if folder == project.folder else project.name(folder.parent),
        "entries": entries[:_MOST_LISTED],
        "more": max(len(entries) - _MOST_LISTED, 0),
    }
