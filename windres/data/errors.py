"""The errors that users are meant to see, and their form as a value."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

_FLAG = re.compile(
    r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: (\"[^\"]*\"|\S*=[^\s,;]*[^\s,;.]|[\w/+-]+|[,.](?!\S)))?"
)
_VALUES = re.compile(r"[,.]|dmy|mdy|ymd|start|middle|end|general|noaa-hourly|cp\d+|UTC|\w+/\w+")


class WindresError(ValueError):
    """Unusable input or options. The message names the file, place, cause and remedy."""


class WriteError(WindresError):
    """A refused write or a full disk. It ends a run, and is never one station's failure."""


@dataclass(frozen=True)
class Failure:
    """A station or file that could not be processed; the others go on."""

    subject: str
    message: str


def choose(what: str, value: object, allowed: Any) -> None:
    """Refuse a value that is not among ``allowed``: a collection, or a Literal type."""
    options = list(get_args(allowed) or allowed)
    if value not in options:
        raise WindresError(f"unknown {what} {value!r}: choose from {', '.join(map(str, options))}")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a refused or failed write into a message."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and "NetCDF" not in str(error):
            raise
        cause = getattr(error, "strerror", None) or error
        raise WriteError(
            f"{path}: could not be written ({cause}). Check the free disk space and the "
            "permissions; earlier results are unchanged."
        ) from error


def in_python(text: str, owner: str = "") -> str:
    """A message with the arguments of Python in place of the command's flags."""

    def argument(found: re.Match[str]) -> str:
        name, word = owner + found[1].replace("-", "_"), (found[2] or "").strip('"')
        if found[1] == "column":
            return f'{name}s=["{word}"]' if "=" in word else f"{name}s= {word}".strip()
        if _VALUES.fullmatch(word):
            return f'{name}="{word}"'
        value = word if re.fullmatch(r"[+-]?\d+|[A-Z]+", word) else ""
        return f"{name}={value}" if value else f"{name}= {word}".strip()

    return re.sub(r"`windres (extract)`", r"windres.\1", _FLAG.sub(argument, text))


@contextmanager
def naming_arguments(owner: str = "") -> Iterator[None]:
    """For the library's functions. Readers word their remedies with the command's flags."""
    try:
        yield
    except WindresError as error:
        error.args = (in_python(str(error), owner),)
        raise
