"""The app's addresses. Pages only show; whatever changes the project is a POST or a PUT."""

import json
import logging
import re
import shlex
import subprocess
import sys
import threading
from collections.abc import Awaitable, Callable
from functools import cache, partial
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from windres.app import files
from windres.app.actions import ACTIONS
from windres.app.jobs import Jobs
from windres.app.pages import PAGES, PARTS, Visit, comparable_series_of
from windres.app.project import DOWNLOADS, RESULTS, Project
from windres.app.wording import Refusal, app_words, said
from windres.data.errors import WindresError
from windres.data.messages import Language
from windres.io.folder import REPORT, REPORT_PAGES
from windres.report import wording

logger = logging.getLogger("windres")

_LONGEST_FORM = 2**16
# The report is one file with its scripts inside, and needs nothing else.
_REPORT_POLICY = (
    "default-src 'none'; img-src data:; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "form-action 'none'; frame-ancestors 'none'"
)
Handler = Callable[[Visit, Request], Awaitable[Response]]


def application(project: Project, token: str) -> Starlette:
    jobs, editing = Jobs(project), threading.Lock()

    def route(path: str, handler: Handler, method: str = "GET") -> Route:
        async def endpoint(request: Request) -> Response:
            words = app_words(_language(project, request))
            visit = Visit(project, jobs, editing, words, request.query_params)
            try:
                return await handler(visit, request)
            except ClientDisconnect:
                return Response(status_code=400)
            except Exception as error:
                return _refused(visit, request, error)

        return Route(path, endpoint, methods=[method])

    assets = [("windres.app", "static"), ("windres.report", "templates")]
    routes = [
        Route("/", lambda _: RedirectResponse("data")),
        Mount("/static", StaticFiles(packages=list(assets))),
        route("/do/{action}", _act, "POST"),
        route("/upload/{slot}", _upload, "PUT"),
        route("/comparable", _comparable_series),
        route("/report/{name:path}", _report),
        route("/download/{name}", _download),
        route("/{page}", _page),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)])


def _language(project: Project, request: Request) -> Language:
    """The project's, or else the browser's."""
    try:
        stated = project.stated("output.language")
    except WindresError:
        stated = None
    return "es" if str(stated or request.headers.get("accept-language")).startswith("es") else "en"


def _known(name: str, choices: Any) -> Any:
    if name not in choices:
        raise Refusal("absent", 404, name=name)
    return choices[name]


async def _page(visit: Visit, request: Request) -> Response:
    view = _known(name := request.path_params["page"], PAGES | PARTS)
    return await run_in_threadpool(lambda: _rendered(name, visit, view(visit)))


async def _comparable_series(visit: Visit, request: Request) -> Response:
    return JSONResponse(await run_in_threadpool(comparable_series_of, visit))


async def _act(visit: Visit, request: Request) -> Response:
    action, body = _known(request.path_params["action"], ACTIONS), b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _LONGEST_FORM:
            raise Refusal("form", 413)
    try:
        form = _Form(json.loads(body))
    except (ValueError, TypeError):
        raise Refusal("form", 400) from None

    def act() -> None:
        with visit.editing:
            action(visit, form)

    await run_in_threadpool(act)
    return JSONResponse({})


class _Form(dict[str, Any]):
    def __missing__(self, key: str) -> Any:
        raise Refusal("form", 400)


async def _upload(visit: Visit, request: Request) -> Response:
    _known(slot := request.path_params["slot"], files.FOLDERS)
    name, size = visit.query.get("name", ""), int(request.headers.get("content-length", 0))
    draft = await files.receive(visit.project, name, size, request.stream())

    def keep() -> None:
        with visit.editing:
            files.keep(visit.project, slot, name, draft)

    try:
        await run_in_threadpool(keep)
    finally:
        draft.unlink(missing_ok=True)
    return JSONResponse({})


async def _report(visit: Visit, request: Request) -> Response:
    project, name = visit.project, request.path_params["name"]
    path = project.path(f"{RESULTS}/{name}")
    ours = name == REPORT or path.parent == project.path(f"{RESULTS}/{REPORT_PAGES}")
    if not (ours and path.is_file()):
        raise Refusal("absent", 404, name=name)
    return FileResponse(path, headers={"Content-Security-Policy": _REPORT_POLICY})


async def _download(visit: Visit, request: Request) -> Response:
    path = visit.project.path(f"{DOWNLOADS}/{request.path_params['name']}")
    if not path.is_file():
        raise Refusal("absent", 404, name=path.name)
    return FileResponse(path, filename=path.name)


def _refused(visit: Visit, request: Request, error: Exception) -> Response:
    """Bad input is an ordinary answer, which the page shows beside the control."""
    status = getattr(error, "status", 200)
    if not isinstance(error, WindresError):
        logger.debug("the app failed on %s", request.path_params, exc_info=error)
        error, status = Refusal("internal", cause=f"{type(error).__name__}: {error}"), 500
    text = visit.project.shortened(said(error, visit.words))
    if not re.match(r"\S*[./]\w", text):  # a file's name keeps its case
        text = wording.sentence(text)
    if (page := request.path_params.get("page")) is None:
        return JSONResponse({"refusal": text}, status)
    values = {"text": text, "is_part": page in PARTS, "page": page, "job": {}, "outdated": False}
    return _rendered("refused", visit, values, status)


def _rendered(name: str, visit: Visit, values: dict[str, Any], status: int = 200) -> Response:
    common = {"page": name, "steps": PAGES, "folder": visit.project.folder, "words": visit.words}
    common["said"] = partial(said, words=visit.words)
    return HTMLResponse(_templates().get_template(f"{name}.html").render(common | values), status)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader("windres.app"), PackageLoader("windres.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "sentence": wording.sentence,
        "number": wording.number,
        "duration": wording.duration,
        "some": lambda names: ", ".join([*names[:10], *["…"] * (len(names) > 10)]),
        "command": subprocess.list2cmdline if sys.platform == "win32" else shlex.join,
    }
    environment.tests["known"] = wording.known
    return environment
