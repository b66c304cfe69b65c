"""The errors that users are meant to see, and their form as a value."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args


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
