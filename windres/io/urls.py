"""Files and folders at any fsspec URL, used like a ``pathlib.Path``."""

import base64
import errno
import io
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from types import SimpleNamespace
from typing import Any, TypeVar
from urllib.parse import parse_qsl, quote, unquote

from windres.data.errors import WindresError, WriteError, writing
from windres.io.optional import needing

T = TypeVar("T")

_SCHEME = r"[a-zA-Z][a-zA-Z0-9+-]+"
_URL = re.compile(
    rf"(?s)((?:{_SCHEME}::)*{_SCHEME}://)(?:([^/?]*|[^/:]*:(?!\d+/)[^?]*)@)?(.*?)(\?.*=.*|::.*)?"
)
# A query without a name. A question mark in a pattern is followed by a suffix.
_BARE_TOKEN = r"\?[\w%~-]{6,}"
_PAUSES = (0.5, 2.0)
_SILENCE_SECONDS = 60


class RemoteError(WriteError):
    """A server that cannot be reached or refuses. Like a full disk, it is no station's fault."""


def locate(source: Any) -> Path:
    """A local path, or a ``Url`` that stands in for one."""
    if isinstance(source, Url):
        return source  # type: ignore[return-value]
    text = os.fspath(source)
    # A Path, such as the command line makes, has dropped one of the two slashes.
    if isinstance(source, Path) and re.match(rf"({_SCHEME}::)*{_SCHEME}:/", text):
        text = text.replace("file:/", "file:///", 1) if text.startswith("file:") else text
        text = re.sub(rf"((?:^|::){_SCHEME}:/)(?!/)", r"\1/", text)
    if not (found := _URL.fullmatch(text)):
        return Path(text).expanduser()
    scheme, login, place, options = found.groups("")
    if (scheme := scheme.lower()) == "file://":
        return Path(unquote(text[len(scheme) :].removeprefix("localhost")))
    if "http" in scheme and not options and (bare := re.fullmatch(f"(.*)({_BARE_TOKEN})", place)):
        place, options = bare.groups()
    place = unquote(place) if scheme.startswith("http") else place
    return Url(scheme, place.rstrip("/"), login, options)  # type: ignore[return-value]


def without_secrets(text: str) -> str:
    """Every URL in the text without its login and its query."""
    text = re.sub(rf"({_SCHEME}://?)[^\s/@]+@", r"\1", text)
    query = rf"\?[^\s=]*=[^\s'\"]*|{_BARE_TOKEN}\b(?!\.\w)"
    return re.sub(rf"({_SCHEME}:/[^\s?]*)(?:{query})", r"\1", text)


