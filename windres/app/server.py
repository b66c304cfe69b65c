"""The local server, and the checks that every request passes before anything else sees it."""

import os
import re
import secrets
import shutil
import socket
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import get_args

import uvicorn
from filelock import FileLock, Timeout
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from windres.app.jobs import Jobs
from windres.app.project import OWN, Project
from windres.app.routes import application
from windres.app.wording import app_words
from windres.data.errors import WindresError, writing
from windres.data.messages import Language

HOST, USUAL_PORT = "127.0.0.1", 8765
# Any port, since the near end of an SSH tunnel may have another.
_OUR_NAMES = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; "
    "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guarded(app: ASGIApp, token: str) -> ASGIApp:
    """The token is the first part of every path. A cookie would go to the other ports too."""

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        headers = Headers(scope=scope)
        host, given = headers.get("host", ""), scope["path"][1:].partition("/")[0]
        allowed = (
            _OUR_NAMES.fullmatch(host)
            and headers.get("origin", f"http://{host}") == f"http://{host}"
            and secrets.compare_digest(given.encode(errors="replace"), token.encode())
        )
        text = "\n\n".join(app_words(own)("refusal.token") for own in get_args(Language))
        await (app if allowed else PlainTextResponse(text, 403))(scope, receive, with_headers)

    return guard


@contextmanager
def prepared(folder: Path, port: int | None) -> Iterator[tuple[uvicorn.Server, socket.socket, str]]:
    """A server with sole use of the folder, its listening socket, and its address."""
    if folder.exists() and not folder.is_dir():
        raise WindresError(f"{folder} is a file: give a folder for the project.")
    project, token = Project(folder), secrets.token_hex(16)
    lock = FileLock(project.path(f"{OWN}/lock"), timeout=0)
    with writing(folder):
        project.path(OWN).mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise WindresError(
                f"{folder}: another windres app has this project open. Use its address, or stop it."
            ) from None
    try:
        _clear_leftovers(project)
        with _listening(port) as listener:
            config = uvicorn.Config(
                guarded(application(project, token), token),
                lifespan="off",
                ws="none",
                log_level="warning",
                access_log=False,
                proxy_headers=False,
                timeout_graceful_shutdown=3,
            )
            address = f"http://{HOST}:{listener.getsockname()[1]}/{token}/"
            yield uvicorn.Server(config), listener, address
    finally:
        lock.release()


def serve_project(folder: Path, port: int | None, *, open_browser: bool) -> None:
    with prepared(folder := folder.expanduser(), port) as (server, listener, address):
        print(f"Project: {folder.resolve()}\nOpen {address}\nCtrl-C stops the app.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.run([listener])
    if (job := Jobs(Project(folder)).status()).get("state") == "running":
        print(f"windres {job['kind']} goes on. Start the app again to follow or cancel it.")


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        raise WindresError(
            f"port {port} cannot be used ({os.strerror(error.errno or 0)}). Give another with "
            "--port, or --port 0 for any free one."
        ) from None


def _clear_leftovers(project: Project) -> None:
    """Of an app that was killed."""
    for draft in project.path(OWN).glob("*.upload"):
        draft.unlink()
    for scratch in project.path(OWN).glob("scratch-*"):
        shutil.rmtree(scratch, ignore_errors=True)
