"""A project: a plain folder with the files that ``windres run`` reads."""

import hashlib
import json
import uuid
from collections.abc import Iterable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from windres.app.wording import Refusal
from windres.data.errors import WindresError, writing
from windres.io.paths import expand
from windres.pipeline.settings import Settings, load_settings

CONFIG, REVIEW, POSITIONS = "windres.toml", "review.csv", "positions.csv"
RESULTS, ERA5, DOWNLOADS, OWN = "results", "era5", "downloads", ".windres-app"
_NAMED_FILES = ("stations", "description")
_MOST_NAMED = 3


class Project:
    """Names are relative to the folder, and none may lead out of it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()

    def path(self, name: str | Path) -> Path:
        try:
            path = (self.folder / name).resolve()
        except (OSError, ValueError, RuntimeError):
            raise Refusal("outside", 403, name=name) from None
        # The command would take the last two for a home folder and a URL.
        if not path.is_relative_to(self.folder) or str(name)[:1] == "~" or "://" in str(name):
            raise Refusal("outside", 403, name=name)
        return path

    def name(self, path: str | Path) -> str:
        return self.path(path).relative_to(self.folder).as_posix()

    def shortened(self, message: object) -> str:
        """With names in place of whole paths."""
        return str(message).replace(str(self.folder / "_")[:-1], "")

    def write(self, name: str, text: str) -> None:
        """Whole or not at all."""
        path = self.path(name)
        draft = path.with_name(f".{uuid.uuid4().hex}.part")
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_text(text, "utf-8", newline="")
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def recall(self, topic: str) -> dict[str, Any]:
        """What the app itself noted."""
        try:
            return dict(json.loads(self.path(f"{OWN}/{topic}.json").read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            return {}

    def note(self, topic: str, content: Mapping[str, Any]) -> None:
        self.write(f"{OWN}/{topic}.json", json.dumps(content))

    def chosen(self, slot: str) -> list[str]:
        """The files and folders of ``site`` or ``reference``."""
        return self.recall("inputs").get(slot, [])

    def choose(self, slot: str, value: str | list[str]) -> None:
        self.note("inputs", self.recall("inputs") | {slot: value})

    @property
    def reference_kind(self) -> str:
        if self.stated("reference.station"):
            return "station"
        return self.recall("inputs").get("reference_kind", "none")

    @property
    def reference(self) -> list[str]:
        if self.reference_kind == "download":
            return [ERA5] if any(self.path(ERA5).glob("[!.]*.*")) else []
        return self.chosen("reference") if self.reference_kind == "files" else []

    def files(self, names: Iterable[str]) -> list[Path]:
        """What the readers would open for these names. A link must not lead them outside."""
        paths = [self.path(name) for name in names]
        if absent := [path for path in paths if not path.exists()]:
            raise Refusal("absent", name=self.name(absent[0]))
        found = expand(paths) if paths else []
        for path in found:
            for part in (path, *(path.rglob("*") if path.is_dir() else ())):
                self.path(part.relative_to(self.folder))
        return found

    def document(self) -> tomlkit.TOMLDocument:
        """The configuration, with the comments that the user may have put there."""
        try:
            return tomlkit.parse(self.path(CONFIG).read_text("utf-8-sig"))
        except FileNotFoundError:
            return tomlkit.document()
        except (OSError, UnicodeDecodeError, TOMLKitError) as error:
            raise Refusal("configuration", name=CONFIG, cause=error) from None

    def stated(self, name: str) -> Any:
        """A setting by its dotted name; None if it is left to the preset."""
        return lookup(self.document().unwrap(), name)

    def settings(self) -> Settings:
        """With whole paths for the files that the readers open."""
        stated = self.document().unwrap()
        named = [f"{part}.{key}" for part in ("input", "reference.input") for key in _NAMED_FILES]
        paths = {
            name: str(self.path(value))
            for name in (*named, "qc.review")
            if isinstance(value := lookup(stated, name), str)
        }
        try:
            return load_settings(stated, paths)
        except WindresError as error:
            raise Refusal("configuration", name=CONFIG, cause=error) from None

    def change(self, values: Mapping[str, Any]) -> None:
        """Settings by dotted name; None removes one. A refused change leaves the file as it was."""
        document = self.document()
        for name, value in values.items():
            *sections, key = name.split(".")
            if value is not None:
                reduce(lambda own, part: own.setdefault(part, {}), sections, document)[key] = value
            elif lookup(document, name) is not None:
                del reduce(lambda own, part: own[part], sections, document)[key]
        load_settings(document.unwrap(), {})
        self.write(CONFIG, tomlkit.dumps(document))

    def command(self) -> list[str]:
        """The arguments of ``windres``, to be given in the folder."""
        self.settings()
        line = ["run", *self._arguments(self.chosen("site"))]
        if self.reference:
            line += ["--reference", *self._arguments(self.reference)]
        return [*line, "--config", CONFIG, "--cache", f"{OWN}/cache", "--output", RESULTS]

    def _arguments(self, names: list[str]) -> list[str]:
        """A folder stands for many files if they are all that it holds."""
        files, home = self.files(names), self.path(names[0]).parent if names else self.folder
        if len(names) > _MOST_NAMED and home != self.folder and files == expand(home):
            names = [self.name(home)]
        return [f"./{name}" if name.startswith("-") else name for name in names]

    def fingerprint(self, names: Iterable[str | None], *more: Any) -> str:
        """Changes when one of these files does, or ``more``."""
        stats = [(self.name(f), f.stat()) for f in self.files(filter(None, names))]
        facts = [[(name, own.st_size, own.st_mtime_ns) for name, own in stats], *more]
        return hashlib.sha256(self.shortened(facts).encode()).hexdigest()

    def run_fingerprint(self) -> str:
        """Of all that the results depend on."""
        settings = self.settings()
        tables = (settings.input.stations, settings.input.description)
        review = Path(settings.qc.review or self.path(REVIEW))
        return self.fingerprint(
            [*self.chosen("site"), *self.reference, *tables],
            settings.model_dump(exclude={"output": True, "qc": {"review"}}),
            review.read_bytes().splitlines()[1:] if review.is_file() else [],
        )


def lookup(nested: Mapping[str, Any], name: str) -> Any:
    value: Any = nested
    for part in name.split("."):
        value = value.get(part) if isinstance(value, Mapping) else None
    return value