@dataclass(frozen=True, repr=False)
class Url:
    """``login`` and ``options`` (a query, or the rest of a chain) may be secret, and never show.

    It is no ``os.PathLike``, so that nothing can take it for a local path.
    """

    scheme: str
    place: str
    login: str = ""
    options: str = ""

    def __str__(self) -> str:
        return self.scheme + self.place

    __repr__ = __str__

    def __lt__(self, other: object) -> bool:
        return str(self) < str(other)

    def __truediv__(self, name: object) -> "Url":
        parts = [part for part in (self.place, str(name)) if part not in ("", ".")]
        return replace(self, place="/".join(parts))

    name = property(lambda self: self.place.rpartition("/")[2])
    suffix = property(lambda self: PurePosixPath(self.name).suffix)
    parent = property(lambda self: replace(self, place=self.place.rpartition("/")[0]))
    parents = property(lambda self: [self.parent, *self.parent.parents] if self.place else [])
    is_http = property(lambda self: self.scheme in ("http://", "https://"))

    # fsspec's asynchronous filesystems are the object stores and the web.
    has_folders = property(lambda self: not self.filesystem()[0].async_impl)

    def with_name(self, name: str) -> "Url":
        return self.parent / name

    def absolute(self) -> "Url":
        return self

    resolve = absolute

    def filesystem(self) -> tuple[Any, str]:
        """And the path within it. A web server gets the secrets apart from the address."""
        import fsspec

        address, settings = f"{self.scheme}{self.login}{'@' * bool(self.login)}{self.place}", {}
        try:
            with needing("remote", f"{self}: reading or writing this URL"):
                if self.is_http:
                    address, settings = self.scheme + quote(self.place, "/:*[]"), self._web()
                elif self.login and self.scheme == "s3://":
                    key, _, secret = unquote(self.login).partition(":")
                    address, settings = str(self), {"key": key, "secret": secret}
                address += "" if self.is_http else self.options
                return fsspec.core.url_to_fs(address, use_listings_cache=False, **settings)
        except WindresError:
            raise
        except Exception as error:  # some filesystems connect as they are made
            raise self.failure(error) from None

    def _web(self) -> dict[str, Any]:
        from aiohttp import ClientTimeout

        # The library's own limit of five minutes in all would end any large download.
        limits = ClientTimeout(None, sock_connect=_SILENCE_SECONDS, sock_read=_SILENCE_SECONDS)
        login = base64.b64encode(unquote(self.login).encode()).decode()
        query = self.options[1:]
        return {
            "client_kwargs": {"timeout": limits, "trust_env": True},
            "params": parse_qsl(query, keep_blank_values=True) if "=" in query else query,
            "headers": {"Authorization": f"Basic {login}"} if login else {},
        }

    def call(self, action: Callable[[Any, str], T]) -> T:
        """``action(filesystem, path)``, tried again if the connection fails."""
        filesystem, path = self.filesystem()
        for pause in (*_PAUSES, None):
            try:
                return action(filesystem, path)
            except Exception as error:  # each filesystem has its own
                # A web server's "not found" has whatever went wrong as its cause.
                cause = error.__cause__ if self.is_http and error.__cause__ else error
                absent = isinstance(cause, FileNotFoundError) or getattr(cause, "status", 0) == 404
                if absent:
                    raise FileNotFoundError(errno.ENOENT, "no such file", str(self)) from None
                if pause is None or _is_refusal(cause):
                    raise self.failure(cause) from None
                time.sleep(pause)
        raise AssertionError("unreachable")

    def failure(self, error: BaseException) -> RemoteError:
        words = without_secrets(" ".join(f"{type(error).__name__}: {error}".split()))
        hidden = [*self.login.split(":")[-1:], *(value for _, value in parse_qsl(self.options[1:]))]
        hidden += [
            value for name, value in os.environ.items() if re.search("SECRET|KEY|TOKEN", name)
        ]
        for secret in (secret for secret in hidden if len(secret) > 5):
            words = words.replace(secret, "***")
        remedy = "the credentials" if _is_refusal(error) else "the connection"
        return RemoteError(f"{self}: failed ({words[:200]}). Check the address and {remedy}.")

    def _info(self) -> dict[str, Any]:
        try:
            return self.call(lambda filesystem, path: filesystem.info(path))
        except FileNotFoundError:
            return {}

    def exists(self) -> bool:
        return bool(self._info()) or (self.is_http and self.is_store())

    def is_store(self) -> bool:
        """Whether it is a Zarr store. A web server need not show its folders."""
        marks = (".zmetadata", "zarr.json", ".zgroup")
        plain = self.suffix != ".zarr" and (self.suffix and self._info().get("type") == "file")
        # A server may answer every address with its login page.
        found = ((self / mark)._info() for mark in marks)
        return not plain and any(info and info.get("mimetype") != "text/html" for info in found)

    def is_dir(self) -> bool:
        info = self._info()
        page = info.get("mimetype") == "text/html" and not self.suffix
        return info.get("type") == "directory" or page or (self.is_http and self.is_store())

    def is_file(self) -> bool:
        return self.exists() and not self.is_dir()

    def stat(self) -> Any:
        """Its size, and in place of an inode whatever changes when it is written again."""
        info = self.call(lambda filesystem, path: filesystem.info(path))
        version = [str(info.get(key)) for key in ("ETag", "LastModified", "mtime", "created")]
        return SimpleNamespace(st_size=info.get("size") or 0, st_ino=version, st_mtime_ns=0)

    def iterdir(self) -> list["Url"]:
        def names(filesystem: Any, path: str) -> set[str]:
            start = f"{path.rstrip('/')}/"
            found = filesystem.ls(start if self.is_http else path, detail=False)
            return {f"/{name}".partition(start)[2].strip("/") for name in found}

        own = (unquote(name) if self.is_http else name for name in self.call(names))
        return sorted(self / name for name in own if re.fullmatch(r"[^/?#]+", name))

    def glob(self, pattern: str) -> list["Url"]:
        first, _, rest = pattern.partition("/")
        if not re.search(r"[*?[]", first) and rest:
            return (self / first).glob(rest)
        try:
            entries = self.iterdir()
        except FileNotFoundError:
            return []
        found = [entry for entry in entries if fnmatchcase(entry.name, first)]
        if not rest:
            return found
        deeper = [
            m for e in found if e.is_dir() for m in e.glob(pattern if first == "**" else rest)
        ]
        return deeper + (self.glob(rest) if first == "**" else [])

    def read_start(self, size: int) -> bytes:
        def read(filesystem: Any, path: str) -> bytes:
            with filesystem.open(path, block_size=0 if self.is_http else size) as file:
                return file.read(size)

        return self.call(read)

    def read_bytes(self, start: int | None = None, end: int | None = None) -> bytes:
        return self.call(lambda filesystem, path: filesystem.cat_file(path, start=start, end=end))

    def read_text(self, encoding: str) -> str:
        return self.read_bytes().decode(encoding)

    def write_bytes(self, content: bytes) -> None:
        self.parent.mkdir()
        self.call(lambda filesystem, path: filesystem.pipe_file(path, content))

    @contextmanager
    def open(self, mode: str) -> Iterator[io.BytesIO]:
        """Whole and in memory, for "rb" or "wb"."""
        with io.BytesIO(self.read_bytes() if mode == "rb" else b"") as buffer:
            buffer.name = str(self)
            yield buffer
            if mode == "wb":
                self.write_bytes(buffer.getvalue())

    def mkdir(self, **_: bool) -> None:
        """A bucket is never made."""
        if self.has_folders:
            self.call(lambda filesystem, path: filesystem.makedirs(path, exist_ok=True))

    def copy(self, target: "Url") -> None:
        target.parent.mkdir()
        other = target.filesystem()[1]
        self.call(lambda filesystem, path: filesystem.cp_file(path, other))

    def replace(self, target: "Url") -> None:
        self.copy(target)
        self.unlink()

    def unlink(self, missing_ok: bool = True) -> None:
        with suppress(FileNotFoundError):
            self.call(lambda filesystem, path: filesystem.rm_file(path))


def _is_refusal(error: BaseException) -> bool:
    refused = isinstance(error, PermissionError) or "Credentials" in type(error).__name__
    return refused or getattr(error, "status", 0) in (401, 403)


@contextmanager
def local_copy(path: Path) -> Iterator[Path]:
    """For the libraries that read only local files."""
    if not isinstance(path, Url):
        yield path
        return
    with writing(Path(tempfile.gettempdir())):
        temporary = tempfile.TemporaryDirectory(prefix="windres-")
    with temporary as folder:
        copy = Path(folder, "copy")
        path.call(lambda filesystem, name: filesystem.get_file(name, str(copy)))
        yield copy
