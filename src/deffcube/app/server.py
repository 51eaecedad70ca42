"""The command `deffcube app`."""

import os
import signal
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn

from deffcube.app.actions.opening import open_place
from deffcube.app.guard import LOOPBACK, Guard
from deffcube.app.routes import Site
from deffcube.app.session import AppSession
from deffcube.errors import InputError


class AppServer:
    """The app on a port of this machine. Port 0 stands for any free one."""

    def __init__(self, session: AppSession, port: int = 0) -> None:
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            why = os.strerror(error.errno or 0)
            raise InputError(f"--port: cannot listen on {port} ({why}). Choose another, or leave it out.") from None
        self.guard = Guard(self._socket.getsockname()[1])
        application = Site(session, self.guard).application
        self._server = uvicorn.Server(
            uvicorn.Config(application, log_level="warning", lifespan="off", ws="none", timeout_graceful_shutdown=2)
        )

    def run(self) -> None:
        with self._socket:
            self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True


def serve(place: Path | None, port: int, *, browser: bool) -> None:
    session = AppSession(Path.cwd())
    server = AppServer(session, port)
    if place:
        open_place(session, str(place), "")
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # so that closing the terminal keeps the work too
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    print(f"The app is at {server.guard.address}\nKeep this window open. Press Ctrl+C here to end it.", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(server.guard.entrance,), daemon=True).start()
    try:
        with suppress(KeyboardInterrupt):
            server.run()
    finally:
        if spare := session.close():
            print(f"Your unsaved work is in {spare}")
