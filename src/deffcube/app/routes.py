"""The app's addresses: its pages, the actions that they send, its script and styles, and a run's results."""

import tempfile
import threading
from importlib.resources import files
from pathlib import Path

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

from deffcube.app.actions import ACTIONS
from deffcube.app.background import faults_of
from deffcube.app.guard import Guard
from deffcube.app.pages import PAGES, page
from deffcube.app.running import PACKAGE
from deffcube.app.session import AppSession
from deffcube.errors import InputError
from deffcube.pipeline.paths import REPORT
from deffcube.provenance.pack import pack

_PATIENCE = 0.3  # seconds for which a request waits for long work, before it answers with the progress
_STATIC = {"app.js": "text/javascript", "app.css": "text/css"}


class PageCommand(msgspec.Struct):
    """What a page sends. Without an action, it asks how the long work stands."""

    action: str = ""
    target: str = ""
    value: str = ""


class Site:
    """The pages of one session."""

    def __init__(self, session: AppSession, guard: Guard) -> None:
        self._session, self._token, self._lock = session, guard.token, threading.Lock()
        routes = [
            Route("/static/{name}", self._static),
            Route("/results/{name}", self._result),
            Route("/", self._visit),
            Route("/{page}", self._visit),
            Route("/{page}", self._receive, methods=["POST"]),
        ]
        self.application = Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, guard.dispatch)])

    def _visit(self, request: Request) -> Response:
        session, name = self._session, request.path_params.get("page", "")
        if name and name not in PAGES:
            return _not_found()
        with self._lock:
            session.background.collect()
            allowed = (name or "study") if session.is_open else "data"
            if (turn := self._next_page() or allowed) != name:
                return RedirectResponse(self._address(turn))
            session.notice, session.faults = "", session.faults if name == "data" and not session.is_open else []
            if name != "data" and not session.background.errand:
                session.look_again(at_sample=name == "study")
            session.catch_up()
            return HTMLResponse(page(name, session, self._token))

    async def _receive(self, request: Request) -> Response:
        try:
            command = msgspec.json.decode(await request.body(), type=PageCommand)
        except msgspec.DecodeError:
            return PlainTextResponse("This is no command of the app.", 400)
        if request.path_params["page"] not in PAGES or (command.action and command.action not in ACTIONS):
            return _not_found()
        return await run_in_threadpool(self._act, request.path_params["page"], command)

    def _act(self, name: str, command: PageCommand) -> Response:
        session = self._session
        with self._lock:
            before = session.background.errand
            if command.action:
                session.notice, session.faults = "", []
                try:
                    ACTIONS[command.action](session, command.target, command.value)
                except Exception as error:
                    session.faults = faults_of(error)
        if session.background.errand and (not command.action or session.background.errand is not before):
            session.background.wait(_PATIENCE)
        elif session.run and not command.action:
            session.run.wait(_PATIENCE)
        with self._lock:
            session.catch_up()
            if (turn := self._next_page() or (name if session.is_open else "data")) != name:
                return Response(headers={"X-Turn-To": self._address(turn)})
            return HTMLResponse(page(name, session, self._token))

    def _static(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in _STATIC:
            return _not_found()
        return Response(files(__package__).joinpath("static", name).read_bytes(), media_type=_STATIC[name])

    def _result(self, request: Request) -> Response:
        run, name = self._session.run, request.path_params["name"]
        if run and run.has_succeeded and name == PACKAGE:
            return _package(run.output)
        if not run or not (path := run.result(name)):
            return _not_found()
        if name == REPORT:  # in a sandbox, so that its script is a stranger to the app
            policy = "sandbox allow-scripts allow-modals; frame-ancestors 'none'"
            return FileResponse(path, media_type="text/html", headers={"Content-Security-Policy": policy})
        return FileResponse(path, filename=name)

    def _next_page(self) -> str | None:
        name, self._session.next_page = self._session.next_page, None
        return name

    def _address(self, name: str) -> str:
        return f"/{name}?token={self._token}"


def _package(output: Path) -> Response:
    with tempfile.TemporaryDirectory() as scratch:
        try:
            pack(output, package := Path(scratch, PACKAGE))
        except InputError as error:
            return PlainTextResponse(str(error), 409)
        headers = {"Content-Disposition": f'attachment; filename="{PACKAGE}"'}
        return Response(package.read_bytes(), media_type="application/zip", headers=headers)


def _not_found() -> Response:
    return PlainTextResponse("The app has no such page.", 404)
